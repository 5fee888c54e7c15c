"""The kernel stage as it is stored and applied. It needs only NumPy."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array

ROUNDING = 0.1
"""The rough term's distance along an input is sqrt(gap^2 + ROUNDING^2) - ROUNDING: |gap| with a round corner."""
LEAST_SQUARE = 1e-30
"""Added under the smooth term's square root, whose derivative at a training point would otherwise be 0 / 0."""
_CACHED_NUMBERS = 2**15
# The stage fades over this distance beyond the data, on the encoded scale.
_FADING_DISTANCE = 0.25


@dataclass(frozen=True)
class Kernel:
    """A Matern 3/2 term for the trend, plus `rough_share` of a product of exponentials for local detail.

    Each term has an inverse length scale for every encoded input. Like a tree, the rough term can tell apart series
    of rows that differ a little in one input, and follow each along the others.
    """

    smooth_scales: Array
    rough_scales: Array
    rough_share: float

    def __call__(self, points: Array, columns: Array) -> Array:
        """The covariances by (point, row), for rows given by (input, row)."""
        squares, distances = np.array(LEAST_SQUARE), np.array(-ROUNDING * points.shape[1])
        for position, (smooth, rough) in enumerate(zip(self.smooth_scales, self.rough_scales, strict=True)):
            square = np.square(columns[position] - points[:, [position]])
            squares = squares + square * smooth**2
            distances = distances + np.sqrt(square * rough**2 + ROUNDING**2)
        radius = np.sqrt(squares)
        return (1 + radius) * np.exp(-radius) + self.rough_share * np.exp(-distances)


@dataclass(frozen=True)
class KernelStage:
    """Turns the networks' average into the prediction, on the encoded scale.

    The average is kept within `span` and weighted by `network_share`. To that are added `offset`, and the kernel
    between the row and each of `points`, times that point's weight.

    Beyond the data that sum falls back to the targets' mean, the networks may run wild, and a linear `trend` misses
    any bend. They seldom fail on the same side, so there the stage fades into the middle one of the three.
    """

    kernel: Kernel
    points: Array
    weights: Array
    network_share: float
    offset: float
    span: tuple[float, float]
    trend: Array | None = None
    """A slope for each input, and then a constant. A stage of format version 2 has none, and does not fade."""

    def apply(self, encoded: Array, average: Array, beyond_squared: Array) -> Array:
        """The prediction for rows by (input, row), given the square of each one's distance from the data."""
        local = self.weights[None] @ self.kernel(self.points, encoded)
        staged = self.network_share * within(average, self.span) + self.offset + local
        if self.trend is None:
            return staged
        linear = self.trend[None, :-1] @ encoded + self.trend[-1]
        middle = np.minimum(np.maximum(average, np.minimum(staged, linear)), np.maximum(staged, linear))
        return middle + np.exp(-beyond_squared / _FADING_DISTANCE**2) * (staged - middle)


def within(values: Array, limits: tuple[float, float]) -> Array:
    """`np.clip`, in the operations that every export has."""
    low, high = limits
    values = np.maximum(values, low) if np.isfinite(low) else values
    return np.minimum(values, high) if np.isfinite(high) else values


def rows_at_once(points: int) -> int:
    """Few enough rows for their covariances with the points to stay in the processor's cache."""
    return max(_CACHED_NUMBERS // points, 16)
