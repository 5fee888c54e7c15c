"""What a finished search means to its reader: the designs to look at, the errors and the cost."""

from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.loading import Case
from hxlab.core.batch import OK, carriers_of, split_warnings
from hxlab.core.labels import labels_of, listed
from hxlab.core.problem import Objective, Problem, TargetObjective
from hxlab.core.quantities import Input, Output
from hxlab.core.units import format_number
from hxlab.core.wording import option
from hxlab.pipelines.design.case_file import describe
from hxlab.pipelines.run.designs.trained import VerificationAccount
from hxlab.pipelines.run.designs.units import Units
from hxlab.pipelines.training.prior_report import prior_summary, prior_verdict
from hxlab.search.driver import SearchResult
from hxlab.search.pareto.front import PROBABILITY, TIMES_CALLED, as_expected
from hxlab.search.pareto.selection import knee
from hxlab.surrogates.prior.contract import Prior
from hxlab.surrogates.surrogate import Surrogate

KNEE, CHEAPEST = "knee", "cheapest"
# About how many times more calls NSGA-II needs for the same front; see docs/reference/benchmarks.md.
_DIRECT_CALLS_FACTOR = 20


def warnings_in(row: pd.Series) -> list[str]:
    """The warnings of one evaluated design."""
    return split_warnings(row["warnings"])


def recommended(case: Case, titles: Collection[str]) -> str:
    """The title of the pick to lead with. Every standard unit has enough margin, so there it is the cheapest."""
    wanted = CHEAPEST if case.standard else KNEE
    return wanted if wanted in titles else KNEE if KNEE in titles else next(iter(titles))


def main_responses(case: Case) -> list[str]:
    """The responses to show. A standard unit has too many, and its sheet shows the rest."""
    if case.standard is None:
        return list(case.problem.responses)
    return ["area", "area_margin", "pressure_drop_hot", "pressure_drop_cold"]


def pick_in_words(problem: Problem, title: str) -> str:
    """A pick's title with the label in place of its objective's name."""
    end, _, name = title.partition(" ")
    named = any(goal.name == name for goal in problem.objectives)
    return f"{end} {labels_of(problem.model).inline(name)}" if named else title


def _superlative(objective: Objective) -> str:
    if isinstance(objective, TargetObjective):
        return f"nearest {objective.name}"
    if objective.direction == "min":
        return "cheapest" if objective.is_cost else f"lowest {objective.name}"
    return "most effective" if objective.name == "effectiveness" else f"highest {objective.name}"


def pick_designs(problem: Problem, front: pd.DataFrame) -> dict[str, pd.Series]:
    """The best design in each objective and the knee, by name, the cheapest first."""
    if len(front) <= 1:
        return {"best": front.iloc[0]} if len(front) else {}
    scores, ends = problem.scores(front), {}
    for axis, objective in enumerate(problem.objectives):
        name = _superlative(objective)
        ends[f"lowest {objective.name}" if name in ends else name] = front.iloc[int(scores[:, axis].argmin())]
    first, *others = sorted(ends.items(), key=lambda end: end[0] != "cheapest")
    return dict([first, (KNEE, knee(problem, front)), *others])


def _described(quantity: Input | Output) -> dict[str, Any]:
    return {"unit": quantity.unit, "label": quantity.label, "used_with": quantity.used_with}


def _errors(actual: pd.Series, predicted: pd.Series) -> dict[str, float]:
    miss = (predicted - actual).abs()
    shares = (100 * miss / actual.abs()).replace(np.inf, np.nan).dropna()
    errors = {"rmse": float(np.sqrt((miss**2).mean())), "mae": float(miss.mean())}
    return errors | {"median_percent": float(shares.median()), "max_percent": float(shares.max())}


