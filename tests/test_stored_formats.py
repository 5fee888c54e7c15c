"""Samples written by the first release. They are never edited: later code must open them as they are."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from hxlab.core import Choice, Constraint, Integer, Real
from hxlab.core.errors import InputError
from hxlab.pipelines import choose_design, load_case, predict, run_case
from hxlab.pipelines.tracking.store import import_mlflow

FIXTURES = Path(__file__).with_name("fixtures")


def test_a_version_1_case_means_what_it_meant():
    case = load_case(FIXTURES / "case-v1" / "case.toml")
    assert set(case.nominal.space) == {
        Real("cold.flow", 1, 3, log=True),
        Choice("hot_side", ["tube", "annulus"]),
        Choice("tube_inner_diameter", [0.0254, 0.0381]),
        Integer("hairpins", 1, 6),
    }
    assert case.nominal.fixed["hot.inlet"] == pytest.approx(344.15)
    assert case.nominal.constraints[0] == Constraint("pressure_drop_hot", max=70e3)
    assert [goal.name for goal in case.problem.objectives] == ["mean_duty", "p90_annual_cost"]
    assert (case.search.method, case.search.budget, case.search.seed) == ("nsga2", 50, 3)
    assert case.evaluate({"hairpins": 2})["status"].tolist() == ["ok"]


def test_a_logged_model_that_names_hxlab_itself_as_its_loader_predicts_what_it_did():
    folder = Path(shutil.copytree(FIXTURES / "logged-model-v1", "logged"))
    model = import_mlflow().pyfunc.load_model(str(folder / "model"))
    expected = pd.read_csv(folder / "expected.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(model.predict(expected.iloc[:, :3]), expected.iloc[:, 3:], rtol=1e-9)


def test_a_logged_model_that_carries_its_own_loader_predicts_what_it_did():
    """The sample lacks only `hxlab.zip`, which its loader uses where hxlab is not installed."""
    folder = Path(shutil.copytree(FIXTURES / "logged-model-v2", "logged"))
    model, expected = import_mlflow().pyfunc.load_model(str(folder / "model")), pd.read_csv(folder / "expected.csv")
    expected["outside_reason"] = expected["outside_reason"].fillna("")
    pd.testing.assert_frame_equal(model.predict(expected), expected.iloc[:, 3:], rtol=1e-9)
    in_fahrenheit = expected[:1].assign(**{"inlet (degC)": "104 degF"})
    assert model.predict(in_fahrenheit).iloc[0, 0] == pytest.approx(expected["predicted_duty (kW)"][0])
    with pytest.raises(InputError, match="Give it in degC"):
        model.predict(expected.rename(columns={"inlet (degC)": "inlet (degF)"}))


def test_a_logged_model_in_the_sense_of_mlflow_3_predicts_what_it_did():
    folder = Path(shutil.copytree(FIXTURES / "logged-model-v4", "logged"))
    model = import_mlflow().pyfunc.load_model(str(folder / "model"))
    expected = pd.read_csv(FIXTURES / "model-v4-fitnet/expected.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(model.predict(expected.iloc[:, :3]), expected.iloc[:, 3:], rtol=1e-9)
    assert model.metadata.model_id.startswith("m-")


def test_a_version_1_run_folder_is_read_and_extended():
    folder = Path(shutil.copytree(FIXTURES / "run-v1", "run"))
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    before = pd.read_csv(folder / "evaluations.csv")
    assert choose_design(folder).outputs["annual_cost"] == summary["picks"]["knee"]["annual_cost"]
    predicted = predict(folder, folder / "front.csv")
    assert predicted["predicted_annual_cost"].to_numpy() == pytest.approx(predicted["annual_cost"], rel=0.2)

    extended = run_case(folder / "case.toml", out=folder, method="nsga2", budget=len(before) + 5)
    assert extended.summary["physics_calls"] == len(before) + 5
    # The physics has a new revision, so the old calls are kept aside and made again. Constant fluids give the same.
    assert (folder / "superseded" / "calls-1.jsonl").read_bytes() == (FIXTURES / "run-v1" / "calls.jsonl").read_bytes()
    for name in ("hairpins", "effectiveness"):
        assert extended.evaluations[name][: len(before)].tolist() == pytest.approx(before[name].tolist())


@pytest.mark.parametrize("name", ["summary.json", ".job.json"])
def test_a_run_folder_from_a_later_release_is_refused_and_left_alone(hxlab, name):
    folder = Path(shutil.copytree(FIXTURES / "run-v1", "run"))
    (folder / name).write_text(json.dumps(json.loads((folder / name).read_bytes()) | {"format_version": 99}))
    result = hxlab("run", folder / "case.toml", "--out", folder, "--budget", 99)
    assert (result.status, "Upgrade hxlab" in result.err) == (2, True)
    assert (folder / "calls.jsonl").read_bytes() == (FIXTURES / "run-v1" / "calls.jsonl").read_bytes()


def test_a_shortlists_folder_opens_and_its_designs_are_rated_and_replaced(hxlab):
    shutil.copytree(FIXTURES / "shortlist-v1", "old")
    stored = pd.read_csv("old/shortlist.csv").iloc[0]
    # With constant properties, the profile is the same as the one lump that it was rated as.
    rated = json.loads(hxlab("rate", "old/designs/1.toml", "--json").out)
    assert rated["duty"] == pytest.approx(stored["duty"])
    priced = json.loads(hxlab("rate", "old/designs/1.toml", "--json", "--set", "economics.hairpin_price=300").out)
    assert priced["annual_cost"] == pytest.approx(stored["annual_cost"])
    shutil.copy("old/case.toml", "again.toml")
    assert hxlab("design", "again.toml", "--out", "old").status == 2
    assert hxlab("design", "again.toml", "--out", "old", "--force").status == 0
