"""Two streams in their hairpins: the temperatures and films that go with a given duty.

The exchanger is cut into segments of equal duty, which lie along the first axis of an array. The lumped model is
the case of one segment. Enthalpy steps evenly from node to node, so the energy balance closes by construction.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hxlab.core.arrays import Array, Indices
from hxlab.core.batch import Batch
from hxlab.physics.condensing.stream import CondensingStream
from hxlab.physics.correlations.condensation import POOLED_SHARE, duct_film
from hxlab.physics.correlations.ducts import DuctFlow
from hxlab.physics.double_pipe.geometry import Hairpins
from hxlab.physics.double_pipe.laws import Laws
from hxlab.physics.optional import given_or
from hxlab.physics.streams import Stream
from hxlab.physics.thermal import effectiveness, log_mean

# Each pass cuts the error in a film coefficient at least eightfold, even for a cold oil.
_WALL_PASSES = 2
_LEAST_DIFFERENCE = 1e-9
_FilmAt = Callable[[Array], DuctFlow]


@dataclass(frozen=True)
class Profile:
    """Temperatures at the nodes, from the hot inlet on, and the films and whole resistance between them."""

    duty: Array
    hot: Array
    cold: Array
    hot_film: DuctFlow
    cold_film: DuctFlow
    resistance: Array

    @property
    def differences(self) -> Array:
        """Hot less cold at each node, kept positive so that a trial beyond the pinch still has a logarithm."""
        return np.maximum(self.hot - self.cold, _LEAST_DIFFERENCE)

    @property
    def mean_differences(self) -> Array:
        """The log-mean difference of each segment."""
        differences = self.differences
        return log_mean(differences[:-1], differences[1:])


class Circuit:
    """The rows of a batch, ready to be tried at any duty."""

    def __init__(self, batch: Batch, hot: Stream, cold: Stream, laws: Laws, *, developing: bool) -> None:
        self.batch, self.hot, self.cold, self.laws, self._developing = batch, hot, cold, laws, developing
        self.hairpins = Hairpins(batch, developing=developing)
        self.counterflow = batch.matches("flow_direction", "counterflow")
        self.inlet_difference = hot.inlet - cold.inlet
        self.hot_fouling = hot.fouling * self.hairpins.hot.area_ratio
        self._solid = self.hot_fouling + self.hairpins.wall_resistance + cold.fouling * self.hairpins.cold.area_ratio
        self._hot_enthalpy, self._cold_enthalpy = hot.enthalpy(hot.inlet), cold.enthalpy(cold.inlet)

    def take(self, rows: Indices) -> "Circuit":
        """The circuit of just these rows."""
        hot, cold = self.hot.take(rows), self.cold.take(rows)
        return Circuit(self.batch.take(rows), hot, cold, self.laws, developing=self._developing)

    def greatest_duty(self, steps: int = 1) -> Array:
        """The duty at which counterflowing streams would meet: at an end, or at one of `steps` temperatures between."""
        if self.hot.condenses:
            taken = self.cold.flow * self.cold.heat_to(self.hot.inlet)
            return np.broadcast_to(np.minimum(taken, self.hot.most_duty), (self.batch.size,))
        meeting = self.cold.inlet + np.linspace(0, 1, steps + 1)[:, None] * self.inlet_difference
        given = self.hot.flow * (self._hot_enthalpy - self.hot.enthalpy(meeting))
        taken = self.cold.flow * (self.cold.enthalpy(meeting) - self._cold_enthalpy)
        return np.broadcast_to((given + taken).min(axis=0), (self.batch.size,))

    def estimate(self) -> tuple[Array, DuctFlow, DuctFlow, Array]:
        """The duty, films and resistance with the inlets' properties: exact if properties are constant."""
        hot, cold = self._films(self.hot.inlet, self.cold.inlet, self.hot.flow)
        resistance = self._resistance(hot, cold)
        rates = self.hot.flow * hot.properties.heat_capacity, self.cold.flow * cold.properties.heat_capacity
        return (
            self._rate(self.hairpins.area / resistance, np.minimum(*rates), np.maximum(*rates)),
            hot,
            cold,
            resistance,
        )

    def nodes(self, duty: Array, segments: int) -> tuple[Array, Array]:
        """The hot and cold temperatures at the segments' ends."""
        shares = np.arange(1, segments + 1)[:, None] / segments
        hot, cold = np.empty((2, segments + 1, self.batch.size))
        hot[0], hot[1:] = self.hot.inlet, self.hot.temperature(self._hot_enthalpy - shares * (duty / self.hot.flow))
        cold[0], cold[1:] = (
            self.cold.inlet,
            self.cold.temperature(self._cold_enthalpy + shares * (duty / self.cold.flow)),
        )
        return hot, cold[::-1] if self.counterflow.all() else np.where(self.counterflow, cold[::-1], cold)

    def profile(self, duty: Array, segments: int, *, correct_for_wall: bool) -> Profile:
        """The exchanger as it would be at this duty, whether or not it has the area."""
        hot, cold = self.nodes(duty, segments)
        hot_mean, cold_mean = 0.5 * (hot[:-1] + hot[1:]), 0.5 * (cold[:-1] + cold[1:])
        hot_film, cold_film = self._films(hot_mean, cold_mean, self.hot.flow_at(duty))
        if correct_for_wall or self.hot.condenses:
            at_walls = (
                partial(self._condensing, self.hot, hot_film, duty)
                if isinstance(self.hot, CondensingStream)
                else _wall_correction(hot_film, self.hot),
                _wall_correction(cold_film, self.cold) if correct_for_wall else lambda surface: cold_film,
            )
            first = at_walls[0](hot_mean) if self.hot.condenses else hot_film
            hot_film, cold_film = self._at_walls((first, cold_film), at_walls, hot_mean, cold_mean)
        return Profile(duty, hot, cold, hot_film, cold_film, self._resistance(hot_film, cold_film))

    def rated_duty(self, profile: Profile) -> Array:
        """What the real area would transfer with this profile's mean coefficient and capacity rates.

        It equals the profile's duty at the solution, and, unlike the area that a duty needs, stays smooth at a pinch.
        """
        resistance = profile.resistance
        if len(profile.hot) > 2:
            differences = profile.differences
            weights = log_mean(differences[0], differences[-1]) / log_mean(differences[:-1], differences[1:])
            resistance = np.mean(resistance * weights, axis=0)
        changes = profile.hot[0] - profile.hot[-1], np.abs(profile.cold[0] - profile.cold[-1])
        rates = [profile.duty / np.maximum(change, 1e-12) for change in changes]
        return self._rate(self.hairpins.area / resistance, np.minimum(*rates), np.maximum(*rates)).reshape(-1)

    def required_area(self, profile: Profile) -> Array:
        """The area that this profile's duty needs; NaN if its temperatures cross."""
        each = profile.resistance / profile.mean_differences
        return np.where((profile.hot > profile.cold).all(axis=0), profile.duty * each.mean(axis=0), np.nan)

    def _rate(self, conductance: Array, smaller: Array, larger: Array) -> Array:
        share = effectiveness(conductance / smaller, smaller / larger, counterflow=self.counterflow)
        return np.minimum(share * (smaller * self.inlet_difference), self.hot.most_duty)

    def _films(self, hot: Array, cold: Array, hot_flow: Array) -> tuple[DuctFlow, DuctFlow]:
        """Both streams' flows at these bulk temperatures."""
        hot_film = DuctFlow(self.hairpins.hot, self.laws.hot, hot_flow, self.hot.properties(hot), self.hot.adjustment)
        cold_film = DuctFlow(
            self.hairpins.cold, self.laws.cold, self.cold.flow, self.cold.properties(cold), self.cold.adjustment
        )
        return hot_film.with_coefficient(self.hot.given_film), cold_film.with_coefficient(self.cold.given_film)

    def _condensing(self, stream: CondensingStream, vapour: DuctFlow, duty: Array, surface: Array) -> DuctFlow:
        """The vapour's flow, with the film of its condensate on a surface of this temperature."""
        duct, condensed = vapour.duct, duty / stream.heat_released
        film = duct_film(
            stream.condensate(surface),
            stream.vapour.density,
            loading=condensed / self.hairpins.total_length,
            mass_flux=condensed / duct.flow_area,
            diameter=duct.hydraulic_diameter,
            share=np.where(duct.in_tube, POOLED_SHARE, 1.0),
        )
        return vapour.with_coefficient(given_or(stream.given_film, film))

    def _resistance(self, hot: DuctFlow, cold: DuctFlow) -> Array:
        hairpins = self.hairpins
        return hairpins.hot.area_ratio / hot.coefficient + hairpins.cold.area_ratio / cold.coefficient + self._solid

    def _at_walls(
        self, films: tuple[DuctFlow, DuctFlow], at_walls: tuple[_FilmAt, _FilmAt], hot_mean: Array, cold_mean: Array
    ) -> tuple[DuctFlow, DuctFlow]:
        (hot, cold), (hot_at, cold_at) = films, at_walls
        difference = np.maximum(hot_mean - cold_mean, 0.0)
        for _ in range(_WALL_PASSES):
            hot_part = self.hairpins.hot.area_ratio / hot.coefficient
            cold_part = self.hairpins.cold.area_ratio / cold.coefficient
            flux = difference / (hot_part + cold_part + self._solid)
            hot, cold = hot_at(hot_mean - flux * hot_part), cold_at(cold_mean + flux * cold_part)
        return hot, cold


def _wall_correction(film: DuctFlow, stream: Stream) -> _FilmAt:
    """The film for any surface temperature, by Sieder and Tate's correction, which holds for liquids only."""
    if stream.constant or not stream.liquid.any():
        return lambda surface: film
    bulk = np.log(film.properties.viscosity)
    return lambda surface: film.corrected_for_wall((bulk - stream.log_viscosity(surface)) * stream.liquid)
