"""The profile with each node's own properties, films, wall temperatures and pressure."""

from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.thermal import log_mean
from hxlab.physics.two_stream.film import Film
from hxlab.physics.two_stream.mesh import LEAST_DIFFERENCE, Mesh
from hxlab.physics.two_stream.mixing import Mixing, mix
from hxlab.physics.two_stream.path import Path, Pressures, Surface
from hxlab.physics.two_stream.profile import Exchange, Profile
from hxlab.physics.two_stream.two_phase import TwoPhaseFilm, film_of

_MOST_PASSES = 12
_TEMPERATURE_TOLERANCE = 3e-4
"""Of the difference between the inlets."""


def march(exchange: Exchange, duty: Array, mesh: Mesh) -> Profile:
    """Two passes find the walls, each cutting a film's error about eightfold. The pressures come between them."""
    mesh, hardware = exchange.zoned(duty, mesh), exchange.hardware
    films = [
        film_of(stream, hardware.passage_of(stream), stream.state_after(heat), duty, hardware.area)
        for stream, heat in zip((exchange.hot, exchange.cold), exchange.heats(duty, mesh), strict=True)
    ]
    facing = _Facing(exchange, duty, mesh, films, [None, None])
    films = facing.at_walls(films)
    if any(film.stream.compressible.any() for film in films):
        # A gas's own change in temperature moves its pressure too little to go round again.
        pressures = [path.expand() if path.film.stream.compressible.any() else None for path in facing.paths(films)]
        facing = _Facing(exchange, duty, mesh, films, pressures, facing.mixing)
        if exchange.changes_phase:
            facing = _settle_saturation(facing, films)
    return facing.profile(facing.at_walls(films))


def _settle_saturation(facing: "_Facing", films: list[Film]) -> "_Facing":
    """A saturation temperature decides where the length lies, and so the friction, the pressure and that temperature.

    That feedback can be strong, so each step is relaxed by Aitken's method.
    """
    sides = [side for side in (0, 1) if films[side].stream.changes_phase and facing.pressures[side] is not None]
    relaxations, last_misses = [np.ones(1)] * 2, [np.full(1, np.nan)] * 2
    tolerance, moving = _TEMPERATURE_TOLERANCE * facing.exchange.inlet_difference, np.ones(1, dtype=bool)
    for _ in range(_MOST_PASSES if sides else 0):
        paths, pressures, unsettled = facing.paths(films), list(facing.pressures), np.zeros(1, dtype=bool)
        for side in sides:
            held, found = pressures[side], paths[side].expand()
            assert held is not None
            misses = found.temperature_change - held.temperature_change
            miss = paths[side].mean(misses)
            aitken = relaxations[side] * last_misses[side] / (last_misses[side] - miss)
            relaxations[side] = np.where(aitken > 0, np.clip(aitken, 0.02, 1.0), relaxations[side])
            last_misses[side] = miss
            pressures[side] = held.towards(found, relaxations[side] * moving)
            unsettled = unsettled | (paths[side].mean(np.abs(misses)) > tolerance)
        facing = _Facing(facing.exchange, facing.duty, facing.mesh, films, pressures)
        if not (moving := moving & unsettled).any():
            break
    return facing


