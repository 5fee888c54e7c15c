"""Results of earlier runs, read from a table so that a search need not pay for them again."""

import logging

import pandas as pd

from hxlab.cases.columns import columns_in_si, find_column
from hxlab.cases.loading import Case
from hxlab.core.columns import VERDICT
from hxlab.core.files import PathLike
from hxlab.core.units import si_unit
from hxlab.datasets.tables.reader import read_table

_log = logging.getLogger("hxlab")


def read_earlier_results(case: Case, source: PathLike | pd.DataFrame) -> pd.DataFrame:
    """The table's variables and outputs under the case's names, in SI. A column without a unit is SI already."""
    table, problem = read_table(source), case.problem
    words = {*VERDICT, *(item.name for item in problem.model.inputs if item.kind == "text")}
    optional = [*(output.name for output in problem.model.outputs), *problem.fixed, *VERDICT]
    names = dict.fromkeys(
        [*problem.space.names, *problem.responses, *(name for name in optional if find_column(table, name))]
    )
    frame = columns_in_si(case, table, names, words=words)
    usable = frame[problem.space.names].notna().all(axis=1)
    for name, value in problem.fixed.items():
        if name in frame:
            usable &= (
                frame[name] == value if isinstance(value, str) else (frame[name] - value).abs() <= 1e-6 * abs(value)
            )
    for name in names:
        column, unit = find_column(table, name) or ("", "")
        if unit and name not in words and case.simulated and not case.unit_of(name) and si_unit(unit) != unit:
            _log.info(
                '%s: "%s" is converted to %s, as a simulator works in SI.',
                table.name,
                column,
                si_unit(unit) or "a plain number",
            )
    for note in table.notes:
        _log.info("%s", note)
    if not usable.all():
        rows = ", ".join(str(table.row_numbers[position]) for position in frame.index[~usable][:20])
        message = "%s: %d rows are left out, as they lack a searched input or differ in a fixed one (rows %s)."
        _log.warning(message, table.name, (~usable).sum(), rows)
    return frame[usable].drop(columns=list(problem.fixed), errors="ignore").fillna(dict.fromkeys(words, ""))
