"""A network's grid diagram, and its composite and grand composite curves."""

from collections.abc import Sequence

import numpy as np

from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.units import DisplayUnits
from hxlab.physics.network.balances import Course, Unit
from hxlab.physics.network.pinch import PinchTargets
from hxlab.physics.network.structure import Flowsheet, ProcessStream, Stage

_HOT, _COLD, _BLACK = 1, 0, 6
_BRANCH_GAP = 0.95
_UNITS_IN_A_GRID, _PIXELS_FOR_A_UNIT = 10, 84


def composite_chart(targets: PinchTargets, *, heating: float | None = None) -> Chart:
    """The curves at their closest, and the cold one moved to where a network that uses `heating` puts it."""
    hot, cold, offset = targets.hot, targets.cold, targets.cascade.heat[0]
    series = [
        Series("Hot streams", hot.heat, hot.temperature, colour=_HOT),
        Series("Cold streams, at the targets", cold.heat + offset, cold.temperature, colour=_COLD),
    ]
    if heating is not None:
        moved = cold.heat + offset + heating - targets.heating
        series.append(Series("Cold streams, in this network", moved, cold.temperature, "dashed", colour=_BLACK))
    if targets.pinch and len(hot.heat):
        heat = np.interp(targets.pinch[0], hot.temperature, hot.heat)
        series.append(Series("Pinch", [heat, heat], targets.pinch, "line+markers", colour=2))
    caption = "The overhang at the right is the heating that is bought, and that at the left is the cooling."
    return Chart("Composite curves", Axis("Heat", "W"), Axis("Temperature", "K"), series, caption=caption)


def grand_composite_chart(targets: PinchTargets, network: Flowsheet, units: Sequence[Unit]) -> Chart:
    """The heat cascade, with the load that this network puts on each utility."""
    series = [Series("Process", targets.cascade.heat, targets.cascade.temperature, colour=_BLACK)]
    for utility in network.utilities.values():
        if served := [unit for unit in units if unit.utility is utility]:
            heats = served[0].kind == "heater"
            shift = network.contribution(utility) * (-1 if heats else 1)
            levels, load = [utility.outlet + shift, utility.inlet + shift], sum(unit.duty for unit in served)
            series.append(Series(utility.name, [0, load], levels, "dashed", colour=_HOT if heats else _COLD))
    caption = (
        "Hot temperatures are lowered, and cold ones raised, by their shares of the approach. The curve's ends are "
        "the targets, and any dashed lines are the utilities as this network uses them."
    )
    return Chart(
        "Grand composite curve", Axis("Net heat", "W"), Axis("Shifted temperature", "K"), series, caption=caption
    )


