import json
from dataclasses import asdict
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest

from hxlab.core.errors import InputError
from hxlab.pipelines.training.report import error_table
from hxlab.pipelines.training.train import train
from hxlab.surrogates import Surrogate, tuning
from tests.browser import open_report

SMALL = {"members": 2, "max_epochs": 12, "baselines": False}
INPUTS = ["T_in [°C]", "flow", "fluid"]
TARGETS = ["dP (kPa)", "dP [kPa]"]


def rig(count=60):
    generator = np.random.default_rng(0)
    inlet, flow = generator.uniform(20, 80, count), generator.uniform(1, 3, count)
    table = pd.DataFrame({"T_in [°C]": inlet, "flow": flow, "fluid": np.resize(["oil", "water", "<b>gas</b>"], count)})
    return table.assign(**{TARGETS[0]: flow**2 + np.sin(inlet / 20), TARGETS[1]: 35 * flow})


def runs_of(folder):
    client = mlflow.MlflowClient()
    experiment = client.get_experiment_by_name("hxlab").experiment_id
    runs = client.search_runs([experiment])
    parents = [run for run in runs if run.data.tags.get("hxlab.folder") == str(Path(folder).resolve())]
    return parents[0], [run for run in runs if run.data.tags.get("mlflow.parentRunId") == parents[0].info.run_id]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    options = {"hidden": 4, "members": 3, "max_epochs": 30, "test_fraction": 0.25}
    return train(rig(), TARGETS, INPUTS, out=tmp_path_factory.mktemp("trained"), **options)


def test_the_errors_are_those_of_a_model_that_never_saw_the_test_rows(trained):
    rows = pd.read_csv(trained.folder / "predictions.csv")
    tested, kept = rows[rows["split"] == "test"], rig()[rows["split"] == "train"]
    surrogate = Surrogate(**asdict(trained.surrogate.settings)).fit(kept, trained.surrogate.inputs_, TARGETS)
    predicted = surrogate.predict(tested)
    summary = json.loads((trained.folder / "summary.json").read_text("utf-8"))
    assert (summary["rows"], summary["saved_model_rows"]) == ({"train": 45, "test": 15}, 60)
    assert "The saved model then learned from all 60 rows" in summary["split"]
    for target in TARGETS:
        error = np.sqrt(np.mean((predicted[f"predicted_{target}"] - tested[target]) ** 2))
        assert summary["errors"][target]["rmse"] == pytest.approx(error, rel=1e-3)


@pytest.mark.parametrize("new_fluid", [False, True])
def test_the_saved_model_has_learnt_the_test_rows_too(new_fluid):
    table = rig().assign(y=lambda rows: rows["flow"] ** 2)
    first = train(table, ["y"], ["flow", "T_in [°C]", "fluid"], out="first", hidden=6, test_fraction=0.15, **SMALL)
    tested = (pd.read_csv(first.folder / "predictions.csv")["split"] == "test").to_numpy()
    table.loc[tested, "y"] += 3
    table.loc[tested, "T_in [°C]"] = 95.0
    if new_fluid:
        table.loc[tested & (tested.cumsum() > 4), "fluid"] = "brine"
    result = train(table, ["y"], ["flow", "T_in [°C]", "fluid"], out="second", hidden=6, test_fraction=0.15, **SMALL)
    predicted = Surrogate.load(result.folder).predict(table[tested])
    assert (predicted["predicted_y"] - table["y"][tested]).abs().mean() < 0.5 < 2 < result.errors.loc["y", "mae"]
    assert not predicted["outside_data"].any()
    assert ("no training row had: 5 rows" in result.summary["split"]) == new_fluid


def test_the_report_shows_names_as_typed_the_leak_and_the_model_that_won(trained):
    text = open_report(trained.report)
    expected = [*TARGETS, "T_in [°C]", "<b>gas</b>", "Predicted against actual", "Test errors", "Training curves"]
    expected += ['Possible leak: "dP [kPa]"', 'The linear model beat the network on "dP [kPa]"', "Boosted trees"]
    assert [words for words in expected if words not in text] == []
    rivals = trained.summary["rmse_by_model"][TARGETS[0]]
    assert max(rivals["Gaussian process"], rivals["network"]) < rivals["linear model"] / 3


def test_mlflow_keeps_similar_names_apart_and_predicts_without_pickle(trained):
    run, _ = runs_of(trained.folder)
    logged = [value for name, value in run.data.metrics.items() if name.startswith("rmse/")]
    assert sorted(logged) == sorted(trained.errors["rmse"])
    path = mlflow.artifacts.download_artifacts(f"runs:/{run.info.run_id}/model", dst_path="download")
    assert not [file for file in Path(path).rglob("*") if file.suffix in (".pkl", ".pt")]
    model = mlflow.pyfunc.load_model(f"runs:/{run.info.run_id}/model")
    pd.testing.assert_frame_equal(model.predict(rig()), trained.surrogate.predict(rig()))


def test_nothing_about_the_test_rows_reaches_the_tested_model_even_with_tuning():
    table = rig(40)
    train(table, TARGETS[0], ["T_in [°C]", "flow"], out="first", tune=True, trials=2, **SMALL)
    tested = pd.read_csv("first/predictions.csv")["split"] == "test"
    spoilt = tested & (tested.cumsum() > 1)
    table.loc[spoilt, ["flow", TARGETS[0]]] *= -1000
    train(table, TARGETS[0], ["T_in [°C]", "flow"], out="second", tune=True, trials=2, **SMALL)
    assert Path("first/tuning.json").read_bytes() == Path("second/tuning.json").read_bytes()
    first, second = (pd.read_csv(f"{name}/predictions.csv")[tested & ~spoilt] for name in ("first", "second"))
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_replicates_stay_on_one_side():
    table = pd.concat([rig(20).assign(y=lambda rows, copy=copy: rows["flow"] + copy / 100) for copy in range(3)])
    result = train(table, ["y"], ["flow", "T_in [°C]"], out="out", **SMALL)
    sides = pd.read_csv("out/predictions.csv").groupby("flow")["split"]
    assert (set(sides.nunique()), set(sides.first())) == ({1}, {f"fold {number + 1}" for number in range(10)})
    assert "repeats were kept together" in result.summary["split"]


