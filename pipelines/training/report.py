"""The training report."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.loading import Case
from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.labels import Labels, listed
from hxlab.core.units import DisplayUnits, format_number
from hxlab.datasets.tables.names import counted, split_unit
from hxlab.pipelines.training.assessment import NETWORK, Assessment
from hxlab.pipelines.training.prior_report import add_prior, prior_verdict
from hxlab.reports.browser_model import browser_model, with_responses
from hxlab.reports.page import Report
from hxlab.reports.parity import parity_chart
from hxlab.reports.payload import Vocabulary
from hxlab.surrogates.evaluation.baselines import GAUSSIAN_ROWS, KERNEL_ROWS
from hxlab.surrogates.evaluation.metrics import LABELS
from hxlab.surrogates.evaluation.sensitivity import ranked_sensitivities
from hxlab.surrogates.surrogate import Surrogate

_MOST_POINTS = 1500
_AS_STORED = DisplayUnits()
_PERCENTAGES = ("mean_percent_error", "max_percent_error", "signed_deviation")
# The power of its target's unit that each measure has. The others are shares.
_POWERS = {"rmse": 1, "rmse_lower": 1, "rmse_upper": 1, "mae": 1, "mse": 2}


def error_table(
    errors: Mapping[str, Mapping[str, float]],
    units: Mapping[str, str],
    *,
    brief: bool,
    names: Labels | None = None,
    shown: DisplayUnits = _AS_STORED,
) -> pd.DataFrame:
    """Errors by target: the usual measures if `brief`, otherwise Colak's."""
    errors = {target: _converted(own, _scale(target, units, shown)) for target, own in errors.items()}
    labels = {**LABELS, "coverage": "Within interval, %"}
    colak = ("mse", "colak_r", "signed_deviation")
    kept = [name for name in labels if (name in colak) != brief]
    table = pd.DataFrame(
        {
            "Target": label_with_unit(target, units, names, shown),
            **{labels[name]: _shown(name, measures) for name in kept},
        }
        for target, measures in errors.items()
    )
    if brief and all("rmse_lower" in measures for measures in errors.values()):
        table.insert(2, "Its 90 % range", list(map(_rmse_range, errors.values())))
    return table


def _scale(name: str, units: Mapping[str, str], shown: DisplayUnits) -> float:
    """From a stored difference to one that is shown. An error in a temperature takes no offset."""
    return float(Vocabulary(Labels(), units, shown).quantity(name)["scale"])


def _converted(measures: Mapping[str, float], scale: float) -> dict[str, float]:
    return {
        name: value and value * scale ** _POWERS[name] if name in _POWERS else value for name, value in measures.items()
    }


def _rmse_range(measures: Mapping[str, float]) -> str:
    # A summary that was read back has None for the unbounded range of a single test row.
    ends = (measures[end] for end in ("rmse_lower", "rmse_upper"))
    return " to ".join(format_number(np.inf if end is None else end, 2) for end in ends)


def _shown(name: str, measures: Mapping[str, float]) -> float | str:
    value = measures[name]
    # Beside a value near zero, any error is a huge share.
    if name in _PERCENTAGES and measures.get("least_actual", 0) < 0 < measures.get("greatest_actual", 0):
        return np.nan
    # Rounded as other numbers are, every good fit would read as exactly 1.
    return f"{value:.7f}" if name in ("r2", "colak_r") and abs(value) < 10 else value


def label_with_unit(
    name: str, units: Mapping[str, str], labels: Labels | None, shown: DisplayUnits = _AS_STORED
) -> str:
    words = labels[name] if labels else name
    return words if split_unit(name)[1] else shown.heading(words, units.get(name, ""), name)


def _labels(surrogate: Surrogate) -> Labels:
    origin = surrogate.stored.origin
    return Labels(origin.labels if origin else {})


def model_with_responses(
    model: Mapping[str, Any], surrogate: Surrogate, vocabulary: Vocabulary, rows: pd.DataFrame
) -> dict[str, Any]:
    """The page's `model`, with its sensitivities and the `rows` that it learnt from."""
    return with_responses(model, surrogate, vocabulary, rows, ranked_sensitivities(surrogate, rows))


def _explorable(surrogate: Surrogate, frame: pd.DataFrame, shown: DisplayUnits) -> dict[str, Any]:
    # A column such as "dP (kPa)" already shows its unit.
    units = {name: unit for name, unit in surrogate.stored.units.items() if not split_unit(name)[1]}
    vocabulary = Vocabulary(_labels(surrogate), units, shown)
    return model_with_responses(browser_model(surrogate, vocabulary, rows=frame), surrogate, vocabulary, frame)


