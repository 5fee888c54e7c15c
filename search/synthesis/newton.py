"""The best duties and branch flows of one structure, by Newton's method. A unit whose duty reaches zero is removed."""

import math

import numpy as np

from hxlab.search.synthesis.balance import choose_variables
from hxlab.search.synthesis.compiling import compiled, widened
from hxlab.search.synthesis.layout import arrange, remove_idle_units
from hxlab.search.synthesis.objective import add_outer, evaluate
from hxlab.search.synthesis.records import Record

_MOST_ITERATIONS = 30
_LARGEST_SKEW_STEP = 1.0
_HOPE = 2.0
"""A structure is given up when this many times the predicted gain would still leave it too dear."""


@compiled
def _solve(work: Record, concavity: float) -> bool:
    """The least of the quadratic model with the binding limits, by Cholesky. False if the model has none."""
    size = widened(work.variables)
    for row in range(size):
        work.step[row] = -work.gradient[row]
        for column in range(row + 1):
            work.factor[row, column] = work.convex[row, column] - concavity * work.concave[row, column]
        work.factor[row, row] += 1e-6 * work.convex[row, row] + 1e-12 * work.stiffness
    for limit in range(work.limits):
        if work.binding[limit]:
            add_outer(work.factor, work.margin_slopes[limit], 2 * work.stiffness, size)
            for row in range(size):
                work.step[row] -= 2 * work.stiffness * work.margins[limit] * work.margin_slopes[limit, row]
    for row in range(size):
        for column in range(row + 1):
            rest = work.factor[row, column]
            for inner in range(column):
                rest -= work.factor[row, inner] * work.factor[column, inner]
            if column < row:
                work.factor[row, column] = rest * work.factor[column, column]
            elif rest > 0:
                work.factor[row, row] = 1 / math.sqrt(rest)
            else:
                return False
        for column in range(row):
            work.step[row] -= work.factor[row, column] * work.step[column]
        work.step[row] *= work.factor[row, row]
    for row in range(size - 1, -1, -1):
        work.step[row] *= work.factor[row, row]
        for column in range(row):
            work.step[column] -= work.factor[row, column] * work.step[row]
    return True


@compiled
def _plan_step(work: Record) -> float:
    """Leave Newton's step in `work.step`, and return the gain that it promises."""
    for limit in range(work.limits):
        work.binding[limit] = work.margins[limit] < 0
    concavity, gain = 0.95, 0.0
    for attempt in range(6):
        while not _solve(work, concavity):
            if concavity == 0:
                return 0.0
            concavity = 0.6 if concavity > 0.9 else 0.0
        settled, gain = True, 0.0
        for variable in range(work.variables):
            gain -= 0.5 * work.gradient[variable] * work.step[variable]
        for limit in range(work.limits):
            change = 0.0
            for variable in range(work.variables):
                change += work.margin_slopes[limit, variable] * work.step[variable]
            margin = work.margins[limit]
            if work.binding[limit]:
                gain -= work.stiffness * (margin * change + max(margin, 0.0) ** 2)
            broken = margin + change < 0
            # Limits are soon no longer let go, so that the set cannot cycle.
            if broken != work.binding[limit] and (broken or attempt < 3):
                work.binding[limit], settled = broken, False
        if settled:
            break
    return gain


@compiled
def _advance(network: Record, work: Record, length: float) -> None:
    for unit in range(network.units):
        network.duty[unit] += length * work.duty_step[unit]
    for slot in range(work.placed):
        variable = work.skew_variable[work.order[slot]]
        if variable >= 0:
            network.ends[work.order[slot]].skew += length * work.step[variable]


@compiled
def _search_line(problem: Record, network: Record, work: Record, cost: float, gain: float) -> tuple[float, bool]:
    """Move along the step. Returns the new cost, and whether a unit's duty ran out."""
    empty, longest = np.inf, np.inf
    for unit in range(network.units):
        change = 0.0
        for loop in range(work.loops):
            change += work.duty_slopes[unit, loop] * work.step[loop]
        work.duty_step[unit] = change
        if change < 0:
            empty = min(empty, -(1 - 1e-12) * network.duty[unit] / change)
    for variable in range(work.loops, work.variables):
        longest = min(longest, _LARGEST_SKEW_STEP / (abs(work.step[variable]) + 1e-300))
    longest = min(longest, empty)
    length, taken, best, best_length = min(1.0, longest), 0.0, cost, 0.0
    for _ in range(8):
        _advance(network, work, length - taken)
        taken, found = length, evaluate(problem, network, work, widened(0))
        if found < best:
            shortened = best_length == 0 and length < min(1.0, longest)
            best, best_length = found, length
            # A gain well above the promise shows that the model's curvature is too high, so go further.
            if shortened or length >= longest or cost - found < 1.2 * gain:
                break
            length = min(2.5 * length, longest)
        elif best_length > 0:
            break
        else:
            length *= 0.35
    _advance(network, work, best_length - taken)
    return best, best_length == empty


@compiled
def optimise(problem: Record, network: Record, work: Record, ceiling: float, tolerance: float) -> float:
    """Improve an arranged network until less than `tolerance` is to gain, and return its penalised cost.

    If that will clearly stay above `ceiling`, the work stops, and a hopeful estimate is returned.
    """
    choose_variables(problem, network, work)
    for _ in range(_MOST_ITERATIONS):
        cost = evaluate(problem, network, work, widened(work.variables))
        if work.variables == 0 or not cost < np.inf:
            return cost
        gain = _plan_step(work)
        if not gain > tolerance:
            return cost
        # Removing a violation cannot gain more than the penalty, so that part of the promise is not doubled.
        paid = 0.0
        for unit in range(network.units):
            paid += network.cost[unit]
        hope = cost - gain - (_HOPE - 1) * min(gain, 0.5 * paid + 0.1 * (cost - paid))
        if hope > ceiling:
            return hope
        reached, emptied = _search_line(problem, network, work, cost, gain)
        if emptied:
            remove_idle_units(problem, network)
            arrange(problem, network, work)
            choose_variables(problem, network, work)
        elif cost - reached < 0.2 * tolerance:
            break
    return evaluate(problem, network, work, widened(0))
