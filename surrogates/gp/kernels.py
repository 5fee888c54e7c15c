"""The Gaussian process's kernel, and the search for its most probable hyperparameters."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, eigh
from scipy.linalg.lapack import dtrtri
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from hxlab.core.arrays import Array

# Pairs of a length, as a share of the space's radius, and a trend variance.
_ROUGH_GRID = ((0.2, 30.0), (0.7, 0.3), (0.7, 100.0), (2.5, 0.3), (2.5, 100.0))
_NOISES = np.array([1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0])
_LIKELIHOOD_STEPS, _NOISY_LIKELIHOOD_STEPS = 20, 40
_SHORT_RANGE_LENGTH = 0.04
_LEAST_SHORT_RANGE = 1e-7
_LENGTH_SPREAD = 1.2
# In log likelihood, for each e-fold of noise: most models are exact, so small wiggles are first taken to be real.
_NOISE_COST = 0.5


@dataclass(frozen=True)
class Kernel:
    """A plane, a parabola along each axis, a Matern 5/2 departure from them, a short-range Matern 3/2 term, and noise.

    The variances are relative to that of the departure.
    """

    lengths: Array
    plane: float
    parabolas: float
    short_range: float
    noise: float

    def trend(self, inputs: Array) -> Array:
        """Columns whose products give the covariance of the plane and parabolas."""
        size = np.sqrt(self.plane)
        return np.column_stack([size * inputs, np.sqrt(self.parabolas) * inputs**2, np.full(len(inputs), size + 1)])

    def departure(self, first: Array, second: Array) -> tuple[Array, Array]:
        """The departure's correlation between rows, and minus twice its derivative by the squared scaled distance."""
        stretch = np.sqrt(5.0) / self.lengths
        distance = cdist(first * stretch, second * stretch)
        decay = np.exp(-distance)
        slope = (1 + distance) * decay
        return slope + distance * distance * decay / 3, slope * (5 / 3)

    def local(self, first: Array, second: Array) -> Array:
        """The covariance between rows that the departure and the short-range term give."""
        departure = self.departure(first, second)[0]
        return (
            departure + self.short_range * _short_range_correlation(first, second)
            if self.short_range > _LEAST_SHORT_RANGE
            else departure
        )

    def whitening(self, inputs: Array, local: Array, scatter: Array | float = 1.0) -> Array:
        """The matrix W for which W'W is the inverse covariance of these rows, given its `local` part.

        `scatter` multiplies each row's noise variance.
        """
        trend = self.trend(inputs)
        covariance = local + trend @ trend.T
        # The floor keeps the factorisation possible when a steep trend dwarfs the noise.
        covariance.flat[:: len(inputs) + 1] += self.noise * scatter + 1e-13 * np.trace(covariance)
        return np.asarray(dtrtri(cholesky(covariance, lower=True, check_finite=False), lower=1)[0])

    def fitted_plane(self, inputs: Array, target: Array) -> Array:
        """The part of a centred target that the plane explains, at its own rows."""
        whiten = self.whitening(inputs, self.local(inputs, inputs))
        return np.asarray(self.plane * inputs @ (inputs.T @ (whiten.T @ (whiten @ target))))


def rough_kernels(inputs: Array, targets: Array, *, noisy: bool = False) -> list[tuple[float, Kernel]]:
    """For each column of centred `targets`, the likeliest kernel on a coarse grid and its log likelihood."""
    rows, width = inputs.shape
    kernels, evidence = [], []
    for length, variance in _ROUGH_GRID:
        kernel = Kernel(np.full(width, length * np.sqrt(width)), variance, variance / 30, 0.0, 0.0)
        trend = kernel.trend(inputs)
        # One decomposition serves every target and every noise level.
        values, vectors = eigh(kernel.departure(inputs, inputs)[0] + trend @ trend.T, driver="evd")
        variances = np.maximum(values, 0) + _NOISES[:, None]
        misfit = np.maximum((1 / variances) @ (vectors.T @ targets) ** 2, 1e-300)
        complexity = np.log(variances).sum(axis=1) / 2 + (0.0 if noisy else _NOISE_COST) * np.log(_NOISES)
        evidence.append(-rows * np.log(misfit) / 2 - complexity[:, None])
        kernels += [replace(kernel, short_range=noise, noise=max(noise / 30, 1e-9)) for noise in _NOISES]
    return [(float(column.max()), kernels[column.argmax()]) for column in np.vstack(evidence).T]


