"""Differential evolution for one objective and mixed variables, with a local search over the choices.

A population soon agrees on one set of choices (a tube size, a number of shells), and rarely on the very
best. So where a problem has both choices and ranges, and the budget allows, the search has three stages:
evolve, try the neighbouring sets of choices (`local_search.py`), and evolve the best few sets to the end.
"""

from collections.abc import Callable

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.search.methods.base import StagedMethod, Steps
from hxlab.search.methods.local_search import best_of_each_cell, try_neighbours, wide_axes
from hxlab.search.methods.penalty import PenaltyEvaluator, feasible_first, merit, violation

_LEAST_STAGED_BUDGET = 2000
_EXPLORED, _NEIGHBOURS_TRIED = 0.35, 0.72
_FINALS = ((8, 0.9), (3, 1.0))
"""How many sets of choices are still in the race, and until what share of the budget."""
_CROSSOVER = 0.9
_LEAST_WEIGHT = 0.5


class DifferentialEvolution(StagedMethod):
    """Each round is one generation, or one step of the local search."""

    def steps(self) -> Steps[None]:
        evaluator, random = PenaltyEvaluator(self), np.random.default_rng(self.settings.seed)
        wide, size = wide_axes(self.problem.space), self.settings.batch_size
        if wide.any() and not wide.all() and self.settings.budget >= _LEAST_STAGED_BUDGET:
            weight = yield from evolve(evaluator, random, size=size, until=_EXPLORED)
            if np.isfinite(evaluator.best[1]).all():
                yield from try_neighbours(evaluator, weight, until=_NEIGHBOURS_TRIED)
                yield from race(evaluator, random, weight)
        yield from evolve(evaluator, random, size=size, until=1.0)


def evolve(evaluator: PenaltyEvaluator, random: np.random.Generator, *, size: int, until: float) -> Steps[float]:
    """Evolve a shrinking population until that share of the budget is spent. Return the weight of violations.

    Members compete on a penalised objective, since the best designs lie on the edge of the feasible region.
    The weight rises whenever the fittest member strays further outside than the time left allows.
    """
    weight = _LEAST_WEIGHT
    while (calls := evaluator.calls_until(until) or (until == 1 and not evaluator.spent)) > 0:
        first = size or int(np.clip(calls**0.63 * np.sqrt(len(evaluator.problem.space) / 10), 10, 2000))
        points = evaluator.fresh(first, random)
        if not len(points):
            break
        values = yield from evaluator.rate(points)
        if evaluator.settings.first_batch and len(points) < first:
            # A small first batch must not fix the size of the population.
            points = np.vstack([points, evaluator.fresh(first - len(points), random)])
            values = yield from evaluator.rate(points)
            evaluator.newest = len(points)
        while (left := evaluator.calls_until(until) / calls) > 0 and evaluator.newest > len(points) // 10:
            order = np.argsort(merit(values, weight), kind="stable")[: size or max(int(first * (0.2 + 0.8 * left)), 8)]
            points, values = points[order], values[order]
            if not (values == evaluator.best[1]).all(axis=1).any():
                points[-1:], values[-1:] = evaluator.best
            if violation(values[0]) > 0.3 * (1 - evaluator.progress) ** 4:
                weight = min(weight * 1.3, 1e6) if np.isfinite(values[0, 0]) else weight
            else:
                weight = max(weight / 1.1, _LEAST_WEIGHT)
            yield from _generation(evaluator, points[None], values[None], _penalised(weight), random)
    return weight


def race(evaluator: PenaltyEvaluator, random: np.random.Generator, weight: float) -> Steps[None]:
    """Evolve the ranges within each of the best sets of choices, feasible first, dropping the laggards."""
    wide = wide_axes(evaluator.problem.space)
    starts = np.vstack([evaluator.best[0], best_of_each_cell(evaluator, 2 * weight)[0]])
    starts = starts[np.sort(np.unique(starts[:, ~wide], axis=0, return_index=True)[1])][: _FINALS[0][0]]
    scatter = random.normal(size=(len(starts), 8 + 3 * wide.sum(), len(wide))) * wide
    scatter *= np.geomspace(1e-3, 0.15, scatter.shape[1])[:, None]
    scatter[:, 0] = 0
    points = np.clip(starts[:, None] + scatter, 0, 1)
    values = yield from evaluator.rate(points)
    for count, until in _FINALS:
        leaders = np.take_along_axis(values, feasible_first(values)[:, :1, None], axis=1)[:, 0]
        kept = feasible_first(leaders)[:count]
        points, values = points[kept], values[kept]
        while evaluator.progress < until and evaluator.newest > 1:
            order = feasible_first(values)[..., None]
            points, values = np.take_along_axis(points, order, axis=1), np.take_along_axis(values, order, axis=1)
            yield from _generation(evaluator, points, values, _feasibility_rule, random)


def _penalised(weight: float) -> Callable[[Array, Array], Mask]:
    return lambda trial, parent: merit(trial, weight) <= merit(parent, weight)


def _feasibility_rule(trial: Array, parent: Array) -> Mask:
    return np.asarray(feasible_first(np.stack([trial, parent], axis=-2))[..., 0] == 0)


def _generation(
    evaluator: PenaltyEvaluator,
    points: Array,
    values: Array,
    wins: Callable[[Array, Array], Mask],
    random: np.random.Generator,
) -> Steps[None]:
    """Advance populations, shaped (population, member, axis) and sorted best first, in place."""
    trials = offspring(points, random)
    rated = yield from evaluator.rate(trials)
    better = wins(rated, values)
    points[better], values[better] = trials[better], rated[better]


def offspring(points: Array, random: np.random.Generator) -> Array:
    """A trial for each member: a step towards one of the best fifth, plus the difference of two others."""
    populations, size, axes = points.shape

    def members(among: int) -> Array:
        return np.take_along_axis(points, random.integers(among, size=(populations, size, 1)), axis=1)

    scale = random.uniform(0.4, 0.95, (populations, size, 1))
    mutants = points + scale * (members(min(max(size // 5, 2), size)) - points + members(size) - members(size))
    crossed = random.random(points.shape) < _CROSSOVER
    np.put_along_axis(crossed, random.integers(axes, size=(populations, size, 1)), True, axis=2)
    # Clipping, unlike reflection, lands on the bounds, where many of the best designs lie.
    return np.clip(np.where(crossed, mutants, points), 0, 1)
