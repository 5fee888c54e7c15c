"""The best that a stream which changes phase can do in a passage, from a few states in each of its zones."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.streams.changing import ChangingStream, LumpedVapour
from hxlab.physics.two_stream.hardware import Passage
from hxlab.physics.two_stream.two_phase import TwoPhaseFilm

_PARTS_OF_A_ZONE = 2
_FILM_SLACK = 1.12
"""For so few states, for a condensate's properties at the wall, and for the flux that an F factor takes away."""
_LEAST_SHARE_OF_FRICTION = 0.4
"""Of its mean over the duty. The length may lie mostly where there is little vapour."""
_INLET_NOZZLE_SHARE = 0.66


class BestTwoPhase:
    """`heats`, `differences` and the area's `weights` are by zone and node, at the required `duty`."""

    def __init__(self, stream: ChangingStream, heats: Array, differences: Array, weights: Array, duty: Array) -> None:
        self.stream, self._duty, self._leaving = stream, duty, heats.max(keepdims=True)
        parts = [
            (zone, nodes)
            for zone in np.flatnonzero(weights.sum(axis=(1, 2)) > 0)
            for nodes in np.array_split(np.arange(heats.shape[1]), _PARTS_OF_A_ZONE)
        ]
        totals = np.array([weights[part].sum() for part in parts])
        # Each state is a zone of its own, with one node.
        self._heats, self._differences = (
            (np.array([(weights[part] * values[part]).sum() for part in parts]) / totals)[:, None, None]
            for values in (heats, differences)
        )
        self._weights = (totals / totals.sum())[:, None, None]
        self._state, self._entering = stream.state_after(self._heats), stream.state_after(np.zeros(1))
        ends = stream.state_after(np.array([[0.0], [1.0]]) * self._leaving.ravel()).properties.density
        assert self._entering.mixture is not None
        self._fastest_density = ends.min(keepdims=True).ravel()
        # Spare area takes a hot stream at most to the cold end of its curve.
        coldest = stream.state_after(stream.heat_to(stream.curve.temperatures[0])).properties.density
        self.densest = 1.01 * np.maximum(coldest, stream.pumped_density(coldest))
        self._friction_share = np.full(1, _LEAST_SHARE_OF_FRICTION)
        if stream.is_wet_gas and stream.name == "hot":
            volume = (self._weights / self._state.properties.density).sum(axis=(0, 1))
            self._friction_share = np.maximum(self._friction_share, 0.9 / (volume * self.densest))
        self.lightest = 0.1 * self._entering.mixture.point.vapour.density

    def velocity_range(self, passage: Passage) -> tuple[Array, Array]:
        flux = self.stream.flow / passage.flow_area
        return 0.9999 * flux / self._fastest_density, flux / self.lightest

    def least_resistance(self, passage: Passage, area: Array, beyond: Array) -> Array:
        """Against at least this resistance `beyond` its surface. More of that never makes the sum smaller."""
        film = self._film(passage, area)
        if not isinstance(self.stream, LumpedVapour):
            film = film.facing(film.state.temperature, film.mixture.point.saturation, self._differences, beyond)
        return np.asarray((self._weights * film.resistance).sum(axis=(0, 1)) / _FILM_SLACK)

    def least_drop(self, passage: Passage) -> Array:
        film = self._film(passage, np.ones(1))
        friction = (self._weights * sum(film.drops.values())).sum(axis=(0, 1))
        entering = passage.flow_of(self.stream, self.stream.flow, self._entering.temperature, self._entering.properties)
        nozzles = passage.nozzle_loss(entering)
        return np.asarray(self._friction_share * friction + (0 if nozzles is None else _INLET_NOZZLE_SHARE * nozzles))

    def _film(self, passage: Passage, area: Array) -> TwoPhaseFilm:
        state = self.stream.state_after(self._leaving + 0 * self._heats) if passage.is_pool else self._state
        return TwoPhaseFilm(self.stream, passage, state, self._duty, self._duty / area)
