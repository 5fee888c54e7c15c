"""The one solver: the duty that uses up the area, on a mesh as fine as each row needs.

Every row stops by its own tests, so its answer does not depend on the rest of the batch.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.physics.two_stream.arrangement import cascade, duty_between_ends
from hxlab.physics.two_stream.lumping import duty_with, films_at_inlets, lump
from hxlab.physics.two_stream.marching import march
from hxlab.physics.two_stream.mesh import ONE_STEP, Mesh, lowest
from hxlab.physics.two_stream.profile import Exchange, Profile

_FIRST_STEPS, _REFINEMENT, _MOST_STEPS = 2, 4, 128
_MESH_TOLERANCE = 0.009
_SPLIT_TOLERANCE, _RESULT_TOLERANCE, _MOST_RESPLITS = 0.015, 1e-3, 12
_NODES_AT_ONCE = 2**15
"""Few enough for the working arrays to stay in the processor's cache."""
_WORTH_THINNING = 512
_MOST_ROUNDS = 100
# The error after a secant step is about the product of that step and the one before.
_DUTY_TOLERANCE = 5e-6
_NARROWEST_BRACKET = 1e-6
_MOST_EXCESS, _FIRST_RETREAT = 1.005, 3e-5
_USUAL_FILM_RESISTANCE = 1e-3

_Tracer = Callable[[Exchange, Array, Mesh], Profile]


@dataclass(frozen=True)
class Fidelity:
    """Whether each stage is one lump. If not, it has so many `steps` in all, or as many as its accuracy needs."""

    lumped: bool = False
    steps: int | None = None

    def first_steps(self, stages: int) -> int:
        """The steps in each stage, before any refinement."""
        if self.lumped:
            return 1
        return _FIRST_STEPS if self.steps is None else math.ceil(self.steps / stages)


class Solution(NamedTuple):
    """The profile of some `rows` of a batch. It is final for those of them that are `kept`."""

    rows: Indices
    kept: Mask
    profile: Profile


def solve(exchange: Exchange, fidelity: Fidelity, duty: Array | None = None) -> Iterator[Solution]:
    """The profiles at a required `duty`, or else at the duty that the hardware delivers. Each row is kept once."""
    size, arrangement = exchange.batch.size, exchange.hardware.arrangement
    rows, rating = np.arange(size), duty is None
    zoned = exchange.changes_phase and not fidelity.lumped
    if rating and zoned:
        duty = _first_zoned_duty(exchange)
    elif exchange.constant or rating:
        films = films_at_inlets(exchange)
        duty = duty_with(exchange, films) if duty is None else duty
    assert duty is not None
    duty = np.broadcast_to(duty, (size,))
    if exchange.constant:
        yield Solution(rows, np.ones(size, dtype=bool), lump(exchange, duty, ONE_STEP, films))
        return
    if rating and not (fidelity.lumped or zoned):
        duty = lump(exchange, duty, ONE_STEP).rated_duty()
    # Lumped shells share one F factor. A march follows each of them, but needs no stages in counterflow.
    mixing = arrangement.mixed & (not fidelity.lumped) & (not zoned)
    stages = np.where(mixing | (fidelity.lumped & ~arrangement.mixed), arrangement.units, 1)
    kinds = np.broadcast_to(2 * stages + mixing, (size,))
    for kind in np.unique(kinds).astype(int).tolist():
        members = np.flatnonzero(kinds == kind)
        count, mixed = divmod(kind, 2)
        part = exchange.take(members)
        adaptive = not fidelity.lumped and fidelity.steps is None
        mesh = Mesh(
            _first_splits(part, duty[members], count), fidelity.first_steps(count), bool(mixed), extrapolated=adaptive
        )
        trials = _Trials(part, members, duty[members], mesh, np.full(len(members), np.nan))
        yield from _Refiner(lump if fidelity.lumped else march, rating).solve(trials, np.ones(len(members), dtype=bool))


@dataclass(frozen=True)
class _Trials:
    """Some rows of a batch, each with a duty to try. `last` is what it came to before its duty was split anew."""

    exchange: Exchange
    rows: Indices
    duty: Array
    mesh: Mesh
    last: Array
    resplits: int = 0

    def take(self, chosen: Indices) -> "_Trials":
        exchange, mesh = self.exchange.take(chosen), self.mesh.take(chosen)
        return _Trials(exchange, self.rows[chosen], self.duty[chosen], mesh, self.last[chosen], self.resplits)

    def refined(self, times: int = 1) -> "_Trials":
        return replace(self, mesh=replace(self.mesh, steps=self.mesh.steps * _REFINEMENT**times))

    def can_refine(self, times: int = 1) -> bool:
        steps = self.mesh.stages * self.mesh.steps * _REFINEMENT ** (times - 1)
        return self.mesh.extrapolated and steps < _MOST_STEPS


