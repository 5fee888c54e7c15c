"""A stream's inputs, and its properties and phase checks for a whole batch."""

import math
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.errors import InputError
from hxlab.core.quantities import Input
from hxlab.physics.adjustments import Adjustment
from hxlab.physics.fluids.fluid import ConstantFluid, Finding, Fluid, Isobars, Properties, take_rows
from hxlab.physics.fluids.grouped import GroupedIsobars, spread
from hxlab.physics.fluids.library import find_fluid
from hxlab.physics.fluids.nanofluid import Particles, particle_inputs, rule_out_particles
from hxlab.physics.optional import changed

ATMOSPHERE = 101325.0
USUAL_TEMPERATURES = (60.0, 1500.0)
_NOT_GIVEN = np.full(1, np.nan)


def stream_inputs(name: str, *, fouling: float = 0.0, mixture_rule: str = "classical") -> tuple[Input, ...]:
    """The keys of a stream's table. The keywords set their defaults."""
    side = f"{name.capitalize()}-side"
    return (
        Input(
            f"{name}.fluid",
            "",
            "A fluid's name, its constant properties or its table",
            kind="text",
            label=f"{side} fluid",
        ),
        Input(f"{name}.flow", "kg/s", "Mass flow", above=0, label=f"{side} flow", usual=(1e-4, 5000)),
        Input(
            f"{name}.inlet",
            "K",
            "Inlet temperature",
            above=0,
            label=f"{name.capitalize()} inlet temperature",
            usual=USUAL_TEMPERATURES,
        ),
        Input(
            f"{name}.pressure",
            "Pa",
            "Absolute inlet pressure; if left out, 1 atm throughout",
            default=math.nan,
            above=0,
            label=f"{side} inlet pressure",
            usual=(2e3, 7e7),
        ),
        Input(
            f"{name}.fouling",
            "m² K/W",
            "Fouling resistance",
            default=fouling,
            at_least=0,
            label=f"{side} fouling",
            usual=(0, 5e-3),
        ),
        *(
            replace(item, label=item.label or f"{side} {item.name.partition('.')[2].replace('_', ' ')}")
            for item in particle_inputs(name, mixture_rule)
        ),
    )


def rule_out_stream(batch: Batch, result: Evaluation, name: str, fluids: Mapping[str, Fluid]) -> None:
    """Fail the rows whose fluid is unknown, or cannot exist as a single phase at the inlet."""
    rule_out_particles(batch, result, name)
    inlet, pressure = batch[f"{name}.inlet"], _pressure(batch, name)
    for fluid_name, where in fluid_names(batch, name):
        try:
            fluid = find_fluid(fluid_name, fluids)
        except InputError as error:
            result.fail(where, f"{name}.fluid: {error}")
            continue
        for finding in fluid.review(inlet, pressure, inlet, pressure):
            if finding.fatal:
                result.fail(finding.where & where, f"{name}.inlet is a state in which the stream {finding.text}")


