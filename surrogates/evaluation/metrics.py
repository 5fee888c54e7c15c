"""Errors of predictions, in the target's own units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import stdtrit

LABELS = {
    "rmse": "RMSE",
    "mae": "MAE",
    "mean_percent_error": "Mean error, %",
    "max_percent_error": "Largest error, %",
    "r2": "R²",
    "mse": "MSE",
    "colak_r": "Colak's R",
    "signed_deviation": "Signed deviation, %",
}
# The error varies with the rows trained on about as much as with those tested, but only the latter can be seen.
_OTHER_ROWS = 2**0.5


def score(actual: Any, predicted: Any) -> dict[str, float]:
    """Every measure in `LABELS` for one target; NaN where a measure has no meaning.

    Percentages skip rows whose actual value is zero. The last three are those of Colak et al. (2022):
    R = sqrt(1 - sum(error^2) / sum(actual^2)), and the mean of 100 (actual - predicted) / actual.
    """
    actual = np.asarray(actual, dtype=float).ravel()
    errors = actual - np.asarray(predicted, dtype=float).ravel()
    percent = 100 * errors[actual != 0] / actual[actual != 0] if actual.any() else np.array([np.nan])
    with np.errstate(all="ignore"):
        mse = np.mean(errors**2)
        measures = {
            "rmse": np.sqrt(mse),
            "mae": np.abs(errors).mean(),
            "mean_percent_error": np.abs(percent).mean(),
            "max_percent_error": np.abs(percent).max(),
            "r2": 1 - mse / actual.var() if np.ptp(actual) else np.nan,
            "mse": mse,
            "colak_r": np.sqrt(1 - mse / np.mean(actual**2)),
            "signed_deviation": percent.mean(),
        }
    return {name: float(value) for name, value in measures.items()}


def mean_and_margin(values: Any, blocks: Any, *, confidence: float) -> tuple[float, float]:
    """The mean over the rows, and the half-width of its interval, when rows of one block do not vary independently."""
    values, numbers = np.asarray(values, dtype=float), np.unique(blocks, return_inverse=True)[1]
    sums = np.bincount(numbers, values - values.mean())
    if len(sums) < 2:
        return float(values.mean()), np.inf
    deviation = np.sqrt(np.sum(sums**2) * len(sums) / (len(sums) - 1)) / len(values)
    return float(values.mean()), float(stdtrit(len(sums) - 1, (1 + confidence) / 2) * deviation)


def rmse_interval(errors: Any, blocks: Any) -> dict[str, float]:
    """A 90 % interval for the RMSE. It is made on a log scale, since squared errors are skewed."""
    size = np.abs(errors).max() or 1.0
    mean, margin = mean_and_margin(np.square(errors / size), blocks, confidence=0.9)
    with np.errstate(over="ignore"):
        rmse, factor = size * np.sqrt(mean), np.exp(_OTHER_ROWS * margin / (2 * mean)) if mean else 1.0
    return {"rmse_lower": float(rmse / factor), "rmse_upper": float(rmse * factor)}


def score_intervals(actual: Any, predictions: Any, target: str) -> dict[str, float]:
    """`score` for the columns that `Surrogate.predict` gives, with the range of the `actual` values.

    `coverage` is the percentage of them within the intervals.
    """
    lower, predicted, upper = (np.asarray(predictions[f"{side}_{target}"]) for side in ("lower", "predicted", "upper"))
    actual = np.asarray(actual, dtype=float)
    coverage = float(100 * np.mean((lower <= actual) & (actual <= upper)))
    ends = {"least_actual": float(actual.min()), "greatest_actual": float(actual.max())}
    return {**score(actual, predicted), "coverage": coverage, **ends}


def relative_error(rmse: Mapping[str, float], rows: Any) -> float:
    """One figure for all the targets: the geometric mean of each RMSE over that target's standard deviation."""
    spreads = {target: float(np.std(rows[target])) if np.ptp(rows[target]) else 0.0 for target in rmse}
    shares = [rmse[target] / spread if spread else 1.0 for target, spread in spreads.items()]
    return float(np.exp(np.log(np.clip(shares, 1e-16, 1e16)).mean()))
