"""The length at which an exchanger reaches a target, for a whole batch of designs at once."""

from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Columns, Indices
from hxlab.core.errors import InputError
from hxlab.core.model import Model

_TRIAL_LENGTHS = np.geomspace(1e-3, 1e5, 25)
_TOLERANCE = 1e-10


def solve_length(model: Model, columns: Columns, output: str, target: Any) -> Array:
    """The shortest length, in `model.length_input`, at which `output` reaches `target`; NaN where none does."""
    from scipy.optimize.elementwise import find_root  # Rating, which shares this module's users, starts without SciPy.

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
        rows = rows.astype(np.intp)
        gap = sign[rows] * shortfall(log_length, rows)
        failed = np.where(log_length > trials[first[rows]], 1.0, -1.0) * (np.abs(targets[rows]) + 1)
        return np.where(np.isfinite(gap), gap, failed)

    ends = np.array([upper[solvable] - 1, upper[solvable]])
    tolerances = {"xatol": _TOLERANCE, "xrtol": 0, "fatol": 0}
    found = find_root(signed_shortfall, tuple(trials[ends]), args=(solvable,), tolerances=tolerances)
    short, long = (np.where(found.f_x == 0, found.x, end) for end in found.bracket)
    # The bracket may have closed on the edge of failure instead of on the target.
    reached = np.isfinite(shortfall(short, solvable)) & np.isfinite(shortfall(long, solvable))
    lengths[solvable[reached]] = np.exp(long[reached])
    return lengths
