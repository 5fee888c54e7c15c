"""A sweep's report: curves over one input, and families of curves or maps over two."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hxlab.cases.loading import Case
from hxlab.core.arrays import Mask, Value
from hxlab.core.batch import OK, split_warnings
from hxlab.core.charts import Axis, Chart, Heatmap, Series
from hxlab.core.labels import Labels, labels_of, listed
from hxlab.core.units import DisplayUnits
from hxlab.pipelines.sweep.axes import SweepAxis
from hxlab.reports.datasheet import datasheet
from hxlab.reports.page import Report

FEASIBLE = "feasible"
_MOST_CURVES = 8
_MOST_MARKERS = 40
_MOST_NOTES = 8
_MOST_IN_THE_ANSWER = 3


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
        return [axis.name for axis in self.axes] + ([str(self.case.problem.model.length_input)] if self.held else [])

    @property
    def units(self) -> DisplayUnits:
        """The case's units, and those in which the swept values were written."""
        written = {axis.name: axis.written_unit for axis in self.axes if axis.written_unit}
        return replace(self.case.units, by_name={**self.case.units.by_name, **written})

    @property
    def labels(self) -> Labels:
        """What a reader calls the inputs and outputs."""
        return labels_of(self.case.problem.model)

    def amount(self, name: str, value: Value) -> str:
        """A value with its unit, such as "60 kW"."""
        return self.units.text(value, self.case.unit_of(name), name)

    def axis(self, name: str, *, log: bool = False) -> Axis:
        """A chart's axis for this quantity."""
        return Axis(self.labels[name], self.case.unit_of(name), log=log, name=name)

    def text(self, name: str, value: Value) -> str:
        """One quantity with its value, such as "duty = 60 kW"."""
        return f"{name} = {self.amount(name, value)}"


def readable_table(plan: SweepPlan, frame: pd.DataFrame) -> pd.DataFrame:
    """The swept inputs and the shown outputs, in the reader's units."""
    columns, units = {}, plan.units
    for name in dict.fromkeys([*plan.varied, *plan.shown]):
        unit = plan.case.unit_of(name)
        columns[units.heading(plan.labels[name], unit, name)] = units.values(frame[name], unit, name)
    if FEASIBLE in frame:
        columns["within limits"] = frame[FEASIBLE]
    return pd.DataFrame(columns)


def sweep_notes(plan: SweepPlan, frame: pd.DataFrame) -> list[str]:
    """Why rows failed and what they warn of, with how many rows each concerns."""
    failures = Counter(frame["reason"][frame["status"] != OK])
    warnings = Counter(text for joined in frame["warnings"] for text in split_warnings(joined))
    notes = [f"{count} of {len(frame)} designs failed: {text}" for text, count in failures.most_common(_MOST_NOTES)]
    notes += [f"{count} of {len(frame)} designs: {text}" for text, count in warnings.most_common(_MOST_NOTES)]
    return notes + list(plan.case.problem.model.caveats)


def sweep_report(plan: SweepPlan, frame: pd.DataFrame, facts: Mapping[str, object]) -> Report:
    """The page for a finished sweep."""
    model, labels = plan.case.problem.model, plan.labels
    names, mode = listed(labels.inline(axis.name) for axis in plan.axes), "Every other input is fixed"
    if plan.held:
        solved = labels.amount(plan.held[0], plan.amount(*plan.held))
        mode = f"{labels[str(model.length_input)]} is solved for {solved}"
    report = Report(f"{plan.case.name}: sweep of {names}", f"{mode}. Every point is a physics result.", plan.units)
    for caveat in model.caveats:
        report.warning(caveat)
    report.facts(facts)
    report.heading("Results")
    # A chart of a constant would magnify the solver's last digits into a trend.
    rated = frame[frame["status"] == OK]
    steady = [name for name in plan.shown if np.allclose(rated[name], rated[name].iloc[0], rtol=1e-7, atol=0)]
    moving = [name for name in plan.shown if name not in steady]
    report.answer(*_answer(plan, frame, moving))
    report.charts(*(_chart(plan, frame, name) for name in moving))
    report.bullets(
        f"{labels[name]} is {plan.amount(name, rated[name].iloc[0])} in every design that was rated." for name in steady
    )
    report.table(readable_table(plan, frame), "The numbers; sweep.csv holds every output, in SI", folded=True)
    if notes := [note for note in sweep_notes(plan, frame) if note not in model.caveats]:
        report.heading("Failures and warnings")
        report.bullets(notes)
    report.heading("Fixed inputs")
    # The swept inputs decide which others matter, so they are dropped only after the sheet is made.
    sheet = datasheet(model, {**plan.design, **{axis.name: axis.values[-1] for axis in plan.axes}}, plan.units)
    groups = {title: [line for line in lines if line.name not in plan.varied] for title, lines in sheet.groups.items()}
    report.datasheet(replace(sheet, groups={title: lines for title, lines in groups.items() if lines}))
    return report


