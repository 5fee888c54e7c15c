"""The kernel stage as it is stored and applied. It needs only NumPy."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array

ROUNDING = 0.1
"""The rough term's distance along an input is sqrt(gap^2 + ROUNDING^2) - ROUNDING: |gap| with a round corner."""
LEAST_SQUARE = 1e-30
"""Added under the smooth term's square root, whose derivative at a training point would otherwise be 0 / 0."""
_CACHED_NUMBERS = 2**15


@dataclass(frozen=True)
class Kernel:
    """A Matern 3/2 term for the trend, plus `rough_share` of a product of exponentials for local detail.

    Each term has an inverse length scale for every encoded input. Like a tree, the rough term can tell apart series
    of rows that differ a little in one input, and follow each along the others.
    """

    smooth_scales: Array
    rough_scales: Array
    rough_share: float

    def __call__(self, rows: Array, points: Array) -> Array:
        """The covariances by (row, point)."""
        squares, distances, gaps, work = np.zeros((4, len(rows), len(points)))
        columns = np.ascontiguousarray(points.T)
        for row, point, smooth, rough in zip(rows.T, columns, self.smooth_scales, self.rough_scales, strict=True):
            np.square(np.subtract(row[:, None], point, out=gaps), out=gaps)
            squares += np.multiply(gaps, smooth**2, out=work)
            gaps *= rough**2
            gaps += ROUNDING**2
            distances += np.sqrt(gaps, out=gaps)
        radius = np.sqrt(squares + LEAST_SQUARE)
        return (1 + radius) * np.exp(-radius) + self.rough_share * np.exp(ROUNDING * len(columns) - distances)


@dataclass(frozen=True)
class KernelStage:
    """Turns the networks' average into the prediction, on the encoded scale.

    The average is kept within `span` and weighted by `network_share`. To that are added `offset`, and the kernel
    between the row and each of `points`, times that point's weight.
    """

    kernel: Kernel
    points: Array
    weights: Array
    network_share: float
    offset: float
    span: tuple[float, float]

    def apply(self, encoded: Array, average: Array) -> Array:
        values = self.network_share * average.clip(*self.span) + self.offset
        for chunk in row_chunks(len(encoded), len(self.points)):
            values[chunk] += self.kernel(encoded[chunk], self.points) @ self.weights
        return values


def row_chunks(rows: int, points: int) -> list[slice]:
    """Few enough rows at a time for their covariances with the points to stay in the processor's cache."""
    length = max(_CACHED_NUMBERS // points, 8)
    return [slice(start, min(start + length, rows)) for start in range(0, rows, length)]
