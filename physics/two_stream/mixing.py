"""The temperature differences in a shell with several tube passes, for streams whose heat capacities vary.

Each stream meets the other at all of its temperatures, and so in effect at their mean. The mean difference is that of
the usual formula for one shell pass and two tube passes (Underwood 1934), which needs temperatures that are straight
against duty. So each stream's curve is replaced by the straight line that has the same mean, and that needs the same
area against that one temperature. For constant heat capacities this is the F factor, exactly.
"""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.thermal import log_mean
from hxlab.physics.two_stream.mesh import LEAST_DIFFERENCE, Mesh

_MOST_ROUNDS, _TOLERANCE = 16, 2e-3
_LEAST_SPAN = 1e-7


@dataclass(frozen=True)
class Mixing:
    """By stage: the mean difference is the log mean of `narrowest` and `widest`, if the first is above zero."""

    hot_difference: Array
    cold_difference: Array
    narrowest: Array
    widest: Array


def mix(hot: Array, cold: Array, mesh: Mesh, near: Mixing | None = None) -> Mixing:
    """From the temperatures at the nodes. It starts from an answer that is `near`, if there is one."""
    coldest, hottest = hot.min(axis=1), cold.max(axis=1)
    # Each stream's distance from its own outlet. Both go in one array, as more stages, to be worked on together.
    heights = np.concatenate(np.broadcast_arrays(hot - coldest[:, None], hottest[:, None] - cold))
    means = mesh.average(heights)
    between_means = coldest - hottest + means[: mesh.stages] + means[mesh.stages :]

    # The gap is that between a stream's outlet and the temperature that it meets.
    spans = np.maximum(2 * means, _LEAST_SPAN)
    if near is None:
        gaps = np.maximum(_outlet_gap(spans, _mean_difference(between_means, spans)), 0.1 * means)
    else:
        gaps = np.concatenate([near.hot_difference.min(axis=1), near.cold_difference.min(axis=1)])
        gaps = np.maximum(gaps, 0.02 * means)

    relaxation, last_miss, running = np.ones(1), np.full(1, np.nan), np.ones(1, dtype=bool)
    for _ in range(_MOST_ROUNDS):
        own = 1 / mesh.mean_reciprocal(heights + gaps[:, None])
        tried = np.maximum(2 * own * _inverse_of_y_coth_y((means + gaps) / own), _LEAST_SPAN)
        spans = np.where(running, tried, spans)
        wanted = _mean_difference(between_means, spans)
        miss = np.log(_outlet_gap(spans, wanted) / _outlet_gap(spans, own))
        unsettled = (np.abs(np.expm1(miss)) * gaps / wanted).max(axis=0) > _TOLERANCE
        # Beside a peak in heat capacity plain steps overshoot, so they are shortened, and relaxed by Aitken's method.
        miss = np.where(miss > 0, 1.5 * np.tanh(miss / 1.5), 2.5 * np.tanh(miss / 2.5))
        aitken = relaxation * last_miss / (last_miss - miss)
        relaxation, last_miss = np.where(aitken > 0, np.minimum(np.maximum(aitken, 0.05), 1.0), relaxation), miss
        gaps = np.maximum(gaps * np.exp(relaxation * miss * running), LEAST_DIFFERENCE)
        if not (running := running & unsettled).any():
            break
    differences = heights + gaps[:, None]
    narrowest, widest = _ends(between_means, spans)
    # No shell does better than counterflow.
    narrowest = np.minimum(narrowest, (hot - cold).min(axis=1))
    return Mixing(differences[: mesh.stages], differences[mesh.stages :], narrowest, widest)


def _ends(between_means: Array, spans: Array) -> tuple[Array, Array]:
    stages = len(between_means)
    half = 0.5 * np.sqrt(spans[:stages] ** 2 + spans[stages:] ** 2)
    return between_means - half, between_means + half


def _mean_difference(between_means: Array, spans: Array) -> Array:
    """Once for each stream."""
    by_stage = log_mean(*(np.maximum(end, LEAST_DIFFERENCE) for end in _ends(between_means, spans)))
    return np.concatenate([by_stage, by_stage])


def _outlet_gap(span: Array, mean_difference: Array) -> Array:
    """How near a straight line of this span comes to the one temperature from which it has this log-mean difference."""
    return np.asarray(span / np.expm1(np.minimum(span / mean_difference, 30.0)))


def _inverse_of_y_coth_y(value: Array) -> Array:
    """The y for which y coth y is `value`, by Newton's method from a guess that is exact at both extremes."""
    value = np.maximum(value, 1 + 1e-9)
    y = np.sqrt((value - 1) * (value + 2))
    for _ in range(2):
        coth = 1 / np.tanh(y)
        y = y - (y * coth - value) / (coth - y * (coth * coth - 1))
    return np.asarray(y)
