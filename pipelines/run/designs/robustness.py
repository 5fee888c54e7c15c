"""The report's answer to "what did designing for uncertainty buy?": the nominal optimum beside the robust one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.labels import labels_of
from hxlab.core.problem import Constraint, Problem
from hxlab.core.progress import showing
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.uncertainty.model import UncertainModel
from hxlab.datasets.uncertainty.problem import nominal_problem
from hxlab.datasets.uncertainty.statistics import Probability
from hxlab.reports.page import Report
from hxlab.search.driver import run_search
from hxlab.search.pareto.front import verified_front
from hxlab.search.settings import SearchSettings

_NOMINAL_BUDGET = 4000
_MOST_DESIGNS = 20
# Standard units are few, and each is rated clean too.
_STANDARD_SHARE = 4
_NOMINAL, _ROBUST = "Nominal", "Robust"


@dataclass(frozen=True)
class _Comparison:
    """Both fronts, each best first in `goal`, rated by `model`. `calls` is what that took beyond the run's own."""

    model: UncertainModel
    nominal: Problem
    goal: str
    fronts: dict[str, pd.DataFrame]
    calls: int

    @property
    def limits(self) -> list[Probability]:
        return self.model.probabilities

    def words(self, name: str) -> str:
        return labels_of(self.model.model).inline(name)

    def label(self, name: str) -> str:
        return labels_of(self.model.model)[name]

    def unit_of(self, name: str) -> str:
        units = {item.name: item.unit for item in self.model.inputs}
        return (units | {item.name: item.unit for item in self.model.outputs})[name]


def add_robustness(
    report: Report, problem: Problem, evaluations: pd.DataFrame, front: pd.DataFrame, *, seed: int = 0
) -> dict[str, Any]:
    """Add the section on uncertainty, and return its figures for the summary. A plain problem gets neither."""
    model = problem.model
    if not isinstance(model, UncertainModel):
        return {}
    comparison = _compare(problem, model, evaluations, front, seed)
    report.heading("Under uncertainty")
    report.text(
        f"Each design was rated at nominal conditions and in the same {model.scenarios:,} scenarios of "
        f"{', '.join(model.distributions)}: {model.runs_per_design:,} physics calls a design."
    )
    optima = {label: designs.iloc[0] for label, designs in comparison.fronts.items()}
    misses = {
        label: {limit.output: 1 - float(design[limit.name]) for limit in comparison.limits}
        for label, design in optima.items()
    }
    if _NOMINAL in optima:
        _describe(report, comparison, misses)
    else:
        report.text("No design was found that keeps the limits even at nominal conditions, so none can be compared.")
    summary: dict[str, Any] = {"scenarios": model.scenarios, "comparison_calls": comparison.calls}
    for label, design in optima.items():
        values = {name: design[name] for name in (*problem.space.names, comparison.goal)}
        summary[f"{label.lower()}_optimum"] = {"design": values, "miss_share": misses[label]}
    return summary


