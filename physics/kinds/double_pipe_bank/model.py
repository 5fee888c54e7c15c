"""Sizing a bank: the duty and the tube velocity give the numbers of elements, and those give the cost."""

from collections.abc import Mapping

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.adjustments import Adjustment
from hxlab.physics.correlations.ducts import LAMINAR_FRICTION_EXPONENT, SIEDER_TATE_EXPONENT, STEPPED, Duct, DuctFlow
from hxlab.physics.correlations.friction import LAMINAR_LIMIT
from hxlab.physics.correlations.nusselt import STEPPED_RANGE
from hxlab.physics.correlations.ranges import ValidRange
from hxlab.physics.exchanger import Exchanger
from hxlab.physics.fluids.fluid import Properties
from hxlab.physics.kinds.double_pipe_bank.quantities import INPUTS, OPTIONS, OUTPUTS
from hxlab.physics.streams.single_phase import SinglePhaseStream
from hxlab.physics.thermal import log_mean, wall_resistance
from hxlab.physics.two_stream.quantities import Side, rule_out_streams, two_stream_outputs

# The Prandtl numbers are those of liquid water from 100 to 0 °C.
_WATER_RANGE = ValidRange("the water formula", reynolds=(4e3, 5e6), prandtl=(1.7, 13.7), bore_in_mm=(10, 100))


_RETURN_LOSS = 2.5


def water_film_coefficient(velocity: Array, temperature: Array) -> Array:
    """Turbulent water in a tube of 10 to 100 mm: 3373 (1 + 0.014 t) w^0.85, with t in °C.

    Colak et al. (2022) print 0.0014, which puts the result 19 to 44 % below Gnielinski's law.
    """
    return np.asarray(3373 * (1 + 0.014 * (temperature - 273.15)) * velocity**0.85)


class _Element:
    """A stream's mean flow through one element's tube or annulus, by the paper's laws."""

    def __init__(self, stream: SinglePhaseStream, duct: Duct, properties: Properties) -> None:
        self.properties, self.diameter = properties, duct.hydraulic_diameter
        self.velocity = stream.flow / (duct.flow_area * properties.density)
        self.reynolds = properties.density * self.velocity * self.diameter / properties.viscosity
        flow, adjustment = DuctFlow(duct, self.reynolds, properties), stream.adjustment
        nusselt = STEPPED.nusselt_with(flow, adjustment.early_turbulence)
        self.coefficient = adjustment.film(nusselt * properties.conductivity / self.diameter, self.reynolds)
        self.friction = adjustment.friction(STEPPED.friction(flow))

    def pressure_drop(self, length: Array) -> Array:
        """Along this length, and round one return."""
        return (self.friction * length / self.diameter + _RETURN_LOSS) * self.properties.density * self.velocity**2 / 2


