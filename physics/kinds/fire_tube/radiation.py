"""Radiation from flue gas and soot to the wall of a long tube."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from hxlab.core.arrays import Array

STEFAN_BOLTZMANN = 5.670374e-8
BEAM_LENGTH_PER_BORE = 0.9

# Three grey gases for equal parts of H2O and CO2 (Smith, Shen and Friedman 1982): each has an absorption
# coefficient in 1/(atm m), and a weight that is a cubic in T from 600 to 2400 K.
_ABSORPTION = np.array([0.4303, 7.055, 178.1])
_WEIGHTS = np.array(
    [
        [0.5150, -2.303e-4, 0.9779e-7, -1.494e-11],
        [0.07749, 3.399e-4, -2.297e-7, 3.770e-11],
        [0.1907, -1.824e-4, 0.5608e-7, -0.5122e-11],
    ]
)


def emissivity(temperature: Array, *, partial_pressure: Array, bore: Array, soot_absorption: Array) -> Array:
    """The emissivity of CO2 and H2O (their `partial_pressure` in atm) together with grey soot (in 1/m)."""
    beam = BEAM_LENGTH_PER_BORE * bore
    opacity = -np.expm1(-_ABSORPTION[:, None] * (partial_pressure * beam))
    cubic = (_WEIGHTS[:, :, None] * opacity[:, None]).sum(axis=0)
    gas = polyval(np.clip(temperature, 600, 2400), cubic, tensor=False)
    return np.asarray(1 - (1 - gas) * np.exp(-soot_absorption * beam))


def radiation_coefficient(gas: Array, surface: Array, *, gas_emissivity: Array, wall_emissivity: Array) -> Array:
    """Net radiation for each kelvin between the two temperatures, in W/(m² K), with a grey wall as (1 + e) / 2."""
    return STEFAN_BOLTZMANN * (1 + wall_emissivity) / 2 * gas_emissivity * (gas**2 + surface**2) * (gas + surface)
