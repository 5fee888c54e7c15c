"""Two streams in their hardware, and the profile that goes with a given duty.

Enthalpy steps evenly from node to node, so the energy balance closes by construction. A profile says how much area its
duty needs, whether or not the hardware has it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.batch import Batch
from hxlab.physics.correlations.friction import LAMINAR_LIMIT
from hxlab.physics.streams.changing import ChangingStream
from hxlab.physics.streams.stream import Stream
from hxlab.physics.two_stream.arrangement import duty_between_ends
from hxlab.physics.two_stream.hardware import Hardware
from hxlab.physics.two_stream.mesh import LEAST_DIFFERENCE, Mesh, highest, lowest, varies
from hxlab.physics.two_stream.path import Path


class Exchange:
    """The rows of a batch, ready to be tried at any duty."""

    def __init__(self, batch: Batch, hot: Stream, cold: Stream, build: Callable[[Batch], Hardware]) -> None:
        self.batch, self.hot, self.cold, self._build = batch, hot, cold, build
        self.hardware = hardware = build(batch)
        self.fouling = hot.fouling * hardware.hot.area_ratio, cold.fouling * hardware.cold.area_ratio
        self.solid = self.fouling[0] + hardware.wall_resistance + self.fouling[1]
        """The resistance between the two wetted surfaces."""
        self.inlet_difference = hot.inlet - cold.inlet
        self.changes_phase = hot.changes_phase or cold.changes_phase
        self.most_duty = np.fmin(np.fmin(hot.flow * hot.most_heat, cold.flow * cold.most_heat), np.inf)
        if hardware.cold.is_pool and isinstance(cold, ChangingStream):
            # A kettle cannot superheat: it can at most boil dry.
            self.most_duty = np.fmin(self.most_duty, cold.flow * cold.two_phase_heats[1])
        self.constant = hot.constant and cold.constant

    def take(self, rows: Indices) -> "Exchange":
        """The exchange of just these rows."""
        if len(rows) == self.batch.size:
            return self
        return Exchange(self.batch.take(rows), self.hot.take(rows), self.cold.take(rows), self._build)

    def heats(self, duty: Array, mesh: Mesh) -> tuple[Array, Array]:
        """What a kilogram of each stream has exchanged at each node."""
        shares = mesh.shares
        cold_shares = shares if self.hardware.arrangement.parallel else 1 - shares
        hot, cold = (duty / stream.flow_at(duty) for stream in (self.hot, self.cold))
        if self.hardware.cold.is_pool and isinstance(self.cold, ChangingStream):
            return shares * hot, np.maximum(cold, self.cold.two_phase_heats[0]) + 0 * shares
        return shares * hot, cold_shares * cold

    def zoned(self, duty: Array, mesh: Mesh) -> Mesh:
        """The mesh with a stage for each zone, if a stream changes phase."""
        if not self.changes_phase:
            return mesh
        cold = None if self.hardware.cold.is_pool else self.cold
        return in_zones(mesh, duty, self.hot, cold, parallel=self.hardware.arrangement.parallel)


def in_zones(mesh: Mesh, duty: Array, hot: Stream, cold: Stream | None, *, parallel: bool = False) -> Mesh:
    """The mesh with a stage for each zone of these streams."""
    ends = [np.zeros(1), np.ones(1), *(end * hot.flow_at(duty) / duty for end in hot.zone_ends())]
    if cold is not None:
        shares = (end * cold.flow_at(duty) / duty for end in cold.zone_ends())
        ends += [share if parallel else 1 - share for share in shares]
    splits = np.clip(np.nan_to_num(np.broadcast_arrays(*ends)), 0, 1)
    return replace(mesh, splits=np.sort(splits, axis=0), zoned=True)


@dataclass(frozen=True)
class Profile:
    """The exchanger as it would be at one duty. The last four fields are by stage."""

    exchange: Exchange
    mesh: Mesh
    duty: Array
    hot: Path
    cold: Path
    mean_differences: Array
    resistances: Array
    narrowest: Array
    """The difference that must stay above zero for any area to do the duty."""
    widest: Array

    @cached_property
    def stage_areas(self) -> Array:
        """The area that each stage needs."""
        return self.duty * self.mesh.widths * self.resistances / self.mean_differences

    @cached_property
    def needed_area(self) -> Array:
        return np.asarray(self.stage_areas.sum(axis=0))

    @property
    def mean_difference(self) -> Array:
        """The duty over the conductance that it needs."""
        return np.asarray(1 / (self.mesh.widths / self.mean_differences).sum(axis=0))

    @property
    def attainable(self) -> Mask:
        """Whether any area would do this duty."""
        return np.asarray((lowest(self.narrowest) > 0) & np.isfinite(self.needed_area))

    @cached_property
    def gaps(self) -> Array:
        """Hot less cold at each node."""
        return self.hot.temperature - self.cold.temperature

    @property
    def ideal_difference(self) -> Array:
        """The mean difference of counterflow, or of parallel flow, between the same temperatures."""
        weights = self.mesh.weights(np.maximum(self.gaps, LEAST_DIFFERENCE))
        return np.asarray(1 / (weights.sum(axis=1) * self.mesh.widths).sum(axis=0))

    def rated_duty(self) -> Array:
        """What the real area would transfer, if the ends' differences went on falling as they have.

        It equals the profile's duty at the solution and, unlike the area that a duty needs, stays smooth at a pinch.
        """
        exchange = self.exchange
        ends = lowest(self.narrowest), highest(self.widest)
        area_ratio = exchange.hardware.area / self.needed_area
        duty = duty_between_ends(self.duty, *ends, exchange.inlet_difference, area_ratio)
        # Beside a pinch the formula barely moves the duty, though area may be lacking for other parts of the profile.
        duty = duty - 0.003 * self.duty * np.maximum(0.98 - area_ratio, 0.0)
        return np.minimum(duty, exchange.most_duty)

    def estimated_error(self, *, friction: bool = True) -> Array:
        """How far the area or a drop may be out, from how much their terms bend between every second node."""
        error, kinked = np.zeros(1), _crosses(self.hot.film.flow.reynolds) | _crosses(self.cold.film.flow.reynolds)
        for path in (self.hot, self.cold) if friction or self.mesh.mixed else (self.hot,):
            assert path.lengths is not None
            # A steep change may hide a bend between the nodes, and one across the laminar limit surely does.
            change = _change(path.resistance)
            hidden = change * (change / 4 + kinked / 2)
            even = path.lengths[:, ::2]
            pairs = path.lengths[:, 1::2] + np.maximum(even[:, :-1], even[:, 1:])
            bends = (
                _bend(path.resistance) + _bend(path.difference) + hidden + (_bend(path.friction) / 3 if friction else 0)
            )
            if friction and path.film.stream.changes_phase:
                # A short zone may hold most of the friction.
                middle = np.broadcast_to(path.friction, path.lengths.shape)[:, 1::2]
                bends = bends + _bend(path.friction) * middle / (path.mean(path.friction) + 1e-300)
            error = np.maximum(error, (pairs * bends).sum(axis=(0, 1)) / 12)
        return error


def _bend(values: Array) -> Array | float:
    """The second difference over each pair of steps, as a share of the mean there."""
    if not varies(values):
        return 0.0
    first, middle, last = values[:, :-1:2], values[:, 1::2], values[:, 2::2]
    return np.asarray(4 * np.abs(first - 2 * middle + last) / (first + 2 * middle + last + 1e-300))


def _change(values: Array) -> Array | float:
    """The same for the first differences."""
    if not varies(values):
        return 0.0
    steps = np.abs(np.diff(values, axis=1))
    return np.asarray((steps[:, ::2] + steps[:, 1::2]) / values[:, 1::2])


def _crosses(reynolds: Array) -> Mask | np.bool_:
    """The pairs of steps in which the laminar limit lies."""
    if not varies(reynolds):
        return np.False_
    return np.asarray((reynolds[:, 2::2] < LAMINAR_LIMIT) != (reynolds[:, :-1:2] < LAMINAR_LIMIT))
