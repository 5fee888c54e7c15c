"""What does the work in the search for slow simulators: the Gaussian process, the networks, or both.

Run as `python -m benchmarks.search_models`. Only the model differs between the three; the acquisition is the same.
"""

import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Results
from benchmarks.search_problems import named_problem
from benchmarks.search_trials import REFERENCE_SEED, Run, Trial, mean_share, pooled_front, run_trial, select
from hxlab.core.arrays import Array
from hxlab.core.progress import showing
from hxlab.core.variables import DesignSpace
from hxlab.datasets.labelling.executors import open_executor
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.search.driver import run_search
from hxlab.search.methods.bayesian_optimisation import BayesianOptimisation
from hxlab.search.settings import SearchSettings
from hxlab.surrogates.gp.model import GaussianProcess, fit_processes
from hxlab.surrogates.predictor import Predictor
from hxlab.surrogates.surrogate import Surrogate

PROBLEMS = ("welded_beam", "truss2d", "carside", "double-pipe", "shell-and-tube")
SEEDS = range(5)
CALLS, REFERENCE_CALLS = 100, 50_000


class _NoNetworks:
    """A mean function of zero, with no directions of its own."""

    def __init__(self, inputs: Array, target: Array, seed: int) -> None:
        self.held_out = np.ones((len(target), 1), dtype=bool)

    def __call__(self, inputs: Array) -> Array:
        return np.zeros((len(inputs), 1))

    def curvature_directions(self, inputs: Array) -> Array:
        return np.zeros((inputs.shape[1], 0))


class _PlainProcess(GaussianProcess):
    mean_function = _NoNetworks


def _fit_networks(
    space: DesignSpace, designs: Any, responses: Mapping[str, Array], *, seed: int, warped: bool
) -> Predictor:
    """The ensembles that `hxlab train` makes, with their calibrated spread."""
    with showing():
        rows = designs[space.names].assign(**{f"y {name}": values for name, values in responses.items()})
        fitted = Surrogate(quick=True, seed=seed).fit(rows, space.names, [f"y {name}" for name in responses])
    return _Renamed(fitted)


class _Renamed:
    """A `Surrogate` reserves the name under which success is learnt, so its targets carry a prefix."""

    def __init__(self, surrogate: Surrogate) -> None:
        self._surrogate = surrogate

    def forecast(self, designs: Any) -> dict[str, Any]:
        return {name.removeprefix("y "): item for name, item in self._surrogate.forecast(designs).items()}


LEARNERS = {
    "Both": fit_processes,
    "Process alone": partial(fit_processes, kind=_PlainProcess),
    "Networks alone": _fit_networks,
}


def run_variant(trial: Trial) -> Run:
    if trial.method not in LEARNERS:
        return run_trial(trial)

    class Variant(BayesianOptimisation):
        learner = staticmethod(LEARNERS[trial.method])

    problem = named_problem(trial.problem)
    ledger, started = Ledger(problem), time.perf_counter()
    run_search(problem, ledger, SearchSettings(budget=trial.budget, seed=trial.seed), method=Variant)
    return Run(trial, ledger.frame, time.perf_counter() - started, ledger.seconds)


def main() -> None:
    trials = [Trial(problem, "nsga2", REFERENCE_CALLS, REFERENCE_SEED) for problem in PROBLEMS]
    trials += [Trial(problem, name, CALLS, seed) for name in LEARNERS for problem in PROBLEMS for seed in SEEDS]
    with open_executor(None) as executor:
        runs = [run for _, run in executor.map(run_variant, trials)]
    rows = []
    for problem in PROBLEMS:
        reference, row = pooled_front(runs, problem), {"Problem": problem}
        for name in LEARNERS:
            own = select(runs, problem, name)
            worst, seconds = min(run.share(reference) for run in own), np.median([run.overhead for run in own])
            row[name] = f"{mean_share(own, reference):.3f} ({worst:.3f}), {seconds:.1f} s"
        rows.append(row)
    results = Results("search_models")
    title = (
        f"Mean share of the reference hypervolume with {CALLS} calls (worst of five seeds), and the search's own time"
    )
    results.table(title, pd.DataFrame(rows))
    results.save()


if __name__ == "__main__":
    main()
