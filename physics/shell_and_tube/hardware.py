"""From a batch of inputs to the shells that they describe, and the limits of what can be built."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.shell_and_tube.geometry import (
    Shell,
    TubeField,
    baffle_count,
    fitted_shell_diameter,
    given_or,
    standard_clearance,
)
from hxlab.physics.shell_and_tube.tubes import gauge_wall, longest_span, standard_wall

_PACKING_TOLERANCE = 0.97
"""A careful layout can beat the estimate of a bundle's diameter by about this much."""


def read_shell(batch: Batch, *, fitted: bool) -> Shell:
    """The hardware of each row. A `fitted` shell is sized by the simplified method's formula, not by packing."""
    outer, spacing = batch["tube_outer_diameter"], batch["baffle_spacing"]
    wall = given_or(batch["tube_wall"], given_or(gauge_wall(batch["tube_gauge"]), standard_wall(outer)))
    tubes = TubeField(
        outer_diameter=outer,
        inner_diameter=outer - 2 * wall,
        length=batch["tube_length"],
        count=batch["tube_count"],
        passes=batch["tube_passes"],
        layout=batch["tube_layout"],
        pitch=outer * batch["pitch_ratio"],
    )
    u_tube, floating = batch.matches("head", "u-tube"), batch.matches("head", "floating")
    if fitted:
        diameter = given_or(batch["shell_diameter"], fitted_shell_diameter(tubes, u_tube, floating))
        bundle = diameter - given_or(batch["bundle_clearance"], standard_clearance(diameter, floating))
    else:
        packed = tubes.packed_diameter
        clearance = given_or(batch["bundle_clearance"], standard_clearance(packed, floating))
        diameter = given_or(batch["shell_diameter"], packed + clearance)
        # A roomy shell does not spread its tubes: unless the clearance is given, the spare room is bypass.
        bundle = given_or(diameter - batch["bundle_clearance"], np.minimum(packed, diameter - clearance))
    end_spacing = given_or(batch["end_spacing"], spacing)
    return Shell(
        tubes=tubes,
        diameter=diameter,
        bundle_diameter=bundle,
        spacing=spacing,
        end_spacing=end_spacing,
        baffles=baffle_count(tubes.length, spacing, end_spacing),
        cut=batch["baffle_cut"],
        u_tube=u_tube,
        floating=floating,
        hole_clearance=batch["hole_clearance"],
        baffle_clearance=given_or(batch["baffle_clearance"], 0.0031 + 0.004 * diameter),
        sealing_strips=batch["sealing_strips"],
    )


def rule_out_hardware(batch: Batch, shell: Shell, result: Evaluation, *, fitted: bool) -> None:
    """Fail the rows that could not be built."""
    tubes = shell.tubes
    # The fitted formula is known to crowd small shells, so there it earns a warning instead.
    checked = ~np.isnan(batch["shell_diameter"]) & (not fitted)
    faults = {
        "tube_wall and tube_gauge are both given. Keep one": ~np.isnan(batch["tube_wall"] + batch["tube_gauge"]),
        "tube_wall or tube_gauge must be given, since tube_outer_diameter is not a standard size": np.isnan(
            tubes.inner_diameter
        ),
        "tube_wall must be less than half of tube_outer_diameter": tubes.inner_diameter <= 0,
        "tube_passes must be 1 or an even number": (tubes.passes > 1) & (tubes.passes % 2 == 1),
        'tube_passes must be even when head is "u-tube"': shell.u_tube & (tubes.passes == 1),
        "tube_count must be at least tube_passes": tubes.count < tubes.passes,
        "baffle_spacing leaves no room for a baffle. Shorten it or end_spacing, or raise tube_length": shell.baffles
        < 1,
        "shell_diameter is too small for the tubes. Enlarge it, leave it out, or lower tube_count": checked
        & (shell.bundle_diameter < _PACKING_TOLERANCE * tubes.packed_diameter),
        "tube_count is too low, or shell_diameter too small, to leave a bundle inside the clearance": (
            shell.bundle_diameter <= tubes.outer_diameter
        ),
        "hole_clearance must be less than the gap between tubes. Raise pitch_ratio": (not fitted)
        & (shell.hole_clearance >= tubes.pitch - tubes.outer_diameter),
    }
    for reason, where in faults.items():
        result.fail(where, reason)


def construction(shell: Shell, result: Evaluation) -> dict[str, Array]:
    """The outputs that describe one shell, with a warning wherever they depart from usual practice."""
    tubes = shell.tubes
    baffle_ratio = shell.spacing / shell.diameter
    # A tube in the window passes through every second baffle only.
    span_ratio = (shell.spacing + np.maximum(shell.spacing, shell.end_spacing)) / longest_span(tubes.outer_diameter)
    doubts = {
        "baffle_spacing is outside 0.2 to 1 shell diameters, the range of the shell-side methods": (
            (baffle_ratio < 0.2) | (baffle_ratio > 1)
        ),
        "pitch_ratio is outside 1.25 (TEMA's least) to 1.5 (the range of the shell-side methods)": (
            np.abs(tubes.pitch / tubes.outer_diameter - 1.375) > 0.125 + 1e-9
        ),
        "tubes in the baffle windows span more than TEMA allows, and may sag or vibrate": span_ratio > 1,
        "the tubes would not all fit in this shell; a real one must be a little wider": (
            tubes.packed_diameter - tubes.pitch / 2 > shell.diameter
        ),
    }
    for message, where in doubts.items():
        result.warn(where, message)
    return {
        "area_per_shell": tubes.area,
        "tube_bore": tubes.inner_diameter,
        "tube_pitch": tubes.pitch,
        "shell_bore": shell.diameter,
        "bundle_diameter": shell.bundle_diameter,
        "length_ratio": tubes.length / shell.diameter,
        "baffles": shell.baffles,
        "baffle_ratio": baffle_ratio,
        "span_ratio": span_ratio,
    }
