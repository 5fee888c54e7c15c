"""Darcy friction factors of tubes and annuli. A Fanning factor is a quarter of these."""

import math

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.correlations.ranges import ValidRange

LAMINAR_LIMIT = 2300.0
TURBULENT_FRICTION_LIMIT = 4000.0

BLASIUS_RANGE = ValidRange("Blasius", reynolds=(4e3, 1e5))
COLEBROOK_RANGE = ValidRange("Colebrook", relative_roughness=(0, 0.05))


def blend(
    reynolds: Array,
    laminar: Array | float,
    turbulent: Array | float,
    *,
    turbulent_limit: Array | float = TURBULENT_FRICTION_LIMIT,
) -> Array:
    """`laminar` up to Re = 2300, `turbulent` from `turbulent_limit` upward, and a straight line in between."""
    share = np.minimum(np.maximum((reynolds - LAMINAR_LIMIT) * (1 / (turbulent_limit - LAMINAR_LIMIT)), 0.0), 1.0)
    return np.asarray(laminar + share * (turbulent - laminar))


def blasius_friction(reynolds: Array) -> Array:
    """Smooth tube, f = 0.3164 Re^-0.25 (Blasius 1913)."""
    return 0.3164 / np.sqrt(np.sqrt(reynolds))


def filonenko_friction(reynolds: Array) -> Array:
    """Smooth tube, f = (0.79 ln Re - 1.64)^-2 (Filonenko 1954); as a Fanning factor, (1.58 ln Re - 3.28)^-2."""
    return np.asarray(1 / (0.79 * np.log(reynolds) - 1.64) ** 2)


def colebrook_friction(reynolds: Array, relative_roughness: Array) -> Array:
    """The root of 1/sqrt(f) = -2 log10(e/3.7 + 2.51/(Re sqrt(f))) (Colebrook 1939), to 1e-6 from Re = 2000 upward."""
    # With F = ln(10)/(2 sqrt(f)) the equation reads F + ln(rough + F) = smooth.
    rough = reynolds * relative_roughness * (math.log(10) / 18.574)
    smooth = np.log(reynolds * (math.log(10) / 5.02))
    # One step of Halley's method finishes the job from this start, for which quick single precision is enough.
    root = smooth - np.log((rough + (smooth - 2)).astype(np.float32))
    total = rough + root
    slope = total + 1
    step = (root + np.log(total) - smooth) / slope
    root = root - step * total * slope / (slope + 0.5 * step)
    return np.asarray((math.log(10) / 2) ** 2 / (root * root))


def duct_friction(reynolds: Array, relative_roughness: Array, *, laminar_factor: Array | float = 1.0) -> Array:
    """From laminar to rough turbulent flow without a step: 64/Re, a line from Re = 2300 to 4000, then Colebrook.

    `laminar_factor` is the duct's laminar f Re over a round tube's 64. Both laws are taken at Re over this
    factor, which is exact in laminar flow and is the laminar-equivalent diameter in turbulent flow.
    """
    turbulent = colebrook_friction(np.maximum(reynolds, TURBULENT_FRICTION_LIMIT) / laminar_factor, relative_roughness)
    laminar = 64 * laminar_factor / np.minimum(reynolds, LAMINAR_LIMIT)
    return blend(reynolds, laminar, turbulent)


def annulus_laminar_factor(diameter_ratio: Array) -> Array:
    """The exact laminar f Re of a concentric annulus over 64: from 1 around a wire to 1.5 in a thin gap."""
    # The formula cancels to noise in a very thin gap, where its value has long since settled at 1.5.
    ratio = np.minimum(diameter_ratio, 0.998)
    square = ratio * ratio
    return np.asarray((1 - ratio) ** 2 / (1 + square + (1 - square) / np.log(ratio)))


def stepped_friction(reynolds: Array) -> Array:
    """Smooth tube as in Colak et al. (2022): 64/Re, Blasius from Re = 2300, and 0.184 Re^-0.2 above 20,000."""
    turbulent = np.where(reynolds <= 2e4, blasius_friction(reynolds), 0.184 * reynolds**-0.2)
    return np.where(reynolds < LAMINAR_LIMIT, 64 / reynolds, turbulent)


def muller_steinhagen_heck(all_liquid: Array, all_vapour: Array, vapour_fraction: Array) -> Array:
    """Two-phase friction in a tube: (A + 2 (B - A) x)(1 - x)^(1/3) + B x³ (Müller-Steinhagen and Heck 1986).

    A and B are the drops of the whole flow as liquid and as vapour. The liquid's Reynolds number should be over 100.
    A = 1 and B = 100 give 91.9 at x = 0.5.
    """
    rising = all_liquid + 2 * (all_vapour - all_liquid) * vapour_fraction
    return np.asarray(rising * np.cbrt(1 - vapour_fraction) + all_vapour * vapour_fraction**3)


def homogeneous_friction(all_liquid: Array, all_vapour: Array, vapour_fraction: Array) -> Array:
    """Two-phase friction across a bundle, in bends and in a mist: A + (B - A) x.

    Over a whole condensation that is half of the vapour's, which is Kern's (1950) rule. A = 1 and B = 100 give 50.5
    at x = 0.5.
    """
    return all_liquid + (all_vapour - all_liquid) * vapour_fraction