def _answer(assessment: Assessment, frame: pd.DataFrame, model: Mapping[str, Any], shown: DisplayUnits) -> list[str]:
    """How well the hardest target is predicted, what moves it, and how far the intervals can be trusted."""
    labels, errors, tested = _labels(assessment.surrogate), assessment.errors, assessment.tested
    hardest = min(errors, key=lambda target: np.nan_to_num(errors[target]["r2"], nan=np.inf))
    units = assessment.surrogate.stored.units
    worst = _converted(errors[hardest], _scale(hardest, units, shown))
    rmse = f"{format_number(worst['rmse'], 3)} {shown.symbol(units.get(hardest, ''), hardest)}".strip()
    spread = frame[hardest][tested.index].std(ddof=0)
    share = (
        f", or {format_number(100 * errors[hardest]['rmse'] / spread, 2)} % of its standard deviation" if spread else ""
    )
    subject = f"the hardest of its {len(errors)} targets, {labels.inline(hardest)}," if len(errors) > 1 else ""
    strongest = [entry for entry in model["sensitivities"] if entry["target"] == hardest and entry["share"] >= 0.1][:3]
    low, high = (f"{end(own['coverage'] for own in errors.values()):.0f} %" for end in (min, max))
    beaten = (
        f", and another model did better on {counted(len(won), 'target')}" if (won := assessment.verdicts()) else ""
    )
    return [
        f"On {counted(len(tested), 'test row')}, the surrogate predicts {subject or labels.inline(hardest)} with an "
        f"RMSE of {rmse} (likely {_rmse_range(worst)}){share}.",
        f"That target depends most on {listed(labels.inline(entry['input']) for entry in strongest)}."
        if strongest
        else "",
        f"The 90 % intervals held {low if low == high else f'{low} to {high}'} of the test rows{beaten}.",
        prior_verdict(comparison, labels.inline) if (comparison := assessment.surrogate.comparison) else "",
    ]


def training_report(
    name: str,
    frame: pd.DataFrame,
    assessment: Assessment,
    summary: Mapping[str, Any],
    trials: Sequence[Any],
    case: Case | None = None,
) -> Report:
    """In the units of the `case` that labelled the rows, if one did."""
    shown = case.units if case else _AS_STORED
    surrogate = assessment.surrogate
    units, labels, model = (
        surrogate.stored.units,
        _labels(surrogate),
        _explorable(surrogate, frame.iloc[assessment.learnt], shown),
    )
    report = Report(f"Surrogate of {name}", summary["split"])
    report.answer(*_answer(assessment, frame, model, shown))
    report.facts(
        {
            "Rows that the saved model learnt": summary.get("saved_model_rows", len(assessment.trained)),
            "Test rows": len(assessment.tested),
            "Test rows outside the data": int(assessment.tested["outside_data"].sum()),
            "Inputs": len(surrogate.inputs_),
        }
    )
    for warning in summary["warnings"]:
        report.warning(warning)
    report.heading("Errors on the test rows")
    caption = "RMSE and MAE are in each target's units. The intervals aim to hold 90 % of new rows."
    report.table(error_table(assessment.errors, units, brief=True, names=labels, shown=shown), caption)
    colak = "The measures of Colak et al. (2022), in which errors of opposite sign cancel and R stays near 1"
    report.table(error_table(assessment.errors, units, brief=False, names=labels, shown=shown), colak, folded=True)
    add_prior(report, surrogate, frame, labels.__getitem__)
    _add_rivals(report, assessment, shown)
    report.heading("Explore the model")
    report.interactive("what-if", model)
    for target in surrogate.targets_:
        report.heading(label_with_unit(target, units, labels, shown))
        if (correction := surrogate.stored.correction) is not None and target in correction.names:
            report.text(f"{correction.describe(target)}.")
        else:
            report.text(f"{surrogate.stored.describe(target, labels.inline)}.")
        report.charts(*_charts_of(target, frame, assessment, shown).values())
    _add_trials(report, trials)
    report.heading("The data")
    report.table(_input_table(surrogate, shown), "What the model has seen. Predictions beyond this are flagged.")
    report.bullets(summary["notes"])
    return report


def training_charts(frame: pd.DataFrame, assessment: Assessment) -> dict[str, Chart]:
    """The report's charts, under names such as "parity/Duty"."""
    charts = {target: _charts_of(target, frame, assessment, _AS_STORED) for target in assessment.surrogate.targets_}
    return {f"{kind}/{target}": chart for target, own in charts.items() for kind, chart in own.items()}


def _charts_of(target: str, frame: pd.DataFrame, assessment: Assessment, shown: DisplayUnits) -> dict[str, Chart]:
    surrogate = assessment.surrogate
    units, correction = surrogate.stored.units, surrogate.stored.correction
    label = label_with_unit(target, units, _labels(surrogate), shown)
    convert = partial(shown.values, unit=units.get(target, ""), name=target)
    charts = {
        "parity": _parity(convert(frame[target]), assessment, label, convert),
        "histogram": _histogram(convert(frame[target]), assessment, label, convert),
    }
    if correction is None or target not in correction.names:
        charts["training"] = training_curves(surrogate, target)
    return charts


