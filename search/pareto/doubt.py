"""Fronts of scores that are known only roughly."""

import numpy as np

from hxlab.core.arrays import Array, Mask

# A lead of fewer standard deviations than this may be luck, since it is the best of many.
_LUCK = 2.5
# Such a lead is not worth this many times as much in the other objectives, each as a share of the front's extent.
_STEEPEST_TRADE = 5
_LEAST_PRICE = 0.02


def worth_keeping(front: Array, deviations: Array) -> Mask:
    """Which rows of a front remain, without those whose only lead is within their doubt and comes at a great price.

    Where an objective levels off, chance makes some poor design its best. That design would stretch the front, and
    the search would go on to chase it.
    """
    rows = np.arange(len(front))
    # One end at a time, since dropping it changes the extent by which the others are judged.
    while len(rows) > 1:
        scores = front[rows]
        span, ends = np.maximum(np.ptp(scores, axis=0), 1e-300), scores.argmax(axis=0)
        leads = scores - scores[ends, None]
        within_doubt = (leads <= _LUCK * deviations[rows[ends], None]).all(axis=2)
        price = (np.maximum(-leads, 0) / span - _STEEPEST_TRADE * np.maximum(leads, 0) / span).sum(axis=2)
        waste = np.where(within_doubt, price, 0).max(axis=1)
        if waste.max() <= _LEAST_PRICE:
            break
        rows = np.delete(rows, ends[waste.argmax()])
    return np.isin(np.arange(len(front)), rows)
