"""Bayesian optimisation, the method "surrogate": an even sample, then batches that Gaussian processes propose."""

import math

import numpy as np
import pandas as pd

from hxlab.core.problem import Problem
from hxlab.search.acquisition.proposal import propose
from hxlab.search.candidates import CandidatePool
from hxlab.search.methods.base import CallRecord, Method
from hxlab.search.settings import SearchSettings
from hxlab.surrogates.gp.model import fit_processes

_SMALLEST_BATCH = 4
_LARGEST_BATCH = 500
_GROWTH = 0.12


class BayesianOptimisation(Method):
    """Each batch follows from the record and the seed alone, so a resumed search goes on exactly as it would have."""

    learner = staticmethod(fit_processes)

    def __init__(self, problem: Problem, settings: SearchSettings, record: CallRecord) -> None:
        super().__init__(problem, settings, record)
        self.repeats = settings.noisy

    def ask(self, round: int) -> pd.DataFrame:
        problem, settings, known = self.problem, self.settings, self.record.frame
        if (missing := _first_batch(problem, settings) - len(known)) > 0:
            untried, count = CandidatePool(problem, known), min(max(missing, settings.batch_size), self.left)
            designs = untried.designs(untried.spread(count, seed=settings.seed, method=settings.sampling))
            # Once every design of a small space has been tried, only repeats are left.
            if len(designs) or not settings.noisy:
                return designs.assign(**{f"predicted_{name}": np.nan for name in problem.responses})
        count = min(_batch_size(len(known), settings), self.left)
        confidence = settings.confidence if settings.noisy else None
        return propose(problem, known, count, seed=settings.seed, learner=self.learner, confidence=confidence)


def _first_batch(problem: Problem, settings: SearchSettings) -> int:
    """Few enough to leave most of a small budget to guided calls."""
    wanted = max(10, len(problem.space) + 3)
    return settings.first_batch or min(wanted, max(settings.budget // 2, 4))


def _batch_size(known: int, settings: SearchSettings) -> int:
    """Batches grow with what is known: one more result then teaches less, and a refit costs more."""
    smallest = min(_SMALLEST_BATCH, math.ceil(settings.budget / 10))
    return settings.batch_size or int(np.clip(_GROWTH * known, smallest, _LARGEST_BATCH))
