"""The structured and the chunked normal equations, against a Jacobian from autograd."""

import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from hxlab.surrogates.lm import shallow
from hxlab.surrogates.lm.least_squares import Rows
from hxlab.surrogates.lm.training import Schedule, train_network
from hxlab.surrogates.network import initial_network
from hxlab.surrogates.pytorch import perceptron
from hxlab.surrogates.pytorch.deep import deep_least_squares
from hxlab.surrogates.pytorch.module import as_sequential


def least_squares(network, rows):
    if len(network.sizes) == 3:
        return shallow.ShallowLeastSquares(network.sizes, rows)
    return deep_least_squares(as_sequential(network), rows)


def problem(sizes, count, seed=0, weighted=False):
    generator = np.random.default_rng(seed)
    weights = generator.uniform(0.2, 1.8, count) if weighted else None
    rows = Rows(generator.uniform(-1, 1, (count, sizes[0])), generator.uniform(-1, 1, (count, sizes[-1])), weights)
    return initial_network(sizes, generator), rows


def autograd(network, rows):
    """The weighted Jacobian and residuals."""
    roots = torch.ones(len(rows.inputs), 1) if rows.weights is None else torch.tensor(rows.weights).sqrt()[:, None]

    def outputs(weights):
        values, start = torch.tensor(rows.inputs), 0
        for before, after in pairwise(network.sizes):
            layer = weights[start : start + after * (before + 1)].reshape(after, before + 1)
            values = (values.tanh() if start else values) @ layer[:, :-1].T + layer[:, -1]
            start += layer.numel()
        return (values * roots).ravel()

    weights = torch.tensor(network.weights)
    residuals = (torch.tensor(rows.targets) * roots).ravel() - outputs(weights)
    return torch.autograd.functional.jacobian(outputs, weights).numpy(), residuals.numpy()


def assert_matches_autograd(network, rows):
    jacobian, residuals = autograd(network, rows)
    squares = least_squares(network, rows)
    point = squares.evaluate(network.weights)
    equations = squares.linearise(point)
    last = network.layers[-1].size
    hidden = np.linspace(0.01, 0.1, len(network.weights) - last)
    inverse = np.linalg.inv(jacobian.T @ jacobian + np.diag([*hidden, *[0.03] * last]))
    assert point.error == pytest.approx(residuals @ residuals, rel=1e-12)
    np.testing.assert_allclose(equations.gradient, jacobian.T @ residuals, atol=1e-11)
    step = equations.solve(equations.gradient, hidden, 0.03)
    np.testing.assert_allclose(step, inverse @ jacobian.T @ residuals, atol=1e-9)
    rough = squares.linearise(point, diagonal=1.0)  # May be in single precision, but for the gradient.
    np.testing.assert_allclose(rough.gradient, jacobian.T @ residuals, atol=1e-11)
    np.testing.assert_allclose(rough.solve(rough.gradient, hidden, 0.03), step, atol=1e-3)
    variances, output_sum = equations.variances(hidden, 0.03)
    np.testing.assert_allclose(variances, inverse.diagonal()[:-last], rtol=1e-9)
    assert output_sum == pytest.approx(inverse.diagonal()[-last:].sum(), rel=1e-9)


@given(st.integers(1, 5), st.integers(1, 6), st.integers(1, 3), st.integers(1, 12), st.booleans())
def test_structured_equations_match_autograd(inputs, units, outputs, count, weighted):
    assert_matches_autograd(*problem((inputs, units, outputs), count, weighted=weighted))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("sizes", [(3, 5, 2), (3, 2), (3, 4, 3, 2), (1, 2, 3, 2, 1)])
def test_equations_summed_over_uneven_chunks_match_autograd(sizes, weighted, monkeypatch):
    monkeypatch.setattr(perceptron, "_CHUNK_ROWS", 7)
    monkeypatch.setattr(perceptron, "_PASS_ROWS", 10)
    monkeypatch.setattr("hxlab.surrogates.lm.least_squares._SINGLE_WORK", 0)
    monkeypatch.setattr(shallow, "_CACHED_BYTES", 1)
    monkeypatch.setattr(shallow, "_MOST_BYTES", 2640)
    assert_matches_autograd(*problem(sizes, 23, weighted=weighted))


@pytest.mark.parametrize("sizes", [(3, 5, 2), (3, 4, 3, 2)])
def test_projection_leaves_no_gradient_in_the_output_layer(sizes):
    network, rows = problem(sizes, 30, weighted=True)
    point = least_squares(network, rows).project(network.weights, 0.1)
    jacobian, residuals = autograd(network, rows)
    assert point.error == pytest.approx(residuals @ residuals, rel=1e-12)
    gradient = jacobian.T @ residuals - 0.1 * network.weights
    assert np.abs(gradient[-network.layers[-1].size :]).max() < 1e-11 < np.abs(gradient).max()


@pytest.mark.parametrize("sizes", [(2, 3, 2), (2, 3, 2, 2)])
def test_plain_epochs_are_marquardts_rule_worked_by_hand(sizes):
    network, rows = problem(sizes, 20)
    trained = train_network(network, rows, Schedule(algorithm="plain", max_epochs=4))
    damping = 1e-3
    for _ in range(4):
        jacobian, residuals = autograd(network, rows)
        while True:
            matrix = jacobian.T @ jacobian + damping * np.eye(len(network.weights))
            trial = type(network)(sizes, network.weights + np.linalg.solve(matrix, jacobian.T @ residuals))
            if np.sum((trial.predict(rows.inputs) - rows.targets) ** 2) < residuals @ residuals:
                break
            damping *= 10
        network, damping = trial, damping / 10
    np.testing.assert_allclose(trained.network.weights, network.weights, atol=1e-7)
    assert trained.history["damping"][-1] == pytest.approx(damping)


def test_a_deep_networks_working_memory_does_not_grow_with_the_rows():
    def peak(count):
        network, rows = problem((4, 6, 6, 2), count)
        tracemalloc.start()
        train_network(network, rows, Schedule(max_epochs=1))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)
    assert peak(40_000) < 1.1 * peak(5_000)
