"""The duty at which a circuit's area is just used up: one bracketed root for each row."""

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.physics.double_pipe.circuit import Circuit, Profile

_MOST_ROUNDS = 100
# The secant step that follows this residual is accurate to about its power of 1.6.
_TOLERANCE = 1e-5
_NARROWEST_BRACKET = 1e-9


def solve(circuit: Circuit, segments: int, *, correct_for_wall: bool) -> tuple[Profile, Mask]:
    """The profile of each row, and whether it converged."""
    duty, hot_film, cold_film, resistance = circuit.estimate()
    if circuit.hot.constant and circuit.cold.constant:
        return Profile(duty, *circuit.nodes(duty, segments), hot_film, cold_film, resistance), np.ones(1, dtype=bool)
    limit = circuit.greatest_duty()
    duty = limit / 2 if circuit.hot.condenses else np.minimum(duty, limit)
    if segments > 1:
        duty, _ = _find_duty(circuit, duty, limit, 1, correct_for_wall=correct_for_wall, tolerance=1e-2)
        # The lumped duty may lie beyond a pinch inside the exchanger, where the residual gives no direction.
        duty = duty * (circuit.greatest_duty(segments) / limit)
    duty, residual = _find_duty(circuit, duty, limit, segments, correct_for_wall=correct_for_wall, tolerance=_TOLERANCE)
    profile = circuit.profile(duty, segments, correct_for_wall=correct_for_wall)
    # At a pinch the duty is pinned down long before the residual is: spare area changes nothing there.
    pinched = np.isfinite(residual) & (profile.differences.min(axis=0) < 1e-3 * circuit.inlet_difference)
    return profile, (residual < 1e-4) | pinched


def _find_duty(
    circuit: Circuit, start: Array, limit: Array, segments: int, *, correct_for_wall: bool, tolerance: float
) -> tuple[Array, Array]:
    """Secant steps, with bisection when they stray or stall. Returns the duties and their last relative residuals.

    Each row stops by its own test, so its answer does not depend on the rest of the batch.
    """
    answer, residual = start.copy(), np.full(len(start), np.inf)
    rows, running = np.arange(len(start)), np.ones(len(start), dtype=bool)
    duty, low, high = start, np.zeros(len(start)), limit * (1 + 1e-12)

    last_duty = last_gap = last_step = older_step = np.full(len(start), np.inf)
    for round_number in range(_MOST_ROUNDS):
        gap = circuit.rated_duty(circuit.profile(duty, segments, correct_for_wall=correct_for_wall)) - duty
        low, high = np.where(gap > 0, duty, low), np.where(gap > 0, high, duty)
        # The first step takes the slope as -1, which is right for constant properties.
        step = gap * (duty - last_duty) / (last_gap - gap) if round_number else gap
        error = np.abs(gap) / duty
        done = ~(error > tolerance) | (high - low < _NARROWEST_BRACKET * duty)
        inside = (duty + step >= low) & (duty + step <= high)
        step = np.where(inside & (done | (np.abs(step) < 0.5 * older_step)), step, ~done * ((low + high) / 2 - duty))
        finished = np.flatnonzero(running & done)
        answer[rows[finished]], residual[rows[finished]] = (duty + step)[finished], error[finished]
        running &= ~done
        if not running.any():
            break
        duty, last_duty, last_gap, last_step, older_step = duty + running * step, duty, gap, np.abs(step), last_step
        if running.mean() < 0.7:
            kept = np.flatnonzero(running)
            circuit, rows, running = circuit.take(kept), rows[kept], running[kept]
            duty, last_duty, last_gap, last_step, older_step, low, high = (
                column[kept] for column in (duty, last_duty, last_gap, last_step, older_step, low, high)
            )
    return answer, residual
