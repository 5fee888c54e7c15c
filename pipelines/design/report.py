"""The report of a search: the front, one design in detail, and the evidence for trusting both."""

from collections import Counter

import pandas as pd

from hxlab.core.batch import failure_reasons
from hxlab.core.units import format_number
from hxlab.pipelines.design.charts import convergence_chart, forecast_chart, front_charts
from hxlab.pipelines.design.outcome import KNEE, Outcome, warnings_in
from hxlab.pipelines.reports.datasheet import datasheet
from hxlab.pipelines.reports.page import Report


def search_report(outcome: Outcome) -> Report:
    """The page, ready for further sections."""
    case, search = outcome.case, outcome.search
    goals = ", ".join(f"{goal.direction}imise {goal.name}" for goal in case.problem.objectives)
    method = "Searched on a trained surrogate" if outcome.verification else f"Method {case.search.method}"
    report = Report(case.name, f"{goals[0].upper()}{goals[1:]}. {method}, seed {case.search.seed}.", case.units)
    report.facts(
        {
            "Verified designs on the front": len(search.front),
            "Physics calls": outcome.physics_calls,
            "Time in the physics": f"{format_number(outcome.physics_seconds, 2)} s",
            "Time in the search": f"{format_number(search.overhead_seconds, 2)} s",
        }
    )
    if outcome.verification and outcome.verification.poor:
        report.warning(outcome.verification.verdict)
    for caveat in case.problem.model.caveats:
        report.warning(caveat)
    _add_front(report, outcome)
    _add_design(report, outcome)
    _add_warnings(report, outcome)
    _add_evidence(report, outcome)
    return report


def _add_front(report: Report, outcome: Outcome) -> None:
    search = outcome.search
    designs = search.front if len(search.front) else search.least_violating
    if search.front.empty:
        report.warning("No feasible design was found. Every design below breaks a constraint.")
    report.charts(*front_charts(outcome))
    report.table(outcome.highlights)
    report.bullets(outcome.notes[1:])
    listed = {outcome.heading(name): [outcome.number(name, value) for value in designs[name]] for name in outcome.shown}
    report.table(
        pd.DataFrame(listed), "Every design on the front" if len(search.front) else "Infeasible designs", folded=True
    )


def _add_design(report: Report, outcome: Outcome) -> None:
    if not outcome.picks:
        return
    case, title = outcome.case, KNEE if KNEE in outcome.picks else next(iter(outcome.picks))
    row = outcome.picks[title]
    design = case.design(row)
    report.heading(f"The {title} design" if len(outcome.search.front) else "The least-violating design (infeasible)")
    report.charts(*case.problem.model.charts(design))
    report.datasheet(datasheet(case.problem.model, {**design, **row}, case.units, warnings_in(row)))


def _add_warnings(report: Report, outcome: Outcome) -> None:
    search = outcome.search
    counts = Counter(message for _, row in search.front.iterrows() for message in warnings_in(row))
    report.heading("Warnings")
    if not counts:
        report.text("No design on the front carries a warning.")
    for message, count in counts.most_common():
        report.warning(f"{count} of the {len(search.front)} designs on the front: {message}")
    if failures := failure_reasons(search.evaluations, most=10):
        report.text("These calls failed. They are in evaluations.csv, and took no part in the training or the front.")
        report.bullets(failures)


def _add_evidence(report: Report, outcome: Outcome) -> None:
    verification, forecast = outcome.verification, list(outcome.forecast_errors)
    report.heading("Predicted against verified" if verification else "Convergence")
    if verification:
        report.text(
            f"The search made {verification.predictions:,} predictions with the networks of {verification.source}, "
            f"a copy "
            "of which is in model/. They had seen none of these designs. Each round corrected them by the calls before "
            "it and kept a margin from every limit; the predictions shown here are uncorrected."
        )
    elif forecast:
        report.text(
            "Gaussian processes steered this search, helped by small networks. Each forecast was recorded before its "
            "physics call. Forecasts only steer: every result above comes from the physics."
        )
    report.charts(convergence_chart(outcome), *(forecast_chart(outcome, name) for name in forecast))
    if outcome.model is not None:
        report.heading("The saved model")
        report.text(
            "model/ holds networks that were trained on these calls afterwards, and took no part in the search. Each "
            "call was predicted by a network that had not trained on it. Most calls lie near the front, so expect "
            "larger errors elsewhere."
        )
        rows = [
            {"Output": name, "Median error, %": errors["median_percent"], "Largest error, %": errors["max_percent"]}
            for name, errors in outcome.held_out_errors.items()
        ]
        report.table(pd.DataFrame(rows))
