"""The charts of a search's report."""

from itertools import combinations

import numpy as np
import pandas as pd

from hxlab.core.batch import OK
from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.units import format_number
from hxlab.core.wording import option
from hxlab.pipelines.design.outcome import Outcome
from hxlab.pipelines.reports.parity import parity_chart
from hxlab.search.pareto.front import feasible_rows

_MOST_POINTS = 1000
_LOG_SPAN = 40
_CALL = "call"


def _axis(outcome: Outcome, name: str, values: pd.Series, label: str = "") -> Axis:
    spans_decades = name != _CALL and values.min() > 0 and values.max() > _LOG_SPAN * values.min()
    return Axis(outcome.heading(name).replace(name, label or name, 1), log=bool(spans_decades))


def _shown(outcome: Outcome, rows: pd.DataFrame, name: str, prefix: str = "") -> pd.Series:
    values = rows[prefix + name if prefix + name in rows else name].astype(float)
    return outcome.case.units.values(values, outcome.case.unit_of(name), name)


def _hover(outcome: Outcome, rows: pd.DataFrame) -> list[str]:
    def line(row: dict[str, float], name: str) -> str:
        predicted = row.get(f"predicted_{name}", np.nan)
        aside = f" (predicted {outcome.number(name, predicted)})" if np.isfinite(predicted) else ""
        return f"{name}: {outcome.case.units.text(row[name], outcome.case.unit_of(name), name)}{aside}"

    return ["\n".join(line(row, name) for name in outcome.shown) for row in rows.to_dict("records")]


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: len(rows) // _MOST_POINTS + 1]


def front_charts(outcome: Outcome) -> list[Chart]:
    """The front in each pair of objectives; a single objective is drawn against the call's number."""
    names = [objective.name for objective in outcome.case.problem.objectives]
    pairs = list(combinations(names, 2)) or [(_CALL, names[0])]
    return [_front_chart(outcome, x, y, wide=len(pairs) == 1) for x, y in pairs]


def _front_chart(outcome: Outcome, x: str, y: str, *, wide: bool) -> Chart:
    results = outcome.search.evaluations
    results = results.assign(**{_CALL: np.arange(1, len(results) + 1)}) if x == _CALL else results
    front = results.loc[outcome.search.front.index]
    feasible = feasible_rows(outcome.case.problem, results)
    others = _near(feasible.drop(index=front.index), front, (x, y)) if len(front) else results[results["status"] == OK]

    def points(
        name: str, rows: pd.DataFrame, style: str, colour: int, prefix: str = "", labels: list[str] | None = None
    ) -> Series:
        place = _shown(outcome, rows, x, prefix), _shown(outcome, rows, y, prefix)
        return Series(name, *place, style, hover=_hover(outcome, rows), colour=colour, labels=labels, legend=not labels)  # type: ignore[arg-type]

    series = [points("dominated" if len(front) else "infeasible", _thinned(others), "markers", -1)]
    predicted = [f"predicted_{name}" for name in (x, y) if f"predicted_{name}" in front]
    if outcome.verification and x != _CALL and len(expected := _thinned(outcome.verification.predicted_front)):
        place = _shown(outcome, expected, x, "predicted_"), _shown(outcome, expected, y, "predicted_")
        series.append(Series("predicted front (unverified)", *place, "line" if wide else "open-markers", colour=1))
    elif predicted and len(foreseen := _thinned(front).dropna(subset=predicted)):
        series.append(points("predicted before the call", foreseen, "open-markers", 1, "predicted_"))
    if len(front):
        titles: dict[int, str] = {}
        for title, row in outcome.picks.items():
            titles.setdefault(row.name, title)
        series.append(points("verified front", _thinned(front), "markers", 0))
        series.append(points("picks", front.loc[list(titles)], "star", 4, labels=list(titles.values())))
    scale = front if len(front) > 1 else others
    axes = _axis(outcome, x, scale[x]), _axis(outcome, y, scale[y])
    title = "Every feasible call" if x == _CALL else "The front" if wide else f"The front: {y} against {x}"
    caption = "Point at a design to see it. Drag to zoom, and double-click to go back." if wide else ""
    return Chart(title if len(front) else "Every rated design", *axes, series, caption=caption, wide=wide)


def _near(rows: pd.DataFrame, front: pd.DataFrame, names: tuple[str, str]) -> pd.DataFrame:
    """Far-off designs would squeeze the front into a corner of its chart."""
    if len(front) < 3:
        return rows
    for name in names:
        margin = 0.15 * np.ptp(front[name])
        rows = rows[rows[name].between(front[name].min() - margin, front[name].max() + margin)]
    return rows


def convergence_chart(outcome: Outcome) -> Chart:
    """The front's hypervolume, or the single objective's best value, after each round."""
    rounds, goals = outcome.search.rounds, outcome.case.problem.objectives
    if len(goals) == 1:
        values = _shown(outcome, rounds, goals[0].name, "best_")
        axis = _axis(outcome, goals[0].name, values, f"best {goals[0].name}")
    else:
        values, axis = (
            100 * rounds["hypervolume"] / (rounds["hypervolume"].max() or 1),
            Axis("hypervolume (% of final)"),
        )
    series = [Series("verified", rounds["calls"], values, "line+markers")]
    caption = (
        f"A curve that is still moving at its end means that a larger {option('budget')} would find better designs."
    )
    return Chart("Convergence", Axis("designs rated"), axis, series, caption=caption)


def forecast_chart(outcome: Outcome, name: str) -> Chart:
    """Predicted against verified, with the later rounds set apart."""
    rows, errors = _thinned(outcome.forecast(name)), outcome.forecast_errors[name]
    verified, predicted = _shown(outcome, rows, name), _shown(outcome, rows, name, "predicted_")
    late = rows["round"] >= rows["round"].median()
    series = [
        Series("earlier rounds", verified[~late], predicted[~late], "open-markers", colour=1),
        Series("later rounds", verified[late], predicted[late], "markers", colour=0),
    ]
    labels = {
        side: outcome.heading(name).replace(name, word, 1)
        for side, word in (("actual", "verified"), ("predicted", "predicted"))
    }
    median, largest = (format_number(errors[key], 2) for key in ("median_percent", "max_percent"))
    return parity_chart(
        f"Predicted against verified: {name}",
        series,
        **labels,
        caption=f"Median error {median} %, largest {largest} %.",
    )
