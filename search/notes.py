"""The sentences that explain a search's outcome."""

import numpy as np
import pandas as pd

from hxlab.core.batch import OK, failure_reasons
from hxlab.core.labels import labels_of
from hxlab.core.problem import Problem
from hxlab.core.units import DisplayUnits
from hxlab.search.pareto.front import feasible_rows, within_ranges


def outcome_notes(problem: Problem, results: pd.DataFrame, front: pd.DataFrame, units: DisplayUnits) -> list[str]:
    """What a reader needs to be told about failed calls, and about a front that is empty or a single point."""
    notes = left_out_notes(problem, results)
    rated = results[within_ranges(problem, results) & (results["status"] == OK).to_numpy()]
    if front.empty and len(rated) and problem.constraints:
        notes.append(_nothing_feasible(problem, rated, units))
    elif len(front) and len(problem.objectives) > 1:
        notes += _no_trade_off(problem, feasible_rows(problem, results), front)
    return notes


def left_out_notes(problem: Problem, results: pd.DataFrame) -> list[str]:
    """Sentences on the calls that failed, and on those outside the ranges."""
    notes = []
    if failed := int((results["status"] != OK).sum()):
        reason = failure_reasons(results)[0]
        notes.append(f"{failed} of {len(results)} calls failed and are left out. The commonest reason: {reason}.")
    if outside := int((~within_ranges(problem, results)).sum()):
        notes.append(f"{outside} of {len(results)} results lie outside the present ranges and are not on the front.")
    return notes


def _nothing_feasible(problem: Problem, rated: pd.DataFrame, units: DisplayUnits) -> str:
    unmet, labels = [], labels_of(problem.model)
    for limit in problem.constraints:
        values = rated[limit.name].to_numpy(dtype=float)
        excess = np.nan_to_num(limit.excess(values), nan=np.inf)
        if excess.min() > 0:
            nearest = values[excess.argmin()]
            bound = max(limit.bounds, key=lambda side: float(side.excess(nearest)))
            reached, wanted = (
                units.text(value, problem.model.unit_of(limit.name), limit.name) for value in (nearest, bound.value)
            )
            unmet.append(f"{labels.inline(limit.name)} came no nearer than {reached} to its limit of {wanted}")
    detail = "; ".join(unmet) or "each was met by some design, but never all at once"
    return (
        f"No design meets all the constraints: {detail}. The least-violating designs are listed instead, and are "
        "infeasible. Relax a limit, widen a range or raise the budget."
    )


def _no_trade_off(problem: Problem, feasible: pd.DataFrame, front: pd.DataFrame) -> list[str]:
    if len(feasible) == 1:
        return ["The front is one design, because only one feasible design was found."]
    if len(front) == 1:
        return [
            "The front is one design: among the feasible designs found the objectives do not conflict, "
            "and this one is the best in all of them."
        ]
    usual_gap = np.abs(np.median(problem.scores(feasible.head(20)), axis=0) - problem.scores(front).min(axis=0))
    if (np.ptp(problem.scores(front), axis=0) <= 1e-3 * usual_gap).all():
        return ["The objectives hardly conflict: the designs on the front are practically one point."]
    return []
