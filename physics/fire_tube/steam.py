"""The water side: IAPWS-IF97 steam, and nucleate boiling on the tubes."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array

CRITICAL_PRESSURE = 22.064e6
_MOLAR_MASS = 18.015
_FREE_CONVECTION = 1000.0


@dataclass(frozen=True)
class Steam:
    """What it takes to turn feedwater into dry saturated steam at the same pressure, for each kg."""

    pressure: Array
    saturation_temperature: Array
    enthalpy_rise: Array
    entropy_rise: Array


def raise_steam(pressure: Array, feed_temperature: Array) -> Steam:
    """Steam from IAPWS-IF97. The rises are NaN where the feed is not below its boiling point."""
    from CoolProp.CoolProp import PropsSI

    def water(output: str, second: str, values: Array) -> Array:
        return np.asarray(PropsSI(output, "P", drum, second, values, "IF97::Water"))

    drum, feed = (np.array(column) for column in np.broadcast_arrays(pressure, feed_temperature))
    dry = np.ones_like(drum)
    saturation = water("T", "Q", dry)
    # IF97 refuses a state on the saturation line itself, and CoolProp raises if every state is refused.
    liquid = np.minimum(feed, saturation - 0.01)
    enthalpy, entropy = (
        np.where(feed < saturation, water(name, "Q", dry) - water(name, "T", liquid), np.nan) for name in "HS"
    )
    return Steam(drum, saturation, enthalpy, entropy)


def boiling_coefficient(pressure: Array, flux: Array) -> Array:
    """Cooper's pool boiling on a 1 µm surface, h = 55 p^0.12 (-log10 p)^-0.55 M^-0.5 q^0.67, in W/(m² K).

    p is the reduced pressure. At a low flux the water still convects, so h is at least 1000 W/(m² K).
    """
    reduced = pressure / CRITICAL_PRESSURE
    factor = 55 * reduced**0.12 * (-np.log10(reduced)) ** -0.55 * _MOLAR_MASS**-0.5
    return np.maximum(factor * flux**0.67, _FREE_CONVECTION)
