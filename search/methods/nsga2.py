"""NSGA-II on the physics itself: the method for models that cost microseconds."""

import math

import numpy as np
import pandas as pd

from hxlab.core.batch import OK
from hxlab.core.problem import Problem
from hxlab.search.candidates import CandidatePool
from hxlab.search.methods.base import CallRecord, Method
from hxlab.search.methods.nsga2_operators import Population, offspring
from hxlab.search.pareto.front import within_ranges
from hxlab.search.settings import SearchSettings


class NSGA2(Method):
    """Each round is one generation."""

    def __init__(self, problem: Problem, settings: SearchSettings, record: CallRecord) -> None:
        super().__init__(problem, settings, record)
        self._size = settings.batch_size or int(np.clip(1.2 * math.sqrt(settings.budget), 12, 400))
        known = record.frame
        self._untried = CandidatePool(problem, known)
        self._population = population_of(problem, known.iloc[:0])
        # Replaying the generations gives the very population that an uninterrupted search would hold.
        for _, generation in known.groupby("round"):
            self.tell(generation)

    def ask(self, round: int) -> pd.DataFrame:
        settings, untried = self.settings, self._untried
        if not np.isfinite(self._population.violation).any():
            count = min(settings.first_batch or max(self._size, 12), self.left)
            return untried.designs(untried.spread(count, seed=settings.seed, method=settings.sampling))
        random = np.random.default_rng([settings.seed, round])
        children = offspring(self.problem.space, self._population.points, 3 * self._size + 20, random)
        return untried.designs(untried.take(children, min(self._size, self.left), random))

    def tell(self, results: pd.DataFrame) -> None:
        self._population = (self._population + population_of(self.problem, results)).fittest(max(self._size, 4))


def population_of(problem: Problem, results: pd.DataFrame) -> Population:
    """Results as a population. A failed call ranks below every other, so the search drifts away from it."""
    scores, violation = np.full((len(results), len(problem.objectives)), np.nan), np.full(len(results), np.inf)
    if results.empty:
        return Population(np.empty((0, len(problem.space))), scores, violation)
    rated = (results["status"] == OK).to_numpy()
    if rated.any():
        scores, excess = problem.scores(results), problem.violation(results)
        usable = rated & np.isfinite(scores.sum(axis=1) + excess) & within_ranges(problem, results)
        violation = np.where(usable, excess, np.inf)
    return Population(np.clip(np.nan_to_num(problem.space.encode(results), nan=0.5), 0, 1), scores, violation)
