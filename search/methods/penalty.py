"""What the single-objective searches share: points of the unit cube in, comparable numbers out.

A design's `values` are a row: its objective, then how far it lies outside each side of each constraint
(negative inside). Both are on logarithmic scales, where the power laws of engineering are straight
lines. The row is NaN for a design that failed, cannot exist, or came after the budget was spent.
"""

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array, Columns, Indices
from hxlab.core.batch import OK
from hxlab.core.columns import DesignKey
from hxlab.core.errors import InputError
from hxlab.search.candidates import CandidatePool
from hxlab.search.methods.base import Method, Steps

_LOG_FLOOR = -0.99


def violation(values: Array) -> Array:
    """The summed excess over the constraints; infinite for a design with no result."""
    total = np.maximum(values[..., 1:], 0).sum(axis=-1)
    return np.where(np.isnan(values[..., 0]), np.inf, total)


def merit(values: Array, weight: float) -> Array:
    """The objective plus `weight` times the violation: it lets a search cut across infeasible ground."""
    return np.nan_to_num(values[..., 0], nan=0.0) + weight * violation(values)


def feasible_first(values: Array) -> Indices:
    """The order along the last axis of designs: feasible ones by objective, then the rest by violation."""
    return np.lexsort((values[..., 0], violation(values)))


def _soft_log1p(share: Array) -> Array:
    """ln(1 + x), continued as a straight line where it would plunge."""
    return np.log1p(np.maximum(share, _LOG_FLOOR)) + np.minimum(share - _LOG_FLOOR, 0) / (1 + _LOG_FLOOR)


class PenaltyEvaluator:
    """Rates points for a staged method, asking the driver only for those that are new and within the budget.

    A resumed search starts again from its seed and finds the calls that it already made here, at no cost,
    so it ends just as an unbroken one would. Recorded calls that it does not ask for again, as after a
    change of budget, join the history when it first pays.
    """

    def __init__(self, method: Method) -> None:
        problem, settings = method.problem, method.settings
        if len(problem.objectives) != 1:
            raise InputError(
                f'The method "{settings.method}" needs exactly one objective, but there are {len(problem.objectives)}. '
                'Turn the others into constraints, or use the method "nsga2".'
            )
        self.problem, self.settings, self._ledger = problem, settings, method.record
        self._bounds, recorded = problem.bounds, method.record.frame
        self._scale = self._objective_scale(recorded)
        self._recorded = self._by_key(problem.space.encode(recorded), recorded)
        self._known: dict[DesignKey, Array] = {}
        self._history: list[tuple[Array, Array]] = []
        self._asked, self._allowed, self._paid = 0, settings.budget, False
        self.best = np.empty((0, len(problem.space))), np.empty((0, 1 + len(self._bounds)))
        """The point and values of the best design so far, feasible first, as tables of one row."""
        self.newest = 0
        """How many designs of the last batch were new to this search."""

    @property
    def spent(self) -> bool:
        """Whether the budget is used up."""
        return self._ledger.calls >= self.settings.budget

    @property
    def progress(self) -> float:
        """The share of its calls that this search has made."""
        return 1.0 if self.spent else min(self._asked / self._allowed, 1 - 1e-9)

    def calls_until(self, progress: float) -> int:
        """The calls that are left before `progress` is reached."""
        return max(int((progress - self.progress) * self._allowed), 0)

    def history(self) -> tuple[Array, Array]:
        """Every point so far, and its values."""
        points, values = zip(*self._history, strict=True)
        return np.vstack(points), np.vstack(values)

    def fresh(self, count: int, random: np.random.Generator) -> Array:
        """Up to `count` possible points that this search has not tried, or `first_batch` of them at its start."""
        settings = self.settings
        if not self._history:
            count = settings.first_batch or count
            return CandidatePool(self.problem, pd.DataFrame()).spread(
                count, seed=settings.seed, method=settings.sampling
            )
        tried = CandidatePool(self.problem, pd.DataFrame(self.problem.space.decode(self.history()[0])))
        return tried.take(random.random((count, len(self.problem.space))), count, random)

    def rate(self, points: Array) -> Steps[Array]:
        """Return the values of `points`, of any leading shape, and yield the designs that must be paid for."""
        designs = self.problem.space.decode(points.reshape(-1, points.shape[-1]))
        snapped = self.problem.space.encode(designs)
        keys = self.problem.space.keys(designs)
        new = {key: row for row, key in enumerate(keys) if key not in self._known}
        self.newest = sum(key in self._recorded for key in new)
        self._asked += self.newest
        self._remember({key: self._recorded.pop(key) for key in new if key in self._recorded})
        unpaid = [row for key, row in new.items() if key not in self._known]
        if rows := unpaid[: max(self.settings.budget - self._ledger.calls, 0)]:
            yield from self._pay({name: column[rows] for name, column in designs.items()}, snapped[rows])
        missing = np.full(1 + len(self._bounds), np.nan)
        return np.array([self._known.get(key, missing) for key in keys]).reshape(*points.shape[:-1], len(missing))

    def _pay(self, designs: Columns, points: Array) -> Steps[None]:
        before = self._ledger.calls
        results = yield pd.DataFrame(designs)
        self._scale = self._scale or self._objective_scale(results)
        self._remember(self._by_key(points, results))
        # Designs that cannot exist cost nothing, so a batch may have been free.
        if paid := self._ledger.calls - before:
            if not self._paid:
                self._paid, self._allowed = True, self.settings.budget - before + self._asked
                self._remember(self._recorded)
                self._recorded = {}
            self._asked, self.newest = self._asked + paid, self.newest + paid

    def _remember(self, rows: dict[DesignKey, Array]) -> None:
        if rows:
            points, values = np.hsplit(np.array(list(rows.values())), [len(self.problem.space)])
            self._known.update(zip(rows, values, strict=True))
            self._history.append((points, values))
            points, values = np.vstack([self.best[0], points]), np.vstack([self.best[1], values])
            leader = feasible_first(values)[:1]
            self.best = points[leader], values[leader]

    def _by_key(self, points: Array, results: pd.DataFrame) -> dict[DesignKey, Array]:
        inside = ((points >= 0) & (points <= 1)).all(axis=1)
        rows = np.hstack([points, self._values(results)])[inside]
        return dict(zip(self.problem.space.keys(results[inside]), rows, strict=True))

    def _objective_scale(self, results: pd.DataFrame) -> float:
        """The size below which the objective counts as linear, from the first round that worked; 0 if none has."""
        rated = results[results["status"] == OK]
        if rated.empty:
            return 0.0
        scores = self.problem.scores(rated[rated["round"] == rated["round"].min()])
        one_sign = scores.min() > 0 or scores.max() < 0
        return float(1e-2 * np.abs(scores).min() if one_sign else np.median(np.abs(scores))) or 1.0

    def _values(self, results: pd.DataFrame) -> Array:
        rated = (results["status"] == OK).to_numpy()
        if not rated.any():
            return np.full((len(results), 1 + len(self._bounds)), np.nan)
        columns = [np.arcsinh(self.problem.scores(results)[:, 0] / self._scale)]
        columns += [bound.sign * _soft_log1p(bound.sign * bound.excess(results[bound.name])) for bound in self._bounds]
        values = np.column_stack(columns)
        return np.where((rated & np.isfinite(values).all(axis=1))[:, None], values, np.nan)
