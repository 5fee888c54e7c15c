"""Noticing noise that nobody declared.

No set of distinct designs can tell noise from a rough but exact response. So scatter only raises a suspicion, and one
call then settles it.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hxlab.core.batch import OK
from hxlab.core.problem import Problem
from hxlab.core.variables import Real
from hxlab.search.methods.base import CallRecord
from hxlab.search.pareto.front import verified_front
from hxlab.search.spacing import spread_of

if TYPE_CHECKING:
    from hxlab.search.noise.model import NoiseModel

CHECKS = "checks_call"
"""The column that marks the check, with the number of the call that it repeats, counted from 1."""
_ADVICE = "Set noisy = true among the search's settings to choose the front by expected values."
_ROWS_PER_INPUT = 6
# Below the ample number, any response is hard to foretell, and a call is too dear to spend on a slight suspicion.
_FEWEST_ROWS, _AMPLE_ROWS, _MOST_ROWS = 15, 40, 150
# Shares of a response's standard deviation over all designs: the scatter that raises a suspicion, and the difference
# between two calls that confirms it. A solver's tolerance is far below both.
_SUSPICIOUS, _CONFIRMING = 0.015, 3e-4
# As a share of each range. It is too little to move an exact result, but gets past a simulator that remembers its
# answers or seeds itself from its inputs.
_NUDGE = 1e-9
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Proof:
    """Noise that a repeated call has shown: a `note` on it, and the responses that came out the same."""

    note: str
    exact: list[str]


@dataclass(frozen=True)
class NoiseCheck:
    """At most one call, near the end of a search, that shows whether the model is noisy."""

    problem: Problem
    record: CallRecord
    wanted: bool

    def probe(self) -> pd.DataFrame | None:
        """The design to call again; None if the results look smooth and tame, or if the check has been made."""
        if not self.wanted or CHECKS in (results := self.record.frame):
            return None
        rated = results[results["status"] == OK]
        own = rated[rated["round"] >= 0]
        if own.empty or len(rated) < _FEWEST_ROWS:
            return None
        model = _noise_model(self.problem, rated)
        front = verified_front(self.problem, own)
        if len(wild := front[front.index.isin(model.wild)]):
            return wild.iloc[:1][self.problem.space.names].assign(**{CHECKS: wild.index[0] + 1.0})
        if not _scatter(model, strictly=len(rated) < _AMPLE_ROWS):
            return None
        # An early design lies at random. A late one may have been led to the very edge of a step.
        return self._nudged(own.iloc[:1][self.problem.space.names]).assign(**{CHECKS: own.index[0] + 1.0})

    def _nudged(self, design: pd.DataFrame) -> pd.DataFrame:
        nudged = design
        for variable in self.problem.space:
            if isinstance(variable, Real) and 0 < (share := variable.encode(design[variable.name]))[0] < 1 - _NUDGE:
                nudged = nudged.assign(**{variable.name: variable.decode(share + _NUDGE)})
        return nudged if self.problem.screen(nudged).ok.all() else design

    def verdict(self) -> Proof | None:
        """What the check showed, if it has been made and has found noise."""
        if not self.wanted:
            return None
        results = self.record.frame
        if CHECKS not in results or (checks := results[results[CHECKS].notna() & (results["status"] == OK)]).empty:
            return None
        again = checks.iloc[0]
        before = results.iloc[int(again[CHECKS]) - 1]
        differences, exact = [], []
        for name in self.problem.responses:
            gap, spread = abs(again[name] - before[name]), spread_of(results[name])
            if gap > max(_CONFIRMING * spread, 1e-5 * abs(before[name])):
                differences.append(f"{name} = {before[name]:.5g} and then {again[name]:.5g}")
            elif gap <= _ROUNDING * spread:
                exact.append(name)
        if not differences:
            return None
        note = (
            f"The results are noisy: one design, called twice, gave {', '.join(differences)} (in SI). "
            "Set noisy = true among the search's settings, and the next search allows for that from its first call."
        )
        return Proof(note, exact)


def differing_repeats(problem: Problem, measured: pd.DataFrame) -> list[str]:
    """The responses in which a table's runs with the same inputs differ, which proves them noisy."""
    runs = measured.groupby(problem.space.names)[problem.responses]
    ranges = (runs.max() - runs.min()).max()
    return [name for name in problem.responses if ranges[name] > _SUSPICIOUS * spread_of(measured[name])]


def table_noise_notes(problem: Problem, measured: pd.DataFrame) -> list[str]:
    """A doubt, if the runs of a table that has no repeats look noisy. No call can settle it."""
    if len(measured) < max(_ROWS_PER_INPUT * (len(problem.space) + 1), _FEWEST_ROWS):
        return []
    scatter = _scatter(_noise_model(problem, measured), strictly=True)
    sizes = ", ".join(f"{name} by about {size:.2g}" for name, size in scatter.items())
    doubt = f"The runs scatter about any smooth trend: {sizes}. That is noise, or detail too fine for them to show."
    return [f"{doubt} If it is noise, the front favours lucky runs. {_ADVICE}"] if scatter else []


def _noise_model(problem: Problem, rated: pd.DataFrame) -> "NoiseModel":
    # Imported here, so that a direct search of an exact model never loads the Gaussian processes.
    from hxlab.search.noise.model import NoiseModel, thinned

    # The best in each objective are among the rows, since a wild result would do most harm there.
    best = rated.iloc[problem.scores(rated).argmin(axis=0)]
    rows = rated.loc[thinned(rated, _MOST_ROWS).index.union(best.index.unique())]
    with threadpool_limits(1):
        return NoiseModel(problem, rows, confidence=0.5, seed=0)


def _scatter(model: "NoiseModel", *, strictly: bool) -> dict[str, float]:
    """The standard deviation of each response that scatters; `strictly`, only if it looks like a rig's noise."""
    found = {}
    for name, process in model.processes.items():
        size = float(np.median(model.noise(name, model.rated)))
        share = size / spread_of(model.rated[name])
        if (share > 2 * _SUSPICIOUS and process.is_plainly_noisy()) if strictly else share > _SUSPICIOUS:
            found[name] = size
    return found
