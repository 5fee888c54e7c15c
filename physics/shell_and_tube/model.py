"""The shell-and-tube model: rating from geometry, and a check against a required duty."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hxlab.core.arrays import Array, Columns, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.charts import Chart
from hxlab.core.formulas import Formula
from hxlab.physics.breakdown import Breakdown
from hxlab.physics.limits import UsualLimit
from hxlab.physics.optional import given_or
from hxlab.physics.process import Process
from hxlab.physics.process_exchanger import ProcessExchanger
from hxlab.physics.shell_and_tube.bell_delaware import flow_paths, rate_bell_delaware
from hxlab.physics.shell_and_tube.breakdown import break_down
from hxlab.physics.shell_and_tube.charts import layout_charts
from hxlab.physics.shell_and_tube.checking import check_area
from hxlab.physics.shell_and_tube.hardware import (
    construction,
    nozzle_bore,
    overpacked,
    read_shell,
    rule_out_hardware,
    warn_of_layout,
)
from hxlab.physics.shell_and_tube.kern import rate_kern
from hxlab.physics.shell_and_tube.passage import (
    NOZZLE_MOMENTUM_LIMIT,
    fitting_drop,
    nozzle_drop,
    nozzle_for,
    nozzle_momentum,
)
from hxlab.physics.shell_and_tube.practice import usual_limits
from hxlab.physics.shell_and_tube.quantities import INPUTS, OPTIONS, OUTPUTS, STEEL_CONDUCTIVITY
from hxlab.physics.shell_and_tube.simplified import rate_simplified
from hxlab.physics.shell_and_tube.solver import Service, State
from hxlab.physics.shell_and_tube.tube_side import rate_gnielinski, rate_three_regimes
from hxlab.physics.shell_and_tube.vibration import screen_vibration
from hxlab.physics.standards.materials import read_metal
from hxlab.physics.two_stream import Side, two_stream_outputs

_CLOSEST_CELL = 1.25**2 * math.sqrt(3) / 2
_BUNDLE_INPUTS = (
    "tube_count",
    "shell_diameter",
    "tube_outer_diameter",
    "pitch_ratio",
    "tube_layout",
    "tube_passes",
    "head",
)


class ShellAndTube(ProcessExchanger):
    """Horizontal TEMA E shells, in series and in parallel, with plain tubes and single-segmental baffles."""

    name = "shell-and-tube"
    revision = 2
    options = OPTIONS
    inputs = INPUTS
    outputs = OUTPUTS
    length_input = "tube_length"

    @property
    def caveats(self) -> Sequence[str]:  # type: ignore[override]
        """What the numbers do not cover."""
        scope = (
            "This is a thermal design: wall thicknesses and stresses are not checked, and vibration is only screened."
        )
        method = {
            "simplified": "The simplified shell-side method gives higher film coefficients than Bell-Delaware.",
            "kern": "Kern's method ignores leakage and bypass, so its shell-side pressure drop is on the high side.",
        }.get(self.settings["shell_method"])
        return (scope, method) if method else (scope,)

    @property
    def _simplified(self) -> bool:
        return bool(self.settings["shell_method"] == "simplified")

    def screen(self, columns: Columns) -> Evaluation:
        # A search would exploit the leeway that a given unit needs, whose drawn layout may beat the count.
        result = super().screen(columns)
        if not self._simplified and any(np.ndim(columns.get(name, 0)) for name in _BUNDLE_INPUTS):
            batch = self.batch(columns)
            with np.errstate(all="ignore"):
                crowded = overpacked(batch, read_shell(batch, fitted=False).tubes)
            result.fail(
                crowded, "tube_count is more than shell_diameter holds. Lower it, or leave it out to fill the shell"
            )
        return result

    def rule_out_hardware(self, batch: Batch, result: Evaluation) -> None:
        rule_out_hardware(batch, read_shell(batch, fitted=self._simplified), result, fitted=self._simplified)

    def usual_limits(self, batch: Batch, process: Process) -> Sequence[UsualLimit]:
        return usual_limits(batch, process)

    def rate(self, batch: Batch, process: Process, result: Evaluation) -> Mapping[str, Array]:
        service = self.service(batch, process)
        state, settled = service.rate()
        if service.hot.condenses:
            service = replace(service, hot=service.hot.with_flow(service.hot.flow_at(state.duty)))
        result.fail(~settled, "the duty did not converge, as the properties change too sharply with temperature")
        result.fail(
            state.shell.friction_drop <= 0,
            "baffle_spacing is so far from the shell diameter that the shell-side friction fit breaks down",
        )
        checked = check_area(process, service, state, result)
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
        _warn_of_cost_range(batch, service, result)
        warn_of_layout(batch, service.shell, result, fitted=self._simplified)
        return {
            **common,
            **hydraulics,
            **checked,
            **_mechanics(batch, service, state),
            "clean_coefficient": state.clean_coefficient,
        }

    def steps(self, fixed: Mapping[str, Value]) -> Mapping[str, Formula]:
        if not math.isnan(float(fixed.get("baffle_count", 0))):
            return {}
        # The same operations as `baffle_count`, in its order, so that both round alike on the edge of a step.
        ends = "baffle_spacing" if math.isnan(float(fixed.get("end_spacing", 0))) else "end_spacing"
        return {"baffles": ["floor", ["+", ["/", ["-", "tube_length", ["*", 2, ends]], "baffle_spacing"], 1.5]]}

    def charts(self, design: Mapping[str, Value]) -> Sequence[Chart]:
        if not self.screen(design).ok.all():
            return ()
        return layout_charts(read_shell(self.batch(design), fitted=self._simplified))

    def implied(self, design: Mapping[str, Value]) -> dict[str, float]:
        batch = self.batch(design)
        hole = float(read_shell(batch, fitted=self._simplified).hole_clearance[0])
        return read_metal(batch, STEEL_CONDUCTIVITY).as_inputs() | {"hole_clearance": hole}

    def breakdown(self, design: Mapping[str, Value]) -> Breakdown:
        """The working behind the results of one design that can be rated."""
        batch, process = self.one_design(design)
        with np.errstate(all="ignore"):
            return break_down(batch, self.service(batch, process))

    def service(self, batch: Batch, process: Process) -> Service:
        """The streams in the hardware, with the correlations that the options name."""
        shell, hot_in_tubes = read_shell(batch, fitted=self._simplified), batch.matches("hot_side", "tube")
        metal, kern_returns = read_metal(batch, STEEL_CONDUCTIVITY), self.settings["return_losses"] == "kern"
        simple = {"simplified": rate_simplified, "kern": rate_kern}.get(self.settings["shell_method"])
        early = process.hot.adjustment.where(hot_in_tubes, process.cold.adjustment).early_turbulence
        return Service(
            hot=process.hot,
            cold=process.cold,
            hot_in_tubes=hot_in_tubes,
            shell=shell,
            shells=batch["shells"],
            parallel_shells=batch["parallel_shells"],
            wall_conductivity=metal.conductivity,
            rate_tubes=partial(
                rate_gnielinski,
                shell.tubes,
                roughness=metal.roughness,
                kern_returns=kern_returns,
                early_turbulence=early,
            )
            if self.settings["tube_method"] == "gnielinski"
            else partial(rate_three_regimes, shell.tubes, heated=~hot_in_tubes),
            rate_shell=partial(simple, shell)
            if simple
            else partial(rate_bell_delaware, shell, paths=flow_paths(shell)),
        )


def _hydraulics(batch: Batch, service: Service, state: State, result: Evaluation) -> dict[str, Array]:
    """The velocity, nozzles and pressure drop of the tube side and of the shell side."""
    outputs = {}
    shares = service.swap(service.hot.friction_share(state.duty), np.ones(1))
    sides = {"tube": (state.tube_flow, state.tube), "shell": (state.shell_flow, state.shell)}
    for (name, (flow, passage)), share, adjustment in zip(sides.items(), shares, service.adjustments, strict=True):
        bore = given_or(nozzle_bore(batch, name), nozzle_for(flow))
        outputs[f"{name}_nozzle_bore"], outputs[f"velocity_{name}"] = bore, passage.velocity
        drop = service.shells * (share * passage.friction_drop + nozzle_drop(flow, bore))
        outputs[f"pressure_drop_{name}"] = drop + fitting_drop(flow, passage, nozzle_bore(batch, name), adjustment)
        for message, where in passage.doubts.items():
            result.warn(where, message)
    widest = np.maximum(outputs["tube_nozzle_bore"], outputs["shell_nozzle_bore"])
    outputs["nozzle_ratio"] = widest / service.shell.diameter
    outputs["nozzle_momentum"] = nozzle_momentum(state.shell_flow, outputs["shell_nozzle_bore"])
    result.warn(outputs["nozzle_momentum"] > NOZZLE_MOMENTUM_LIMIT, "the shell inlet needs an impingement plate")
    return outputs


def _mechanics(batch: Batch, service: Service, state: State) -> dict[str, Array]:
    """The construction, the difference that strains fixed tubesheets, and the vibration screen."""
    shell, metal = service.shell, read_metal(batch, STEEL_CONDUCTIVITY)
    means = (service.hot.inlet + state.hot_outlet) / 2, (service.cold.inlet + state.cold_outlet) / 2
    wetted_by_liquid = service.swap(service.hot.liquid, service.cold.liquid)[1]
    return {
        **construction(shell, metal.soft),
        "expansion_difference": np.abs(service.swap(*means)[1] - state.metal) * ~(shell.u_tube | shell.floating),
        **screen_vibration(shell, metal, state.shell_flow, state.tube_flow.properties.density, wetted_by_liquid),
    }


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


def _priced_parts(batch: Batch) -> Array:
    """How many equal parts the cost law prices one by one."""
    return np.where(batch.matches("economics.cost_basis", "shell"), batch["shells"] * batch["parallel_shells"], 1)


def price_of_shells(batch: Batch, service: Service) -> Array:
    """The cost law, with the premiums for a floating head and for the wider shell that a roomy layout needs."""
    shell, tubes = service.shell, service.shell.tubes
    spare_room = np.maximum(tubes.cell_area / (_CLOSEST_CELL * tubes.outer_diameter**2) - 1, 0)
    premium = batch["economics.floating_premium"] * shell.floating + batch["economics.spacing_premium"] * spare_room
    return purchase_cost(batch, service.area, _priced_parts(batch)) * (1 + premium)


def _warn_of_cost_range(batch: Batch, service: Service, result: Evaluation) -> None:
    each, advice = service.area / _priced_parts(batch), "so the price is outside the range of its cost law"
    result.warn(each < batch["economics.smallest_area"], f"the area is below economics.smallest_area, {advice}")
    result.warn(each > batch["economics.largest_area"], f"the area is above economics.largest_area, {advice}")


def _capital_cost(batch: Batch, service: Service, hot: Side, cold: Side) -> Array:
    """The shells, a pump for each stream, and any particles that fill the exchanger."""
    shell, tubes = service.shell, service.shell.tubes
    cost = price_of_shells(batch, service)
    length = tubes.length * service.shells * service.parallel_shells
    sections = (tubes.count * tubes.inner_diameter**2, shell.diameter**2 - tubes.count * tubes.outer_diameter**2)
    for side, section in zip((hot, cold), service.swap(*sections), strict=True):
        pump = batch["economics.pump_power_cost"] * side.hydraulic_power ** batch["economics.pump_exponent"]
        particles = side.stream.particles.concentration * np.pi / 4 * section * length
        cost = cost + batch["economics.pump_fixed_cost"] + pump + particles * batch["economics.particle_price"]
    return cost
