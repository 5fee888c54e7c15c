"""Results of earlier runs, read from a table so that a search need not pay for them again."""

import logging

import pandas as pd

from hxlab.core.columns import VERDICT
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.units import convert
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.selection import require_numbers
from hxlab.datasets.tables.table import Table
from hxlab.pipelines.cases.loading import Case

_log = logging.getLogger("hxlab")


def read_earlier_results(case: Case, source: PathLike | pd.DataFrame) -> pd.DataFrame:
    """The table's variables and outputs under the case's names, in SI. A column without a unit is SI already."""
    table, problem = read_table(source), case.problem
    words = {*VERDICT, *(item.name for item in problem.model.inputs if item.kind == "text")}
    optional = [*(output.name for output in problem.model.outputs), *problem.fixed, *VERDICT]
    names = dict.fromkeys([*problem.space.names, *problem.responses, *filter(table.has, optional)])
    frame = pd.DataFrame({name: _column(case, table, name, numeric=name not in words) for name in names})
    usable = frame[problem.space.names].notna().all(axis=1)
    for name, value in problem.fixed.items():
        if name in frame:
            usable &= (
                frame[name] == value if isinstance(value, str) else (frame[name] - value).abs() <= 1e-6 * abs(value)
            )
    for note in table.notes:
        _log.info("%s", note)
    if not usable.all():
        rows = ", ".join(str(table.row_numbers[position]) for position in frame.index[~usable][:20])
        message = "%s: %d rows are left out, as they lack a searched input or differ in a fixed one (rows %s)."
        _log.warning(message, table.name, (~usable).sum(), rows)
    return frame[usable].drop(columns=list(problem.fixed), errors="ignore").fillna(dict.fromkeys(words, ""))


def _column(case: Case, table: Table, name: str, *, numeric: bool) -> pd.Series:
    column = table.resolve(name)
    if not numeric:
        return table.frame[column].astype(object)
    require_numbers(table, column)
    written, wanted = table.units.get(column), case.unit_of(name)
    try:
        return convert(table.frame[column], written, wanted) if written and wanted else table.frame[column]
    except InputError as error:
        raise InputError(f'{table.name}: column "{column}" {error}.') from error
