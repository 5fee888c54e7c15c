"""From the results so far to the designs most worth a call next."""

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.batch import FAILED, OK
from hxlab.core.errors import InputError
from hxlab.core.problem import Problem
from hxlab.search.batches import Gains, front_scale
from hxlab.search.direct import population_of
from hxlab.search.evolution import Population, offspring
from hxlab.search.fronts import front_scores
from hxlab.search.outlook import Outlook
from hxlab.search.running import check_problem
from hxlab.search.spacing import farthest_first
from hxlab.search.untried import Untried

FEWEST_ROWS = 3
_GENERATIONS = 30
_POPULATION = 100
_CAUTION = 1.5
_HOPE = 1.0


def propose(problem: Problem, results: pd.DataFrame, count: int, *, seed: int = 0) -> pd.DataFrame:
    """Up to `count` untried designs, most promising first, with `predicted_<name>` for each response.

    `results` holds the variables and responses of the runs so far, in SI; a row whose `status` is not "ok", or that
    lacks a response, is a failed run. The model is never called. Until three runs have succeeded the designs only
    fill the space, and their predictions are NaN. Fewer than `count` come back only if no more can exist.
    """
    check_problem(problem)
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"The number of designs to propose must be a whole number, 1 or more, not {count!r}.")
    results = _usable(problem, results)
    untried, random = Untried(problem, results), np.random.default_rng([seed, len(results)])
    if (results["status"] == OK).sum() < FEWEST_ROWS:
        designs = untried.designs(untried.spread(count, seed=seed))
        return designs.assign(**{f"predicted_{name}": np.nan for name in problem.responses})
    outlook = Outlook(problem, results, seed=int(random.integers(2**30)))
    points = untried.take(_Planner(problem, results, outlook, untried, random).batch(count), count, random)
    forecasts = outlook(points).forecasts
    return untried.designs(points).assign(**{f"predicted_{name}": forecasts[name].at(0) for name in problem.responses})


def _usable(problem: Problem, results: pd.DataFrame) -> pd.DataFrame:
    for name in [*problem.space.names, *problem.responses]:
        if name not in results and len(results):
            raise InputError(f'The results have no column "{name}", which the search needs.')
    table = results.reindex(columns=[*problem.space.names, *problem.responses])
    complete = np.isfinite(table[problem.responses].to_numpy(dtype=float)).all(axis=1)
    if "status" in results:
        complete &= (results["status"] == OK).to_numpy()
    table = table.assign(status=np.where(complete, OK, FAILED))
    return table[table[problem.space.names].notna().all(axis=1)]


class _Planner:
    def __init__(self, problem, results, outlook, untried, random) -> None:
        self._problem, self._outlook, self._untried, self._random = problem, outlook, untried, random
        self._known = population_of(problem, results)
        self._verified = front_scores(problem, results)

    def batch(self, count: int) -> Array:
        size = max(_POPULATION, min(2 * count, 1000))
        scattered = self._untried.snap(self._random.random((4 * size, len(self._problem.space))))
        start = np.vstack([self._known.fittest(size).points, scattered])
        hopeful = self._evolve(start, size, -_HOPE, -_HOPE, _GENERATIONS * 2 // 3)
        careful = self._evolve(np.vstack([start, hopeful]), size, 0.0, _CAUTION, _GENERATIONS)
        candidates = self._fresh(np.vstack([careful, hopeful, self._children(careful, size)]))
        picks = self._by_gain(candidates, count) if len(candidates) else candidates
        rest = self._fresh(np.vstack([candidates, scattered]))
        if len(picks) == count or not len(rest):
            return picks
        weights = 0.05 + self._outlook(rest).chance()
        explored = farthest_first(rest, np.vstack([self._known.points, picks]), count - len(picks), weights)
        return np.vstack([picks, rest[explored]])

    def _by_gain(self, candidates: Array, count: int) -> Array:
        prospects = self._outlook(candidates)
        scale = front_scale(self._verified, prospects)
        gains = Gains(prospects, self._verified, scale, self._random)
        picks = []
        if len(self._verified):
            picks = gains.ends(scale(self._verified), least=0.02).tolist()[: count // 2]
        else:
            picks = [int(np.argmin(prospects.violation() - prospects.chance()))]
        for row in picks:
            gains.pick(row)
        return candidates[picks + gains.pick_best(count - len(picks), besides=picks)]

    def _fresh(self, points: Array) -> Array:
        return points[self._untried.fresh(points)]

    def _children(self, parents: Array, count: int) -> Array:
        return self._untried.snap(offspring(self._problem.space, parents, count, self._random))

    def _evolve(self, start: Array, size: int, objective_shift: float, constraint_shift: float, generations) -> Array:
        def judged(points: Array) -> Population:
            prospects = self._outlook(points)
            violation = np.where(self._untried.possible(points), prospects.violation(constraint_shift), np.inf)
            return Population(points, prospects.scores(objective_shift), violation)

        def best(population: Population) -> Population:
            _, rows = np.unique(population.points @ mix, return_index=True)
            return Population(population.points[rows], population.scores[rows], population.violation[rows]).fittest(
                size
            )

        mix = self._random.random(start.shape[1])
        population = best(judged(start))
        for _ in range(generations):
            population = best(population + judged(self._children(population.points, size)))
        return population.points