def _add_rivals(report: Report, assessment: Assessment, shown: DisplayUnits) -> None:
    if not assessment.rivals:
        return
    report.heading("Other models on the same split")
    report.text(
        " ".join(assessment.verdicts()) or f"No other model beat the {assessment.own_name} by more than chance would."
    )
    labels, units = _labels(assessment.surrogate), assessment.surrogate.stored.units
    rows = (
        {"Target": label_with_unit(target, units, labels, shown)}
        | {
            _capitalised(assessment.own_name if name == NETWORK else name): error * _scale(target, units, shown)
            for name, error in errors.items()
        }
        for target, errors in assessment.rivals.items()
    )
    caption = "Test RMSE. The Gaussian process and the trees were given the logarithms that the network chose."
    if len(assessment.trained) > KERNEL_ROWS:
        caption += f" The Gaussian process tuned its kernel on {KERNEL_ROWS} rows"
        caption += f" and learned from {GAUSSIAN_ROWS:,}." if len(assessment.trained) > GAUSSIAN_ROWS else "."
    report.table(pd.DataFrame(rows), caption)


def _capitalised(name: str) -> str:
    return name[0].upper() + name[1:]


def _thinned(rows: Any) -> Any:
    return rows.sample(_MOST_POINTS, random_state=0) if len(rows) > _MOST_POINTS else rows


def _parity(actual: pd.Series, assessment: Assessment, label: str, convert: Callable[[Any], Any]) -> Chart:
    target, tested = actual.name, _thinned(assessment.tested)
    validated = convert(_thinned(assessment.surrogate.held_out_[target].dropna()))
    bounds = {side: convert(tested[f"{side}_{target}"]) for side in ("lower", "upper")} if len(tested) <= 200 else {}
    series = [
        Series("validation", actual[validated.index], validated, "open-markers", colour=-1),
        Series("test", actual[tested.index], convert(tested[f"predicted_{target}"]), "markers", colour=0, **bounds),
    ]
    caption = "Bars are 90 % intervals. " if bounds else ""
    learner = "fit" if assessment.surrogate.comparison else NETWORK
    caption += f"A validation row is predicted by the one {learner} that did not train on it."
    return parity_chart(
        "Predicted against actual", series, actual=f"Actual: {label}", predicted=f"Predicted: {label}", caption=caption
    )


def _histogram(actual: pd.Series, assessment: Assessment, label: str, convert: Callable[[Any], Any]) -> Chart:
    errors = convert(assessment.tested[f"predicted_{actual.name}"]) - actual[assessment.tested.index]
    reach = float(errors.abs().max()) or 1.0
    counts, edges = np.histogram(errors, bins=2 * int(np.clip(np.sqrt(len(errors)), 3, 15)) + 1, range=(-reach, reach))
    bars = Series("test rows", (edges[1:] + edges[:-1]) / 2, counts, "bars", colour=0, legend=False)
    return Chart("Test errors", Axis(f"Predicted less actual: {label}"), Axis("Rows"), [bars])


def training_curves(surrogate: Surrogate, target: str) -> Chart:
    """Each member's training and validation loss by epoch."""
    series = [
        Series(name, np.arange(len(curves[key])), np.maximum(curves[key], 1e-20), colour=colour, legend=member == 0)
        for member, curves in enumerate(surrogate.curves_[target])
        for name, key, colour in (("training", "train", 0), ("validation", "validation", 1))
    ]
    loss = Axis("Mean squared error, scaled", log=True)
    return Chart("Training curves", Axis("Epoch"), loss, series, caption="One pair of lines for each network.")


def _add_trials(report: Report, trials: Sequence[Any]) -> None:
    if trials:
        report.heading("Tuning")
        report.text(
            "Trials are ranked on validation rows alone. Trial 0 is the automatic choice; the first row was used."
        )
        rows = (
            {"Trial": trial.number, "Validation RMSE / standard deviation": trial.error}
            | {name.replace("_", " ").capitalize(): value for name, value in trial.parameters.items()}
            for trial in sorted(trials, key=lambda trial: trial.error)
        )
        report.table(pd.DataFrame(rows))


def _input_table(surrogate: Surrogate, shown: DisplayUnits) -> pd.DataFrame:
    domain, rows = surrogate.stored.domain, []
    for name in surrogate.inputs_:
        row: dict[str, Any] = {"Input": label_with_unit(name, surrogate.stored.units, _labels(surrogate), shown)}
        if name in domain.ranges:
            row["Least"], row["Greatest"] = shown.values(
                np.array(domain.ranges[name]), surrogate.stored.units.get(name, ""), name
            )
        else:
            row["Values"] = ", ".join(domain.encoding.categories[name])
        rows.append(row)
    table = pd.DataFrame(rows)
    return table[[name for name in ("Input", "Least", "Greatest", "Values") if name in table]]
