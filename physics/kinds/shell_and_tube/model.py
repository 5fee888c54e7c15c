"""The shell-and-tube model: rating from geometry, and a check against a required duty."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from hxlab.core.arrays import Array, Columns, Mask, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.charts import Chart
from hxlab.core.formulas import Formula
from hxlab.physics.kinds.shell_and_tube.catalogue import ShellStock
from hxlab.physics.kinds.shell_and_tube.charts import layout_charts
from hxlab.physics.kinds.shell_and_tube.hardware import ShellHardware, build_hardware
from hxlab.physics.kinds.shell_and_tube.kettle import Kettle
from hxlab.physics.kinds.shell_and_tube.passage import NOZZLE_MOMENTUM_LIMIT
from hxlab.physics.kinds.shell_and_tube.practice import usual_limits
from hxlab.physics.kinds.shell_and_tube.quantities import INPUTS, OPTIONS, OUTPUTS, STEEL_CONDUCTIVITY
from hxlab.physics.kinds.shell_and_tube.reading import (
    construction,
    overpacked,
    read_shell,
    rule_out_hardware,
    warn_of_layout,
)
from hxlab.physics.kinds.shell_and_tube.vibration import screen_vibration
from hxlab.physics.limits import UsualLimit
from hxlab.physics.optional import changed
from hxlab.physics.standards.materials import read_metal
from hxlab.physics.streams.phases import Phase
from hxlab.physics.two_stream.arrangement import least_shells
from hxlab.physics.two_stream.catalogue import Stock
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.physics.two_stream.hardware import Hardware
from hxlab.physics.two_stream.mesh import highest
from hxlab.physics.two_stream.performance import Performance
from hxlab.physics.two_stream.process import Process
from hxlab.physics.two_stream.profile import Profile
from hxlab.physics.two_stream.two_phase import TwoPhaseFilm

_SAFE_FACTOR = 0.8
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


class ShellAndTube(TwoStreamExchanger):
    """Horizontal TEMA E shells or kettles, in series and in parallel, with plain tubes and single-segmental baffles."""

    name = "shell-and-tube"
    revision = 3
    options = OPTIONS
    inputs = INPUTS
    outputs = OUTPUTS
    length_input = "tube_length"
    chunk_rows = 2**14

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
                crowded = overpacked(batch, read_shell(batch, fitted=False).tubes)
            result.fail(
                crowded, "tube_count is more than shell_diameter holds. Lower it, or leave it out to fill the shell"
            )
        return result

    def rule_out_hardware(self, batch: Batch, result: Evaluation) -> None:
        rule_out_hardware(batch, read_shell(batch, fitted=self._simplified), result, fitted=self._simplified)

    def usual_limits(self, batch: Batch, process: Process) -> Sequence[UsualLimit]:
        return usual_limits(batch, process)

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
        """The cost law, with the premiums for a floating head and for the wider shell that a roomy layout needs."""
        shell = _shells(hardware).shell
        spare_room = np.maximum(shell.tubes.cell_area / (_CLOSEST_CELL * shell.tubes.outer_diameter**2) - 1, 0)
        premium = batch["economics.floating_premium"] * shell.floating + batch["economics.spacing_premium"] * spare_room
        premium = premium + batch["economics.kettle_premium"] * batch.matches("shell_type", "kettle")
        return purchase_cost(batch, hardware.area, _priced_parts(batch)) * (1 + premium)

    def capital_cost(self, performance: Performance) -> Array:
        """The shells, a pump for each stream, and any particles that fill the exchanger."""
        batch, shell = performance.exchange.batch, _shells(performance.hardware).shell
        tubes, cost = shell.tubes, super().capital_cost(performance)
        sections = {
            "tube": tubes.count * tubes.inner_diameter**2,
            "shell": shell.diameter**2 - tubes.count * tubes.outer_diameter**2,
        }
        for name, section in sections.items():
            side = performance.side_in(name)
            pump = batch["economics.pump_power_cost"] * side.hydraulic_power ** batch["economics.pump_exponent"]
            cost = cost + batch["economics.pump_fixed_cost"] + pump
            if side.stream.particles.fraction.any():
                volume = np.pi / 4 * section * performance.hardware.length * batch["parallel_shells"]
                cost = cost + side.stream.particles.concentration * volume * batch["economics.particle_price"]
        return cost

    def construction(self, batch: Batch, hardware: Hardware) -> dict[str, Array]:
        return construction(_shells(hardware).shell, read_metal(batch, STEEL_CONDUCTIVITY).soft)

    def own_outputs(self, performance: Performance, result: Evaluation) -> Mapping[str, Array]:
        batch, hardware = performance.exchange.batch, _shells(performance.hardware)
        each, advice = hardware.area / _priced_parts(batch), "so the price is outside the range of its cost law"
        result.warn(each < batch["economics.smallest_area"], f"the area is below economics.smallest_area, {advice}")
        result.warn(each > batch["economics.largest_area"], f"the area is above economics.largest_area, {advice}")
        warn_of_layout(batch, hardware.shell, result, fitted=self._simplified)
        clean = 1 / (1 / performance.overall_coefficient - sum(performance.exchange.fouling))
        outputs = {**_hydraulics(performance, result), **_mechanics(performance), "clean_coefficient": clean}
        return outputs | _boiling_pool(performance, result)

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
        if not math.isnan(float(fixed.get("baffle_count", 0))):
            return {}
        # The same operations as `baffle_count`, in its order, so that both round alike on the edge of a step.
        ends = "baffle_spacing" if math.isnan(float(fixed.get("end_spacing", 0))) else "end_spacing"
        return {"baffles": ["floor", ["+", ["/", ["-", "tube_length", ["*", 2, ends]], "baffle_spacing"], 1.5]]}

    def charts(self, design: Mapping[str, Value]) -> Sequence[Chart]:
        if not self.screen(design).ok.all():
            return ()
        return [*layout_charts(read_shell(self.batch(design), fitted=self._simplified)), *super().charts(design)]

    def implied(self, design: Mapping[str, Value]) -> Mapping[str, Value]:
        batch = self.batch(design)
        hole = float(read_shell(batch, fitted=self._simplified).hole_clearance[0])
        return read_metal(batch, STEEL_CONDUCTIVITY).as_inputs() | {
            "hole_clearance": hole,
            "hot_side": batch["hot_side"][0],
        }


def _shells(hardware: Hardware) -> ShellHardware:
    assert isinstance(hardware, ShellHardware)
    return hardware


def _fewest_shells(profile: Profile) -> Array:
    """For a safe F factor, by the terminal temperatures."""
    exchange = profile.exchange
    if exchange.changes_phase:
        return np.ones(1)
    changes = np.abs(exchange.hot.inlet - profile.hot.outlet), np.abs(profile.cold.outlet - exchange.cold.inlet)
    larger = np.maximum(*changes)
    fewest = least_shells(np.minimum(larger / exchange.inlet_difference, 1 - 1e-12), np.minimum(*changes) / larger)
    return np.where(exchange.hardware.arrangement.mixed, fewest, 1.0)


def _hydraulics(performance: Performance, result: Evaluation) -> dict[str, Array]:
    """The velocity, nozzles and pressure drop of the tube side and of the shell side."""
    hardware, outputs = _shells(performance.hardware), {}
    for passage in (hardware.tube_side, hardware.shell_side):
        name, path, side = passage.name, performance.path_in(passage.name), performance.side_in(passage.name)
        outputs[f"{name}_nozzle_bore"] = path.at_inlet(passage.nozzle_bore(path.film.flow))
        outputs[f"velocity_{name}"], outputs[f"pressure_drop_{name}"] = side.velocity, side.pressure_drop
    widest = np.maximum(outputs["tube_nozzle_bore"], outputs["shell_nozzle_bore"])
    outputs["nozzle_ratio"] = widest / hardware.shell.diameter
    momentum = path.at_inlet(hardware.shell_side.nozzle_momentum(path.film.flow))
    # All of a kettle's nodes are in its outlet's state, and its feed enters below the pool's level.
    outputs["nozzle_momentum"] = momentum * (not hardware.shell_side.is_pool)
    result.warn(outputs["nozzle_momentum"] > NOZZLE_MOMENTUM_LIMIT, "the shell inlet needs an impingement plate")
    return outputs


def _mechanics(performance: Performance) -> dict[str, Array]:
    """The difference that strains fixed tubesheets, and the vibration screen."""
    batch, shell = performance.exchange.batch, _shells(performance.hardware).shell
    outside, inside = performance.side_in("shell"), performance.side_in("tube")
    difference = np.abs(performance.path_in("shell").mean_temperature - performance.mean_metal)
    metal, rate = read_metal(batch, STEEL_CONDUCTIVITY), outside.flow / batch["parallel_shells"]
    return {
        "expansion_difference": difference * ~(shell.u_tube | shell.floating),
        **screen_vibration(shell, metal, rate, outside.density, inside.density, outside.stream.liquid),
    }


def _boiling_pool(performance: Performance, result: Evaluation) -> dict[str, Array]:
    """What a kettle adds, and the outputs that it has in place of a baffled shell's."""
    hardware, path = _shells(performance.hardware), performance.profile.cold
    if not isinstance(hardware.shell_side, Kettle):
        return {"critical_flux_ratio": np.zeros(1), "kettle_bore": np.zeros(1)}
    assert isinstance(path.film, TwoPhaseFilm)
    stream, pool = path.film.stream, path.film.mixture.point
    heat = performance.profile.duty / path.film.flow.rate
    result.fail(
        heat <= stream.two_phase_heats[0], "the kettle does not bring its feed to the boil. Add area, or lower the flow"
    )
    ratio = highest(path.difference / path.resistance) / hardware.shell_side.critical_flux(stream)
    result.fail(
        ratio >= 1,
        "the heat flux is above the bundle's critical flux, so vapour would blanket it. Use a cooler hot stream, or "
        "fewer and longer tubes on a wider pitch",
    )
    densities = (path.at_outlet(phase.density) for phase in (pool.liquid, pool.vapour))
    bore = hardware.shell_side.bore(path.film.flow.rate * stream.vapour_fraction(heat), *densities)
    calm = dict.fromkeys(("fluid_elastic_ratio", "vortex_ratio"), np.zeros(1))
    # A fluid of the user's own with a given film may come with no critical pressure.
    return {"critical_flux_ratio": np.nan_to_num(ratio), "kettle_bore": bore, **calm}


def purchase_cost(prices: Batch | Mapping[str, float], area: Array, shells: Array | float = 1.0) -> Array:
    """The price of `shells` equal parts that hold `area` between them."""
    each = prices["economics.area_cost"] * (area / shells) ** prices["economics.area_exponent"]
    return np.asarray(shells * (prices["economics.fixed_cost"] + each))


def _priced_parts(batch: Batch) -> Array:
    """How many equal parts the cost law prices one by one."""
    return np.where(batch.matches("economics.cost_basis", "shell"), batch["shells"] * batch["parallel_shells"], 1)