class Stream:
    """One stream of a batch that has passed `rule_out_stream`. Its properties are taken at its inlet pressure.

    A temperature has the rows along its last axis, which may have length 1, and may have leading axes.
    What comes back broadcasts against it: a constant-property fluid answers with arrays of length 1.
    """

    condenses = False

    def __init__(self, batch: Batch, name: str, fluids: Mapping[str, Fluid]) -> None:
        self.name = name
        self._read(batch)
        self._fluids = [(find_fluid(fluid, fluids), where) for fluid, where in fluid_names(batch, name)]
        self.constant = (
            all(isinstance(fluid, ConstantFluid) for fluid, _ in self._fluids) and not self.particles.sharma.any()
        )
        """Whether no row's properties depend on temperature."""
        self._isobars = self._tabulate()
        self._mass_fraction = self._inlet_mass_fraction()

    def take(self, rows: Indices) -> "Stream":
        """The stream of just these rows."""
        part = copy(self)
        vars(part).pop("liquid", None)
        part._read(self._batch.take(rows))
        part._fluids = [(fluid, where if len(where) == 1 else where[rows]) for fluid, where in self._fluids]
        part._isobars = self._isobars.take(rows)
        part._mass_fraction = None if self._mass_fraction is None else take_rows(self._mass_fraction, rows)
        return part

    def with_flow(self, flow: Array) -> "Stream":
        """The same stream at another flow."""
        other = copy(self)
        other._read(changed(self._batch, {f"{self.name}.flow": flow}))
        return other

    @cached_property
    def liquid(self) -> Mask:
        """Which rows enter as a liquid. Constant and tabulated fluids count as liquids."""
        liquid = np.zeros(1, dtype=bool)
        for fluid, where in self._fluids:
            liquid = liquid | (where & fluid.is_liquid(self.inlet, self.pressure))
        return liquid

    def base_properties(self, temperature: Array) -> Properties:
        """The properties of the fluid without its particles."""
        return self._isobars.properties(temperature)

    def properties(self, temperature: Array) -> Properties:
        """The properties of the stream, particles included."""
        return self.particles.mix(self._isobars.properties(temperature), temperature)

    def viscosity(self, temperature: Array) -> Array:
        """The viscosity alone, at a third of the cost."""
        return np.asarray(np.exp(self.log_viscosity(temperature)))

    def log_viscosity(self, temperature: Array) -> Array:
        """Its logarithm, which is cheaper still."""
        base = self._isobars.log_viscosity(temperature)
        return base if self._mass_fraction is None else base + np.log(self.particles.viscosity_ratio(temperature))

    def enthalpy(self, temperature: Array) -> Array:
        """Specific enthalpy. Only differences within a row have meaning."""
        return self._with_particles(self._isobars.enthalpy(temperature), temperature)

    def entropy(self, temperature: Array) -> Array:
        """Specific entropy at the inlet pressure. Only differences within a row have meaning."""
        entropy = self._isobars.entropy(temperature)
        return entropy if self._mass_fraction is None else self._with_particles(entropy, np.log(temperature))

    def temperature(self, enthalpy: Array) -> Array:
        """The inverse of `enthalpy`."""
        if self._mass_fraction is None:
            return self._isobars.temperature(enthalpy)
        rest = 1 - self._mass_fraction
        return self._isobars.temperature(enthalpy / rest, self._mass_fraction * self.particles.heat_capacity / rest)

    def mean_heat_capacity(self, first: Array, second: Array) -> Array:
        """The change of enthalpy over the change of temperature, with which an energy balance closes exactly."""
        if self.constant:
            return self.properties(first).heat_capacity
        change = np.where(np.abs(second - first) < 1e-4, 1e-4, second - first)
        return np.asarray((self.enthalpy(first + change) - self.enthalpy(first)) / change)

    def capacity_rate(self, outlet: Array) -> Array:
        """The flow times its mean heat capacity between the inlet and this outlet."""
        return self.flow * self.mean_heat_capacity(self.inlet, outlet)

    def heat_to(self, outlet: Array) -> Array:
        """The heat that each kilogram gives or takes on its way to this outlet."""
        return np.abs(self.enthalpy(outlet) - self.enthalpy(self.inlet))

    def outlet_at(self, duty: Array) -> Array:
        """The temperature after this duty, which the hot stream gives and the cold one takes."""
        return self.temperature(self.enthalpy(self.inlet) + (-duty if self.name == "hot" else duty) / self.flow)

    def entropy_rise(self, outlet: Array, duty: Array) -> Array:
        """The entropy that the stream gains, in W/K, at its inlet pressure."""
        return self.flow * (self.entropy(outlet) - self.entropy(self.inlet))

    @property
    def most_duty(self) -> Array:
        """The heat that the stream has to give, if its temperature sets no limit."""
        return np.full(1, np.inf)

    def flow_at(self, duty: Array) -> Array:
        """The flow, which for a vapour may follow from the duty."""
        return self.flow

    def condensed_fraction(self, duty: Array) -> Array:
        """The share of the flow that this duty condenses."""
        return np.zeros(1)

    def friction_share(self, duty: Array) -> Array:
        """The friction at this duty, over that of a stream which keeps its `properties`."""
        return np.ones(1)

    def pumped_density(self, density: Array) -> Array:
        """The density at the pump, given the mean one in the exchanger."""
        return density

    def check(self, result: Evaluation, outlet: Array, *, pressure_drop: Array, wall: Array | None = None) -> None:
        """Fail the rows that would change phase or leave their fluid's range, and warn of the near misses.

        `wall` is the temperature of the wetted surface where it lies farthest from this stream's inlet temperature.
        """
        label = f"the {self.name} stream"
        given = ~np.isnan(self._batch[f"{self.name}.pressure"])
        outlet_pressure = self.pressure - given * pressure_drop if given.any() else self.pressure
        table_findings = self._isobars.review(np.minimum(self.inlet, outlet), np.maximum(self.inlet, outlet))
        for where, text, fatal in (*self._review(outlet, outlet_pressure), *table_findings):
            (result.fail if fatal else result.warn)(where, f"{label} {text}")
        if wall is not None:
            for where, text, fatal in self._review(wall, outlet_pressure):
                result.warn(where & fatal, f"at the wall, though not in its bulk, {label} {text.split('. ')[0]}")
        result.warn(outlet_pressure <= 0, f"{label} loses more pressure than {self.name}.pressure supplies")
        if not self.liquid.all():
            result.warn(
                ~self.liquid & ~given,
                f"{label} is a gas at 1 atm, which is assumed as {self.name}.pressure is not given",
            )
            expands = ~self.liquid & (pressure_drop > 0.1 * self.pressure)
            result.warn(
                expands, f"{label} is a gas and loses over 10 % of its pressure, but is rated at its inlet pressure"
            )
        self._check_particles(result, outlet)

    def _check_particles(self, result: Evaluation, outlet: Array) -> None:
        ignored = self._batch[f"{self.name}.particle_fraction"] > self.particles.fraction
        result.warn(ignored, f'{self.name}.particle_fraction has no effect, because {self.name}.particle is "none"')
        if self._mass_fraction is None:
            return
        self.particles.warn(result, f"{self.name} stream", (self.inlet + outlet) / 2)
        result.warn(
            ~self.liquid & (self.particles.fraction > 0), f"{self.name} stream: the mixture rules are for liquids"
        )
        for fluid, where in self._fluids:
            if not fluid.is_water:
                fitted = where & (self.particles.sharma | self.particles.normalised)
                result.warn(
                    fitted, f"{self.name} stream: the Sharma mixture rules hold only if the base fluid is water"
                )

    def _read(self, batch: Batch) -> None:
        self._batch = batch
        self.flow, self.inlet = batch[f"{self.name}.flow"], batch[f"{self.name}.inlet"]
        self.fouling, self.pressure = batch[f"{self.name}.fouling"], _pressure(batch, self.name)
        self.given_film = batch.columns.get(f"{self.name}.film_coefficient", _NOT_GIVEN)
        self.particles, self.adjustment = Particles.read(batch, self.name), Adjustment.read(batch, self.name)

    def _groups(self) -> Iterator[tuple[Fluid, Indices]]:
        return ((fluid, np.flatnonzero(where)) for fluid, where in self._fluids if where.any())

    def _tabulate(self) -> Isobars:
        if len(self._fluids) == 1:
            return self._fluids[0][0].isobars(self.inlet, self.pressure)
        groups = [
            (fluid.isobars(take_rows(self.inlet, rows), take_rows(self.pressure, rows)), rows)
            for fluid, rows in self._groups()
        ]
        return GroupedIsobars(groups, self._batch.size)

    def _inlet_mass_fraction(self) -> Array | None:
        """The particles' share of the mass, which, unlike their share of the volume, stays fixed along the stream."""
        if not self.particles.fraction.any():
            return None
        return self.particles.concentration / self.properties(self.inlet).density

    def _with_particles(self, base: Array, per_heat_capacity: Array) -> Array:
        if self._mass_fraction is None:
            return base
        return (1 - self._mass_fraction) * base + self._mass_fraction * self.particles.heat_capacity * per_heat_capacity

    def _review(self, end: Array, end_pressure: Array) -> Iterator[Finding]:
        states = (self.inlet, self.pressure, end, end_pressure)
        if len(self._fluids) == 1:
            yield from self._fluids[0][0].review(*states)
            return
        for fluid, rows in self._groups():
            for finding in fluid.review(*(take_rows(column, rows) for column in states)):
                yield finding._replace(where=spread(finding.where, rows, self._batch.size))


def _pressure(batch: Batch, name: str) -> Array:
    given = batch[f"{name}.pressure"]
    return np.where(np.isnan(given), ATMOSPHERE, given)


def fluid_names(batch: Batch, name: str) -> list[tuple[str, Mask]]:
    """Each fluid of a stream with the rows that hold it; the mask has length 1 if there is only one."""
    column = batch.columns[f"{name}.fluid"]
    names = set(column.tolist())
    if len(names) == 1:
        return [(str(names.pop()), np.ones(1, dtype=bool))]
    # A blank cell is no text, and must become an unknown name instead of matching nothing.
    words = column if all(isinstance(fluid, str) for fluid in names) else column.astype(str)
    return [(fluid, words == fluid) for fluid in sorted(set(map(str, names)))]
