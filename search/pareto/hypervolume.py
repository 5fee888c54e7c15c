"""Hypervolume of scores (smaller is better): exact, and estimated along rays for when exact is too slow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import moocore
import numpy as np
from numpy.typing import NDArray

from hxlab.core.arrays import Array

REFERENCE = 1.1
"""Where the reference point lies on every axis, once a front is scaled to run from 0 to 1."""

_RAYS = 4096
_EXCHANGE_PASSES, _MOST_EXCHANGED = 3, 100
_MOST_EXACT_POINTS = {4: 5000, 5: 1000}


@dataclass(frozen=True)
class Scale:
    """The map that takes a front's best value of each objective to 0 and its worst to 1."""

    best: Array
    span: Array

    @classmethod
    def of(cls, front: Array) -> "Scale":
        """Where the front has no extent, as with one objective, the best value's own size stands in for it."""
        best, span = front.min(axis=0), np.ptp(front, axis=0)
        return cls(best, np.where(span > 1e-12 * np.abs(best), span, np.where(best == 0, 1.0, np.abs(best))))

    def __call__(self, scores: Array) -> Array:
        return (scores - self.best) / self.span


def non_dominated(scores: Array) -> Array:
    """The rows that no other row beats, without repeats."""
    return scores[moocore.is_nondominated(scores)] if len(scores) else scores


def hypervolume(scaled: Array) -> float:
    """The volume that scaled scores dominate, up to the reference point.

    Exact, except for thousands of points in four or more objectives, where it is estimated to about 1 %.
    """
    count, objectives = scaled.shape
    if count == 0:
        return 0.0
    if objectives <= 3 or count <= _MOST_EXACT_POINTS.get(objectives, 50):
        return float(moocore.hypervolume(scaled, ref=np.full(objectives, REFERENCE)))
    return float(covered(scaled).mean(dtype=np.float64))


def ray_volumes(scaled: Array) -> NDArray[np.float32]:
    """For each point and each ray from the reference point, the volume that the point dominates along that ray.

    The mean over rays of the maximum over points is the hypervolume, so a gain costs one subtraction.
    """
    objectives = scaled.shape[1]
    depth = np.clip(REFERENCE - scaled, 0, 1e3) ** objectives
    weights = _ray_weights(objectives)
    volumes = np.multiply.outer(depth[:, 0].astype(np.float32), weights[0])
    for axis in range(1, objectives):
        np.minimum(volumes, np.multiply.outer(depth[:, axis].astype(np.float32), weights[axis]), out=volumes)
    return volumes


def covered(scaled: Array) -> NDArray[np.float32]:
    """The volume that these points together dominate along each ray."""
    total = np.zeros(_ray_weights(scaled.shape[1]).shape[1], dtype=np.float32)
    for start in range(0, len(scaled), 64):
        np.maximum(total, ray_volumes(scaled[start : start + 64]).max(axis=0), out=total)
    return total


def best_subset(scaled: Array, count: int, *, held: Array, first: Sequence[int] = ()) -> list[int]:
    """Up to `count` rows, from `first` on, that add the most hypervolume to the points `held`; fewer if none adds any.

    They are picked greedily. Each is then exchanged for the best other row, which evens out their spacing.
    """
    volumes = np.maximum(ray_volumes(scaled), covered(held))
    picks, cover = list(first)[:count], covered(np.vstack([held, scaled[list(first)[:count]]]))
    scratch = np.empty_like(volumes)

    def best_beside(others: NDArray[np.float32]) -> int:
        return int(np.maximum(volumes, others, out=scratch).sum(axis=1).argmax())

    while len(picks) < count and (volumes[row := best_beside(cover)] > cover).any():
        picks.append(row)
        cover = np.maximum(cover, volumes[row])
    for _ in range(_EXCHANGE_PASSES if 1 < len(picks) <= _MOST_EXCHANGED else 0):
        for position in range(len(first), len(picks)):
            picks[position] = best_beside(volumes[np.delete(picks, position)].max(axis=0))
    return list(dict.fromkeys(picks))


@cache
def _ray_weights(objectives: int) -> NDArray[np.float32]:
    """Rays through evenly spread points w of the unit simplex; a box of depth d holds min(d / w)^m / m! along one."""
    if objectives == 1:
        return np.ones((1, 1), dtype=np.float32)
    if objectives == 2:
        count = _RAYS // 4
        cube = (np.arange(count)[:, None] + 0.5) / count
    else:
        from scipy.stats import qmc

        count = _RAYS
        cube = qmc.Sobol(objectives - 1, scramble=False).random(count) + 0.5 / count
    # Breaking a stick at these quantiles is uniform on the simplex, and keeps the even spread of the cube's points.
    shares = 1 - cube ** (1 / np.arange(objectives - 1, 0, -1))
    left = np.cumprod(np.column_stack([np.ones(count), 1 - shares]), axis=1)
    simplex = left * np.column_stack([shares, np.ones(count)])
    weights = np.minimum(simplex.T**-objectives, 1e20) / math.factorial(objectives)
    return np.ascontiguousarray(weights, dtype=np.float32)
