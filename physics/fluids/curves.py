"""Quick look-up in tabulated properties: linear in temperature, and a polynomial in pressure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Indices
from hxlab.physics.fluids.fluid import Finding, Isobars, PressureResponse, Properties, take_rows

DENSITY, HEAT_CAPACITY, LOG_VISCOSITY, CONDUCTIVITY, ENTHALPY, ENTROPY = range(6)
_PRESSURE_RESPONSE = range(6, 9)
"""The further quantities of a fluid with an equation of state."""
SLOTS = 512
"""A span of temperature is cut into this many equal slots, each of equal cells, so that finding a cell is no search."""

_GUIDE_STEPS = 8192
_JUST_BELOW_ONE = 1 - 1e-12


@dataclass(frozen=True)
class Curves:
    """Properties at nodes whose `position` runs from 0 to 1 across a span of temperature.

    `values[quantity, power, node]` and `ends[end, power]` are polynomials in a row's pressure coordinate,
    highest power first. Enthalpy is stored over the span's width. `slots` holds each slot's first node and
    number of cells, if the nodes are laid out so. `flaws` counts the rough and the missing cells below each node.
    """

    position: Array
    values: Array
    ends: Array
    slots: Array | None = None
    flaws: Array | None = None

    @cached_property
    def guide(self) -> Indices:
        """The cell that holds each even step of enthalpy at mid-pressure: a first guess for inverting it."""
        enthalpy = self.values[ENTHALPY, -1]
        steps_below = np.rint(enthalpy * (_GUIDE_STEPS / enthalpy[-1])).astype(np.intp)
        return np.repeat(np.arange(len(enthalpy) - 1), np.diff(steps_below))

    @cached_property
    def rises(self) -> Array:
        """The change in `values` across each cell."""
        return np.diff(self.values, axis=-1)

    @cached_property
    def cells(self) -> tuple[Array, ...]:
        """For one isobar, each cell's start and width, its enthalpy and the rise in that, and its heat capacity with
        the growth of that one's square for each unit of enthalpy."""
        width, values, rises = np.diff(self.position), self.values[:, 0], self.rises[:, 0]
        growth = 2 * rises[HEAT_CAPACITY] / width
        return self.position, width, values[ENTHALPY], rises[ENTHALPY], values[HEAT_CAPACITY], growth

    def cell_of(self, enthalpy: Array) -> Indices:
        """For one isobar, the cell that holds each enthalpy, or the nearest. The guide spares most of the searching."""
        inner, floors, ceilings = self._levels
        step = np.fmax(np.fmin(enthalpy * (_GUIDE_STEPS / self.values[ENTHALPY, 0, -1]), _GUIDE_STEPS - 1), 0)
        node = self.guide.take(step.astype(np.intp))
        missed = np.nonzero((enthalpy < floors.take(node)) | (enthalpy >= ceilings.take(node)))
        node[missed] = np.searchsorted(inner, enthalpy[missed], side="right")
        return node

    @cached_property
    def _levels(self) -> tuple[Array, Array, Array]:
        inner = self.values[ENTHALPY, 0, 1:-1]
        return inner, np.r_[-np.inf, inner], np.r_[inner, np.inf]

    def at(self, coordinate: Array) -> "Curves":
        """These curves at one pressure."""
        values = _polynomial(self.values.swapaxes(0, 1), coordinate)[:, None]
        return replace(self, values=values, ends=_polynomial(self.ends.T, coordinate)[:, None])


def with_integrals(position: Array, values: Array, ends: Array) -> Array:
    """Add enthalpy and entropy to `values[quantity, isobar, node]`, as exact integrals of the linear heat capacity."""
    temperature = ends[0][:, None] + (ends[1] - ends[0])[:, None] * position
    below, above = values[HEAT_CAPACITY, :, :-1], values[HEAT_CAPACITY, :, 1:]
    steps = [
        0.5 * (below + above) * np.diff(position),
        _entropy_rise(temperature[:, :-1], np.diff(temperature), below, above),
    ]
    integrals = np.pad(np.cumsum(steps, axis=-1), ((0, 0), (0, 0), (1, 0)))
    return np.concatenate([values[:ENTHALPY], integrals, values[ENTHALPY:]])


