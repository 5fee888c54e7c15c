"""The profile with one state of each stream for a whole stage, and the first guesses that it gives."""

from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.thermal import log_mean
from hxlab.physics.two_stream.film import Film
from hxlab.physics.two_stream.mesh import LEAST_DIFFERENCE, Mesh
from hxlab.physics.two_stream.path import Path
from hxlab.physics.two_stream.profile import Exchange, Profile
from hxlab.physics.two_stream.two_phase import film_of

# Each pass cuts the error in a film coefficient about eightfold, even for a cold oil.
_WALL_PASSES = 2
_USUAL_FLUX = 2e4


class LumpedProfile(Profile):
    """One state of each stream stands for a whole stage. For constant properties that is exact."""

    @cached_property
    def _changes(self) -> tuple[Array, Array]:
        return np.abs(self.hot.outlet - self.exchange.hot.inlet), np.abs(self.cold.outlet - self.exchange.cold.inlet)

    def rated_duty(self) -> Array:
        if self.mesh.stages > 1:
            return super().rated_duty()
        falls = (change / self.duty for change in self._changes)
        return _rated_duty(self.exchange, self.resistances[0], *falls)


def _rated_duty(exchange: Exchange, resistance: Array, hot_fall: Array, cold_rise: Array) -> Array:
    """By effectiveness and transfer units, from each stream's change in temperature for one watt."""
    hardware = exchange.hardware
    conductance = hardware.arrangement.effective_conductance(hardware.area / resistance, hot_fall, cold_rise)
    return np.minimum(conductance * exchange.inlet_difference, exchange.most_duty)


def films_at_inlets(exchange: Exchange) -> tuple[Film, Film]:
    """With the walls at those temperatures too. A film of two phases has a usual flux, as no duty is known yet."""
    area = exchange.hardware.area
    hot, cold = (
        film_of(stream, exchange.hardware.passage_of(stream), stream.state_after(np.zeros(1)), _USUAL_FLUX * area, area)
        for stream in (exchange.hot, exchange.cold)
    )
    return hot, cold


def duty_with(exchange: Exchange, films: tuple[Film, Film]) -> Array:
    """The duty, if these films and their heat capacities held throughout."""
    hot, cold = (
        np.zeros(1) if film.stream.changes_phase else 1 / (film.flow.rate * film.state.properties.heat_capacity)
        for film in films
    )
    return _rated_duty(exchange, films[0].resistance + films[1].resistance + exchange.solid, hot, cold)


def lump(exchange: Exchange, duty: Array, mesh: Mesh, films: tuple[Film, Film] | None = None) -> Profile:
    """The profile with each stream's mean state in each stage, or with these `films` if properties are constant."""
    hardware, streams, heats = exchange.hardware, (exchange.hot, exchange.cold), exchange.heats(duty, mesh)
    hot, cold = (stream.temperature_after(heat) for stream, heat in zip(streams, heats, strict=True))
    hot_film, cold_film = films or (
        film_of(stream, hardware.passage_of(stream), stream.mean_state(heat), duty, hardware.area)
        for stream, heat in zip(streams, heats, strict=True)
    )
    gaps = hot - cold
    between_means = np.maximum(0.5 * (gaps[:, :1] + gaps[:, 1:]), 0.0)
    resistance = hot_film.resistance + cold_film.resistance + exchange.solid
    for _ in range(_WALL_PASSES if hot_film.follows_wall or cold_film.follows_wall else 0):
        flux = between_means / resistance
        hot_film, cold_film = (
            film.at_surface(film.state.temperature + film.stream.direction * flux * film.resistance)
            if film.follows_wall
            else film
            for film in (hot_film, cold_film)
        )
        resistance = hot_film.resistance + cold_film.resistance + exchange.solid
    ends = np.minimum(gaps[:, 0], gaps[:, 1]), np.maximum(gaps[:, 0], gaps[:, 1])
    ideal = log_mean(*(np.maximum(end, LEAST_DIFFERENCE) for end in ends))
    factor = hardware.arrangement.factor(hot[:, 0] - hot[:, 1], cold[:, 0] - cold[:, 1], ideal)
    paths = (
        Path(hot_film, mesh, True, hot, between_means, resistance),
        Path(cold_film, mesh, hardware.arrangement.parallel, cold, between_means, resistance),
    )
    by_stage = resistance[:, 0] if resistance.ndim == 3 else resistance[None]
    return LumpedProfile(exchange, mesh, duty, *paths, ideal * factor, by_stage, *ends)
