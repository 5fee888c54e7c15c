"""The `[streams]`, `[utilities]` and `[matches]` tables of a network case."""

import math
import re
from collections.abc import Mapping

from hxlab.cases.fluids import FluidReader
from hxlab.cases.inputs import varies
from hxlab.cases.section import Section
from hxlab.core.quantities import Input
from hxlab.core.units import TEMPERATURE, TEMPERATURE_DIFFERENCE, split_quantity
from hxlab.physics.network.structure import Flowsheet, Match, ProcessStream, Stage, Utility
from hxlab.physics.streams.inputs import stream_inputs

SIMPLE, REAL = "simple", "real"
CAPACITY_RATE = Input("capacity_rate", "W/K", above=0, usual=(20, 1e9))
FILM = Input("film_coefficient", "W/(m² K)", above=0, usual=(10, 1e5))
_SHARE_TOLERANCE = 0.005


def read_network(root: Section, reader: FluidReader, *, operating_hours: float, simple: bool) -> Flowsheet:
    """The network as written, which may have no matches. Its balances are checked later, by `solve_network`."""
    streams, utilities, matches = (root.table(name) for name in ("streams", "utilities", "matches"))
    if not streams.data:
        raise root.error("streams", 'is missing. Add [streams.H1]; "hxlab init network-4-streams" gives an example')
    for name in utilities:
        if name in streams:
            raise utilities.error(name, "has the name of a stream. Rename one of them")
    ordered = bool(matches.data)
    process = {name: _stream(streams.table(name), name, reader, simple=simple, ordered=ordered) for name in streams}
    read = {name: _utility(utilities.table(name), name, reader, operating_hours, simple=simple) for name in utilities}
    return Flowsheet(
        streams=process,
        matches={name: _match(matches.table(name), name, read) for name in matches},
        utilities=read,
        minimum_approach=root.table("model").number("minimum_approach", TEMPERATURE_DIFFERENCE, default=10, at_least=0),
    )


def _declared(name: str) -> dict[str, Input]:
    return {item.name.rpartition(".")[2]: item for item in stream_inputs(name)}


def _film(section: Section, *, needed: bool) -> float | None:
    return float(section.value(FILM.name, FILM)) if needed or FILM.name in section else None


def _stream(section: Section, name: str, reader: FluidReader, *, simple: bool, ordered: bool) -> ProcessStream:
    declared = _declared(name)
    section.only([*declared, "outlet", "order", CAPACITY_RATE.name, FILM.name])
    for key in section:
        if varies(section.raw(key)):
            raise section.error(key, "cannot be searched: a network's streams are fixed. Give one value")
    if "fluid" not in section and not simple and CAPACITY_RATE.name in section:
        raise section.error("fluid", f'is missing. Add it and a flow; or, under [model], set exchangers = "{SIMPLE}"')
    has_fluid = not simple or "fluid" in section
    needed = ("fluid", "flow", "inlet") if has_fluid else ("inlet",)
    inputs = {key: reader(section, key, item) for key, item in declared.items() if key in section or key in needed}
    outlet = section.number("outlet", TEMPERATURE)
    stated = CAPACITY_RATE.name in section or not has_fluid
    capacity_rate = float(section.value(CAPACITY_RATE.name, CAPACITY_RATE)) if stated else None
    stages = _order(section) if ordered else []
    film = _film(section, needed=simple)
    with section.blaming():
        return ProcessStream(
            name,
            inputs,
            outlet=outlet,
            stages=stages,
            fluids=reader.fluids,
            capacity_rate=capacity_rate,
            film_coefficient=film,
        )


def _order(section: Section) -> list[Stage]:
    section.raw("order")
    steps = section.items("order")
    if not steps.data:
        raise section.error("order", "is empty. List the units that the stream passes through, from its inlet")
    return [_stage(steps, number) for number in steps]


def _stage(steps: Section, number: str) -> Stage:
    """A unit's name, or a table such as `{ split = ["E3", ["E4", "E5"]], shares = [0.4, 0.6] }`."""
    if isinstance(steps.raw(number), str):
        return Stage([[steps.text(number)]])
    if not isinstance(steps.raw(number), dict):
        raise steps.error(number, 'must be a unit\'s name, or a split such as { split = ["E3", "E4"] }')
    table = steps.table(number)
    table.only(["split", "shares"])
    listed = table.items("split")
    branches = [_branch(listed, position) for position in listed]
    if len(branches) < 2 or not any(branches):
        raise table.error("split", "needs two or more branches, and a unit on at least one")
    if "shares" not in table:
        if not all(branches):
            raise table.error("split", "has a bypass, so it needs shares, such as shares = [0.8, 0.2]")
        return Stage(branches)
    shares = [table.items("shares").number(position, above=0) for position in table.items("shares")]
    if len(shares) != len(branches) or abs(sum(shares) - 1) > _SHARE_TOLERANCE:
        raise table.error(
            "shares", f"must hold a share of the flow for each of {len(branches)} branches, adding up to 1"
        )
    return Stage(branches, [share / math.fsum(shares) for share in shares])


def _branch(listed: Section, position: str) -> list[str]:
    if isinstance(listed.raw(position), list):
        return [listed.items(position).text(step) for step in listed.items(position)]
    return [listed.text(position)]


def _match(section: Section, name: str, utilities: Mapping[str, Utility]) -> Match:
    section.only(["hot", "cold", "duty", "design", "constraints"])
    hot, cold = section.text("hot"), section.text("cold")
    for key in ("design", "constraints"):
        if key in section and any("fluid" not in utilities[side].inputs for side in (hot, cold) if side in utilities):
            raise section.error(key, "cannot apply: heaters and coolers are sized from their utility's coefficient")
    return Match(name, hot, cold, section.number("duty", "W", above=0) if "duty" in section else None)


def _utility(section: Section, name: str, reader: FluidReader, operating_hours: float, *, simple: bool) -> Utility:
    declared = {key: item for key, item in _declared(name).items() if key in ("fluid", "pressure", "fouling")}
    section.only(["inlet", "outlet", "price", "overall_coefficient", FILM.name, *declared])
    inlet = section.number("inlet", TEMPERATURE)
    written = split_quantity(given) if isinstance(given := section.raw("price"), str) else None
    # A price for energy is paid only while the plant runs, so the calendar's hours must not convert it.
    if written and written[1] and not re.search(r"yr|year|\b[ay]\b", written[1]):
        price = section.number("price", "$/kWh", at_least=0) * operating_hours
        del section.spelt_units[section.name_of("price")]
    else:
        price = section.number("price", "$/(kW yr)", at_least=0)
    outlet = section.number("outlet", TEMPERATURE, default=inlet)
    inputs = {key: reader(section, key, item) for key, item in declared.items() if key in section}
    overall = section.number("overall_coefficient", "W/(m² K)", above=0) if "overall_coefficient" in section else None
    if overall is None and not simple and "fluid" not in section:
        raise section.error("overall_coefficient", "is missing. Add it; or add a fluid, to have its units designed")
    return Utility(name, inlet, outlet, price / 1000, overall, _film(section, needed=simple and not overall), inputs)
