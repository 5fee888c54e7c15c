"""What the results so far say about designs that have not been tried."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.batch import OK
from hxlab.core.problem import Problem
from hxlab.search.methods.nsga2 import population_of
from hxlab.search.spacing import farthest_first
from hxlab.surrogates.gp.model import Forecast, fit_processes

_MOST_ROWS = 240
# Success is learnt as +1 and failure as -1. The edge is put nearer the successes: a failed call adds nothing.
_SAFE_SIDE, _EDGE_BLUR = 0.45, 0.2


@dataclass(frozen=True)
class Posterior:
    """Forecasts, for some designs, of everything that the objectives and constraints name."""

    problem: Problem
    forecasts: dict[str, Forecast]
    success: Array
    """The probability that the call does not fail."""

    def scores(self, deviations: float | Array = 0.0) -> Array:
        """The scores if each objective turns out this many standard deviations worse than predicted."""
        shifts = np.broadcast_to(deviations, len(self.problem.objectives))
        pairs = zip(self.problem.objectives, shifts, strict=True)
        return np.column_stack([item.sign * self.forecasts[item.name].at(item.sign * shift) for item, shift in pairs])

    def violation(self, deviations: float = 0.0) -> Array:
        """The violation if each constraint turns out this many standard deviations worse than predicted."""
        total = np.maximum(0.5 + 0.25 * deviations - self.success, 0)
        for limit in self.problem.constraints:
            forecast = self.forecasts[limit.name]
            for sign, bound in ((-1, limit.min), (1, limit.max)):
                if bound is not None:
                    total += np.maximum(sign * (forecast.at(sign * deviations) - bound) / (abs(bound) or 1.0), 0)
        return total

    def chance(self) -> Array:
        """The probability that the call succeeds and meets every constraint."""
        limits = self.problem.constraints
        return np.prod([self.success, *(self.forecasts[c.name].chance_between(c.min, c.max) for c in limits)], axis=0)


class PosteriorModel:
    """Ensembles fitted to the rated designs, and one more that tells where calls fail.

    A failed call teaches only that last one: no stand-in value ever reaches the others.
    """

    def __init__(self, problem: Problem, results: pd.DataFrame, *, seed: int) -> None:
        self._problem = problem
        succeeded = (results["status"] == OK).to_numpy()
        rated = results[succeeded].iloc[_most_telling(problem, results[succeeded])]
        responses = {name: rated[name].to_numpy(dtype=float) for name in problem.responses}
        self._constants = {name: values[0] for name, values in responses.items() if _is_constant(values)}
        varying = {name: values for name, values in responses.items() if name not in self._constants}
        self._ensembles = fit_processes(problem.space, rated, varying, seed=seed)
        self._success = None
        if not succeeded.all():
            rows = _both_sides(problem, results, succeeded)
            labels = {OK: np.where(succeeded[rows], 1.0, -1.0)}
            self._success = fit_processes(problem.space, results.iloc[rows], labels, seed=seed, warped=False)[OK]

    def __call__(self, points: Array) -> Posterior:
        """The posterior of these points of the unit cube."""
        problem, certain = self._problem, np.zeros(len(points))
        designs = problem.space.decode(points)
        inputs = {features: features(designs) for features in {item.features for item in self._ensembles.values()}}
        forecasts = {name: item.forecast(inputs[item.features]) for name, item in self._ensembles.items()}
        forecasts |= {name: Forecast(certain + value, certain) for name, value in self._constants.items()}
        named = {item.name for item in problem.objectives} | {limit.name for limit in problem.constraints}
        forecasts |= {name: Forecast(designs[name].astype(float), certain) for name in named & designs.keys()}
        if self._success is None:
            return Posterior(problem, forecasts, certain + 1)
        side = self._success.forecast(self._success.features(designs))
        blurred = Forecast(side.mean, certain + _EDGE_BLUR)
        return Posterior(problem, forecasts, blurred.chance_between(_SAFE_SIDE, None))


def _is_constant(values: Array) -> bool:
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def _most_telling(problem: Problem, rated: pd.DataFrame) -> Indices:
    """Every row, or of many rows: some of the best, the latest, and then those that cover the rest of the space."""
    if len(rated) <= _MOST_ROWS:
        return np.arange(len(rated))
    population = population_of(problem, rated)
    order = population.order()
    good = order[: max(len(rated) // 2, _MOST_ROWS)]
    points = population.points
    chosen = good[farthest_first(points[good], points[:0], _MOST_ROWS * 2 // 3)]
    return np.union1d(chosen, farthest_first(points, points[chosen], _MOST_ROWS // 3))


def _both_sides(problem: Problem, results: pd.DataFrame, succeeded: Mask) -> Indices:
    """Every row, or of many rows an even spread of successes and one of failures."""
    if len(results) <= _MOST_ROWS:
        return np.arange(len(results))
    points = population_of(problem, results).points
    sides = [np.flatnonzero(succeeded == side) for side in (True, False)]
    return np.concatenate([rows[farthest_first(points[rows], points[:0], _MOST_ROWS // 2)] for rows in sides])
