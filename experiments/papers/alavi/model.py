"""The paper's exchanger and its "cost", on top of hxlab's double pipe with the paper's correlations."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.model import Model
from hxlab.core.quantities import Input, Output
from hxlab.physics.fluids.fluid import ConstantFluid
from hxlab.physics.kinds.double_pipe.model import DoublePipe
from hxlab.physics.thermal import lmtd, temperature_cross

HOT = ConstantFluid(density=870, heat_capacity=1817, viscosity=4.1e-4, conductivity=0.1471)
COLD = ConstantFluid(density=880, heat_capacity=1778, viscosity=5.0e-4, conductivity=0.1574)
WALL = 0.0039
PUMP_EFFICIENCY = 0.8
STANDARD_DUTY = 61832.0
STANDARD_POWER = 100.0

INITIAL = {"tube_inner_diameter": 0.042, "pipe_inner_diameter": 0.06, "wanted_outlet": 323.0}
INITIAL |= {"hot.flow": 2.0, "cold.flow": 1.512, "hot.inlet": 344.0, "cold.inlet": 300.0}
OPTIMAL = {"tube_inner_diameter": 0.06, "pipe_inner_diameter": 0.11, "wanted_outlet": 339.98}
OPTIMAL |= {"hot.flow": 1.0039, "cold.flow": 1.512, "hot.inlet": 380.0, "cold.inlet": 300.0}
"""What Table 4's printed results imply. The table itself gives 1.0039 kg/s as the cold flow, and no inlets."""
OPTIMAL_AS_LABELLED = OPTIMAL | {"hot.flow": 2.0, "cold.flow": 1.0039, "hot.inlet": 344.0}

PRINTED_INITIAL = {"duty": 61832, "effectiveness": 0.5227, "power_hot": 55.33, "power_cold": 331.45, "cost": 13.06}
PRINTED_OPTIMAL = {"duty": 107490, "effectiveness": 0.7366, "power_hot": 8.36, "power_cold": 11.32, "cost": 5.48}
PRINTED_OPTIMAL |= {"pressure_drop_hot": 5795.2, "pressure_drop_cold": 5271.5}


def _fit_weights() -> Array:
    """The paper gives no weights. With C3 = 1, its two printed costs fix C1 and C2."""
    pairs = ((PRINTED_INITIAL, INITIAL), (PRINTED_OPTIMAL, OPTIMAL))
    terms = [[STANDARD_DUTY / row["duty"], (row["power_hot"] + row["power_cold"]) / STANDARD_POWER] for row, _ in pairs]
    costs = [row["cost"] - design["hot.flow"] / design["cold.flow"] for row, design in pairs]
    return np.asarray(np.linalg.solve(terms, costs), dtype=np.float64)


DUTY_WEIGHT, POWER_WEIGHT = _fit_weights()


def cost_score(duty: Any, pumping_power: Any, flow_ratio: Any) -> Any:
    """The paper's equation 23. It is printed in dollars, but is a weighted score with no capital in it."""
    return DUTY_WEIGHT * STANDARD_DUTY / duty + POWER_WEIGHT * pumping_power / STANDARD_POWER + flow_ratio


def side_outputs(
    outputs: Mapping[str, Array], inputs: Mapping[str, Any], fluids: Mapping[str, Any]
) -> dict[str, Array]:
    """Each side's pumping power, Nusselt number and Fanning factor, which the paper reports and hxlab does not."""
    inner, pipe = inputs["tube_inner_diameter"], inputs["pipe_inner_diameter"]
    outer = inner + 2 * WALL
    diameters = {"hot": (inner, inner), "cold": (pipe - outer, (pipe**2 - outer**2) / outer)}
    extra = {}
    for side, (hydraulic, heated) in diameters.items():
        fluid, drop = fluids[side], outputs[f"pressure_drop_{side}"]
        head = fluid.density * outputs[f"velocity_{side}"] ** 2 / 2
        extra[f"power_{side}"] = inputs[f"{side}.flow"] * drop / (fluid.density * PUMP_EFFICIENCY)
        extra[f"nusselt_{side}"] = outputs[f"film_coefficient_{side}"] * heated / fluid.conductivity
        extra[f"friction_{side}"] = drop / head * hydraulic / (4 * outputs["total_length"])
    return extra


