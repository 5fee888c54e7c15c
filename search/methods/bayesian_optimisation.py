"""The surrogate search: a small even sample, then batches that the networks propose and the physics checks."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hxlab.core.problem import Problem
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.search.acquisition.proposal import propose
from hxlab.search.candidates import CandidatePool, next_round
from hxlab.search.settings import SearchSettings

_SMALLEST_BATCH = 4
_LARGEST_BATCH = 500
_GROWTH = 0.12


def search_with_surrogate(problem: Problem, ledger: Ledger, settings: SearchSettings) -> Iterator[pd.DataFrame]:
    """Label one batch at a time, and yield its results.

    Each batch follows from the ledger and the seed alone, so a resumed search goes on exactly as it would have.
    """
    while (left := settings.budget - ledger.calls) > 0:
        known = ledger.frame
        if (missing := _first_batch(problem, settings) - len(known)) > 0:
            untried = CandidatePool(problem, known)
            count = min(max(missing, settings.batch_size), left)
            designs = untried.designs(untried.spread(count, seed=settings.seed, method=settings.sampling))
            designs = designs.assign(**{f"predicted_{name}": np.nan for name in problem.responses})
        else:
            designs = propose(problem, known, min(_batch_size(len(known), settings), left), seed=settings.seed)
        if designs.empty:
            return
        yield ledger.label(designs, round=next_round(known))


def _first_batch(problem: Problem, settings: SearchSettings) -> int:
    """Few enough to leave most of a small budget to guided calls."""
    wanted = max(10, len(problem.space) + 3)
    return settings.first_batch or min(wanted, max(settings.budget // 2, 4))


def _batch_size(known: int, settings: SearchSettings) -> int:
    """Batches grow with what is known: one more result then teaches less, and a refit costs more."""
    smallest = min(_SMALLEST_BATCH, math.ceil(settings.budget / 10))
    return settings.batch_size or int(np.clip(_GROWTH * known, smallest, _LARGEST_BATCH))
