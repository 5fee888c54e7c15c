"""A network's streams from a spreadsheet, with a row for each, under the names that stream tables commonly use."""

import json
from typing import TYPE_CHECKING, Any

import pandas as pd

from hxlab.cases.headers import QUANTITIES, find_columns, no_column
from hxlab.cases.section import Section
from hxlab.cases.source import CaseSource
from hxlab.cases.table_options import READER_KEYS, as_key, read_options
from hxlab.core.errors import InputError
from hxlab.core.units import TEMPERATURE, to_si
from hxlab.core.wording import spelling_options
from hxlab.datasets.tables.names import quoted

if TYPE_CHECKING:
    from hxlab.datasets.tables.table import Table

_PROPERTIES = ("density", "heat_capacity", "viscosity", "conductivity")
_KEYS = ("name", "inlet", "outlet", "capacity_rate", "film_coefficient", "duty", "fluid", "flow", "pressure", "fouling")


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

    columns = find_columns(table, [*_KEYS, *_PROPERTIES])
    for key in (key for key in ("inlet", "outlet") if key not in columns):
        raise no_column(table, f"{key} temperatures", f"{key} (degC)")
    numeric = [column for key, (column, _) in columns.items() if QUANTITIES[key].unit]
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
