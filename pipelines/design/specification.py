"""One design's specification sheet, in the order of TEMA's and in the case's units."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hxlab.cases.catalogues import CaseCatalogue
from hxlab.cases.offers import Offer
from hxlab.core.arrays import Array
from hxlab.core.labels import labels_of
from hxlab.engineering.selection.goals import Candidate
from hxlab.engineering.throttling import holding_pressures, vacuum_warnings
from hxlab.physics.fluids.fluid import Properties
from hxlab.physics.standards.materials import UNSPECIFIED
from hxlab.physics.streams.changing import ChangingStream
from hxlab.physics.streams.stream import State, Stream
from hxlab.physics.two_stream.catalogue import size_text
from hxlab.physics.two_stream.hardware import Hardware
from hxlab.physics.two_stream.off_design import with_whole_area
from hxlab.physics.two_stream.performance import Breakdown
from hxlab.physics.two_stream.process import Process
from hxlab.physics.two_stream.zones import Zone
from hxlab.pipelines.design.case_file import describe, written_inputs
from hxlab.pipelines.design.comparisons import operating_comparison, vendor_comparison
from hxlab.pipelines.design.sheet import Line, Specification
from hxlab.reports.datasheet import ZONE_FIGURES

_PROPERTIES = {
    "density": ("Density", "kg/m³", "lb/ft³"),
    "viscosity": ("Viscosity", "Pa s", "cP"),
    "heat_capacity": ("Heat capacity", "J/(kg K)", "Btu/(lb °F)"),
    "conductivity": ("Conductivity", "W/(m K)", "Btu/(h ft °F)"),
}
_OF_TWO_PHASES = (("Dew point", "K", "hot_outlet", "dew_point"), ("Latent heat", "J/kg", "", "latent_heat"))
_COST = ("capital_cost", "pumping_power", "operating_cost", "annual_cost")


def specify(design: Candidate, *, offer: Offer | None = None, remarks: Sequence[str] = ()) -> Specification:
    """The sheet of one design, with a vendor's `offer` beside it, and any more `remarks`."""
    sheet, family, stock = _Sheet(design), design.family, design.family.catalogue.stock
    with np.errstate(all="ignore"):
        performance = family.model.performance(design.inputs)
        working = performance.breakdown()
    pressures = holding_pressures(family.model, design.inputs)
    listed, whole = stock.sheet(), sum(working.resistances.values())
    sections = {
        "Size and type": [Line("Type", "", (stock.type_name(design.values),)), *sheet.quantities(listed["size"])],
        "Performance of one unit": list(sheet.performance()),
        "Heat exchanged": [*sheet.heat_exchanged(working), *sheet.control(pressures)],
        **{f"Zone: {zone.name.lower()}": list(sheet.zone(zone)) for zone in family.model.zones(design.inputs)},
        "Construction": list(sheet.quantities(listed["construction"])),
        "Design conditions, walls and weights": [
            *sheet.design_conditions(performance.hardware),
            *sheet.quantities(listed["walls"]),
        ],
        "Films and wall temperatures": list(sheet.films(working)),
        "Share of each resistance": [
            Line(name, "%", (100 * float((part / whole)[0]),)) for name, part in working.resistances.items()
        ],
        "Factors of the method": [Line(name, "", (float(factor[0]),)) for name, factor in working.factors.items()],
        "Pressure drop by part": list(sheet.drops(working)),
        "Checks": list(sheet.quantities(listed["checks"])),
        "Cost": list(sheet.quantities(_COST)),
    }
    broken = (f"it breaks the rule {rule}" for rule in family.waived if rule in design.broken_rules)
    warnings = dict.fromkeys([*design.warnings, *vacuum_warnings(pressures), *broken])
    remarks = [*(f"{text[0].upper()}{text[1:].rstrip('.')}." for text in warnings), *stock.remarks(family), *remarks]
    if design.chance is not None:
        sections["Checks"].append(Line("Scenarios that keep its least sure limit", "%", (100 * design.chance,)))
    comparisons = [operating_comparison(design)] if family.others else []
    comparisons += [vendor_comparison(design, offer)] if offer and offer.claims else []
    first, second = (f"{family.passages[stream].capitalize()} side" for stream in stock.sheet_sides(family))
    sides = (first, second) if first != second else ("Hot side", "Cold side")
    return Specification(
        describe(design),
        sides,
        {title: lines for title, lines in sections.items() if lines},
        comparisons,
        list(remarks),
    )


def _phase(stream: Stream) -> str:
    if isinstance(stream, ChangingStream):
        return "wet gas" if stream.is_wet_gas else "condensing" if stream.name == "hot" else "boiling"
    return "liquid" if stream.liquid[0] else "gas"


def _main_phase(state: State) -> Properties:
    """The properties of the phase that has most of the mass."""
    if state.mixture is None:
        return state.properties
    point = state.mixture.point
    return point.vapour if point.vapour_fraction[0] > 0.5 else point.liquid


