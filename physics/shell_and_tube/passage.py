"""What the tube side and the shell side share: a flow in, a rating out, and the nozzles."""

from dataclasses import dataclass, field

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.physics.adjustments import Adjustment
from hxlab.physics.fluids.fluid import Properties
from hxlab.physics.optional import given_or

NOZZLE_MOMENTUM_LIMIT = 2230.0
"""TEMA's greatest density x velocity², in Pa, for a single-phase inlet with no impingement plate."""


@dataclass(frozen=True)
class Flow:
    """A stream at its mean temperature. `viscosity_ratio` is the bulk viscosity over that at the wall."""

    rate: Array
    properties: Properties
    viscosity_ratio: Array | float = 1.0


@dataclass(frozen=True)
class SideRating:
    """One side of one shell. `friction_drop` leaves out the nozzles; `doubts` are warnings with their rows.

    `drops` are the parts of `friction_drop`, and `factors` those of the method, each under its name on a sheet.
    """

    velocity: Array
    reynolds: Array
    film_coefficient: Array
    friction_drop: Array
    doubts: dict[str, Mask] = field(default_factory=dict)
    drops: dict[str, Array] = field(default_factory=dict)
    factors: dict[str, Array] = field(default_factory=dict)


def nozzle_momentum(flow: Flow, diameter: Array) -> Array:
    """Density x velocity² in a nozzle."""
    return (4 * flow.rate / (np.pi * diameter**2)) ** 2 / flow.properties.density


def nozzle_for(flow: Flow) -> Array:
    """The bore that carries the flow at two thirds of `NOZZLE_MOMENTUM_LIMIT`."""
    return np.sqrt(4 * flow.rate / (np.pi * np.sqrt(2 / 3 * NOZZLE_MOMENTUM_LIMIT * flow.properties.density)))


def fitting_drop(flow: Flow, side: SideRating, given_bore: Array, adjustment: Adjustment) -> Array:
    """The loss in fittings: at the nozzle's velocity where its bore is given, and else at the passage's."""
    if adjustment.fitting_loss is None:
        return np.zeros(1)
    density = flow.properties.density
    velocity = given_or(4 * flow.rate / (np.pi * given_bore**2 * density), side.velocity)
    return adjustment.with_fittings(np.zeros(1), density, velocity)


def nozzle_drop(flow: Flow, diameter: Array) -> Array:
    """The loss in an inlet and an outlet nozzle: 1.5 velocity heads, or 3 in laminar flow, joined over Re 2100-3000."""
    reynolds = 4 * flow.rate / (np.pi * diameter * flow.properties.viscosity)
    return np.asarray(np.interp(reynolds, (2100, 3000), (1.5, 0.75)) * nozzle_momentum(flow, diameter))