@dataclass(frozen=True)
class TabulatedIsobars(Isobars):
    """Rows that each read one of several `Curves`, laid end to end, at a pressure coordinate of their own."""

    curves: Curves
    guide: Indices
    coordinate: Array
    low: Array
    span: Array
    first_node: Any
    last_node: Any
    part: Any

    @classmethod
    def of(cls, curves: Curves) -> "TabulatedIsobars":
        """Every row on the same isobar."""
        return cls.gather([curves], np.zeros(1, dtype=np.intp), np.zeros(1))

    @classmethod
    def gather(cls, parts: Sequence[Curves], part: Indices, coordinate: Array) -> "TabulatedIsobars":
        """Row i reads `parts[part[i]]` at `coordinate[i]`."""
        starts = np.cumsum([0, *(len(curves.position) for curves in parts)])
        low, high = _polynomial(np.array([curves.ends for curves in parts])[part].T, coordinate)
        joined = parts[0] if len(parts) == 1 else _join(parts, starts)
        guide = np.concatenate([curves.guide + start for curves, start in zip(parts, starts[:-1], strict=True)])
        return cls(joined, guide, coordinate, low, high - low, starts[part], starts[part + 1] - 1, part)

    def take(self, rows: Indices) -> "TabulatedIsobars":
        columns = (self.coordinate, self.low, self.span, self.first_node, self.last_node, self.part)
        return TabulatedIsobars(self.curves, self.guide, *(take_rows(column, rows) for column in columns))

    def properties(self, temperature: Array) -> Properties:
        return self._properties_in(*self._locate(self._position(temperature)))

    def state(self, enthalpy: Array) -> tuple[Array, Properties]:
        if not self._shared:
            return super().state(enthalpy)
        # As `temperature`, but with all that is needed of a cell fetched at once.
        target = enthalpy / self.span
        node = self.curves.cell_of(target)
        start, width, level, rise, below, growth = (column.take(node) for column in self.curves.cells)
        inside = np.minimum(np.maximum(target - level, 0.0), rise)
        here = np.sqrt(below * below + inside * growth)
        along = 2 * inside / (below + here)
        temperature = self.low + self.span * (start + along + (target - level - inside) / here)
        fraction = along / width
        density, log_viscosity, conductivity = (
            self._between(quantity, node, fraction) for quantity in (DENSITY, LOG_VISCOSITY, CONDUCTIVITY)
        )
        return temperature, Properties(density, here, np.exp(log_viscosity), conductivity)

    @property
    def _shared(self) -> bool:
        """Whether every row reads the same isobar."""
        return self.curves.values.shape[1] == 1

    def _properties_in(self, node: Indices, fraction: Array) -> Properties:
        density, heat_capacity, log_viscosity, conductivity = (self._between(each, node, fraction) for each in range(4))
        return Properties(density, heat_capacity, np.exp(log_viscosity), conductivity)

    def log_viscosity(self, temperature: Array) -> Array:
        node, fraction = self._locate(self._position(temperature))
        return self._between(LOG_VISCOSITY, node, fraction)

    def pressure_response(self, temperature: Array) -> PressureResponse:
        if len(self.curves.values) <= _PRESSURE_RESPONSE.start:
            return super().pressure_response(temperature)
        node, fraction = self._locate(self._position(temperature))
        return PressureResponse(*(self._between(each, node, fraction) for each in _PRESSURE_RESPONSE))

    def enthalpy(self, temperature: Array) -> Array:
        node, start, end, below, here = self._cell_up_to(temperature)
        return (
            self.span * self._read(ENTHALPY, node) + 0.5 * (below + here) * (end - start) + here * (temperature - end)
        )

    def entropy(self, temperature: Array) -> Array:
        node, start, end, below, here = self._cell_up_to(temperature)
        inside = self._read(ENTROPY, node) + _entropy_rise(start, end - start, below, here)
        return np.asarray(inside + here * np.log(temperature / end))

    def temperature(self, enthalpy: Array, added_heat_capacity: Array | None = None) -> Array:
        added = np.zeros(1) if added_heat_capacity is None else added_heat_capacity
        # In units of the span, enthalpy is a quadratic in position within each cell.
        target = (enthalpy - added * self.low) / self.span
        node = self._find_enthalpy(target, added)
        start = self.curves.position.take(node)
        width = self.curves.position.take(node + 1) - start
        below, above = self._read(HEAT_CAPACITY, node) + added, self._read(HEAT_CAPACITY, node + 1) + added
        rise = target - self._read(ENTHALPY, node) - added * start
        inside = np.clip(rise, 0.0, 0.5 * (below + above) * width)
        here = np.sqrt(below * below + 2 * inside * (above - below) / width)
        return np.asarray(self.low + self.span * (start + 2 * inside / (below + here) + (rise - inside) / here))

    def review(self, coldest: Array, hottest: Array) -> Iterator[Finding]:
        if self.curves.flaws is None or not self.curves.flaws.any():
            return
        first, last = (self._locate(self._position(temperature))[0] for temperature in (coldest, hottest))
        rough, missing = (
            counts.take(last + 1, mode="clip") > counts.take(first, mode="clip") for counts in self.curves.flaws
        )
        yield Finding(
            missing, "reaches states for which CoolProp gives no properties. Change its pressure or inlet", True
        )
        text = "passes where its properties change abruptly, as at a critical point, so they may be off by over 0.1 %"
        yield Finding(rough, text, False)

    def _position(self, temperature: Array) -> Array:
        return np.minimum(np.maximum((temperature - self.low) / self.span, 0.0), _JUST_BELOW_ONE)

    def _locate(self, position: Array) -> tuple[Indices, Array]:
        """The node below each position, and the fraction of the way to the next."""
        if self.curves.slots is None:
            place = np.interp(position, self.curves.position, np.arange(len(self.curves.position)))
            node = place.astype(np.intp)
            return node, place - node
        scaled = position * SLOTS
        whole = np.floor(scaled)
        slot = whole.astype(np.intp) + self.part * SLOTS
        place = (scaled - whole) * self.curves.slots[1].take(slot, mode="clip")
        cell = np.floor(place)
        return (self.curves.slots[0].take(slot, mode="clip") + cell).astype(np.intp), place - cell

    def _read(self, quantity: int, node: Indices) -> Array:
        return _polynomial([power.take(node, mode="clip") for power in self.curves.values[quantity]], self.coordinate)

    def _between(self, quantity: int, node: Indices, fraction: Array) -> Array:
        rise = _polynomial([power.take(node, mode="clip") for power in self.curves.rises[quantity]], self.coordinate)
        return self._read(quantity, node) + fraction * rise

    def _cell_up_to(self, temperature: Array) -> tuple[Indices, Array, Array, Array, Array]:
        """The node below, then the temperatures and heat capacities at that node and at the nearest point in range."""
        position = self._position(temperature)
        node, fraction = self._locate(position)
        start = self.low + self.span * self.curves.position.take(node, mode="clip")
        below = self._read(HEAT_CAPACITY, node)
        here = below + fraction * (self._read(HEAT_CAPACITY, node + 1) - below)
        return node, start, self.low + self.span * position, below, here

    def _level(self, node: Indices, added: Array) -> Array:
        level = self._read(ENTHALPY, node)
        return level + added * self.curves.position.take(node, mode="clip") if added.any() else level

    def _find_enthalpy(self, target: Array, added: Array) -> Indices:
        """The last node, short of the end, whose enthalpy is not above the target."""
        if self._shared and not added.any():
            return self.curves.cell_of(target)
        top = self._level(self.last_node, added)
        target = np.clip(target, 0.0, top * _JUST_BELOW_ONE)
        step = (target * (_GUIDE_STEPS / top)).astype(np.intp) + self.part * _GUIDE_STEPS
        node = self.guide.take(step, mode="clip")
        for _ in range(2):
            too_low, too_high = self._level(node + 1, added) <= target, self._level(node, added) > target
            missed = too_low | too_high
            node = node + too_low - too_high
            if missed.mean() < 0.1:
                break
        if missed.any():
            places = np.nonzero(missed)
            node[places] = self.take(places[-1])._bisect(target[places], take_rows(added, places[-1]))
        return node

    def _bisect(self, target: Array, added: Array) -> Indices:
        node, last_cell = np.broadcast_to(self.first_node, target.shape), self.last_node - 1
        for bit in reversed(range(int(np.max(last_cell - self.first_node)).bit_length())):
            trial = np.minimum(node + (1 << bit), last_cell)
            node = np.where(self._level(trial, added) <= target, trial, node)
        return node


def _polynomial(powers: Any, coordinate: Array) -> Array:
    total: Array = powers[0]
    for coefficient in powers[1:]:
        total = total * coordinate + coefficient
    return total


def _entropy_rise(start: Array, width: Array, below: Array, above: Array) -> Array:
    """The integral of cp/T over a cell in which cp runs straight from `below` to `above`."""
    ratio = width / start + 1e-300
    logarithm = np.log1p(ratio)
    return np.asarray(below * logarithm + (above - below) * (1 - logarithm / ratio))


def _join(parts: Sequence[Curves], starts: Indices) -> Curves:
    def joined(name: str) -> Array:
        return np.concatenate([getattr(curves, name) for curves in parts], axis=-1)

    slots = joined("slots")
    slots[0] += np.repeat(starts[:-1], SLOTS)
    return Curves(joined("position"), joined("values"), parts[0].ends, slots, joined("flaws"))
