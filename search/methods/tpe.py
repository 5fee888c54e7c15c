"""Optuna's tree-structured Parzen estimator (TPE) on the physics itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import optuna
import pandas as pd
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState

from hxlab.core.arrays import Array
from hxlab.core.problem import Problem
from hxlab.core.variables import Choice, Integer, Variable
from hxlab.search.candidates import CandidatePool
from hxlab.search.methods.base import CallRecord, Method
from hxlab.search.methods.nsga2 import population_of
from hxlab.search.pareto.front import within_ranges
from hxlab.search.settings import SearchSettings

_FIRST_BATCH = 10
_BATCH = 4
_TRIES = 3
# TPE ranks infeasible trials by violation and ignores failed ones, so a failure is told as the worst violation.
_FAILURE = 1e300


class TPE(Method):
    """A space-filling round, and then small batches from the sampler."""

    def __init__(self, problem: Problem, settings: SearchSettings, record: CallRecord) -> None:
        super().__init__(problem, settings, record)
        seed = int(np.random.default_rng([settings.seed, record.calls]).integers(2**32))
        sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=1, multivariate=True, constant_liar=True)
        known = record.frame
        self._study, self._untried = _Study(problem, sampler), CandidatePool(problem, known)
        self._study.learn(known)
        self._missing = (settings.first_batch or max(_FIRST_BATCH, settings.batch_size)) - len(known)

    def ask(self, round: int) -> pd.DataFrame:
        settings, untried = self.settings, self._untried
        if self._missing > 0:
            count, self._missing = min(self._missing, self.left), 0
            return untried.designs(untried.spread(count, seed=settings.seed, method=settings.sampling))
        count = min(settings.batch_size or _BATCH, self.left)
        return untried.designs(np.vstack([self._study.ask(untried) for _ in range(count)]))

    def tell(self, results: pd.DataFrame) -> None:
        self._study.learn(results)


class _Study:
    """An Optuna study that mirrors the ledger."""

    def __init__(self, problem: Problem, sampler: Any) -> None:
        self._problem = problem
        self._distributions = {variable.name: distribution_of(variable) for variable in problem.space}
        self._asked: list[Any] = []
        with _quiet():
            self._study = optuna.create_study(directions=["minimize"] * len(problem.objectives), sampler=sampler)

    def ask(self, untried: CandidatePool) -> Array:
        """One untried point: the sampler's, or a random one if it keeps repeating itself; none if none is left."""
        for _ in range(_TRIES):
            trial = self._study.ask(self._distributions)
            point = self._problem.space.encode({name: [value] for name, value in trial.params.items()})
            if untried.possible(point)[0]:
                self._asked.append(trial)
            else:
                trial.set_constraint("failure", _FAILURE)
                self._study.tell(trial, state=TrialState.PRUNED)
            if len(untried.fresh(point)):
                break
        return untried.take(point, 1)

    def learn(self, results: pd.DataFrame) -> None:
        """Add results as finished trials. They take the place of the open ones, which kept a batch spread out."""
        problem = self._problem
        while self._asked:
            self._study.tell(self._asked.pop(), state=TrialState.FAIL)
        results = results[within_ranges(problem, results)]
        population = population_of(problem, results)
        designs = pd.DataFrame(problem.space.decode(population.points)).to_dict("records")
        excesses = [limit.excess(results[limit.name].to_numpy(dtype=float)) for limit in problem.constraints]
        for row, design in enumerate(designs):
            outcome: dict[str, Any] = {"state": TrialState.PRUNED, "constraints": {"failure": _FAILURE}}
            if np.isfinite(population.violation[row]):
                constraints = {f"limit {index}": float(excess[row]) for index, excess in enumerate(excesses)}
                outcome = {"values": population.scores[row].tolist(), "constraints": constraints}
            self._study.add_trial(optuna.create_trial(params=design, distributions=self._distributions, **outcome))


def distribution_of(variable: Variable) -> Any:
    """A variable as Optuna declares it."""
    if isinstance(variable, Choice):
        return CategoricalDistribution(variable.choices)
    if isinstance(variable, Integer):
        return IntDistribution(int(variable.low), int(variable.high), log=variable.log)
    return FloatDistribution(variable.low, variable.high, log=variable.log)


@contextmanager
def _quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)
