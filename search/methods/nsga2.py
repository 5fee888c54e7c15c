"""NSGA-II on the physics itself: the method for models that cost microseconds."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hxlab.core.batch import OK
from hxlab.core.problem import Problem
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.search.candidates import CandidatePool, next_round
from hxlab.search.methods.nsga2_operators import Population, offspring
from hxlab.search.pareto.front import within_ranges
from hxlab.search.settings import SearchSettings


def search_with_nsga2(problem: Problem, ledger: Ledger, settings: SearchSettings) -> Iterator[pd.DataFrame]:
    """Label one generation at a time, and yield its results."""
    size = settings.batch_size or int(np.clip(1.2 * math.sqrt(settings.budget), 12, 400))
    known = ledger.frame
    untried = CandidatePool(problem, known)
    population = population_of(problem, known.iloc[:0])
    # Replaying the generations gives the very population that an uninterrupted search would hold.
    for _, generation in known.groupby("round"):
        population = (population + population_of(problem, generation)).fittest(max(size, 4))
    number = next_round(known)
    while (left := settings.budget - ledger.calls) > 0:
        if np.isfinite(population.violation).any():
            random = np.random.default_rng([settings.seed, number])
            children = offspring(problem.space, population.points, 3 * size + 20, random)
            points = untried.take(children, min(size, left), random)
        else:
            count = min(settings.first_batch or max(size, 12), left)
            points = untried.spread(count, seed=settings.seed, method=settings.sampling)
        if not len(points):
            return
        results = ledger.label(untried.designs(points), round=number)
        yield results
        population = (population + population_of(problem, results)).fittest(max(size, 4))
        number += 1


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
