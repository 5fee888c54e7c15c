"""The ablation's report."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.labels import Labels
from hxlab.core.units import format_number
from hxlab.datasets.tables.names import counted, quoted
from hxlab.experiments.ablation.findings import Ablation, conclusions, label, verdict_grid
from hxlab.experiments.ablation.verdicts import HARMFUL, NEEDED, REDUNDANT, UNCLEAR, Rule
from hxlab.experiments.cross_validation.learner import AUTO
from hxlab.experiments.cross_validation.runner import Runner
from hxlab.experiments.cross_validation.study import Study
from hxlab.reports.page import Report

_COLOURS = {NEEDED: 0, HARMFUL: 1, REDUNDANT: 2, UNCLEAR: 4}
_LONGEST_LABEL = 36


def ablation_report(study: Study, runner: Runner, rule: Rule, result: Ablation, algorithm: str) -> Report:
    report = Report(f"Which inputs matter in {study.source.name}", "Input ablation")
    labels = _distinct(study.labels, [*study.source.inputs, *study.source.targets])
    result = _labelled(result, study.source.inputs, labels)
    report.answer(*_answer(result, [labels[name] for name in study.source.inputs]))
    for leak in result.leaks:
        report.warning(leak)
    report.heading("What we found")
    report.bullets(result.conclusions)
    grid = verdict_grid(result.verdicts).reset_index(allow_duplicates=True)
    report.table(grid, "The verdict on the inputs that each variant leaves out")
    report.heading("The change in error")
    report.text(
        f"Each bar is a confidence interval; at the {100 * rule.confidence:g} % level they all hold together. "
        f"The margin is {100 * rule.tolerance:g} % of the error with all inputs, plus {100 * rule.floor:g} points. "
        "Needed: the bar lies above zero and reaches past the margin. Harmful: the same, below zero. "
        "Redundant: otherwise, the bar ends within the margin. Unclear: it holds both zero and the margin."
    )
    report.charts(*(_changes(target, rows) for target, rows in result.verdicts.groupby("target", sort=False)))
    report.table(result.verdicts, "Every verdict with its numbers", folded=True)
    if result.elimination is not None and len(result.elimination):
        _add_elimination(report, result.elimination)
    trainer = "two averaged networks with a Bayesian decay for each input" if algorithm == AUTO else f'"{algorithm}" LM'
    study.describe(report, runner, f"Each target is learned on its own, by {trainer}.")
    return report


def labelled_findings(
    verdicts: pd.DataFrame,
    inputs: Sequence[str],
    stand_ins: Sequence[Sequence[str]],
    smallest: Sequence[str] | None,
    labels: Labels,
) -> tuple[pd.DataFrame, list[str]]:
    """The verdicts and the conclusions, with labels in place of the columns' names."""

    def words(names: Sequence[str]) -> list[str]:
        return [labels[name] for name in names]

    labels = _distinct(labels, [*inputs, *verdicts["target"].unique()])
    variants = {label(names): label(words(names)) for names in (*([name] for name in inputs), *stand_ins)}
    shown = verdicts.assign(variant=verdicts["variant"].replace(variants), target=words(verdicts["target"]))
    return shown, conclusions(shown, words(inputs), list(map(words, stand_ins)), smallest and words(smallest))


def _distinct(labels: Labels, names: Sequence[str]) -> Labels:
    """A verdict is found by its row and column, so two columns that share a label keep their names."""
    uses = Counter(labels[name] for name in names)
    return Labels({name: labels[name] for name in names if name in labels and uses[labels[name]] == 1})


def _labelled(result: Ablation, inputs: Sequence[str], labels: Labels) -> Ablation:
    verdicts, sentences = labelled_findings(result.verdicts, inputs, result.stand_ins, result.smallest_set, labels)
    steps = result.elimination
    if steps is not None and len(steps):
        steps = steps.replace({column: dict(labels) for column in (steps.columns[1], "target")})
    return replace(result, verdicts=verdicts, conclusions=sentences, elimination=steps)


def _answer(result: Ablation, inputs: Sequence[str]) -> list[str]:
    """Which inputs to keep, which could go, and which the rows cannot decide."""
    alone = verdict_grid(result.verdicts).loc[[label([name]) for name in inputs]].set_axis(list(inputs))
    is_needed, is_spare = (alone == NEEDED).any(axis=1), alone.isin([REDUNDANT, HARMFUL]).all(axis=1)
    needed, spare, unclear = (list(alone.index[rows]) for rows in (is_needed, is_spare, ~is_needed & ~is_spare))
    total = f"of the {counted(len(inputs), 'input')}"
    return [
        f"The predictions need {len(needed)} {total}: {quoted(needed)}."
        if needed
        else f"None {total} is shown to be needed.",
        f"Taken one at a time, {quoted(spare)} can be left out." if spare else "None is shown to be safe to leave out.",
        f"The evidence is unclear for {quoted(unclear)}." if unclear else "",
    ]


def _changes(target: str, rows: pd.DataFrame) -> Chart:
    rows = rows.assign(name=_short_names(rows["variant"]))
    margin, error = rows["margin"].iloc[0], rows["error_with_all"].iloc[0]
    # The margin is drawn first, so that it fixes the order of the rows.
    series = [Series("margin", [margin] * len(rows), list(rows["name"]), "dashed", colour=-1)]
    for verdict, colour in _COLOURS.items():
        if len(own := rows[rows["verdict"] == verdict]):
            limits = {"lower": own["change_lower"].to_numpy(), "upper": own["change_upper"].to_numpy()}
            series.append(Series(verdict, own["change"], list(own["name"]), "markers", colour=colour, **limits))
    return Chart(
        target,
        Axis("change in error, % of the standard deviation"),
        Axis("", reverse=True),
        series,
        caption=f"The error with all inputs is {format_number(error, 3)}; the margin is {format_number(margin, 3)}.",
        least_width=460,
    )


def _short_names(variants: pd.Series) -> list[str]:
    return [
        name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 8]}... ({number})"
        for number, name in enumerate(variants, start=1)
    ]


def _add_elimination(report: Report, steps: pd.DataFrame) -> None:
    report.heading("Backward elimination")
    report.text(
        "Each step tries the input that is missed least, and drops it if every target stays within the margin of the "
        "full set. The same rows choose the set and score it, so confirm it on new runs."
    )
    tried = [f"{step}. {name}" + ("" if dropped else " (kept)") for step, name, dropped in steps.iloc[:, :3].to_numpy()]
    series = [
        Series(target, ["all inputs", *rows["tried"]], [rows["error_with_all"].iloc[0], *rows["error"]], "line+markers")
        for target, rows in steps.assign(tried=tried).groupby("target", sort=False)
    ]
    error = Axis("error, % of the standard deviation", log=True)
    report.charts(Chart("The error as inputs are dropped", Axis("input left out"), error, series, wide=True))
    report.table(steps, "Every step with its numbers", folded=True)
