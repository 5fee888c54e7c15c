"""A user's columns of a case's inputs and outputs, from the units of their headers to SI."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.fluids import own_fluids
from hxlab.cases.loading import Case
from hxlab.cases.section import refuse_gauge_difference
from hxlab.cases.volumes import stream_density
from hxlab.core.errors import InputError
from hxlab.core.units import MASS_FLOW, convert, si_unit
from hxlab.datasets.tables.names import usual_unit
from hxlab.datasets.tables.selection import require_numbers
from hxlab.datasets.tables.table import Table


def column_in_si(case: Case, name: str, values: Any, unit: str, conditions: Mapping[str, Any] | None = None) -> Any:
    """Values of one of the case's inputs or outputs, written in `unit`, in SI. Errors read on from the column's name.

    A flow may be by volume. Its density is then taken at `conditions`, the same rows' other inputs in SI, such as
    "hot.inlet"; whatever they lack is the case's own.
    """
    if not unit:
        return values
    refuse_gauge_difference(name, unit)
    model, stream = case.nominal.model, name.removesuffix(".flow")
    density = None
    if any(item.name == f"{stream}.fluid" and item.names_a_fluid for item in model.inputs) and not case.simulated:
        given = {key: np.asarray(column) for key, column in (conditions or {}).items()}
        density = partial(stream_density, stream, {**case.design(), **given}, own_fluids(model))
    return convert(values, unit, case.unit_of(name) or _undeclared_unit(case, unit), density)


def _undeclared_unit(case: Case, unit: str) -> str:
    """A model's own plain number stays one. A simulator works in SI, whether or not its case names the unit."""
    if not case.simulated:
        return ""
    if "$" in (target := si_unit(unit)) and target != "$":
        raise InputError(
            "is a price, which has no SI unit to go by. If its numbers are as the simulator has them, take the unit "
            "out of its header"
        )
    return target


def find_column(table: Table, name: str) -> tuple[str, str] | None:
    """The column of this name with its unit, be that one that the table's reader knows or not."""
    if table.has(name):
        column = table.resolve(name)
        return column, usual_unit(table.units.get(column, ""))
    headers = (re.fullmatch(rf"(?i){re.escape(name)}\s*\((.+)\)", column) for column in table.frame)
    return next(((header[0], header[1].strip()) for header in headers if header), None)


def columns_in_si(case: Case, table: Table, names: Iterable[str], *, words: Iterable[str] = ()) -> pd.DataFrame:
    """These columns of a table, such as "hot.flow (gpm)", under the case's names and in SI.

    The case's text inputs, and any other `words`, are left as they are.
    """
    words = {*words, *(item.name for item in case.problem.model.inputs if item.kind == "text")}
    names, columns = list(names), {}
    # A flow comes after the temperature and pressure that its density may need.
    for name in sorted(names, key=lambda name: case.unit_of(name) == MASS_FLOW):
        column, unit = find_column(table, name) or (table.resolve(name), "")
        if name in words:
            columns[name] = table.frame[column].astype(object)
            continue
        require_numbers(table, column)
        try:
            columns[name] = column_in_si(case, name, table.frame[column], unit, columns)
        except InputError as error:
            raise InputError(f'{table.name}: column "{column}" {str(error).rstrip(".")}.'.replace("?.", "?")) from error
    return pd.DataFrame(columns)[names]
