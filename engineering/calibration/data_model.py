"""The peer that knows no physics: a power law in the log's own inputs."""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array, Mask
from hxlab.engineering.calibration.correction import scaled_features
from hxlab.engineering.calibration.log import Log
from hxlab.engineering.calibration.residuals import varying_inputs

_RIDGES = np.geomspace(1e-6, 1e2, 17)
_ROWS_FOR_EACH_TERM = 2


def power_law(log: Log, values: Array, training: Mask) -> Array:
    """Every row's prediction from the training rows. With enough of them the exponents may bend, too."""
    rows = training & np.isfinite(values)
    if rows.sum() < 2:
        return np.full(len(log), np.nan)
    sign = np.sign(values[rows][0])
    one_sign = bool((sign * values[rows] > 0).all())
    targets = np.log(sign * values[rows]) if one_sign else values[rows]
    candidates = [_ridge(terms, rows, targets) for terms in _term_sets(log, int(rows.sum()))]
    predicted = min(candidates, key=lambda candidate: candidate[0])[1]
    # A few rows can give wild exponents, so a prediction stays within one span of the values that were seen.
    predicted = np.clip(predicted, targets.min() - np.ptp(targets), targets.max() + np.ptp(targets))
    return np.asarray(sign * np.exp(predicted) if one_sign else predicted)


def _term_sets(log: Log, rows: int) -> list[Array]:
    features = varying_inputs(log)
    linear = list(scaled_features(features, log.columns).T) if features else [np.zeros(len(log))]
    sets = [linear]
    if {"hot.inlet", "cold.inlet"} <= log.design.keys():
        span = np.log(log.column("hot.inlet") - log.column("cold.inlet"))
        if np.isfinite(span).all() and np.ptp(span) > 0:
            others = [term for term, name in zip(linear, features, strict=True) if not name.endswith(".inlet")]
            span = 2 * (span - span.mean()) / np.ptp(span)
            sets = [[*linear, span], [*others, span]]
    bent = [[*terms, *(a * b for a, b in combinations_with_replacement(terms, 2))] for terms in sets]
    sets += [terms for terms in bent if _ROWS_FOR_EACH_TERM * len(terms) <= rows]
    words = [pd.get_dummies(values).to_numpy(float) for values in log.inputs.values() if values.dtype == object]
    return [np.column_stack([*terms, *words]) for terms in sets]


def _ridge(terms: Array, rows: Mask, targets: Array) -> tuple[float, Array]:
    """The leave-one-out error of the best ridge on the training rows, and its predictions."""
    centred, offsets = terms - terms[rows].mean(axis=0), targets - targets.mean()
    left, sizes, right = np.linalg.svd(centred[rows], full_matrices=False)
    kept = sizes**2 / (sizes**2 + _RIDGES[:, None])
    leverage = kept @ (left**2).T + 1 / len(targets)
    errors = np.mean(((offsets - (kept * (offsets @ left)) @ left.T) / np.maximum(1 - leverage, 1e-12)) ** 2, axis=1)
    slopes = (sizes / (sizes**2 + _RIDGES[errors.argmin()]) * (offsets @ left)) @ right
    return float(errors.min()), targets.mean() + centred @ slopes
