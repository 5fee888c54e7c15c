"""A batch for a noisy model: new designs, and repeats of old ones where a second look is worth more.

A call's worth is its knowledge gradient (Frazier, Powell and Dayanik 2009), taken for the called design alone: the
hypervolume that the front of expected values should gain, once the call has moved that design's expected values.
"""

from dataclasses import replace

import moocore
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import qmc

from hxlab.core.arrays import Array, Indices
from hxlab.search.acquisition.ehvi import front_scale
from hxlab.search.acquisition.optimiser import AcquisitionOptimiser
from hxlab.search.acquisition.posterior import Posterior, posterior_at
from hxlab.search.candidates import CandidatePool
from hxlab.search.noise.model import LEAST_REPEATS, NoiseModel
from hxlab.search.pareto.front import within_ranges
from hxlab.search.pareto.hypervolume import Scale, covered, ray_volumes

_OUTCOMES = 32
_MOST_CONTENDERS = 60
# A new design also teaches about ground that no call has covered, so a repeat must be clearly better.
_REPEAT_HANDICAP = 2.0
# A gain in scaled hypervolume that is too small to matter.
_TIE = 1e-6


def noisy_batch(model: NoiseModel, untried: CandidatePool, count: int, random: np.random.Generator) -> pd.DataFrame:
    """`count` designs, new ones first. Fewer come back only if nothing is noisy and no design is left untried."""
    problem, expected = model.problem, model.expected
    inside = within_ranges(problem, expected)
    front = model.posterior.scores()[model.front]
    batch = AcquisitionOptimiser(problem, expected, model, untried, random, front).batch(count)
    new = untried.take(batch, count, random)
    designs = np.unique(model.first[inside])
    if not model.processes or not len(designs):
        return untried.designs(new)
    old = _contenders(model, designs)
    points = np.vstack([problem.space.encode(expected.iloc[old]), new])
    worth = _Worth(model, points, len(old), front)
    # Only repeats can show that a response is exact, and they tell the noise from the response's own shape.
    owed = min(max(LEAST_REPEATS - model.repeats, 0), (count + 1) // 2)
    new_worth, repeated = [worth.of(row) for row in range(len(old), len(points))], list[int]()
    kept = sorted(range(len(new)), key=lambda row: -new_worth[row])
    old_worth = np.array([worth.of(row) for row in range(len(old))])
    while len(repeated) < count:
        best = int(np.argmax(old_worth))
        if len(kept) + len(repeated) == count:
            if len(repeated) >= owed and old_worth[best] <= _REPEAT_HANDICAP * new_worth[kept[-1]] + _TIE:
                break
            kept.pop()
        repeated.append(best)
        old_worth[best] = worth.of(best, planned=repeated.count(best))
    again = model.rated.iloc[old[repeated]][problem.space.names]
    return pd.concat([untried.designs(new[sorted(kept)]), again], ignore_index=True)


def _contenders(model: NoiseModel, rows: Indices) -> Indices:
    """The designs that would be on the front, or nearest to it, if they were a little better than they seem."""
    posterior = model.posterior
    ranks = moocore.pareto_rank(np.tile(posterior.scores(-1.0)[rows], 2))
    return rows[np.lexsort((ranks, posterior.violation(-1.0)[rows]))[:_MOST_CONTENDERS]]


class _Worth:
    """The worth of calling each of `points`, of which the first `called` have been called before."""

    def __init__(self, model: NoiseModel, points: Array, called: int, front: Array) -> None:
        problem = model.problem
        self._model, self._called = model, called
        self._posterior = posterior_at(problem, model, points)
        designs = problem.space.decode(points)
        self._noise = {name: process.noise(designs) for name, process in model.processes.items()}
        self._scale: Scale = front_scale(front, self._posterior, noisy=True)
        self._front, self._scaled = self._scale(front), self._scale(self._posterior.scores())
        names = list(self._posterior.forecasts)
        draws = ndtri(qmc.Sobol(len(names), scramble=False).random(_OUTCOMES) + 0.5 / _OUTCOMES)
        self._draws = dict(zip(names, draws.T, strict=True))

    def of(self, row: int, *, planned: int = 0) -> float:
        """The gain from one more call, after `planned` calls of the same design in this batch."""
        is_own = (np.abs(self._front - self._scaled[row]) < 1e-7).all(axis=1) & (row < self._called)
        others = covered(self._front[~is_own])
        now = self._held(row, planned, others) if row < self._called else 0.0
        # When no single call can change the front, repeats go to the designs whose place on or off it is least sure.
        margin = (self._scaled[row] - self._front[~is_own]).min(axis=1).max(initial=-1.0)
        doubt = np.sum((self._scale(self._posterior.scores(1.0))[row] - self._scaled[row]) ** 2) / (planned + 1)
        return self._held(row, planned + 1, others) - now + _TIE * float(doubt / (doubt + margin**2 + 1e-300))

    def _held(self, row: int, calls: int, others: NDArray[np.float32]) -> float:
        """The hypervolume that this design is expected to add to `others` after this many more calls."""
        forecasts = {}
        for name, forecast in self._posterior.forecasts.items():
            variance = forecast.deviation[row] ** 2
            if name in self._noise:
                learnt = calls * variance / (calls * variance + self._noise[name][row] ** 2)
            else:
                learnt, variance = 1.0, variance * (row >= self._called)
            mean = forecast.mean[row] + np.sqrt(variance * learnt) * self._draws[name]
            forecasts[name] = replace(
                forecast, mean=mean, deviation=np.full(_OUTCOMES, np.sqrt(variance * (1 - learnt)))
            )
        after = Posterior(self._model.problem, forecasts, np.ones(_OUTCOMES))
        added = np.maximum(ray_volumes(self._scale(after.scores())) - others, 0).mean(axis=1)
        works = 1.0 if row < self._called else self._posterior.success[row]
        return float(works * np.mean(added * (after.chance() >= self._model.confidence)))
