"""A fluid's properties from a user's table, with the names and units that data sheets use."""

import logging
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np

from hxlab.cases.table_options import as_key
from hxlab.core.arrays import Array, Indices
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.units import TEMPERATURE, convert, converts
from hxlab.core.wording import spelling_options
from hxlab.datasets.tables.names import bare_unit, quoted, split_unit, usual_unit
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.selection import complete_rows, require_numbers
from hxlab.datasets.tables.table import Table
from hxlab.physics.fluids.table import TableFluid


@dataclass(frozen=True)
class _Quantity:
    unit: str
    names: str
    example: str
    plausible: tuple[float, float]
    """The range in which numbers with no unit are believed to be SI."""


_QUANTITIES = {
    "temperature": _Quantity(TEMPERATURE, r"temperature?|temp\.?|t|θ", "T (degC)", (200, 5000)),
    "density": _Quantity("kg/m³", r"(?:mass )?density|dens\.?|rho|ρ", "rho (kg/m3)", (20, 25_000)),
    "heat_capacity": _Quantity(
        "J/(kg K)", r"(?:specific |isobaric )?heat capacity|spec(?:ific|\.) heat|c ?p", "cp (kJ/kg K)", (100, 20_000)
    ),
    "viscosity": _Quantity(
        "Pa s", r"(?:dynamic |dyn\.? |absolute )?visc(?:osity|\.)?|mu|μ|eta|η", "mu (mPa s)", (1e-6, 1e3)
    ),
    "conductivity": _Quantity(
        "W/(m K)", r"(?:thermal |therm\.? )?cond(?:uctivity|\.)?|k|lambda|λ", "k (W/m K)", (1e-3, 100)
    ),
    "kinematic_viscosity": _Quantity(
        "m²/s", r"(?:kinematic |kin\.? )?visc(?:osity|\.)?|nu|ν", "nu (mm2/s)", (1e-8, 1e-1)
    ),
}


def read_fluid_table(path: PathLike, options: ReadOptions | None = None) -> TableFluid:
    """Read temperature, density, heat capacity, conductivity, and dynamic or kinematic viscosity."""
    with spelling_options(as_key):
        return _fluid_of(read_table(path, options))


def _fluid_of(table: Table) -> TableFluid:
    found = {name: _find(table, quantity) for name, quantity in _QUANTITIES.items()}
    del found["kinematic_viscosity" if found["viscosity"] or not found["kinematic_viscosity"] else "viscosity"]
    columns = {name: _only_one(table, name, candidates) for name, candidates in found.items()}
    notes = [note for note in table.notes if note not in table.layout_notes]
    for column, _ in columns.values():
        require_numbers(table, column)
    rows = complete_rows(table, [column for column, _ in columns.values()], notes)
    values: dict[str, Any] = {name: _in_si(table, rows, _QUANTITIES[name], *column) for name, column in columns.items()}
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


def _find(table: Table, quantity: _Quantity) -> list[tuple[str, str]]:
    """The columns that bear one of the quantity's names, each with its unit."""
    names = f"(?:{quantity.names})"
    pattern = re.compile(rf"{names}(?:,? {names})?(?:(?:[ ,/:]+|(?=[(\[°]))(.+))?", re.IGNORECASE)
    fitting, misfits = [], []
    for column in table.frame:
        given = table.units.get(column, "")
        title = unicodedata.normalize("NFKC", split_unit(column)[0]).replace("_", " ")
        if not (match := pattern.fullmatch(title)) or (match[1] and given):
            continue
        # In "cp_J_kgK" and "T degC" the rest of the name is the unit; in "T wall" it is not.
        written = usual_unit(bare_unit(match[1]) if match[1] else given)
        spellings = [written, re.sub(" (?:per )?", "/", written, count=1)] if match[1] else [written]
        units = [unit for unit in spellings if not unit or converts(unit, quantity.unit)]
        if units:
            fitting.append((column, units[0]))
        elif (match[1] or "(")[0] == "(" and not any(converts(written, kind.unit) for kind in _viscosities(quantity)):
            misfits.append((column, written))
    return fitting or misfits


def _viscosities(quantity: _Quantity) -> list[_Quantity]:
    """Both kinds, if this is one: a column called "viscosity" is whichever its unit says."""
    kinds = [_QUANTITIES["viscosity"], _QUANTITIES["kinematic_viscosity"]]
    return kinds if quantity in kinds else []


def _only_one(table: Table, name: str, found: list[tuple[str, str]]) -> tuple[str, str]:
    words = name.replace("_", " ")
    if not found:
        raise InputError(
            f'{table.name}: has no column of {words}. Head one "{_QUANTITIES[name].example}", in any unit. '
            f"The columns are {quoted(table.frame.columns)}."
        )
    if len(found) > 1 and not _agree(table, found, _QUANTITIES[name].unit):
        raise InputError(
            f"{table.name}: {quoted(column for column, _ in found)} could each be the {words}. Rename all but one."
        )
    return found[0]


def _agree(table: Table, found: list[tuple[str, str]], target: str) -> bool:
    """Whether columns give the same values in different units, such as °C and °F."""
    if not all(table.types[column] == "number" and converts(unit, target) for column, unit in found):
        return False
    first, *others = (convert(table.frame[column], unit, target) for column, unit in found)
    return all(np.allclose(other, first, rtol=0.005, atol=0, equal_nan=True) for other in others)


def _in_si(table: Table, rows: Indices, quantity: _Quantity, column: str, unit: str) -> Array:
    written = table.frame[column].to_numpy()[rows]
    try:
        values: Array = convert(written, unit or quantity.unit, quantity.unit)
    except InputError as error:
        raise InputError(f'{table.name}: column "{column}" {error}.') from error
    low, high = (0, np.inf) if unit else quantity.plausible
    for at in np.flatnonzero((values <= 0) | (values < low) | (values > high)):
        where = f'{table.name}, row {table.row_numbers[rows[at]]}: column "{column}" holds {written[at]:g}'
        if unit:
            raise InputError(f"{where}, which is not above zero in {quantity.unit}. Correct the value or the unit.")
        raise InputError(
            f'{where}, which is unlikely in {quantity.unit}. Put the unit in the header, as in "{quantity.example}".'
        )
    return values
