"""Isobars of a batch whose rows hold different fluids."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.physics.fluids.fluid import Finding, Isobars, PressureResponse, Properties, take_rows


def spread(where: Mask, rows: Indices, size: int) -> Mask:
    """A mask over some rows as a mask over the whole batch."""
    whole = np.zeros(size, dtype=bool)
    whole[rows] = where
    return whole


@dataclass(frozen=True)
class GroupedIsobars(Isobars):
    """Each fluid's isobars, with the rows that hold it."""

    groups: Sequence[tuple[Isobars, Indices]]
    size: int

    def properties(self, temperature: Array) -> Properties:
        values = np.empty((4, *temperature.shape[:-1], self.size))
        for isobars, rows in self.groups:
            for whole, part in zip(
                values, vars(isobars.properties(take_rows(temperature, rows))).values(), strict=True
            ):
                whole[..., rows] = part
        return Properties(*values)

    def log_viscosity(self, temperature: Array) -> Array:
        return self._collect(temperature, lambda isobars, given, _: isobars.log_viscosity(given))

    def state(self, enthalpy: Array) -> tuple[Array, Properties]:
        values = np.empty((5, *enthalpy.shape[:-1], self.size))
        for isobars, rows in self.groups:
            temperature, properties = isobars.state(take_rows(enthalpy, rows))
            for whole, part in zip(values, (temperature, *vars(properties).values()), strict=True):
                whole[..., rows] = part
        return values[0], Properties(*values[1:])

    def pressure_response(self, temperature: Array) -> PressureResponse:
        values = np.empty((3, *temperature.shape[:-1], self.size))
        for isobars, rows in self.groups:
            for whole, part in zip(values, isobars.pressure_response(take_rows(temperature, rows)), strict=True):
                whole[..., rows] = part
        return PressureResponse(*values)

    def enthalpy(self, temperature: Array) -> Array:
        return self._collect(temperature, lambda isobars, given, _: isobars.enthalpy(given))

    def entropy(self, temperature: Array) -> Array:
        return self._collect(temperature, lambda isobars, given, _: isobars.entropy(given))

    def temperature(self, enthalpy: Array, added_heat_capacity: Array | None = None) -> Array:
        added = np.zeros(1) if added_heat_capacity is None else added_heat_capacity
        return self._collect(enthalpy, lambda isobars, given, rows: isobars.temperature(given, take_rows(added, rows)))

    def take(self, rows: Indices) -> Isobars:
        groups = []
        for isobars, own in self.groups:
            kept = np.flatnonzero(spread(np.ones(1, dtype=bool), own, self.size)[rows])
            if len(kept):
                groups.append((isobars.take(np.searchsorted(own, rows[kept])), kept))
        return GroupedIsobars(groups, len(rows))

    def review(self, coldest: Array, hottest: Array) -> Iterator[Finding]:
        for isobars, rows in self.groups:
            for finding in isobars.review(take_rows(coldest, rows), take_rows(hottest, rows)):
                yield finding._replace(where=spread(finding.where, rows, self.size))

    def _collect(self, given: Array, read: Callable[[Isobars, Array, Indices], Array]) -> Array:
        values = np.empty((*given.shape[:-1], self.size))
        for isobars, rows in self.groups:
            values[..., rows] = read(isobars, take_rows(given, rows), rows)
        return values
