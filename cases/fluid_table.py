"""A fluid's properties from a user's table, with the names and units that data sheets use."""

import logging
from collections.abc import Mapping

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
from hxlab.physics.fluids.curve_fluid import PHASE_PROPERTY_NAMES, tabulated_fluid
from hxlab.physics.fluids.fluid import Fluid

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
_COLUMNS |= {name: _COLUMNS[name.partition("_")[2]] for name in PHASE_PROPERTY_NAMES}
_FRACTIONS = ("mass_vapour_fraction", "vapour_fraction")


def read_fluid_table(path: PathLike, options: ReadOptions | None = None) -> Fluid:
    """Read temperature, density, heat capacity, conductivity, and dynamic or kinematic viscosity.

    With an enthalpy and a vapour fraction that changes, the table is a heat curve.
    """
    with spelling_options(as_key):
        table = read_table(path, options)
        columns = find_columns(table, [*_COLUMNS, "enthalpy", *_FRACTIONS])
        if fraction := next((columns[name] for name in _FRACTIONS if name in columns), None):
            columns["vapour_fraction"] = fraction
        columns.pop("mass_vapour_fraction", None)
        if "viscosity" in columns:
            columns.pop("kinematic_viscosity", None)
        return _fluid_of(table, columns)


def _fluid_of(table: Table, columns: Mapping[str, tuple[str, str]]) -> Fluid:
    for column, _ in columns.values():
        require_numbers(table, column)
    fraction = table.frame[columns["vapour_fraction"][0]] if "vapour_fraction" in columns else None
    changes = fraction is not None and fraction.nunique() > 1
    viscosity = "kinematic_viscosity" if "kinematic_viscosity" in columns else "viscosity"
    needed = ["enthalpy", "vapour_fraction"] if changes else ["density", "heat_capacity", viscosity, "conductivity"]
    for name in (name for name in ("temperature", *needed) if name not in columns):
        raise no_column(table, name.replace("_", " "), _COLUMNS[name][0] if name in _COLUMNS else "enthalpy (kJ/kg)")
    notes = [note for note in table.notes if note not in table.layout_notes]
    rows = complete_rows(table, [columns[name][0] for name in ("temperature", *needed)], notes)
    values = {name: _in_si(table, rows, name, *column) for name, column in columns.items()}
    if "kinematic_viscosity" in values:
        values["viscosity"] = values.pop("kinematic_viscosity") * values.get("density", np.nan)
    if bare := [column for name, (column, unit) in columns.items() if not unit and name in _COLUMNS]:
        notes.append(f"No unit is given for {quoted(bare)}, so SI is assumed.")
    for note in notes:
        logging.getLogger("hxlab").warning("%s: %s", table.name, note)
    try:
        return tabulated_fluid(values, [f"row {number}" for number in table.row_numbers[rows]])
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from error


def _in_si(table: Table, rows: Indices, name: str, column: str, unit: str) -> Array:
    quantity, written = QUANTITIES[name], table.frame[column].to_numpy(float)[rows]
    if name == "enthalpy" and not unit:
        raise InputError(f'{table.name}: column "{column}" needs its unit, as in "{column} (kJ/kg)".')
    try:
        values: Array = convert(written, unit or quantity.unit, quantity.unit)
    except InputError as error:
        raise InputError(f'{table.name}: column "{column}" {error}.') from error
    if name not in _COLUMNS:
        return values
    if name in PHASE_PROPERTY_NAMES:
        # Simulators print a zero for a phase that is absent.
        values = np.where(values == 0, np.nan, values)
    example, lowest, highest = _COLUMNS[name]
    low, high = (0, np.inf) if unit else (lowest, highest)
    for at in np.flatnonzero((values <= 0) | (values < low) | (values > high)):
        where = f'{table.name}, row {table.row_numbers[rows[at]]}: column "{column}" holds {written[at]:g}'
        if unit:
            raise InputError(f"{where}, which is not above zero in {quantity.unit}. Correct the value or the unit.")
        raise InputError(
            f'{where}, which is unlikely in {quantity.unit}. Put the unit in the header, as in "{example}".'
        )
    return values
