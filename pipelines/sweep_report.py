"""A sweep's report: curves over one input, and families of curves or maps over two."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from hxlab.core.arrays import Value
from hxlab.core.batch import OK
from hxlab.core.charts import Axis, Chart, Heatmap, Series
from hxlab.core.units import DisplayUnits
from hxlab.pipelines.cases.loading import Case
from hxlab.pipelines.datasheet import datasheet
from hxlab.pipelines.reports.page import Report
from hxlab.pipelines.sweep_axes import SweepAxis

FEASIBLE = "feasible"
_MOST_CURVES = 8
_MOST_MARKERS = 40
_MOST_NOTES = 8


@dataclass(frozen=True)
class SweepPlan:
    """What a sweep varies, keeps and shows. `held` is the output that the length is solved for, and its value."""

    case: Case
    axes: Sequence[SweepAxis]
    design: Mapping[str, Value]
    held: tuple[str, float] | None
    shown: Sequence[str]

    @property
    def varied(self) -> list[str]:
        """The inputs that change from row to row."""
        return [axis.name for axis in self.axes] + [str(self.case.problem.model.length_input)] * bool(self.held)

    @property
    def units(self) -> DisplayUnits:
        """The case's units, and those in which the swept values were written."""
        written = {axis.name: axis.written_unit for axis in self.axes if axis.written_unit}
        return replace(self.case.units, by_name={**self.case.units.by_name, **written})

    def text(self, name: str, value: Value) -> str:
        """One quantity with its value, such as "duty = 60 kW"."""
        return f"{name} = {self.units.text(value, self.case.unit_of(name), name)}"


def readable_table(plan: SweepPlan, frame: pd.DataFrame) -> pd.DataFrame:
    """The swept inputs and the shown outputs, in the reader's units."""
    columns, units = {}, plan.units
    for name in dict.fromkeys([*plan.varied, *plan.shown]):
        unit = plan.case.unit_of(name)
        columns[units.heading(name, unit, name)] = units.values(frame[name], unit, name)
    if FEASIBLE in frame:
        columns["within limits"] = frame[FEASIBLE]
    return pd.DataFrame(columns)


def sweep_notes(plan: SweepPlan, frame: pd.DataFrame) -> list[str]:
    """Why rows failed and what they warn of, with how many rows each concerns."""
    failures = Counter(frame["reason"][frame["status"] != OK])
    warnings = Counter(text for joined in frame["warnings"] if joined for text in joined.split(" | "))
    notes = [f"{count} of {len(frame)} designs failed: {text}" for text, count in failures.most_common(_MOST_NOTES)]
    notes += [f"{count} of {len(frame)} designs: {text}" for text, count in warnings.most_common(_MOST_NOTES)]
    return notes + list(plan.case.problem.model.caveats)


def sweep_report(plan: SweepPlan, frame: pd.DataFrame, facts: Mapping[str, object]) -> Report:
    """The page for a finished sweep."""
    model, names = plan.case.problem.model, " and ".join(axis.name for axis in plan.axes)
    mode = f"{model.length_input} is solved for {plan.text(*plan.held)}" if plan.held else "Every other input is fixed"
    report = Report(f"{plan.case.name}: sweep of {names}", f"{mode}. Every point is a physics result.", plan.units)
    for caveat in model.caveats:
        report.warning(caveat)
    report.facts(facts)
    report.heading("Results")
    report.charts(*(_chart(plan, frame, name) for name in plan.shown))
    report.table(readable_table(plan, frame), "The numbers; sweep.csv holds every output, in SI", folded=True)
    if notes := [note for note in sweep_notes(plan, frame) if note not in model.caveats]:
        report.heading("Failures and warnings")
        report.bullets(notes)
    report.heading("Fixed inputs")
    fixed = {name: value for name, value in plan.design.items() if name not in plan.varied}
    report.datasheet(datasheet(model, fixed, plan.units))
    return report


def _chart(plan: SweepPlan, frame: pd.DataFrame, name: str) -> Chart:
    # Numbers before words, and else the input with more values, make the better horizontal axis.
    across, *others = sorted(plan.axes, key=lambda axis: (axis.words, len(axis.values) <= _MOST_CURVES))
    values = frame[name].dropna()
    spans_decades = bool(len(values) and values.min() > 0 and values.max() > 100 * values.min())
    x, result = _axis(plan, across), Axis(name, plan.case.unit_of(name), log=spans_decades)
    outside = frame[~frame[FEASIBLE] & (frame["status"] == OK)] if FEASIBLE in frame else frame[:0]
    if others and len(others[0].values) > _MOST_CURVES:
        (up,) = others
        grid = frame.pivot(index=up.name, columns=across.name, values=name).loc[list(up.values), list(across.values)]
        heatmap = Heatmap(result, across.values, up.values, grid.to_numpy())
        caption = "Grey dots mark designs outside the case's limits." * bool(len(outside))
        marks = _outside_marks(outside, across.name, up.name, style="markers")
        return Chart(name, x, _axis(plan, up), marks, heatmap=heatmap, caption=caption)
    families = frame.groupby(others[0].name, sort=False) if others else [(None, frame)]
    curves = [
        Series(
            plan.text(others[0].name, value) if others else name,
            rows[across.name].tolist(),
            rows[name],
            "bars" if across.words else "line+markers" if len(rows) <= _MOST_MARKERS else "line",
            legend=bool(others),
        )
        for value, rows in families
    ]
    marks = [] if across.words else _outside_marks(outside, across.name, name, style="open-markers")
    caption = "Ringed points are outside one of the case's limits." * bool(marks)
    return Chart(name, x, result, [*curves, *marks, *_limit_lines(plan, across, name, values)], caption=caption)


def _axis(plan: SweepPlan, axis: SweepAxis) -> Axis:
    return Axis(axis.name, plan.case.unit_of(axis.name), log=axis.log)


def _outside_marks(outside: pd.DataFrame, x: str, y: str, *, style: Literal["markers", "open-markers"]) -> list[Series]:
    marks = Series("outside a limit", outside[x].tolist(), outside[y].tolist(), style, colour=-1, legend=False)
    return [marks] if len(outside) else []


def _limit_lines(plan: SweepPlan, across: SweepAxis, name: str, values: pd.Series) -> list[Series]:
    """The case's limits on this output, where the curves cross them."""
    limits = [end for limit in plan.case.problem.constraints if limit.name == name for end in (limit.min, limit.max)]
    ends = [across.values[0], across.values[-1]]
    return [
        Series("limit", ends, np.full(2, limit), "dashed", colour=-1, legend=False)
        for limit in limits
        if limit is not None and values.min() <= limit <= values.max()
    ]
