"""Picking a batch from candidates by the hypervolume that each is expected to add to the verified front."""

import heapq

import moocore
import numpy as np
from numpy.typing import NDArray

from hxlab.core.arrays import Array
from hxlab.search.acquisition.posterior import Posterior
from hxlab.search.pareto.doubt import worth_keeping
from hxlab.search.pareto.hypervolume import Scale, ray_volumes

# Six equally likely outcomes, in standard deviations: a Latin hypercube whose columns hardly correlate.
_SHIFTS = np.array([-1.55, -0.75, -0.2, 0.2, 0.75, 1.55])[
    [[0, 2, 3, 5, 1], [1, 5, 1, 1, 4], [2, 0, 4, 0, 3], [3, 3, 0, 2, 0], [4, 1, 2, 4, 5], [5, 4, 5, 3, 2]]
]
_STEEPEST_TRADE = 1e-3
# A root-mean-square distance in the unit cube.
_FEASIBILITY_CORRELATION_LENGTH = 0.06
_LEAST_GAIN = 1e-9


def front_scale(verified: Array, posterior: Posterior, *, noisy: bool = False) -> Scale:
    """The scale of the front that the search is heading for, from verified scores and the likely candidates'."""
    chance = posterior.chance()
    likely = chance >= min(0.5, chance.max())
    predicted = posterior.scores()[likely]
    scores = np.vstack([verified, predicted])
    unbeaten = moocore.is_nondominated(scores)
    front = scores[unbeaten]
    if noisy:
        front = front[worth_keeping(front, np.vstack([0 * verified, posterior.deviations()[likely]])[unbeaten])]
    # An end that is a hair better in one objective and far worse in another would squeeze the real front into a corner.
    scaled = Scale.of(front)(front)
    front = front[moocore.is_nondominated(scaled + _STEEPEST_TRADE * scaled.sum(axis=1, keepdims=True))]
    best = front.min(axis=0)
    doubt = np.quantile(posterior.scores(1.0)[likely] - predicted, 0.25, axis=0)
    shortfall = np.maximum(verified.min(axis=0) - best, 0) if len(verified) else 0
    span = np.maximum(np.ptp(front, axis=0), shortfall + doubt)
    return Scale(best, np.where(span > 1e-12 * np.abs(best), span, Scale.of(front).span))


class ExpectedHypervolumeImprovement:
    """Expected hypervolume gains, averaged over a few joint outcomes of the objectives, as picks accumulate.

    `held` is what the verified front covers along each ray. `doubt` moves every outcome for the worse, in standard
    deviations.
    """

    def __init__(
        self, points: Array, posterior: Posterior, scale: Scale, held: NDArray[np.float32], *, doubt: float
    ) -> None:
        self._outcomes = np.stack(
            [scale(posterior.scores(shift + doubt)) for shift in _SHIFTS[:, : len(scale.best)]], axis=1
        )
        # Squared, because long shots come off less often than the surrogate thinks.
        self._points, self._chance = points, posterior.chance() ** 2
        self._covered = np.tile(held, (len(_SHIFTS), 1))

    def pick(self, count: int, *, first: list[int]) -> list[int]:
        """`first`, then the best candidates one by one, until there are `count` or none is expected to add anything."""
        picks = list(first)
        for row in first:
            self._take(row, self._added(row))
        optimistic = [row for row in np.flatnonzero(self._chance > 1e-6).tolist() if row not in first]
        queue = [(-float(self._added(row).mean()), row) for row in optimistic]
        heapq.heapify(queue)
        # A pick can only lower the other gains, so a candidate needs a new look only when it reaches the top.
        while queue and len(picks) < count and -queue[0][0] > _LEAST_GAIN:
            _, row = heapq.heappop(queue)
            added = self._added(row)
            gain = float(added.mean())
            if gain > _LEAST_GAIN and (not queue or gain >= -queue[0][0]):
                self._take(row, added)
                picks.append(row)
            else:
                heapq.heappush(queue, (-gain, row))
        return picks

    def ends(self, verified: Array, *, least: float) -> list[int]:
        """For each objective, the candidate expected to better its scaled `verified` best most, if by `least`."""
        reach = np.maximum(verified.min(axis=0) - self._outcomes, 0).mean(axis=1) * self._chance[:, None]
        overall = self._outcomes.mean(axis=1).sum(axis=1, keepdims=True)
        rows = np.argmax(reach - 0.01 * overall * reach.max(axis=0), axis=0)
        return list(dict.fromkeys(rows[reach[rows, np.arange(len(rows))] > least].tolist()))

    def _take(self, row: int, added: NDArray[np.float32]) -> None:
        self._covered += added
        # If this design proves infeasible, so will those beside it; if not, it has taken their gain.
        distance = np.sqrt(np.mean((self._points - self._points[row]) ** 2, axis=1))
        self._chance = self._chance * (
            1 - (1 - self._chance[row]) * np.exp(-((distance / _FEASIBILITY_CORRELATION_LENGTH) ** 2))
        )

    def _added(self, row: int) -> NDArray[np.float32]:
        added = ray_volumes(self._outcomes[row])
        added -= self._covered
        np.maximum(added, np.float32(0), out=added)
        added *= np.float32(self._chance[row])
        return added
