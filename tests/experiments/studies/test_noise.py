from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hxlab.experiments.cross_validation.trial import Encoded
from hxlab.experiments.noise.disturbances import AddedInputs, Level, MeasurementNoise
from hxlab.experiments.noise.levels import read_levels
from hxlab.experiments.noise.study import study_noise
from hxlab.pipelines.data.source import open_source
from tests.browser import open_report
from tests.planted import CHEAP, planted, tracked

VALUES = np.random.default_rng(0).uniform(10, 20, (20_000, 1))
TABLE = Encoded({"x": VALUES, "log": np.log(VALUES), "y": 2 * VALUES}, ("y",), {"log"})


def disturb(disturbance, inputs=("x",)):
    return disturbance.apply(TABLE, inputs, np.random.default_rng(1))


def test_added_inputs_are_what_their_names_say():
    random, shuffled, twin = (
        disturb(AddedInputs(kind, 1))[0][:, 1] for kind in ("random", "shuffled", "near-duplicate")
    )
    correlations = np.corrcoef([VALUES[:, 0], random, shuffled, twin])[0, 1:]
    assert correlations == pytest.approx([0, 0, 0.999], abs=0.02)
    assert np.array_equal(np.sort(shuffled), np.sort(VALUES[:, 0]))
    assert np.array_equal(disturb(AddedInputs("random", 3))[0][:, 1], random)


@pytest.mark.parametrize(
    ("name", "level", "expected"),
    [
        ("x", Level(0.5, "absolute"), 1.0),
        ("x", Level(0.01, "relative"), 0.02 * np.sqrt(np.mean(VALUES**2))),
        ("log", Level(0.01, "relative"), 0.02),
        ("x", Level(0.05, "spread"), 0.1 * 10 / np.sqrt(12)),
    ],
)
def test_noise_has_the_stated_size_and_spoils_only_its_stage(name, level, expected):
    clean = TABLE.columns[name]
    trained, targets, asked = disturb(MeasurementNoise("training", {name: level}, 2), [name])
    assert (trained - clean).std() == pytest.approx(expected, rel=0.02)
    assert np.array_equal(asked, clean)
    assert np.array_equal(targets, TABLE.columns["y"])
    later = disturb(MeasurementNoise("prediction", {name: level}, 2), [name])
    assert np.array_equal(later[0], clean)
    assert np.array_equal(later[2], trained)


def test_levels_are_differences_in_each_columns_unit():
    frame = planted(20).rename(columns={"a": "T (°F)", "b": "dP (kPa)"})
    source = open_source(frame, targets=["y"], inputs=None, group=None, rows=None, seed=0, read_options=None)
    on_inputs, on_targets = read_levels(source, {"T": "1 degC", "dP": "0.01 bar", "c": "2 %"})
    assert [level.size for level in on_inputs.values()] == pytest.approx([1.8, 1.0, 0.02])
    assert [level.basis for level in on_inputs.values()] == ["absolute", "absolute", "relative"]
    assert on_targets == {"y": Level(0.05, "spread")}


def test_noise_at_prediction_passes_through_a_line_as_theory_says():
    frame = planted(300)[["a"]].eval("y = 3 * a")
    curves = study_noise(frame, ["y"], studies=["inputs"], noise={"a": 0.02}, doses=[1, 2], **CHEAP).curves
    points = curves.query("kind == 'prediction' and algorithm == 'bayesian' and dose > 0")
    theory = 100 * np.sqrt(2 / np.pi) * 0.02 * points["dose"] / frame["a"].std()
    assert points["error"].to_numpy() == pytest.approx(theory.to_numpy(), rel=0.1)


def test_target_noise_hurts_and_more_rows_help():
    options = CHEAP | {"folds": 6, "hidden": 6, "max_epochs": 25}
    curves = study_noise(planted(), ["y"], studies=["targets"], doses=[8], sizes=[30, 150], **options).curves
    few, many = curves.query("algorithm == 'bayesian' and dose == 8").itertuples()
    assert (few.training_rows, many.training_rows) == (30, 125)
    assert many.ratio_lower > 1
    assert many.error < few.error
    assert (curves.query("dose == 0")["ratio"] == 1).all()


def test_the_command_runs_all_three_studies_and_tracks_each_variant(hxlab):
    planted(40).assign(fluid=["oil", "water"] * 20).to_csv("runs.csv", index=False)
    cheap = [text for name, value in CHEAP.items() for text in (f"--{name.replace('_', '-')}", value)]
    done = hxlab("noise", "runs.csv", "--target", "y", "--added", 2, "--dose", 1, "--noise", "a=3%", *cheap)
    assert done.status == 0, done.err
    folder = Path("runs/noise-runs")
    curves = pd.read_csv(folder / "noise.csv")
    assert curves.groupby("study")["kind"].nunique().to_dict() == {"irrelevant": 3, "inputs": 2, "targets": 1}
    assert len(curves) == 6 * 2 * 2
    assert curves.eval("error_lower < error < error_upper").all()
    _, children, artifacts = tracked(folder)
    assert len(children) == (1 + 6) * 2
    (logged,) = curves.query("kind == 'shuffled' and dose == 2 and algorithm == 'plain'")["error"]
    assert children["irrelevant shuffled 2, plain, 27 rows"].data.metrics["error/y"] == pytest.approx(logged)
    assert {"noise.csv", "trials.csv", "report.html"} <= artifacts
    assert '3 % of "a"' in open_report(folder / "report.html")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--noise", "a"], "needs the form NAME=VALUE"),
        (["--noise", "a=lots"], "needs a number above zero"),
        (["--noise", "a=-1"], "needs a number above zero"),
        (["--noise", "a=1 K"], "the column has none"),
        (["--noise", "T=1 kg"], "is a mass"),
        (["--noise", "fluid=1"], "is a category"),
        (["--noise", "jnuk=1"], 'Did you mean "junk"?'),
        (["--study", "target"], 'Did you mean "targets"?'),
        (["--study", "inputs", "--input", "fluid", "--group", "a"], "every input is a category"),
        (["--dose", "-1"], "dose = -1"),
        (["--added", "0"], "needs a value above zero"),
        (["--size", "500"], "more than the 30 rows"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(hxlab, arguments, message):
    planted(30).rename(columns={"b": "T (K)"}).assign(fluid=["oil", "water"] * 15).to_csv("runs.csv", index=False)
    done = hxlab("noise", "runs.csv", "--target", "y", "--out", "out", *arguments)
    assert (done.status, Path("out").exists()) == (2, False)
    assert message in done.err
