"""The outcome of a noisy search: every call's expected values, and the front that they give."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hxlab.core.batch import FAILED, OK
from hxlab.core.problem import Problem
from hxlab.core.units import DisplayUnits
from hxlab.search.noise.model import NoiseModel
from hxlab.search.noise.wild import WildCall
from hxlab.search.notes import left_out_notes, outcome_notes
from hxlab.search.pareto.front import (
    EXPECTED,
    PROBABILITY,
    TIMES_CALLED,
    as_expected,
    feasible_rows,
    least_violating,
    within_ranges,
)

# Standard deviations on each side of a 90 % interval.
_INTERVAL = 1.645
_MOST_NEAREST = 10
_MOST_NAMED = 5


@dataclass(frozen=True)
class Estimates:
    """Every table keeps the index of the results that it came from."""

    problem: Problem
    confidence: float
    results: pd.DataFrame
    """Every call, with `expected_`, `lower_` and `upper_` for each response, and the columns that `estimate` adds."""
    accepted: pd.DataFrame
    """The same with expected values in place of measured ones, and failed unless it keeps the limits surely enough."""
    front: pd.DataFrame
    """The first call of each accepted design that no other is expected to beat."""
    nearest: pd.DataFrame
    """If the front is empty, the designs that come nearest to keeping the limits."""
    noise: dict[str, float]
    """The standard deviation of one call of each response, for a usual design on the front."""
    repeats: int
    wild: Mapping[int, WildCall]
    """The calls that are left out as wild, which `results` marks as failed."""

    def notes(self, units: DisplayUnits) -> list[str]:
        """What the reader must be told."""
        problem, expected = self.problem, as_expected(self.results.drop(index=list(self.wild)))
        if self.front.empty and len(feasible_rows(problem, expected)):
            notes = [
                *left_out_notes(problem, expected),
                f"No design keeps the limits with a probability of {100 * self.confidence:g} %; the likeliest has "
                f"{100 * self.nearest[PROBABILITY].max():.0f} %. Make more calls, relax a limit or lower confidence.",
            ]
        else:
            notes = outcome_notes(problem, expected, as_expected(self.front), units)
        return [self.explanation, *self.wild_notes(lambda row: f"Call {row + 1}"), *notes]

    def wild_notes(self, title: Callable[[int], str]) -> list[str]:
        """A sentence for each of the first few wild calls. `title` names one by its label in the `results`."""
        notes = [f"{title(row)} is left out as wild: it gave {self.wild[row].reason}." for row in sorted(self.wild)]
        if len(notes) > _MOST_NAMED:
            notes[_MOST_NAMED:] = [f"{len(notes):,} results in all are left out as wild."]
        return notes

    @property
    def explanation(self) -> str:
        """How large the noise is, and how the front was chosen."""
        if not any(self.noise.values()):
            return "No noise was found, so the expected values are the measured ones."
        sizes = ", ".join(self._size(name, noise) for name, noise in self.noise.items() if noise)
        repeats = f" {self.repeats:,} of the {len(self.results):,} calls were repeats." if self.repeats else ""
        limits = (
            f" These keep the limits with a probability of at least {100 * self.confidence:g} %."
            if self.problem.constraints and len(self.front)
            else ""
        )
        return (
            f"The standard deviation of one call is about {sizes}.{repeats} The front is chosen by the expected "
            f"values, expected_<name>, with 90 % intervals from lower_<name> to upper_<name>.{limits}"
        )

    def _size(self, name: str, noise: float) -> str:
        values = self.results[EXPECTED + name].dropna()
        usual = (self.front[EXPECTED + name] if len(self.front) else values).abs().median()
        if noise < usual / 2:
            return f"{100 * noise / usual:.2g} % of {name}"
        return f"{100 * noise / max(np.ptp(values), noise):.2g} % of the range of {name}"


def estimate(
    problem: Problem, results: pd.DataFrame, *, confidence: float, seed: int, exact: Collection[str] = ()
) -> Estimates:
    """Judge results, of which at least one worked. `confidence` is how surely a design must keep the limits."""
    with threadpool_limits(1):
        model = NoiseModel(problem, results, confidence=confidence, seed=seed, exact=exact)
        posterior = model.posterior
    if model.wild:
        reasons = pd.Series({row: f"left out as wild: {call.reason}" for row, call in model.wild.items()})
        results = results.copy()
        results.loc[reasons.index, "status"], results.loc[reasons.index, "reason"] = FAILED, reasons
    added = {
        prefix + name: posterior.forecasts[name].at(shift)
        for name in problem.responses
        for prefix, shift in ((EXPECTED, 0.0), ("lower_", -_INTERVAL), ("upper_", _INTERVAL))
    }
    added |= {PROBABILITY: posterior.chance(), TIMES_CALLED: np.bincount(model.first)[model.first].astype(float)}
    results = results.assign(**{name: pd.Series(values, model.rated.index) for name, values in added.items()})
    accepted = as_expected(results).assign(status=np.where(results[PROBABILITY] >= confidence, OK, FAILED))
    front = results.loc[model.rated.index[model.front]]
    designs = results.loc[model.rated.index[np.unique(model.first)]]
    nearest = _nearest(problem, designs) if front.empty else least_violating(problem, designs.iloc[:0])
    usual = (front if len(front) else designs).head(1000)[problem.space.names]
    noise = {name: float(np.median(model.noise(name, usual))) for name in problem.responses}
    return Estimates(problem, confidence, results, accepted, front, nearest, noise, model.repeats, model.wild)


def _nearest(problem: Problem, designs: pd.DataFrame) -> pd.DataFrame:
    designs = designs[within_ranges(problem, designs)]
    marked = designs.assign(feasible=False, violation=problem.violation(as_expected(designs)))
    return marked.sort_values(["violation", PROBABILITY], ascending=[True, False]).head(_MOST_NEAREST)
