"""The last test of a front under uncertainty: its stated probabilities must hold on scenarios that it never saw."""

from dataclasses import replace

import moocore
import numpy as np
import pandas as pd

from hxlab.core.batch import FAILED
from hxlab.core.problem import Problem
from hxlab.datasets.uncertainty.model import UncertainModel
from hxlab.datasets.uncertainty.statistics import least_share
from hxlab.search.pareto.front import feasible_rows, verified_front


def reject_lucky_designs(problem: Problem, results: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The results, failed where a design would reach the front only by luck in its scenarios, and a note if any does.

    A slow model is not tested, as that would cost thousands of calls for each design.
    """
    model = problem.model
    if not isinstance(model, UncertainModel) or not model.vectorised:
        return results, []
    stated = {item.name: (item.output, item.wanted) for item in model.probabilities if item.wanted is not None}
    fresh, results = model.afresh(), results.copy()
    tested, rejected = results.index[:0], 0
    while stated and len(untested := verified_front(problem, results).index.difference(tested)):
        if rejected:
            untested = untested.union(_next_best(problem, results.drop(index=tested), len(tested)))
        tested = tested.union(untested)
        rated = replace(problem, model=fresh).evaluate(results.loc[untested]).set_index(untested)
        for name, (output, wanted) in stated.items():
            shares = rated.loc[rated[name] < least_share(wanted, fresh.scenarios, len(model.distributions)), name]
            results.loc[shares.index, "status"] = FAILED
            results.loc[shares.index, "reason"] = (
                f"on {fresh.scenarios:,} new scenarios, it does not surely keep the limit on {output} "
                f"in {100 * wanted:g} % of them"
            )
        rejected = int((results.loc[tested, "status"] == FAILED).sum())
    note = (
        f"The best {len(tested):,} designs were rated again in {fresh.scenarios:,} new scenarios. {rejected:,} of them "
        "kept a limit too seldom there, and count as failed."
    )
    return results, [note] if rejected else []


def _next_best(problem: Problem, results: pd.DataFrame, count: int) -> pd.Index:
    """A rejected design's neighbours will often fail too, so each round tests as many as all the earlier ones."""
    feasible = feasible_rows(problem, results)
    ranks = moocore.pareto_rank(np.tile(problem.scores(feasible), 2))
    return feasible.index[np.argsort(ranks, kind="stable")[:count]]
