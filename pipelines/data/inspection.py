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
    """A table as hxlab reads it. Each key of `decisions` but "format" is the option that overrides it."""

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
    """Read a table, and say what was decided and what each column holds."""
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
