import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hxlab.cases.source import read_source
from hxlab.cases.table_case import read_table_case
from hxlab.core.errors import InputError
from hxlab.core.variables import Choice, Integer, Real
from hxlab.pipelines.job import JobOptions
from hxlab.pipelines.run.proposals.batches import review_batches
from hxlab.pipelines.run.proposals.run import run_from_table
from hxlab.surrogates.surrogate import Surrogate
from tests.browser import open_report

GOALS = '[objectives]\nloss = "min"\n'
LOSS = "loss (kW)"


def rig(designs):
    """Least, at 1 kW, with fins at x = 0.7 + (T - 50) / 100."""
    offset = designs["x"] - 0.7 - (designs["T (°C)"] - 50) / 100
    return designs.assign(**{LOSS: 1 + 10 * offset**2 + (designs["<b>kind"] == "plain")})


def write_runs(rows=24):
    random = np.random.default_rng(0)
    designs = {"x": random.random(rows).round(3), "T (°C)": random.uniform(20, 60, rows).round(1)}
    runs = rig(pd.DataFrame({"run": range(1, rows + 1), **designs, "<b>kind": ["plain", "=fins"] * (rows // 2)}))
    runs.to_csv("runs.csv", index=False, sep=";", decimal=",")
    return runs


def source(text, model=""):
    Path("rig.toml").write_text(f'[model]\ndata = "runs.csv"\n{model}\n{text}', encoding="utf-8")
    return read_source("rig.toml")


def run(text, **options):
    return run_from_table(source(text), JobOptions(Path("out"), options.pop("force", False)), options)


def proposals(path="out/proposals.csv"):
    return pd.read_csv(path).replace("'=fins", "=fins")


def test_appending_results_and_running_again_closes_in_on_the_optimum():
    runs = write_runs()
    first = run(GOALS, budget=4)
    batch = proposals()
    assert (len(batch), set(batch["status"]), LOSS in batch) == (4, {"unverified"}, False)
    assert batch["x"].between(runs["x"].min(), runs["x"].max()).all()
    assert (batch[f"lower_{LOSS}"] < batch[f"upper_{LOSS}"]).all()
    np.testing.assert_allclose(Surrogate.load("out").predict(batch)[f"predicted_{LOSS}"], batch[f"predicted_{LOSS}"])
    assert pd.read_csv("out/front.csv")["run"].tolist() == [runs["run"][runs[LOSS].idxmin()]]
    assert first.summary["best"] == {LOSS: runs[LOSS].min()}

    grown = pd.concat([runs, rig(batch[["x", "T (°C)", "<b>kind"]]).assign(run=range(25, 29))])
    grown.to_csv("runs.csv", index=False)
    with Path("out/proposals.csv").open("a") as stream:
        stream.write("# my own remark\n")
    run(GOALS, budget=4)

    summary = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))
    assert summary["best"][LOSS] == grown[LOSS].min() < 1.05
    assert (summary["physics_calls"], summary["batch"], summary["earlier_predictions"]["checked"]) == (0, 2, 4)
    pd.testing.assert_frame_equal(proposals("out/batches/001.csv"), batch)
    assert "my own remark" in Path("out/batches/001-edited.csv").read_text(encoding="utf-8")
    assert proposals().merge(grown, on=["x", "T (°C)", "<b>kind"]).empty
    page = open_report("out/report.html")
    assert "unverified" in page
    assert "<b>kind" in page


def test_fixed_inputs_are_held_and_their_effect_is_still_learnt():
    write_runs(40)
    result = run(f'{GOALS}[design]\nT = "86 degF"\n"<b>kind" = "=fins"\n[search]\nbatch_size = 3')
    batch = proposals()
    assert (batch["T (°C)"].tolist(), set(batch["<b>kind"])) == ([30] * 3, {"=fins"})
    assert batch["x"][0] == pytest.approx(0.5, abs=0.05)
    assert any("No run has been made within [design]" in note for note in result.notes)


def test_limits_that_nothing_meets_are_reported_and_planned_runs_are_not_proposed_again():
    Path("runs.csv").write_text("n,loss\n1,9\n2,7\n4,5\n5,6\n7,8\n6,\n")
    result = run(f"{GOALS}[constraints]\nloss = {{ max = 1 }}", budget=5)
    assert proposals()["n"].tolist() == [3]
    assert pd.read_csv("out/front.csv").empty
    for words in ("No measured run meets the constraints", "Only 1 untried design"):
        assert any(words in note for note in result.notes)
    with Path("runs.csv").open("a") as stream:
        stream.write("3,0.5\n")
    assert (run(GOALS).summary["best"], len(proposals())) == ({"loss": 0.5}, 0)


def test_a_batch_from_the_first_release_is_still_compared_with_its_results():
    Path("runs.csv").write_text("n,loss\n1,9\n2,7\n4,5\n5,6\n7,8\n3,0.5\n")
    review = review_batches(Path(__file__).parents[2] / "fixtures" / "proposals-v1", read_table_case(source(GOALS)))
    assert review[["batch", "row", "measured"]].to_numpy().tolist() == [[1, 7, 0.5]]


def test_design_entries_narrow_and_widen_in_the_tables_units():
    runs = write_runs()
    text = f'{GOALS}[design]\nX = {{ max = 2 }}\n"t (°c)" = {{ min = "303.15 K", max = 40, integer = true }}\n'
    problem = read_table_case(source(text + '[constraints]\nloss = { max = "2500 W" }')).problem
    assert problem.space.variables == (
        Real("x", runs["x"].min(), 2),
        Integer("T (°C)", 30, 40),
        Choice("<b>kind", ["=fins", "plain"]),
    )
    assert (problem.constraints[0].name, problem.constraints[0].max) == (LOSS, 2.5)


def test_inputs_reader_options_and_failed_runs_are_heeded():
    Path("runs.csv").write_text("hot.flow,other,loss,status\n0.5,3,1,ok\n1.5,1,-999,ok\n2.5,4,,failed\n3.5,1,2,ok\n")
    model = 'inputs = ["hot.flow"]\nmissing = [-999]'
    case = read_table_case(source(f'{GOALS}hot.flow = "min"', model))
    assert (case.problem.space.names, case.problem.responses) == (["hot.flow"], ["loss"])
    assert [part["hot.flow"].tolist() for part in (case.measured, case.pending, case.failed)] == [
        [0.5, 3.5],
        [1.5],
        [2.5],
    ]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("", {}, r"no \[objectives\]"),
        ('[objectives]\nlos = "min"', {}, r'Did you mean "loss \(kW\)"'),
        (f'{GOALS}[design]\nx = "2 m"', {}, 'does not say what "x" is in'),
        (f'{GOALS}[design]\nT = "2 kg"', {}, "is a mass"),
        (f"{GOALS}[design]\nx = {{ min = 5 }}", {}, "above max"),
        (f'{GOALS}[design]\n"<b>kind" = "plane"', {}, 'Did you mean "plain"'),
        (f"{GOALS}[desing]", {}, 'Did you mean "design"'),
        (GOALS, {"method": "nsga2"}, "only method is surrogate"),
        (GOALS, {"budget": 5000}, "1 to 1,000 designs"),
    ],
)
def test_a_wrong_case_is_refused_before_anything_is_written(text, options, words):
    write_runs()
    with pytest.raises(InputError, match=words):
        run(text, **options)
    assert not Path("out").exists()


