"""The whale optimisation algorithm (Mirjalili and Lewis 2016), for one objective and mixed variables.

Whales swim in the unit cube, and each position stands for the nearest legal design. They follow the best
design so far, which is feasible if any is, and otherwise the one that violates the constraints least.
"""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.search.methods.base import StagedMethod, Steps
from hxlab.search.methods.penalty import PenaltyEvaluator, feasible_first


class WhaleOptimisation(StagedMethod):
    """Each round is one move of the pod."""

    def steps(self) -> Steps[None]:
        evaluator, random = PenaltyEvaluator(self), np.random.default_rng(self.settings.seed)
        size = self.settings.batch_size or int(np.clip(np.sqrt(self.settings.budget), 8, 200))
        while not evaluator.spent and len(pod := evaluator.fresh(size, random)):
            values = yield from evaluator.rate(pod)
            if self.settings.first_batch:
                pod = np.resize(pod[feasible_first(values)], (size, pod.shape[1]))
            # A pod that has closed on one design finds nothing new, so a fresh one takes over.
            while not evaluator.spent and evaluator.newest > min(size, len(values)) // 10:
                pod = swim(pod, evaluator.best[0], 2 * (1 - evaluator.progress), random)
                yield from evaluator.rate(pod)


def swim(pod: Array, leader: Array, reach: float, random: np.random.Generator) -> Array:
    """One move of every whale, kept even if it is for the worse. `reach` (the paper's a) falls from 2 to 0."""
    # A and C are vectors, as in the paper. With one number for all axes, as in its program, every axis steps the
    # same way, and the pod cannot slide along a constraint that trades one variable against another.
    first, second = random.random((2, *pod.shape))
    choice, turn = random.random((2, len(pod), 1))
    step, pull, angle = reach * (2 * first - 1), 2 * second, 2 * turn - 1
    prey = np.where(np.abs(step) < 1, leader, pod[random.integers(len(pod), size=len(pod))])
    encircled = prey - step * np.abs(pull * prey - pod)
    spiralled = leader + np.abs(leader - pod) * np.exp(angle) * np.cos(2 * np.pi * angle)
    return np.clip(np.where(choice < 0.5, encircled, spiralled), 0, 1)
