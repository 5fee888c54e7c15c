"""The limits within which shell-and-tube exchangers are usually built."""

import numpy as np

from hxlab.core.batch import Batch
from hxlab.physics.limits import UsualLimit, gas_velocity, liquid_velocity
from hxlab.physics.two_stream.process import Process

LIQUID_VELOCITIES = {"tube": (1.0, 4.0), "shell": (0.3, 1.5)}
"""In m/s."""
_SPACING = "baffle_spacing is outside 0.2 to 1 shell diameters, the range of the shell-side methods"
_STIFFEN = "Shorten baffle_spacing, widen the pitch or the shell, or use shells in parallel"
_FOR_ANY_FLUID = (
    UsualLimit(
        "correction_factor", low=0.75, too_low="the F factor is below 0.75. Add a shell in series, or use one tube pass"
    ),
    UsualLimit(
        "length_ratio",
        3,
        15,
        "the tubes are under 3 shell diameters long, so the flow spreads badly",
        "the tubes are over 15 shell diameters long, so the bundle is hard to handle",
    ),
    UsualLimit("tube_slenderness", high=500, too_high="the tubes are over 500 of their own diameters long"),
    UsualLimit(
        "span_ratio", high=1, too_high="tubes in the baffle windows span more than TEMA allows, and may sag or vibrate"
    ),
    UsualLimit(
        "nozzle_ratio", high=0.65, too_high="a nozzle is over 0.65 shell diameters wide, and does not fit its shell"
    ),
    UsualLimit(
        "expansion_difference",
        high=50,
        too_high="shell and tubes differ by over 50 K, so fixed tubesheets need an expansion joint. Or change the head",
    ),
    UsualLimit(
        "fluid_elastic_ratio",
        high=0.8,
        too_high=f"vibration: the crossflow is over 0.8 of the velocity of fluid-elastic instability. {_STIFFEN}",
    ),
    UsualLimit(
        "vortex_ratio", high=1, too_high=f"vibration: vortex shedding may drive the tubes at resonance. {_STIFFEN}"
    ),
)


def usual_limits(batch: Batch, process: Process) -> list[UsualLimit]:
    """The limits, with those on velocity for the rows that hold a liquid on that side."""
    hot_in_tubes, hot, cold = batch.matches("hot_side", "tube"), process.hot.liquid, process.cold.liquid
    kettle = batch.matches("shell_type", "kettle")
    liquids = {"tube": np.where(hot_in_tubes, hot, cold), "shell": np.where(hot_in_tubes, cold, hot)}
    return [
        *(liquid_velocity(side, *LIQUID_VELOCITIES[side], liquid) for side, liquid in liquids.items()),
        gas_velocity("tube", ~liquids["tube"]),
        *_FOR_ANY_FLUID,
        UsualLimit("baffle_ratio", 0.2, 1, _SPACING, _SPACING, ~kettle),
        UsualLimit(
            "critical_flux_ratio", high=0.7, too_high="the heat flux is over 0.7 of the critical flux", where=kettle
        ),
    ]
