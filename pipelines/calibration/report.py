"""What a calibration found, in sentences, tables and charts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hxlab.cases.loading import Case
from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.labels import labels_of, listed
from hxlab.core.units import TEMPERATURE, format_number
from hxlab.core.wording import option
from hxlab.datasets.tables.names import list_rows
from hxlab.engineering.calibration.intervals import LEVEL
from hxlab.engineering.calibration.residuals import FEWEST_ROWS
from hxlab.engineering.calibration.screening import Screening
from hxlab.engineering.calibration.study import Study
from hxlab.engineering.calibration.validation import BY_GROUP, BY_ROW, CALIBRATED, DATA, HIGHEST_FLOWS, RAW, RESIDUAL
from hxlab.pipelines.calibration.cleaning import Outlook
from hxlab.reports.page import Report
from hxlab.reports.parity import parity_chart

_MODELS = {RAW: "Raw physics", CALIBRATED: "Calibrated", RESIDUAL: "With correction", DATA: "Data model"}
_WAYS = {BY_ROW: "held-out rows", BY_GROUP: "held-out groups", HIGHEST_FLOWS: "the highest flows, held out"}
_POOR_PERCENT = 15.0
_SURPRISING_DEVIATIONS = 3.0


def readable_errors(case: Case, study: Study) -> pd.DataFrame:
    """The held-out RMS errors, for a reader."""
    errors, labels = study.errors, labels_of(case.nominal.model)
    table = pd.DataFrame({"RMS error in": errors["quantity"].map(labels.__getitem__), "Held out": errors["held_out"]})
    for model, title in _MODELS.items():
        if errors[model].notna().any():
            table[title] = [_error(*pair) for pair in zip(errors[model], errors["unit"], strict=True)]
    return table


def readable_parameters(case: Case, study: Study) -> pd.DataFrame:
    """The parameters with their intervals, in the case's units."""
    rows = []
    for row in study.estimate.parameters.to_dict("records"):
        name, unit = row["parameter"], case.unit_of(row["parameter"])
        value, lower, upper = (case.units.number(row[key], unit, name) for key in ("value", "lower", "upper"))
        remarks = [] if row["determined"] else ["mostly the prior"]
        remarks += [f"trades with {row['confounded_with']}"] if row["confounded_with"] else []
        rows.append((name, value, f"{lower} to {upper}", case.units.symbol(unit, name), "; ".join(remarks)))
    return pd.DataFrame(rows, columns=["Parameter", "Value", f"{100 * LEVEL:g} % interval", "Unit", "Remark"])


def verdict(case: Case, study: Study) -> list[str]:
    """The error to expect, and whether a correction or a data model does better."""
    labels, kept = labels_of(case.nominal.model), list(dict.fromkeys(residual.output for residual in study.residuals))
    errors = study.errors.assign(ours=study.errors[RESIDUAL if kept else CALIBRATED])
    # An outlet follows the duty's correction.
    corrected = errors["quantity"].isin(kept) | (errors["quantity"].str.endswith("_outlet") & ("duty" in kept))
    errors["ours"] = errors["ours"].where(corrected).fillna(errors[CALIBRATED])
    main = errors[errors["quantity"] == errors["quantity"].iloc[0]]
    first, *others = main.to_dict("records")
    lines = [
        f"On {_WAYS[first['held_out']]}, the RMS error in {labels.inline(first['quantity'])} is "
        f"{_error(first['ours'], first['unit'])}, against {_error(first[RAW], first['unit'])} before calibration."
    ]
    lines += [f"On {_WAYS[row['held_out']]}, it is {_error(row['ours'], row['unit'])}." for row in others]
    by_row = errors[errors["held_out"] == BY_ROW]
    if len(poor := by_row[(by_row["unit"] == "%") & (by_row["ours"] > _POOR_PERCENT)]):
        named = listed(map(labels.inline, poor["quantity"]))
        lines.append(f"The fit is poor for {named}: check the case's geometry and the log's units.")
    if kept:
        lines.append(f"A correction is kept for {listed(map(labels.inline, kept))}, as it helped on held-out rows.")
    elif errors[RESIDUAL].notna().any():
        lines.append("A correction did not help enough on held-out rows, so none is kept.")
    else:
        lines.append(f"No correction was tried: that takes {FEWEST_ROWS} sound rows whose conditions vary.")
    beaten = errors[errors[DATA] < 0.95 * errors["ours"]]
    for way, rows in beaten.groupby("held_out", sort=False):
        lines.append(
            f"On {_WAYS[str(way)]}, the plain data model wins for {listed(map(labels.inline, rows['quantity']))}."
        )
    return lines


def cautions(study: Study) -> list[str]:
    """What was left out, and what the log could not settle."""
    return [*study.estimate.screening.sentences, *_doubts(study)]


