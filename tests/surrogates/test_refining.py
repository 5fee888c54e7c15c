"""The kernel stage, the robust loss and the limits: that they help, and that every way to predict keeps them."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnxruntime
import pandas as pd
import pytest
import torch
from scipy.stats import multivariate_normal
from sklearn.ensemble import ExtraTreesRegressor

from hxlab.datasets.origin import Origin
from hxlab.pipelines import load_case
from hxlab.pipelines.training.export import export
from hxlab.surrogates.kernel import blending, likelihood
from hxlab.surrogates.kernel.stage import Kernel
from hxlab.surrogates.surrogate import Surrogate

INPUTS = ["fraction", "temperature", "fluid"]


def compiled(count, seed):
    """Series of readings from 30 sources, each at a fraction of its own and with a bias of its own."""
    fractions, biases = np.random.default_rng(0).uniform(0, 1, (2, 30))
    generator = np.random.default_rng(seed)
    source, temperature = generator.integers(30, size=count), generator.uniform(20, 80, count)
    table = pd.DataFrame({"fraction": fractions[source], "temperature": temperature})
    table["fluid"] = np.where(source % 2, "water", "glycol")
    return table.assign(y=fractions[source] + temperature / 50 + biases[source] + generator.normal(0, 0.02, count))


@pytest.fixture(scope="module")
def staged():
    return Surrogate(hidden_layer_sizes=4, max_epochs=30).fit(compiled(250, 1), INPUTS, ["y"])


def every_prediction(surrogate, rows):
    """One target's predictions from each way to make them, after saving."""
    surrogate.save("model")
    loaded, (target,) = Surrogate.load("model"), surrogate.targets_
    module, encoding = loaded.to_torch(), loaded.stored.domain.encoding
    feed = {"inputs": rows[list(encoding.numbers)].to_numpy(float)}
    feed |= {"categories": rows[list(encoding.categories)].to_numpy(object)} if encoding.categories else {}
    return {
        "predict": loaded.predict(rows)[f"predicted_{target}"],
        "predict_values": loaded.predict_values(rows)[:, 0],
        "forecast": loaded.forecast(rows)[target].at(0),
        "torch": module(module.encode(rows)).detach()[:, 0],
        "numpy": runpy.run_path(str(export(loaded, format="numpy")))["predict"](rows)[:, 0],
        "onnx": onnxruntime.InferenceSession(export(loaded, format="onnx")).run(None, feed)[0][:, 0],
    }


def test_on_series_from_sources_that_disagree_the_stage_beats_trees_and_the_intervals_hold(staged):
    train, test = compiled(250, 1), compiled(1000, 2)
    predicted, ensemble = staged.predict(test), staged.stored.ensembles["y"]
    trees = ExtraTreesRegressor(30, random_state=0).fit(pd.get_dummies(train[INPUTS]), train["y"])
    error = np.std(predicted["predicted_y"] - test["y"])
    assert error < np.std(trees.predict(pd.get_dummies(test[INPUTS])) - test["y"])
    networks = replace(ensemble, stage=None).estimate_in_chunks(staged.stored.columns(test))[0]
    assert error < np.std(ensemble.decode(networks) - test["y"]) / 3
    assert 0.85 < test["y"].between(predicted["lower_y"], predicted["upper_y"]).mean() < 0.98
    assert "kernel stage on 250 rows" in ensemble.describe()


def test_the_stage_survives_saving_and_every_export(staged):
    rows = pd.concat([compiled(250, 1)[:20], compiled(20, 2)], ignore_index=True)
    rows.loc[0, "fluid"], rows.loc[1, "temperature"], rows.loc[2, "fraction"] = "unseen", 900.0, -4.0
    rows.loc[3, "temperature"], rows.loc[4, "fraction"] = 85.0, np.nan
    for way, values in every_prediction(staged, rows).items():
        np.testing.assert_allclose(values, staged.predict(rows)["predicted_y"], rtol=1e-9, err_msg=way)


def test_beyond_the_data_the_stage_fades_and_the_intervals_widen_to_hold_the_law():
    generator = np.random.default_rng(1)
    table = pd.DataFrame({"Re": 10 ** generator.uniform(4, 4.7, 120), "Pr": generator.uniform(3, 7, 120)})
    table["Nu"] = 0.023 * table["Re"] ** 0.8 * table["Pr"] ** 0.4 * generator.normal(1, 0.02, 120)
    ensemble = (surrogate := Surrogate(hidden_layer_sizes=4).fit(table, ["Re", "Pr"], ["Nu"])).stored.ensembles["Nu"]
    points, values = ensemble.inputs.apply(table), ensemble.target.apply(table)[:, 0]
    networks = replace(ensemble, stage=None).estimate_in_chunks(surrogate.stored.columns(table))[0]
    stage = blending.Blend(Kernel(np.ones(2), np.ones(2), 0.01), 0.01, 0.3, 0.7).stage(points, values, networks)
    surrogate.stored.ensembles["Nu"] = replace(ensemble, stage=stage)
    rows = pd.DataFrame({"Re": [3e4, 1e5, 2e5], "Pr": 5.0})
    predicted, law = surrogate.predict(rows), 0.023 * rows["Re"] ** 0.8 * 5**0.4
    assert (np.abs(predicted["predicted_Nu"] / law - 1) < [0.01, 0.06, 0.15]).all()
    assert law.between(predicted["lower_Nu"], predicted["upper_Nu"]).all()
    assert (np.diff(predicted["upper_Nu"] / predicted["lower_Nu"]) > 0.1).all()


