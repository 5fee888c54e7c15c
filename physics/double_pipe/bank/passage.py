"""One stream's flow through the tubes, or the annuli, of a bank."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.correlations.friction import LAMINAR_LIMIT, stepped_friction
from hxlab.physics.correlations.nusselt import stepped_nusselt
from hxlab.physics.fluids.fluid import Properties

_RETURN_LOSS = 2.5


def water_film_coefficient(velocity: Array, temperature: Array) -> Array:
    """Turbulent water in a tube of 10 to 100 mm: 3373 (1 + 0.014 t) w^0.85, with t in °C.

    Colak et al. (2022) print 0.0014, which puts the result 19 to 44 % below Gnielinski's law.
    """
    return np.asarray(3373 * (1 + 0.014 * (temperature - 273.15)) * velocity**0.85)


@dataclass(frozen=True)
class Passage:
    """A fluid at its mean temperature in one element. `diameter` is the hydraulic one."""

    fluid: Properties
    velocity: Array
    diameter: Array
    length: Array

    @cached_property
    def reynolds(self) -> Array:
        return self.fluid.density * self.velocity * self.diameter / self.fluid.viscosity

    @cached_property
    def friction(self) -> Array:
        return stepped_friction(self.reynolds)

    @property
    def film_coefficient(self) -> Array:
        nusselt = stepped_nusselt(self.reynolds, self.fluid.prandtl, self.diameter / self.length)
        return nusselt * self.fluid.conductivity / self.diameter

    def pressure_drop(self, elements: Array, wall_viscosity: Array) -> Array:
        """n (f (L/d) (mu/mu_wall)^-m + 2.5) rho w²/2, with m = 0.25 in laminar flow and 0.14 in turbulent flow."""
        exponent = np.where(self.reynolds < LAMINAR_LIMIT, 0.25, 0.14)
        heads = self.friction * self.length / self.diameter * (wall_viscosity / self.fluid.viscosity) ** exponent
        return np.asarray(elements * (heads + _RETURN_LOSS) * self.fluid.density * self.velocity**2 / 2)