def _stated_process(design: Candidate) -> Process:
    """At the required duty; or, with none, at that which the unit delivers."""
    process = design.family.process
    if process.asked[0]:
        return process
    hot, cold = (
        stream.with_flow(np.full(1, design.values[f"{stream.name}_flow"])) for stream in (process.hot, process.cold)
    )
    duty, hot_outlet, cold_outlet = (np.full(1, design.values[name]) for name in ("duty", "hot_outlet", "cold_outlet"))
    return Process(hot, cold, duty, hot_outlet, cold_outlet)


class _Sheet:
    def __init__(self, design: Candidate) -> None:
        self._design, self._values, self._process = design, design.values, _stated_process(design)
        self._case, self._labels = CaseCatalogue.of(design.family).case, labels_of(design.family.model)
        units = self._case.units
        american = units.symbol("m²") == "ft²"
        extra = (
            {si: us for _, si, us in _PROPERTIES.values()} | {"J/kg": "Btu/lb", "kg/(m s²)": "lb/(ft s²)"}
            if american
            else {"Pa s": "cP", "J/kg": "kJ/kg"}
        )
        self._units = replace(units, by_unit={**extra, **units.by_unit})
        self._pressure_name = "hot.pressure" if "hot.pressure" in self._units.by_name else "cold.pressure"
        process = self._process
        ends = {"hot": (process.hot, process.hot_outlet), "cold": (process.cold, process.cold_outlet)}
        self._ends = [ends[name] for name in design.family.catalogue.stock.sheet_sides(design.family)]
        self._streams = [stream for stream, _ in self._ends]

    def quantities(self, names: Sequence[str]) -> Iterator[Line]:
        """Those of these inputs and outputs that the design has."""
        written = {**CaseCatalogue.of(self._design.family).tables["design"], **written_inputs(self._design)}
        for name in names:
            value = self._values.get(name, np.nan)
            if name.endswith("nominal_diameter") and value == value:
                family = self._design.family
                schedule = family.catalogue.stock.pipe_schedule(
                    name, self._values, family.model.batch(self._design.inputs)
                )
                wall = "forged neck" if np.isnan(schedule) else f"schedule {schedule:.0f}"
                yield Line(self._labels[name], "", (f"{size_text(written.get(name), value)}, {wall}",))
            elif name == "expansion_difference" and value == 0:
                continue  # The bundle is free to expand, so no difference is worked out.
            elif name == "impingement_plate":
                yield Line(self._labels[name], "", ("yes" if value else "no",))
            elif name == "sealing_strips":
                yield Line(self._labels[name], "pairs for each row" if 0 < value < 1 else "pairs", (value,))
            elif name.endswith("_momentum") and value == value:
                yield self._line(self._labels[name], "kg/(m s²)", "", value)
            elif isinstance(value, str):
                yield Line(self._labels[name], "", (self._unspecified() if value == UNSPECIFIED else value,))
            elif value == value:
                # A baffle's spaces are shown as the case wrote its spacing.
                like = "baffle_spacing" if name.endswith("_spacing") else name
                yield self._line(self._labels[name], self._case.unit_of(name), like, value)

    def performance(self) -> Iterator[Line]:
        """The process data, at the required temperatures."""
        streams, values = self._streams, self._values
        yield Line("Fluid", "", tuple(values[f"{stream.name}.fluid"] for stream in streams))
        yield Line("Phase", "", tuple(map(_phase, streams)))
        yield self._line("Flow, total", "kg/s", "hot_flow", *(stream.flow for stream in streams))
        heats = {"in": [np.zeros(1)] * 2, "out": [self._process.heat(stream) for stream in streams]}
        if any(stream.changes_phase for stream in streams):
            for end, exchanged in heats.items():
                vapours = [stream.vapour_fraction(heat) for stream, heat in zip(streams, exchanged, strict=True)]
                yield self._line(
                    f"Vapour, {end}", "kg/s", "hot_flow", *(x * s.flow for x, s in zip(vapours, streams, strict=True))
                )
                yield self._line(
                    f"Liquid, {end}",
                    "kg/s",
                    "hot_flow",
                    *((1 - x) * s.flow for x, s in zip(vapours, streams, strict=True)),
                )
        inlets = (np.fmax(stream.inlet, values[f"{stream.name}.inlet"]) for stream in streams)
        yield self._line("Temperature, in", "K", "hot_outlet", *inlets)
        yield self._line("Temperature, out", "K", "hot_outlet", *(outlet for _, outlet in self._ends))
        states = {
            end: [s.state_after(heat) for s, heat in zip(streams, each, strict=True)] for end, each in heats.items()
        }
        for name, (label, unit, _) in _PROPERTIES.items():
            for end, pair in states.items():
                yield self._line(f"{label}, {end}", unit, "", *(getattr(_main_phase(state), name) for state in pair))
        if any(stream.changes_phase for stream in streams):
            for label, unit, name, key in _OF_TWO_PHASES:
                yield self._line(label, unit, name, *(getattr(stream, key, np.nan) for stream in streams))
        pressures = (stream.pressure for stream in streams)
        yield self._line("Inlet pressure", "Pa", self._pressure_name, *pressures)
        yield self._by_stream("Velocity", "m/s", "velocity")
        if np.isfinite(allowed := list(map(self._allowed_drop, streams))).any():
            yield self._line("Pressure drop, allowed", "Pa", "pressure_drop_hot", *allowed)
        yield self._by_stream("Pressure drop, calculated", "Pa", "pressure_drop")
        yield self._line("Fouling resistance", "m² K/W", "hot.fouling", *(stream.fouling for stream in streams))

    def design_conditions(self, hardware: Hardware) -> Iterator[Line]:
        if "hot_design_pressure" in self._values:
            for quantity, unit, like in (("pressure", "Pa", self._pressure_name), ("temperature", "K", "hot_outlet")):
                values = (
                    self._values[f"{stream.name}_design_{quantity}"]
                    if hardware.passage_of(stream).is_enclosed
                    else np.nan
                    for stream in self._streams
                )
                yield self._line(f"Design {quantity}", unit, like, *values)

    def control(self, pressures: Mapping[str, float]) -> Iterator[Line]:
        for state, pressure in pressures.items():
            yield self._line(f"Steam pressure that holds the duty, {state}", "Pa", self._pressure_name, pressure)

    def heat_exchanged(self, working: Breakdown) -> Iterator[Line]:
        values, duty = self._values, self._process.duty
        # At the required temperatures, so that the sheet's own figures give its margin.
        difference = values["mean_temperature_difference"]
        fouled = duty / (values["required_area"] * difference)
        clean = 1 / (1 / fouled - working.resistances["Hot fouling"] - working.resistances["Cold fouling"])
        asked = self._design.family.process.asked[0]
        yield self._line("Duty, required" if asked else "Duty", "W", "duty", duty)
        yield self._line("Mean temperature difference, corrected", "ΔK", "", difference)
        yield from self.quantities(("correction_factor",) if asked else ("correction_factor", "minimum_approach"))
        for label, coefficient in {
            "service": duty / (values["area"] * difference),
            "fouled": fouled,
            "clean": clean,
        }.items():
            yield self._line(f"Transfer rate, {label}", "W/(m² K)", "overall_coefficient", coefficient)
        if not asked:
            return
        yield from self.quantities(("required_area", "area_margin"))
        whole = with_whole_area(self._design.family.model, self._design.inputs).outputs
        yield self._line("Duty with the whole area", "W", "duty", whole["duty"])
        yield self._line("Closest approach with the whole area", "ΔK", "minimum_approach", whole["minimum_approach"])
        outlets = (whole[f"{stream.name}_outlet"] for stream in self._streams)
        yield self._line("Temperature out, with the whole area", "K", "hot_outlet", *outlets)

    def zone(self, zone: Zone) -> Iterator[Line]:
        """At the required duty."""
        for key in ("duty", "area", "mean_difference"):
            yield self._line(*ZONE_FIGURES[key], getattr(zone, key))
        films = {"hot": zone.hot_film, "cold": zone.cold_film}
        yield self._line(
            "Film coefficient", "W/(m² K)", "film_coefficient_hot", *(films[s.name] for s in self._streams)
        )

    def films(self, working: Breakdown) -> Iterator[Line]:
        surfaces = working.surfaces
        yield self._by_stream("Reynolds number, in", "", "inlet_reynolds")
        yield self._by_stream("Reynolds number, out", "", "outlet_reynolds")
        yield self._by_stream("Film coefficient", "W/(m² K)", "film_coefficient")
        yield self._line(
            "Mean wetted-surface temperature", "K", "hot_outlet", *(surfaces[s.name] for s in self._streams)
        )
        for extreme in ("hottest", "coldest"):
            walls = (self._values[f"{extreme}_wall_{stream.name}"] for stream in self._streams)
            yield self._line(f"{extreme.title()} wetted surface", "K", "hot_outlet", *walls)
        yield self._line("Mean tube-metal temperature", "K", "hot_outlet", working.metal)

    def drops(self, working: Breakdown) -> Iterator[Line]:
        outside, inside = (working.drops[stream.name] for stream in self._streams)
        for part in sorted({**outside, **inside}, key=lambda part: part == "nozzles"):
            yield self._line(
                part.capitalize(), "Pa", "pressure_drop_hot", outside.get(part, np.nan), inside.get(part, np.nan)
            )

    def _unspecified(self) -> str:
        conductivity = self._values["wall_conductivity"]
        return "carbon steel" if np.isnan(conductivity) else f"of {self._units.text(conductivity, 'W/(m K)')}"

    def _allowed_drop(self, stream: Stream) -> float:
        allowed = self._design.family.allowed_drop(stream)
        return allowed if np.isfinite(allowed) else np.nan

    def _by_stream(self, label: str, unit: str, quantity: str) -> Line:
        return self._line(
            label, unit, f"{quantity}_hot", *(self._values[f"{quantity}_{s.name}"] for s in self._streams)
        )

    def _line(self, label: str, unit: str, name: str, *values: Array | float) -> Line:
        """SI values in the unit that the case uses for `name`. NaN is a blank."""
        shown = (float(self._units.values(np.ravel(value)[0], unit, name)) for value in values)
        return Line(label, self._units.symbol(unit, name), tuple("" if np.isnan(value) else value for value in shown))
