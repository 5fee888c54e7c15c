"""Choosing points that lie far from one another."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from hxlab.core.arrays import Array, Indices

_LEAST_GAP = 0.002


def gaps(points: Array, known: Array) -> Array:
    """The distance from each point to the nearest known one."""
    return np.asarray(KDTree(known).query(points)[0]) if len(known) else np.full(len(points), 1e9)


def farthest_first(points: Array, known: Array, count: int, weights: Array | float = 1.0) -> Indices:
    """Up to `count` rows of `points`, each as far as can be (times its weight) from `known` and the rows before it."""
    distance, chosen = gaps(points, known), []
    for _ in range(min(count, len(points))):
        chosen.append(int(np.argmax(distance * weights)))
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
        distance[chosen[-1]] = -1
    return np.array(chosen, dtype=np.intp)


def spaced_picks(points: Array, ranked: int, known: Array, count: int) -> Indices:
    """Up to `count` rows: the first `ranked` in order, less near-twins, and then others far from all so far."""
    chosen: list[int] = []
    for row in range(ranked):
        if len(chosen) < count and (np.linalg.norm(points[chosen] - points[row], axis=1) >= _LEAST_GAP).all():
            chosen.append(row)
    rest = np.delete(np.arange(len(points)), chosen)
    extra = farthest_first(points[rest], np.vstack([known, points[chosen]]), count - len(chosen)) if len(rest) else rest
    return np.concatenate([np.array(chosen, dtype=np.intp), rest[extra]])


def spread_of(values: ArrayLike) -> float:
    """A standard deviation that a few huge values do not inflate."""
    numbers = np.asarray(values, dtype=float)
    low, high = np.nanquantile(numbers, [0.16, 0.84])
    return float(high - low) / 2 or float(np.nanstd(numbers))
