"""The torch optimiser, against Marquardt's step worked by hand from a plain Jacobian."""

import copy
import io
import subprocess
import sys

import numpy as np
import pytest
import torch
from torch import nn
from torch.func import functional_call
from torch.nn.utils import parameters_to_vector

from hxlab.core.errors import InputError
from hxlab.surrogates import LevenbergMarquardt
from hxlab.surrogates.pytorch import problems


class Skip(nn.Module):
    """A residual connection, a weight used twice and one never used."""

    def __init__(self):
        super().__init__()
        self.inner, self.gain, self.spare = nn.Linear(2, 2), nn.Parameter(torch.tensor(0.5)), nn.Linear(1, 1)

    def forward(self, rows):
        return rows + self.gain * self.inner(self.inner(rows).sin())


class Centred(Skip):
    def forward(self, rows):
        return super().forward(rows - rows.mean(dim=0))


class Branching(Skip):
    def forward(self, rows):
        return super().forward(rows) if rows.abs().max() < 100 else rows


def perceptron():
    return nn.Sequential(nn.Linear(2, 3), nn.GELU(), nn.Linear(3, 3), nn.Tanh(), nn.Linear(3, 2))


def partly_frozen():
    module = perceptron()
    module[0].weight.requires_grad_(False)
    return module


def convolution():
    return nn.Sequential(nn.Unflatten(1, (1, 2)), nn.Conv1d(1, 3, 2), nn.Tanh(), nn.Flatten(), nn.Linear(3, 2))


def made(make, rows=30):
    torch.manual_seed(0)
    inputs = torch.rand(rows, 2, dtype=torch.float64) * 2 - 1
    return make().double(), inputs, (inputs * inputs.flip(1).exp()).sin()


def step_by_hand(module, inputs, targets, damping):
    named = {name: value for name, value in module.named_parameters() if value.requires_grad}

    def residuals(weights):
        parts = weights.split([value.numel() for value in named.values()])
        values = {name: part.view_as(named[name]) for name, part in zip(named, parts, strict=True)}
        return (functional_call(module, values, (inputs,)) - targets).ravel()

    weights = parameters_to_vector(named.values()).detach()
    jacobian = torch.autograd.functional.jacobian(residuals, weights)
    matrix = jacobian.T @ jacobian + damping * torch.eye(len(weights), dtype=torch.float64)
    return weights - torch.linalg.solve(matrix, jacobian.T @ residuals(weights)).detach()


@pytest.mark.parametrize("by_closure", [False, True])
@pytest.mark.parametrize("rows", [5, 30], ids=["more weights", "more residuals"])
@pytest.mark.parametrize("make", [perceptron, partly_frozen, convolution, Skip, Centred, Branching])
def test_a_step_is_marquardts_for_any_module_in_any_chunks(make, rows, by_closure, monkeypatch):
    monkeypatch.setattr(problems, "_MOST_NUMBERS", 100 if rows == 5 else 800)
    monkeypatch.setattr(problems, "_CACHED_NUMBERS", 1)
    monkeypatch.setattr(problems, "_FORWARD_ROWS", 9)
    monkeypatch.setattr(problems, "_LEAST_CHUNK", 14)
    module, inputs, targets = made(make, rows)
    expected, frozen = step_by_hand(module, inputs, targets, 2.0), copy.deepcopy(module)
    optimiser = LevenbergMarquardt(module, damping=2.0)
    loss = optimiser.step(lambda: module(inputs) - targets) if by_closure else optimiser.step(inputs, targets)
    trained = [value for value in module.parameters() if value.requires_grad]
    np.testing.assert_allclose(parameters_to_vector(trained).detach(), expected, atol=1e-6)
    assert loss.item() == pytest.approx((module(inputs) - targets).square().mean().item(), rel=1e-12)
    for now, before in zip(module.parameters(), frozen.parameters(), strict=True):
        assert now.grad is None
        assert now.requires_grad or torch.equal(now, before)


def test_a_saved_state_resumes_to_the_same_weights():
    module, inputs, targets = made(perceptron)
    optimiser, file = LevenbergMarquardt(module, damping=1e3), io.BytesIO()
    losses = [optimiser.step(inputs, targets) for _ in range(3)]
    torch.save([module.state_dict(), optimiser.state_dict()], file)
    losses += [optimiser.step(inputs, targets) for _ in range(30)]
    other = perceptron().double()
    resumed = LevenbergMarquardt(other)
    for part, state in zip((other, resumed), torch.load(io.BytesIO(file.getvalue())), strict=True):
        part.load_state_dict(state)
    assert [resumed.step(inputs, targets) for _ in range(30)] == losses[3:] == sorted(losses[3:], reverse=True)
    assert losses[-1] < losses[0] / 30


