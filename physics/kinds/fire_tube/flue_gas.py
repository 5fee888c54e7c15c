"""The products of burning diesel completely in air, as an ideal gas at ambient pressure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polymul, polyval

from hxlab.core.arrays import Array
from hxlab.physics.correlations.nusselt import power

AIR_GAS_CONSTANT = 287.05
STOICHIOMETRIC_RATIO = 14.7
HOTTEST_FITTED = 2300.0

# Air's heat capacity in rising powers of T, fitted from 300 to 2300 K within 0.6 %.
_AIR = np.array([979.47, -30.74e-3, 388.08e-6, -244.69e-9, 45.94e-12])
# Guha's (2000) constants for diesel.
_FUEL_NUMBER, _J0, _J1, _J2 = 0.969, 2.420, 2.982e-4, 77800.0
# cp (1 + r) T² = T² cp_air + r cp_air (-J2 + Rc J0 T² + J1 T³), so cp is a sum of the powers -2 to 5 of T.
_AIR_TERMS = np.concatenate([[0.0, 0.0], _AIR, [0.0]])
_FUEL_TERMS = polymul(_AIR, [-_J2, 0.0, _FUEL_NUMBER * _J0, _J1])
_NEWTON_STEPS = 8


@dataclass(frozen=True)
class FlueGas:
    """Flue gas of one air-fuel ratio (by mass) for each row. Enthalpy and entropy are zero at ambient."""

    air_fuel_ratio: Array
    ambient_temperature: Array
    ambient_pressure: Array

    @cached_property
    def _terms(self) -> Array:
        fuel = 1 / self.air_fuel_ratio
        return np.asarray((_AIR_TERMS[:, None] + _FUEL_TERMS[:, None] * fuel) / (1 + fuel))

    @property
    def gas_constant(self) -> Array:
        """R = R_air (1 + Rc r) / (1 + r) in J/(kg K), where r is the fuel-air ratio (Guha 2000)."""
        return AIR_GAS_CONSTANT * (self.air_fuel_ratio + _FUEL_NUMBER) / (self.air_fuel_ratio + 1)

    @property
    def radiating_pressure(self) -> Array:
        """The partial pressure of CO2 and H2O in atm: 0.224 at sea level and 17 kg of air to 1 kg of fuel."""
        return 0.224 * 18 / (1 + self.air_fuel_ratio) * self.ambient_pressure / 101325

    def density(self, temperature: Array) -> Array:
        """Density in kg/m³."""
        return self.ambient_pressure / (self.gas_constant * temperature)

    def heat_capacity(self, temperature: Array) -> Array:
        """cp = cp_air (1 + r (Rc J0 + J1 T - J2 / T²)) / (1 + r) in J/(kg K) (Guha 2000)."""
        return np.asarray(polyval(temperature, self._terms, tensor=False) / temperature**2)

    def sound_speed(self, temperature: Array) -> Array:
        """The speed of sound in m/s."""
        heat_capacity = self.heat_capacity(temperature)
        return np.sqrt(heat_capacity / (heat_capacity - self.gas_constant) * self.gas_constant * temperature)

    def enthalpy(self, temperature: Array) -> Array:
        """The integral of cp dT from ambient, in J/kg."""
        return self._integral(temperature, lowest_power=-2)

    def entropy(self, temperature: Array) -> Array:
        """The integral of cp / T dT from ambient, in J/(kg K)."""
        return self._integral(temperature, lowest_power=-3)

    def flame_temperature(self, heating_value: Array) -> Array:
        """The adiabatic temperature, without dissociation, when fuel and air enter at ambient."""
        released = heating_value / (1 + self.air_fuel_ratio)
        temperature = self.ambient_temperature + released / 1250
        for _ in range(_NEWTON_STEPS):
            temperature = temperature - (self.enthalpy(temperature) - released) / self.heat_capacity(temperature)
        return temperature

    def _integral(self, temperature: Array, *, lowest_power: int) -> Array:
        ambient = self.ambient_temperature
        parts = (
            term * ((temperature**order - ambient**order) / order if order else np.log(temperature / ambient))
            for order, term in enumerate(self._terms, start=lowest_power + 1)
        )
        return np.asarray(sum(parts))


def gas_viscosity(temperature: Array) -> Array:
    """Viscosity in Pa s: air's, fitted from 400 to 2000 K within 1.5 %."""
    return 4.306e-5 * power(temperature / 1000, 0.666)


def gas_conductivity(temperature: Array) -> Array:
    """Conductivity in W/(m K): air's, fitted from 400 to 2000 K within 1.5 %."""
    return 0.0676 * power(temperature / 1000, 0.759)
