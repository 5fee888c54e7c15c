"""One run of one method on one problem, and the ways in which the search benchmarks compare such runs.

Peers call the physics through the same ledger as hxlab, so impossible designs and repeats are free for them too.
They are told every constraint. Imports and a first call are made before the clock starts.
"""

import time
import warnings
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import optuna
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.problems.static import StaticProblem

from benchmarks.fronts import hypervolume_share
from benchmarks.search_problems import named_problem
from hxlab.core.problem import Problem
from hxlab.datasets.labelling.executors import open_executor
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.sampling import sample_designs
from hxlab.search.driver import run_search
from hxlab.search.methods import bayesian_optimisation  # noqa: F401 - it brings in torch, whose import is not search time
from hxlab.search.methods.nsga2 import population_of
from hxlab.search.methods.tpe import distribution_of
from hxlab.search.pareto.front import front_scores, verified_front
from hxlab.search.pareto.hypervolume import Scale, hypervolume, ray_volumes
from hxlab.search.settings import SearchSettings

# At 2,000 calls pymoo's default population of 100 leaves only 20 generations, and does worse than this.
PYMOO_POPULATION = 40
REFERENCE_SEED = 1000
_SAMPLERS = {
    "TPE": lambda seed: optuna.samplers.TPESampler(seed=seed, multivariate=True),
    "GP": lambda seed: optuna.samplers.GPSampler(seed=seed, deterministic_objective=True),
}


@dataclass(frozen=True)
class Trial:
    """`method` is one of hxlab's, "pymoo" for pymoo's NSGA-II, or Optuna's "TPE" or "GP"."""

    problem: str
    method: str
    budget: int
    seed: int = 0


@dataclass(frozen=True)
class Run:
    """A finished trial: its calls in order, its wall time, and the part of that spent in the physics."""

    trial: Trial
    calls: pd.DataFrame
    seconds: float
    physics_seconds: float

    @property
    def overhead(self) -> float:
        return self.seconds - self.physics_seconds

    def share(self, reference: pd.DataFrame, calls: int | None = None) -> float:
        return hypervolume_share(named_problem(self.trial.problem), self.calls.iloc[:calls], reference)


def run_trials(trials: Sequence[Trial]) -> list[Run]:
    """Run the trials in the order given, one on each core."""
    with open_executor(None) as executor:
        return [run for _, run in sorted(executor.map(run_trial, trials), key=lambda pair: pair[0])]


def run_trial(trial: Trial) -> Run:
    problem = named_problem(trial.problem)
    problem.evaluate(sample_designs(problem, 1))
    ledger, started = Ledger(problem), time.perf_counter()
    if trial.method == "pymoo":
        pymoo_search(problem, ledger, trial, PYMOO_POPULATION)
    elif trial.method in _SAMPLERS:
        with warnings.catch_warnings(action="ignore"):
            optuna_search(problem, ledger, trial)
    else:
        run_search(problem, ledger, SearchSettings(method=trial.method, budget=trial.budget, seed=trial.seed))
    seconds = time.perf_counter() - started
    calls = ledger.frame[[*problem.space.names, *problem.responses, "status"]].head(trial.budget)
    return Run(trial, calls, seconds, ledger.seconds)


def optuna_search(problem: Problem, ledger: Ledger, trial: Trial) -> None:
    """An Optuna study, one trial at a time.

    Optuna ignores failed trials, and its GP sampler would ask for the same corner again and again. So a design that
    fails or cannot exist is told as infeasible, with the worst values seen so far.
    """
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler, count = _SAMPLERS[trial.method](trial.seed), len(problem.objectives)
    study = optuna.create_study(directions=["minimize"] * count, sampler=sampler)
    distributions = {variable.name: distribution_of(variable) for variable in problem.space}
    worst = np.array([np.nan] * count + [1.0] * len(problem.constraints))
    while ledger.calls < trial.budget and len(study.get_trials(deepcopy=False)) < 3 * trial.budget:
        asked = study.ask(distributions)
        row = ledger.label({name: [value] for name, value in asked.params.items()}, round=asked.number)
        excesses = [limit.excess(row[limit.name].to_numpy())[0] for limit in problem.constraints]
        values = np.array([*problem.scores(row)[0], *excesses])
        worst = np.fmax(worst, values)
        told = worst if np.isnan(values).any() else values
        for index, excess in enumerate(told[count:]):
            asked.set_constraint(str(index), excess)
        if np.isnan(told).any():
            study.tell(asked, state=optuna.trial.TrialState.FAIL)
        else:
            study.tell(asked, told[:count].tolist())


