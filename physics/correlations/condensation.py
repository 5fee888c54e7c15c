"""Mean film coefficients of a pure vapour that condenses on or in horizontal tubes.

A `loading` is the condensate's mass flow for each metre of tube that it drains from.
"""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.fluids.fluid import Properties

GRAVITY = 9.80665
POOLED_SHARE = 0.8
"""What is left of Nusselt's film inside a tube, where condensate runs along the bottom."""


def nusselt_film(liquid: Properties, vapour_density: Array, loading: Array) -> Array:
    """Outside a horizontal tube: 0.95 k (rho (rho - rho_v) g/(mu loading))^(1/3) (Nusselt 1916)."""
    weight = liquid.density * (liquid.density - vapour_density) * GRAVITY
    return np.asarray(0.95 * liquid.conductivity * np.cbrt(weight / (liquid.viscosity * loading)))


def bundle_film(liquid: Properties, vapour_density: Array, flow: Array, length: Array, tubes: Array) -> Array:
    """Nusselt's film with the loading W/(L N^(2/3)), for condensate that drips from row to row (Kern 1950)."""
    return nusselt_film(liquid, vapour_density, flow / (length * np.cbrt(tubes) ** 2))


def boyko_kruzhilin_film(liquid: Properties, vapour_density: Array, mass_flux: Array, diameter: Array) -> Array:
    """A film driven by the vapour's shear, averaged from all vapour to all liquid (Boyko and Kruzhilin 1967)."""
    reynolds = mass_flux * diameter / liquid.viscosity
    all_liquid = 0.021 * liquid.conductivity / diameter * reynolds**0.8 * liquid.prandtl**0.43
    return np.asarray(all_liquid * (1 + np.sqrt(liquid.density / vapour_density)) / 2)


def duct_film(
    liquid: Properties,
    vapour_density: Array,
    *,
    loading: Array,
    mass_flux: Array,
    diameter: Array,
    share: Array | float,
) -> Array:
    """In a tube or an annulus: the larger of the shear-driven film and this `share` of the gravity-driven one."""
    gravity = share * nusselt_film(liquid, vapour_density, loading)
    return np.maximum(gravity, boyko_kruzhilin_film(liquid, vapour_density, mass_flux, diameter))
