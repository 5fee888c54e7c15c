"""Noticing noise that nobody declared.

No set of distinct designs can tell noise from a rough but exact response. So scatter only raises a suspicion, and one
call then settles it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hxlab.core.batch import OK
from hxlab.core.problem import Problem
from hxlab.core.variables import Real
from hxlab.search.methods.base import CallRecord

CHECKS = "checks_call"
"""The column that marks the check, with the number of the call that it repeats, counted from 1."""
_LUCKY = "The front therefore favours lucky calls, and looks better than it is."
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


@dataclass(frozen=True)
class NoiseCheck:
    """At most one call, near the end of a search, that shows whether the model is noisy."""

    problem: Problem
    record: CallRecord
    wanted: bool

    def probe(self) -> pd.DataFrame | None:
        """The design to call again; None if the results look smooth, or if the check has been made."""
        if not self.wanted or CHECKS in (results := self.record.frame):
            return None
        rated = results[results["status"] == OK]
        # An early design lies at random. A late one may have been led to the very edge of a step.
        own = rated[rated["round"] >= 0]
        if own.empty or not _scatter(self.problem, rated, strictly=len(rated) < _AMPLE_ROWS):
            return None
        design = own.iloc[:1][self.problem.space.names]
        for variable in self.problem.space:
            if isinstance(variable, Real) and 0 < (share := variable.encode(design[variable.name]))[0] < 1 - _NUDGE:
                design = design.assign(**{variable.name: variable.decode(share + _NUDGE)})
        return design.assign(**{CHECKS: own.index[0] + 1.0})

    def notes(self, results: pd.DataFrame) -> list[str]:
        """A warning if the check found noise."""
        if CHECKS not in results or (checks := results[results[CHECKS].notna() & (results["status"] == OK)]).empty:
            return []
        again = checks.iloc[0]
        before = results.iloc[int(again[CHECKS]) - 1]
        differences = [
            f"{name} = {before[name]:.5g} and then {again[name]:.5g}"
            for name in self.problem.responses
            if abs(again[name] - before[name]) > max(_CONFIRMING * _spread(results[name]), 1e-5 * abs(before[name]))
        ]
        if not differences:
            return []
        return [
            f"The results are noisy: one design, called twice, gave {', '.join(differences)} (in SI). "
            f"{_LUCKY} {_ADVICE}"
        ]


def table_noise_notes(problem: Problem, measured: pd.DataFrame) -> list[str]:
    """A warning if a table's runs look noisy. No call can settle it, so without repeated runs it is put as a doubt."""
    runs = measured.groupby(problem.space.names)[problem.responses]
    ranges = (runs.max() - runs.min()).max()
    if differing := [name for name in problem.responses if ranges[name] > _SUSPICIOUS * _spread(measured[name])]:
        return [
            f"The results are noisy: runs with the same inputs differ in {', '.join(differing)}. {_LUCKY} {_ADVICE}"
        ]
    if len(measured) < _ROWS_PER_INPUT * (len(problem.space) + 1):
        return []
    scatter = _scatter(problem, measured, strictly=True)
    sizes = ", ".join(f"{name} by about {size:.2g}" for name, size in scatter.items())
    doubt = f"The runs scatter about any smooth trend: {sizes}. That is noise, or detail too fine for them to show."
    return [f"{doubt} If it is noise, the front favours lucky runs. {_ADVICE}"] if scatter else []


def _scatter(problem: Problem, rated: pd.DataFrame, *, strictly: bool = False) -> dict[str, float]:
    """The standard deviation of each response that scatters; `strictly`, only if it looks like a rig's noise."""
    if len(rated) < _FEWEST_ROWS:
        return {}
    # Imported here, so that a direct search of an exact model never loads the Gaussian processes.
    from hxlab.search.noise.model import NoiseModel, thinned

    rows, found = thinned(rated, _MOST_ROWS), {}
    with threadpool_limits(1):
        model = NoiseModel(problem, rows, confidence=0.5, seed=0)
    for name, process in model.processes.items():
        size = float(np.median(model.noise(name, model.rated)))
        share = size / _spread(rows[name])
        if (share > 2 * _SUSPICIOUS and process.is_plainly_noisy()) if strictly else share > _SUSPICIOUS:
            found[name] = size
    return found


def _spread(values: pd.Series) -> float:
    """A standard deviation that a few huge values do not inflate."""
    return float(values.quantile(0.84) - values.quantile(0.16)) / 2 or float(values.std())
