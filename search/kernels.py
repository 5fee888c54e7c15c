"""A small Gaussian process that serves the networks: it chooses their scales and removes their last residuals."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

from hxlab.core.arrays import Array

_LENGTHS = (0.5, 1.2, 3.0)
_TREND_VARIANCES = (0.3, 30.0, 3e3)
_NOISES = np.array([1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0])


def matern(first: Array, second: Array) -> Array:
    """Matern 5/2 correlations between rows, which are already divided by their length scales."""
    distance = np.sqrt(5.0) * cdist(first, second)
    return np.asarray((1 + distance * (1 + distance / 3)) * np.exp(-distance))


@dataclass(frozen=True)
class Smoothness:
    """The best account of one target as a plane, plus a smooth departure from it, plus noise."""

    evidence: float
    """The log likelihood, up to a constant that depends only on the number of rows."""
    length: float
    noise: float
    """The variance of the noise over that of the departure."""
    slopes: Array


def judge_smoothness(inputs: Array, targets: Array) -> Sequence[Smoothness]:
    """The likeliest `Smoothness` on a grid, for each column of centred `targets`."""
    rows, width = inputs.shape
    best = [Smoothness(-np.inf, 1.0, 1.0, np.zeros(width))] * targets.shape[1]
    plane = inputs @ inputs.T + 1
    for length, trend in itertools.product(np.sqrt(width) * np.array(_LENGTHS), _TREND_VARIANCES):
        # One decomposition serves every target and every noise level.
        values, vectors = eigh(matern(inputs / length, inputs / length) + trend * plane, driver="evd")
        variances = np.maximum(values, 0) + _NOISES[:, None]
        projected = vectors.T @ targets
        misfit = np.maximum((1 / variances) @ projected**2, 1e-300)
        evidence = -(rows * np.log(misfit) + np.log(variances).sum(axis=1, keepdims=True)) / 2
        for column, level in enumerate(evidence.argmax(axis=0)):
            if evidence[level, column] > best[column].evidence:
                slopes = trend * inputs.T @ (vectors @ (projected[:, column] / variances[level]))
                best[column] = Smoothness(evidence[level, column], length, _NOISES[level], slopes)
    return best
