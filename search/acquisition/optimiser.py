"""Optimising the acquisition: NSGA-II finds candidates, and expected hypervolume improvement picks a batch."""

from functools import partial

import moocore
import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.problem import Problem
from hxlab.search.acquisition.ehvi import ExpectedHypervolumeImprovement, front_scale
from hxlab.search.acquisition.neglected import second_looks
from hxlab.search.acquisition.posterior import population_at, posterior_at
from hxlab.search.candidates import CandidatePool
from hxlab.search.methods.nsga2 import population_of
from hxlab.search.methods.nsga2_operators import evolve, neighbours, offspring
from hxlab.search.pareto.front import front_scores
from hxlab.search.pareto.hypervolume import covered
from hxlab.search.spacing import farthest_first
from hxlab.surrogates.predictor import Predictor

_POPULATION = 80
_GENERATIONS = 12
_POLISHES = 4
# Standard deviations: one population takes the best case everywhere; the other, the worse case.
_SHIFT = 1.0
_CONSTRAINT_MARGIN = 1.5
# An optimiser seeks out the places where a surrogate errs in its favour, so most picks assume a worse outcome than
# is forecast. Those alone would only creep along a ridge, so the rest assume a better one.
_PESSIMISM = 0.8
_OPTIMISM, _EXPLORING_SHARE = 0.5, 0.25
_LEAST_END_GAIN = 0.02


class AcquisitionOptimiser:
    """Chooses among untried points of the unit cube, from the posterior given the results so far.

    If the results are noisy, `expected_front` holds the scores of the front to improve on.
    """

    def __init__(
        self,
        problem: Problem,
        results: pd.DataFrame,
        predictor: Predictor,
        untried: CandidatePool,
        random: np.random.Generator,
        expected_front: Array | None = None,
    ) -> None:
        self._problem, self._space, self._predictor = problem, problem.space, predictor
        self._untried, self._random = untried, random
        self._posterior_of = partial(posterior_at, problem, predictor)
        self._known = population_of(problem, results)
        self._noisy = expected_front is not None
        self._verified = front_scores(problem, results) if expected_front is None else expected_front

    def batch(self, count: int) -> Array:
        """Up to `count` points, most promising first. Where no gain is expected, they go where nothing is known."""
        picks = self._promising(count)
        feasible = self._known.take(np.flatnonzero(self._known.violation == 0))
        front = feasible.points[moocore.is_nondominated(feasible.scores)] if len(feasible) else feasible.points
        looks = self._fresh(second_looks(self._space, np.vstack([self._known.points, picks]), front))
        return np.vstack([picks[: count - 1], looks[:1]]) if len(looks) else picks

    def _promising(self, count: int) -> Array:
        size = max(_POPULATION, min(2 * count, 1000))
        scattered = self._space.snap(self._random.random((4 * size, len(self._space))))
        start = np.vstack([self._known.fittest(size).points, scattered])
        optimistic = self._evolve(start, size, objectives=-_SHIFT, constraints=-_SHIFT)
        pessimistic = self._evolve(
            np.vstack([start, optimistic]), size, objectives=_SHIFT, constraints=_CONSTRAINT_MARGIN
        )
        candidates = self._fresh(np.vstack([pessimistic, optimistic]))
        if len(candidates) < size:
            candidates = self._fresh(np.vstack([candidates, self._children(pessimistic, size)]))
        picks = self._most_gainful(candidates, count) if len(candidates) else candidates
        rest = self._fresh(np.vstack([picks, candidates, scattered]))[len(picks) :]
        if len(picks) == count or not len(rest):
            return picks
        weights = 0.05 + self._posterior_of(rest).chance()
        explored = farthest_first(rest, np.vstack([self._known.points, picks]), count - len(picks), weights)
        return np.vstack([picks, rest[explored]])

    def _evolve(self, start: Array, size: int, *, objectives: float, constraints: float) -> Array:
        """NSGA-II on forecasts that are shifted for the worse by these numbers of standard deviations."""
        score = partial(population_at, self._problem, self._predictor, objectives=objectives, constraints=constraints)
        return evolve(self._space, score, start, size=size, generations=_GENERATIONS, random=self._random).points

    def _most_gainful(self, candidates: Array, count: int) -> Array:
        posterior = self._posterior_of(candidates)
        scale = front_scale(self._verified, posterior, noisy=self._noisy)
        held = covered(scale(self._verified))
        optimistic_gains = ExpectedHypervolumeImprovement(candidates, posterior, scale, held, doubt=-_OPTIMISM)
        exploring = candidates[optimistic_gains.pick(int(count * _EXPLORING_SHARE), first=[])]

        def pick(*points: Array) -> Array:
            pool = self._fresh(np.vstack([exploring, *points]))
            posterior = self._posterior_of(pool)
            gains = ExpectedHypervolumeImprovement(pool, posterior, scale, held, doubt=_PESSIMISM)
            if len(self._verified):
                # Under noise, a better end is mostly a chance slope in an objective that has levelled off.
                ends = [] if self._noisy else gains.ends(scale(self._verified), least=_LEAST_END_GAIN)
                urgent = ends[: count // 2]
            else:
                urgent = [int(np.argmin(posterior.violation() - posterior.chance()))]
            return pool[gains.pick(count, first=list(dict.fromkeys([*urgent, *range(len(exploring))])))]

        picks = pick(candidates)
        # NSGA-II spreads its effort over the whole front; now it goes to the few places that were picked.
        for _ in range(_POLISHES if len(picks) else 0):
            around = neighbours(self._space, picks, candidates, max(_POPULATION, 2 * count), self._random)
            picks = pick(picks, self._space.snap(around))
        return picks

    def _fresh(self, points: Array) -> Array:
        return points[self._untried.fresh(points)]

    def _children(self, parents: Array, count: int) -> Array:
        return self._space.snap(offspring(self._space, parents, count, self._random))