def test_advice_from_the_reader_is_given_as_case_keys():
    Path("runs.csv").write_text("x,loss\n0.5,1\n1.5,lost\n2.5,3\n")
    with pytest.raises(InputError, match=r'row 3: .* missing = \["lost"\]'):
        read_table_case(source(GOALS))


def test_a_table_that_the_run_would_overwrite_is_refused():
    write_runs()
    Path("runs.csv").rename("front.csv")
    Path("rig.toml").write_text(f'[model]\ndata = "front.csv"\n{GOALS}')
    with pytest.raises(InputError, match="is an input of this command"):
        run_from_table(read_source("rig.toml"), JobOptions(Path(), force=True), {})


def test_a_column_that_follows_from_the_designs_inputs_is_a_result_and_a_free_one_is_an_input():
    x, y, free = np.random.default_rng(0).uniform(1, 2, (3, 40))
    pd.DataFrame({"x": x, "y": y, "free": free, "mass": x * y**2, "cost": x + y + free}).to_csv("more.csv", index=False)
    design = "[design]\nx = { min = 1.1 }\ny = { max = 1.9 }"
    Path("more.toml").write_text(f'[model]\ndata = "more.csv"\n{design}\n[objectives]\ncost = "min"')
    case = read_table_case(read_source("more.toml"))
    assert case.problem.space.names == ["x", "y", "free"]
    assert any("results" in note and '"mass"' in note for note in case.notes)