def grid_charts(network: Flowsheet, units: Sequence[Unit], targets: PinchTargets, shown: DisplayUnits) -> list[Chart]:
    """A large network is cut into parts from left to right, so that each fits a page with all its labels."""
    by_name = {unit.name: unit for unit in units}
    parts = np.array_split(np.array(_left_to_right(network, units), dtype=object), -(-len(units) // _UNITS_IN_A_GRID))
    caption = (
        f"Hot streams run from left to right, and cold ones from right to left. Temperatures are in "
        f"{shown.symbol('K')}, and a percentage is a branch's share of the flow."
    )
    charts = []
    for number, names in enumerate(parts, 1):
        grid = _Grid(network, [by_name[name] for name in names], targets, shown)
        title = "Grid diagram" + (f", part {number} of {len(parts)}" if len(parts) > 1 else "")
        series = grid.draw()
        charts.append(
            Chart(
                title,
                Axis("Position", hidden=True),
                Axis("Stream", hidden=True),
                series,
                caption=caption,
                wide=True,
                least_width=min(int(100 + _PIXELS_FOR_A_UNIT * grid.width), 1150),
                height=int(130 - 56 * grid.level),
            )
        )
    return charts


class _Grid:
    """Some of a network's units, and the streams that pass through them. A vertical line joins a unit's two sides."""

    def __init__(self, network: Flowsheet, units: Sequence[Unit], targets: PinchTargets, shown: DisplayUnits) -> None:
        self.network, self.units, self.targets, self.shown = (
            network,
            {unit.name: unit for unit in units},
            targets,
            shown,
        )
        self.column = {unit.name: 1.6 + place for place, unit in enumerate(units)}
        self.width, self.level = len(units) + 2.2, 0.0
        self.levels: dict[str, list[float]] = {name: [] for name in self.units}
        self.labels: dict[tuple[float, float], str] = {}
        self.pinches: list[tuple[float, float]] = []

    def draw(self) -> list[Series]:
        streams = sorted(self.network.streams.values(), key=lambda each: not each.is_hot)
        series = [line for stream in streams if self.units.keys() & stream.units for line in self._stream(stream)]
        for kind, colour in (("exchanger", _BLACK), ("heater", _HOT), ("cooler", _COLD)):
            x, y, labels, hover = [], [], [], []
            for unit in (unit for unit in self.units.values() if unit.kind == kind):
                levels = self.levels[unit.name]
                x += [self.column[unit.name]] * len(levels) + [np.nan]
                y += [*levels, np.nan]
                labels += [f"{unit.name}\n{self.shown.text(unit.duty, 'W')}", *[""] * len(levels)]
                hover += [_describe(unit, self.shown)] * (len(levels) + 1)
            if x:
                series.append(
                    Series(f"{kind.title()}s", x, y, "line+markers", labels=labels, hover=hover, colour=colour)
                )
        if self.pinches:
            columns, heights = zip(*self.pinches, strict=True)
            series.append(Series("Pinch temperature", columns, heights, "open-markers", colour=2))
        # The last two points only keep a margin.
        spots = [*self.labels, (-0.02 * self.width, 0.8), (1.02 * self.width, 0.8)]
        x, y = np.array([point for spot in spots for point in (spot, (np.nan, np.nan))]).T
        texts = [text for label in (*self.labels.values(), "", "") for text in (label, "")]
        return [*series, Series("", x, y, labels=texts, legend=False)]

    def _stream(self, stream: ProcessStream) -> list[Series]:
        colour, way, top = _HOT if stream.is_hot else _COLD, 1 if stream.is_hot else -1, self.level
        courses = {
            name: self.units[name].hot if stream.is_hot else self.units[name].cold
            for name in stream.units
            if name in self.units
        }
        lines, deepest = [Series(stream.name, [0, self.width], [top, top], colour=colour, legend=False)], 0
        for stage in stream.stages:
            columns = [self.column[name] for branch in stage.branches for name in branch if name in courses]
            for depth, branch in enumerate(stage.branches if columns else ()):
                level, deepest = top - depth * _BRANCH_GAP, max(deepest, depth)
                if depth:
                    left, right = min(columns) - 0.45, max(columns) + 0.45
                    lines.append(
                        Series(
                            stream.name,
                            [left, left, right, right],
                            [top, level, level, top],
                            colour=colour,
                            legend=False,
                        )
                    )
                for name in (name for name in branch if name in courses):
                    course, column = courses[name], self.column[name]
                    self.levels[name].append(level)
                    self._mark_pinch(stream, course, column, level)
                    # Below the line, clear of the units' names.
                    self.labels[column + way * 0.3, level - 0.36] = self.shown.number(course.outlet, "K")
                    if course.share < 1 and name == next(each for each in branch if each in courses):
                        self.labels[column - way * 0.24, level - 0.36] = f"{100 * course.share:.0f}%"
        start = next(iter(courses.values())).inlet
        self.labels[0.0 if stream.is_hot else self.width, top] = f"{stream.name}\n{self.shown.number(start, 'K')}"
        # On a narrow screen only one end is in view.
        self.labels[self.width if stream.is_hot else 0.0, top] = stream.name
        self.level -= 1.1 + _BRANCH_GAP * deepest
        return lines

    def _mark_pinch(self, stream: ProcessStream, course: Course, column: float, level: float) -> None:
        if self.targets.pinch and course.inlet != course.outlet:
            way = 1 if stream.is_hot else -1
            own = sum(self.targets.pinch) / 2 + way * self.network.contribution(stream)
            reached = (own - course.inlet) / (course.outlet - course.inlet)
            if -1e-3 <= reached <= 1 + 1e-3:
                self.pinches.append((column + way * (reached - 0.5), level))


def _stages_rightward(stream: ProcessStream) -> list[Stage]:
    if stream.is_hot:
        return list(stream.stages)
    return [Stage([branch[::-1] for branch in stage.branches]) for stage in reversed(stream.stages)]


def _left_to_right(network: Flowsheet, units: Sequence[Unit]) -> list[str]:
    """An order that keeps every stream's own, where the streams agree; hotter units come first."""
    before: dict[str, set[str]] = {unit.name: set() for unit in units}
    for stream in network.streams.values():
        passed: list[str] = []
        for stage in _stages_rightward(stream):
            for branch in stage.branches:
                for position, name in enumerate(branch):
                    before[name].update(passed, branch[:position])
            passed += [name for branch in stage.branches for name in branch]
    kinds = ("heater", "exchanger", "cooler")
    waiting = [unit.name for unit in sorted(units, key=lambda unit: (kinds.index(unit.kind), -unit.cold.outlet))]
    order: list[str] = []
    while waiting:
        order.append(min(waiting, key=lambda name: len(before[name].difference(order))))
        waiting.remove(order[-1])
    return order


def _describe(unit: Unit, shown: DisplayUnits) -> str:
    courses = (
        f"{course.name}: {shown.text(course.inlet, 'K')} to {shown.text(course.outlet, 'K')}"
        for course in (unit.hot, unit.cold)
    )
    return "\n".join([f"{unit.name}: {shown.text(unit.duty, 'W')}", *courses])
