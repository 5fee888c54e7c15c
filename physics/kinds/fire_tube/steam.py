"""The water side: the steam's heat, and nucleate boiling on the tubes."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.correlations.boiling import cooper_film
from hxlab.physics.streams.curves import OFF_SATURATION, water

CRITICAL_PRESSURE = 22.064e6
_FREE_CONVECTION = 1000.0


@dataclass(frozen=True)
class Steam:
    """What it takes to turn feedwater into dry saturated steam at the same pressure, for each kg."""

    pressure: Array
    saturation_temperature: Array
    enthalpy_rise: Array
    entropy_rise: Array


def saturation_temperature(pressure: Array) -> Array:
    """Water's boiling point; NaN at a pressure that has none."""
    return np.where(water().boils_under(pressure), water().bubble_point(pressure), np.nan)


def raise_steam(pressure: Array, feed_temperature: Array) -> Steam:
    """For feedwater below its boiling point."""
    saturation, latent_heat = saturation_temperature(pressure), water().latent_heat(pressure)
    liquid = water().isobars(saturation - OFF_SATURATION, pressure)
    enthalpy = liquid.enthalpy(saturation) - liquid.enthalpy(feed_temperature) + latent_heat
    entropy = liquid.entropy(saturation) - liquid.entropy(feed_temperature) + latent_heat / saturation
    return Steam(pressure, saturation, enthalpy, entropy)


def boiling_coefficient(pressure: Array, flux: Array) -> Array:
    """Cooper's pool boiling. At a low flux the water still convects, so it is at least 1000 W/(m² K)."""
    return np.maximum(cooper_film(pressure / CRITICAL_PRESSURE, water().molar_mass, flux), _FREE_CONVECTION)
