"""Standard tubes: sizes, wall gauges and the spans that they may cross unsupported."""

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.quantities import Input

INCH = 0.0254
FOOT = 0.3048

# Outside and inside diameters in mm: the inch and metric sizes that Farzin et al. choose from.
STANDARD_TUBES = {
    6.16: 4.93, 6.35: 5.23, 12.7: 10.92, 15.88: 14.10, 16.0: 12.8, 18.0: 14.8, 19.05: 17.27, 20.0: 16.8, 22.0: 18.8,
    25.0: 21.8, 25.4: 23.62, 30.0: 26.8, 31.75: 29.97, 32.0: 28.8, 38.0: 34.8, 40.0: 36.8, 50.0: 46.8,
}  # fmt: skip
# Birmingham wire gauge: wall thickness in inches.
GAUGES = {
    8: 0.165, 9: 0.148, 10: 0.134, 11: 0.120, 12: 0.109, 13: 0.095, 14: 0.083, 15: 0.072, 16: 0.065, 17: 0.058,
    18: 0.049, 19: 0.042, 20: 0.035, 21: 0.032, 22: 0.028, 23: 0.025, 24: 0.022,
}  # fmt: skip
TUBE_GAUGE = Input(
    "tube_gauge",
    "",
    "Wall thickness as a Birmingham wire gauge",
    default=np.nan,
    choices=tuple(GAUGES),
    label="Tube gauge (BWG)",
)

_OUTER = np.array(list(STANDARD_TUBES)) / 1000
_WALL = (_OUTER - np.array(list(STANDARD_TUBES.values())) / 1000) / 2
_SPAN_DIAMETERS = np.array([0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0, 1.25, 1.5, 2.0]) * INCH
_SPANS = np.array([26, 35, 44, 52, 60, 69, 74, 88, 100, 125]) * INCH
_SOFT_SPANS = np.array([22, 30, 38, 45, 52, 60, 64, 76, 87, 110]) * INCH


def standard_wall(outer_diameter: Array) -> Array:
    """The wall of the standard tube with this outside diameter (to 0.01 mm); NaN if there is none."""
    nearest = np.searchsorted((_OUTER[1:] + _OUTER[:-1]) / 2, outer_diameter)
    return np.where(np.abs(_OUTER[nearest] - outer_diameter) <= 1e-5, _WALL[nearest], np.nan)


def gauge_wall(gauge: Array) -> Array:
    """The wall thickness of a Birmingham wire gauge in `GAUGES`."""
    return np.asarray(np.interp(gauge, list(GAUGES), list(GAUGES.values())) * INCH)


def longest_span(outer_diameter: Array, soft: Mask | bool = False) -> Array:
    """TEMA's greatest unsupported length of a straight tube. Copper, aluminium and titanium alloys are `soft`."""
    steel = np.interp(outer_diameter, _SPAN_DIAMETERS, _SPANS)
    return np.where(soft, np.interp(outer_diameter, _SPAN_DIAMETERS, _SOFT_SPANS), steel) if np.any(soft) else steel
