"""The shell-and-tube model: rating from geometry, and a check against a required duty."""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from hxlab.core.arrays import Array, Columns, Mask, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.charts import Chart
from hxlab.core.formulas import Formula
from hxlab.physics.kinds.shell_and_tube import pricing
from hxlab.physics.kinds.shell_and_tube.catalogue import ShellStock
from hxlab.physics.kinds.shell_and_tube.charts import layout_charts
from hxlab.physics.kinds.shell_and_tube.hardware import ShellHardware, build_hardware, shells_of
from hxlab.physics.kinds.shell_and_tube.outputs import boiling_pool, hydraulics, mechanics
from hxlab.physics.kinds.shell_and_tube.practice import broken_rules, usual_limits
from hxlab.physics.kinds.shell_and_tube.quantities import INPUTS, OPTIONS, OUTPUTS, STEEL_CONDUCTIVITY
from hxlab.physics.kinds.shell_and_tube.reading import (
    HEIGHTS,
    LARGEST_CLOSE_TUBE,
    LONG_SPAN,
    NOZZLES,
    USUAL_TUBESHEET,
    construction,
    overpacked,
    read_shell,
    read_tubes,
    rule_out_hardware,
    warn_of_layout,
)
from hxlab.physics.limits import UsualLimit
from hxlab.physics.optional import changed
from hxlab.physics.prices import PRICE_BASIS
from hxlab.physics.rules import Rule
from hxlab.physics.standards.materials import read_metal
from hxlab.physics.standards.walls import NO_CODE_CALCULATION
from hxlab.physics.streams.phases import Phase
from hxlab.physics.two_stream.arrangement import least_shells
from hxlab.physics.two_stream.catalogue import Stock
from hxlab.physics.two_stream.design_conditions import warn_of_hot_metal
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.physics.two_stream.hardware import Hardware
from hxlab.physics.two_stream.performance import Performance
from hxlab.physics.two_stream.process import Process
from hxlab.physics.two_stream.profile import Exchange, Profile

_SAFE_FACTOR = 0.8
_BUNDLE_INPUTS = (
    "tube_count",
    "shell_diameter",
    "tube_outer_diameter",
    "pitch_ratio",
    "tube_layout",
    "tube_passes",
    "head",
)