def refined_kernel(start: Kernel, inputs: Array, target: Array) -> Kernel:
    """The most probable kernel near `start` for a centred target, now with a length for each input."""
    width = inputs.shape[1]
    logs = np.log([*np.resize(start.lengths, width), start.plane, start.parabolas, start.short_range, start.noise])
    bounds = np.log([(0.05, 200.0)] * width + [(1e-3, 1e5), (1e-5, 1e4), (1e-9, 10.0), (1e-9, 10.0)])
    options = {"maxfun": _LIKELIHOOD_STEPS, "maxiter": _LIKELIHOOD_STEPS, "ftol": 1e-3}
    found = minimize(
        negative_log_posterior, logs, (inputs, target), "L-BFGS-B", jac=True, bounds=bounds, options=options
    )
    return _from_logs(found.x)


def noisy_kernel(start: Kernel, inputs: Array, target: Array, scatter: Array) -> tuple[float, Kernel]:
    """As `refined_kernel`, but whatever is not smooth is noise. The kernel's log posterior comes first."""
    width = inputs.shape[1]
    noise = max(start.noise, start.short_range, 1e-4)
    logs = np.log([*start.lengths, start.plane, start.parabolas, 1e-9, noise])
    bounds = np.log([(0.1, 200.0)] * width + [(1e-4, 1e3), (1e-5, 1e3), (1e-9, 1e-9), (1e-8, 100.0)])
    options = {"maxfun": _NOISY_LIKELIHOOD_STEPS, "ftol": 1e-5}
    found = minimize(
        negative_log_posterior, logs, (inputs, target, scatter), "L-BFGS-B", jac=True, bounds=bounds, options=options
    )
    return -float(found.fun), _from_logs(found.x)


def _from_logs(logs: Array) -> Kernel:
    values = np.exp(logs)
    return Kernel(values[:-4], *values[-4:])


def _short_range_correlation(first: Array, second: Array) -> Array:
    distance = cdist(first, second) / (_SHORT_RANGE_LENGTH * np.sqrt(first.shape[1]))
    return np.asarray((1 + distance) * np.exp(-distance))


def negative_log_posterior(
    logs: Array, inputs: Array, target: Array, scatter: Array | None = None
) -> tuple[float, Array]:
    """Minus the log posterior, with the overall variance at its best, and the gradient of that.

    `scatter` is given for a target that is known to be noisy: each row's noise variance, relative to the kernel's.
    """
    noise_cost = _NOISE_COST if scatter is None else 0.0
    kernel, (rows, width) = _from_logs(logs), inputs.shape
    correlation, slope = kernel.departure(inputs, inputs)
    if scatter is None:
        short_range, scatter = kernel.short_range * _short_range_correlation(inputs, inputs), np.ones(rows)
    else:
        short_range = np.zeros_like(correlation)
    whiten = kernel.whitening(inputs, correlation + short_range, scatter)
    white = whiten @ target
    misfit, weights = max(float(white @ white), 1e-300), whiten.T @ white
    pull = whiten.T @ whiten - np.outer(weights, weights * (rows / misfit))
    scaled, pairs = inputs / kernel.lengths, pull * slope
    by_length = pairs.sum(axis=1) @ scaled**2 - np.einsum("ij,ij->j", scaled, pairs @ scaled)
    trend = kernel.trend(inputs)
    by_column = np.einsum("ij,ij->j", trend, pull @ trend) / 2
    size = np.sqrt(kernel.plane)
    by_plane = by_column[:width].sum() + by_column[-1] * size / (size + 1)
    by_noise = kernel.noise * (pull.diagonal() * scatter).sum() / 2 + noise_cost
    by_rest = [by_plane, by_column[width:-1].sum(), np.vdot(pull, short_range) / 2, by_noise]
    # With few rows the likelihood hardly fixes the lengths, so they lean towards the size of the space.
    stray = (logs[:width] - np.log(2 * np.sqrt(width))) / _LENGTH_SPREAD
    value = rows * np.log(misfit / rows) / 2 - np.log(whiten.diagonal()).sum() + stray @ stray / 2
    return float(value + noise_cost * logs[-1]), np.concatenate([by_length + stray / _LENGTH_SPREAD, by_rest])
