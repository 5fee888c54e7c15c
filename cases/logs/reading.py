"""From a table of measurements to a log of a case's inputs and outputs."""

import logging
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.columns import column_in_si
from hxlab.cases.loading import Case
from hxlab.cases.logs.headers import column_option, likely_columns, mapping_advice, match_columns
from hxlab.cases.section import LOWEST_BARE_KELVIN
from hxlab.core.arrays import Array, Value
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.units import MASS_FLOW, TEMPERATURE, convert
from hxlab.datasets.tables.names import split_unit
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.selection import require_numbers
from hxlab.datasets.tables.table import Table
from hxlab.engineering.calibration.log import Clock, Log, is_condition
from hxlab.physics.two_stream.process import REQUIREMENTS

_TIME = re.compile(r"(?i)(?:elapsed[ _]?)?(time|date|days?|hours?|minutes?|timestamp|t)(?: ?\((days?)\))?")
_MOST_LISTED = 8
_logger = logging.getLogger("hxlab")


def read_log(
    case: Case, source: PathLike | pd.DataFrame, columns: Mapping[str, str] | None, options: ReadOptions | None
) -> Log:
    """Read a table, and match its columns to the case by their names or by `columns`."""
    table, model = read_table(source, options), case.nominal.model
    for note in table.notes:
        _logger.info("%s", note)
    found, declared = match_columns(case, table, columns or {}), {item.name: item for item in model.inputs}
    likely = likely_columns(case, table, found)
    if not found.keys() & declared:
        example = next((name for name in declared if case.unit_of(name) == MASS_FLOW), next(iter(declared), "NAME"))
        raise InputError(
            f"{table.name}: no column is named as an input of {case.name}. {mapping_advice(table, likely, example)}"
        )
    design, values = _as_built(case), dict[str, Any]()
    # A flow comes after the temperature and pressure that its density may need.
    for name in sorted(found, key=lambda name: case.unit_of(name) == MASS_FLOW):
        header, unit = found[name]
        if name in declared and declared[name].kind == "text":
            values[name] = table.frame[header].fillna(str(design[name])).to_numpy(object)
        else:
            values[name] = _numbers(case, table, name, header, unit, values, measured=name not in declared)
        if name in declared and declared[name].default != declared[name].default and "." not in name:
            # A blank in an optional dimension leaves it to the case, unlike a reading that was lost.
            values[name] = np.where(np.isnan(values[name]), design[name], values[name])
    notes = [f"Some columns were not recognised. {mapping_advice(table, likely, '')}"] if likely else []
    if middling := [name for name in case.nominal.space.names if name not in found]:
        listed = ", ".join(f"{name} = {case.units.text(design[name], case.unit_of(name), name)}" for name in middling)
        notes.append(f"Searched in this case and not in the log, so taken at mid-range: {listed}.")
    if absent := [name for name in declared if is_condition(name) and name not in found and not case.simulated]:
        notes.append(f"Not in the log, so as in the case on every row: {', '.join(absent)}.")
    used = {header for header, _ in found.values()}
    clock, times = _clock(table, used), _time_columns(table, used)
    # A lone "T" is more often a temperature.
    if clock is None and (bare := [header for header in times if len(split_unit(header)[0]) > 1]):
        notes.append(
            f'"{bare[0]}" has no unit of time, so the rows are taken in their order. Put one in its header, such as '
            "(s), or (day) for a spreadsheet's serial dates."
        )
    if spare := _spare_columns(table, {*used, *likely.values(), *times}):
        notes.append(f"Taken as neither inputs nor measurements: {spare}.")
    for note in notes:
        _logger.warning("%s", note)
    return Log(
        table,
        design,
        {name: values[name] for name in declared if name in values},
        {item.name: values[item.name] for item in model.outputs if item.name in values},
        {name: header for name, (header, _) in found.items()},
        table.row_numbers,
        clock,
        mapping_advice(table, likely, "hot_outlet" if "hot.inlet" in declared else model.outputs[0].name),
        notes,
    )


def _spare_columns(table: Table, known: set[str]) -> str:
    """The other columns of numbers, as a short list. One may hold a dimension that the user expects to count."""
    spare = [f'"{header}"' for header in table.frame if header not in known and table.types[header] == "number"]
    more = len(spare) - _MOST_LISTED
    return ", ".join(spare[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def _as_built(case: Case) -> dict[str, Value]:
    """The case's design without the duty that it was to meet, which a log's conditions need not allow."""
    design = case.design()
    stated = [name for name in REQUIREMENTS if name in design and design[name] == design[name]]
    if not stated or case.simulated:
        return design
    own = case.nominal.model.evaluate(design).outputs
    sides = ("cold",) if own.get("condensed_fraction", np.zeros(1))[0] > 0 else ("hot", "cold")
    for side in (side for side in sides if design.get(f"{side}.flow", 0) != design.get(f"{side}.flow", 0)):
        design[f"{side}.flow"] = float(own[f"{side}_flow"][0])
    return design | dict.fromkeys(stated, np.nan)


def _numbers(
    case: Case, table: Table, name: str, header: str, unit: str, others: Mapping[str, Any], *, measured: bool
) -> Array:
    if measured and table.types[header] == "empty":
        return np.full(len(table.frame), np.nan)
    require_numbers(table, header)
    typed = table.frame[header].to_numpy(float)
    typed = np.where(np.isinf(typed), np.nan, typed)
    if np.isnan(typed).all():
        return typed
    if not unit and case.unit_of(name) == TEMPERATURE and 0 < np.nanmedian(np.abs(typed)) < LOWEST_BARE_KELVIN:
        raise InputError(
            f'{table.name}: column "{header}" has no unit, and is very cold in kelvin. Put the unit in its header, '
            f"or add {column_option({name: f'{header} (degC)'})}."
        )
    try:
        return np.asarray(column_in_si(case, name, typed, unit, others), dtype=float)
    except InputError as error:
        raise InputError(f'{table.name}: column "{header}" {str(error).rstrip(".")}.'.replace("?.", "?")) from error


def _clock(table: Table, used: set[str]) -> Clock | None:
    """The log's dates and times, or else its column of elapsed time."""
    if dates := [header for header in table.frame if table.types[header] == "date"][:2]:
        joined = table.frame[dates[0]].str.cat(table.frame[dates[-1]], sep=" ")
        for texts in (joined, table.frame[dates[0]]) if len(dates) == 2 else (table.frame[dates[0]],):
            if (times := _times(texts)).notna().mean() > 0.5:
                seconds = (times - times.min()).dt.total_seconds().to_numpy()
                return Clock(seconds, f"Time since {texts[times.idxmin()]}")
    for header, unit in _time_columns(table, used).items():
        try:
            seconds = convert(table.frame[header].to_numpy(float), unit, "s")
        except InputError:
            continue
        return Clock(seconds - np.nanmin(seconds), "Time since the first row")
    return None


def _time_columns(table: Table, used: set[str]) -> dict[str, str]:
    """The columns of numbers that are named as a time, each with its unit, or else its name, which may be one."""
    found = {}
    for header in (header for header in table.frame if header not in used and table.types[header] == "number"):
        quantity, unit = split_unit(header)
        if named := _TIME.fullmatch(quantity):
            found[header] = table.units.get(header) or unit or (named[2] or named[1]).lower()
    return found


def _times(texts: pd.Series) -> pd.Series:
    """Dates with the month or the day first, whichever reads more of them and then spans less."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        both = [pd.to_datetime(texts, errors="coerce", utc=True, dayfirst=first) for first in (False, True)]
    return min(both, key=lambda times: (times.isna().sum(), times.max() - times.min()))
