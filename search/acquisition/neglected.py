"""A second look at a category that the search has given up.

A Gaussian process that has seen many designs of one category takes the others to differ from it as they did in the
first few calls, and is far too sure of that. Its own forecasts then never lead back, so this look ignores them.
"""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.variables import Choice, DesignSpace
from hxlab.search.spacing import gaps

# A word is neglected once it is absent from this share of the latest calls, so a poor one is tried ever less often.
_NEGLECT = 0.3
_FEWEST_CALLS = 25


def second_looks(space: DesignSpace, called: Array, front: Array) -> Array:
    """The points of the `front`, each with one word changed to the longest neglected; none if no word is neglected.

    `called` holds every call in order. The points that lie farthest from those calls come first.
    """
    last_called = [
        (np.flatnonzero(np.isclose(called[:, axis], place)).max(initial=-1), axis, place)
        for axis, variable in enumerate(space)
        if isinstance(variable, Choice) and not variable.numeric
        for place in variable.encode(variable.levels)
    ]
    if len(called) < _FEWEST_CALLS or not last_called or not len(front):
        return front[:0]
    last, axis, place = min(last_called)
    if last >= (1 - _NEGLECT) * len(called):
        return front[:0]
    changed = front.copy()
    changed[:, axis] = place
    changed = space.snap(changed)
    return changed[np.argsort(-gaps(changed, called))]
