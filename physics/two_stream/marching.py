"""The profile with each node's own properties, films, wall temperatures and pressure."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.thermal import log_mean
from hxlab.physics.two_stream.film import Film
from hxlab.physics.two_stream.mesh import LEAST_DIFFERENCE, Mesh, highest
from hxlab.physics.two_stream.mixing import Mixing, mix
from hxlab.physics.two_stream.path import Path, Pressures, Surface
from hxlab.physics.two_stream.profile import Exchange, Profile

_MOST_PASSES = 40
_TEMPERATURE_TOLERANCE = 1e-5
"""Of the difference between the inlets."""


def march(exchange: Exchange, duty: Array, mesh: Mesh) -> Profile:
    """Two passes find the walls, each cutting a film's error about eightfold. The pressures come between them."""
    films = [
        Film(stream, exchange.hardware.passage_of(stream), stream.state_after(heat), duty)
        for stream, heat in zip((exchange.hot, exchange.cold), exchange.heats(duty, mesh), strict=True)
    ]
    facing = _Facing(exchange, duty, mesh, films, [None, None])
    films = facing.at_walls(films)
    if any(film.stream.compressible.any() for film in films):
        # A gas's own change in temperature moves its pressure too little to go round again.
        pressures = [path.expand() if path.film.stream.compressible.any() else None for path in facing.paths(films)]
        facing = _Facing(exchange, duty, mesh, films, pressures, facing.mixing)
        if exchange.hot.condenses and pressures[0] is not None:
            facing = _settle_vapour(facing, films)
    return facing.profile(facing.at_walls(films))


def _settle_vapour(facing: "_Facing", films: list[Film]) -> "_Facing":
    """A vapour's temperature decides where the length lies, and so its friction, its pressure and its temperature.

    That feedback can be strong, so each step is relaxed by Aitken's method.
    """
    relaxation, tolerance = np.ones(1), _TEMPERATURE_TOLERANCE * facing.exchange.inlet_difference
    assert facing.pressures[0] is not None
    last_miss = facing.pressures[0].temperature_change[-1, -1]
    for _ in range(_MOST_PASSES):
        held, found = facing.pressures[0], facing.paths(films)[0].expand()
        assert held is not None
        misses = found.temperature_change - held.temperature_change
        moving = highest(np.abs(misses)) > tolerance
        aitken = relaxation * last_miss / (last_miss - misses[-1, -1])
        relaxation = np.where(aitken > 0, np.clip(aitken, 0.02, 1.0), relaxation)
        last_miss = misses[-1, -1]
        relaxed = replace(found, temperature_change=held.temperature_change + misses * (relaxation * moving))
        facing = _Facing(
            facing.exchange, facing.duty, facing.mesh, films, [relaxed, facing.pressures[1]], facing.mixing
        )
        if not moving.any():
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

    def at_walls(self, films: list[Film]) -> list[Film]:
        """The films at the surfaces' temperatures that these films give."""
        if not any(film.follows_wall for film in films):
            return films
        return [
            film.at_surface(bulk + film.stream.direction * (difference * film.resistance / whole))
            if film.follows_wall
            else film
            for film, bulk, difference, whole in zip(
                films, self._temperatures, self._differences, self._local_resistances(films), strict=True
            )
        ]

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
            fall, rise = (np.abs(film.state.temperature[:, 0] - film.state.temperature[:, -1]) for film in films)
            mean_differences = counterflow * exchange.hardware.arrangement.crossflow_factor(fall, rise, counterflow)
            weighted = [along * counterflow[:, None] * local[0]] * 2
        whole = weighted[0].sum(axis=1)
        conductances = (self.duty * mesh.widths / np.maximum(mean_differences, LEAST_DIFFERENCE))[:, None]
        # A condenser's spare area is flooded, wherever its pinch may be.
        installed = None if exchange.hot.condenses else exchange.hardware.area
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