def test_grouped_folds_test_each_group_on_a_model_that_never_saw_it(hxlab):
    rig().to_csv("rig.csv", index=False)
    options = ["--group", "FLUID", "--folds", 3, "--hidden", 3, "--max-epochs", 10, "--no-baselines"]
    result = hxlab("train", "rig.csv", "--target", TARGETS[0], "--input", "flow", "--input", "T_in", *options)
    assert result.status == 0, result.err
    assert 'in 3 folds of whole "fluid" groups' in result.out
    rows = pd.read_csv("runs/train-rig/predictions.csv")
    assert len(rows.groupby(["fluid", "split"])) == rows["split"].nunique() == 3
    again = hxlab("train", "rig.csv", "--target", TARGETS[0])
    assert (again.status, "--force" in again.err) == (2, True)


def test_an_interrupted_study_resumes_to_the_same_result_with_nested_runs(monkeypatch):
    options = {"inputs": ["flow", "T_in"], "tune": True, "trials": 4, **SMALL}
    train(rig(30), TARGETS[:1], out="whole", **options)
    scored, real = [], tuning._validation_error

    def interrupt_once(*arguments):
        scored.append(1)
        if len(scored) == 3:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(tuning, "_validation_error", interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        train(rig(30), TARGETS[:1], out="broken", **options)
    result = train(rig(30), TARGETS[:1], out="broken", **options)
    assert len(scored) == 5
    assert Path("broken/tuning.json").read_text() == Path("whole/tuning.json").read_text()
    children = runs_of("broken")[1]
    assert sorted(run.info.run_name for run in children) == [f"trial {number}" for number in range(4)]
    best = min(run.data.metrics["validation_error"] for run in children)
    rows = rig(30).loc[result.surrogate.held_out_.index]
    assert real(result.surrogate, rows) == pytest.approx(best)


def test_the_smallest_table_with_constant_columns_trains_and_names_them():
    table = rig(8).assign(fixed=2.0, flat=5.0)
    result = train(table, ["flat", TARGETS[0]], ["flow", "fixed"], out="out", members=2, max_epochs=12)
    notes = " ".join(result.summary["notes"])
    assert [words for words in ('"fixed" is constant', '"flat" is constant', "are rough") if words not in notes] == []
    assert result.errors.loc["flat", "rmse"] == 0
    assert np.isfinite(pd.read_csv("out/predictions.csv").filter(like="predicted_")).all(axis=None)


def test_a_result_among_the_default_inputs_is_refused_and_the_advice_works(hxlab):
    table = rig(40).drop(columns=TARGETS[1])
    table[TARGETS[0]] *= np.random.default_rng(1).normal(1, 0.1, 40)
    table.assign(pumping=table[TARGETS[0]] * table["flow"]).round(3).to_csv("rig.csv", index=False)
    command = ["train", "rig.csv", "--target", "dP", "--members", 2, "--max-epochs", 12, "--no-baselines"]
    refused = hxlab(*command)
    assert (refused.status, Path("runs").exists()) == (2, False)
    assert '"flow" and "pumping"' in " ".join(refused.err.split())
    assert hxlab(*command, "--input", "flow", "--input", "T_in").status == 0
    errors = json.loads(Path("runs/train-rig/summary.json").read_text("utf-8"))["errors"][TARGETS[0]]
    assert 6 < errors["mean_percent_error"] < 15


def test_pure_noise_is_called_what_it_is():
    table = rig().assign(y=np.random.default_rng(1).normal(size=60))
    result = train(table, ["y"], ["flow"], out="out", folds=3, **SMALL)
    assert any("no better than their mean" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (rig(1), {}, "too small to train on: it has 1 distinct complete row"),
        (pd.concat([rig(3)] * 9), {}, "it has 3 distinct complete rows"),
        (rig().assign(fluid=["a", "b"] * 30), {"group": "fluid"}, '"fluid" makes 2 separate groups'),
        (rig(), {"group": "fluid"}, "every test row has a category that no training row has"),
        (rig(), {"test_fraction": 0.99}, "Lower `test_fraction`"),
        (rig(), {"test_fraction": 15}, "above 0 and below 1"),
        (rig(), {"hidden": [200, 200]}, "limit is 8,000 weights"),
        (rig(), {"tune": True, "folds": 3}, "Use one of them"),
        (rig(), {"tune": True, "hidden": 3}, "Leave out `hidden`"),
        (rig(), {"algorithm": "bayes"}, 'Did you mean "bayesian"'),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(table, options, message):
    with pytest.raises(InputError, match=message):
        train(table, TARGETS, INPUTS, out="out", **options)
    assert not Path("out").exists()


def test_a_target_that_crosses_zero_is_shown_no_errors_in_per_cent():
    flow = np.linspace(1, 3, 40)
    table = pd.DataFrame({"flow": flow, "margin": np.log(flow / 2.01), "duty": 60 * flow**0.6})
    result = train(table, ["margin", "duty"], ["flow"], hidden=2, members=1, baselines=False, out="out")
    shown = error_table(result.errors.to_dict("index"), {}, brief=True).set_index("Target")
    assert shown["Mean error, %"].isna().to_dict() == {"margin": True, "duty": False}
    assert shown["RMSE"].notna().all()
