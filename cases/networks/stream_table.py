"""A network's streams from a spreadsheet, with a row for each, under the names that stream tables commonly use."""

import json
import re
import unicodedata
from typing import TYPE_CHECKING, Any

import pandas as pd

from hxlab.cases.section import Section
from hxlab.cases.source import CaseSource
from hxlab.cases.table_options import READER_KEYS, as_key, read_options
from hxlab.core.errors import InputError
from hxlab.core.units import TEMPERATURE, converts, to_si
from hxlab.core.wording import spelling_options
from hxlab.datasets.tables.names import quoted, split_unit, usual_unit

if TYPE_CHECKING:
    from hxlab.datasets.tables.table import Table

_TEMPERATURE = r"(?:t|temp|temperature)"
_COLUMNS = {
    "name": (r"(?:stream)?(?:name|id|tag|no|number)?", ""),
    "inlet": (rf"{_TEMPERATURE}?(?:inlet|in|supply|source|start){_TEMPERATURE}?|ts", TEMPERATURE),
    "outlet": (rf"{_TEMPERATURE}?(?:outlet|out|target|end){_TEMPERATURE}?|tt", TEMPERATURE),
    "capacity_rate": (r"(?:heat)?capacity(?:flow)?(?:rate|flow)|[mf]?cp", "W/K"),
    "duty": (r"(?:heat)?(?:duty|load)|q|enthalpychange|(?:d|delta|δ)h", "W"),
    "film_coefficient": (r"(?:film|heattransfer)(?:coefficient|coeff)|h|htc|alpha|α", "W/(m² K)"),
    "fluid": (r"fluid", ""),
    "flow": (r"(?:mass)?flow(?:rate)?|m", "kg/s"),
    "pressure": (r"pressure|p", "Pa"),
    "fouling": (r"fouling(?:resistance|factor)?|rf", "m² K/W"),
    "density": (r"density|rho|ρ", "kg/m³"),
    "heat_capacity": (r"(?:specific)?heatcapacity|specificheat|cp", "J/(kg K)"),
    "viscosity": (r"(?:dynamic)?viscosity|mu|μ", "Pa s"),
    "conductivity": (r"(?:thermal)?conductivity|k|lambda|λ", "W/(m K)"),
}
"""For each key, its headers in lower case with no spaces or marks, and its SI unit."""
_PROPERTIES = ("density", "heat_capacity", "viscosity", "conductivity")


def expand_stream_table(source: CaseSource) -> str:
    """Put a table's rows in place of its name in `[streams]`, and return them as text. Empty if there is no table.

    A stream that the case also writes out keeps those keys.
    """
    root = source.root
    if isinstance(root.data.get("streams"), str):
        root.data["streams"] = {"table": root.data["streams"]}
    section = root.table("streams")
    if not isinstance(section.data.get("table"), str):
        return ""
    from hxlab.datasets.tables.reader import read_table

    written = {name: entry for name, entry in section.data.items() if isinstance(entry, dict)}
    section.only(["table", *READER_KEYS, *written])
    with section.blaming("table"), spelling_options(as_key):
        streams = _streams(read_table(source.folder / section.text("table"), read_options(section)), section)
    root.data["streams"] = {name: streams.get(name, {}) | written.get(name, {}) for name in {**streams, **written}}
    return json.dumps(streams)


def _streams(table: "Table", section: Section) -> dict[str, dict[str, Any]]:
    from hxlab.datasets.tables.selection import require_numbers

    columns = _find_columns(table)
    numeric = [column for key, (column, _) in columns.items() if _COLUMNS[key][1]]
    for column in numeric:
        require_numbers(table, column)
        for position in table.stray_words.get(column, {}):
            raise InputError(table.stray_message(column, position))
    notes = [note for note in table.notes if note not in table.layout_notes]
    if bare := [column for column, unit in columns.values() if column in numeric and not unit]:
        notes.append(f"No unit is given for {quoted(bare)}, so SI is assumed.")
    if unused := [column for column in table.frame if column not in dict(columns.values())]:
        notes.append(f"Nothing is read from {quoted(unused)}.")
    for note in notes:
        section.remarks.warn(f"{table.name}: {note}")
    streams: dict[str, dict[str, Any]] = {}
    for position, row in enumerate(table.frame.to_dict("records")):
        where = f"{table.name}, row {table.row_numbers[position]}"
        entry = {key: _cell(row[column], unit) for key, (column, unit) in columns.items() if pd.notna(row[column])}
        for key in ("name", "inlet", "outlet"):
            if key not in entry and key in columns:
                raise InputError(f'{where}: column "{columns[key][0]}" is blank. Fill it in, or delete the row.')
        name = str(entry.pop("name", f"S{position + 1}")).removesuffix(".0")
        if name in streams:
            raise InputError(f'{where}: there is already a stream called "{name}". Rename one of them.')
        streams[name] = _as_keys(entry, where)
    return streams


def _cell(value: Any, unit: str) -> Any:
    return f"{value:.15g} {unit}" if unit else value


def _as_keys(entry: dict[str, Any], where: str) -> dict[str, Any]:
    """A row as the keys of a stream's table."""
    properties = {key: entry.pop(key) for key in _PROPERTIES if key in entry}
    duty = entry.pop("duty", None)
    try:
        if len(properties) == len(_PROPERTIES):
            entry["fluid"] = properties
        elif (
            "fluid" not in entry and "capacity_rate" not in entry and "flow" in entry and "heat_capacity" in properties
        ):
            rate = to_si(entry["flow"], "kg/s") * to_si(properties["heat_capacity"], "J/(kg K)")
            entry["capacity_rate"] = f"{rate:.12g} W/K"
        change = abs(to_si(entry["inlet"], TEMPERATURE) - to_si(entry["outlet"], TEMPERATURE))
        if duty is not None and change:
            rate = abs(to_si(duty, "W")) / change
            if abs(to_si(entry.setdefault("capacity_rate", f"{rate:.12g} W/K"), "W/K") - rate) > 0.01 * rate:
                raise InputError("its duty is more than 1 % from its capacity rate times its change of temperature")
    except InputError as error:
        raise InputError(f"{where}: {error}.") from error
    return entry


def _find_columns(table: "Table") -> dict[str, tuple[str, str]]:
    """The column of each key that the table has, with its unit."""
    found: dict[str, tuple[str, str]] = {}
    for column in table.frame:
        title, unit = split_unit(column)
        if not unit and (header := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", column)):
            title, unit = header[1], header[2]
        title = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", title).casefold())
        unit = usual_unit(table.units.get(column) or unit)
        keys = [key for key, (pattern, _) in _COLUMNS.items() if title and re.fullmatch(pattern, title)]
        # "CP" is a capacity rate or a heat capacity, whichever its unit says.
        for key in ([key for key in keys if converts(unit, _COLUMNS[key][1])] or keys)[:1]:
            if key in found and key != "name":
                words = key.replace("_", " ")
                raise InputError(
                    f"{table.name}: {quoted([found[key][0], column])} could each be the {words}. Rename one."
                )
            found.setdefault(key, (column, unit if _COLUMNS[key][1] else ""))
    for key in ("inlet", "outlet"):
        if key not in found:
            raise InputError(
                f'{table.name}: has no column of {key} temperatures. Head one "{key} (degC)", in any unit. '
                f"The columns are {quoted(table.frame.columns)}."
            )
    return found
