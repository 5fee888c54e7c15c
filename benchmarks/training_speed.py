"""Training epochs beside torch-levenberg-marquardt."""

import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from statistics import fmean, median
from typing import Any

import numpy as np
import pandas as pd
import torch
import torch_levenberg_marquardt as peer
from threadpoolctl import threadpool_limits

from benchmarks.harness import Results, best_seconds
from hxlab.core.arrays import Array
from hxlab.experiments.papers.colak.table import colak_table
from hxlab.surrogates.lm import shallow
from hxlab.surrogates.network import Scaling
from hxlab.surrogates.pytorch.optimiser import LevenbergMarquardt
from hxlab.surrogates.regressor import LMRegressor

SEEDS = range(5)
WITHOUT_POWERS = ["rho", "n_p", "k1", "Re1", "f_i", "Re2", "f_o", "n_s"]
TARGETS = ["U_o", "dP1", "dP2", "C_sum"]


def smooth_rows(count: int, *, seed: int) -> tuple[Array, Array]:
    """Eight inputs and four smooth targets that no small network fits exactly."""
    generator = np.random.default_rng(seed)
    inputs = generator.uniform(-1, 1, (count, 8))
    first, second = (inputs @ generator.normal(0, 0.6, (8, 4)) for _ in range(2))
    return inputs, np.sin(first) * np.exp(second / 2) + inputs[:, :4] * inputs[:, 4:]


def colak_rows(seed: int) -> tuple[Array, Array]:
    rows = colak_table().sample(306, random_state=seed)
    return rows[[*WITHOUT_POWERS, "P1", "P2"]].to_numpy(), rows[TARGETS].to_numpy()


class Residual(torch.nn.Module):
    """A module of no special form: 6 inputs, two blocks with skip connections, and one output."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.last = torch.nn.Linear(6, 12), torch.nn.Linear(12, 1)
        self.blocks = torch.nn.ModuleList([torch.nn.Linear(12, 12), torch.nn.Linear(12, 12)])

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        values = self.first(rows)
        for block in self.blocks:
            values = values + block(values).sin()
        return self.last(values)


def tensors(rows: tuple[Array, Array]) -> list[torch.Tensor]:
    return [torch.from_numpy(Scaling.fit(values).apply(values)) for values in rows]


def perceptron(*sizes: int) -> torch.nn.Module:
    layers = [part for pair in pairwise(sizes) for part in (torch.nn.Linear(*pair), torch.nn.Tanh())]
    return torch.nn.Sequential(*layers[:-1])


def run_peer(
    rows: tuple[Array, Array], make: Callable[[], torch.nn.Module], epochs: int, seed: int
) -> tuple[list[float], float]:
    """Each epoch's seconds and the least loss, on the scale that hxlab uses, with the peer's fastest solver."""
    inputs, targets = tensors(rows)
    torch.manual_seed(seed)
    module = peer.training.LevenbergMarquardtModule(make().double(), solve_method="cholesky")
    seconds, losses = [], []
    for _ in range(epochs):
        started = time.process_time()
        _, loss, stop, _ = module.training_step(inputs, targets)
        seconds.append(time.process_time() - started)
        losses.append(float(loss))
        if stop:
            break
    return seconds, min(losses)


def run_optimiser(
    rows: tuple[Array, Array], make: Callable[[], torch.nn.Module], epochs: int, seed: int
) -> tuple[float, float]:
    """The mean seconds of a step, and the last loss, from the same first weights as the peer's."""
    inputs, targets = tensors(rows)
    torch.manual_seed(seed)
    optimiser, started = LevenbergMarquardt(make().double()), time.process_time()
    losses = [float(optimiser.step(inputs, targets)) for _ in range(epochs)]
    return (time.process_time() - started) / epochs, losses[-1]


def run_ours(rows: tuple[Array, Array], width: Any, seed: int, **options: Any) -> tuple[float, LMRegressor]:
    """The seconds of a whole `fit`, its checks and scaling included."""
    started = time.process_time()
    network = LMRegressor(width, validation_fraction=0, random_state=seed, **options).fit(*rows)
    return time.process_time() - started, network


def epoch_seconds(rows: tuple[Array, Array], width: Any, epochs: int, seed: int, algorithm: str = "projected") -> float:
    seconds, network = run_ours(rows, width, seed, max_epochs=epochs, algorithm=algorithm)
    return seconds / network.n_epochs_


