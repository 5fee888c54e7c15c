"""Heat transfer from the gas in a tube, through its wall, to the boiling water."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.adjustments import NEUTRAL, Adjustment
from hxlab.physics.correlations.friction import LAMINAR_LIMIT, blend, filonenko_friction
from hxlab.physics.correlations.nusselt import gnielinski_nusselt, hausen_nusselt
from hxlab.physics.kinds.fire_tube.flue_gas import FlueGas, gas_conductivity, gas_viscosity
from hxlab.physics.kinds.fire_tube.radiation import emissivity, radiation_coefficient
from hxlab.physics.kinds.fire_tube.steam import Steam, boiling_coefficient


@dataclass(frozen=True)
class Transfer:
    """Local coefficients on the inner area, in W/(m² K), and the state of the wall that they imply."""

    heat_capacity: Array
    """The gas's, in J/(kg K)."""
    convection: Array
    radiation: Array
    boiling: Array
    overall: Array
    flux: Array
    surface_temperature: Array


@dataclass(frozen=True)
class Tubes:
    """Parallel tubes that share the gas. The furnace is one such tube. The last axis of each array is the row."""

    gas: FlueGas
    steam: Steam
    gas_flow: Array
    count: Array
    bore: Array
    outer_diameter: Array
    length: Array
    wall_resistance: Array
    """The wall with the fouling on both its sides, in m² K/W of inner area."""
    wall_emissivity: Array
    soot_absorption: Array
    adjustment: Adjustment = NEUTRAL
    """Of convection and friction; radiation has its own inputs."""

    @property
    def area(self) -> Array:
        """The inner surface in m²."""
        return np.pi * self.bore * self.length * self.count

    @property
    def mass_velocity(self) -> Array:
        """Gas flow for each area of section, in kg/(m² s)."""
        return 4 * self.gas_flow / (np.pi * self.bore**2 * self.count)

    def reynolds(self, temperature: Array) -> Array:
        """The gas's Reynolds number."""
        return self.mass_velocity * self.bore / gas_viscosity(temperature)

    def friction(self, temperature: Array) -> Array:
        """The Darcy friction factor of a smooth tube."""
        reynolds = self.reynolds(temperature)
        smooth = blend(reynolds, 64 / reynolds, filonenko_friction(np.maximum(reynolds, LAMINAR_LIMIT)))
        return self.adjustment.friction(smooth)

    def transfer(self, temperature: Array, *, surface: Array, flux: Array) -> Transfer:
        """Heat transfer from gas at `temperature`, given estimates of the surface temperature and the flux."""
        gas_emissivity = emissivity(
            temperature,
            partial_pressure=self.gas.radiating_pressure,
            bore=self.bore,
            soot_absorption=self.soot_absorption,
        )
        radiation = radiation_coefficient(
            temperature, surface, gas_emissivity=gas_emissivity, wall_emissivity=self.wall_emissivity
        )
        heat_capacity = self.gas.heat_capacity(temperature)
        convection = self._convection(temperature, heat_capacity)
        inner_share = self.bore / self.outer_diameter
        boiling = boiling_coefficient(self.steam.pressure, flux * inner_share)
        beyond_surface = self.wall_resistance + inner_share / boiling
        overall = 1 / (1 / (convection + radiation) + beyond_surface)
        water = self.steam.saturation_temperature
        new_flux = overall * np.maximum(temperature - water, 0)
        return Transfer(
            heat_capacity, convection, radiation, boiling, overall, new_flux, water + new_flux * beyond_surface
        )

    def _convection(self, temperature: Array, heat_capacity: Array) -> Array:
        conductivity, viscosity = gas_conductivity(temperature), gas_viscosity(temperature)
        reynolds, prandtl = self.mass_velocity * self.bore / viscosity, heat_capacity * viscosity / conductivity
        slenderness = self.bore / self.length
        laminar = hausen_nusselt(reynolds * prandtl * slenderness)
        beyond_laminar = np.maximum(reynolds, LAMINAR_LIMIT)
        developed = gnielinski_nusselt(beyond_laminar, prandtl, filonenko_friction(beyond_laminar))
        nusselt = blend(reynolds, laminar, developed * (1 + slenderness ** (2 / 3)))
        return self.adjustment.film(nusselt * conductivity / self.bore, reynolds)
