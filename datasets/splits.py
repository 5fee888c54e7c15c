"""Random, grouped and k-fold splits that keep related rows on one side.

Splits work on blocks: `row_blocks` gives each row a number, and rows that share one are never parted.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hxlab.core.arrays import Indices
from hxlab.core.errors import InputError

Split = tuple[Indices, Indices]
"""Positions of the rows to train on, and of those held out."""


def row_blocks(frame: Any, inputs: Sequence[str], *, groups: Any = None, targets: Sequence[str] = ()) -> Indices:
    """Number the rows so that copies and replicates (rows with the same inputs) share a number.

    With `groups`, one label a row, each group is a block instead. Groups that hold the very same row, `targets`
    included, are joined; groups that were merely run at the same inputs are not.
    """
    if groups is None:
        return _same_rows(frame, inputs)
    import pandas as pd
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if len(groups) != len(frame):
        raise InputError(f"There are {len(groups)} group labels for {len(frame)} rows. Give one label for each row.")
    labels = pd.factorize(np.asarray(groups, dtype=object), use_na_sentinel=False)[0]
    copies = _same_rows(frame, [*inputs, *targets]) + len(frame)
    links = coo_array((np.ones(len(frame)), (labels, copies)), shape=(2 * len(frame),) * 2)
    return pd.factorize(connected_components(links, directed=False)[1][labels])[0]


def _same_rows(frame: Any, columns: Sequence[str]) -> Indices:
    return frame.groupby(list(columns), sort=False, dropna=False, observed=True).ngroup().to_numpy(dtype=np.intp)


def count_blocks(blocks: Indices) -> int:
    return len(np.unique(blocks))


def random_split(blocks: Indices, fraction: float, *, seed: Any = 0) -> Split:
    """Hold out whole blocks, as near to `fraction` of the rows as they allow and at least one on each side."""
    if not 0 < fraction < 1:
        raise InputError(f"The share of rows to hold out is {fraction}, but it must lie between 0 and 1, such as 0.15.")
    _, numbers, sizes = np.unique(blocks, return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        raise InputError("All the rows are alike or in one group, so none can be held out. Add different rows.")
    order = np.random.default_rng(seed).permutation(len(sizes))
    # A block that outweighs all the others stays in training, or there would be little to learn from.
    order = order[np.argsort(2 * sizes[order] > len(blocks), kind="stable")]
    count = 1 + np.abs(np.cumsum(sizes[order[:-1]]) - fraction * len(blocks)).argmin()
    held = np.zeros(len(sizes), dtype=bool)
    held[order[:count]] = True
    return np.flatnonzero(~held[numbers]), np.flatnonzero(held[numbers])


def k_fold(blocks: Indices, folds: int, *, seed: Any = 0) -> list[Split]:
    """Splits that hold out every row exactly once, in folds of nearly equal size."""
    _, numbers, sizes = np.unique(blocks, return_inverse=True, return_counts=True)
    if not 2 <= folds <= len(sizes):
        raise InputError(
            f"{folds} folds cannot be made from {len(sizes)} distinct rows or groups. "
            "Use at least 2 folds, and no more than there are distinct rows or groups."
        )
    order = np.random.default_rng(seed).permutation(len(sizes))
    fold_of, filled = np.empty(len(sizes), dtype=np.intp), [0] * folds
    for block in order[np.argsort(-sizes[order], kind="stable")]:
        fold_of[block] = emptiest = filled.index(min(filled))
        filled[emptiest] += sizes[block]
    return [(np.flatnonzero(fold_of[numbers] != k), np.flatnonzero(fold_of[numbers] == k)) for k in range(folds)]
