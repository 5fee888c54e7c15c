"""A fluid given as a table against temperature."""

import hashlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hxlab.core.arrays import Array, Mask
from hxlab.core.errors import InputError
from hxlab.physics.fluids.curves import LOG_VISCOSITY, Curves, TabulatedIsobars, with_integrals
from hxlab.physics.fluids.extension import REACH, extended
from hxlab.physics.fluids.fluid import Finding, Fluid, Isobars

# A stream that ends on the table's last row, give or take rounding, is not worth a warning.
_UNREMARKED = 0.5
_THICKEST_GAS, _DENSEST_GAS = 1e-4, 300.0


class TableFluid(Fluid):
    """Properties in SI at two or more temperatures, in any order. A single number stands for a constant column.

    Interpolation is linear, but viscosity follows ASTM D341 for an oil and its logarithm otherwise. A stream may go
    30 K beyond the table, with a warning. A `complete` table is close-set enough to need neither D341 nor that reach.
    """

    def __init__(
        self,
        *,
        temperature: ArrayLike,
        density: ArrayLike,
        heat_capacity: ArrayLike,
        viscosity: ArrayLike,
        conductivity: ArrayLike,
        complete: bool = False,
        is_gas: bool | None = None,
        description: str = "",
    ) -> None:
        table = _checked_table(
            temperature=temperature,
            density=density,
            heat_capacity=heat_capacity,
            viscosity=viscosity,
            conductivity=conductivity,
        )
        self._digest = hashlib.sha256(table.tobytes()).hexdigest()
        # Only a gas is so thin and light, and thickens as it warms.
        thin = table[3].max() < _THICKEST_GAS and table[1].max() < _DENSEST_GAS and table[3, -1] > table[3, 0]
        self._is_gas = thin if is_gas is None else is_gas
        self._listed = float(table[0, 0]), float(table[0, -1])
        self.description = description or "the case's own table, from {:.5g} to {:.5g} K".format(*self._listed)
        self.rows = table.copy()
        """Temperature, density, heat capacity, viscosity and conductivity, as they were listed."""
        table = table if complete else extended(table)
        self._low, self._high = float(table[0, 0]), float(table[0, -1])
        position = (table[0] - self._low) / (self._high - self._low)
        values, ends = table[1:, None], np.array([[self._low], [self._high]])
        values[LOG_VISCOSITY] = np.log(values[LOG_VISCOSITY])
        self._isobars = TabulatedIsobars.of(Curves(position, with_integrals(position, values, ends), ends))

    def fingerprint(self) -> str:
        return f"TableFluid({self._digest})"

    def isobars(self, inlet: Array, pressure: Array) -> Isobars:
        return self._isobars

    def is_liquid(self, inlet: Array, pressure: Array) -> Mask:
        return np.array([not self._is_gas])

    def review(self, inlet: Array, pressure: Array, end: Array, end_pressure: Array) -> Iterator[Finding]:
        coldest, hottest = np.minimum(inlet, end), np.maximum(inlet, end)
        low, high = self._listed
        listed = f"its fluid's table, {low - 273.15:.1f} to {high - 273.15:.1f} °C"
        reach = f", by more than the {REACH:g} K that are extrapolated" if self._high > high else ""
        outside = (coldest < self._low - 1e-6) | (hottest > self._high + 1e-6)
        yield Finding(outside, f"would leave the range of {listed}{reach}. Give a wider table", True)
        beyond = (coldest < low - _UNREMARKED) | (hottest > high + _UNREMARKED)
        yield Finding(beyond, f"goes beyond {listed}, so its properties there are extrapolated", False)


def _checked_table(**columns: ArrayLike) -> Array:
    """The columns as rows of one array, sorted by the first, which is temperature."""
    try:
        table = np.array(np.broadcast_arrays(*(np.asarray(column, dtype=np.float64) for column in columns.values())))
    except (TypeError, ValueError) as error:
        raise InputError(f"A fluid table needs columns of numbers, all of one length: {', '.join(columns)}.") from error
    if table.ndim != 2 or table.shape[1] < 2:
        raise InputError("A fluid table needs at least two temperatures. For one, give constant properties.")
    for name, column in zip(columns, table, strict=True):
        for row in np.flatnonzero(~(np.isfinite(column) & (column > 0))):
            raise InputError(
                f"A fluid table's {name} must be above zero, in SI, but entry {row + 1} is {column[row]:g}."
            )
    table = np.ascontiguousarray(table[:, np.argsort(table[0])])
    for repeated in table[0, 1:][np.diff(table[0]) == 0]:
        raise InputError(f"A fluid table lists the temperature {repeated:g} K twice. Keep one of the two rows.")
    return table
