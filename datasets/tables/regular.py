"""The fast path: Arrow reads a body in which each line is one full row."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from hxlab.datasets.tables.grid import Cells, Reading
from hxlab.datasets.tables.limits import MAX_LINE_BYTES
from hxlab.datasets.tables.spelling import GROUPED

_WHOLE = re.compile(r"-?[0-9]{1,15}")
_DECIMAL = {mark: re.compile(rf"-?[0-9]+(?:[{mark}][0-9]+)?(?:[eE][+-]?[0-9]+)?") for mark in ".,"}
_BLANKS = ["", "NA", "#N/A"]


def read_regular(body: Any, rows: int, sample: Sequence[Sequence[str]], reading: Reading) -> list[Cells] | None:
    """The columns of an Arrow buffer of `rows` lines, given its first full rows; None if some line is irregular."""
    columns = [[cell for cell in cells if cell not in _BLANKS] for cells in zip(*sample, strict=True)]
    marks = [_proven_mark(cells, reading) for cells in columns]
    decimal = "." if "." in marks or "," not in marks else ","
    types = [
        pa.float64() if mark == decimal else pa.int64() if cells and all(map(_WHOLE.fullmatch, cells)) else pa.string()
        for cells, mark in zip(columns, marks, strict=True)
    ]
    if not reading.options.as_text and (table := _parse(body, rows, types, _BLANKS, decimal, reading)) is not None:
        read = [_cells(column, decimal) for column in table.columns]
        # A row of NA stays and an empty row goes, and only the strings tell them apart.
        if any(cells.filled().all() for cells in read) or np.any([cells.filled() for cells in read], axis=0).all():
            return read
    table = _parse(body, rows, [pa.string()] * len(types), [""], ".", reading)
    return None if table is None else [Cells.of(column) for column in table.columns]


def _proven_mark(cells: Sequence[str], reading: Reading) -> str | None:
    """The decimal mark of a column of ordinary numbers, if one of them could not be read the other way."""
    for mark, pattern in _DECIMAL.items():
        allowed = reading.options.decimal in (None, mark) and mark != reading.delimiter
        if allowed and all(map(pattern.fullmatch, cells)):
            return mark if any(mark in cell and not re.match(GROUPED, cell) for cell in cells) else None
    return None


def _parse(body: Any, rows: int, types: list[Any], blanks: list[str], decimal: str, reading: Reading) -> Any:
    names = [str(index) for index in range(len(types))]
    try:
        table = csv.read_csv(
            pa.BufferReader(body),
            csv.ReadOptions(column_names=names, block_size=MAX_LINE_BYTES),
            csv.ParseOptions(delimiter=reading.delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict(zip(names, types, strict=True)),
                null_values=blanks,
                strings_can_be_null=True,
                decimal_point=decimal,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return table if table.num_rows == rows else None


def _cells(column: Any, decimal: str) -> Cells:
    if pa.types.is_string(column.type):
        return Cells.of(column)
    values = np.concatenate([chunk.to_numpy(zero_copy_only=False) for chunk in column.chunks], dtype=np.float64)
    return Cells(None, values, mark=decimal if pa.types.is_floating(column.type) else "")