def _compare(
    problem: Problem, model: UncertainModel, evaluations: pd.DataFrame, front: pd.DataFrame, seed: int
) -> _Comparison:
    nominal = nominal_problem(problem)
    goal = nominal.cost
    robust_goal = problem.objectives[list(nominal.objectives).index(goal)].name
    candidates, calls, fewer = evaluations, 0, _STANDARD_SHARE if problem.space.completion else 1
    if model.vectorised:
        ledger = Ledger(nominal)
        ledger.add_known(evaluations)
        with showing():
            settings = SearchSettings(method="nsga2", budget=_NOMINAL_BUDGET // fewer, seed=seed)
            candidates = run_search(nominal, ledger, settings).evaluations
        calls = ledger.calls
        model = model.afresh()
    fronts = {}
    for label, designs, by in (
        (_NOMINAL, verified_front(nominal, candidates), goal.name),
        (_ROBUST, front, robust_goal),
    ):
        ordered = designs.sort_values(by, key=goal.score, kind="stable")
        shown = ordered.iloc[
            np.linspace(0, len(ordered) - 1, min(len(ordered), _MOST_DESIGNS // fewer)).round().astype(int)
        ]
        if model.vectorised and len(shown):
            calls += (len(shown) + bool(model.statistics)) * model.runs_per_design  # The best is also charted.
            shown = replace(problem, model=model).evaluate(shown)
        if len(shown):
            fronts[label] = shown
    return _Comparison(model, nominal, goal.name, fronts, calls)


def _describe(report: Report, comparison: _Comparison, misses: dict[str, dict[str, float]]) -> None:
    goal, scenarios = comparison.goal, comparison.model.scenarios
    worst = max(comparison.limits, key=lambda limit: misses[_NOMINAL][limit.output], default=None)
    if worst:
        report.facts(
            {
                f"{label} optimum misses {comparison.words(worst.output)}": _percent(of[worst.output])
                for label, of in misses.items()
            }
        )
    if comparison.model.vectorised:
        method = (
            f"It comes from a direct search of the nominal problem. Both are tested here on {scenarios:,} scenarios "
            f"that the search never saw, so shares can differ from those on the front. This took {comparison.calls:,} "
            "further physics calls."
        )
    else:
        method = (
            "To spare the simulator, it is the best of the designs already rated, on the search's own scenarios. "
            "A search of the nominal problem would press closer to the limits, and miss them more often."
        )
    report.text(
        f"The robust optimum is the design on the front with the best {comparison.words(goal)}. The nominal optimum "
        f"is the one that "
        f"would be chosen if uncertainty were ignored. {method}"
    )
    report.table(
        _side_by_side(report, comparison, misses), "The two optima, at nominal conditions and over the scenarios"
    )
    if worst:
        spread = [_spread_chart(comparison, worst.limit)] if comparison.model.vectorised else []
        report.charts(_miss_chart(comparison, worst), *spread)


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _side_by_side(report: Report, comparison: _Comparison, misses: dict[str, dict[str, float]]) -> pd.DataFrame:
    units = {
        name: comparison.unit_of(name) for name in (*comparison.nominal.space.names, *comparison.nominal.responses)
    }
    rows = [report.units.heading(comparison.label(name), unit, name) for name, unit in units.items()]
    table = {
        "": rows + [f"Scenarios that miss the limit on {comparison.words(limit.output)}" for limit in comparison.limits]
    }
    for label, designs in comparison.fronts.items():
        values = [report.units.number(designs[name].iloc[0], unit, name) for name, unit in units.items()]
        table[f"{label} optimum"] = values + [_percent(share) for share in misses[label].values()]
    return pd.DataFrame(table)


def _miss_chart(comparison: _Comparison, limit: Probability) -> Chart:
    series = [
        Series(f"{label} front", designs[comparison.goal], 100 * (1 - designs[limit.name]), "markers", colour=colour)
        for colour, (label, designs) in enumerate(comparison.fronts.items())
    ]
    x = Axis(comparison.label(comparison.goal), comparison.unit_of(comparison.goal), name=comparison.goal)
    return Chart(
        f"How often {comparison.words(limit.output)} misses its limit", x, Axis("Scenarios that miss (%)"), series
    )


def _spread_chart(comparison: _Comparison, limit: Constraint) -> Chart:
    model, series = comparison.model, []
    for colour, (label, designs) in enumerate(comparison.fronts.items()):
        inputs = model.scenario_inputs(model.batch(comparison.nominal.columns(designs.head(1))))
        values = np.sort(model.model.evaluate(inputs).outputs[limit.name][1:])
        step = len(values) // 256
        shares = 100 * np.arange(1, len(values) + 1) / len(values)
        series.append(Series(f"{label} optimum", values[::step], shares[::step], colour=colour))
    for bound in (limit.min, limit.max):
        if bound is not None:
            series.append(Series("Limit", [bound, bound], [0, 100], "dashed", colour=-1))
    x = Axis(comparison.label(limit.name), comparison.unit_of(limit.name), name=limit.name)
    return Chart(f"The spread of {comparison.words(limit.name)}", x, Axis("Scenarios below this value (%)"), series)
