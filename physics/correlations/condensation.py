"""Local film coefficients of a vapour that condenses on or in horizontal tubes, in W/(m² K)."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.fluids.fluid import Properties

GRAVITY = 9.80665
POOLED_SHARE = 0.8
"""What is left of Nusselt's film inside a tube, where condensate runs along the bottom."""


def nusselt_film(liquid: Properties, vapour_density: Array, loading: Array) -> Array:
    """Outside one tube, in still vapour: h = 0.95 k (rho (rho - rho_v) g/(μ Γ))^(1/3) (Nusselt 1916).

    The `loading` Γ is the condensate's mass flow for each metre of tube. The film must be laminar, 4 Γ/μ < 1800.
    Water at 100 °C (rho 958, μ 2.82e-4, k 0.679) with Γ = 0.01 kg/(m s) gives 9,500.
    """
    weight = liquid.density * (liquid.density - vapour_density) * GRAVITY
    return np.asarray(0.95 * liquid.conductivity * np.cbrt(weight / (liquid.viscosity * loading)))


def inundation_factor(tubes: Array) -> Array:
    """The mean film of a round bundle of N tubes over that of one, at the same flux: N^(-1/9).

    It is Kern's (1950) loading W/(L N^(2/3)), for condensate that drips from row to row. 512 tubes give 0.5.
    """
    return np.asarray(tubes ** (-1 / 9))


def sheared_film(still: Array, liquid: Properties, vapour_velocity: Array, diameter: Array) -> Array:
    """Outside a tube in a stream of vapour: h² = hs²/2 + (hs⁴/4 + h0⁴)^(1/2) (Butterworth 1977).

    h0 is the film in `still` vapour, and hs = 0.59 (k/d) (rho u d/μ)^(1/2) that of shear alone, with the liquid's
    properties and the vapour's velocity. The film must not separate, which holds to some tens of m/s. That water on a
    19 mm tube in 10 m/s has hs = 16,900, which raises 9,500 to 17,700.
    """
    shear = (0.59 * liquid.conductivity) ** 2 * liquid.density * vapour_velocity / (liquid.viscosity * diameter)
    return np.asarray(np.sqrt(shear / 2 + np.sqrt(shear**2 / 4 + (still * still) ** 2)))


def boyko_kruzhilin_film(
    liquid: Properties, vapour_density: Array, vapour_fraction: Array | float, mass_flux: Array, diameter: Array
) -> Array:
    """In a tube: h = 0.021 (k/d) Re^0.8 Pr^0.43 (1 + x (rho/rho_v - 1))^(1/2) (Boyko and Kruzhilin 1967).

    Re is that of the whole flow as liquid, and should be over 1,500. With rho 567 and 18.09, μ 1.56e-4, k 0.086 and
    cp 2,300, 300 kg/(m² s) in a 20 mm tube gives 3,120 at x = 0.5.
    """
    reynolds = mass_flux * diameter / liquid.viscosity
    all_liquid = 0.021 * liquid.conductivity / diameter * reynolds**0.8 * liquid.prandtl**0.43
    return np.asarray(all_liquid * np.sqrt(1 + vapour_fraction * (liquid.density / vapour_density - 1)))


def with_vapour_resistance(film: Array, vapour_film: Array, sensible_share: Array) -> Array:
    """A mixture's film: 1/h = 1/hf + Z/hv (Silver 1947; Bell and Ghaly 1973).

    hv is the film of the vapour flowing alone, and Z = x cp dT/dh the share of the heat that passes through it. It
    takes the phases to be in equilibrium, which holds best for similar molecules. Films of 2,000 and 100 with Z = 0.1
    give 667.
    """
    return np.asarray(1 / (1 / film + sensible_share / vapour_film))
