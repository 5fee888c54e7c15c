"""Identical shells in series, each with one shell pass and an even number of tube passes.

`effectiveness` is that of the stream with the smaller capacity rate, and `ratio` is the smaller
rate over the larger. Every formula here stays exact as the ratio passes through 1.
"""

import numpy as np

from hxlab.core.arrays import Array

APPROACH_TO_LIMIT = 0.9
"""The share of its greatest possible effectiveness that one shell may be asked for; beyond it F falls steeply."""


def _log1p_over(value: Array) -> Array:
    """ln(1 + x) / x, which is 1 at x = 0."""
    safe = np.where(value == 0, 1.0, value)
    return np.where(value == 0, 1.0, np.log1p(safe) / safe)


def counterflow_units(effectiveness: Array, ratio: Array) -> Array:
    """The transfer units that pure counterflow needs. They add up over exchangers in series."""
    odds = effectiveness / (1 - effectiveness)
    return odds * _log1p_over(odds * (1 - ratio))


def _one_shell_effectiveness(units: Array, ratio: Array) -> Array:
    root = np.hypot(1.0, ratio)
    return 2 / (1 + ratio + root / np.tanh(units * root / 2))


def correction_from_units(units: Array, ratio: Array, shells: Array) -> Array:
    """The F factor of shells that hold `units` transfer units together."""
    each = units / shells
    return counterflow_units(_one_shell_effectiveness(each, ratio), ratio) / each


def correction_factor(effectiveness: Array, ratio: Array, shells: Array) -> Array:
    """The F factor on the counterflow LMTD; NaN where no area lets so few shells reach the effectiveness."""
    share = counterflow_units(effectiveness, ratio) / shells
    exponent = share * (1 - ratio)
    safe = np.where(exponent == 0, 1.0, exponent)
    odds = share * np.where(exponent == 0, 1.0, np.expm1(safe) / safe)
    root = np.hypot(1.0, ratio)
    # This inverts the effectiveness of one shell, whose reciprocal is 1 + 1 / odds.
    tangent = root / (2 / odds + 1 - ratio)
    return share * root / (2 * np.arctanh(np.where(tangent < 1, tangent, np.nan)))


def least_shells(effectiveness: Array, ratio: Array) -> Array:
    """The fewest shells in series that keep each one within `APPROACH_TO_LIMIT` of its limit."""
    allowed = APPROACH_TO_LIMIT * 2 / (1 + ratio + np.hypot(1.0, ratio))
    return np.maximum(np.ceil(counterflow_units(effectiveness, ratio) / counterflow_units(allowed, ratio)), 1.0)