def test_the_stage_is_differentiable_even_at_its_own_rows(staged):
    module = staged.to_torch()
    rows = module.encode(compiled(250, 1)[:3])
    numbers = rows[:, :2].clone().requires_grad_()
    assert torch.autograd.gradcheck(lambda given: module(torch.cat([given, rows[:, 2:]], dim=1)), numbers)


def test_exact_data_get_no_stage_and_keep_their_digits():
    table = pd.DataFrame(np.random.default_rng(0).uniform(-1, 1, (300, 2)), columns=["a", "b"])
    table["y"] = np.sin(table["a"]) * table["b"]
    surrogate = Surrogate(hidden_layer_sizes=8, max_epochs=100).fit(table[:150], ["a", "b"], ["y"])
    assert surrogate.stored.ensembles["y"].stage is None
    np.testing.assert_allclose(surrogate.predict_values(table[150:])[:, 0], table["y"][150:], atol=1e-3)


def test_a_few_wild_readings_do_not_bend_the_curve():
    generator, x = np.random.default_rng(0), np.linspace(0, 1, 200)
    y = np.sin(5 * x) + generator.normal(0, 0.03, 200) + 3 * (generator.uniform(size=200) < 0.06)
    table = pd.DataFrame({"x": x, "y": y})
    robust, plain = (Surrogate(hidden_layer_sizes=4, quick=quick).fit(table, ["x"], ["y"]) for quick in (False, True))
    errors = [np.abs(item.predict_values(table)[:, 0] - np.sin(5 * x)).mean() for item in (robust, plain)]
    assert errors[0] < min(0.03, errors[1] / 3)
    assert "robust loss" in robust.stored.ensembles["y"].describe()


def test_predictions_and_intervals_stay_within_what_the_output_can_be():
    case = load_case("double-pipe")
    origin = Origin.of(case.problem, case=case.name, case_text=case.text)
    origin = replace(origin, columns={"effectiveness": {"role": "output", "unit": "", "at_least": 0, "at_most": 1}})
    table = pd.DataFrame({"x": np.linspace(-1, 1, 40)}).assign(effectiveness=lambda rows: (1 + rows["x"]) / 2)
    surrogate = Surrogate(quick=True, members=2).fit(table, ["x"], ["effectiveness"], origin=origin)
    rows = pd.DataFrame({"x": [-1.3, 0.0, 1.3]})
    for way, values in every_prediction(surrogate, rows).items():
        np.testing.assert_allclose(values, [0, 0.5, 1], atol=1e-3, err_msg=way)
    intervals = Surrogate.load(Path("model")).predict(table).filter(regex="lower|upper").to_numpy()
    assert (intervals.min(), intervals.max()) == (0, 1)


def covariances(points, variances, scales):
    kernel = Kernel(*scales, variances[2] / variances[1])
    return variances[1] * kernel(points, points.T) + variances[0] * np.eye(len(points))


def test_the_likelihood_and_its_gradient_are_those_of_the_stored_kernel():
    generator = np.random.default_rng(0)
    points, values, logs = generator.uniform(-1, 1, (12, 3)), generator.normal(size=12), generator.normal(size=9)
    points[:, 1], points[5] = 0.5, [points[4, 0], 0.5, points[4, 2]]

    def by_scipy(logs):
        matrix = covariances(points, np.exp(logs[:3]), np.exp(logs[3:]).reshape(2, 3))
        return -multivariate_normal(cov=matrix).logpdf(values) - 6 * np.log(2 * np.pi)

    misfit, *slopes = likelihood._Cell(points, values).misfit(np.exp(logs[:3]), np.exp(logs[3:]).reshape(2, 3))
    assert misfit == pytest.approx(by_scipy(logs))
    differences = [(by_scipy(logs + step) - by_scipy(logs - step)) / 2e-6 for step in 1e-6 * np.eye(9)]
    np.testing.assert_allclose(np.concatenate([part.ravel() for part in slopes]), differences, atol=1e-6)


def test_held_out_errors_are_those_of_a_process_that_lacks_the_fold():
    generator = np.random.default_rng(0)
    points, residuals, values = (
        generator.uniform(-1, 1, (15, 2)),
        generator.normal(size=(3, 15)),
        generator.normal(size=15),
    )
    kernel, fold_of = Kernel(np.ones(2), np.full(2, 3.0), 0.5), np.arange(15) % 3
    errors = blending._held_out_errors(kernel, 0.1, points, residuals, values, fold_of)
    held, kept = fold_of == 1, fold_of != 1
    matrix = kernel(points, points.T)
    smoother = matrix[held][:, kept] @ np.linalg.inv(matrix[kept][:, kept] + 0.1 * np.eye(10))
    for row, own in ((1, residuals[1]), (2, values)):
        np.testing.assert_allclose(errors[row, held], own[held] - smoother @ own[kept])


def test_a_long_tailed_input_that_reaches_below_zero_gets_a_logarithm_in_every_export():
    table = pd.DataFrame({"x": np.geomspace(1, 100, 40) - 20}).assign(y=lambda rows: np.log(rows["x"] + 20) - 2)
    surrogate = Surrogate(hidden_layer_sizes=2, members=2, max_epochs=30).fit(table, ["x"], ["y"])
    assert "logarithms of x (shifted)" in surrogate.stored.ensembles["y"].describe()
    for way, values in every_prediction(surrogate, table).items():
        np.testing.assert_allclose(values, table["y"], atol=0.01, err_msg=way)
