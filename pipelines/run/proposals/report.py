"""The report of a search from a table: what to test next, the best runs so far, and how far to trust the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.table_case import TableCase
from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.labels import aim_in_words, listed
from hxlab.core.units import format_number
from hxlab.core.variables import Choice, Variable
from hxlab.datasets.tables.names import counted, split_unit
from hxlab.pipelines.training.prior_report import add_prior
from hxlab.reports.page import Report, cell_text
from hxlab.reports.parity import parity_chart
from hxlab.search.pareto.front import PROBABILITY, as_expected, within_ranges
from hxlab.surrogates.evaluation.metrics import LABELS, score
from hxlab.surrogates.surrogate import Surrogate

_MOST_POINTS = 2000


@dataclass(frozen=True, kw_only=True)
class Advice:
    """What a run on a table found. `front` and `nearest` are indexed by position in the table."""

    case: TableCase
    proposals: pd.DataFrame
    front: pd.DataFrame
    nearest: pd.DataFrame
    surrogate: Surrogate
    review: pd.DataFrame
    warnings: Sequence[str]
    notes: Sequence[str]
    noise: Mapping[str, float]
    """With `noisy`, the standard deviation of one run of each result."""

    @property
    def held_out(self) -> pd.DataFrame:
        """Each run as predicted by a fit that had not seen it."""
        return self.surrogate.held_out_

    @property
    def basis(self) -> str:
        """The kind of value that the best runs were chosen by."""
        return "expected" if self.noise else "measured"

    def label(self, name: str) -> str:
        """A column's name with its unit."""
        unit = self.case.table.units.get(name)
        return f"{name} ({unit})" if unit and not split_unit(name)[1] else name


def proposal_highlights(advice: Advice) -> pd.DataFrame:
    """The proposals for reading, each prediction with its interval."""
    problem, proposals = advice.case.problem, advice.proposals
    shown = {advice.label(name): proposals[name] for name in problem.space.names}
    for name in advice.case.targets:
        shown[f"predicted {advice.label(name)}"] = _with_intervals(proposals, "predicted", name)
    if "repeat" in proposals and proposals["repeat"].any():
        shown["repeats a run"] = np.where(proposals["repeat"], "yes", "")
    return pd.DataFrame(shown)


def _with_intervals(rows: pd.DataFrame, middle: str, name: str) -> list[str]:
    values = rows[[f"{prefix}_{name}" for prefix in (middle, "lower", "upper")]].to_numpy()
    return ["{} ({} to {})".format(*map(format_number, row)) for row in values]


def proposal_report(advice: Advice, name: str) -> Report:
    """The page."""
    case = advice.case
    report = Report(f"{name}: the next runs to make", f"Learnt from {case.table.name}, and in its units")
    best = {
        advice.label(item.name): item.best(as_expected(advice.front)[item.name])
        for item in case.problem.objectives
        if len(advice.front)
    }
    report.answer(*_answer(advice, best))
    facts = {f"Best {advice.basis} {label}": value for label, value in best.items()}
    report.facts({"Measured runs": len(case.measured), "Proposals": len(advice.proposals), **facts})
    for warning in advice.warnings:
        report.warning(warning)
    if len(advice.proposals):
        _add_proposals(report, advice)
    _add_measured(report, advice)
    _add_trust(report, advice)
    add_prior(report, advice.surrogate, case.measured)
    _add_problem(report, advice)
    return report


def _answer(advice: Advice, best: Mapping[str, float]) -> list[str]:
    case, count = advice.case, len(advice.proposals)
    values = listed(f"{format_number(value)} for {label}" for label, value in best.items())
    errors = {name: score(case.measured[name], advice.held_out[name])["rmse"] for name in case.targets}
    misses = listed(f"{format_number(error, 2)} for {advice.label(name)}" for name, error in errors.items())
    progress = f"The best {advice.basis} so far is {values}." if best else "No run so far keeps the limits."
    return [
        f"Test the {counted(count, 'design')} below next." if count else "No untried design is left to propose.",
        progress if case.problem.objectives else "They are the runs that should improve the model most.",
        f"On runs that it had not seen, the model typically missed by {misses}.",
    ]


def _add_proposals(report: Report, advice: Advice) -> None:
    report.heading("Proposals (unverified)")
    aim = "Some designs aim at the best trade-offs, and others at ground that the runs say little about."
    if not advice.case.problem.objectives:
        aim = "Each in turn is the run that would most lower the model's doubt over all the ranges, after those above."
    report.text(
        f"Nothing here has been measured. Each value is a prediction, with its 90 % interval in brackets. {aim} Test "
        f"them, append the results to {advice.case.table.name}, and run the same command again."
    )
    table = proposal_highlights(advice)
    table.insert(0, "#", np.arange(1, len(table) + 1), allow_duplicates=True)
    if "predicted_feasible" in advice.proposals:
        table["predicted within limits"] = advice.proposals["predicted_feasible"]
    if advice.proposals["outside_data"].any():
        table["outside the data"] = advice.proposals["outside_reason"]
    report.table(table, "proposals.csv")
    names = [objective.name for objective in advice.case.problem.objectives]
    pairs: list[tuple[str | None, str]] = [*combinations(names, 2)] or [(None, name) for name in names]
    report.charts(*(_trade_off(advice, across, up, wide=len(pairs) == 1) for across, up in pairs))


