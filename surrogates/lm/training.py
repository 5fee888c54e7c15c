"""The Levenberg-Marquardt loop."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from math import inf, sqrt

import numpy as np
from threadpoolctl import ThreadpoolController

from hxlab.core.arrays import Array
from hxlab.surrogates.lm.deep import DeepLeastSquares
from hxlab.surrogates.lm.evidence import Decay
from hxlab.surrogates.lm.least_squares import Equations, LeastSquares, Point, Rows, squared
from hxlab.surrogates.lm.shallow import ShallowLeastSquares
from hxlab.surrogates.network import Network
from hxlab.surrogates.settings import BAYESIAN

_LEAST_DAMPING = 1e-20
# The ridge, for each row, that keeps re-solved output weights finite when hidden units nearly coincide.
_RIDGE = 1e-15
# The output layer is re-solved anyway, so it takes only this share of the damping.
_OUTPUT_DAMPING = 0.01
_FIRST_INCREASE = 4.0
# Early stopping guards against noise only while the fit grows gradually, so with it the first steps are plain.
_GENTLE_EPOCHS = 20
_FIRST_DECAY = 1e-2
_EVIDENCE_EPOCHS = 3
_THREADED_WORK = 2e9


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """How to step and when to stop. `LMRegressor` documents the fields."""

    algorithm: str = "projected"
    max_epochs: int = 1000
    weight_decay: float = 0.0
    patience: int = 6
    goal: float = 0.0
    min_gradient: float = 0.0
    damping: float = 1e-3
    damping_decrease: float = 0.1
    damping_increase: float = 10.0
    max_damping: float = 1e10


@dataclass
class Training:
    """A trained network and how it got there. Each curve in `history` starts at epoch 0, before any step."""

    network: Network
    history: dict[str, list[float]] = field(default_factory=dict)
    stop_reason: str = "max_epochs"
    best_epoch: int = 0
    weight_decay: float = 0.0
    effective_parameters: float | None = None

    @property
    def epochs(self) -> int:
        return len(self.history["train"]) - 1


def least_squares(sizes: tuple[int, ...], rows: Rows) -> LeastSquares:
    return ShallowLeastSquares(sizes, rows) if len(sizes) == 3 else DeepLeastSquares(sizes, rows)


class _Descent:
    """The state of one descent on error + decay |weights|^2, advanced an epoch at a time."""

    def __init__(self, start: Network, rows: Rows, schedule: Schedule, *, plain_epochs: float) -> None:
        self._problem, self._schedule = least_squares(start.sizes, rows), schedule
        self._residuals = rows.targets.size
        self._hidden = len(start.weights) - start.layers[-1].size
        self._least_ridge = _RIDGE * len(rows.targets)
        self._bayesian = schedule.algorithm in BAYESIAN
        self._plain_epochs, self._projects, self._stalled = plain_epochs, False, False
        self.damping = schedule.damping
        decay = schedule.weight_decay or (_FIRST_DECAY if self._bayesian else 0.0)
        self.decay = Decay(start, decay, by_input=schedule.algorithm == "relevance")
        self.point = self._problem.evaluate(start.weights)

    @property
    def _ridge(self) -> float:
        return max(self.decay.shared, self._least_ridge) if self._projects else self.decay.shared

    @property
    def loss(self) -> float:
        return self.point.error / self._residuals

    def _objective(self, point: Point) -> float:
        hidden, output = point.weights[: self._hidden], point.weights[self._hidden :]
        return point.error + float(hidden @ (self.decay.hidden * hidden)) + self._ridge * squared(output)

    def advance(self, epoch: int) -> str | None:
        """Take one step downhill, or return the reason why none is left."""
        if self.loss <= self._schedule.goal:
            return "goal"
        self._projects = epoch >= self._plain_epochs
        equations = self._problem.linearise(self.point)
        decay_before = self.decay.shared
        weighs = self._bayesian and epoch and (self._stalled or epoch % _EVIDENCE_EPOCHS == 0)
        if weighs and self.decay.update(equations, self.point, residuals=self._residuals, least=self._least_ridge):
            return "converged"
        downhill = equations.gradient
        downhill[: self._hidden] -= self.decay.hidden * self.point.weights[: self._hidden]
        downhill[self._hidden :] -= self._ridge * self.point.weights[self._hidden :]
        if 2 * sqrt(squared(downhill)) <= self._schedule.min_gradient * self._residuals:
            return "min_gradient"
        damping, stalled_before = self.damping, self._stalled
        self._stalled = not self._step(equations, downhill)
        if self._stalled and self._bayesian and not (stalled_before and self.decay.shared == decay_before):
            # The minimum for this decay is not yet the end: the next decay will move it.
            self.damping = damping
        return "max_damping" if self.damping > self._schedule.max_damping else None

    def _step(self, equations: Equations, downhill: Array) -> bool:
        schedule = self._schedule
        output_share = _OUTPUT_DAMPING if self._projects else 1.0
        increase = _FIRST_INCREASE if self._projects else schedule.damping_increase
        while self.damping <= schedule.max_damping:
            step = equations.solve(
                downhill, self.decay.hidden + self.damping, self._ridge + output_share * self.damping
            )
            if step is not None and (gain := self._gain(trial := self._trial(step))) > 0:
                factor = self._nielsen_factor(step, downhill, gain) if self._projects else schedule.damping_decrease
                self.point, self.damping = trial, max(self.damping * factor, _LEAST_DAMPING)
                return True
            self.damping *= increase
            increase *= 2 if self._projects else 1
        return False

    def _trial(self, step: Array) -> Point:
        weights = self.point.weights + step
        return self._problem.project(weights, self._ridge) if self._projects else self._problem.evaluate(weights)

    def _gain(self, trial: Point) -> float:
        # Once the rows are interpolated, shaving the least ridge's penalty would pass for progress for ever.
        if not self.decay.shared and trial.error >= self.point.error:
            return 0.0
        return self._objective(self.point) - self._objective(trial)

    def _nielsen_factor(self, step: Array, downhill: Array, gain: float) -> float:
        """Damping follows how well the step's gain was foreseen, so few steps are refused and factorised twice."""
        length = squared(step[: self._hidden]) + _OUTPUT_DAMPING * squared(step[self._hidden :])
        foreseen = max(float(step @ downhill) + self.damping * length, gain)
        return max(self._schedule.damping_decrease, 1 - (2 * gain / foreseen - 1) ** 3)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def _threads_for(work: float) -> Iterator[None]:
    """Small products run on one thread: torch, NumPy and SciPy each have a pool, and idle pools spin."""
    with _thread_pools().limit(limits=1, user_api="openmp" if work > _THREADED_WORK else None):
        yield


