import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import BayesianRidge
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from hxlab.core.errors import InputError
from hxlab.surrogates.regressor import LMRegressor


def rows(count, noise=0.0, seed=0, width=2):
    generator = np.random.default_rng(seed)
    inputs = generator.uniform(-1, 1, (count, width))
    return inputs, np.sin(2 * inputs[:, 0]) + inputs[:, 1] ** 2 + noise * generator.normal(size=count)


def rmse(network, width=2):
    inputs, target = rows(500, seed=99, width=width)
    return np.sqrt(np.mean((network.predict(inputs) - target) ** 2))


def fit(*data, hidden=(8,), **options):
    return LMRegressor(hidden, **{"random_state": 0, "max_epochs": 60, **options}).fit(*data)


@parametrize_with_checks([LMRegressor((4,), max_epochs=10)])
def test_passes_the_estimator_checks(estimator, check):
    check(estimator)


def test_works_in_a_pipeline_under_cross_validation():
    pipeline = make_pipeline(StandardScaler(), LMRegressor((8,), max_epochs=40, random_state=0))
    assert cross_val_score(pipeline, *rows(150), cv=3).min() > 0.99


@pytest.mark.parametrize("hidden", [(8,), (5, 4)])
@pytest.mark.parametrize("algorithm", ["plain", "projected", "bayesian", "relevance"])
def test_every_algorithm_learns_a_smooth_function(algorithm, hidden):
    assert rmse(fit(*rows(200), hidden=hidden, algorithm=algorithm, validation_fraction=0)) < 5e-3


def test_no_hidden_layer_is_linear_regression_in_the_users_units():
    inputs = rows(50)[0] * [1e3, 1e-3] + [5e3, 2]
    targets = inputs @ [[2.0, -1.0], [300.0, 0.5]] + [7.0, 1e4]
    network = fit(inputs, targets, hidden=(), validation_fraction=0)
    np.testing.assert_allclose(network.coefs_[0], [[2, -1], [300, 0.5]], rtol=1e-6)
    np.testing.assert_allclose(network.intercepts_[0], [7, 1e4], rtol=1e-5)


def test_published_weights_give_the_predictions():
    inputs, target = rows(60)
    network = fit(300 + 50 * inputs, 1e4 * target, max_epochs=5)
    (first, second), (first_bias, second_bias) = network.coefs_, network.intercepts_
    by_hand = np.tanh((300 + 50 * inputs) @ first + first_bias) @ second + second_bias
    np.testing.assert_allclose(by_hand[:, 0], network.predict(300 + 50 * inputs), atol=1e-6)


def test_projection_reaches_a_lower_loss_than_plain_steps():
    plain, projected = (fit(*rows(200), algorithm=name, validation_fraction=0) for name in ("plain", "projected"))
    assert projected.history_["train"][-1] < plain.history_["train"][-1] / 3
    assert (plain.stop_reason_, plain.n_epochs_, plain.history_["validation"]) == ("max_epochs", 60, [])
    assert np.all(np.diff(plain.history_["train"]) < 0)


def test_early_stopping_restores_the_best_weights():
    (inputs, target), (other_inputs, other_target) = rows(40, 0.3), rows(40, 0.3, seed=1)
    network = LMRegressor(algorithm="plain", initial_weights="uniform", random_state=0)
    network.fit(inputs, target, X_val=other_inputs, y_val=other_target)
    assert (network.stop_reason_, network.n_epochs_) == ("validation", network.best_epoch_ + 6)
    scaled_loss = np.mean((network.predict(other_inputs) - other_target) ** 2) / (np.ptp(target) / 2) ** 2
    assert scaled_loss == pytest.approx(min(network.history_["validation"]))


@pytest.mark.parametrize(("option", "value"), [("goal", 1e-4), ("min_gradient", 1e-3)])
def test_stops_when_good_enough(option, value):
    assert fit(*rows(100), validation_fraction=0, **{option: value}).stop_reason_ == option


