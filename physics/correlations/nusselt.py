"""Mean Nusselt numbers of tubes and annuli, on the hydraulic diameter. Friction factors are Darcy's."""

import math

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.correlations.friction import LAMINAR_LIMIT, filonenko_friction
from hxlab.physics.correlations.ranges import ValidRange

TURBULENT_LIMIT = 1e4

GNIELINSKI_RANGE = ValidRange("Gnielinski", reynolds=(0, 5e6), prandtl=(0.5, 2000))
"""For rows above the laminar limit: below Re = 10,000 the default laws blend and do not extrapolate."""
STEPPED_RANGE = ValidRange("Gnielinski", reynolds=(3e3, 5e6), prandtl=(0.5, 2000))
PRANDTL_RANGE = ValidRange("the Prandtl analogy", reynolds=(1e4, 5e6), prandtl=(0.5, math.inf))
DITTUS_BOELTER_RANGE = ValidRange("Dittus-Boelter", reynolds=(1e4, math.inf), prandtl=(0.6, 160))
ANNULUS_RANGE = ValidRange("the annulus laws", diameter_ratio=(0.1, 1))


def power(base: Array, exponent: float) -> Array:
    """`base**exponent` for a positive exponent or base, in half the time of NumPy's power and cube root."""
    return np.asarray(np.exp(exponent * np.log(np.maximum(base, 1e-300))))


def hausen_nusselt(graetz: Array) -> Array:
    """Laminar tube, thermal entry, even wall temperature (Hausen 1943).

    Nu = 3.66 + 0.0668 Gz/(1 + 0.04 Gz^(2/3)), where Gz = Re Pr d/L.
    """
    return np.asarray(3.66 + 0.0668 * graetz / (1 + 0.04 * power(graetz, 2 / 3)))


def laminar_annulus_nusselt(graetz: Array, diameter_ratio: Array) -> Array:
    """Laminar annulus heated at its inner wall, thermal entry (Gnielinski, in the VDI Heat Atlas).

    Nu³ = (3.66 + 1.2 a^-0.8)³ + (1.615 (1 + 0.14 a^-0.5))³ Gz, where a is the inner over the outer diameter.
    """
    developed = 3.66 + 1.2 * power(diameter_ratio, -0.8)
    entry = 1.615 + 1.615 * 0.14 / np.sqrt(diameter_ratio)
    return power(developed * developed * developed + entry * entry * entry * graetz, 1 / 3)


def gnielinski_nusselt(reynolds: Array, prandtl: Array, friction: Array) -> Array:
    """Turbulent tube: (f/8)(Re - 1000) Pr/(1 + 12.7 sqrt(f/8)(Pr^(2/3) - 1)) (Gnielinski 1976)."""
    eighth = friction * 0.125
    return np.asarray(
        eighth * (reynolds - 1000) * prandtl / (1 + np.sqrt(eighth) * (12.7 * power(prandtl, 2 / 3) - 12.7))
    )


def smooth_gnielinski_nusselt(reynolds: Array, prandtl: Array) -> Array:
    """The law of Gnielinski (1976) with the friction factor of Filonenko (1954). It takes no credit for roughness."""
    return gnielinski_nusselt(reynolds, prandtl, filonenko_friction(reynolds))


def prandtl_nusselt(reynolds: Array, prandtl: Array, friction: Array) -> Array:
    """Turbulent tube: (f/8) Re Pr/(1 + 8.7 sqrt(f/8)(Pr - 1)) (Prandtl 1944), as Alavi and Shirbani use it."""
    eighth = friction * 0.125
    return np.asarray(eighth * reynolds * prandtl / (1 + 8.7 * np.sqrt(eighth) * (prandtl - 1)))


def dittus_boelter_nusselt(reynolds: Array, prandtl: Array, *, heated: bool) -> Array:
    """Turbulent tube: 0.023 Re^0.8 Pr^n, with n = 0.4 if heated and 0.3 if cooled (Dittus and Boelter 1930)."""
    return np.asarray(0.023 * reynolds**0.8 * prandtl ** (0.4 if heated else 0.3))


def stepped_nusselt(reynolds: Array, prandtl: Array, diameter_over_length: Array) -> Array:
    """As in Colak et al. (2022): 3.66 + 0.19 Gz^0.8/(1 + 0.117 Gz^0.467), stepping to Gnielinski at Re = 2300."""
    graetz = reynolds * prandtl * diameter_over_length
    laminar = 3.66 + 0.19 * graetz**0.8 / (1 + 0.117 * graetz**0.467)
    turbulent = smooth_gnielinski_nusselt(np.maximum(reynolds, LAMINAR_LIMIT), prandtl)
    return np.where(reynolds < LAMINAR_LIMIT, laminar, turbulent)


def annulus_turbulent_factor(diameter_ratio: Array) -> Array:
    """The factor on a tube's turbulent Nu in an annulus heated inside: 0.86 a^-0.16 (Petukhov and Roizen 1964)."""
    return np.asarray(0.86 * power(diameter_ratio, -0.16))


def laminar_graetz(reynolds: Array, prandtl: Array, diameter_over_length: Array) -> Array:
    """The Graetz number, held at its value at the end of laminar flow."""
    return np.asarray(np.minimum(reynolds, LAMINAR_LIMIT) * prandtl * diameter_over_length)
