"""Charts of one boiler for its datasheet."""

from collections.abc import Mapping

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.charts import Axis, Chart, Series
from hxlab.physics.kinds.fire_tube.boiler import Boiler

_CAUSES = {
    "entropy_heat_transfer": "Heat transfer",
    "entropy_stack": "Stack",
    "entropy_shell_loss": "Shell loss",
    "entropy_fan": "Fan and friction",
}


def temperature_chart(boiler: Boiler) -> Chart:
    """Gas, surface and water temperatures from the burner to the stack."""
    length, furnace, passes = float(boiler.furnace_tube.length[0]), boiler.furnace, boiler.passes
    count = len(passes.outlets)
    nodes = np.linspace(length, length * (count + 1), passes.outlets.size + 1)
    stirred, lining = furnace.exit_temperature[0], furnace.transfer.surface_temperature[0]
    return Chart(
        "Temperatures along the gas path",
        Axis("Distance from the burner", "m"),
        Axis("Temperature", "K"),
        [
            Series("Gas", [0, 0, *nodes], [boiler.flame_temperature[0], stirred, stirred, *passes.outlets.ravel()]),
            Series(
                "Gas-side surface",
                [0, length, *(nodes[:-1] + nodes[1:]) / 2],
                [lining, lining, *passes.transfer.surface_temperature.ravel()],
            ),
            Series("Water", [0, nodes[-1]], np.repeat(boiler.steam.saturation_temperature, 2), "dashed"),
        ],
        caption="The furnace is well stirred, so its gas falls at once from the flame to the exit temperature.",
    )


def entropy_chart(outputs: Mapping[str, Array]) -> Chart:
    """The four causes of entropy generation, side by side."""
    bars = Series("Entropy generation", [outputs[name][0] for name in _CAUSES], list(_CAUSES.values()), "bars")
    return Chart("Entropy generation by cause", Axis("Entropy generation", "W/K"), Axis("", reverse=True), [bars])
