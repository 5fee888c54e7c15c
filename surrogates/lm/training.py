"""Training one network: its epochs, its curves and its early stop."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from hxlab.core.arrays import Array
from hxlab.surrogates.lm.descent import Descent, Schedule
from hxlab.surrogates.lm.evidence import Decay
from hxlab.surrogates.lm.least_squares import Rows, squared, threads_for
from hxlab.surrogates.lm.shallow import ShallowLeastSquares
from hxlab.surrogates.network import Network
from hxlab.surrogates.settings import BAYESIAN

# The ridge, for each row, that keeps re-solved output weights finite when hidden units nearly coincide.
_RIDGE = 1e-15
# Early stopping guards against noise only while the fit grows gradually, so with it the first steps are plain.
_GENTLE_EPOCHS = 20
_FIRST_DECAY = 1e-2
_BUFFER_NUMBERS = 64


@dataclass
class Training:
    """A trained network and how it got there. Each curve in `history` starts at epoch 0, before any step."""

    network: Network
    history: dict[str, list[float]]
    stop_reason: str
    best_epoch: int
    decay: Decay

    @property
    def epochs(self) -> int:
        return len(self.history["train"]) - 1


def train_network(
    start: Network, rows: Rows, schedule: Schedule, validation: Rows | None = None, *, decay: Decay | None = None
) -> Training:
    """Train from `start`. Validation rows stop training and choose the weights, except under Bayesian decay.

    With the `decay` of an earlier training, this one goes on from what that one learnt about the weights' sizes.
    """
    bayesian = schedule.algorithm in BAYESIAN
    stops_early = validation is not None and not bayesian
    first_decay = schedule.weight_decay or (_FIRST_DECAY if bayesian else 0.0)
    descent = Descent(
        schedule,
        deepcopy(decay) if decay else Decay.of(start, first_decay, by_input=schedule.algorithm == "relevance"),
        plain_epochs=inf if schedule.algorithm == "plain" else _GENTLE_EPOCHS if stops_early else 0,
        least_ridge=_RIDGE * len(rows.targets),
    )
    history: dict[str, list[float]] = {"train": [], "validation": [], "damping": []}
    best_weights, best_epoch, reason = start.weights, 0, None
    with threads_for(len(rows.inputs) * len(start.weights) ** 2), np.errstate(over="ignore", invalid="ignore"):
        # With its usual buffers NumPy copies short rows to join them, at a loss. Leaving errstate restores them.
        np.setbufsize(_BUFFER_NUMBERS)
        advance = _begin(descent, start, rows)
        for epoch in range(schedule.max_epochs + 1):
            history["train"].append(descent.point.error / rows.targets.size)
            history["damping"].append(descent.damping)
            if validation is not None:
                history["validation"].append(_loss(start.sizes, descent.point.weights, validation))
            if not stops_early or history["validation"][-1] < history["validation"][best_epoch]:
                best_weights, best_epoch = descent.point.weights, epoch
            if epoch - best_epoch >= schedule.patience:
                reason = "validation"
            elif epoch == schedule.max_epochs:
                reason = "max_epochs"
            else:
                advance()
                reason = descent.stop_reason
            if reason:
                break
    return Training(Network(start.sizes, best_weights), history, str(reason), best_epoch, descent.decay)


def _begin(descent: Descent, start: Network, rows: Rows) -> Callable[[], object]:
    """Put the descent at `start`, and return what takes it one epoch on. One hidden layer is quicker without torch."""
    if len(start.sizes) != 3:
        from hxlab.surrogates.pytorch.deep import begin_deep_descent

        return begin_deep_descent(descent, start, rows)
    problem = ShallowLeastSquares(start.sizes, rows)
    descent.point = problem.evaluate(start.weights)
    return partial(descent.advance, problem)


def _loss(sizes: tuple[int, ...], weights: Array, rows: Rows) -> float:
    return squared(rows.weigh(rows.targets - Network(sizes, weights).predict(rows.inputs))) / rows.targets.size