def _trade_off(advice: Advice, across: str | None, up: str, *, wide: bool) -> Chart:
    case, proposals = advice.case, advice.proposals

    def measured(name: str, rows: pd.DataFrame, style: Any, colour: int) -> Series:
        numbers = case.table.row_numbers[rows.index]
        hover = [f"row {number}" for number in numbers]
        return Series(name, rows[across] if across else numbers, rows[up], style, hover=hover, colour=colour)

    def predicted(name: str, prefix: str = "predicted") -> Any:
        return proposals[f"{prefix}_{name}" if name in case.targets else name]

    order = np.arange(1, len(proposals) + 1)
    proposed = Series(
        "proposals (predicted)",
        predicted(across) if across else case.table.row_numbers[-1] + order,
        predicted(up),
        "open-markers",
        lower=predicted(up, "lower"),
        upper=predicted(up, "upper"),
        hover=[f"proposal {number}" for number in order],
        colour=1,
    )
    rows = _thinned(case.measured)
    allowed = case.problem.feasible(rows) & within_ranges(case.problem, rows)
    groups = [
        measured("outside the limits", rows[~allowed], "open-markers", -1),
        measured("measured", rows[allowed], "markers", -1),
        measured(f"best {advice.basis}", as_expected(advice.front), "markers", 0),
    ]
    series = [*(group for group in groups if len(group.x)), proposed]
    title = f"{up} against {across}" if across else f"{up}, run by run"
    return Chart(title, Axis(advice.label(across) if across else "row"), Axis(advice.label(up)), series, wide=wide)


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: -(-len(rows) // _MOST_POINTS)]


def _add_measured(report: Report, advice: Advice) -> None:
    case = advice.case
    rows = advice.front if len(advice.front) else advice.nearest
    if rows.empty:
        return
    report.heading(
        f"Runs with the best {advice.basis} results" if len(advice.front) else "Infeasible runs that come nearest"
    )
    table = rows[[*case.problem.space.names, *case.targets]].rename(columns=advice.label)
    for name in filter(advice.noise.get, case.targets):
        table[f"expected {advice.label(name)}"] = _with_intervals(rows, "expected", name)
    if advice.noise and case.problem.constraints:
        table["chance of keeping the limits"] = rows[PROBABILITY]
    table.insert(0, "row", case.table.row_numbers[rows.index], allow_duplicates=True)
    report.table(table, "front.csv: no other run within the limits beats these" if len(advice.front) else "")


def _add_trust(report: Report, advice: Advice) -> None:
    case = advice.case
    report.heading("How far to trust the predictions")
    learner, choice = (
        ("fit", "whether to use the prior") if advice.surrogate.comparison else ("network", "the networks' size")
    )
    report.text(
        f"Each run was predicted by a {learner} that had not trained on it. The same runs chose {choice}, so these "
        "errors are a little optimistic; hxlab train keeps separate test rows."
    )
    scores = {name: score(case.measured[name], advice.held_out[name]) for name in case.targets}
    measures = ("rmse", "mean_percent_error", "r2")
    lines = [
        {"result": advice.label(name), **{LABELS[key]: own[key] for key in measures}} for name, own in scores.items()
    ]
    report.table(pd.DataFrame(lines))
    report.charts(*(_parity(advice, name) for name in case.targets))
    if len(advice.review):
        report.text(
            f"Of {len(advice.review)} earlier predictions that have since been measured, "
            f"{advice.review['within'].sum()} fell within their 90 % intervals."
        )
        report.table(advice.review.rename(columns={"within": "within interval"}), "Earlier proposals", folded=True)


def _parity(advice: Advice, name: str) -> Chart:
    rows = _thinned(advice.case.measured)
    points = Series("held out", rows[name], advice.held_out.loc[rows.index, name], "markers", colour=0, legend=False)
    return parity_chart(advice.label(name), [points], actual="measured", predicted="predicted, held out")


def _add_problem(report: Report, advice: Advice) -> None:
    case = advice.case
    report.heading("What was searched")
    lines = [
        {"input": advice.label(item.name), "searched": _span(item), "in the data": _seen(case.measured[item.name])}
        for item in case.problem.space
    ]
    report.table(pd.DataFrame(lines))
    aims = (aim_in_words(item, advice.label(item.name), format_number) for item in case.problem.objectives)
    goals = [f"{aim[0].upper()}{aim[1:]}." for aim in aims]
    for limit in case.problem.constraints:
        ends = [f"at {word} {end:g}" for word, end in (("least", limit.min), ("most", limit.max)) if end is not None]
        goals.append(f"Keep {advice.label(limit.name)} {' and '.join(ends)}.")
    report.bullets(goals)
    if advice.notes:
        report.heading("Notes on the table")
        report.bullets(advice.notes)


def _span(variable: Variable) -> str:
    if isinstance(variable, Choice):
        return ("fixed at " if variable.count == 1 else "") + ", ".join(map(cell_text, variable.choices))
    return f"{format_number(variable.low)} to {format_number(variable.high)}"


def _seen(column: pd.Series) -> str:
    if column.dtype != np.float64:
        return ", ".join(sorted(column.unique()))
    return f"{format_number(column.min())} to {format_number(column.max())}"
