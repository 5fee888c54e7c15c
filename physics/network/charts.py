"""A network's grid diagram, and its composite and grand composite curves."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.units import DisplayUnits
from hxlab.physics.network.balances import Unit
from hxlab.physics.network.pinch import PinchTargets
from hxlab.physics.network.structure import Flowsheet, ProcessStream, Stage

_HOT, _COLD, _BLACK = 1, 0, 6
_BRANCH_GAP = 0.7
_MOST_LABELLED = 30


def composite_chart(targets: PinchTargets, *, cooling: float) -> Chart:
    """The curves at their closest, and the cold one moved to where a network that uses `cooling` puts it."""
    hot, cold = targets.hot, targets.cold
    series = [
        Series("Hot streams", hot.heat, hot.temperature, colour=_HOT),
        Series("Cold streams, at the targets", cold.heat + targets.cooling, cold.temperature, colour=_COLD),
        Series("Cold streams, in this network", cold.heat + cooling, cold.temperature, "dashed", colour=_BLACK),
    ]
    if targets.pinch:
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
            shift = network.minimum_approach / 2 * (-1 if heats else 1)
            levels, load = [utility.outlet + shift, utility.inlet + shift], sum(unit.duty for unit in served)
            series.append(Series(utility.name, [0, load], levels, "dashed", colour=_HOT if heats else _COLD))
    caption = (
        "Hot temperatures are lowered, and cold ones raised, by half the minimum approach. The curve's ends are the "
        "targets, and the dashed lines are the utilities as this network uses them."
    )
    return Chart(
        "Grand composite curve", Axis("Net heat", "W"), Axis("Shifted temperature", "K"), series, caption=caption
    )


def grid_chart(network: Flowsheet, units: Sequence[Unit], shown: DisplayUnits) -> Chart:
    """Hot streams run to the right and cold ones to the left; a vertical line joins the two sides of an exchanger."""
    order, kinds = _left_to_right(network, units), {unit.name: unit.kind for unit in units}
    hot = {unit.name: unit.hot.name for unit in units}
    # A wider step keeps labels apart where the kind changes, and where two stand on one stream.
    steps = [1 + 0.5 * (kinds[left] != kinds[right] or hot[left] == hot[right]) for left, right in pairwise(order)]
    column = dict(zip(order, np.cumsum([1.3, *steps]).tolist(), strict=True))
    width = max(column.values()) + 1.3
    place: dict[tuple[str, str], float] = {}
    series, level = [], 0.0
    for stream in sorted(network.streams.values(), key=lambda each: not each.is_hot):
        series += _stream_lines(stream, column, width, level, shown)
        for stage in stream.stages:
            for depth, branch in enumerate(stage.branches):
                place.update({(name, stream.name): level - depth * _BRANCH_GAP for name in branch})
        level -= 1 + _BRANCH_GAP * (max(len(stage.branches) for stage in stream.stages) - 1)
    for kind, colour in (("exchanger", _BLACK), ("heater", _HOT), ("cooler", _COLD)):
        x, y, labels, hover = [], [], [], []
        for unit in (unit for unit in units if unit.kind == kind):
            levels = [place[key] for course in (unit.hot, unit.cold) if (key := (unit.name, course.name)) in place]
            duty = shown.text(unit.duty, "W") if len(units) <= _MOST_LABELLED else ""
            x += [column[unit.name]] * len(levels) + [np.nan]
            y += [*levels, np.nan]
            labels += [f"{unit.name}\n{duty}".strip(), *[""] * len(levels)]
            hover += [_describe(unit, shown)] * (len(levels) + 1)
        if x:
            series.append(Series(f"{kind.title()}s", x, y, "line+markers", labels=labels, hover=hover, colour=colour))
    margin = 0.05 * width
    series.append(Series("", [-margin, width + margin], [0.8, np.nan], "line", legend=False))
    return Chart(
        "Grid diagram",
        Axis("Position", hidden=True),
        Axis("Stream", hidden=True),
        series,
        caption="Hot streams run from left to right, and cold streams from right to left. Point at a unit for its "
        "temperatures.",
        wide=True,
        least_width=int(150 + 50 * width),
        height=int(130 - 52 * level),
    )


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


def _stream_lines(
    stream: ProcessStream, column: dict[str, float], width: float, level: float, shown: DisplayUnits
) -> list[Series]:
    ends, colour = [0.0, width], _HOT if stream.is_hot else _COLD
    labels = [f"{stream.name} {shown.text(stream.inlet, 'K')}", shown.text(stream.outlet, "K")]
    labels = labels if stream.is_hot else labels[::-1]
    lines = [Series(stream.name, ends, [level, level], labels=labels, colour=colour, legend=False)]
    for stage in stream.stages:
        columns = [column[name] for branch in stage.branches for name in branch]
        left, right = min(columns) - 0.35, max(columns) + 0.35
        for upper, lower in pairwise(level - _BRANCH_GAP * np.arange(len(stage.branches))):
            outline = [left, left, right, right], [upper, lower, lower, upper]
            lines.append(Series(stream.name, *outline, colour=colour, legend=False))
    return lines


def _describe(unit: Unit, shown: DisplayUnits) -> str:
    courses = (
        f"{course.name}: {shown.text(course.inlet, 'K')} to {shown.text(course.outlet, 'K')}"
        for course in (unit.hot, unit.cold)
    )
    return "\n".join([f"{unit.name}: {shown.text(unit.duty, 'W')}", *courses])