def _doubts(study: Study) -> list[str]:
    found = study.estimate
    lines, table = list(found.notes), found.parameters
    pairs = {
        " and ".join(sorted((name, other))): None
        for name, others in zip(table["parameter"], table["confounded_with"], strict=True)
        for other in others.split(", ")
        if other
    }
    if pairs:
        lines.append(f"This log cannot tell these apart, so trust only their joint effect: {'; '.join(pairs)}.")
    if far := list(table["parameter"][np.abs(found.validation.fitted.position[: len(table)]) > _SURPRISING_DEVIATIONS]):
        lines.append(f"Far from what was expected, so check the case and the log's units: {', '.join(far)}.")
    return lines


def calibration_report(case: Case, study: Study, notes: list[str], outlook: Outlook | None) -> Report:
    """The page of a calibration."""
    found, labels = study.estimate, labels_of(case.nominal.model)
    log, sentences = found.validation.response.log, verdict(case, study)
    report = Report(f"Calibration of {case.name}", log.table.name, case.units)
    report.answer(*(outlook.advice if outlook else ()), *sentences)
    screening = found.screening
    report.facts(
        {
            "Rows in the log": len(log.table.frame),
            "Rows fitted": int(found.validation.fitted.used.any(axis=0).sum()),
            "Rows with a fault": int((screening.reasons != "").sum()),
            "Dead sensors": len(screening.dead),
            "Parameters": len(found.parameters),
        }
    )
    if outlook:
        outlook.add_to(report, np.asarray(found.validation.fitted.used.any(axis=0)))
    _add_left_out(report, screening)
    if lines := [*notes, *screening.remarks, *_doubts(study)]:
        report.heading("What to know")
        report.bullets(lines)
    report.heading("Errors on rows that the fit did not see")
    report.table(readable_errors(case, study))
    report.text(
        "Each figure comes from fits without the rows that it is measured on. The data model is a power law in the "
        "log's inputs, with no physics. A duty from outlets is the mean of the two streams', at the metered flows."
    )
    if BY_GROUP not in study.predictions:
        report.text(
            f"To test on whole units or days that the fit has not seen, name their column in {option('group')}."
        )
    if case.simulated:
        report.text("To spare calls, the held-out fits use the simulator's tangent at the fitted values.")
    held, charts = study.predictions[BY_ROW], []
    hover = [f"row {number}" for number in log.row_numbers]
    for name, measured in study.measured.items():
        series = [
            Series(
                title,
                measured[rows],
                held[model][name][rows],
                "open-markers" if model in (RAW, DATA) else "markers",
                colour=colour,
                hover=np.array(hover)[rows].tolist(),
            )
            for (model, title), colour in zip(_MODELS.items(), (-1, 0, 2, 1), strict=True)
            if (rows := np.isfinite(measured + held[model][name])).any()
        ]
        if series:
            chart = parity_chart(labels[name], series, actual="Measured", predicted="Held out", unit=case.unit_of(name))
            charts.append(replace(chart, x=replace(chart.x, name=name), y=replace(chart.y, name=name)))
    report.charts(*charts, _residual_chart(case, study))
    report.heading("Parameters")
    report.table(readable_parameters(case, study))
    report.text(
        "The intervals hold if the model has the right form. Parameters that trade off can be far from their true "
        "values and still predict well under the measured conditions."
    )
    report.heading("Files")
    report.links(
        {
            "The calibrated case": "case.toml",
            "The same, with the intervals as its uncertainty": "case-uncertain.toml",
            "Each row, with its held-out predictions": "rows.csv",
        }
    )
    return report


def _add_left_out(report: Report, screening: Screening) -> None:
    rows = [
        (
            "The whole column"
            if reason in screening.dead.values()
            else list_rows(screening.row_numbers[where]).capitalize(),
            reason[0].upper() + reason[1:],
        )
        for reason, where in screening.findings.items()
    ]
    if rows:
        report.heading("What was left out")
        report.table(pd.DataFrame(rows, columns=["What", "Why"]))


def _residual_chart(case: Case, study: Study) -> Chart:
    """A drift along the log is fouling, or a failing sensor, which no constant parameter can follow."""
    name, measured = next(iter(study.measured.items()))
    log, unit = study.estimate.validation.response.log, study.errors["unit"].iloc[0]
    errors = (study.predictions[BY_ROW][CALIBRATED][name] - measured) * (100 / measured if unit == "%" else 1)
    return Chart(
        f"{labels_of(case.nominal.model)[name]}: error along the log",
        Axis("Row"),
        Axis(f"Held-out error ({unit})" if unit else "Held-out error"),
        [Series(_MODELS[CALIBRATED], log.row_numbers, errors, "markers", legend=False)],
        caption="A trend suggests fouling or a drifting sensor.",
    )


def _error(value: float, unit: str) -> str:
    digits = 2 if value < 100 or unit == TEMPERATURE else 3
    return "" if value != value else f"{format_number(float(f'{value:.{digits}g}'), digits)} {unit}".strip()