def peak_share(rows: int, sizes: tuple[int, int, int], seconds: float) -> float:
    """The time that an epoch's products and one factorisation take at the BLAS's float64 peak, in % of its own."""
    square = np.ones((1000, 1000))
    peak = 2 * len(square) ** 3 / best_seconds(lambda: square @ square)
    inputs, units = sizes[0] + 1, sizes[1]
    products = shallow._pair_count(units) * shallow._pair_count(inputs) + units * inputs * (units + 1)
    passes = 2 * units * inputs + (units + 1) * (units + 1 + 4 * sizes[2])
    operations = 2 * rows * (products + passes) + (units * inputs) ** 2 * (units * inputs / 3 + units + 1)
    return 100 * operations / peak / seconds


def small_problem(seed: int) -> dict[str, float]:
    rows = colak_rows(seed)
    seconds, loss = run_peer(rows, partial(perceptron, 10, 15, 4), 500, seed)
    reaching, network = run_ours(rows, 15, seed, max_epochs=2000, goal=loss)
    return {
        "peer": median(seconds),
        "default": epoch_seconds(rows, 15, 100, seed),
        "plain": epoch_seconds(rows, 15, 100, seed, "plain"),
        "loss": loss,
        "sooner": sum(seconds) / reaching if network.stop_reason_ == "goal" else 0.0,
    }


def large_problem(seed: int) -> dict[str, float]:
    rows = smooth_rows(5000, seed=seed)
    return {
        "peer": min(run_peer(rows, partial(perceptron, 8, 30, 4), 3, seed)[0]),
        "default": epoch_seconds(rows, 30, 15, seed),
        "plain": epoch_seconds(rows, 30, 15, seed, "plain"),
        "tenfold": epoch_seconds(smooth_rows(50_000, seed=seed), 30, 6, seed) / epoch_seconds(rows, 30, 6, seed),
    }


def six_input_rows(seed: int) -> tuple[Array, Array]:
    inputs = np.random.default_rng(seed).uniform(-1, 1, (2000, 6))
    return inputs, np.sin(inputs[:, :3].sum(axis=1, keepdims=True)) * np.exp(inputs[:, 3:].prod(axis=1, keepdims=True))


def module_problem(make: Callable[[], torch.nn.Module], seed: int) -> dict[str, float]:
    rows = six_input_rows(seed)
    (seconds, peer_loss), (ours, loss) = run_peer(rows, make, 30, seed), run_optimiser(rows, make, 30, seed)
    return {"peer": fmean(seconds), "optimiser": ours, "loss": loss / peer_loss}


def deep_problem(seed: int) -> dict[str, float]:
    ours = {
        name: epoch_seconds(six_input_rows(seed), (16, 16), 30, seed, algorithm)
        for name, algorithm in (("default", "projected"), ("plain", "plain"))
    }
    return {**module_problem(partial(perceptron, 6, 16, 16, 1), seed), **ours}


def measure_speed(results: Results) -> None:
    torch.set_num_threads(1)
    run_ours(colak_rows(0), 15, 0, max_epochs=5)  # The first fit loads the thread pools' controller.
    small, large, deep, other = (
        pd.DataFrame(map(problem, SEEDS)).median()
        for problem in (small_problem, large_problem, deep_problem, partial(module_problem, Residual))
    )
    problems = [
        ("306 rows, 10-15-4", small, 12),
        ("5,000 rows, 8-30-4", large, 16),
        ("2,000 rows, 6-16-16-1", deep, 2),
        ("2,000 rows, a module with skip connections", other, 1),
    ]
    for name, measured, target in problems:
        ratio = measured["peer"] / measured["default" if "default" in measured else "optimiser"]
        results.add(f"Epoch time of torch-levenberg-marquardt over ours, {name}", ratio, str(target), ratio >= target)
    for (name, measured, _), rows, sizes in zip(problems, (306, 5000), ((10, 15, 4), (8, 30, 4)), strict=False):
        results.add(f"Share of the float64 peak, %, {name}", round(peak_share(rows, sizes, measured["default"])))
    results.add("The optimiser's loss over the peer's after 30 steps on that module", other["loss"])
    label = f"Its time for 500 epochs over ours to the same loss ({small['loss']:.1e}), 306 of the 438 rows"
    results.add(label, small["sooner"], "30", small["sooner"] >= 30)
    results.add("Epoch time at 50,000 rows over that at 5,000", large["tenfold"], "12", large["tenfold"] <= 12)
    columns = {"peer": "torch-levenberg-marquardt", "default": "hxlab, projected", "plain": "hxlab, plain"}
    columns["optimiser"] = "LevenbergMarquardt"
    rows = [
        {"Problem": name, **(1e3 * measured.reindex(list(columns))).rename(columns)} for name, measured, _ in problems
    ]
    results.table("Milliseconds an epoch:", pd.DataFrame(rows))


if __name__ == "__main__":
    with threadpool_limits(1):
        measure_speed(speeds := Results("training_speed"))
    speeds.save()