@dataclass(frozen=True)
class _Refiner:
    """Solves rows again, on a finer mesh or with a better split between their stages, until they need neither."""

    trace: _Tracer
    rating: bool

    def solve(self, trials: _Trials, wanted: Mask) -> Iterator[Solution]:
        chosen = np.flatnonzero(wanted)
        parts = math.ceil(len(chosen) * trials.mesh.stages * (trials.mesh.steps + 1) / _NODES_AT_ONCE)
        for part in np.array_split(chosen, min(parts, len(chosen))) if parts else ():
            yield from self._solve(trials.take(part))

    def _solve(self, trials: _Trials) -> Iterator[Solution]:
        profile = self.trace(trials.exchange, trials.duty, trials.mesh)
        if self.rating:
            gap = profile.rated_duty() - trials.duty
            first = trials.mesh.steps == _FIRST_STEPS and trials.resplits == 0
            if first and trials.can_refine() and not trials.exchange.changes_phase:
                # From so good a first guess, a mesh that is plainly too coarse is not worth solving on.
                error = profile.estimated_error(friction=False) / _MESH_TOLERANCE
                levels = (error > 1.5).astype(np.intp) + ((error > 2 * _REFINEMENT**2) & trials.can_refine(2))
                for level in (1, 2):
                    moved = replace(trials, duty=np.maximum(trials.duty + gap, trials.duty / 2))
                    yield from self.solve(moved.refined(level), levels == level)
                if not (staying := np.flatnonzero(levels == 0)).size:
                    return
                trials, gap = trials.take(staying), gap[staying]
            trials = replace(trials, duty=_find_duty(self.trace, trials.exchange, trials.mesh, trials.duty, gap))
            profile = self.trace(trials.exchange, trials.duty, trials.mesh)
            if trials.exchange.changes_phase:
                trials, profile = self._within_the_area(trials, profile)

        coarse = uneven = np.zeros(len(trials.rows), dtype=bool)
        if trials.can_refine():
            # Streams that cross at a node cross on any mesh.
            coarse = (profile.estimated_error() > _MESH_TOLERANCE) & (self.rating | (lowest(profile.gaps) > 0))
        if trials.mesh.stages > 1 and trials.resplits < _MOST_RESPLITS:
            trials, uneven = self._resplit(trials, profile)
        if not (coarse | uneven).all():
            yield Solution(trials.rows, ~(coarse | uneven), profile)
        del profile
        yield from self.solve(replace(trials.refined(), last=trials.last * np.nan), coarse)
        yield from self.solve(replace(trials, resplits=trials.resplits + 1), uneven & ~coarse)

    def _within_the_area(self, trials: _Trials, profile: Profile) -> tuple[_Trials, Profile]:
        """Near the most that its passes can do, a zone's area soars with the duty.

        A duty that is only just too high then gives that zone the others' length, so such rows are solved closely.
        """
        over = np.flatnonzero(profile.needed_area > _MOST_EXCESS * trials.exchange.hardware.area)
        if not len(over):
            return trials, profile
        part, duty = trials.take(over), trials.duty.copy()
        duty[over] = _duty_that_fits(self.trace, part.exchange, part.mesh, part.duty)
        return replace(trials, duty=duty), self.trace(trials.exchange, duty, trials.mesh)

    def _resplit(self, trials: _Trials, profile: Profile) -> tuple[_Trials, Mask]:
        """The trials with a better split of the duty, and the rows to which that may matter."""
        mesh, result = trials.mesh, profile.duty if self.rating else profile.needed_area
        shift = np.nan_to_num(_better_splits(profile) - mesh.splits)
        scale = 1.0 if self.trace is march else 0.01
        uneven = (np.abs(np.diff(shift, axis=0)) / mesh.widths).max(axis=0) > scale * _SPLIT_TOLERANCE
        uneven &= ~(np.abs(result / trials.last - 1) < scale * _RESULT_TOLERANCE)
        # Shorter steps calm a split that swings about its answer, as when a heat capacity peaks in a stage.
        splits = mesh.splits + shift * (1.0 if trials.resplits < 3 else 0.5)
        return replace(trials, mesh=replace(mesh, splits=splits), last=result), uneven


def _first_zoned_duty(exchange: Exchange) -> Array:
    """A share of the most that the streams could exchange, by a usual overall coefficient."""
    hot, cold = exchange.hot, exchange.cold
    most = np.fmin(np.fmin(hot.flow * hot.heat_to(cold.inlet), cold.flow * cold.heat_to(hot.inlet)), exchange.most_duty)
    unhindered = exchange.hardware.area * exchange.inlet_difference / (exchange.solid + _USUAL_FILM_RESISTANCE)
    return np.where(np.isfinite(most), -most * np.expm1(-unhindered / most), unhindered)