class ShellAndTube(TwoStreamExchanger):
    """Horizontal TEMA E shells or kettles, in series and in parallel, with plain tubes and single-segmental baffles."""

    name = "shell-and-tube"
    revision = 5
    options = OPTIONS
    inputs = INPUTS
    outputs = OUTPUTS
    length_input = "tube_length"
    chunk_rows = 2**14
    sized_for_the_duty: ClassVar[Mapping[str, str]] = {
        **TwoStreamExchanger.sized_for_the_duty,
        **{f"{nozzle}_diameter": f"{nozzle}_bore" for nozzle in NOZZLES},
    }

    @property
    def caveats(self) -> Sequence[str]:  # type: ignore[override]
        """What the numbers do not cover."""
        scope = f"{NO_CODE_CALCULATION}, and vibration is only screened."
        method = {
            "simplified": "The simplified shell-side method gives higher film coefficients than Bell-Delaware.",
            "kern": "Kern's method ignores leakage and bypass, so its shell-side pressure drop is on the high side.",
        }.get(self.settings["shell_method"])
        return (scope, method, PRICE_BASIS) if method else (scope, PRICE_BASIS)

    @property
    def _simplified(self) -> bool:
        return bool(self.settings["shell_method"] == "simplified")

    def batch(self, columns: Columns) -> Batch:
        batch = super().batch(columns)
        if not (kettle := batch.matches("shell_type", "kettle")).any():
            return batch
        return changed(batch, {"hot_side": np.where(kettle, "tube", batch["hot_side"]).astype(object)})

    def screen(self, columns: Columns) -> Evaluation:
        # A search would exploit the leeway that a given unit needs, whose drawn layout may beat the count.
        result = super().screen(columns)
        if not self._simplified and any(np.ndim(columns.get(name, 0)) for name in _BUNDLE_INPUTS):
            batch = self.batch(columns)
            with np.errstate(all="ignore"):
                crowded = overpacked(batch, read_tubes(batch))
            result.fail(
                crowded, "tube_count is more than shell_diameter holds. Lower it, or leave it out to fill the shell"
            )
        return result

    def rule_out_hardware(self, batch: Batch, result: Evaluation) -> None:
        rule_out_hardware(batch, read_shell(batch, fitted=self._simplified), result, fitted=self._simplified)

    def usual_limits(self, batch: Batch, process: Process) -> Sequence[UsualLimit]:
        return usual_limits(batch, process)

    def broken_rules(self, batch: Batch, process: Process) -> Mapping[Rule, Mask]:
        return broken_rules(batch, process)

    def is_left_out(self, name: str, design: Columns) -> bool:
        # A nozzle may be given as a pipe, and an outlet by its inlet.
        ways = {name, name.replace("_outlet", "")}
        ways |= {way.replace("nozzle_", "nozzle_nominal_") for way in ways}
        return all(TwoStreamExchanger.is_left_out(self, way, design) for way in ways)

    def has_law_for(self, batch: Batch, side: str) -> Mask:
        return np.ones(1, dtype=bool)

    def rule_out_service(self, batch: Batch, result: Evaluation, phases: Mapping[str, Phase]) -> None:
        super().rule_out_service(batch, result, phases)
        kettle, in_shell = batch.matches("shell_type", "kettle"), batch.matches("hot_side", "tube")
        boils = phases["cold"].changes & ~(batch["cold.water_content"] > 0)
        result.fail(kettle & ~boils, "a kettle needs a cold stream that boils. Give cold.required_vapour_fraction")
        result.fail(kettle & (batch["cold.required_superheat"] > 0), "a kettle cannot superheat. Boil in the tubes")
        result.fail(kettle & (batch["shells"] > 1), "kettles do not work in series. Use parallel_shells")
        result.fail(
            boils & in_shell & ~kettle & np.isnan(batch["cold.two_phase_film_coefficient"]),
            'boiling in a baffled shell is not rated. Set hot_side = "shell", or shell_type = "kettle"',
        )

    @classmethod
    def stock_class(cls) -> type[Stock]:
        return ShellStock

    def variants(self, batch: Batch) -> Sequence[Array]:
        return batch["hot_side"], batch["shell_type"]

    def hardware(self, batch: Batch) -> ShellHardware:
        return build_hardware(batch, self.settings)

    def price(self, batch: Batch, hardware: Hardware) -> Array:
        return pricing.purchase_cost(batch, shells_of(hardware).shell, shells_of(hardware).vessel)

    def capital_cost(self, exchange: Exchange, hydraulic_power: Mapping[str, Array]) -> Array:
        """The shells, any pumps that the case prices, and any particles that fill the exchanger."""
        batch, hardware = exchange.batch, exchange.hardware
        shell, cost = shells_of(hardware).shell, super().capital_cost(exchange, hydraulic_power)
        tubes = shell.tubes
        sections = {
            "tube": tubes.count * tubes.inner_diameter**2,
            "shell": shell.diameter**2 - tubes.count * tubes.outer_diameter**2,
        }
        for stream in (exchange.hot, exchange.cold):
            cost = cost + pricing.pump_cost(batch, hydraulic_power[stream.name])
            if stream.particles.fraction.any():
                section = np.pi / 4 * sections[hardware.passage_of(stream).name]
                volume = section * hardware.length * batch["parallel_shells"]
                cost = cost + stream.particles.concentration * volume * batch["economics.particle_price"]
        return cost

    def construction(self, batch: Batch, hardware: Hardware) -> dict[str, Array]:
        return construction(shells_of(hardware).shell, shells_of(hardware).vessel)

    def own_outputs(self, performance: Performance, result: Evaluation) -> Mapping[str, Array]:
        batch, hardware = performance.exchange.batch, shells_of(performance.hardware)
        pricing.warn_outside_range(batch, hardware.shell, result)
        warn_of_layout(batch, hardware.shell, result, fitted=self._simplified)
        clean = 1 / (1 / performance.overall_coefficient - sum(performance.exchange.fouling))
        outputs = {**hydraulics(performance, result), **mechanics(performance), "clean_coefficient": clean}
        outputs |= boiling_pool(performance, result)
        vessel, bore = hardware.vessel, np.maximum(hardware.shell.diameter, outputs["kettle_bore"])
        for metal in (vessel.tube_metal, vessel.shell_metal):
            warn_of_hot_metal(metal, vessel.conditions.hottest, result)
        return outputs | vessel.weights(hardware.shell, bore) | {"shell_wall": vessel.wall("shell", bore)}

    def sizing_outputs(self, profile: Profile, mean_difference: Array, result: Evaluation) -> Mapping[str, Array]:
        hardware, shells = profile.exchange.hardware, profile.exchange.batch["shells"]
        # Area that lies idle at a pinch in counterflow is no fault of the arrangement.
        idle = ~hardware.arrangement.mixed & (profile.mean_difference > 0) | profile.exchange.changes_phase
        factor = np.minimum(np.where(idle, profile.mean_difference, mean_difference) / profile.ideal_difference, 1.0)
        fewest = _fewest_shells(profile)
        result.warn(
            (shells < fewest) & (factor < _SAFE_FACTOR),
            "too few shells in series: the F factor is low, and sensitive to small changes",
        )
        return {
            "correction_factor": factor,
            "service_coefficient": profile.duty / (hardware.area * mean_difference),
            "least_shells": fewest,
            "spare_shells": shells - fewest,
        }

    def out_of_reach(self, profile: Profile, row: int) -> str:
        batch = profile.exchange.batch
        if profile.gaps[..., row].min() <= 0:
            return super().out_of_reach(profile, row)
        if batch.full("tube_passes")[row] == 1:
            return "there are too few baffles: no area reaches the required duty. Shorten baffle_spacing, or add shells"
        if profile.mesh.zoned:
            return "no area reaches the required duty with several tube passes in these shells. Use one tube pass"
        needed = max(np.broadcast_to(_fewest_shells(profile), batch.size)[row], batch.full("shells")[row] + 1)
        return f"shells is too low: no area reaches the required duty. Use {needed:.0f}, or one tube pass"

    def steps(self, fixed: Mapping[str, Value]) -> Mapping[str, Formula]:
        def left_out(name: str) -> bool:
            return math.isnan(float(fixed.get(name, 0)))

        if not left_out("baffle_count") or left_out("baffle_spacing"):
            return {}
        sheets = 1 if fixed.get("head") == "u-tube" else 2
        usual = 0.0 if self._simplified else USUAL_TUBESHEET
        length: Formula = [
            "-",
            "tube_length",
            ["*", sheets, usual if left_out("tubesheet_thickness") else "tubesheet_thickness"],
        ]
        # The same operations as `baffle_count`, in its order, so that both round alike on the edge of a step.
        ends = "baffle_spacing" if left_out("end_spacing") else "end_spacing"
        steps: dict[str, Formula] = {
            "baffles": ["floor", ["+", ["/", ["-", length, ["*", 2, ends]], "baffle_spacing"], 1.5]]
        }
        close = float(fixed.get("tube_outer_diameter", 0)) < LARGEST_CLOSE_TUBE
        if left_out("hole_clearance") and close and self.settings["shell_method"] == "bell-delaware":
            steps["long_spans"] = ["floor", ["/", ["+", "baffle_spacing", ends], LONG_SPAN]]
        return steps

    def charts(self, design: Mapping[str, Value]) -> Sequence[Chart]:
        if not self.screen(design).ok.all():
            return ()
        batch = self.batch(design)
        return [
            *layout_charts(read_shell(batch, fitted=self._simplified), [batch[name] for name in HEIGHTS]),
            *super().charts(design),
        ]

    def implied(self, design: Mapping[str, Value]) -> Mapping[str, Value]:
        batch = self.batch(design)
        hole = float(read_shell(batch, fitted=self._simplified).hole_clearance[0])
        return read_metal(batch, STEEL_CONDUCTIVITY).as_inputs() | {
            "hole_clearance": hole,
            "hot_side": batch["hot_side"][0],
        }


def _fewest_shells(profile: Profile) -> Array:
    """For a safe F factor, by the terminal temperatures."""
    exchange = profile.exchange
    if exchange.changes_phase:
        return np.ones(1)
    changes = np.abs(exchange.hot.inlet - profile.hot.outlet), np.abs(profile.cold.outlet - exchange.cold.inlet)
    larger = np.maximum(*changes)
    fewest = least_shells(np.minimum(larger / exchange.inlet_difference, 1 - 1e-12), np.minimum(*changes) / larger)
    return np.where(exchange.hardware.arrangement.mixed, fewest, 1.0)
