"""What noisy results say about the expected value of each response."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any

import moocore
import numpy as np
import pandas as pd

from hxlab.core.arrays import Array, Indices
from hxlab.core.batch import OK
from hxlab.core.problem import Problem
from hxlab.search.acquisition.posterior import Posterior, fit_success, is_constant
from hxlab.search.noise.wild import WildCall, find_wild
from hxlab.search.pareto.doubt import worth_keeping
from hxlab.search.pareto.front import within_ranges
from hxlab.surrogates.gp.model import fit_processes
from hxlab.surrogates.gp.noisy import NoisyProcess, fit_noisy_process
from hxlab.surrogates.predictor import Combined, Constants, Forecast, Predictor

_MOST_ROWS, _MOST_EXACT_ROWS = 1000, 240
_ROWS_AT_ONCE = 4000
# Detail that is well below the noise looks like noise, so a smooth fit is too sure of itself. Each design is allowed
# this share of the noise as a departure of its own, which only its repeats can narrow.
_HIDDEN_DETAIL = 0.25
LEAST_REPEATS = 2
"""So many repeats must agree to the last digit before a response counts as exact."""


def design_numbers(problem: Problem, results: pd.DataFrame) -> Indices:
    """For each row, the position of the first row with the same design."""
    first: dict[Any, int] = {}
    keys = problem.space.keys(results)
    return np.array([first.setdefault(key, row) for row, key in enumerate(keys)], dtype=np.intp)


def thinned(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    """Rows at even steps. Choosing them by their results would keep the lucky ones."""
    return rows.iloc[np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(np.intp)]


class NoiseModel:
    """A `Predictor` of expected values, learnt from `results` in which at least one call worked.

    `rated` holds the calls that worked, apart from the `wild` ones, and `first` each one's first call of the same
    design. A response whose repeats all agree, such as a cost that is worked out from the geometry, is exact and has no
    entry in `processes`. Nor have those that are known to be `exact`.
    """

    def __init__(
        self, problem: Problem, results: pd.DataFrame, *, confidence: float, seed: int, exact: Collection[str] = ()
    ) -> None:
        self.problem, self.confidence, self._results, self._seed = problem, confidence, results, seed
        self._uncertain = [name for name in problem.responses if name not in exact]
        self.wild: dict[int, WildCall] = {}
        rows = self._learn(
            results.loc[(results["status"] == OK).to_numpy(), [*problem.space.names, *problem.responses]]
        )
        for name, process in self.processes.items():
            self.wild |= find_wild(problem.space, rows, name, process)
        if self.wild:
            self._learn(self.rated.drop(index=list(self.wild)))

    def _learn(self, rated: pd.DataFrame) -> pd.DataFrame:
        """Fit a process to each noisy response, and return the rows that they learnt from."""
        self.rated, self.first = rated, design_numbers(self.problem, rated)
        self.repeats = len(self.first) - len(np.unique(self.first))
        self.processes: dict[str, NoisyProcess] = {}
        rows = thinned(rated, _MOST_ROWS)
        for name in self._uncertain:
            values = rows[name].to_numpy(dtype=float)
            if not is_constant(values) and not self._repeats_agree(name):
                self.processes[name] = fit_noisy_process(self.problem.space, rows, values)
        return rows

    def unrepeated_wild(self) -> pd.DataFrame:
        """The designs in range whose only call was wild. One more call tells a glitch from a sharp peak."""
        once = self._results[~pd.Index(self.problem.space.keys(self._results), tupleize_cols=False).duplicated(False)]
        wild = once[once.index.isin(self.wild)]
        return wild.loc[within_ranges(self.problem, wild), self.problem.space.names]

    def _repeats_agree(self, name: str) -> bool:
        values = self.rated[name].to_numpy(dtype=float)
        return self.repeats >= LEAST_REPEATS and np.allclose(values, values[self.first], rtol=1e-12, atol=0)

    @cached_property
    def _others(self) -> Predictor:
        """The exact responses, and where calls fail."""
        problem, rows = self.problem, thinned(self.rated.iloc[np.unique(self.first)], _MOST_EXACT_ROWS)
        exact = {name: rows[name].to_numpy(dtype=float) for name in problem.responses if name not in self.processes}
        constants = {name: values[0] for name, values in exact.items() if is_constant(values)}
        varying = {name: values for name, values in exact.items() if name not in constants}
        processes = fit_processes(problem.space, rows, varying, seed=self._seed)
        success = fit_success(problem, self._results, seed=self._seed, learner=fit_processes)
        return Combined([Constants(constants), processes, success])

    def forecast(self, designs: Any) -> dict[str, Forecast]:
        forecasts = {name: process.forecast(designs) for name, process in self.processes.items()}
        # New designs must keep as far from a limit as `posterior` will later ask of them.
        for name in {limit.name for limit in self.problem.constraints} & forecasts.keys():
            detail = _HIDDEN_DETAIL * self.processes[name].noise(designs)
            forecasts[name] = replace(forecasts[name], deviation=np.hypot(forecasts[name].deviation, detail))
        return self._others.forecast(designs) | forecasts

    @cached_property
    def posterior(self) -> Posterior:
        """The expected values of the rows of `rated`."""
        problem, certain = self.problem, np.zeros(len(self.rated))
        named = {item.name for item in problem.objectives} | {limit.name for limit in problem.constraints}
        forecasts = {name: Forecast(self.rated[name].to_numpy(dtype=float), certain) for name in named}
        # From each design's first row alone, so that its calls share their values to the last digit.
        designs, position = np.unique(self.first, return_inverse=True)
        pieces = [self.rated.iloc[designs[at : at + _ROWS_AT_ONCE]] for at in range(0, len(designs), _ROWS_AT_ONCE)]
        for name, process in self.processes.items():
            parts = [process.forecast(piece) for piece in pieces]
            mean, deviation = np.hstack([[part.mean, part.deviation] for part in parts])
            noise = np.concatenate([process.noise(piece) for piece in pieces])
            detail = noise**2 / (_HIDDEN_DETAIL**-2 + np.bincount(position))
            forecasts[name] = Forecast(mean[position], np.sqrt(deviation**2 + detail)[position], parts[0].warp)
        return Posterior(problem, forecasts, certain + 1)

    @cached_property
    def expected(self) -> pd.DataFrame:
        """`rated`, with expected values in place of the measured ones."""
        return self.rated.assign(**{name: self.posterior.forecasts[name].at(0) for name in self.processes}, status=OK)

    @cached_property
    def front(self) -> Indices:
        """The rows of `rated` that keep the limits surely enough and that no other is expected to beat."""
        sure = np.flatnonzero(within_ranges(self.problem, self.rated) & (self.posterior.chance() >= self.confidence))
        if not len(sure):
            return sure
        scores = self.posterior.scores()
        rows = sure[moocore.is_nondominated(scores[sure])]
        rows = rows[worth_keeping(scores[rows], self.posterior.deviations()[rows])]
        return rows[np.lexsort(scores[rows].T[::-1])]

    def noise(self, name: str, designs: pd.DataFrame) -> Array:
        """The standard deviation of one call of each design, in the response's own unit."""
        if name not in self.processes:
            return np.zeros(len(designs))
        forecast = self.processes[name].forecast(designs)
        call = Forecast(forecast.mean, self.processes[name].noise(designs), forecast.warp)
        return (call.at(1) - call.at(-1)) / 2
