"""Fronts of verified results."""

import moocore
import numpy as np
import pandas as pd

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import OK
from hxlab.core.problem import Problem
from hxlab.core.variables import Choice
from hxlab.search.pareto.hypervolume import non_dominated

EXPECTED, PROBABILITY, TIMES_CALLED = "expected_", "probability_feasible", "times_called"
"""Columns of a noisy search: a prefix for each response, the chance of keeping the limits, and a design's calls."""


def as_expected(results: pd.DataFrame) -> pd.DataFrame:
    """A noisy search's results with expected values in place of the measured ones. Other results are left alone."""
    if PROBABILITY not in results:
        return results
    return results.assign(**{name: results[EXPECTED + name] for name in results if f"{EXPECTED}{name}" in results})


def within_ranges(problem: Problem, results: pd.DataFrame) -> Mask:
    """Which rows lie in the design space. Imported ones need not, nor those from before a range was narrowed."""
    with np.errstate(invalid="ignore", divide="ignore"):
        inside = (np.abs(problem.space.encode(results) - 0.5) <= 0.5 + 1e-9).all(axis=1)
    for variable in problem.space:
        if not isinstance(variable, Choice) and variable.low == variable.high:
            inside &= np.isclose(results[variable.name], variable.low, rtol=1e-9, atol=0)
    for tie in problem.space.ties:
        inside &= tie.shortfall(results) == 0
    return np.asarray(inside & problem.space.on_steps(results))


def feasible_rows(problem: Problem, results: pd.DataFrame) -> pd.DataFrame:
    """The results in the design space that the physics rated and that meet every constraint."""
    if results.empty or not (results["status"] == OK).any():
        return results.iloc[:0]
    scored = np.isfinite(problem.scores(results)).all(axis=1)
    return results[problem.feasible(results) & scored & within_ranges(problem, results)]


def front_scores(problem: Problem, results: pd.DataFrame) -> Array:
    """The scores (smaller is better) of the verified front."""
    feasible = feasible_rows(problem, results)
    return non_dominated(problem.scores(feasible)) if len(feasible) else np.empty((0, len(problem.objectives)))


def verified_front(problem: Problem, results: pd.DataFrame) -> pd.DataFrame:
    """The feasible results that no other beats, from the best in the first objective to the worst.

    Of designs that tie in every objective, the earliest is kept. Rows keep their index.
    """
    feasible = feasible_rows(problem, results)
    if feasible.empty:
        return feasible
    front = feasible[moocore.is_nondominated(problem.scores(feasible))]
    return front.iloc[np.lexsort(problem.scores(front).T[::-1])]


def least_violating(problem: Problem, results: pd.DataFrame, *, count: int = 10) -> pd.DataFrame:
    """The infeasible results that come nearest to the limits, with their summed relative `violation`."""
    rated = results[(results["status"] == OK).to_numpy() & within_ranges(problem, results)]
    marked = rated.assign(feasible=False, violation=problem.violation(rated) if len(rated) else 0.0)
    return marked[marked["violation"] > 0].nsmallest(count, "violation")