def rate_straight_pipe(fluids: Mapping[str, ConstantFluid], inputs: Mapping[str, Any], length: Any) -> Evaluation:
    """Rate `length` metres as the paper does: its own correlations, hot in the tube, and no bends."""
    fixed = {"hot.fluid": "hot", "cold.fluid": "cold", "tube_wall": WALL, "bend_loss": 0.0, "leg_length": length / 2}
    fixed["economics.pump_efficiency"] = PUMP_EFFICIENCY
    rated = DoublePipe(fluids=fluids, fidelity="lumped", correlation="alavi", wall_viscosity="ignored").evaluate(
        {**inputs, **fixed}
    )
    rated.outputs |= side_outputs(rated.outputs, inputs, fluids)
    return rated


class PaperModel(Model):
    """Sized for `wanted_outlet`, the cold outlet temperature; or, if `length` is given, rated at that length."""

    name = "alavi"
    noiseless = True
    inputs = (
        *(Input(name, "m", above=0) for name in ("tube_inner_diameter", "pipe_inner_diameter")),
        *(
            Input(f"{side}.{key}", unit, above=0)
            for side in ("hot", "cold")
            for key, unit in (("flow", "kg/s"), ("inlet", "K"))
        ),
        Input("wanted_outlet", "K", above=0),
        Input("length", "m", default=math.nan, above=0),
    )
    outputs = (Output("effectiveness"), Output("cost"), Output("duty", "W"), Output("total_length", "m"))

    def rule_out(self, batch: Batch, result: Evaluation) -> None:
        gap = batch["pipe_inner_diameter"] - batch["tube_inner_diameter"] - 2 * WALL
        result.fail(gap <= 0, "pipe_inner_diameter leaves no room for the tube")
        crossed = temperature_cross(*_end_differences(batch)) & np.isnan(batch["length"])
        result.fail(crossed, "wanted_outlet makes a temperature cross")

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        fluids = {"hot": HOT, "cold": COLD}
        inputs = {name: column for name, column in batch.columns.items() if name not in ("wanted_outlet", "length")}
        # With these correlations U does not depend on length, so one metre tells what each metre conducts.
        metre = rate_straight_pipe(fluids, inputs, 1.0).outputs
        needed = _wanted_duty(batch) / (metre["overall_coefficient"] * metre["area"] * lmtd(*_end_differences(batch)))
        rated = rate_straight_pipe(fluids, inputs, np.where(np.isnan(batch["length"]), needed, batch["length"]))
        result.fail(~rated.ok, lambda row: rated.reason[row])
        for message, where in rated.warnings.items():
            result.warn(where, message)
        outputs = {name: values for name, values in rated.outputs.items() if not name.endswith("_cost")}
        flow_ratio = batch["hot.flow"] / batch["cold.flow"]
        return outputs | {"cost": cost_score(outputs["duty"], outputs["pumping_power"], flow_ratio)}


def rate_one(design: Mapping[str, float]) -> dict[str, float]:
    """The outputs of one design."""
    return {name: float(values[0]) for name, values in PaperModel().evaluate(design).outputs.items()}


def _wanted_duty(batch: Batch) -> Array:
    return batch["cold.flow"] * COLD.heat_capacity * (batch["wanted_outlet"] - batch["cold.inlet"])


def _end_differences(batch: Batch) -> tuple[Array, Array]:
    hot_outlet = batch["hot.inlet"] - _wanted_duty(batch) / (batch["hot.flow"] * HOT.heat_capacity)
    return batch["hot.inlet"] - batch["wanted_outlet"], hot_outlet - batch["cold.inlet"]
