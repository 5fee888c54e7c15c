"""Local film coefficients of boiling, in W/(m² K), at a heat flux q in W/m². All are uncertain by tens of per cent."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.correlations.condensation import GRAVITY
from hxlab.physics.correlations.nusselt import power
from hxlab.physics.fluids.fluid import Properties

DRY_OUT = 0.8
"""The vapour fraction from which a tube's wall is taken to dry: the customary, cautious figure."""
BUNDLE_FACTOR = 1.5
"""Palen's cautious allowance for the circulation that a kettle's bundle drives."""


def cooper_film(reduced_pressure: Array, molar_mass: Array | float, flux: Array | float) -> Array:
    """Pool boiling on a 1 µm surface: h = 55 p^0.12 (-log10 p)^-0.55 M^-0.5 q^0.67 (Cooper 1984).

    p is the reduced pressure, from 0.001 to 0.9, and M is in g/mol, from 2 to 200; the argument is in kg/mol. Water at
    1 atm and 100 kW/m² gives 9,530.
    """
    factor = 55 * reduced_pressure**0.12 * (-np.log10(reduced_pressure)) ** -0.55 / np.sqrt(1000 * molar_mass)
    return np.asarray(factor * np.asarray(flux) ** 0.67)


def mostinski_film(pressure: Array, critical_pressure: Array, flux: Array | float) -> Array:
    """Pool boiling on one tube: h = 0.00417 Pc^0.69 q^0.7 (1.8 p^0.17 + 4 p^1.2 + 10 p^10) (Mostinski 1963).

    Pc is in kPa, and p is the reduced pressure, up to 0.9. It needs no property of the liquid, and is among the most
    cautious of the usual laws. Water at 1 atm and 100 kW/m² gives 9,520.
    """
    reduced = pressure / critical_pressure
    factor = 1.8 * reduced**0.17 + 4 * reduced**1.2 + 10 * reduced**10
    return np.asarray(0.00417 * (critical_pressure / 1000) ** 0.69 * factor * np.asarray(flux) ** 0.7)


def mostinski_critical_flux(pressure: Array, critical_pressure: Array) -> Array:
    """The flux at which vapour blankets one tube: q = 367 Pc p^0.35 (1 - p)^0.9, with Pc in kPa (Mostinski 1963).

    Water at 1 atm gives 1.23 MW/m².
    """
    reduced = pressure / critical_pressure
    return np.asarray(0.367 * critical_pressure * reduced**0.35 * (1 - reduced) ** 0.9)


def bundle_flux_factor(bundle_diameter: Array, tubes: Array, tube_diameter: Array) -> Array:
    """A bundle's critical flux over one tube's: 3.1 Db/(N d), and at most 1 (Palen).

    200 tubes of 25 mm in a bundle of 0.5 m give 0.31.
    """
    return np.minimum(3.1 * bundle_diameter / (tubes * tube_diameter), 1.0)


def mixture_factor(boiling_range: Array) -> Array:
    """On a mixture's nucleate boiling: exp(-0.027 R), and at least 0.1, for a boiling range R in kelvin (Palen).

    A range of 20 K gives 0.58.
    """
    return np.maximum(np.exp(-0.027 * boiling_range), 0.1)


def liu_winterton_parts(
    liquid: Properties, vapour_density: Array, vapour_fraction: Array, mass_flux: Array, diameter: Array
) -> tuple[Array, Array]:
    """F hl and S for `liu_winterton_film`: F = (1 + x Pr (rho/rho_v - 1))^0.35, S = 1/(1 + 0.055 F^0.1 Re^0.16).

    hl and Re are Dittus and Boelter's, for the whole flow as liquid. In a level tube with Fr = G²/(rho² g d) under 0.05
    the top runs dry, and F takes a factor Fr^(0.1 - 2 Fr) and S one of Fr^0.5. Here S then rises to its full value by
    Fr = 0.1, where the source steps. With rho 567 and 18.09, μ 1.56e-4, k 0.086 and cp 2,300, 300 kg/(m² s) in 20 mm at
    x = 0.4 gives F hl = 3,240 and S = 0.745.
    """
    reynolds = mass_flux * diameter / liquid.viscosity
    all_liquid = 0.023 * power(reynolds, 0.8) * power(liquid.prandtl, 0.4) * liquid.conductivity / diameter
    enhancement = power(1 + vapour_fraction * liquid.prandtl * (liquid.density / vapour_density - 1), 0.35)
    suppression = 1 / (1 + 0.055 * power(enhancement, 0.1) * power(reynolds, 0.16))
    froude = (mass_flux / liquid.density) ** 2 / (GRAVITY * diameter)
    stratified = np.minimum(froude, 0.05)
    wetted = np.sqrt(stratified) + (1 - np.sqrt(0.05)) * np.clip(froude / 0.05 - 1, 0, 1)
    return all_liquid * enhancement * stratified ** (0.1 - 2 * stratified), suppression * wetted


def liu_winterton_film(convective: Array, suppression: Array, pool_at_one_watt: Array, flux: Array) -> Array:
    """Flow boiling in a tube or an annulus: h² = (F hl)² + (S hp)² (Liu and Winterton 1991).

    hp is Cooper's film at the wall's superheat, q/h, which is the more cautious of the law's two readings. Its data
    span 3 to 32 mm, 12 to 8,000 kg/(m² s) and x up to 0.95. With F hl = 3,240, S = 0.745 and hp = 8.3 q^0.67,
    20 kW/m² gives 6,060.
    """
    # At a superheat T, Cooper's law is hp = (C T^0.67)^(1/0.33).
    steepness = 2 * 0.67 / 0.33
    log_nucleate = 2 * np.log(suppression) + np.log(pool_at_one_watt) * (2 / 0.33) + steepness * np.log(flux)
    log_film = np.logaddexp((2 + steepness) * np.log(convective), log_nucleate) / (2 + steepness)
    for _ in range(2):
        nucleate = np.exp(log_nucleate - steepness * log_film)
        square = convective**2 + nucleate
        log_film = log_film - (2 * log_film - np.log(square)) / (2 + steepness * nucleate / square)
    return np.asarray(np.exp(log_film))


def after_dry_out(wet_film: Array, vapour_film: Array, vapour_fraction: Array) -> Array:
    """From `DRY_OUT` on, the film falls by equal factors to that of the vapour alone, which it reaches at x = 1.

    Films of 4,000 and 250 give 1,000 at x = 0.9.
    """
    dry = np.clip((vapour_fraction - DRY_OUT) / (1 - DRY_OUT), 0, 1)
    return np.asarray(wet_film * np.exp(dry * np.log(vapour_film / wet_film)))
