"""Single states from CoolProp. Importing this module takes seconds, so only a table that is not remembered does."""

import math
from typing import Any

import numpy as np
from CoolProp import CoolProp

from hxlab.core.arrays import Array

library: Any = CoolProp
FAILURES = (ValueError, RuntimeError)
"""What CoolProp raises for a state that it cannot give."""


def sample_states(state: Any, temperature: Array, pressure: Array) -> Array:
    """Density, heat capacity, log viscosity and conductivity along a new first axis; NaN where CoolProp has none."""
    temperature, pressure = np.broadcast_arrays(temperature, pressure)
    pairs = zip(temperature.ravel().tolist(), pressure.ravel().tolist(), strict=True)
    return np.array([_sample(state, *pair) for pair in pairs]).T.reshape(4, *temperature.shape)


def _sample(state: Any, temperature: float, pressure: float) -> tuple[float, ...]:
    try:
        state.update(library.PT_INPUTS, pressure, temperature)
        density, heat_capacity = state.rhomass(), state.cpmass()
        viscosity, conductivity = state.viscosity(), state.conductivity()
    except FAILURES:
        return (math.nan,) * 4
    if not all(0 < value < math.inf for value in (density, heat_capacity, viscosity, conductivity)):
        return (math.nan,) * 4
    return density, heat_capacity, math.log(viscosity), conductivity


def sample_compressible_states(state: Any, temperature: Array, pressure: Array) -> Array:
    """As `sample_states`, followed by the three quantities of a `PressureResponse`."""
    temperature, pressure = np.broadcast_arrays(temperature, pressure)
    pairs = zip(temperature.ravel().tolist(), pressure.ravel().tolist(), strict=True)
    samples = [(*_sample(state, *pair), *_pressure_response(state)) for pair in pairs]
    return np.array(samples).T.reshape(7, *temperature.shape)


def _pressure_response(state: Any) -> tuple[float, float, float]:
    along = (library.iP, library.iHmass)
    try:
        return (
            state.first_partial_deriv(library.iT, *along),
            state.second_partial_deriv(library.iT, *along, *along),
            state.first_partial_deriv(library.iDmass, *along) * state.p() / state.rhomass(),
        )
    except FAILURES:
        return math.nan, math.nan, math.nan


def saturation_curve(state: Any, temperatures: Array, quality: float) -> Array:
    """Log pressure and temperature, as two rising rows, at those temperatures where CoolProp knows the pressure."""
    points = [(-math.inf, 0.0)]
    for temperature in temperatures.tolist():
        try:
            state.update(library.QT_INPUTS, quality, temperature)
            point = (math.log(state.p()), temperature)
        except FAILURES:
            continue
        if points[-1][0] < point[0] < math.inf:
            points.append(point)
    return np.array(points)[1:].T.copy()