class DoublePipeBank(Exchanger):
    """Counterflow elements in parallel and in series, with the hot fluid in the tubes."""

    name = "colak"
    revision = 2
    options = OPTIONS
    inputs = INPUTS
    outputs = OUTPUTS
    caveats = (
        "The cost law is a reconstruction: Colak et al. (2022) print neither their cost equations nor their prices.",
        "The friction factor steps down by 4.6 % at Re = 20,000, so the cost can have two minima in velocity.",
    )

    def rule_out(self, batch: Batch, result: Evaluation) -> None:
        rule_out_streams(batch, result, self.fluids)
        for lower, higher, reason in (
            ("hot.outlet", "hot.inlet", "hot.outlet must be below hot.inlet"),
            ("cold.inlet", "cold.outlet", "cold.outlet must be above cold.inlet"),
            ("cold.inlet", "hot.outlet", "hot.outlet must be above cold.inlet, or the temperatures cross"),
            ("cold.outlet", "hot.inlet", "cold.outlet must be below hot.inlet, or the temperatures cross"),
        ):
            result.fail(batch[lower] >= batch[higher], reason)
        result.fail(
            batch["pipe_inner_diameter"] <= _outer_diameter(batch),
            "pipe_inner_diameter must exceed tube_inner_diameter plus twice tube_wall",
        )

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        hot, cold, duty = self._balance(batch)
        branches, tube, annulus = self._passages(batch, hot, cold)
        hot_film, cold_film = self._tube_film(batch, tube, result), annulus.coefficient
        _warn_of_range(result, "annulus side", annulus)

        bore, outer = batch["tube_inner_diameter"], _outer_diameter(batch)
        wall = wall_resistance(bore, outer, batch["wall_conductivity"])
        overall = 1 / (outer / bore * (1 / hot_film + hot.fouling) + wall + cold.fouling + 1 / cold_film)
        difference = log_mean(hot.inlet - batch["cold.outlet"], batch["hot.outlet"] - cold.inlet)
        element_area = np.pi * outer * batch["element_length"]
        series = self._count(duty / (overall * difference * element_area * branches))

        flux = overall * (_mean_temperature(batch, "hot") - _mean_temperature(batch, "cold"))
        sides = (
            _side(batch, result, hot, tube, series, film=hot_film, wall_excess=-flux * outer / (bore * hot_film)),
            _side(batch, result, cold, annulus, series, film=cold_film, wall_excess=flux / cold_film),
        )
        area, capital = (branches * series * each for each in (element_area, batch["economics.element_price"]))
        efficiency = batch["economics.pump_efficiency"]
        return {
            **two_stream_outputs(
                batch, *sides, duty=duty, overall_coefficient=overall, area=area, capital_cost=capital
            ),
            "parallel_branches": branches,
            "series_elements": series,
            "hot_flow": hot.flow,
            **{f"{name}_hot": values for name, values in vars(tube.properties).items()},
            "friction_factor_hot": tube.friction,
            "friction_factor_cold": annulus.friction,
            **{f"pumping_power_{side.stream.name}": side.hydraulic_power / efficiency for side in sides},
        }

    def _balance(self, batch: Batch) -> tuple[SinglePhaseStream, SinglePhaseStream, Array]:
        """Both streams and the duty. The hot flow is whatever supplies the heat that the cold stream takes."""
        cold = SinglePhaseStream(batch, "cold", self.fluids)
        duty = cold.flow * (cold.enthalpy(batch["cold.outlet"]) - cold.enthalpy(cold.inlet))
        hot = SinglePhaseStream(Batch({**batch.columns, "hot.flow": np.ones(1)}, batch.size), "hot", self.fluids)
        hot.flow = duty / (hot.enthalpy(hot.inlet) - hot.enthalpy(batch["hot.outlet"]))
        return hot, cold, duty

    def _passages(
        self, batch: Batch, hot: SinglePhaseStream, cold: SinglePhaseStream
    ) -> tuple[Array, _Element, _Element]:
        """The number of branches, and the flow in a tube and in an annulus."""
        inside, outside = (stream.properties(_mean_temperature(batch, stream.name)) for stream in (hot, cold))
        bore, outer, pipe = batch["tube_inner_diameter"], _outer_diameter(batch), batch["pipe_inner_diameter"]
        tube_area, annulus_area = np.pi / 4 * bore**2, np.pi / 4 * (pipe**2 - outer**2)
        branches = self._count(hot.flow / (inside.density * tube_area) / batch["tube_velocity"])
        tube, annulus = (
            Duct(
                flow_area=branches * area,
                hydraulic_diameter=diameter,
                diameter_over_length=diameter / batch["element_length"],
            )
            for area, diameter in ((tube_area, bore), (annulus_area, pipe - outer))
        )
        return (
            branches,
            _Element(hot, tube, inside),
            _Element(cold, annulus, outside),
        )

    def _count(self, needed: Array) -> Array:
        # A count that is whole but for rounding error must not gain an element.
        return np.ceil(needed * (1 - 1e-12)) if self.settings["counts"] == "whole" else needed

    def _tube_film(self, batch: Batch, tube: _Element, result: Evaluation) -> Array:
        if self.settings["tube_film"] == "gnielinski":
            _warn_of_range(result, "tube side", tube)
            return tube.coefficient
        result.warn(True, "tube side: the water formula holds only for pure water, and ignores the fluid's properties")
        _WATER_RANGE.warn(
            result,
            "tube side",
            reynolds=tube.reynolds,
            prandtl=tube.properties.prandtl,
            bore_in_mm=1000 * tube.diameter,
        )
        film = water_film_coefficient(tube.velocity, _mean_temperature(batch, "hot"))
        return Adjustment.read(batch, "hot").film(film, tube.reynolds)


def _outer_diameter(batch: Batch) -> Array:
    return batch["tube_inner_diameter"] + 2 * batch["tube_wall"]


def _mean_temperature(batch: Batch, stream: str) -> Array:
    return (batch[f"{stream}.inlet"] + batch[f"{stream}.outlet"]) / 2


def _warn_of_range(result: Evaluation, place: str, passage: _Element) -> None:
    turbulent = passage.reynolds >= LAMINAR_LIMIT
    STEPPED_RANGE.warn(result, place, where=turbulent, reynolds=passage.reynolds, prandtl=passage.properties.prandtl)


def _side(
    batch: Batch,
    result: Evaluation,
    stream: SinglePhaseStream,
    passage: _Element,
    series: Array,
    *,
    film: Array,
    wall_excess: Array,
) -> Side:
    """A stream's pressure drop and phase check. `wall_excess` is the wall's temperature less the bulk's."""
    outlet = batch[f"{stream.name}.outlet"]
    wall_viscosity = stream.viscosity(_mean_temperature(batch, stream.name) + wall_excess)
    # The paper corrects only the friction for the wall, and steps between the two exponents.
    exponent = np.where(passage.reynolds < LAMINAR_LIMIT, LAMINAR_FRICTION_EXPONENT, SIEDER_TATE_EXPONENT)
    equivalent_length = batch["element_length"] * (wall_viscosity / passage.properties.viscosity) ** exponent
    drop = series * passage.pressure_drop(equivalent_length)
    drop = stream.adjustment.with_fittings(drop, passage.properties.density, passage.velocity)
    stream.check(result, outlet, pressure_drop=drop, wall=outlet + wall_excess)
    return Side(
        stream=stream,
        flow=stream.flow,
        outlet=outlet,
        pressure_drop=drop,
        density=passage.properties.density,
        velocity=passage.velocity,
        reynolds=passage.reynolds,
        film_coefficient=film,
    )