def test_far_more_weights_than_the_limit_interpolate_a_few_rows_even_in_float32():
    _, inputs, targets = made(perceptron, 10)
    wide = nn.Sequential(nn.Linear(2, 120), nn.Tanh(), nn.Linear(120, 120), nn.Tanh(), nn.Linear(120, 1))
    optimiser = LevenbergMarquardt(wide)
    assert min(optimiser.step(inputs.float(), targets[:, 0].float()) for _ in range(25)) < 1e-8


def test_a_closure_solves_a_differential_equation():
    module = made(lambda: nn.Sequential(nn.Linear(1, 5), nn.Tanh(), nn.Linear(5, 1)))[0]
    along = torch.linspace(0, 1, 25, dtype=torch.float64)[:, None].requires_grad_()

    def residuals():
        excess = module(along)
        (slope,) = torch.autograd.grad(excess.sum(), along, create_graph=True)
        return torch.cat([slope + 2 * excess, excess[:1] - 1])

    optimiser = LevenbergMarquardt(module)
    for _ in range(40):
        optimiser.step(closure=residuals)
    np.testing.assert_allclose(module(along).detach(), (-2 * along).exp().detach(), atol=1e-3)


def test_at_a_minimum_it_says_so_and_can_still_learn_other_rows():
    line, inputs, targets = made(lambda: nn.Linear(2, 2))
    optimiser = LevenbergMarquardt(line)
    for _ in range(12):
        optimiser.step(inputs, targets)
    solution = np.linalg.lstsq(np.column_stack([inputs, np.ones(30)]), targets)[0]
    np.testing.assert_allclose(line.weight.detach(), solution[:2].T, atol=1e-7)
    assert optimiser.converged
    assert optimiser.step(inputs, inputs) < 1e-6
    assert not optimiser.converged


def test_misuse_is_named_and_changes_nothing():
    module, inputs, targets = made(perceptron)
    optimiser, before = LevenbergMarquardt(module), parameters_to_vector(module.parameters())
    calls = {
        "the module itself": lambda: LevenbergMarquardt(module.parameters()),
        "no parameter to train": lambda: LevenbergMarquardt(perceptron().requires_grad_(False)),
        "same number of rows": lambda: optimiser.step(inputs, targets[1:]),
        "Make them alike": lambda: optimiser.step(inputs, targets[:, 0]),
        "not all finite": lambda: optimiser.step(inputs, targets * np.nan),
        "not their sum": lambda: optimiser.step(lambda: module(inputs).sum()),
        "either two tensors": lambda: optimiser.step(inputs),
        "at most 8,000": lambda: LevenbergMarquardt(nn.Linear(2, 4500)).step(torch.ones(2, 2), torch.ones(2, 4500)),
    }
    for message, call in calls.items():
        with pytest.raises(InputError, match=message):
            call()
    assert torch.equal(parameters_to_vector(module.parameters()), before)


def test_one_hidden_layer_trains_without_importing_torch():
    script = """
import sys, numpy, pandas
from hxlab.surrogates import LMRegressor, Surrogate
table = pandas.DataFrame(numpy.random.default_rng(0).random((30, 2)), columns=["x", "y"])
Surrogate(members=2, max_epochs=3).fit(table, ["x"], ["y"]), LMRegressor(max_epochs=3).fit(table[["x"]], table["y"])
assert "torch" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_an_added_group_is_trained_with_the_module():
    module, power = nn.Linear(1, 1, bias=False).double(), nn.Parameter(torch.ones((), dtype=torch.float64))
    nn.init.ones_(module.weight)
    optimiser, x = LevenbergMarquardt(module), torch.linspace(1, 3, 20, dtype=torch.float64)[:, None]
    optimiser.add_param_group({"params": [power]})
    optimiser.step(x, x)
    for _ in range(20):
        optimiser.step(lambda: module(x**power) - 2 * x**0.8)
    assert (module.weight.item(), power.item()) == pytest.approx((2, 0.8))
    with pytest.raises(InputError, match='its own "damping"'):
        optimiser.add_param_group({"params": [nn.Parameter(torch.ones(1))], "damping": 1.0})


def test_complex_parameters_targets_and_residuals_are_refused():
    module, x = nn.Linear(1, 1), torch.ones(3, 1)
    for attempt in (
        lambda: LevenbergMarquardt(nn.Linear(1, 1, dtype=torch.complex64)),
        lambda: LevenbergMarquardt(module).step(x, 1j * x),
        lambda: LevenbergMarquardt(module).step(lambda: 1j * module(x)),
    ):
        with pytest.raises(InputError, match="is complex"):
            attempt()
