"""The kernel's length scales and noise, as those of the Gaussian process under which the rows are most probable."""

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize
from scipy.spatial.distance import squareform

from hxlab.core.arrays import Array, Indices
from hxlab.surrogates.kernel.stage import ROUNDING, Kernel
from hxlab.surrogates.lm.least_squares import cholesky, solve_factored

_CELL_ROWS = 400
_MOST_CELLS = 4
# Each cell keeps a number for every pair of rows and every input.
_CELL_NUMBERS = 2**21
_EVALUATIONS = 35
# The logarithms of the variances of the noise, the smooth term and the rough term, for a target of variance 1.
_VARIANCES = np.array([-3.0, -0.5, -2.0])
_VARIANCE_SPREADS = np.array([3.0, 2.0, 2.0])
_VARIANCE_BOUNDS = [(-11.0, 2.0), (-6.0, 6.0), (-10.0, 4.0)]
# For the smooth term and the rough one: the logarithm of the inverse length scale, and how far an input's may stray.
_SCALES = np.array([[0.0], [1.0]])
_SCALE_SPREADS = np.array([[1.0], [2.0]])
_SCALE_BOUNDS = (-7.0, 7.0)
# A term's scales move together more freely than apart.
_SHARED = 0.8


def cells(points: Array, most: int) -> list[Indices]:
    """Groups of at most `most` neighbouring rows, made by halving along the input that varies most."""
    groups = [np.arange(len(points))]
    while max(map(len, groups)) > most:
        ordered = (rows[np.argsort(points[rows, points[rows].var(axis=0).argmax()], kind="stable")] for rows in groups)
        groups = [half for rows in ordered for half in np.array_split(rows, 2)]
    return groups


class _Cell:
    """Some rows, taken as independent of all others. Arrays hold one number for each distinct pair of them."""

    def __init__(self, points: Array, values: Array) -> None:
        self._values = values
        self._first, self._second = np.triu_indices(len(points), 1)
        self._varying = np.flatnonzero(np.ptp(points, axis=0))
        columns = np.ascontiguousarray(points[:, self._varying].T)
        self._squares = np.square(columns.take(self._first, axis=1) - columns.take(self._second, axis=1))
        self._rounded = np.empty_like(self._squares)

    def misfit(self, variances: Array, scales: Array) -> tuple[float, Array, Array]:
        """The negative log likelihood, and its derivatives by the logarithms of the variances and of the scales."""
        smooth_squares, rough_squares = np.square(scales[:, self._varying])
        radius = np.sqrt(smooth_squares @ self._squares)
        rounded = np.multiply(self._squares, rough_squares[:, None], out=self._rounded)
        rounded += ROUNDING**2
        np.sqrt(rounded, out=rounded)
        falloff = variances[1] * np.exp(-radius)
        smooth, rough = (1 + radius) * falloff, variances[2] * np.exp(ROUNDING * len(rounded) - rounded.sum(axis=0))
        factor = cholesky(squareform(smooth + rough).T, variances.sum())
        assert factor is not None  # The least noise is far above the rounding.
        weights = solve_factored(factor, self._values)
        misfit = self._values @ weights / 2 + np.log(factor.diagonal()).sum()
        inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
        by_pair = squareform(inverse.T, checks=False) - weights[self._first] * weights[self._second]
        by_diagonal = (np.trace(inverse) - weights @ weights) / 2
        by_variance = by_diagonal * variances + [0.0, by_pair @ smooth, by_pair @ rough]
        by_scale, rough_slopes = np.zeros_like(scales), np.divide(self._squares, rounded, out=rounded)
        by_scale[0, self._varying] = -smooth_squares * (self._squares @ (by_pair * falloff))
        by_scale[1, self._varying] = -rough_squares * (rough_slopes @ (by_pair * rough))
        return float(misfit), by_variance, by_scale


def fit_kernel(points: Array, values: Array, generator: np.random.Generator) -> tuple[Kernel, float]:
    """The most probable kernel for these values, and the variance of their noise as a share of the smooth term's.

    The likelihood is summed over a few cells of neighbouring rows, which show the local detail at a small cost.
    """
    width, values = points.shape[1], (values - values.mean()) / values.std()
    most = min(_CELL_ROWS, max(int((2 * _CELL_NUMBERS / width) ** 0.5), 50))
    groups = cells(points, most)
    if len(groups) > _MOST_CELLS:
        groups = [groups[number] for number in generator.permutation(len(groups))[:_MOST_CELLS]]
        groups.append(generator.permutation(len(points))[:most])  # Only scattered rows show the trend.
    parts = [_Cell(points[rows], values[rows]) for rows in groups]
    usual_scales = _SCALES + np.full(width, -np.log(width) / 2)

    def misfit(logs: Array) -> tuple[float, Array]:
        variances, scales = logs[:3], logs[3:].reshape(2, width)
        by_variance = (variances - _VARIANCES) / _VARIANCE_SPREADS**2
        strays = _less_shared(scales - usual_scales) / _SCALE_SPREADS
        total = (by_variance @ (variances - _VARIANCES) + np.vdot(strays, strays)) / 2
        by_scale = _less_shared(strays / _SCALE_SPREADS)
        for part in parts:
            own = part.misfit(np.exp(variances), np.exp(scales))
            total, by_variance, by_scale = total + own[0], by_variance + own[1], by_scale + own[2]
        return float(total), np.concatenate([by_variance, by_scale.ravel()])

    start, bounds = np.concatenate([_VARIANCES, usual_scales.ravel()]), _VARIANCE_BOUNDS + [_SCALE_BOUNDS] * 2 * width
    found = np.exp(minimize(misfit, start, jac=True, bounds=bounds, options={"maxfun": _EVALUATIONS, "ftol": 1e-5}).x)
    noise, smooth, rough = found[:3]
    return Kernel(found[3 : 3 + width], found[3 + width :], float(rough / smooth)), float(noise / smooth)


def _less_shared(scales: Array) -> Array:
    return scales - _SHARED * scales.mean(axis=1, keepdims=True)