def pymoo_search(problem: Problem, ledger: Ledger, trial: Trial, population: int) -> pd.DataFrame:
    """pymoo's NSGA-II on the unit cube, with integers and choices rounded. Returns its last population."""
    cube = PymooProblem(n_var=len(problem.space), n_obj=len(problem.objectives), n_ieq_constr=1, xl=0.0, xu=1.0)
    algorithm: Any = NSGA2(pop_size=population).setup(cube, termination=("n_gen", 10**6), seed=trial.seed)
    while ledger.calls < trial.budget:
        asked = algorithm.ask()
        rated = population_of(problem, ledger.label(problem.space.decode(asked.get("X")), round=algorithm.n_gen))
        scores, violation = np.nan_to_num(rated.scores), np.minimum(rated.violation, 1e30)[:, None]
        algorithm.evaluator.eval(StaticProblem(cube, F=scores, G=violation), asked)
        algorithm.tell(infills=asked)
    return ledger.label(problem.space.decode(algorithm.pop.get("X")), round=algorithm.n_gen)


def select(runs: Sequence[Run], problem: str, method: str, budget: int | None = None) -> list[Run]:
    wanted = [run for run in runs if (run.trial.problem, run.trial.method) == (problem, method)]
    return [run for run in wanted if budget in (None, run.trial.budget)]


def mean_share(runs: Sequence[Run], reference: pd.DataFrame) -> float:
    return float(np.mean([run.share(reference) for run in runs]))


def pooled_front(runs: Sequence[Run], problem: str) -> pd.DataFrame:
    """The reference: every design that no other beats, of the long run and all the others together."""
    calls = pd.concat([run.calls for run in runs if run.trial.problem == problem], ignore_index=True)
    return verified_front(named_problem(problem), calls)


def best_subset_share(problem: str, reference: pd.DataFrame, count: int) -> float:
    """The share of `count` designs picked greedily from the reference itself: about the most that a method can get."""
    scores = front_scores(named_problem(problem), reference)
    scaled = Scale.of(scores)(scores)
    candidates = np.random.default_rng(0).permutation(scaled)[:4000]
    volumes, picks = ray_volumes(candidates), []
    held = np.zeros_like(volumes[0])
    for _ in range(count):
        picks.append(int(np.maximum(volumes, held).sum(axis=1).argmax()))
        held = np.maximum(held, volumes[picks[-1]])
    return hypervolume(candidates[picks]) / hypervolume(scaled)


@dataclass(frozen=True)
class Race:
    """The surrogate search against a direct one that is stopped at the same hypervolume.

    If the direct search never gets there, `caught_up` is false and its whole run counts, which flatters it.
    """

    calls: float
    caught_up: bool
    time_ratio: float
    break_even_seconds: float

    @classmethod
    def of(cls, ours: Sequence[Run], direct: Sequence[Run], reference: pd.DataFrame) -> "Race":
        goal, budget = mean_share(ours, reference), direct[0].trial.budget
        needed = bisect_left(
            range(budget + 1), goal, key=lambda n: np.mean([run.share(reference, n) for run in direct])
        )
        calls = min(needed, budget)
        seconds, overhead = np.mean([(run.seconds, run.overhead) for run in direct], axis=0) * calls / budget
        our_seconds, our_overhead = np.mean([(run.seconds, run.overhead) for run in ours], axis=0)
        saved = calls - ours[0].trial.budget
        break_even = (our_overhead - overhead) / saved if saved > 0 else np.inf
        return cls(calls, needed <= budget, our_seconds / seconds, break_even)

    def columns(self) -> dict[str, Any]:
        return {
            "Direct calls to match": f"{'' if self.caught_up else 'over '}{self.calls:,}",
            "Wall time, surrogate over direct": float(f"{self.time_ratio:.3g}"),
            "Break-even, ms a call": float(f"{1e3 * self.break_even_seconds:.2g}"),
        }