def _first_splits(exchange: Exchange, duty: Array, stages: int) -> Array:
    """Those of constant properties, under which the difference changes by the same factor in each stage."""
    if stages == 1:
        return ONE_STEP.splits
    hot, cold = exchange.hot, exchange.cold
    ends = (hot.inlet - cold.outlet_at(duty), hot.outlet_at(duty) - cold.inlet)
    first, last = (np.maximum(end, 1e-3 * exchange.inlet_difference) for end in ends)
    decay = np.log(last / first) + 1e-12
    return np.asarray(np.expm1(decay * np.linspace(0, 1, stages + 1)[:, None]) / np.expm1(decay))


def _better_splits(profile: Profile) -> Array:
    """The shares of the duty if every stage had the same area, and kept its coefficient and capacity rates."""
    hot, cold, duties = profile.hot.temperature, profile.cold.temperature, profile.duty * profile.mesh.widths
    spans = np.maximum(hot[:, 0] - cold[:, -1], 1e-9)
    areas = np.minimum(profile.stage_areas.mean(axis=0), 3 * np.median(profile.stage_areas, axis=0))
    rated = duty_between_ends(duties, profile.narrowest, profile.widest, spans, areas / profile.stage_areas)
    falls = (np.maximum(ends[:, 0] - ends[:, -1], 0) / duties for ends in (hot, cold))
    shares = cascade(rated / spans, *falls)
    running = np.cumsum(np.maximum(shares / shares.sum(axis=0), 1e-6), axis=0)
    return np.concatenate([np.zeros_like(running[:1]), running / running[-1]])


@dataclass
class _Search:
    """Each row's trial duty, the bracket about its answer, and its last trial."""

    rows: Indices
    duty: Array
    low: Array
    high: Array
    last_gap: Array
    last_step: Array
    older_step: Array

    def take(self, kept: Indices) -> "_Search":
        return _Search(*(column[kept] for column in vars(self).values()))


def _find_duty(trace: _Tracer, exchange: Exchange, mesh: Mesh, start: Array, gap: Array) -> Array:
    """Secant steps, with bisection when they stray or stall. `gap` is the rated duty less `start`."""
    size = len(start)
    answer, running, unknown = np.full(size, np.nan), np.ones(size, dtype=bool), np.full(size, np.inf)
    search = _Search(np.arange(size), start, np.zeros(size), unknown, unknown, unknown, unknown)
    for round_number in range(_MOST_ROUNDS):
        duty = search.duty
        if round_number:
            gap = trace(exchange, duty, mesh).rated_duty() - duty
            # A trial far beyond the pinch may leave the fluids' ranges, and give no number.
            gap = np.where(np.isnan(gap) & (search.low > 0), -duty, gap)
        search.low = np.where(gap > 0, duty, search.low)
        search.high = np.where(gap > 0, search.high, duty)

        # The first step takes the slope as -1, which is right for constant properties.
        step = gap * search.last_step / (search.last_gap - gap) if round_number else gap
        inside = (duty + step >= search.low) & (duty + step <= search.high)
        likely_error = np.maximum(np.abs(step), np.abs(gap)) * np.minimum(10 * np.abs(search.last_step), duty)
        settled = ~(np.abs(gap) > 1e-10 * duty) | (inside & (likely_error < _DUTY_TOLERANCE * duty**2))
        # On a step in a correlation, or at the most that an arrangement can do, the bracket closes first.
        closed = search.high - search.low < _NARROWEST_BRACKET * duty
        done = running & (settled | closed)
        answer[search.rows[done]] = np.where(settled, duty + np.where(inside, step, gap), search.low)[done]
        running = running & ~done
        if not running.any():
            break

        fallback = np.where(np.isfinite(search.high), (search.low + search.high) / 2 - duty, gap)
        step = np.where(inside & (np.abs(step) < 0.5 * np.abs(search.older_step)), step, fallback) * running
        search.duty = duty + step
        search.last_gap = gap
        search.older_step = search.last_step
        search.last_step = step
        if running.mean() < 0.7 and len(running) * mesh.steps > _WORTH_THINNING:
            kept = np.flatnonzero(running)
            exchange, mesh, search, running = exchange.take(kept), mesh.take(kept), search.take(kept), running[kept]
    return answer


def _duty_that_fits(trace: _Tracer, exchange: Exchange, mesh: Mesh, too_high: Array) -> Array:
    """The duty that needs the area, or the most that needs less, by bisection from one that needs a little more."""
    low, high, running = np.zeros(len(too_high)), too_high, np.ones(len(too_high), dtype=bool)
    reach = _FIRST_RETREAT
    for _ in range(_MOST_ROUNDS):
        duty = np.where(low > 0, (low + high) / 2, high * (1 - reach))
        share = trace(exchange, duty, mesh).needed_area / exchange.hardware.area
        fits = share <= _MOST_EXCESS
        low, high = np.where(running & fits, duty, low), np.where(running & ~fits, duty, high)
        running &= ~(fits & (share >= 1 / _MOST_EXCESS)) & (high - low > _NARROWEST_BRACKET * high)
        if not running.any():
            break
        reach = min(8 * reach, 0.5)
    return np.where(low > 0, low, too_high)
