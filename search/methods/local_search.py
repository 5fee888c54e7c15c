"""A local search over a mixed problem's choices.

A cell is one value of every choice; inside it only the wide variables (real ranges, long integer ranges)
move. A good design copied into the next cell is usually far from good there, so each copy is corrected by
a few linear programs. They all use the slopes of the cell that they came from, and so cost one call each.
"""

import itertools

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from hxlab.core.arrays import Array, Mask
from hxlab.core.variables import Choice, DesignSpace
from hxlab.search.methods.base import Steps
from hxlab.search.methods.penalty import PenaltyEvaluator, merit

_MOST_CELL_VALUES = 30
_SLOPE_STEP = 0.08
_CORRECTIONS = ((1.0, 1.0), (0.5, 0.4), (0.2, 0.15))
"""For each correction: how far it may move along an axis, and the share of the neighbours that still get one."""
_MOST_NEIGHBOURS = 400
_MOST_CENTRES = 12


def wide_axes(space: DesignSpace) -> Mask:
    """Which variables have so many ordered values that slopes along them make sense."""
    return np.array([not isinstance(variable, Choice) and variable.count > _MOST_CELL_VALUES for variable in space])


def best_of_each_cell(evaluator: PenaltyEvaluator, weight: float) -> tuple[Array, Array]:
    """The point and values of the fittest design in every cell tried so far, fittest first."""
    points, values = evaluator.history()
    order = np.argsort(merit(values, weight), kind="stable")[: np.isfinite(values[:, 0]).sum()]
    cells = pd.DataFrame(points[order][:, ~wide_axes(evaluator.problem.space)])
    rows = order[~cells.duplicated().to_numpy()]
    return points[rows], values[rows]


def try_neighbours(evaluator: PenaltyEvaluator, weight: float, *, until: float) -> Steps[None]:
    """Spread out from the best cells not yet spread from, again and again, until that share of the budget."""
    space, wide = evaluator.problem.space, wide_axes(evaluator.problem.space)
    legal = space.encode(space.decode(np.linspace(np.zeros(len(space)), np.ones(len(space)), 1000)))
    steps = {int(axis): np.unique(legal[:, axis]) for axis in np.flatnonzero(~wide)}
    used: set[bytes] = set()
    visited: set[bytes] = set()
    while (room := min(evaluator.calls_until(until) // 3, _MOST_NEIGHBOURS)) > _MOST_CENTRES:
        points, values = best_of_each_cell(evaluator, 2 * weight)
        centres: list[int] = []
        starts: list[Array] = []
        origins: list[int] = []
        for row in (row for row, point in enumerate(points) if point[~wide].tobytes() not in used):
            around = [near for near in _neighbours(steps, points[row]) if near[~wide].tobytes() not in visited]
            around = [points[row], *around][: room - len(starts)]
            used.add(points[row, ~wide].tobytes())
            visited.update(near[~wide].tobytes() for near in around)
            starts += around
            origins += [len(centres)] * len(around)
            centres.append(row)
            if len(starts) > 0.7 * room or len(centres) == _MOST_CENTRES:
                break
        if not centres:
            return
        slopes = yield from _slopes(evaluator, points[centres], values[centres])
        yield from _correct(evaluator, np.array(starts), slopes[origins], 2 * weight)


def _neighbours(steps: dict[int, Array], point: Array) -> Array:
    """The point with one choice changed to any value, and then with two changed by a step or two each."""
    single, near = [], []
    for axis, shares in steps.items():
        distance = np.abs(np.arange(len(shares)) - np.abs(shares - point[axis]).argmin())
        single += [[(axis, share)] for share in shares[distance > 0]]
        near += [(axis, share) for share in shares[(distance > 0) & (distance <= 2)]]
    changes = single + [list(pair) for pair in itertools.combinations(near, 2) if pair[0][0] != pair[1][0]]
    around = np.tile(point, (len(changes), 1))
    for row, change in enumerate(changes):
        for axis, share in change:
            around[row, axis] = share
    return around


def _slopes(evaluator: PenaltyEvaluator, points: Array, values: Array) -> Steps[Array]:
    """Slopes by (point, value, wide axis). Long steps see past the small jumps that rounding makes."""
    moves = _SLOPE_STEP * np.eye(points.shape[1])[wide_axes(evaluator.problem.space)]
    ends = np.clip(points[:, None] + np.stack([-moves, moves])[:, None], 0, 1)
    rated = yield from evaluator.rate(ends)
    failed = np.isnan(rated[..., :1])
    ends, rated = np.where(failed, points[:, None], ends), np.where(failed, values[:, None], rated)
    width = (ends[1] - ends[0]).sum(axis=-1, keepdims=True)
    return np.asarray((rated[1] - rated[0]) / np.where(width > 0, width, np.inf)).swapaxes(1, 2)


def _correct(evaluator: PenaltyEvaluator, points: Array, slopes: Array, weight: float) -> Steps[None]:
    """Correct the points within their cells, dropping the least promising on the way."""
    wide, count = wide_axes(evaluator.problem.space), len(points)
    values = yield from evaluator.rate(points)
    for reach, share in _CORRECTIONS:
        rated = np.isfinite(values[:, 0])
        points, values, slopes = points[rated], values[rated], slopes[rated]
        if not len(points):
            return
        steps = best_steps(points[:, wide], values, slopes, reach=reach, weight=2 * weight)
        expected = values + np.einsum("pva,pa->pv", slopes, steps)
        kept = np.argsort(merit(expected, weight), kind="stable")[: int(share * count) + 1]
        points, slopes = points[kept], slopes[kept]
        points[:, wide] = np.clip(points[:, wide] + steps[kept], 0, 1)
        values = yield from evaluator.rate(points)


def best_steps(positions: Array, values: Array, slopes: Array, *, reach: float, weight: float) -> Array:
    """For each row, the step within `reach` and the unit cube that minimises its linearised merit."""
    (count, axes), limits = positions.shape, values.shape[1] - 1
    # The rows are independent, but one sparse program for them all is far quicker than one program each.
    blocks = np.concatenate([slopes[:, 1:], np.broadcast_to(-np.eye(limits), (count, limits, limits))], axis=2)
    lower = np.hstack([np.maximum(-positions, -reach), np.zeros((count, limits))])
    upper = np.hstack([np.minimum(1 - positions, reach), np.full((count, limits), np.inf)])
    solved = linprog(
        np.hstack([slopes[:, 0], np.full((count, limits), weight)]).ravel(),
        A_ub=sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))) if limits else None,
        b_ub=-values[:, 1:].ravel() if limits else None,
        bounds=np.column_stack([lower.ravel(), upper.ravel()]),
    )
    return np.asarray(solved.x.reshape(count, -1)[:, :axes]) if solved.success else np.zeros_like(positions)
