"""A fluid's properties from a user's table, with the names and units that data sheets use."""

import logging
from typing import Any

import numpy as np

from hxlab.cases.headers import QUANTITIES, find_columns, no_column
from hxlab.cases.table_options import as_key
from hxlab.core.arrays import Array, Indices
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.units import convert
from hxlab.core.wording import spelling_options
from hxlab.datasets.tables.names import quoted
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.selection import complete_rows, require_numbers
from hxlab.datasets.tables.table import Table
from hxlab.physics.fluids.table import TableFluid

# For each quantity, a header to suggest, and the range in which numbers with no unit are believed to be SI.
_COLUMNS = {
    "temperature": ("T (degC)", 200, 5000),
    "density": ("rho (kg/m3)", 20, 25_000),
    "heat_capacity": ("cp (kJ/kg K)", 100, 20_000),
    # Above this lie most liquids' viscosities in centipoise.
    "viscosity": ("mu (mPa s)", 1e-6, 0.2),
    "conductivity": ("k (W/m K)", 1e-3, 100),
    "kinematic_viscosity": ("nu (mm2/s)", 1e-8, 1e-1),
}


def read_fluid_table(path: PathLike, options: ReadOptions | None = None) -> TableFluid:
    """Read temperature, density, heat capacity, conductivity, and dynamic or kinematic viscosity."""
    with spelling_options(as_key):
        return _fluid_of(read_table(path, options))


def _fluid_of(table: Table) -> TableFluid:
    columns = find_columns(table, list(_COLUMNS))
    is_kinematic = "kinematic_viscosity" in columns and "viscosity" not in columns
    needed = [name for name in _COLUMNS if name != ("viscosity" if is_kinematic else "kinematic_viscosity")]
    for name in (name for name in needed if name not in columns):
        raise no_column(table, name.replace("_", " "), _COLUMNS[name][0])
    columns = {name: columns[name] for name in needed}
    notes = [note for note in table.notes if note not in table.layout_notes]
    for column, _ in columns.values():
        require_numbers(table, column)
    rows = complete_rows(table, [column for column, _ in columns.values()], notes)
    values: dict[str, Any] = {name: _in_si(table, rows, name, *column) for name, column in columns.items()}
    if "kinematic_viscosity" in values:
        values["viscosity"] = values.pop("kinematic_viscosity") * values["density"]
    if bare := [column for column, unit in columns.values() if not unit]:
        notes.append(f"No unit is given for {quoted(bare)}, so SI is assumed.")
    for note in notes:
        logging.getLogger("hxlab").warning("%s: %s", table.name, note)
    try:
        return TableFluid(**values)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from error


def _in_si(table: Table, rows: Indices, name: str, column: str, unit: str) -> Array:
    quantity = QUANTITIES[name]
    example, lowest, highest = _COLUMNS[name]
    written = table.frame[column].to_numpy()[rows]
    try:
        values: Array = convert(written, unit or quantity.unit, quantity.unit)
    except InputError as error:
        raise InputError(f'{table.name}: column "{column}" {error}.') from error
    low, high = (0, np.inf) if unit else (lowest, highest)
    for at in np.flatnonzero((values <= 0) | (values < low) | (values > high)):
        where = f'{table.name}, row {table.row_numbers[rows[at]]}: column "{column}" holds {written[at]:g}'
        if unit:
            raise InputError(f"{where}, which is not above zero in {quantity.unit}. Correct the value or the unit.")
        raise InputError(
            f'{where}, which is unlikely in {quantity.unit}. Put the unit in the header, as in "{example}".'
        )
    return values
