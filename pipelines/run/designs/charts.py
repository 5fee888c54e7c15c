"""The charts that show how a search went."""

import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.labels import labels_of
from hxlab.core.units import format_number
from hxlab.core.wording import option
from hxlab.pipelines.run.designs.outcome import Outcome
from hxlab.reports.parity import parity_chart

_MOST_POINTS = 1000
_LOG_SPAN = 40


def _heading(outcome: Outcome, name: str, words: str) -> str:
    return outcome.case.units.heading(words, outcome.case.unit_of(name), name)


def _shown(outcome: Outcome, rows: pd.DataFrame, name: str, prefix: str = "") -> pd.Series:
    values = rows[prefix + name if prefix + name in rows else name].astype(float)
    return outcome.case.units.values(values, outcome.case.unit_of(name), name)


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: len(rows) // _MOST_POINTS + 1]


def convergence_chart(outcome: Outcome) -> Chart:
    """The front's hypervolume, or the single objective's best value, after each round."""
    rounds, goals = outcome.search.rounds, outcome.case.problem.objectives
    if len(goals) == 1:
        name, labels = goals[0].name, labels_of(outcome.case.problem.model)
        values = _shown(outcome, rounds, name, "best_")
        spans_decades = bool(0 < _LOG_SPAN * values.min() < values.max())
        axis = Axis(_heading(outcome, name, f"Best {labels.inline(name)}"), log=spans_decades)
    else:
        values, axis = (
            100 * rounds["hypervolume"] / (rounds["hypervolume"].max() or 1),
            Axis("Hypervolume (% of final)"),
        )
    series = [Series("best so far", rounds["calls"], values, "line+markers")]
    caption = (
        f"A curve that is still moving at its end means that a larger {option('budget')} would find better designs."
    )
    return Chart("Convergence", Axis("Designs rated"), axis, series, caption=caption)


def forecast_chart(outcome: Outcome, name: str) -> Chart:
    """Predicted against verified, with the later rounds set apart."""
    rows, errors = _thinned(outcome.forecast(name)), outcome.forecast_errors[name]
    verified, predicted = _shown(outcome, rows, name), _shown(outcome, rows, name, "predicted_")
    late = rows["round"] >= rows["round"].median()
    series = [
        Series("earlier rounds", verified[~late], predicted[~late], "open-markers", colour=1),
        Series("later rounds", verified[late], predicted[late], "markers", colour=0),
    ]
    median, largest = (format_number(errors[key], 2) for key in ("median_percent", "max_percent"))
    actual = "measured" if outcome.search.noise else "verified"
    return parity_chart(
        f"Predicted against {actual}: {labels_of(outcome.case.problem.model).inline(name)}",
        series,
        actual=_heading(outcome, name, actual.capitalize()),
        predicted=_heading(outcome, name, "Predicted"),
        caption=f"Median error {median} %, largest {largest} %.",
    )
