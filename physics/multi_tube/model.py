"""A train of multi-tube hairpins as a model."""

from collections.abc import Mapping, Sequence

import numpy as np

from hxlab.core.arrays import Array, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.charts import Axis, Chart, Series
from hxlab.physics.correlations.ducts import DuctFlow
from hxlab.physics.limits import UsualLimit
from hxlab.physics.multi_tube.geometry import Geometry, hairpin_geometry
from hxlab.physics.multi_tube.passages import Course
from hxlab.physics.multi_tube.quantities import INPUTS, OUTPUTS, STEEL_CONDUCTIVITY
from hxlab.physics.multi_tube.solver import Train, Units
from hxlab.physics.optional import is_given
from hxlab.physics.process import Process
from hxlab.physics.process_exchanger import ProcessExchanger
from hxlab.physics.standards.materials import read_metal
from hxlab.physics.streams import Stream
from hxlab.physics.two_stream import Side, two_stream_outputs

VELOCITY_LIMITS = (1.0, 4.0)
"""In m/s, for liquids: slower streams foul, and faster ones shake the tubes."""
_TOO_COARSE = "The properties change too much within a hairpin: use more of them, or a segmented double pipe"
_DUTY_SHARES = np.linspace(0, 1, 12)[1:-1, None]


class MultiTube(ProcessExchanger):
    """Rates one to five identical hairpins in counter-current series, each an unbaffled bundle of U-tubes."""

    name = "multi-tube"
    revision = 2
    inputs = INPUTS
    outputs = OUTPUTS
    length_input = "leg_length"
    can_condense = False

    def geometry(self, batch: Batch) -> Geometry:
        """The size of one hairpin of each row."""
        return hairpin_geometry(batch)

    def usual_limits(self, batch: Batch, process: Process) -> Sequence[UsualLimit]:
        return (UsualLimit("tube_slenderness", high=500, too_high="a leg is over 500 tube diameters long"),)

    def rule_out_hardware(self, batch: Batch, result: Evaluation) -> None:
        geometry = self.geometry(batch)
        bores = is_given(batch["tube_inner_diameter"]).astype(int) + is_given(batch["tube_outer_diameter"])
        walls = is_given(batch["tube_wall"]).astype(int) + is_given(batch["tube_gauge"]) + (bores == 2)
        result.fail(bores == 0, "tube_inner_diameter is missing. Add it under [design], or give tube_outer_diameter")
        result.fail(
            walls > 1, "the tubes' wall is given twice. Keep one of tube_wall, tube_gauge and a second diameter"
        )
        result.fail(
            (geometry.inner_diameter <= 0) | (geometry.outer_diameter <= geometry.inner_diameter),
            "tube_outer_diameter leaves no room for a wall and a bore",
        )
        result.fail(
            2 * batch["bend_radius"] <= geometry.shell_diameter,
            "bend_radius must exceed half the shell's bore, or the two legs would overlap. Raise it, or leave it out",
        )

    def rate(self, batch: Batch, process: Process, result: Evaluation) -> Mapping[str, Array]:
        train = self._train(batch, process)
        nodes, converged = train.solve()
        result.fail(~converged, f"the temperatures between the hairpins did not converge. {_TOO_COARSE}")
        units, geometry, count = train.units(nodes), train.geometry, batch["hairpins"]
        hot_wall, cold_wall = _extreme_walls(train, units, nodes)
        hot = _side(train, train.hot, units.hot, result, outlet=nodes[0, -1], wall=hot_wall)
        cold = _side(train, train.cold, units.cold, result, outlet=nodes[1, 0], wall=cold_wall)
        particle_mass = _particle_mass(train)
        particle_cost = particle_mass * batch["economics.particle_price"]
        outputs = two_stream_outputs(
            batch,
            hot,
            cold,
            duty=(units.conductance * (nodes[0, :-1] - nodes[1, 1:])).sum(axis=0),
            overall_coefficient=_total(train, units.overall_coefficient) / count,
            area=count * geometry.area,
            capital_cost=count * _hairpin_price(batch, geometry) + particle_cost,
        )
        _check_second_law(hot, cold, outputs["entropy_generation"], result)
        share = train.area_share(nodes, process.hot_outlet, process.cold_outlet) if process.asked.any() else np.ones(1)
        return outputs | {
            **process.outputs(outputs["duty"], outputs["area"], 1 / share - 1, result),
            "tube_outside_diameter": geometry.outer_diameter,
            "tube_slenderness": batch["leg_length"] / geometry.outer_diameter,
            "shell_diameter": geometry.shell_diameter,
            "volume": count * geometry.frontal_area * geometry.flow_length,
            "particle_mass": particle_mass,
            "particle_cost": particle_cost,
        }

    def implied(self, design: Mapping[str, Value]) -> dict[str, float]:
        return {"wall_conductivity": float(read_metal(self.batch(design), STEEL_CONDUCTIVITY).conductivity[0])}

    def charts(self, design: Mapping[str, Value]) -> Sequence[Chart]:
        if not self.evaluate(design).ok[0]:
            return ()
        train = self._train(*self.one_design(design))
        with np.errstate(all="ignore"):
            hot, cold = train.solve()[0][..., 0]
        along = np.arange(len(hot)) * train.geometry.flow_length
        profile = Chart(
            "Temperatures along the train",
            Axis("Distance from the hot inlet", "m"),
            Axis("Temperature", "K"),
            [
                Series("Hot", along, hot, "line+markers", colour=1),
                Series("Cold", along, cold, "line+markers", colour=0),
            ],
            caption="The markers are the ends of the hairpins; the straight lines only join them.",
        )
        return (profile,)

    def _train(self, batch: Batch, process: Process) -> Train:
        return Train(batch, process.hot, process.cold, self.geometry)


