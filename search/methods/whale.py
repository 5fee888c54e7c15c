"""The whale optimisation algorithm (Mirjalili and Lewis 2016), for one objective and mixed variables.

Whales swim in the unit cube, and each position stands for the nearest legal design. They follow the best
design so far, which is feasible if any is, and otherwise the one that violates the constraints least.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.problem import Problem
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.search.methods.penalty import PenaltyEvaluator
from hxlab.search.settings import SearchSettings


def search_with_whales(problem: Problem, ledger: Ledger, settings: SearchSettings) -> Iterator[pd.DataFrame]:
    """Label one move of the pod at a time, and yield its results."""
    evaluator, random = PenaltyEvaluator(problem, ledger, settings), np.random.default_rng(settings.seed)
    size = settings.batch_size or int(np.clip(np.sqrt(settings.budget), 8, 200))
    while not evaluator.spent and len(pod := evaluator.fresh(size, random)):
        yield from evaluator.rate(pod)
        # A pod that has closed on one design finds nothing new, so a fresh one takes over.
        while not evaluator.spent and evaluator.newest > size // 10:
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
