"""Standard tubes: sizes, wall gauges and the spans that they may cross unsupported."""

import numpy as np

from hxlab.core.arrays import Array

_INCH = 0.0254

# Outside and inside diameters in mm: the inch and metric sizes that Farzin et al. choose from.
STANDARD_TUBES = {
    6.16: 4.93, 6.35: 5.23, 12.7: 10.92, 15.88: 14.10, 16.0: 12.8, 18.0: 14.8, 19.05: 17.27, 20.0: 16.8, 22.0: 18.8,
    25.0: 21.8, 25.4: 23.62, 30.0: 26.8, 31.75: 29.97, 32.0: 28.8, 38.0: 34.8, 40.0: 36.8, 50.0: 46.8,
}  # fmt: skip
# Birmingham wire gauge: wall thickness in inches.
GAUGES = {10: 0.134, 12: 0.109, 14: 0.083, 16: 0.065, 18: 0.049, 20: 0.035, 22: 0.028, 24: 0.022}

_OUTER = np.array(list(STANDARD_TUBES)) / 1000
_WALL = (_OUTER - np.array(list(STANDARD_TUBES.values())) / 1000) / 2
_SPAN_DIAMETERS = np.array([0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0, 1.25, 1.5, 2.0]) * _INCH
_SPANS = np.array([26, 35, 44, 52, 60, 69, 74, 88, 100, 125]) * _INCH


def standard_wall(outer_diameter: Array) -> Array:
    """The wall of the standard tube with this outside diameter (to 0.01 mm); NaN if there is none."""
    nearest = np.searchsorted((_OUTER[1:] + _OUTER[:-1]) / 2, outer_diameter)
    return np.where(np.abs(_OUTER[nearest] - outer_diameter) <= 1e-5, _WALL[nearest], np.nan)


def gauge_wall(gauge: Array) -> Array:
    """The wall thickness of a Birmingham wire gauge in `GAUGES`."""
    return np.asarray(np.interp(gauge, list(GAUGES), list(GAUGES.values())) * _INCH)


def longest_span(outer_diameter: Array) -> Array:
    """TEMA's greatest unsupported length of a straight steel tube, interpolated between its sizes."""
    return np.asarray(np.interp(outer_diameter, _SPAN_DIAMETERS, _SPANS))
