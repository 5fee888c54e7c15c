"""Picking a batch from candidates by the hypervolume that each is expected to add to the verified front."""

import heapq

import moocore
import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from hxlab.core.arrays import Array, Indices
from hxlab.search.hypervolume import Scale, covered, non_dominated, ray_volumes
from hxlab.search.outlook import Prospects

_OUTCOMES = 6
_STEEPEST_TRADE = 1e-3
_LEAST_GAIN = 1e-9


def front_scale(verified: Array, prospects: Prospects) -> Scale:
    """The scale of the front that the search is heading for, from verified scores and the likely candidates'."""
    chance = prospects.chance()
    likely = chance >= min(0.5, chance.max())
    predicted = prospects.scores()[likely]
    front = non_dominated(np.vstack([verified, predicted]))
    # An end that is a hair better in one objective and far worse in another would squeeze the real front into a corner.
    scaled = Scale.of(front)(front)
    front = front[moocore.is_nondominated(scaled + _STEEPEST_TRADE * scaled.sum(axis=1, keepdims=True))]
    best = front.min(axis=0)
    doubt = np.quantile(prospects.scores(1.0)[likely] - predicted, 0.25, axis=0)
    shortfall = np.maximum(verified.min(axis=0) - best, 0) if len(verified) else 0
    span = np.maximum(np.ptp(front, axis=0), shortfall + doubt)
    return Scale(best, np.where(span > 1e-12 * np.abs(best), span, Scale.of(front).span))


class Gains:
    """Expected hypervolume gains, averaged over a few joint outcomes of the objectives, as picks accumulate."""

    def __init__(self, prospects: Prospects, verified: Array, scale: Scale, random: np.random.Generator) -> None:
        quantiles = ndtri((np.arange(_OUTCOMES) + 0.5) / _OUTCOMES)
        shifts = np.column_stack([random.permutation(quantiles / quantiles.std()) for _ in scale.best])
        self._outcomes = np.stack([scale(prospects.scores(shift)) for shift in shifts], axis=1)
        self._chance = prospects.chance()
        self._covered = np.tile(covered(scale(verified)), (_OUTCOMES, 1))

    def _added(self, row: int) -> NDArray[np.float32]:
        return np.maximum(ray_volumes(self._outcomes[row]) - self._covered, 0)

    def of(self, row: int) -> float:
        """The gain expected from this candidate, after the picks so far."""
        return float(self._chance[row] * self._added(row).mean()) if self._chance[row] > 1e-6 else 0.0

    def pick(self, row: int) -> None:
        """Count this candidate as part of the batch."""
        self._covered += np.float32(self._chance[row]) * self._added(row)

    def pick_best(self, count: int, *, besides: list[int]) -> list[int]:
        """Pick up to `count` candidates one by one, stopping when none is expected to add anything."""
        queue = [(-self.of(row), row) for row in range(len(self._chance)) if row not in besides]
        heapq.heapify(queue)
        picks: list[int] = []
        # A pick can only lower the other gains, so a candidate needs a new look only when it reaches the top.
        while queue and len(picks) < count and -queue[0][0] > _LEAST_GAIN:
            _, row = heapq.heappop(queue)
            gain = self.of(row)
            if gain > _LEAST_GAIN and (not queue or gain >= -queue[0][0]):
                self.pick(row)
                picks.append(row)
            else:
                heapq.heappush(queue, (-gain, row))
        return picks

    def ends(self, verified: Array, *, least: float) -> Indices:
        """For each objective, the candidate expected to better its scaled `verified` best most, if by `least`."""
        reach = np.maximum(verified.min(axis=0) - self._outcomes, 0).mean(axis=1) * self._chance[:, None]
        others = self._outcomes.mean(axis=1).sum(axis=1, keepdims=True)
        rows = np.argmax(reach - 0.01 * others * reach.max(axis=0), axis=0)
        return np.unique(rows[reach[rows, np.arange(len(rows))] > least])
