"""The speed half of the training benchmark: epochs beside torch-levenberg-marquardt, and where their time goes."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import torch
import torch_levenberg_marquardt as peer

from benchmarks.harness import Results
from hxlab.core.arrays import Array
from hxlab.experiments.papers.colak.table import colak_table
from hxlab.surrogates.lm import shallow
from hxlab.surrogates.network import Scaling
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


def run_peer(rows: tuple[Array, Array], width: int, epochs: int, seed: int, solver: str) -> tuple[list[float], float]:
    """Each epoch's seconds and the least loss, on the scale that hxlab uses."""
    inputs, targets = (torch.from_numpy(Scaling.fit(values).apply(values)) for values in rows)
    torch.manual_seed(seed)
    layers = torch.nn.Linear(inputs.shape[1], width), torch.nn.Tanh(), torch.nn.Linear(width, targets.shape[1])
    module = peer.training.LevenbergMarquardtModule(torch.nn.Sequential(*layers).double(), solve_method=solver)
    seconds, losses = [], []
    for _ in range(epochs):
        started = time.process_time()
        _, loss, stop, _ = module.training_step(inputs, targets)
        seconds.append(time.process_time() - started)
        losses.append(float(loss))
        if stop:
            break
    return seconds, min(losses)


def run_ours(rows: tuple[Array, Array], width: int, seed: int, **options: Any) -> tuple[float, LMRegressor]:
    """The seconds of a whole `fit`, its checks and scaling included."""
    started = time.process_time()
    network = LMRegressor((width,), validation_fraction=0, random_state=seed, **options).fit(*rows)
    return time.process_time() - started, network


def epoch_seconds(rows: tuple[Array, Array], width: int, epochs: int, seed: int, algorithm: str = "projected") -> float:
    seconds, network = run_ours(rows, width, seed, max_epochs=epochs, algorithm=algorithm)
    return seconds / network.n_epochs_


def kernel_share(rows: tuple[Array, Array], width: int, epochs: int) -> float:
    """The percentage of a fit spent forming the Gram products and factorising, Schur complement included."""
    spent = 0.0

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*arguments: Any) -> Any:
            nonlocal spent
            started = time.process_time()
            result = function(*arguments)
            spent += time.process_time() - started
            return result

        return wrapper

    with ExitStack() as stack:
        for owner, name in ((shallow._GramProducts, "__call__"), (shallow.ShallowEquations, "_factorise")):
            stack.enter_context(patch.object(owner, name, timed(getattr(owner, name))))
        seconds, _ = run_ours(rows, width, 0, max_epochs=epochs)
    return 100 * spent / seconds


def small_problem(seed: int) -> dict[str, float]:
    rows = colak_rows(seed)
    # The peer's fastest solver, not its default, QR.
    seconds, loss = run_peer(rows, 15, 500, seed, "cholesky")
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
        "peer": min(run_peer(rows, 30, 3, seed, "cholesky")[0]),
        "default": epoch_seconds(rows, 30, 15, seed),
        "plain": epoch_seconds(rows, 30, 15, seed, "plain"),
        "tenfold": epoch_seconds(smooth_rows(50_000, seed=seed), 30, 6, seed) / epoch_seconds(rows, 30, 6, seed),
    }


def measure_speed(results: Results) -> None:
    torch.set_num_threads(1)
    run_ours(colak_rows(0), 15, 0, max_epochs=5)  # The first fit loads the thread pools' controller.
    small, large = (pd.DataFrame(map(problem, SEEDS)).median() for problem in (small_problem, large_problem))
    problems = [("306 rows, 10-15-4", small, 6), ("5,000 rows, 8-30-4", large, 12)]
    for name, measured, target in problems:
        ratio = measured["peer"] / measured["default"]
        results.add(f"Epoch time of torch-levenberg-marquardt over ours, {name}", ratio, str(target), ratio >= target)
    label = f"Its time for 500 epochs over ours to the same loss ({small['loss']:.1e}), 306 of the 438 rows"
    results.add(label, small["sooner"], "30", small["sooner"] >= 30)
    results.add("Epoch time at 50,000 rows over that at 5,000", large["tenfold"], "12", large["tenfold"] <= 12)
    shares = kernel_share(colak_rows(0), 15, 200), kernel_share(smooth_rows(5000, seed=0), 30, 20)
    for (name, _, _), share in zip(problems, shares, strict=True):
        results.add(f"Gram products and Cholesky, % of an epoch, {name}, one run", share, "50", share > 50)
    columns = {"peer": "torch-levenberg-marquardt", "default": "hxlab, projected", "plain": "hxlab, plain"}
    rows = [{"Problem": name, **(1e3 * measured[list(columns)]).rename(columns)} for name, measured, _ in problems]
    results.table("Milliseconds an epoch:", pd.DataFrame(rows))
