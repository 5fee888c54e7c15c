"""How well the log determines each parameter, and which of them it cannot tell apart."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from hxlab.core.arrays import Array, Indices
from hxlab.engineering.calibration.fitting import Fit, Response

LEVEL = 0.95
_UNDETERMINED = 0.7
"""The share of its prior's width above which an interval says little that the prior did not."""
_CONFOUNDED = 0.8
_PARALLEL = 0.9995
_FEWEST_CLUSTERS = 5


def parameter_table(response: Response, fitted: Fit, groups: Indices | None) -> pd.DataFrame:
    """For each parameter: its value, its interval, its prior, and what the log leaves open."""
    position, used = fitted.position, fitted.used
    jacobian = response.jacobian(position) * used / fitted.noise[:, None]
    residuals = np.where(used, response.residuals(position), 0.0) / fitted.noise[:, None]
    flat = jacobian.reshape(len(position), -1)
    information = flat @ flat.T
    covariance = np.asarray(np.linalg.inv(information + np.eye(len(position))), dtype=float)
    deviations = np.sqrt(np.maximum(np.diag(covariance), _clustered(jacobian, residuals, covariance, groups)))
    freedom = max(used.sum() - np.trace(covariance @ information), 1.0) + len(used)
    reach = stdtrit(freedom, (1 + LEVEL) / 2) * deviations
    confounded = _confounded(information, covariance)
    names = np.array([parameter.name for parameter in response.parameters])
    return pd.DataFrame(
        {
            "parameter": parameter.name,
            "value": parameter.value(position[index]),
            "lower": parameter.value(position[index] - reach[index]),
            "upper": parameter.value(position[index] + reach[index]),
            "start": parameter.centre,
            "deviation": parameter.spread * deviations[index],
            "logarithmic": parameter.log,
            "determined": bool(deviations[index] < _UNDETERMINED),
            "confounded_with": ", ".join(names[confounded[index]]),
        }
        for index, parameter in enumerate(response.parameters)
    )


def _clustered(jacobian: Array, residuals: Array, covariance: Array, groups: Indices | None) -> Array:
    """The sandwich estimate of each variance, which allows for errors that a row, a stretch or a group shares."""
    scores = (jacobian * residuals).sum(axis=1)
    scores, rows = scores - scores.mean(axis=1, keepdims=True), np.arange(residuals.shape[1])
    variances = np.zeros(len(covariance))
    for labels in (rows // max(len(rows) // 25, 1), groups):
        if labels is not None and (count := len(np.unique(labels))) >= _FEWEST_CLUSTERS:
            sums = np.array([np.bincount(labels, score) for score in scores])
            middle = count / (count - 1) * sums @ sums.T + np.eye(len(covariance))
            variances = np.maximum(variances, np.diag(covariance @ middle @ covariance))
    return variances


def _confounded(information: Array, covariance: Array) -> np.ndarray:
    """The pairs whose errors move together, or whose effects on the readings have the same shape."""

    def cosines(matrix: Array) -> Array:
        sizes = np.sqrt(np.maximum(np.diag(matrix), 1e-300))
        return np.asarray(np.abs(matrix) / sizes / sizes[:, None])

    pairs = (cosines(covariance) > _CONFOUNDED) | (cosines(information) > _PARALLEL)
    return np.asarray(pairs & ~np.eye(len(pairs), dtype=bool))