@dataclass(frozen=True)
class Outcome:
    """A search of a case, with the number of designs that it paid for and the seconds that they took."""

    case: Case
    search: SearchResult
    designs: int
    physics_seconds: float
    model: Surrogate | None = None
    """The networks that were trained on the calls afterwards."""
    verification: VerificationAccount | None = None
    """Present if the search ran on a surrogate that was trained beforehand."""
    prior: Prior | None = None

    @property
    def physics_calls(self) -> int:
        """Runs of the model. Under uncertainty each design takes one for every scenario."""
        return self.designs * self.case.problem.model.runs_per_design

    @cached_property
    def picks(self) -> dict[str, pd.Series]:
        """The designs worth a first look; the least-violating ones if none is feasible.

        After a noisy search they hold expected values in place of measured ones.
        """
        if len(self.search.front):
            return pick_designs(self.case.problem, as_expected(self.search.front))
        nearest = as_expected(self.search.least_violating).head(3).iterrows()
        return {f"infeasible {rank}": row for rank, (_, row) in enumerate(nearest, 1)}

    @cached_property
    def units(self) -> Units | None:
        """The front as whole standard units, if the case is of process data."""
        return Units.of(self.case, self.search.front)

    @property
    def shown(self) -> list[str]:
        """The columns that describe a design in short."""
        problem = self.case.problem
        goals = [objective.name for objective in problem.objectives]
        duty = ["duty"] if "duty" in self.search.evaluations else []
        variables = [variable.name for variable in problem.space.free] if self.case.standard else problem.space.names
        return list(dict.fromkeys([*goals, *duty, *main_responses(self.case), *variables]))

    def heading(self, name: str) -> str:
        """A column's label with its unit."""
        return self.case.units.heading(labels_of(self.case.problem.model)[name], self.case.unit_of(name), name)

    def number(self, name: str, value: Any) -> str:
        """A value in the case's units."""
        return self.case.units.number(value, self.case.unit_of(name), name)

    @cached_property
    def highlights(self) -> pd.DataFrame:
        """The picks side by side, in the case's units."""
        headings = list(map(self.heading, self.shown))
        columns = {title: [self._cell(name, row) for name in self.shown] for title, row in self.picks.items()}
        if self.search.noise:
            limited = bool(self.case.problem.constraints)
            headings += ["Chance of keeping the limits (%)", "Calls"] if limited else ["Calls"]
            for title, row in self.picks.items():
                columns[title] += [f"{100 * row[PROBABILITY]:.0f}"] if limited else []
                columns[title].append(f"{row[TIMES_CALLED]:.0f}")
        worded = {pick_in_words(self.case.problem, title): cells for title, cells in columns.items()}
        return pd.DataFrame({"": headings, **worded})

    def _cell(self, name: str, row: pd.Series) -> str:
        if not self.search.noise.get(name):
            return self.number(name, row[name])
        return "{} ({} to {})".format(*(self.number(name, row[prefix + name]) for prefix in ("", "lower_", "upper_")))

    @cached_property
    def pick_warnings(self) -> list[str]:
        """Each warning that a highlighted design carries, once, with the designs that carry it."""
        problem = self.case.problem
        carriers = carriers_of((pick_in_words(problem, title), warnings_in(row)) for title, row in self.picks.items())
        return [
            f"Warning for the {listed(titles)} {'design' if len(titles) == 1 else 'designs'}: {message.rstrip('.')}."
            for message, titles in carriers.items()
        ]

    def forecast(self, name: str) -> pd.DataFrame:
        """The calls whose `name` was predicted before the call was made."""
        rows = self.search.evaluations
        if f"predicted_{name}" not in rows:
            return rows.iloc[:0]
        return rows[(rows["status"] == OK) & np.isfinite(rows[f"predicted_{name}"].astype(float))]

    @cached_property
    def forecast_errors(self) -> dict[str, dict[str, float]]:
        """Each response's errors, in SI, over the predictions that steered the search."""
        rows = {name: self.forecast(name) for name in self.case.problem.own_responses}
        return {name: _errors(own[name], own[f"predicted_{name}"]) for name, own in rows.items() if len(own)}

    @cached_property
    def held_out_errors(self) -> dict[str, dict[str, float]]:
        """The errors of the folder's `model/` on rows that it did not learn from; without one, `forecast_errors`."""
        if self.model is None:
            return self.forecast_errors
        held_out = self.model.held_out_
        return {name: _errors(self.search.evaluations.loc[held_out.index, name], held_out[name]) for name in held_out}

    @cached_property
    def notes(self) -> list[str]:
        """What the reader must be told beside the table."""
        search = self.search
        scenarios = "" if self.physics_calls == self.designs else f" ({self.designs:,} designs in every scenario)"
        designs = f"{'' if search.noise else 'verified '}{'design' if len(search.front) == 1 else 'designs'}"
        notes = [
            f"{len(search.front):,} {designs} on the front, from "
            f"{self.physics_calls:,} physics calls{scenarios}. The physics took "
            f"{format_number(self.physics_seconds, 2)} s and the search {format_number(search.overhead_seconds, 2)} s.",
            *self.case.notes_on_ranges,
            *search.notes,
        ]
        if self.designs < self.case.search.budget:
            notes.append(search.stop_reason)
        if self.verification is not None:
            notes += [f"The search made {self.verification.predictions:,} predictions.", self.verification.verdict]
        elif self.prior is not None:
            notes += [prior_verdict(self.model.comparison)] if self.model and self.model.comparison else []
        elif (
            self.forecast_errors
            and not search.noise
            and _DIRECT_CALLS_FACTOR * self.physics_seconds < search.overhead_seconds
        ):
            notes.append(
                "This physics is so quick that a direct search would finish sooner: "
                f"try {option('method', 'nsga2')} {option('budget', _DIRECT_CALLS_FACTOR * self.case.search.budget)}."
            )
        return notes + self.pick_warnings

    @property
    def recommendation(self) -> str:
        """One design in a sentence: the knee, or the only one."""
        if self.search.front.empty:
            return "No feasible design was found."
        title = recommended(self.case, self.picks)
        row, problem = self.picks[title], self.case.problem
        labels = labels_of(problem.model)

        def stated(names: Iterable[str]) -> str:
            return ", ".join(
                f"{labels.inline(name)} = {self.case.units.text(row[name], self.case.unit_of(name), name)}"
                for name in names
            )

        results = [name for name in self.shown if name == "duty" or name in (item.name for item in problem.objectives)]
        which = "The best compromise (the knee)" if title == KNEE else f"The {pick_in_words(problem, title)} design"
        gives = "It is expected to give" if self.search.noise else "The physics gives it"
        made_of = f"has {stated(item.name for item in problem.space.free)}"
        if self.units:
            made_of = f"is {describe(self.units.designs[self.search.front.index.get_loc(row.name)])}"
        return f"{which} {made_of}. {gives} {stated(results)}."

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`. Numbers are in SI."""
        case, search, problem = self.case, self.search, self.case.problem
        front, model = as_expected(search.front), problem.model
        return {
            "case": case.name,
            "search": case.search.recorded(),
            "noise": search.noise,
            "physics_calls": self.physics_calls,
            "failed_calls": int((search.evaluations["status"] != OK).sum()),
            "physics_seconds": self.physics_seconds,
            "search_seconds": search.overhead_seconds,
            "stop_reason": search.stop_reason,
            "front_size": len(front),
            "best": {goal.name: goal.best(front[goal.name]) for goal in problem.objectives},
            "picks": {title: row[self.shown].to_dict() for title, row in self.picks.items()},
            "recommendation": self.recommendation,
            "recommended": recommended(case, self.picks) if self.picks else None,
            "held_out_errors": self.held_out_errors,
            "forecast_errors": self.forecast_errors,
            "surrogate": self.verification and self.verification.summary(),
            **({"prior": {"name": self.prior.name, "errors": {}}} if self.prior else {}),
            **prior_summary(self.model),
            "physics_revision": model.revision,
            "notes": self.notes,
            "caveats": list(model.caveats),
            "objectives": {goal.name: goal.aim for goal in problem.objectives},
            "inputs": {item.name: _described(item) | {"fixed": problem.fixed.get(item.name)} for item in model.inputs},
            "outputs": {item.name: _described(item) | {"group": item.group} for item in model.outputs},
            "idle_outputs": case.idle_outputs,
            "display_units": asdict(case.units),
        }
