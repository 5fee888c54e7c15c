"""Stored records of paid work, which are never edited: later code must open them and go on from them.

The samples leave out their reports, which are megabytes each.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from hxlab.core import InputError
from hxlab.datasets.storage import read_origin
from hxlab.datasets.tables.reader import read_table
from hxlab.experiments import run_pipeline
from hxlab.pipelines import run_case
from tests.simulated import lines, write

FIXTURES = Path(__file__).parents[1] / "fixtures"


def open_sample(name):
    shutil.copytree(FIXTURES / name, ".", dirs_exist_ok=True)


def test_a_pipeline_of_the_first_release_skips_its_stages_and_pays_only_for_a_larger_budget():
    open_sample("pipeline-v1")
    for stage in ("training", "ablation", "search"):
        write(Path("folder", stage, "report.html"), "<html></html>")
    front = pd.read_csv("folder/search/front.csv")
    options = {"rows": 20, "workers": 1, "out": "folder"}
    again = run_pipeline("case.toml", budget=4, **options)
    assert all(stage["skipped"] for stage in again.summary["stages"].values())
    assert again.front["mass"].tolist() == pytest.approx(front["mass"].tolist())
    assert not lines("calls.log")
    Path("folder/search/predicted_front.csv").unlink()
    assert not run_pipeline("case.toml", budget=4, **options).summary["stages"]["search"]["skipped"]
    larger = run_pipeline("case.toml", budget=6, **options)
    assert [name for name, stage in larger.summary["stages"].items() if not stage["skipped"]] == ["search"]
    assert 2 <= len(lines("calls.log")) == len(set(lines("calls.log")))


def test_version_1_of_the_paid_calls_answers_a_run_that_starts_afresh():
    open_sample("paid-calls-v1")
    before = pd.read_csv("folder/evaluations.csv")
    Path("folder/calls.jsonl").unlink()
    after = run_case("case.toml", method="nsga2", budget=6, out="folder", force=True).evaluations
    assert after["mass"].tolist() == pytest.approx(before["mass"].tolist())
    assert not lines("calls.log")


def test_version_1_of_the_inventory_tells_our_files_from_edited_ones_and_from_the_users():
    open_sample("paid-calls-v1")
    options = {"method": "nsga2", "budget": 6, "out": "folder", "force": True}
    write("folder/front.csv", "edited")
    write("folder/least_violating.csv", "mine")
    with pytest.raises(InputError, match=r"least_violating\.csv, which hxlab did not write"):
        run_case("case.toml", **options)
    Path("folder/least_violating.csv").unlink()
    run_case("case.toml", **options)
    kept = {path.name: path.read_text() for path in Path("folder/superseded").glob("*.csv")}
    assert list(kept.values()) == ["edited"]


def test_the_first_releases_scenarios_are_resumed_and_judged_as_new_ones_are():
    open_sample("scenario-calls-v1")
    resumed = run_case("case.toml", method="nsga2", budget=3, out="folder").evaluations
    assert not lines("calls.log")
    new = run_case("case.toml", method="nsga2", budget=3, out="new").evaluations
    pd.testing.assert_frame_equal(resumed.drop(columns="seconds"), new.drop(columns="seconds"))


def test_a_version_2_dataset_keeps_its_limit_on_a_formula():
    path = FIXTURES / "dataset-v2" / "data.csv"
    (tie,) = read_origin(path, read_table(path)).ties
    assert tie.shortfall({"length": [0.02, 0.06], "thickness": [0.001, 0.001]}) == pytest.approx([0, -1e-5])
