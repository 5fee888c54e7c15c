"""The water side: IAPWS-IF97 steam, and nucleate boiling on the tubes."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array

CRITICAL_PRESSURE = 22.064e6
_TRIPLE_PRESSURE = 611.657
_MOLAR_MASS = 18.015
_FREE_CONVECTION = 1000.0


@dataclass(frozen=True)
class Steam:
    """What it takes to turn feedwater into dry saturated steam at the same pressure, for each kg."""

    pressure: Array
    saturation_temperature: Array
    enthalpy_rise: Array
    entropy_rise: Array


def _water(output: str, pressure: Array, second: str, values: Array | float) -> Array:
    from CoolProp.CoolProp import PropsSI

    pressures, others = (np.array(column) for column in np.broadcast_arrays(pressure, values))
    return np.asarray(PropsSI(output, "P", pressures, second, others, "IF97::Water"))


def saturation_temperature(pressure: Array) -> Array:
    """Water's boiling point from IAPWS-IF97; NaN at a pressure that has none."""
    boils = (pressure > _TRIPLE_PRESSURE) & (pressure < CRITICAL_PRESSURE)
    boiling = np.full(len(pressure), np.nan)
    if boils.any():
        boiling[boils] = _water("T", pressure[boils], "Q", 1.0)
    return boiling


def raise_steam(pressure: Array, feed_temperature: Array) -> Steam:
    """Steam from IAPWS-IF97, for feedwater below its boiling point."""
    saturation = saturation_temperature(pressure)
    # IF97 refuses a state that is all but on the saturation line.
    liquid = np.minimum(feed_temperature, saturation - 0.01)
    enthalpy, entropy = (_water(name, pressure, "Q", 1.0) - _water(name, pressure, "T", liquid) for name in "HS")
    return Steam(pressure, saturation, enthalpy, entropy)


def boiling_coefficient(pressure: Array, flux: Array) -> Array:
    """Cooper's pool boiling on a 1 µm surface, h = 55 p^0.12 (-log10 p)^-0.55 M^-0.5 q^0.67, in W/(m² K).

    p is the reduced pressure. At a low flux the water still convects, so h is at least 1000 W/(m² K).
    """
    reduced = pressure / CRITICAL_PRESSURE
    factor = 55 * reduced**0.12 * (-np.log10(reduced)) ** -0.55 * _MOLAR_MASS**-0.5
    return np.maximum(factor * flux**0.67, _FREE_CONVECTION)
