"""Showing how a table was read, before anything is trained on it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.files import PathLike, to_plain
from hxlab.datasets.tables.names import list_rows
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.roles import doubts_about_input, reason_to_leave_out
from hxlab.datasets.tables.table import Table

INSPECTION_FORMAT_VERSION = 1
_MOST_VALUES = 10


@dataclass(frozen=True)
class ColumnSummary:
    """One column. `mean`, `min` and `max` are over its finite numbers, and None for any other column."""

    name: str
    type: str
    """One of number, text, date and empty."""
    unit: str
    missing: int
    distinct: int
    mean: float | None
    min: float | None
    max: float | None
    values: Sequence[str]
    """The commonest words of a text column."""
    left_out: str | None
    """Why it is no default input; None if it is one."""


@dataclass(frozen=True)
class Inspection:
    """What `inspect_table` found.

    Attributes
    ----------
    name : str
        The file, as messages call it.
    rows : int
        The number of rows of data.
    columns : list of ColumnSummary
        Each has a `name`, a `type`, a `unit`, and counts of its `missing` and `distinct` values. A numeric column has
        its `mean`, `min` and `max`, and a text column has its commonest `values`. If a column would not be an input by
        default, `left_out` says why.
    decisions : mapping of str to str
        What was decided about the file. Each key but "format" is the option that overrides that decision.
    notes : list of str
        What you should know about the table, such as missing values.
    frame : DataFrame
        The data as they were read.

    Examples
    --------
    This continues the example of `inspect_table`.

    >>> inspection.rows, inspection.columns[1].max
    (3, 76.9)
    """

    name: str
    rows: int
    columns: Sequence[ColumnSummary]
    decisions: Mapping[str, str]
    notes: Sequence[str]
    frame: pd.DataFrame = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        """What `hxlab inspect --json` prints."""
        content = {
            "format_version": INSPECTION_FORMAT_VERSION,
            "name": self.name,
            "rows": self.rows,
            "columns": [asdict(column) for column in self.columns],
            "decisions": self.decisions,
            "notes": self.notes,
        }
        return dict(to_plain(content))


def inspect_table(table: PathLike | pd.DataFrame, *, read_options: ReadOptions | None = None) -> Inspection:
    """Read a table, and say what was decided about it and what each column holds.

    Parameters
    ----------
    table : path or DataFrame
        Delimited text, a workbook, a Parquet file or a DataFrame.
    read_options : ReadOptions, optional
        How to read the table, where hxlab should not work it out from the file.

    Returns
    -------
    Inspection
        A summary of each column, the decisions, and notes on anything doubtful.

    Examples
    --------
    >>> from pathlib import Path
    >>> from hxlab.pipelines import inspect_table
    >>> _ = Path("rig.csv").write_text("insert;duty\\n;kW\\ntape;41,2\\ncoil;76,9\\ntape;52,0\\n")
    >>> inspection = inspect_table("rig.csv")
    >>> [(column.name, column.type, column.unit) for column in inspection.columns]
    [('insert', 'text', ''), ('duty', 'number', 'kW')]
    """
    read = read_table(table, read_options)
    columns = [_summarise(read, name) for name in read.frame]
    notes = list(read.notes)
    for column in columns:
        if not column.left_out:
            notes += doubts_about_input(read, column.name)
        if column.missing and not column.left_out:
            rows = list_rows(read.row_numbers[_present(read, column.name).isna()])
            notes.append(f'"{column.name}" has no value in {rows}. A job that needs it leaves such rows out.')
    return Inspection(read.name, len(read.frame), columns, read.decisions, notes, read.frame)


def _present(table: Table, name: str) -> pd.Series:
    column = table.frame[name]
    return column.where(np.isfinite(column)) if table.types[name] == "number" else column


def _summarise(table: Table, name: str) -> ColumnSummary:
    present = _present(table, name).dropna()
    is_number = table.types[name] == "number"
    has_numbers = is_number and len(present) > 0
    return ColumnSummary(
        name=name,
        type=table.types[name],
        unit=table.units.get(name, ""),
        missing=len(table.frame) - len(present),
        distinct=len(np.unique(present)) if is_number else int(present.nunique()),
        mean=float(present.mean()) if has_numbers else None,
        min=float(present.min()) if has_numbers else None,
        max=float(present.max()) if has_numbers else None,
        values=[] if is_number else present.value_counts().index[:_MOST_VALUES].tolist(),
        left_out=reason_to_leave_out(table, name),
    )
