"""Model A: the paper's own model with its slips corrected. Its temperatures are fixed, so geometry moves only friction.

Lengths are dimensionless, as in the paper: divided by the cube root of the largest volume allowed for a tube.
"""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.errors import InputError
from hxlab.physics.kinds.fire_tube.flue_gas import FlueGas
from hxlab.physics.kinds.fire_tube.steam import Steam, raise_steam

AMBIENT_TEMPERATURE = 298.0
AMBIENT_PRESSURE = 101325.0
FEED_TEMPERATURE = 353.0
AIR_FUEL_RATIO = 17.0
GAS = FlueGas(np.array([AIR_FUEL_RATIO]), np.array([AMBIENT_TEMPERATURE]), np.array([AMBIENT_PRESSURE]))

# What the paper gives liquid water: a gas constant, a heat capacity, and its saturation pressure at 353 K.
_WATER_GAS_CONSTANT, _WATER_HEAT_CAPACITY, _FEED_PRESSURE = 347.3, 4238.5, 47.1e3


@dataclass(frozen=True)
class ModelA:
    """The paper prints none of this operating point, so all of it is assumed."""

    fuel_flow: float = 0.035
    water_flow: float = 0.54
    gas_inlet: float = 2200.0
    gas_outlet: float = 550.0
    steam_pressure: float = 1e6
    tubes: int = 90
    passes: int = 2
    fanning_friction: float = 0.008
    tube_volume: float = 0.008

    def __post_init__(self) -> None:
        if self.heat_loss < 0:
            raise InputError("The water takes more heat than the gas gives up. Lower water_flow or gas_outlet.")

    @property
    def gas_flow(self) -> float:
        """Fuel and air, in kg/s."""
        return self.fuel_flow * (1 + AIR_FUEL_RATIO)

    @property
    def capacity_rate(self) -> float:
        """The gas's flow times its heat capacity at the mean temperature, in W/K."""
        return self.gas_flow * float(GAS.heat_capacity(self._mean_temperature)[0])

    @property
    def heat_loss(self) -> float:
        """Heat released by the gas less heat gained by the water, in W."""
        gained = self.water_flow * float(self._steam.enthalpy_rise[0])
        return self.capacity_rate * (self.gas_inlet - self.gas_outlet) - gained

    def pressure_drop(self, diameter: Array, length: Array) -> Array:
        """The tubes' pressure drop over ambient pressure: the paper's equation 13, which is B L / d^5."""
        density = float(GAS.density(self._mean_temperature)[0])
        above = 32 * self.fanning_friction * self.gas_flow**2 * self.passes**3
        below = np.pi**2 * density * AMBIENT_PRESSURE * self.tube_volume ** (4 / 3) * self.tubes**2
        return np.asarray(above / below * length / diameter**5)

    def entropy_number(self, diameter: Array, length: Array) -> Array:
        """Entropy generation over the gas's capacity rate, with latent heat and the heat loss's true sign."""
        others = self.water_flow * float(self._steam.entropy_rise[0]) + self.heat_loss / AMBIENT_TEMPERATURE
        return self._gas_term(diameter, length) + others / self.capacity_rate

    def printed_entropy_number(self, diameter: Array, length: Array) -> Array:
        """The paper's equations 8 and 9 just as they are printed."""
        boiling = float(self._steam.saturation_temperature[0])
        capacity_ratio = self.water_flow * _WATER_HEAT_CAPACITY / self.capacity_rate
        water_constant = _WATER_GAS_CONSTANT * self.gas_flow / self.capacity_rate
        water = (
            np.log(boiling / FEED_TEMPERATURE)
            - water_constant * np.log(self.steam_pressure / _FEED_PRESSURE)
            + (boiling - FEED_TEMPERATURE) / AMBIENT_TEMPERATURE
        )
        cooling = (self.gas_outlet - self.gas_inlet) / AMBIENT_TEMPERATURE
        return np.asarray(self._gas_term(diameter, length) + cooling + capacity_ratio * water)

    @property
    def _mean_temperature(self) -> Array:
        return np.array([(self.gas_inlet + self.gas_outlet) / 2])

    @property
    def _steam(self) -> Steam:
        return raise_steam(np.array([self.steam_pressure]), np.array([FEED_TEMPERATURE]))

    def _gas_term(self, diameter: Array, length: Array) -> Array:
        friction = self.gas_flow * GAS.gas_constant * np.log1p(self.pressure_drop(diameter, length))
        return np.asarray(np.log(self.gas_outlet / self.gas_inlet) + friction / self.capacity_rate)
