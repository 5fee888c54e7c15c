"""Choosing points that lie far from one another."""

import numpy as np
from scipy.spatial import KDTree

from hxlab.core.arrays import Array, Indices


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
