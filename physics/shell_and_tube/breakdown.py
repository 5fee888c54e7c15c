"""One design's resistances, wall temperatures and pressure drops, part by part."""

import numpy as np

from hxlab.core.batch import Batch
from hxlab.physics.breakdown import Breakdown
from hxlab.physics.optional import given_or
from hxlab.physics.shell_and_tube.hardware import nozzle_bore
from hxlab.physics.shell_and_tube.passage import fitting_drop, nozzle_drop, nozzle_for
from hxlab.physics.shell_and_tube.solver import Service


def break_down(batch: Batch, service: Service) -> Breakdown:
    """At the duty that the hardware delivers."""
    state, drops = service.rate()[0], []
    shares = service.swap(service.hot.friction_share(state.duty), np.ones(1))
    sides = {"tube": (state.tube_flow, state.tube), "shell": (state.shell_flow, state.shell)}
    for (side, (flow, passage)), share, adjustment in zip(sides.items(), shares, service.adjustments, strict=True):
        parts = {name: share * drop for name, drop in (passage.drops or {"bundle": passage.friction_drop}).items()}
        parts["nozzles"] = nozzle_drop(flow, given_or(nozzle_bore(batch, side), nozzle_for(flow)))
        drops.append({name: service.shells * drop for name, drop in parts.items()})
        if adjustment.fitting_loss is not None:
            drops[-1]["fittings"] = fitting_drop(flow, passage, nozzle_bore(batch, side), adjustment)
    # A film that is given, or is a condensing one, owes nothing to the factors on heat transfer.
    outside = service.cold if service.hot_in_tubes[0] else service.hot
    factors = state.shell.factors if np.isnan(outside.given_film[0]) and not outside.condenses else {}
    return Breakdown(service.resistances(state), state.walls, state.metal, (drops[0], drops[1]), factors)
