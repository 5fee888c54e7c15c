"""How a front compares with the best that is known."""

import pandas as pd

from hxlab.core.errors import InputError
from hxlab.core.problem import Problem
from hxlab.search.pareto.front import front_scores
from hxlab.search.pareto.hypervolume import Scale, hypervolume


def hypervolume_share(problem: Problem, front: pd.DataFrame, reference_front: pd.DataFrame) -> float:
    """The hypervolume of `front` over that of `reference_front`.

    Objectives are scaled so that the reference front runs from 0 to 1, and the reference point is at 1.1.
    Rows that are failed, infeasible or dominated count for nothing on either side.
    """
    reference = front_scores(problem, reference_front)
    if not len(reference):
        raise InputError("The reference front holds no feasible design, so there is nothing to compare with.")
    scale = Scale.of(reference)
    return hypervolume(scale(front_scores(problem, front))) / hypervolume(scale(reference))