def train_network(start: Network, rows: Rows, schedule: Schedule, validation: Rows | None = None) -> Training:
    """Train from `start`. Validation rows stop training and choose the weights, except under Bayesian decay."""
    with _threads_for(len(rows.inputs) * len(start.weights) ** 2), np.errstate(over="ignore", invalid="ignore"):
        checker = None if validation is None else least_squares(start.sizes, validation)
        stops_early = checker is not None and schedule.algorithm not in BAYESIAN
        plain_epochs = inf if schedule.algorithm == "plain" else _GENTLE_EPOCHS if stops_early else 0
        descent = _Descent(start, rows, schedule, plain_epochs=plain_epochs)
        history: dict[str, list[float]] = {"train": [], "validation": [], "damping": []}
        best_weights, best_epoch, reason = start.weights, 0, None
        for epoch in range(schedule.max_epochs + 1):
            history["train"].append(descent.loss)
            history["damping"].append(descent.damping)
            if checker is not None and validation is not None:
                history["validation"].append(checker.evaluate(descent.point.weights).error / validation.targets.size)
            if not stops_early or history["validation"][-1] < history["validation"][best_epoch]:
                best_weights, best_epoch = descent.point.weights, epoch
            if epoch - best_epoch >= schedule.patience:
                reason = "validation"
            else:
                reason = "max_epochs" if epoch == schedule.max_epochs else descent.advance(epoch)
            if reason:
                break
    network = Network(start.sizes, best_weights)
    return Training(network, history, str(reason), best_epoch, descent.decay.shared, descent.decay.effective_parameters)
