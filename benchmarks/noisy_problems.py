"""Benchmark problems with noise added to every response, and the scoring of a front against the noiseless truth."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.fronts import hypervolume_share
from benchmarks.search_problems import named_problem
from hxlab.core.arrays import Array
from hxlab.core.batch import OK, Batch, Evaluation
from hxlab.core.model import Model
from hxlab.core.problem import Problem
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.sampling import sample_designs
from hxlab.search.driver import run_search
from hxlab.search.settings import SearchSettings

NOISE = 0.05
REFERENCE_CALLS = 30_000


class NoisyModel(Model):
    """A model whose responses scatter by `NOISE` of the given `sizes`, or without them by `NOISE` of each value.

    The noise of the nth call depends on the seed and n alone, so every method meets the same sequence.
    """

    def __init__(self, exact: Problem, sizes: Mapping[str, float] | None, seed: int, calls: int) -> None:
        self.name, self.inputs, self.outputs = exact.model.name, exact.model.inputs, exact.model.outputs
        self._exact, self._sizes, self._random = exact, sizes, np.random.default_rng(seed)
        self._random.normal(size=(calls, len(exact.responses)))

    def rule_out(self, batch: Batch, result: Evaluation) -> None:
        self._exact.model.rule_out(batch, result)

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        outputs, names = dict(self._exact.model.compute(batch, result)), self._exact.responses
        for name, draws in zip(names, self._random.normal(size=(batch.size, len(names))).T, strict=True):
            outputs[name] = outputs[name] + NOISE * draws * (self._sizes[name] if self._sizes else outputs[name])
        return outputs


@cache
def reference_front(name: str) -> pd.DataFrame:
    problem, settings = named_problem(name), SearchSettings(method="nsga2", budget=REFERENCE_CALLS, seed=1000)
    return run_search(problem, Ledger(problem), settings).front


@dataclass(frozen=True)
class NoisyTrial:
    """`noise` is "even" (5 % of each response's range along the true front) or "proportional" (5 % of each value)."""

    name: str
    noise: str
    seed: int

    def problem(self, calls: int = 0) -> Problem:
        """The noisy problem, as it stands after this many calls."""
        exact = named_problem(self.name)
        sizes = {name: _size(self.name, name) for name in exact.responses} if self.noise == "even" else None
        return replace(exact, model=NoisyModel(exact, sizes, self.seed, calls))

    def shares(self, shown: pd.DataFrame) -> dict[str, float]:
        """The share of the best hypervolume that a front truly holds and that it shows, and its share within limits."""
        exact, reference = named_problem(self.name), reference_front(self.name)
        truth = exact.evaluate(shown)
        return {
            "true": hypervolume_share(exact, truth, reference),
            "shown": hypervolume_share(exact, shown.assign(status=OK), reference),
            "feasible": float(exact.feasible(truth).mean()),
        }


@cache
def _size(name: str, response: str) -> float:
    """A limit that is active all along the front has no range there, so its spread over the space stands in."""
    problem = named_problem(name)
    if any(objective.name == response for objective in problem.objectives):
        return float(np.ptp(reference_front(name)[response]))
    return float(problem.evaluate(sample_designs(problem, 1024))[response].std())
