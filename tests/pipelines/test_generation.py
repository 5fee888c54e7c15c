import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hxlab.cases.loading import Case, load_case
from hxlab.core.errors import HxlabError, InputError
from hxlab.core.units import DisplayUnits
from hxlab.core.variables import Choice, Integer, Real
from hxlab.pipelines.generate.run import generate_dataset
from hxlab.search.settings import SearchSettings
from tests.simulated import line_problem, pipe_problem


def case_of(problem):
    return Case("test", "", Path(), problem, problem, SearchSettings(), DisplayUnits())


PIPES = case_of(pipe_problem(Real("bore", 0, 1.5), Real("load", 0, 110), Choice("metal", ["a", "b"])))


def test_the_rows_are_the_physics_of_their_designs_in_csv_and_parquet(hxlab):
    for name in ("data.csv", "data.parquet"):
        assert hxlab("generate", "double-pipe", "--rows", 200, "--sampling", "LHS", "--out", name).status == 0
    table, text = pd.read_parquet("data.parquet"), pd.read_csv("data.csv")
    rated = load_case("double-pipe").problem.evaluate(table)
    assert (table["status"] == "ok").sum() == 200 < len(table)
    assert list(table) == list(text) == list(rated)
    np.testing.assert_allclose(text["duty"], table["duty"], rtol=1e-14)
    np.testing.assert_allclose(table["duty"], rated["duty"], rtol=1e-6)


def test_the_same_seed_gives_the_same_rows_for_any_number_of_workers():
    dataset = generate_dataset(PIPES, rows=250_000, out="one.parquet", seed=5)
    generate_dataset(PIPES, rows=250_000, out="two.parquet", seed=5, workers=2)
    table = pd.read_parquet("one.parquet")
    pd.testing.assert_frame_equal(table, pd.read_parquet("two.parquet"), check_exact=True)
    assert (dataset.rows, dataset.failed) == (len(table), (table["load"] > 100).sum())
    assert table["bore"].nunique() == len(table) == 250_000 + dataset.failed
    assert table["bore"].max() < 1


def test_a_small_space_gives_what_it_has_and_says_so(caplog):
    assert generate_dataset(case_of(pipe_problem(Integer("count", 1, 9))), rows=100, out="data.csv").rows == 9
    assert "only 9 different designs" in caplog.text


def test_an_existing_file_is_replaced_only_by_force():
    Path("data.csv").write_text("mine")
    with pytest.raises(InputError, match="force=True"):
        generate_dataset(PIPES, rows=5, out="data.csv")
    assert Path("data.csv").read_text() == "mine"
    generate_dataset(PIPES, rows=5, out="data.csv", force=True)
    assert len(pd.read_csv("data.csv")) == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [({"rows": 10**15}, "more than the 100,000,000"), ({"out": "data.xls"}, r"\.parquet"), ({"seed": -1}, "seed")],
)
def test_a_bad_request_is_refused_before_anything_is_written(options, message):
    with pytest.raises(InputError, match=message):
        generate_dataset(PIPES, **{"rows": 5, "out": "data.csv", **options})
    assert not list(Path().iterdir())


def test_a_dataset_too_large_for_the_disk_is_refused(monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    with pytest.raises(InputError, match=r"only 0\.001 GB is free"):
        generate_dataset(PIPES, rows=10**6, out="new/data.csv")


@pytest.mark.parametrize("force", [False, True])
def test_an_interrupted_simulator_dataset_resumes(force):
    made = []

    def model(design):
        made.append(design["x"])
        if len(made) == 35:
            raise KeyboardInterrupt
        return {"y": 2 * design["x"]}

    with pytest.raises(KeyboardInterrupt):
        generate_dataset(case_of(line_problem(model)), rows=40, out="data.csv", force=force)
    assert not Path("data.csv").exists()
    generate_dataset(case_of(line_problem(model)), rows=40, out="data.csv", force=force)
    assert len(made) == 41
    assert pd.read_csv("data.csv")["y"].tolist() == pytest.approx([2 * x for x in dict.fromkeys(made)])


def test_a_simulator_that_never_works_is_stopped_early_with_its_reason():
    made = []
    with pytest.raises(HxlabError, match="returned None"):
        generate_dataset(case_of(line_problem(made.append)), rows=1000, out="data.csv")
    assert len(made) == 32
    assert Path("data.csv.calls/failures/call-0001/input.json").exists()
