"""Whether a kernel stage helps, and how much of it to use, judged on held-out rows.

Three predictions are blended: the networks alone, the networks plus a Gaussian process of their residuals, and a
Gaussian process of the target alone. The last has no wild values at the edges of the data. Both processes have one
kernel, so any blend is a single stage.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from hxlab.core.arrays import Array, Indices
from hxlab.datasets.splits import Split
from hxlab.surrogates.kernel.likelihood import cells, fit_kernel
from hxlab.surrogates.kernel.stage import Kernel, KernelStage, rows_at_once
from hxlab.surrogates.lm.least_squares import cholesky, solve_factored

MOST_POINTS = 10_000
_TESTED_CELL_ROWS = 1600
_LEAST_GAIN = 0.04
# The test flatters the process alone: it meets single networks, not their average, and its kernel saw every row.
# This part of its share therefore goes to the corrected networks.
_FLATTERY = 0.3
_DRAWS = 64
_STEPS = 10
# The networks' average is kept within the targets' range, widened at each end by this share of it.
_MARGIN = 0.1
_RIDGE = 1e-3


@dataclass(frozen=True)
class Blend:
    """A kernel, its noise, and the shares of the corrected networks and of the process alone."""

    kernel: Kernel
    noise: float
    corrected: float
    alone: float

    def stage(self, points: Array, values: Array, average: Array) -> KernelStage:
        """The stage for networks whose average at `points` is given."""
        span, mean = _span(values), float(values.mean())
        if len(points) > MOST_POINTS:
            chosen = np.random.default_rng(0).permutation(len(points))[:MOST_POINTS]
            points, values, average = points[chosen], values[chosen], average[chosen]
        wanted = self.corrected * (values - average.clip(*span)) + self.alone * (values - mean)
        weights = solve_factored(_factor(self.kernel, self.noise, points), wanted)
        return KernelStage(
            self.kernel, points, weights, 1 - self.alone, self.alone * mean, span, _trend(points, values)
        )


def choose_blend(
    points: Array, values: Array, outputs: Array, folds: Sequence[Split], seed: int
) -> tuple[Blend, Array] | None:
    """The blend and each row's held-out prediction by it, or None if it does no better than the networks.

    `outputs` holds, by (member, row), the outputs of the network that trained without each of `folds`. Rows beyond
    the most that a stage holds keep their networks' prediction.
    """
    generator, fold_of = np.random.default_rng([seed, 2]), np.empty(len(values), dtype=np.intp)
    for number, (_, held) in enumerate(folds):
        fold_of[held] = number
    held_out = outputs[fold_of, np.arange(len(values))]
    rows = generator.permutation(len(values))[:MOST_POINTS]
    kernel, noise = fit_kernel(points[rows], values[rows], generator)
    errors = np.empty((3, len(rows)))
    residuals, centred = values - outputs.clip(*_span(values)), values - values.mean()
    for cell in cells(points[rows], _TESTED_CELL_ROWS):
        own = rows[cell]
        errors[:, cell] = _held_out_errors(kernel, noise, points[own], residuals[:, own], centred[own], fold_of[own])
    shares = _shares(errors, generator)
    blended, networks = np.abs(shares @ errors), np.abs(values - held_out)[rows]
    # A stage that chases wild readings can lower the squared error, but not the mean one.
    helps = np.mean(blended**2) < (1 - _LEAST_GAIN) * np.mean(networks**2) and blended.mean() < networks.mean()
    if not helps or shares[0] > 1 - _LEAST_GAIN:
        return None
    shares += _FLATTERY * shares[2] * np.array([0, 1, -1])
    held_out[rows] = values[rows] - shares @ errors
    return Blend(kernel, noise, float(shares[1]), float(shares[2])), held_out


def _trend(points: Array, values: Array) -> Array:
    """The slopes and the constant of a plane. A little ridge keeps inputs that move together from cancelling."""
    centred = points - points.mean(axis=0)
    slopes = np.linalg.solve(centred.T @ centred + _RIDGE * len(points) * np.eye(points.shape[1]), centred.T @ values)
    return np.append(slopes, values.mean() - points.mean(axis=0) @ slopes)


def _span(values: Array) -> tuple[float, float]:
    margin = _MARGIN * np.ptp(values)
    return float(values.min() - margin), float(values.max() + margin)


def _factor(kernel: Kernel, noise: float, points: Array) -> Array:
    """The Cholesky factor of the covariances, made in place from one triangle."""
    matrix = np.zeros((len(points),) * 2)
    length, columns = rows_at_once(len(points)), np.ascontiguousarray(points.T)
    for start in range(0, len(points), length):
        matrix[start : start + length, start:] = kernel(points[start : start + length], columns[:, start:])
    factor = cholesky(matrix.T, noise)
    assert factor is not None  # The least noise is far above the rounding.
    return factor


def _held_out_errors(
    kernel: Kernel, noise: float, points: Array, residuals: Array, centred: Array, fold_of: Indices
) -> Array:
    """The three predictions' errors, each made without the row's fold.

    With P the inverse covariance, a process that lacks the rows H misses values v there by (P_HH)^-1 (P v)_H.
    """
    inverse = lapack.dpotri(_factor(kernel, noise, points), lower=True, overwrite_c=True)[0]
    inverse = np.tril(inverse) + np.tril(inverse, -1).T
    errors = np.empty((3, len(points)))
    for fold in np.unique(fold_of):
        held = np.flatnonzero(fold_of == fold)
        errors[0, held] = residuals[fold, held]
        pulls = inverse[held] @ np.column_stack([residuals[fold], centred])
        errors[1:, held] = np.linalg.solve(inverse[np.ix_(held, held)], pulls).T
    return errors


def _shares(errors: Array, generator: np.random.Generator) -> Array:
    """The blend with the least squared error, averaged over reweightings of the rows so that no few rows decide it."""
    steps = [
        (_STEPS - first - second, first, second) for first in range(_STEPS + 1) for second in range(_STEPS + 1 - first)
    ]
    blends = np.array(steps) / _STEPS
    losses = np.square(blends @ errors) @ generator.exponential(size=(errors.shape[1], _DRAWS))
    return blends[losses.argmin(axis=0)].mean(axis=0)