class _Facing:
    """What each node faces across the wall, and the weights that follow. They depend on the temperatures alone."""

    def __init__(
        self,
        exchange: Exchange,
        duty: Array,
        mesh: Mesh,
        films: list[Film],
        pressures: list[Pressures | None],
        near: Mixing | None = None,
    ) -> None:
        self.exchange, self.duty, self.mesh, self.pressures = exchange, duty, mesh, pressures
        self._temperatures = hot, cold = np.broadcast_arrays(
            *(
                film.state.temperature if fallen is None else film.state.temperature + fallen.temperature_change
                for film, fallen in zip(films, pressures, strict=True)
            )
        )
        self.mixing = mixing = mix(hot, cold, mesh, near) if mesh.mixed else None
        if mixing is not None:
            self._differences = mixing.hot_difference, mixing.cold_difference
            self._ends = mixing.narrowest, mixing.widest
        else:
            gaps = hot - cold
            self._differences = (np.maximum(gaps, LEAST_DIFFERENCE),) * 2
            self._ends = gaps.min(axis=1), gaps.max(axis=1)
            if mesh.zoned and exchange.hardware.arrangement.mixed.any():
                self._ends = np.minimum(self._ends[0], self._lead_across_passes(films)), self._ends[1]

    def _lead_across_passes(self, films: list[Film]) -> Array:
        """How far the other stream leaves short of the temperature at which one begins to change phase.

        With several tube passes a leaving stream meets every zone, so it cannot pass that temperature by way of one.
        """
        lead, (hot, cold) = np.full(1, np.inf), self._temperatures
        for film, end, leaving in zip(films, (0, -1), (cold[0, 0], hot[-1, -1]), strict=True):
            if isinstance(film, TwoPhaseFilm) and not film.passage.is_pool:
                reached = self.duty / film.flow.rate > film.stream.two_phase_heats[0]
                gap = film.stream.direction * (leaving - film.mixture.point.saturation[end, end])
                lead = np.minimum(lead, np.where(reached & self.exchange.hardware.arrangement.mixed, gap, np.inf))
        return lead

    def at_walls(self, films: list[Film]) -> list[Film]:
        """The films at the surfaces' temperatures that these films give."""
        if not any(film.follows_wall for film in films):
            return films
        if self.exchange.changes_phase:
            films = self._with_two_phases_solved(films)
        return [
            film.at_surface(bulk + film.stream.direction * (difference * film.resistance / whole))
            if film.follows_wall and not film.stream.changes_phase
            else film
            for film, bulk, difference, whole in zip(
                films, self._temperatures, self._differences, self._local_resistances(films), strict=True
            )
        ]

    def _with_two_phases_solved(self, films: list[Film]) -> list[Film]:
        solved = list(films)
        for side, (film, fallen) in enumerate(zip(films, self.pressures, strict=True)):
            if isinstance(film, TwoPhaseFilm):
                saturation = film.mixture.point.saturation
                if fallen is not None:
                    saturation = saturation + film.stream.saturation_change(film.mixture, fallen.ratio)
                beyond = solved[1 - side].resistance + self.exchange.solid
                solved[side] = film.facing(self._temperatures[side], saturation, self._differences[side], beyond)
        return solved

    def paths(self, films: list[Film]) -> tuple[Path, Path]:
        profile = self.profile(films)
        return profile.hot, profile.cold

    def profile(self, films: list[Film]) -> Profile:
        exchange, mesh, local = self.exchange, self.mesh, self._local_resistances(films)
        if mesh.mixed:
            mean_differences = log_mean(*(np.maximum(end, LEAST_DIFFERENCE) for end in self._ends))
            weighted = [weights * resistance for weights, resistance in zip(self._weights, local, strict=True)]
        else:
            along = mesh.weights(self._differences[0])
            counterflow = 1 / along.sum(axis=1)
            # A saturation temperature may fall with its pressure as far as another stream's does with its heat.
            ends = self._temperatures if mesh.zoned else [film.state.temperature for film in films]
            fall, rise = (np.abs(each[:, 0] - each[:, -1]) for each in ends)
            arrangement = exchange.hardware.arrangement
            if mesh.zoned:
                units = mesh.widths / counterflow
                factor = arrangement.zone_factors(fall, rise, counterflow, units / units.sum(axis=0))
            else:
                factor = arrangement.crossflow_factor(fall, rise, counterflow)
            mean_differences = counterflow * factor
            weighted = [along * counterflow[:, None] * local[0]] * 2
        whole = weighted[0].sum(axis=1)
        conductances = (self.duty * mesh.widths / np.maximum(mean_differences, LEAST_DIFFERENCE))[:, None]
        # The spare area of a condenser that drains is flooded, wherever its pinch may be.
        installed = exchange.hardware.area * np.isinf(exchange.hot.most_heat)
        forward = (True, exchange.hardware.arrangement.parallel)
        hot, cold = (
            Path(
                films[side],
                mesh,
                forward[side],
                self._temperatures[side],
                self._differences[side],
                local[side],
                Surface(weighted[side], conductances, installed),
                self.pressures[side],
            )
            for side in (0, 1)
        )
        return Profile(exchange, mesh, self.duty, hot, cold, mean_differences, whole, *self._ends)

    @cached_property
    def _weights(self) -> list[Array]:
        """In a shell with several passes, each node's share of its stage's conductance."""
        weights = (self.mesh.weights(difference) for difference in self._differences)
        return [each / each.sum(axis=1, keepdims=True) for each in weights]

    def _local_resistances(self, films: list[Film]) -> list[Array]:
        """From each stream's nodes to what they face: the other's node, or its mean over the stage."""
        if not self.mesh.mixed:
            return [films[0].resistance + films[1].resistance + self.exchange.solid] * 2
        means = [(each * film.resistance).sum(axis=1) for each, film in zip(self._weights, films, strict=True)]
        return [
            film.resistance + (other + self.exchange.solid)[:, None]
            for film, other in zip(films, means[::-1], strict=True)
        ]
