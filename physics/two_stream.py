"""The inputs, outputs and second-law formulas that all two-stream exchangers share."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.quantities import Input, Output
from hxlab.physics.economics import COST_OUTPUTS, cost_outputs
from hxlab.physics.fluids.fluid import Fluid
from hxlab.physics.streams import Stream, rule_out_stream
from hxlab.physics.thermal import log_mean

AMBIENT = Input("ambient_temperature", "K", "Dead state of the Witte-Shamsundar efficiency", default=298.15, above=0)


def _side_outputs(side: str) -> tuple[Output, ...]:
    group = f"{side.title()} side"
    return (
        Output(f"{side}_outlet", "K", "Outlet temperature", group=group),
        Output(f"pressure_drop_{side}", "Pa", "Pressure drop", group=group),
        Output(f"velocity_{side}", "m/s", "Mean velocity", group=group),
        Output(f"reynolds_{side}", "", "Reynolds number", group=group),
        Output(f"film_coefficient_{side}", "W/(m² K)", "Film coefficient", group=group),
    )


TWO_STREAM_OUTPUTS = (
    Output("duty", "W", "Heat transferred", group="Thermal"),
    Output("effectiveness", "", "The larger temperature change over the inlet difference", group="Thermal"),
    Output("overall_coefficient", "W/(m² K)", "Fouled overall coefficient, on the outer tube area", group="Thermal"),
    Output("area", "m²", "Outer tube area", group="Thermal"),
    *_side_outputs("hot"),
    *_side_outputs("cold"),
    Output("pumping_power", "W", "Electric power to pump both streams", group="Cost"),
    *COST_OUTPUTS,
    Output("entropy_generation", "W/K", "Entropy made by heat transfer and friction", group="Second law"),
    Output(
        "witte_shamsundar_efficiency", "", "1 - ambient temperature × entropy generation / duty", group="Second law"
    ),
    Output("performance_index", "", "Duty over pumping power", group="Second law"),
)


@dataclass(frozen=True, kw_only=True)
class Side:
    """What became of one stream. `density` is the mean that turns its mass flow into the volume pumped."""

    stream: Stream
    outlet: Array
    pressure_drop: Array
    density: Array
    velocity: Array
    reynolds: Array
    film_coefficient: Array

    @property
    def hydraulic_power(self) -> Array:
        """The work that friction takes from the stream."""
        return self.pressure_drop * (self.stream.flow / self.density)


def rule_out_streams(batch: Batch, result: Evaluation, fluids: Mapping[str, Fluid]) -> None:
    """Fail the rows whose hot and cold streams cannot exist, or cannot exchange heat."""
    reason = "hot.inlet must be above cold.inlet. Check their units, or swap the two streams"
    result.fail(batch["hot.inlet"] <= batch["cold.inlet"], reason)
    for name in ("hot", "cold"):
        rule_out_stream(batch, result, name, fluids)


def entropy_generation(hot: Side, cold: Side) -> Array:
    """Each stream's rise in entropy at its inlet pressure, plus its friction work over its log-mean temperature."""
    thermal, friction = np.zeros(1), np.zeros(1)
    for side in (hot, cold):
        stream = side.stream
        thermal = thermal + stream.flow * (stream.entropy(side.outlet) - stream.entropy(stream.inlet))
        friction = friction + side.hydraulic_power / log_mean(stream.inlet, side.outlet)
    return thermal + friction


def two_stream_outputs(
    batch: Batch, hot: Side, cold: Side, *, duty: Array, overall_coefficient: Array, area: Array, capital_cost: Array
) -> dict[str, Array]:
    """The values of `TWO_STREAM_OUTPUTS`. The batch holds `AMBIENT` and the common economics inputs."""
    pumping_power = (hot.hydraulic_power + cold.hydraulic_power) / batch["economics.pump_efficiency"]
    generation = entropy_generation(hot, cold)
    larger_change = np.maximum(hot.stream.inlet - hot.outlet, cold.outlet - cold.stream.inlet)
    outputs = {
        "duty": duty,
        "effectiveness": np.minimum(larger_change / (hot.stream.inlet - cold.stream.inlet), 1.0),
        "overall_coefficient": overall_coefficient,
        "area": area,
        "pumping_power": pumping_power,
        "entropy_generation": generation,
        "witte_shamsundar_efficiency": 1 - batch[AMBIENT.name] * generation / duty,
        "performance_index": duty / pumping_power,
        **cost_outputs(batch, capital_cost=capital_cost, pumping_power=pumping_power),
    }
    for name, side in (("hot", hot), ("cold", cold)):
        outputs[f"{name}_outlet"] = side.outlet
        for quantity in ("pressure_drop", "velocity", "reynolds", "film_coefficient"):
            outputs[f"{quantity}_{name}"] = getattr(side, quantity)
    return outputs
