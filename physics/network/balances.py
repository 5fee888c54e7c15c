"""Every temperature and branch flow of a network, from its duties, and the checks that they must pass."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.errors import InputError
from hxlab.core.units import DisplayUnits
from hxlab.core.wording import suggest
from hxlab.physics.network.structure import Flowsheet, Match, ProcessStream, Utility
from hxlab.physics.thermal import log_mean
from hxlab.physics.two_stream.process import BALANCE_TOLERANCE

_ALONG = np.linspace(0, 1, 21)
_APPROACH_TOLERANCE = 0.005
"""Duties are rounded, so an approach meant to be exactly the minimum can fall this many kelvin short."""


@dataclass(frozen=True)
class Course:
    """One stream's way through one unit: its temperature at even steps of the duty. A utility has no `flow`."""

    name: str
    temperatures: Array
    flow: float = np.nan

    @property
    def inlet(self) -> float:
        """The temperature at which it enters."""
        return float(self.temperatures[0])

    @property
    def outlet(self) -> float:
        """The temperature at which it leaves."""
        return float(self.temperatures[-1])


@dataclass(frozen=True)
class Unit:
    """An exchanger between two process streams, or a heater or cooler on a `utility`."""

    name: str
    duty: float
    hot: Course
    cold: Course
    utility: Utility | None = None

    @property
    def kind(self) -> str:
        """ "exchanger", "heater" or "cooler"."""
        if self.utility is None:
            return "exchanger"
        return "heater" if self.utility.name == self.hot.name else "cooler"

    @property
    def approach(self) -> float:
        """The least temperature difference in counterflow. With real fluids it may lie between the ends."""
        return float((self.hot.temperatures - self.cold.temperatures[::-1]).min())

    @property
    def log_mean_difference(self) -> float:
        """The counterflow LMTD."""
        return float(log_mean(np.array(self.hot.inlet - self.cold.outlet), np.array(self.hot.outlet - self.cold.inlet)))


def solve_network(network: Flowsheet, shown: DisplayUnits | None = None) -> list[Unit]:
    """The units in the order of the matches. Errors name the unit or stream at fault, in the `shown` units."""
    shown = shown or DisplayUnits()
    for match in network.matches.values():
        _check_match(network, match)
    duties, courses = {}, {}
    for stream in network.streams.values():
        _check_order(network, stream)
        own = _close_balance(network, stream, shown)
        duties.update(own)
        courses.update({(name, stream.name): course for name, course in _follow(stream, own)})
    units = []
    for name, match in network.matches.items():
        utility = network.utilities.get(match.hot) or network.utilities.get(match.cold)
        if utility:
            courses[name, utility.name] = Course(utility.name, np.linspace(utility.inlet, utility.outlet, len(_ALONG)))
        units.append(Unit(name, duties[name], courses[name, match.hot], courses[name, match.cold], utility))
        _check_approach(units[-1], network.minimum_approach, shown)
    return units


def _check_match(network: Flowsheet, match: Match) -> None:
    known = [*network.streams, *network.utilities]
    for side, name in (("hot", match.hot), ("cold", match.cold)):
        if name not in known:
            raise InputError(f'unit {match.name}: there is no stream or utility "{name}". {suggest(name, known)}')
        stream, change = network.streams.get(name), network.side(name).outlet - network.side(name).inlet
        if change > 0 if side == "hot" else change < 0:
            raise InputError(
                f"unit {match.name}: {name} is given as its {side} side, but leaves "
                f"{'warmer' if change > 0 else 'colder'} than it enters. Swap hot and cold, or its inlet and outlet."
            )
        if stream and match.name not in stream.units:
            raise InputError(f"unit {match.name} is missing from the order of stream {name}. Add it where it lies.")
    utilities = sum(name in network.utilities for name in (match.hot, match.cold))
    if utilities == 2:
        raise InputError(f"unit {match.name} joins two utilities. One side must be a process stream.")
    if match.duty is None and not utilities:
        raise InputError(f"unit {match.name} needs a duty. Only a heater or a cooler may leave it out.")


def _check_order(network: Flowsheet, stream: ProcessStream) -> None:
    for name in stream.units:
        if name not in network.matches:
            raise InputError(
                f'stream {stream.name}: its order names no unit "{name}". {suggest(name, network.matches)}'
            )
        match = network.matches[name]
        if stream.name not in (match.hot, match.cold):
            raise InputError(
                f"unit {name} is in the order of stream {stream.name}, but joins {match.hot} and {match.cold}."
            )
        if stream.units.count(name) > 1:
            raise InputError(f"unit {name} is in the order of stream {stream.name} twice. Keep one.")


def _close_balance(network: Flowsheet, stream: ProcessStream, shown: DisplayUnits) -> dict[str, float]:
    """The duty of each unit on a stream, with the one left open taking the rest."""
    stated = {name: duty for name in stream.units if (duty := network.matches[name].duty) is not None}
    unstated = [name for name in stream.units if name not in stated]
    if len(unstated) > 1:
        raise InputError(f"units {' and '.join(unstated)} on stream {stream.name} both lack a duty. Only one may.")
    rest = stream.duty - sum(stated.values())
    if unstated and rest > 1e-9 * stream.duty:
        return {**stated, unstated[0]: rest}
    if not unstated and abs(rest) <= BALANCE_TOLERANCE * stream.duty:
        return stated
    listed = ", ".join(f"{name} {shown.text(duty, 'W')}" for name, duty in stated.items()) or "none"
    if rest > 0 and not unstated:
        remedy = f"Correct a duty, or add a {'cooler' if stream.is_hot else 'heater'} for the rest"
    else:
        remedy = f"That leaves nothing for {unstated[0]}: lower a duty or remove it" if unstated else "Lower a duty"
    raise InputError(
        f"the energy balance of stream {stream.name} is broken: it must {'give' if stream.is_hot else 'take'} "
        f"{shown.text(stream.duty, 'W')}, but its units ({listed}) add up to "
        f"{shown.text(stream.duty - rest, 'W')}. {remedy}."
    )


def _follow(stream: ProcessStream, duties: Mapping[str, float]) -> Iterator[tuple[str, Course]]:
    passed = 0.0
    for stage in stream.stages:
        loads = [sum(duties[name] for name in branch) for branch in stage.branches]
        for branch, share in zip(stage.branches, stage.shares or [load / sum(loads) for load in loads], strict=True):
            # A branch warms or cools as the whole flow would under its duty divided by its share.
            heat = passed
            for name in branch:
                along = heat + _ALONG * duties[name] / share
                yield name, Course(stream.name, stream.temperature(along), share * stream.flow)
                heat = along[-1]
        passed += sum(loads)


def _check_approach(unit: Unit, minimum: float, shown: DisplayUnits) -> None:
    if unit.approach > 0 and unit.approach >= minimum - _APPROACH_TOLERANCE:
        return
    courses = " against ".join(
        f"{course.name} from {shown.text(course.inlet, 'K')} to {shown.text(course.outlet, 'K')}"
        for course in (unit.hot, unit.cold)
    )
    remedy = "Lower its duty, or change the order or the splits of its streams"
    if unit.approach <= 0:
        raise InputError(f"unit {unit.name} has a temperature cross: {courses}. {remedy}.")
    raise InputError(
        f"unit {unit.name} has an approach of {shown.text(unit.approach, 'ΔK')}, below the minimum_approach of "
        f"{shown.text(minimum, 'ΔK')}: {courses}. {remedy}, or lower minimum_approach."
    )
