"""The length at which an exchanger reaches a target, for a whole batch of designs at once."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Columns, Indices
from hxlab.core.errors import InputError
from hxlab.core.model import Model

_TRIAL_LENGTHS = np.geomspace(1e-3, 1e5, 25)
_TOLERANCE = 1e-10
_STEPS_TO_HALVE = 3


def solve_length(model: Model, columns: Columns, output: str, target: Any) -> Array:
    """The shortest length, in `model.length_input`, at which `output` reaches `target`; NaN where none does."""
    name = model.length_input
    if name is None:
        raise InputError(f"{model.name} has no length to solve for.")
    batch = model.batch({**columns, name: np.ones(np.size(target))})
    targets = np.broadcast_to(np.asarray(target, dtype=float), (batch.size,))

    def shortfall(log_length: Array, rows: Indices) -> Array:
        trial = {**batch.take(rows).columns, name: np.exp(log_length)}
        return np.asarray(model.evaluate(trial).outputs[output] - targets[rows])

    rows, trials = np.arange(batch.size), np.log(_TRIAL_LENGTHS)
    gaps = shortfall(np.tile(trials, batch.size), rows.repeat(len(trials))).reshape(batch.size, -1)
    rated = np.isfinite(gaps)
    first, last = rated.argmax(axis=1), len(trials) - 1 - rated[:, ::-1].argmax(axis=1)
    sign = np.where(gaps[rows, last] >= gaps[rows, first], 1.0, -1.0)
    # A design fails when it is too short to build, or so long that a stream boils or runs out of pressure.
    beyond = np.where(rated, sign[:, None] * gaps >= 0, np.arange(len(trials)) > first[:, None])
    upper = beyond.argmax(axis=1)
    solvable = np.flatnonzero(rated.any(axis=1) & (upper > 0))
    lengths = np.full(batch.size, np.nan)
    if not len(solvable):
        return lengths

    def signed_shortfall(log_length: Array, rows: Indices) -> Array:
        gap = sign[rows] * shortfall(log_length, rows)
        failed = np.where(log_length > trials[first[rows]], 1.0, -1.0) * (np.abs(targets[rows]) + 1)
        return np.where(np.isfinite(gap), gap, failed)

    ends = np.array([upper[solvable] - 1, upper[solvable]])
    short, long = _close_in(signed_shortfall, trials[ends], solvable)
    # The bracket may have closed on the edge of failure instead of on the target.
    reached = np.isfinite(shortfall(short, solvable)) & np.isfinite(shortfall(long, solvable))
    lengths[solvable[reached]] = np.exp(long[reached])
    return lengths


def _close_in(function: Callable[[Array, Indices], Array], bracket: Array, rows: Indices) -> Array:
    """Narrow brackets, with `function` negative at the first end and not at the second, by the Illinois method.

    SciPy has such a solver, but importing it takes longer than all the rest of a sizing.
    """
    bracket, values = bracket.copy(), np.array([function(end, rows) for end in bracket])
    last_moved, earlier_width = np.full(len(rows), -1), np.full(len(rows), np.inf)
    for step in itertools.count(1):
        width = bracket[1] - bracket[0]
        at = np.flatnonzero(width > _TOLERANCE)
        if not len(at):
            break
        share = values[0, at] / (values[0, at] - values[1, at])
        if step % _STEPS_TO_HALVE == 0:
            # Across a jump false position crawls, so a bracket that has not halved is bisected.
            share, earlier_width = np.where(width[at] > earlier_width[at] / 2, 0.5, share), width
        margin = _TOLERANCE / 3
        trial = np.clip(
            bracket[0, at] + np.nan_to_num(share, nan=0.5) * width[at], bracket[0, at] + margin, bracket[1, at] - margin
        )
        found = function(trial, rows[at])
        moved = (found >= 0).astype(np.intp)
        values[1 - moved, at] /= np.where(moved == last_moved[at], 2, 1)
        bracket[moved, at], values[moved, at], last_moved[at] = trial, found, moved
    return bracket
