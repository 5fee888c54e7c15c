"""The temperatures between hairpins in counter-current series, each with properties of its own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.batch import Batch
from hxlab.physics.correlations.ducts import DuctFlow
from hxlab.physics.multi_tube.geometry import Geometry
from hxlab.physics.multi_tube.passages import Course
from hxlab.physics.multi_tube.quantities import STEEL_CONDUCTIVITY
from hxlab.physics.standards.materials import read_metal
from hxlab.physics.streams import Stream
from hxlab.physics.thermal import counterflow_effectiveness, log_mean, wall_resistance

_TOLERANCE = 1e-7
_WORTH_THINNING = 64
_MOST_ROUNDS = 400
_ROUNDS_BETWEEN_HALVINGS = 40


@dataclass(frozen=True)
class Units:
    """What each unit does at given temperatures. Arrays broadcast over (unit, row)."""

    hot: DuctFlow
    cold: DuctFlow
    overall_coefficient: Array
    hot_rate: Array
    cold_rate: Array
    conductance: Array
    """A unit's duty for each kelvin between its two inlets."""


class Train:
    """A batch of trains. Temperatures run over (stream, node, row): hot then cold, from the hot inlet's end.

    Every row has as many units as the longest; those beyond its own count pass both streams through unchanged.
    """

    def __init__(self, batch: Batch, hot: Stream, cold: Stream, lay_out: Callable[[Batch], Geometry]) -> None:
        self.batch, self.geometry, self._lay_out = batch, lay_out(batch), lay_out
        self.present = np.arange(int(batch["hairpins"].max()))[:, None] < batch["hairpins"]
        """Which units each row has."""
        hot_in_tubes = batch.matches("hot_side", "tube")
        self.hot, self.cold = Course(hot, self.geometry, hot_in_tubes), Course(cold, self.geometry, ~hot_in_tubes)
        self._wall = wall_resistance(
            self.geometry.inner_diameter,
            self.geometry.outer_diameter,
            read_metal(batch, STEEL_CONDUCTIVITY).conductivity,
        )

    def solve(self) -> tuple[Array, Mask]:
        """The temperature at every node, and which rows converged."""
        nodes = np.empty((2, len(self.present) + 1, self.batch.size))
        nodes[0], nodes[1] = self.hot.stream.inlet, self.cold.stream.inlet
        part, rows, moving = self, np.arange(self.batch.size), np.ones(self.batch.size, dtype=bool)
        for done in range(_MOST_ROUNDS):
            current = nodes[..., rows]
            # A row that has settled stays put, so its answer does not depend on the rest of the batch.
            step = np.where(moving, part._cascade(part.units(current)) - current, 0)
            # Shorter steps calm a row that swings about its answer, as when a heat capacity peaks inside a unit.
            nodes[..., rows] = current + step * 0.5 ** min(done // _ROUNDS_BETWEEN_HALVINGS, 3)
            moving = np.abs(step).max(axis=(0, 1)) > _TOLERANCE
            if not moving.any():
                break
            if len(rows) > _WORTH_THINNING and moving.mean() < 0.5:
                part, rows, moving = part._take(np.flatnonzero(moving)), rows[moving], moving[moving]
        return nodes, ~np.isin(np.arange(self.batch.size), rows[moving])

    def area_share(self, nodes: Array, hot_outlet: Array, cold_outlet: Array) -> Array:
        """The share of each unit's area that would just reach these outlets. `nodes` are those of the whole area."""
        hot, cold, share = self.hot.stream, self.cold.stream, np.ones(1)

        def conductance(hot_end: Array, cold_end: Array) -> Array:
            differences = np.maximum(hot.inlet - cold_end, 1e-12), np.maximum(hot_end - cold.inlet, 1e-12)
            return np.asarray(hot.heat_to(hot_end) / log_mean(*differences))

        needed = conductance(hot_outlet, cold_outlet)
        for _ in range(_MOST_ROUNDS):
            change = needed / conductance(nodes[0, -1], nodes[1, 0])
            share, earlier = share * change, nodes
            nodes = self._cascade(self.units(nodes, share))
            if not (np.abs(nodes - earlier) > _TOLERANCE).any() and not (np.abs(change - 1) > 1e-7).any():
                break
        return share

    def units(self, nodes: Array, area_share: Array | float = 1.0) -> Units:
        """Rate every unit with properties at its own mean temperatures."""
        means = (nodes[:, :-1] + nodes[:, 1:]) / 2
        hot, cold = self.hot.film(means[0]), self.cold.film(means[1])
        overall = 1 / (self.hot.resistance(hot) + self._wall + self.cold.resistance(cold))
        hot_rate = _capacity_rate(self.hot.stream, hot, nodes[0])
        cold_rate = _capacity_rate(self.cold.stream, cold, nodes[1])
        smaller, larger = np.minimum(hot_rate, cold_rate), np.maximum(hot_rate, cold_rate)
        share = counterflow_effectiveness(overall * (self.geometry.area * area_share) / smaller, smaller / larger)
        return Units(hot, cold, overall, hot_rate, cold_rate, self.present * share * smaller)

    def _cascade(self, units: Units) -> Array:
        """Solve the units' linear balances by one sweep against the hot stream and one along it."""
        cooling, warming = units.conductance / units.hot_rate, units.conductance / units.cold_rate
        count = len(self.present) + 1
        # Above the cold inlet: the cold stream's temperature over the hot's at each node, and the hot's over its last.
        approach, kept = np.zeros((count, self.batch.size)), np.ones((count, self.batch.size))
        for unit in reversed(range(count - 1)):
            kept[unit + 1] = (1 - cooling[unit]) / np.maximum(1 - cooling[unit] * approach[unit + 1], 1e-300)
            approach[unit] = warming[unit] + (1 - warming[unit]) * approach[unit + 1] * kept[unit + 1]
        coldest = self.cold.stream.inlet
        hot = (self.hot.stream.inlet - coldest) * np.cumprod(kept, axis=0)
        return np.asarray(coldest + np.array([hot, hot * approach]))

    def _take(self, rows: Indices) -> "Train":
        part = Train(self.batch.take(rows), self.hot.stream.take(rows), self.cold.stream.take(rows), self._lay_out)
        part.present = np.broadcast_to(self.present, (len(self.present), self.batch.size))[:, rows]
        return part


def _capacity_rate(stream: Stream, film: DuctFlow, along: Array) -> Array:
    """Each unit's change of enthalpy flow over its change of temperature, so that the energy balance closes."""
    change = np.diff(along, axis=0)
    secant = np.diff(stream.enthalpy(along), axis=0) / change
    return stream.flow * np.where(np.abs(change) > 1e-4, secant, film.properties.heat_capacity)
