"""The two shapes of table in which rows drawn at random make too easy a test: near repeats, and a few levels.

A row of such a table has a twin, or shares its levels with the others. The rows that will be predicted have not.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hxlab.core.arrays import Array, Indices
from hxlab.datasets.splits import count_blocks, row_blocks

HALVED_GAPS = 2.5
"""How much smaller the error is with the `inner_levels` than without: 2 for a kinked curve, and 4 for a smooth one."""
_LEAST_RUNS = 3
# Fewer rows than this fall into clusters by chance.
_LEAST_ROWS = 16
# Distances are in shares of each input's range.
_RADII = 0.001 * 2 ** np.arange(0, 8.5, 0.5)
_DRIFT_RADIUS = 0.15
_PROBED_ROWS = 200
# Rows are near repeats if some radius leaves at most this many clusters for each row...
_CLUSTERS_PER_ROW = 0.6
# ...and this share of them is left at twice the radius. Scattered rows leave two thirds or fewer.
_CLUSTERS_LEFT = 0.8
# A logged signal typically moves by less than this share of its standard deviation from one row to the next.
_SLOW = 0.15
_MOST_LEVELS = 12
_ROWS_PER_LEVEL = 3


def find_levels(frame: pd.DataFrame, inputs: Sequence[str]) -> dict[str, Array]:
    """The numeric inputs that were run at a few values only, each with those values."""
    distinct = frame[list(inputs)].drop_duplicates().select_dtypes("number")
    rows_at = {name: own for name in distinct if len(own := distinct[name].value_counts().sort_index()) > 1}
    is_grid = np.prod([float(len(own)) for own in rows_at.values()]) <= 2 * len(distinct)
    few = [
        name
        for name, own in rows_at.items()
        if _ROWS_PER_LEVEL * len(own) <= len(distinct) and (is_grid or len(own) <= _MOST_LEVELS)
    ]
    if len(few) < len(rows_at):
        # Beside scattered inputs, levels that were chosen have about as many rows each. Others are all there can be.
        few = [name for name in few if 2 * rows_at[name].min() >= rows_at[name].max()]
    levels = {name: rows_at[name].index.to_numpy(float) for name in few}
    # Nothing lies between the values of a count.
    return {name: own for name, own in levels.items() if (own % 1).any() or (np.diff(own) > 1).any()}


def inner_levels(levels: Array) -> Array:
    """Every other level, so that each one held out lies between two that are not."""
    return levels[1:-1:2]


def find_runs(frame: pd.DataFrame, inputs: Sequence[str], targets: Sequence[str]) -> Indices | None:
    """A number for each row, which the readings of one condition share; None if the rows are no near repeats."""
    settings = row_blocks(frame, inputs)
    numbers = frame[list(inputs)].select_dtypes("number").astype(float)
    varying = [name for name in numbers if numbers[name].nunique() > 1]
    if count_blocks(settings) < _LEAST_ROWS or set(varying) <= set(find_levels(frame, inputs)):
        return None
    # In a log, a clock tells the readings of one run apart, and so does a sensor that shows only its noise.
    signals = [name for name in varying if _is_slow(numbers[name]) and not (np.diff(numbers[name]) > 0).all()]
    wavering = [name for name in (*signals, *targets) if _is_slow(frame[name]) and _wavers(frame[name])]
    is_log = bool(set(wavering) & set(signals) and set(wavering) & set(targets))
    words = [name for name in inputs if name not in numbers]
    # Rows of different categories are put too far apart to be joined.
    columns = [_spread(numbers[name]) for name in (signals if is_log else varying)]
    points = np.column_stack([*columns, *([row_blocks(frame, words)] if words else [])])
    points = points[np.unique(settings, return_index=True)[1]]
    tree = KDTree(points)
    radius = _cluster_radius(tree, points) or (_DRIFT_RADIUS if is_log else None)
    if radius is None:
        return None
    runs = np.full(len(points), -1)
    for first in range(len(points)):
        if runs[first] < 0:
            near = np.array(tree.query_ball_point(points[first], radius))
            runs[near[runs[near] < 0]] = first
    return runs[settings] if _LEAST_RUNS <= count_blocks(runs) < len(points) else None


def _is_slow(column: pd.Series) -> bool:
    steps, deviations = np.abs(np.diff(column)), np.abs(column - column.mean())
    # A few wild readings raise the deviations too, but each of them takes two large steps.
    return bool(np.median(steps) < _SLOW * column.std() and steps.mean() < 0.6 * deviations.mean())


def _wavers(column: pd.Series) -> bool:
    """Whether it keeps changing direction, as a reading does and a sorted column does not."""
    steps = np.diff(column)
    signs = np.sign(steps[steps != 0])
    return bool(np.count_nonzero(np.diff(signs)) > 0.3 * len(signs))


def _spread(column: pd.Series) -> Array:
    """A column over its range. One that spans decades would crowd at its low end, so its logarithm is taken."""
    values = column.to_numpy()
    values = np.log(values) if 0 < 10 * values.min() < np.median(values) * 3 < values.max() else values
    return np.asarray(values / (np.ptp(np.quantile(values, [0.05, 0.95])) or np.ptp(values)))


def _cluster_radius(tree: KDTree, points: Array) -> float | None:
    """A distance that spans each cluster of points but joins few of them; None if the points form no clusters."""
    probed = np.random.default_rng(0).permutation(points)[:_PROBED_ROWS]
    counts = np.array([tree.query_ball_point(probed, radius, return_length=True) for radius in _RADII])
    near, twice = counts[:-2], counts[2:]
    clusters, has_twin = np.mean(1 / near, axis=1), near > 1
    # Lone rows survive any radius, so the clusters themselves must also stop growing.
    steady = np.sum(has_twin * near / twice, axis=1) / np.maximum(has_twin.sum(axis=1), 1)
    left = np.minimum(np.mean(1 / twice, axis=1) / clusters, steady) * (clusters <= _CLUSTERS_PER_ROW)
    return float(_RADII[left.argmax() + 2]) if left.max() >= _CLUSTERS_LEFT else None
