"""The report of a search: its answer, its designs to explore, and the evidence for trusting them."""

from collections import Counter
from collections.abc import Mapping
from functools import partial

import pandas as pd

from hxlab.cases.as_built import without_operating
from hxlab.cases.loading import Case
from hxlab.core.batch import failure_reasons, split_warnings
from hxlab.core.labels import aim_in_words, labels_of, listed
from hxlab.core.units import format_number
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.pipelines.run.designs.charts import convergence_chart, forecast_chart
from hxlab.pipelines.run.designs.explorer import Explorer
from hxlab.pipelines.run.designs.outcome import Outcome, pick_in_words, recommended
from hxlab.pipelines.training.prior_report import add_prior
from hxlab.reports.datasheet import Datasheet, zone_groups
from hxlab.reports.page import Report
from hxlab.surrogates.surrogate import Surrogate


def search_report(outcome: Outcome, surrogate: Surrogate | None) -> Report:
    """The page, ready for further sections. The `surrogate` drives its what-if sliders."""
    case, search = outcome.case, outcome.search
    predicted = outcome.verification.predicted_front if outcome.verification else None
    explorer = Explorer.of(case, search.front, search.evaluations, predicted, outcome.units)
    labels = explorer.vocabulary.labels
    goals = listed(
        aim_in_words(
            goal, labels.inline(goal.name), partial(case.units.text, unit=case.unit_of(goal.name), name=goal.name)
        )
        for goal in case.problem.objectives
    )
    method = "Searched on a trained surrogate" if outcome.verification else f"Method {case.search.method}"
    method = f"Guided by the prior {outcome.prior.name}" if outcome.prior else method
    report = Report(case.name, f"{goals[0].upper()}{goals[1:]}. {method}, seed {case.search.seed}.", case.units)
    report.answer(*explorer.answer())
    report.facts(
        {
            "Designs on the front" if search.noise else "Verified designs on the front": len(search.front),
            "Physics calls": outcome.physics_calls,
            "Time in the physics": f"{format_number(outcome.physics_seconds, 2)} s",
            "Time in the search": f"{format_number(search.overhead_seconds, 2)} s",
        }
    )
    if outcome.verification and outcome.verification.poor:
        report.warning(outcome.verification.verdict)
    for caveat in (*case.warnings, *case.problem.model.caveats):
        report.warning(caveat)
    if len(explorer.designs):
        report.interactive("explorer", explorer.content(explorer.model(surrogate) if surrogate else None))
    if outcome.units:
        outcome.units.add_to(report)
    _add_design(report, outcome)
    _add_warnings(report, outcome)
    _add_evidence(report, outcome)
    return report


def _add_design(report: Report, outcome: Outcome) -> None:
    if not outcome.picks:
        return
    case, title = outcome.case, recommended(outcome.case, outcome.picks)
    row = outcome.picks[title]
    report.heading("The designs in short")
    report.table(outcome.highlights)
    report.bullets([*(note for note in outcome.notes[1:] if note not in outcome.pick_warnings), *case.conversions])
    if charts := case.problem.model.charts(case.design(row)):
        feasible = len(outcome.search.front)
        report.heading(
            f"The {pick_in_words(case.problem, title)} design"
            if feasible
            else "The least-violating design (infeasible)"
        )
        report.charts(*charts)
    if len(outcome.search.front):
        add_zones(report, case, row)


def add_zones(report: Report, case: Case, row: pd.Series) -> None:
    """The zones of the recommended design, if a stream condenses or boils in it."""
    unit = without_operating(case).nominal.model
    if isinstance(unit, TwoStreamExchanger) and (groups := zone_groups(unit.zones(case.design(row)), case.units)):
        report.datasheet(Datasheet(groups, []), "The zones of the recommended design")


def _add_warnings(report: Report, outcome: Outcome) -> None:
    search = outcome.search
    counts = Counter(message for joined in search.front["warnings"] for message in split_warnings(joined))
    report.heading("Warnings")
    if not counts:
        report.text(
            "No design on the front carries a warning." if len(search.front) else "Each design shows its own, above."
        )
    for message, count in counts.most_common():
        report.warning(f"{count} of the {len(search.front)} designs on the front: {message}")
    if failures := failure_reasons(search.evaluations, most=10):
        report.text("These calls failed. They are in evaluations.csv, and took no part in the training or the front.")
        report.bullets(failures)


def _add_evidence(report: Report, outcome: Outcome) -> None:
    verification, forecast = outcome.verification, list(outcome.forecast_errors)
    if forecast or verification or outcome.search.noise or len(outcome.search.front):
        report.heading("Predicted against verified" if verification else "Convergence")
    if verification:
        report.text(
            f"The search made {verification.predictions:,} predictions with the networks of {verification.source}, "
            "a copy of which is in model/. They had seen none of these designs. Each round corrected them by the "
            "calls before it and kept a margin from every limit; the predictions shown here are uncorrected."
        )
    elif outcome.search.noise:
        report.text(
            "The model is noisy, so the objectives and limits above are expected values, which Gaussian processes "
            "estimate from all the calls. Other outputs are from single calls. Each forecast below was recorded before "
            "its call, and is compared with that one noisy result."
        )
    elif forecast and outcome.prior:
        report.text(
            "The search began on the prior's own front, and corrected the prior after every round. Each forecast was "
            "recorded before its call. Outside the what-if section, every result comes from the case's own model."
        )
    elif forecast:
        report.text(
            "Gaussian processes steered this search, helped by small networks. Each forecast was recorded before its "
            "physics call. Forecasts only steer: outside the what-if section, every result comes from the physics."
        )
    drawn = [name for name in forecast if name in outcome.shown]
    converged = [convergence_chart(outcome)] if len(outcome.search.front) else []
    report.charts(*converged, *(forecast_chart(outcome, name) for name in drawn))
    if others := {name: errors for name, errors in outcome.forecast_errors.items() if name not in drawn}:
        report.table(_error_table(outcome, others), "The errors in the other quantities that are limited", folded=True)
    if outcome.model is not None and outcome.model.comparison is not None:
        rows = outcome.search.evaluations.loc[outcome.model.held_out_.index]
        add_prior(report, outcome.model, rows, labels_of(outcome.case.problem.model).__getitem__)
        report.text("model/ holds this model. Most calls lie near the front, so expect larger errors elsewhere.")
    elif outcome.model is not None:
        report.heading("The saved model")
        report.text(
            "model/ holds networks that were trained on these calls afterwards, and took no part in the search. They "
            "drive the what-if sliders. "
            "Each call was predicted by a network that had not trained on it. Most calls lie near the front, so expect "
            "larger errors elsewhere."
        )
        report.table(_error_table(outcome, outcome.held_out_errors))


def _error_table(outcome: Outcome, errors: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    labels = labels_of(outcome.case.problem.model)
    return pd.DataFrame(
        {"Output": labels[name], "Median error, %": own["median_percent"], "Largest error, %": own["max_percent"]}
        for name, own in errors.items()
    )
