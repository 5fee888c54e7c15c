"""Effectiveness-NTU relations and the log-mean temperature difference."""

import numpy as np

from hxlab.core.arrays import Array, Mask

_JUST_ABOVE_ONE = np.nextafter(1.0, 2.0)


def counterflow_effectiveness(ntu: Array, capacity_ratio: Array) -> Array:
    """(1 - E)/(1 - Cr E) with E = exp(-NTU (1 - Cr)), and its limit NTU/(1 + NTU) at Cr = 1."""
    imbalance = np.maximum(1 - capacity_ratio, 1e-100)
    # expm1 keeps this exact as the two capacity rates approach each other.
    gain = -np.expm1(-ntu * imbalance)
    return np.asarray(np.minimum(gain / (imbalance + capacity_ratio * gain), 1.0))


def parallel_flow_effectiveness(ntu: Array, capacity_ratio: Array) -> Array:
    """(1 - exp(-NTU (1 + Cr)))/(1 + Cr)."""
    total = 1 + capacity_ratio
    return np.asarray(-np.expm1(-ntu * total) / total)


def effectiveness(ntu: Array, capacity_ratio: Array, *, counterflow: Mask) -> Array:
    """The effectiveness of each row, in counterflow or in parallel flow."""
    if counterflow.all():
        return counterflow_effectiveness(ntu, capacity_ratio)
    parallel = parallel_flow_effectiveness(ntu, capacity_ratio)
    return np.where(counterflow, counterflow_effectiveness(ntu, capacity_ratio), parallel)


def log_mean(first: Array, second: Array) -> Array:
    """(a - b)/ln(a/b) of two positive values, and their common value when they are equal."""
    smaller = np.minimum(first, second)
    ratio = np.maximum(np.maximum(first, second) / smaller, _JUST_ABOVE_ONE)
    # Taking both parts from the same rounded ratio keeps this exact when the two ends are nearly equal.
    return np.asarray(smaller * ((ratio - 1) / np.log(ratio)))


def temperature_cross(first: Array, second: Array) -> Mask:
    """Where either end difference is not positive, so that no finite area can do the duty."""
    return np.asarray((first <= 0) | (second <= 0))


def lmtd(first: Array, second: Array) -> Array:
    """The log mean of the two end differences; NaN where there is a `temperature_cross`."""
    with np.errstate(all="ignore"):
        return np.where(temperature_cross(first, second), np.nan, log_mean(first, second))


def wall_resistance(inner_diameter: Array, outer_diameter: Array, conductivity: Array) -> Array:
    """The conduction resistance of a tube wall, in m² K/W of its outer surface."""
    return np.asarray(outer_diameter * np.log(outer_diameter / inner_diameter) / (2 * conductivity))
