"""The part of a report in which the reader explores a search's designs, and the sentences that sum them up."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.loading import Case
from hxlab.core.batch import OK, split_warnings
from hxlab.core.labels import labels_of, listed
from hxlab.core.variables import Choice
from hxlab.pipelines.design.case_file import describe
from hxlab.pipelines.design.explorer import unit_notes
from hxlab.pipelines.run.designs.outcome import KNEE, main_responses, pick_designs, pick_in_words, recommended
from hxlab.pipelines.run.designs.units import Units
from hxlab.reports.browser_model import browser_model
from hxlab.reports.case_template import case_template
from hxlab.reports.datasheet import quantities_in_use
from hxlab.reports.explored import drawing_of, sheet_column, warnings_column
from hxlab.reports.payload import Vocabulary, packed_column
from hxlab.search.pareto.front import PROBABILITY, as_expected, feasible_rows
from hxlab.surrogates.surrogate import Surrogate

_MOST_BACKDROP = 800
_MOST_RUNNERS_UP = 2000
_MOST_VARIABLES_IN_A_SENTENCE = 8


@dataclass(frozen=True)
class Explorer:
    """A finished search: its `front`, every call in `evaluations`, and the front that its networks `predicted`.

    After a noisy search, both tables hold expected values, and `measured` is the front as single calls gave it.
    """

    case: Case
    front: pd.DataFrame
    evaluations: pd.DataFrame
    predicted: pd.DataFrame | None = None
    measured: pd.DataFrame | None = None
    units: Units | None = None
    """The front, if it is of standard units."""

    @classmethod
    def of(
        cls,
        case: Case,
        front: pd.DataFrame,
        evaluations: pd.DataFrame,
        predicted: pd.DataFrame | None,
        units: Units | None = None,
    ) -> "Explorer":
        """From the tables as a search gives them."""
        saved, measured = units.as_saved(case) if units else case, front if PROBABILITY in front else None
        return cls(saved, as_expected(front), as_expected(evaluations), predicted, measured, units)

    @property
    def noisy(self) -> bool:
        return self.measured is not None

    @cached_property
    def vocabulary(self) -> Vocabulary:
        model = self.case.problem.model
        units = {item.name: item.unit for item in quantities_in_use(model, {}, [item.name for item in model.inputs])}
        return Vocabulary(labels_of(model), units, self.case.units, self.case.problem.bounds)

    @cached_property
    def designs(self) -> pd.DataFrame:
        """The front. A lone design is followed by the next best; without any, the least violating come first."""
        problem, rated = self.case.problem, self.evaluations[self.evaluations["status"] == OK]
        if len(self.front) > 1:
            return self.front
        if self.front.empty:
            return rated.iloc[np.argsort(problem.violation(rated), kind="stable")[:_MOST_RUNNERS_UP]]
        others = self._feasible_off_the_front
        order = np.argsort(problem.scores(others)[:, 0], kind="stable")[:_MOST_RUNNERS_UP]
        return pd.concat([self.front, others.iloc[order]], ignore_index=True)

    @cached_property
    def _feasible_off_the_front(self) -> pd.DataFrame:
        problem = self.case.problem
        rows, on_front = feasible_rows(problem, self.evaluations), set(problem.space.keys(self.front))
        return rows[np.array([key not in on_front for key in problem.space.keys(rows)], dtype=bool)]

    @cached_property
    def _picks(self) -> dict[str, int]:
        """The position among `designs` of each design that is worth a first look, by its title."""
        if self.front.empty:
            return {"least violating": 0}
        problem = self.case.problem
        picks = pick_designs(problem, self.front.reset_index(drop=True))
        return {pick_in_words(problem, title): int(row.name) for title, row in picks.items()}

    @property
    def _recommended(self) -> int:
        return self._picks[recommended(self.case, self._picks)]

    @property
    def leading(self) -> pd.Series:
        """The design that the answer names."""
        return self.designs.iloc[self._recommended]

    @property
    def _shown(self) -> list[str]:
        duty = ["duty"] if "duty" in self.front else []
        # A standard unit's description stands for its many variables.
        variables = [] if self.case.standard else self.case.problem.space.names
        return list(dict.fromkeys([*self._goals, *duty, *main_responses(self.case), *variables]))

    @property
    def _goals(self) -> list[str]:
        return [goal.name for goal in self.case.problem.objectives]

    def answer(self) -> list[str]:
        """The recommended design, what it is made of, and what else the front offers."""
        problem, count = self.case.problem, len(self.front)
        if self.designs.empty:
            return ["No feasible design was found, because no call gave a result.", "The reasons are listed below."]
        row = self.leading
        if not count:
            broken = [bound.name for bound in problem.bounds if bound.excess(row[bound.name]) > 0]
            return [
                f"No feasible design was found among the {len(self.evaluations):,} that were tried.",
                f"The nearest breaks its limits with {self._values(row, broken)}." if broken else "",
                "Relax a limit or widen a range, and search again.",
            ]
        results = self._values(row, dict.fromkeys([*self._goals, *(["duty"] if "duty" in self.front else [])]))
        made_of = [item.name for item in problem.space.free if item.name not in self._goals]
        gives, keep = ("is expected to give", "are expected to keep") if self.noisy else ("gives", "all keep")
        title = recommended(self.case, self._picks)
        which = "best compromise, at the knee of the front," if title == KNEE else f"{title} design"
        sentences = [
            f"The {which} {gives} {results}.",
            f"It has {self._inputs(row, made_of)}." if 0 < len(made_of) <= _MOST_VARIABLES_IN_A_SENTENCE else "",
        ]
        if self.units:
            sentences[1] = f"It is: {describe(self.units.designs[self._recommended])}."
        if count == 1:
            among = f"{len(feasible_rows(problem, self.evaluations)):,} feasible calls"
            return [*sentences, f"It is the best of {among}, out of {len(self.evaluations):,} in all."]
        spans = (
            f"{self.vocabulary.labels.inline(name)} from {self._text(name, self.front[name].min())} "
            f"to {self._text(name, self.front[name].max())}"
            for name in self._goals
        )
        limits = f" {keep} the limits, and" if problem.constraints else ""
        return [*sentences, f"The {count:,} designs on the front{limits} offer {listed(spans)}."]

    def _text(self, name: str, value: Any) -> str:
        return self.case.units.text(value, self.case.unit_of(name), name)

    def _values(self, row: pd.Series, names: Iterable[str]) -> str:
        return listed(self.vocabulary.labels.amount(name, self._text(name, row[name])) for name in names)

    def _inputs(self, row: pd.Series, names: Iterable[str]) -> str:
        return listed(f"{self.vocabulary.labels.inline(name)} = {self._text(name, row[name])}" for name in names)

    def model(self, surrogate: Surrogate) -> dict[str, Any]:
        """The surrogate, for the what-if sliders."""
        return browser_model(surrogate, self.vocabulary, declared=self.case.problem.model.inputs)

    def content(self, model: Mapping[str, Any] | None) -> dict[str, Any]:
        """What explorer.js reads."""
        problem = self.case.problem
        inputs = [item["name"] for item in model["inputs"]] if model else []
        numeric = [item.name for item in problem.space if not isinstance(item, Choice) or item.numeric]
        lone = [name for name in (*numeric, *self._shown) if name in self._shown and name not in self._goals]
        gaps = list(dict.fromkeys([*problem.space.names, *inputs]))
        return {
            "count": len(self.designs),
            "columns": self._columns([*problem.space.names, *inputs]),
            "warnings": warnings_column(map(split_warnings, self.designs["warnings"])),
            "broken": [self._broken(row) for _, row in self.designs.iterrows()] if self.front.empty else None,
            "shown": self._shown,
            "objectives": self._goals,
            "axes": self._goals[:2] if len(self._goals) > 1 else [*lone[:1], *self._goals, *self._goals][:2],
            "picks": [{"title": title, "row": row} for title, row in self._picks.items()],
            "selected": self._recommended,
            "words": {**self._words(), "results": "as expected" if self.noisy else "as rated"},
            "backdrops": self._backdrops(),
            "kinds": [drawing_of(self.case.nominal.model)],
            "units": unit_notes(self.units.designs) if self.units else None,
            # A Python function has no case file to save a design as.
            "template": case_template(self.case, self.vocabulary, gaps) if self.case.text else None,
            "model": model,
            "conditions": [name for name in inputs if name not in problem.space.names],
        }

    def _broken(self, row: pd.Series) -> str:
        """The limits that one design does not keep."""
        problem, labels = self.case.problem, self.vocabulary.labels
        bounds = (
            f"{labels.inline(bound.name)} is {'above' if bound.sign > 0 else 'below'} "
            f"{self._text(bound.name, bound.value)}"
            for bound in problem.bounds
            if bound.excess(row[bound.name]) > 0
        )
        ties = (f"{tie.name} is outside its limit" for tie in problem.space.ties if tie.shortfall(row.to_dict()))
        # After a noisy search, a design within every limit on average may still keep them too seldom.
        return "; ".join([*bounds, *ties]) or "it is not sure enough to keep them"

    def _words(self) -> dict[str, str]:
        if len(self.front) > 1:
            return {
                "title": "The front",
                "designs": "expected, with 90 % intervals" if self.noisy else "verified front",
            }
        if len(self.front):
            return {"title": "The feasible designs", "designs": "feasible"}
        return {"title": "The rated designs, all infeasible", "designs": "infeasible"}

    def _columns(self, varied: list[str]) -> list[dict[str, Any]]:
        """Every line of a datasheet, for every design."""
        model, designs, columns = self.case.problem.model, self.designs, []
        fixed = self.case.design(designs.iloc[0].to_dict())
        for quantity in quantities_in_use(model, fixed, varied):
            if (name := quantity.name) in self.case.idle_outputs:
                continue
            values = designs[name] if name in designs else pd.Series([fixed.get(name, np.nan)])
            column = sheet_column(self.vocabulary, model, quantity, values)
            if self.noisy and f"lower_{name}" in designs:
                column["interval"] = [packed_column(designs[f"{end}_{name}"]) for end in ("lower", "upper")]
            columns.append(column)
        return columns

    def _backdrops(self) -> list[dict[str, Any]]:
        """What the front is drawn against, which cannot be selected."""
        backdrops = []
        if len(self.front) > 1:
            backdrops.append(("dominated", "faint", self._dominated_nearby()))
        if self.measured is not None:
            backdrops.append(("measured once", "open", self.measured))
        elif self.predicted is not None and len(self._goals) > 1:
            style = "line" if len(self._goals) == 2 else "open"
            backdrops.append(("predicted front (unverified)", style, self._as_predicted(self.predicted)))
        elif all(f"predicted_{name}" in self.front for name in self.case.problem.responses) and len(self.front) > 1:
            backdrops.append(("predicted before the call", "open", self._as_predicted(self.front)))
        return [
            {"title": title, "style": style}
            | self.vocabulary.table(rows.iloc[:: len(rows) // _MOST_BACKDROP + 1], self._shown)
            for title, style, rows in backdrops
            if len(rows)
        ]

    def _as_predicted(self, rows: pd.DataFrame) -> pd.DataFrame:
        problem = self.case.problem
        forecasts = {name: rows[f"predicted_{name}"] for name in problem.responses if f"predicted_{name}" in rows}
        return rows[problem.space.names].assign(**forecasts).dropna()

    def _dominated_nearby(self) -> pd.DataFrame:
        """Far-off designs would squeeze the front into a corner of its chart."""
        rows = self._feasible_off_the_front
        for name in self._goals:
            margin = 0.15 * np.ptp(self.front[name])
            rows = rows[rows[name].between(self.front[name].min() - margin, self.front[name].max() + margin)]
        return rows
