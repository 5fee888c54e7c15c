"""The Levenberg-Marquardt damping loop, which the network trainer and the torch optimiser share."""

from dataclasses import dataclass
from math import inf, sqrt

import numpy as np

from hxlab.core.arrays import Array
from hxlab.surrogates.lm.evidence import Decay
from hxlab.surrogates.lm.least_squares import Equations, LeastSquares, Point, squared
from hxlab.surrogates.settings import BAYESIAN

_LEAST_DAMPING = 1e-20
# The output layer is re-solved anyway, so it takes only this share of the damping.
_OUTPUT_DAMPING = 0.01
_FIRST_INCREASE = 4.0
_EVIDENCE_EPOCHS = 3
_ROUNDING_MARGIN = 4.0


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


class Descent:
    """A descent on error + decay |weights|^2, advanced an epoch at a time from the latest `point`.

    After `plain_epochs`, each step also re-solves the output layer, with a ridge of at least `least_ridge`.
    """

    point: Point

    def __init__(self, schedule: Schedule, decay: Decay, *, plain_epochs: float = inf, least_ridge: float = 0) -> None:
        self.schedule, self.decay, self.damping = schedule, decay, schedule.damping
        self.stop_reason: str | None = None
        """Why the last epoch found no step left to take; None if it took one, or if a later one may."""
        self._plain_epochs, self._least_ridge = plain_epochs, least_ridge
        self._hidden, self._bayesian = decay.hidden_count, schedule.algorithm in BAYESIAN
        self._epoch, self._projects, self._stalled = 0, False, False
        # Where rounding has once spoilt the equations, they are made exactly, or it would hold the damping up.
        self._too_little = 0.0

    @property
    def _ridge(self) -> float:
        return max(self.decay.shared, self._least_ridge) if self._projects else self.decay.shared

    def _objective(self, point: Point) -> float:
        hidden, output = point.weights[: self._hidden], point.weights[self._hidden :]
        return point.error + float(hidden @ (self.decay.hidden * hidden)) + self._ridge * squared(output)

    def advance(self, problem: LeastSquares) -> None:
        """Take one step downhill, or set `stop_reason`."""
        self.stop_reason = self._advance(problem)
        self._epoch += 1

    def _advance(self, problem: LeastSquares) -> str | None:
        if self.point.error <= self.schedule.goal * problem.residuals:
            return "goal"
        self._projects = self._epoch >= self._plain_epochs
        decay_before = self.decay.shared
        weighs = self._bayesian and self._epoch and (self._stalled or self._epoch % _EVIDENCE_EPOCHS == 0)
        # The evidence needs the exact equations.
        diagonal = 0.0 if weighs else decay_before + self.damping
        equations = problem.linearise(self.point, diagonal if diagonal > self._too_little else 0.0)
        if weighs and self.decay.update(equations, self.point, residuals=problem.residuals, least=self._least_ridge):
            return "converged"
        downhill = equations.gradient
        downhill[: self._hidden] -= self.decay.hidden * self.point.weights[: self._hidden]
        downhill[self._hidden :] -= self._ridge * self.point.weights[self._hidden :]
        if 2 * sqrt(squared(downhill)) <= self.schedule.min_gradient * problem.residuals:
            return "min_gradient"
        damping, stalled_before = self.damping, self._stalled
        self._stalled = not self._step(problem, equations, downhill)
        if self._stalled and self._bayesian and not (stalled_before and self.decay.shared == decay_before):
            # The minimum for this decay is not yet the end: the next decay will move it.
            self.damping = damping
        return "max_damping" if self.damping > self.schedule.max_damping else None

    def _step(self, problem: LeastSquares, equations: Equations, downhill: Array) -> bool:
        schedule, before = self.schedule, self._objective(self.point)
        output_share = _OUTPUT_DAMPING if self._projects else 1.0
        increase = _FIRST_INCREASE if self._projects else schedule.damping_increase
        while self.damping <= schedule.max_damping:
            step = equations.solve(
                downhill, self.decay.hidden + self.damping, self._ridge + output_share * self.damping
            )
            if step is not None and (gain := self._gain(before, trial := self._trial(problem, step))) > 0:
                factor = self._nielsen_factor(step, downhill, gain) if self._projects else schedule.damping_decrease
                self.point, self.damping = trial, max(self.damping * factor, _LEAST_DAMPING)
                return True
            if step is None:
                self._too_little = max(self._too_little, _ROUNDING_MARGIN * (self.decay.shared + self.damping))
            self.damping *= increase
            increase *= 2 if self._projects else 1
        return False

    def _trial(self, problem: LeastSquares, step: Array) -> Point:
        weights = self.point.weights + step
        return problem.project(weights, self._ridge) if self._projects else problem.evaluate(weights)

    def _gain(self, before: float, trial: Point) -> float:
        # Once the rows are interpolated, shaving the least ridge's penalty would pass for progress for ever.
        if not self.decay.shared and trial.error >= self.point.error:
            return 0.0
        return before - self._objective(trial)

    def _nielsen_factor(self, step: Array, downhill: Array, gain: float) -> float:
        """Damping follows how well the step's gain was foreseen, so few steps are refused and factorised twice."""
        length = squared(step[: self._hidden]) + _OUTPUT_DAMPING * squared(step[self._hidden :])
        foreseen = max(float(np.dot(step, downhill)) + self.damping * length, gain)
        return max(self.schedule.damping_decrease, 1 - (2 * gain / foreseen - 1) ** 3)
