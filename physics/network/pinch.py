"""Composite curves, and the least heating and cooling that any network of these streams could use."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.network.structure import Flowsheet, ProcessStream

_POINTS_A_STREAM = 21
"""A real fluid's heat is not linear in temperature, so each stream adds points between its ends."""


@dataclass(frozen=True)
class Composite:
    """The heat that a set of streams holds below each temperature."""

    temperature: Array
    heat: Array


@dataclass(frozen=True)
class PinchTargets:
    """The utility targets at the network's minimum approach. `pinch` is None if one utility is enough."""

    heating: float
    cooling: float
    pinch: tuple[float, float] | None
    """The temperatures of the hot and of the cold streams at the pinch."""
    hot: Composite
    cold: Composite
    cascade: Composite
    """The grand composite curve: the heat that passes down through each temperature, midway between hot and cold."""


def pinch_targets(network: Flowsheet) -> PinchTargets:
    """The problem table: the heating is the greatest shortfall of heat above any one temperature."""
    hot, cold = ([each for each in network.streams.values() if each.is_hot == wanted] for wanted in (True, False))
    approach = network.minimum_approach
    levels = np.union1d(_levels(hot), _levels(cold) + approach)
    # A utility's own level shows how much heat it comes too late for.
    inlets = np.add.outer([utility.inlet for utility in network.utilities.values()], [0.0, approach])
    levels = np.union1d(levels, inlets.clip(levels[0], levels[-1]))
    given, taken = _heat_below(hot, levels), _heat_below(cold, levels - approach)
    shortfall = (taken[-1] - taken) - (given[-1] - given)
    heating = float(shortfall.max())
    cooling = float(heating + given[-1] - taken[-1])
    level = float(levels[shortfall.argmax()])
    pinched = min(heating, cooling) > 1e-9 * (given[-1] + taken[-1])
    return PinchTargets(
        heating,
        max(cooling, 0.0),
        (level, level - approach) if pinched else None,
        Composite(_levels(hot), _heat_below(hot, _levels(hot))),
        Composite(_levels(cold), _heat_below(cold, _levels(cold))),
        Composite(levels - approach / 2, heating - shortfall),
    )


def _levels(streams: Sequence[ProcessStream]) -> Array:
    return np.unique([np.linspace(stream.inlet, stream.outlet, _POINTS_A_STREAM) for stream in streams])


def _heat_below(streams: Sequence[ProcessStream], levels: Array) -> Array:
    total = np.zeros(len(levels))
    for stream in streams:
        heat = stream.heat(np.clip(levels, min(stream.inlet, stream.outlet), max(stream.inlet, stream.outlet)))
        total += stream.duty - heat if stream.is_hot else heat
    return total