def _total(train: Train, values: Array) -> Array:
    """The sum over the units that each row has."""
    return np.asarray((train.present * values).sum(axis=0))


def _side(train: Train, passage: Course, film: DuctFlow, result: Evaluation, *, outlet: Array, wall: Array) -> Side:
    stream, count = passage.stream, train.batch["hairpins"]
    density = stream.properties((stream.inlet + outlet) / 2).density
    velocity = film.mass_flux / density
    pressure_drop = stream.adjustment.with_fittings(_total(train, passage.pressure_drop(film)), density, velocity)
    stream.check(result, outlet, pressure_drop=pressure_drop, wall=wall)
    passage.warn(
        result, *(np.where(train.present, values, np.nan) for values in (film.reynolds, film.properties.prandtl))
    )
    slowest, fastest = VELOCITY_LIMITS
    place = f"{stream.name} stream"
    result.warn(stream.liquid & (velocity < slowest), f"{place}: slower than {slowest:g} m/s, so it may foul")
    result.warn(stream.liquid & (velocity > fastest), f"{place}: faster than {fastest:g} m/s, so the tubes may vibrate")
    return Side(
        stream=stream,
        outlet=outlet,
        pressure_drop=pressure_drop,
        density=density,
        velocity=velocity,
        reynolds=_total(train, film.reynolds) / count,
        film_coefficient=_total(train, film.coefficient) / count,
    )


def _check_second_law(hot: Side, cold: Side, entropy_generation: Array, result: Evaluation) -> None:
    """One heat capacity for a whole hairpin can hide a pinch inside it, so follow both streams' true curves."""

    def along(stream: Stream, start: Array, end: Array) -> Array:
        return stream.temperature((1 - _DUTY_SHARES) * stream.enthalpy(start) + _DUTY_SHARES * stream.enthalpy(end))

    gaps = along(hot.stream, hot.stream.inlet, hot.outlet) - along(cold.stream, cold.outlet, cold.stream.inlet)
    crossed = gaps.min(axis=0) < -0.01
    result.fail(crossed & (entropy_generation < 0), f"this duty would break the second law. {_TOO_COARSE}")
    result.warn(crossed, f"the temperatures cross inside a hairpin, so the duty is too high. {_TOO_COARSE}")


def _extreme_walls(train: Train, units: Units, nodes: Array) -> tuple[Array, Array]:
    """The wetted surface's temperature at each stream's outlet, where it is nearest to the other stream's inlet."""
    order, gap = np.arange(len(train.present))[:, None], nodes[0] - nodes[1]
    hot_share = units.overall_coefficient * train.hot.duct.area_ratio / units.hot.coefficient
    cold_share = units.overall_coefficient * train.cold.duct.area_ratio / units.cold.coefficient
    return (
        nodes[0, -1] - gap[-1] * _total(train, hot_share * (order == train.batch["hairpins"] - 1)),
        nodes[1, 0] + gap[0] * _total(train, cold_share * (order == 0)),
    )


def _particle_mass(train: Train) -> Array:
    length, outside = train.batch["hairpins"] * train.geometry.flow_length, train.batch["economics.loop_volume"]
    hot, cold = (
        side.stream.particles.concentration * (side.duct.flow_area * length + outside)
        for side in (train.hot, train.cold)
    )
    return hot + cold


def _hairpin_price(batch: Batch, geometry: Geometry) -> Array:
    """485 (leg length in ft)^-0.705 dollars for each ft² of bare tube, as Hajabdollahi and Masoumpour (2019) use it."""
    base = 485 * (3.28 * batch["leg_length"]) ** -0.705
    return np.asarray(base * (1 + batch["economics.cost_correction"]) * 10.76 * geometry.area)
