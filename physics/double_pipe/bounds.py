"""Bounds on a double pipe's outputs. The process requires a duty, and is the same on every row."""

import numpy as np

from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.bounds import UNBOUNDED, Bounds, Extremes, exactly
from hxlab.physics.double_pipe.geometry import Hairpins
from hxlab.physics.double_pipe.model import DoublePipe
from hxlab.physics.economics import annual_capital
from hxlab.physics.process import Process


def hairpin_bounds(model: DoublePipe, batch: Batch, process: Process) -> Bounds:
    """What the metal and the flows alone decide."""
    screened, hairpins = Evaluation.start(batch.size), Hairpins(batch, developing=True)
    model.rule_out_hardware(batch, screened)
    ranges, capital = exactly(hairpins.construction() | {"area": hairpins.area}), hairpins.price()
    ranges |= {"capital_cost": (capital, UNBOUNDED), "annual_cost": (annual_capital(batch, capital), UNBOUNDED)}
    for stream, duct in ((process.hot, hairpins.hot), (process.cold, hairpins.cold)):
        velocities = Extremes.between(stream, process.cold.inlet, process.hot.inlet).velocities(
            stream.flow / duct.flow_area
        )
        ranges[f"velocity_{stream.name}"] = ranges["velocity_tube" if np.all(duct.in_tube) else "velocity_annulus"] = (
            velocities
        )
    return Bounds(screened.ok, ranges)