def test_bayesian_decay_stops_a_wide_network_from_fitting_noise():
    free, bayesian = (
        fit(*rows(60, 0.2), hidden=(20,), algorithm=name, validation_fraction=0) for name in ("plain", "bayesian")
    )
    assert rmse(bayesian) < 0.15 < rmse(free) / 2
    assert 5 < bayesian.effective_parameters_ < 25


def test_bayesian_decay_of_a_linear_model_is_that_of_bayesian_ridge():
    inputs, target = (2 * (part - part.min(0)) / np.ptp(part, axis=0) - 1 for part in rows(40, 0.5, width=5))
    ridge = BayesianRidge(fit_intercept=False, tol=1e-10).fit(np.column_stack([inputs, np.ones(40)]), target)
    network = fit(inputs, target, hidden=(), algorithm="bayesian")
    assert network.weight_decay_ == pytest.approx(ridge.lambda_ / ridge.alpha_, rel=0.02)


def test_relevance_switches_off_inputs_that_do_not_matter():
    shared, by_input = (
        fit(*rows(80, 0.1, width=8), algorithm=name, max_epochs=100) for name in ("bayesian", "relevance")
    )
    assert rmse(by_input, 8) < 0.7 * rmse(shared, 8)


def test_weight_decay_shrinks_the_weights():
    loose, tight = (fit(*rows(40, 0.2), weight_decay=decay, validation_fraction=0) for decay in (1e-6, 0.1))
    assert np.abs(tight.coefs_[0]).sum() < np.abs(loose.coefs_[0]).sum() / 2


def test_sample_weights_give_the_weighted_mean():
    inputs, target = np.repeat([[0.0], [1.0]], 2, axis=0), np.array([0.0, 1.0, 2.0, 4.0])
    network = LMRegressor((2,), validation_fraction=0, random_state=0).fit(inputs, target, [3, 1, 1, 1])
    np.testing.assert_allclose(network.predict([[0.0], [1.0]]), [0.25, 3.0], atol=1e-6)


def test_a_warm_start_keeps_the_function_when_the_ranges_change():
    inputs, target = rows(80)
    network = fit(inputs, target, warm_start=True, validation_fraction=0, max_epochs=10)
    before, loss = network.predict(inputs), rmse(network)
    network.set_params(max_epochs=0).fit(3 * inputs + 1, 5 * target - 2)
    np.testing.assert_allclose(network.predict(inputs), before, atol=1e-9)
    assert rmse(network.set_params(max_epochs=10).fit(inputs, target)) < loss
    with pytest.raises(InputError, match="warm_start"):
        network.set_params(hidden_layer_sizes=(3,)).fit(inputs, target)


def test_five_rows_and_two_identical_inputs_end_with_raised_damping():
    column = np.linspace(0, 1, 5)
    network = LMRegressor((10,), random_state=0).fit(np.column_stack([column, column]), np.exp(column))
    assert network.stop_reason_ == "max_damping"
    np.testing.assert_allclose(network.predict(np.column_stack([column, column])), np.exp(column), atol=1e-6)


def test_constant_columns_give_the_constant():
    inputs = np.column_stack([rows(30)[0], np.full(30, 3.0)])
    assert set(fit(inputs, np.full(30, 7.0)).predict(inputs + 1)) == {7.0}


def test_a_network_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match=r"8-200-200-1 .* 14.2 GB.* limit is 8,000 weights.* narrower"):
        fit(*rows(20, width=8), hidden=(200, 200))


@pytest.mark.parametrize(
    "options",
    [{"algorithm": "adam"}, {"hidden": (0,)}, {"max_epochs": 1.5}, {"validation_fraction": 1}, {"damping": np.nan}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        fit(*rows(20), **options)


def test_the_seed_decides_the_result_and_the_row_order_does_not():
    inputs, target = rows(50, 0.1)
    first = fit(pd.DataFrame(inputs), target).predict(inputs)
    np.testing.assert_array_equal(fit(inputs[::-1], target[::-1]).predict(inputs), first)
    assert not np.allclose(fit(inputs, target, random_state=1).predict(inputs), first)
