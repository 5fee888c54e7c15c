"""The heat curves of a pure fluid and of a wet gas, over the temperatures that an exchanger can reach."""

from dataclasses import replace

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.fluids.fluid import Isobars, Properties
from hxlab.physics.fluids.heat_curve import HeatCurve
from hxlab.physics.fluids.library import named_fluid
from hxlab.physics.fluids.pure import GAS_CONSTANT, PureFluid

OFF_SATURATION = 0.02
"""A step in kelvin that puts a state clearly on one side of the saturation line."""
WATER_TRIPLE_POINT = 273.16
_TRIPLE_PRESSURE, _SUBLIMATION_SLOPE = 611.657, 6141.0
_STEAM_HEAT_CAPACITY, _WATER_HEAT_CAPACITY = 1900.0, 4190.0
# Points crowd towards saturation, where properties change fastest.
_ONE_PHASE = np.linspace(0, 1, 17)[:, None] ** 2
_WET = np.linspace(1, 0, 49)[:, None] ** 1.5


def pure_curve(
    liquid: Isobars, vapour: Isobars, boiling: tuple[Array, Array], latent_heat: Array, reach: tuple[Array, Array]
) -> HeatCurve:
    """Between the temperatures of `reach`. `boiling` are the bubble and the dew point, which differ for a blend."""
    bubble, dew = boiling
    below = bubble - np.fmax(bubble - reach[0], 1.0) * _ONE_PHASE[::-1]
    above = dew + np.fmax(reach[1] - dew, 1.0) * _ONE_PHASE
    enthalpy = _joined(
        liquid.enthalpy(below) - liquid.enthalpy(bubble), latent_heat + vapour.enthalpy(above) - vapour.enthalpy(dew)
    )
    temperature = _joined(below, above)
    return HeatCurve.through(
        enthalpy,
        temperature,
        _joined(0 * below, 0 * above + 1),
        liquid.properties(np.minimum(temperature, bubble)),
        vapour.properties(np.maximum(temperature, dew)),
        two_phase=slice(len(below) - 1, len(below) + 1),
        latent_heat=latent_heat,
        joule_thomson=vapour.pressure_response(np.maximum(temperature, dew)).joule_thomson,
    )


def water() -> PureFluid:
    fluid = named_fluid("Water")
    assert isinstance(fluid, PureFluid)
    return fluid


def dew_point(water_content: Array, molar_mass: Array, pressure: Array) -> Array:
    """Of a gas that holds so many kilograms of water for each dry one. Below the triple point it is the frost point."""
    partial = pressure * water_content / (water_content + water().molar_mass / molar_mass)
    frost = 1 / (1 / WATER_TRIPLE_POINT - np.log(partial / _TRIPLE_PRESSURE) / _SUBLIMATION_SLOPE)
    return np.where(partial > _TRIPLE_PRESSURE, water().dew_point(partial), frost)


def wet_gas_curve(
    dry: Isobars, molar_mass: Array, water_content: Array, pressure: Array, reach: tuple[Array, Array]
) -> HeatCurve:
    """An ideal mixture, which below its dew point is saturated, and whose condensate has its own temperature."""
    dew, steam = dew_point(water_content, molar_mass, pressure), water()
    below = dew - np.fmax(dew - reach[0], 1.0) * _WET
    temperature = _joined(below, dew + np.fmax(reach[1] - dew, 1.0) * _ONE_PHASE[1:])
    saturated = np.minimum(temperature, dew)
    partial = _vapour_pressure(saturated)
    held = partial / (pressure - partial)
    held = water_content * held / held[len(below) - 1]

    wet = np.maximum(saturated, WATER_TRIPLE_POINT + 0.1)
    latent_heat = steam.latent_heat(steam.saturation_pressure(wet))
    in_water = water_content * (_WATER_HEAT_CAPACITY * saturated + _STEAM_HEAT_CAPACITY * (temperature - saturated))
    enthalpy = (dry.enthalpy(temperature) + in_water + held * latent_heat) / (1 + water_content)

    condensate = steam.isobars(np.full(1, 300.0), np.full(1, 5e6)).properties(wet)
    dilute = steam.isobars(np.full(1, 400.0), np.full(1, 700.0)).properties(np.maximum(temperature, 276.0))
    gas, by_mole = dry.properties(temperature), partial / pressure
    density = gas.density * (1 - by_mole) + partial * steam.molar_mass / (GAS_CONSTANT * temperature)
    mixed = Properties(
        density,
        (gas.heat_capacity + held * _STEAM_HEAT_CAPACITY) / (1 + held),
        gas.viscosity + by_mole * (dilute.viscosity - gas.viscosity),
        gas.conductivity + by_mole * (dilute.conductivity - gas.conductivity),
    )
    curve = HeatCurve.through(
        enthalpy,
        temperature,
        np.where(temperature >= dew, 1.0, (1 + held) / (1 + water_content)),
        condensate,
        mixed,
        two_phase=slice(len(below)),
        latent_heat=latent_heat[-1],
    )
    return replace(curve, dew=curve.enthalpy[len(below) - 1])


def _vapour_pressure(temperature: Array) -> Array:
    over_ice = _TRIPLE_PRESSURE * np.exp(_SUBLIMATION_SLOPE * (1 / WATER_TRIPLE_POINT - 1 / temperature))
    return np.where(temperature > WATER_TRIPLE_POINT, water().saturation_pressure(temperature), over_ice)


def _joined(first: Array, second: Array) -> Array:
    rows = max(first.shape[1], second.shape[1])
    return np.concatenate([np.broadcast_to(part, (len(part), rows)) for part in (first, second)])