def _answer(plan: SweepPlan, frame: pd.DataFrame, moving: Sequence[str]) -> list[str]:
    """How far the results move, where the first objective is best, and how many designs are usable."""
    labels, rated = plan.labels, frame[frame["status"] == OK]
    spans = listed(
        f"{labels.inline(name)} runs from {plan.amount(name, rated[name].min())} "
        f"to {plan.amount(name, rated[name].max())}"
        for name in moving[:_MOST_IN_THE_ANSWER]
    )
    sentences = [f"Over this sweep, {spans or 'none of the results shown changes'}."]
    kept = frame[frame[FEASIBLE]] if FEASIBLE in frame else rated
    goal = next((item for item in plan.case.problem.objectives if item.name in moving), None)
    if goal is not None and len(kept):
        best = kept.iloc[int(goal.score(kept[goal.name]).argmin())]
        place = listed(f"{labels.inline(name)} = {plan.amount(name, best[name])}" for name in plan.varied)
        extreme = "lowest" if goal.aim == "min" else "highest" if goal.aim == "max" else "best"
        sentences.append(
            f"The {extreme} {labels.inline(goal.name)}"
            f"{' within the limits' if FEASIBLE in frame else ''} is {plan.amount(goal.name, best[goal.name])}, "
            f"at {place}."
        )
    within = f", and {len(kept):,} kept the case's limits" if FEASIBLE in frame else ""
    return [*sentences, f"Of {len(frame):,} designs, {len(rated):,} could be rated{within}."]


def _chart(plan: SweepPlan, frame: pd.DataFrame, name: str) -> Chart:
    # Numbers before words, and else the input with more values, make the better horizontal axis.
    across, *others = sorted(plan.axes, key=lambda axis: (axis.words, len(axis.values) <= _MOST_CURVES))
    values = frame[name].dropna()
    spans_decades = bool(len(values) and values.min() > 0 and values.max() > 100 * values.min())
    x, result = plan.axis(across.name, log=across.log), plan.axis(name, log=spans_decades)
    outside = frame[~frame[FEASIBLE] & (frame["status"] == OK)] if FEASIBLE in frame else frame[:0]
    if others and len(others[0].values) > _MOST_CURVES:
        (up,) = others
        grid = frame.pivot(index=up.name, columns=across.name, values=name).loc[list(up.values), list(across.values)]
        heatmap = Heatmap(result, across.values, up.values, grid.to_numpy())
        caption = "Grey dots mark designs outside the case's limits." if len(outside) else ""
        marks = Series("outside a limit", outside[across.name], outside[up.name], "markers", colour=-1)
        return Chart(result.label, x, plan.axis(up.name, log=up.log), [marks], heatmap=heatmap, caption=caption)
    series = []
    for colour, (value, rows) in enumerate(frame.groupby(others[0].name, sort=False) if others else [("", frame)]):
        label = f"{plan.labels[others[0].name]} = {plan.amount(others[0].name, value)}" if others else result.label
        series += _curve(label, rows[across.name], rows[name], rows.index.isin(outside.index), colour=colour)
    caption = "Hollow points are outside one of the case's limits." if len(outside) and not across.words else ""
    return Chart(result.label, x, result, [*series, *_limit_lines(plan, across, name, values)], caption=caption)


def _curve(label: str, x: pd.Series, y: pd.Series, outside: Mask, *, colour: int) -> list[Series]:
    if isinstance(x.iloc[0], str):
        return [Series(label, x.tolist(), y, "bars", colour=colour)]
    marked = ~outside & (len(x) <= _MOST_MARKERS)
    return [
        Series(label, x, y, colour=colour),
        Series(label, x[marked], y[marked], "markers", colour=colour, legend=False),
        Series(label, x[outside], y[outside], "open-markers", colour=colour, legend=False),
    ]


def _limit_lines(plan: SweepPlan, across: SweepAxis, name: str, values: pd.Series) -> list[Series]:
    """The case's limits on this output, where the curves cross them."""
    limits = [end for limit in plan.case.problem.constraints if limit.name == name for end in (limit.min, limit.max)]
    ends = [across.values[0], across.values[-1]]
    return [
        Series("limit", ends, np.full(2, limit), "dashed", colour=-1, legend=False)
        for limit in limits
        if limit is not None and values.min() <= limit <= values.max()
    ]
