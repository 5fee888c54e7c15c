"""The shell-and-tube model: rating from geometry, and a check against a required duty."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from hxlab.core.arrays import Array, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.charts import Chart
from hxlab.core.formulas import Formula
from hxlab.physics.exchanger import Exchanger
from hxlab.physics.shell_and_tube.bell_delaware import rate_bell_delaware
from hxlab.physics.shell_and_tube.charts import layout_charts
from hxlab.physics.shell_and_tube.checking import check_area, rule_out_requirement
from hxlab.physics.shell_and_tube.geometry import given_or
from hxlab.physics.shell_and_tube.hardware import construction, read_shell, rule_out_hardware
from hxlab.physics.shell_and_tube.passage import NOZZLE_MOMENTUM_LIMIT, nozzle_drop, nozzle_for, nozzle_momentum
from hxlab.physics.shell_and_tube.quantities import INPUTS, OPTIONS, OUTPUTS
from hxlab.physics.shell_and_tube.simplified import rate_simplified
from hxlab.physics.shell_and_tube.solver import Service, State
from hxlab.physics.shell_and_tube.tube_side import rate_gnielinski, rate_three_regimes
from hxlab.physics.streams import Stream
from hxlab.physics.two_stream import Side, rule_out_streams, two_stream_outputs

LIQUID_VELOCITIES = {"tube": (1.0, 4.0), "shell": (0.3, 1.5)}
"""The usual limits in m/s: slower liquids foul, and faster ones erode."""


class ShellAndTube(Exchanger):
    """TEMA E shells in series, with plain tubes, single-segmental baffles and no change of phase."""

    name = "shell-and-tube"
    revision = 1
    options = OPTIONS
    inputs = INPUTS
    outputs = OUTPUTS
    length_input = "tube_length"

    @property
    def caveats(self) -> Sequence[str]:  # type: ignore[override]
        """What the numbers do not cover."""
        scope = "This is a thermal design: wall thicknesses, thermal stress and tube vibration are not checked."
        optimistic = "The simplified shell-side method gives higher film coefficients than Bell-Delaware."
        return (scope, optimistic) if self._simplified else (scope,)

    @property
    def _simplified(self) -> bool:
        return bool(self.settings["shell_method"] == "simplified")

    def rule_out(self, batch: Batch, result: Evaluation) -> None:
        rule_out_streams(batch, result, self.fluids)
        rule_out_requirement(batch, result)
        rule_out_hardware(batch, read_shell(batch, fitted=self._simplified), result, fitted=self._simplified)

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        service = self._service(batch)
        state, settled = service.rate()
        result.fail(~settled, "the duty did not converge, as the properties change too sharply with temperature")
        result.fail(
            state.shell.friction_drop <= 0,
            "baffle_spacing is so far from the shell diameter that the shell-side friction fit breaks down",
        )
        hydraulics = _hydraulics(batch, service, state, result)
        hot, cold = _sides(service, state, hydraulics)
        for side, wall in zip((hot, cold), service.outlet_walls(state), strict=True):
            side.stream.check(result, side.outlet, pressure_drop=side.pressure_drop, wall=wall)
        common = two_stream_outputs(
            batch,
            hot,
            cold,
            duty=state.duty,
            overall_coefficient=state.coefficient,
            area=service.area,
            capital_cost=_capital_cost(batch, service, hot, cold),
        )
        checked = check_area(batch, service, state, result)
        built = construction(service.shell, result)
        return {**common, **hydraulics, **checked, **built, "clean_coefficient": state.clean_coefficient}

    def steps(self, fixed: Mapping[str, Value]) -> Mapping[str, Formula]:
        # The same operations as `baffle_count`, in its order, so that both round alike on the edge of a step.
        ends = "baffle_spacing" if math.isnan(float(fixed.get("end_spacing", 0))) else "end_spacing"
        return {"baffles": ["floor", ["+", ["/", ["-", "tube_length", ["*", 2, ends]], "baffle_spacing"], 1.5]]}

    def charts(self, design: Mapping[str, Value]) -> Sequence[Chart]:
        if not self.screen(design).ok.all():
            return ()
        return layout_charts(read_shell(self.batch(design), fitted=self._simplified))

    def _service(self, batch: Batch) -> Service:
        shell, hot_in_tubes = read_shell(batch, fitted=self._simplified), batch.matches("hot_side", "tube")
        return Service(
            hot=Stream(batch, "hot", self.fluids),
            cold=Stream(batch, "cold", self.fluids),
            hot_in_tubes=hot_in_tubes,
            shell=shell,
            shells=batch["shells"],
            wall_conductivity=batch["wall_conductivity"],
            rate_tubes=partial(rate_gnielinski, shell.tubes, roughness=batch["roughness"])
            if self.settings["tube_method"] == "gnielinski"
            else partial(rate_three_regimes, shell.tubes, heated=~hot_in_tubes),
            rate_shell=partial(rate_simplified if self._simplified else rate_bell_delaware, shell),
        )


def _hydraulics(batch: Batch, service: Service, state: State, result: Evaluation) -> dict[str, Array]:
    """The velocity, nozzles and pressure drop of the tube side and of the shell side."""
    outputs = {}
    liquids = service.swap(service.hot.liquid, service.cold.liquid)
    sides = {"tube": (state.tube_flow, state.tube), "shell": (state.shell_flow, state.shell)}
    for (name, (flow, passage)), liquid in zip(sides.items(), liquids, strict=True):
        bore = given_or(batch[f"{name}_nozzle_diameter"], nozzle_for(flow))
        outputs[f"{name}_nozzle_bore"], outputs[f"velocity_{name}"] = bore, passage.velocity
        outputs[f"pressure_drop_{name}"] = service.shells * (passage.friction_drop + nozzle_drop(flow, bore))
        slowest, fastest = LIQUID_VELOCITIES[name]
        result.warn(liquid & (passage.velocity < slowest), f"{name}-side liquid is below {slowest:g} m/s, and may foul")
        result.warn(
            liquid & (passage.velocity > fastest), f"{name}-side liquid is above {fastest:g} m/s, and may erode"
        )
        result.warn(bore > service.shell.diameter, f"the {name}-side nozzles are wider than the shell")
        for message, where in passage.doubts.items():
            result.warn(where, message)
    outputs["nozzle_momentum"] = nozzle_momentum(state.shell_flow, outputs["shell_nozzle_bore"])
    result.warn(outputs["nozzle_momentum"] > NOZZLE_MOMENTUM_LIMIT, "the shell inlet needs an impingement plate")
    return outputs


def _sides(service: Service, state: State, hydraulics: Mapping[str, Array]) -> tuple[Side, Side]:
    """The hot and the cold stream's share of the tube-side and shell-side results."""
    pairs = {
        "pressure_drop": service.swap(hydraulics["pressure_drop_tube"], hydraulics["pressure_drop_shell"]),
        "density": service.swap(state.tube_flow.properties.density, state.shell_flow.properties.density),
        "outlet": (state.hot_outlet, state.cold_outlet),
    }
    for name in ("velocity", "reynolds", "film_coefficient"):
        pairs[name] = service.swap(getattr(state.tube, name), getattr(state.shell, name))
    hot, cold = ({name: pair[index] for name, pair in pairs.items()} for index in (0, 1))
    return Side(stream=service.hot, **hot), Side(stream=service.cold, **cold)


def purchase_cost(prices: Batch | Mapping[str, float], area: Array, shells: Array | float = 1.0) -> Array:
    """The price of `shells` equal parts that hold `area` between them."""
    each = prices["economics.area_cost"] * (area / shells) ** prices["economics.area_exponent"]
    return np.asarray(shells * (prices["economics.fixed_cost"] + each))


def _capital_cost(batch: Batch, service: Service, hot: Side, cold: Side) -> Array:
    """The shells, a pump for each stream, and any particles that fill the exchanger."""
    shell, tubes = service.shell, service.shell.tubes
    cost = purchase_cost(
        batch, service.area, np.where(batch.matches("economics.cost_basis", "shell"), service.shells, 1)
    )
    sections = (tubes.count * tubes.inner_diameter**2, shell.diameter**2 - tubes.count * tubes.outer_diameter**2)
    for side, section in zip((hot, cold), service.swap(*sections), strict=True):
        pump = batch["economics.pump_power_cost"] * side.hydraulic_power ** batch["economics.pump_exponent"]
        particles = side.stream.particles.concentration * np.pi / 4 * section * tubes.length * service.shells
        cost = cost + batch["economics.pump_fixed_cost"] + pump + particles * batch["economics.particle_price"]
    return cost
