"""The fast path: Arrow reads a body in which each line is one full row."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from hxlab.datasets.tables.limits import MAX_LINE_BYTES
from hxlab.datasets.tables.parsing.grid import Cells, Reading
from hxlab.datasets.tables.parsing.spelling import GROUPED

_WHOLE = re.compile(r"-?[0-9]{1,15}")
_DECIMAL = {mark: re.compile(rf"-?[0-9]+(?:[{mark}][0-9]+)?(?:[eE][+-]?[0-9]+)?") for mark in ".,"}
_PIECE_BYTES = 2**23
_BLANKS = ["", "NA", "#N/A"]


def read_regular(
    pieces: Sequence[Any], rows: int, sample: Sequence[Sequence[str]], reading: Reading
) -> list[Cells] | None:
    """The columns of `rows` lines, given their first full rows; None if some line is irregular."""
    columns = [[cell for cell in cells if cell not in _BLANKS] for cells in zip(*sample, strict=True)]
    marks = [_proven_mark(cells, reading) for cells in columns]
    decimal = "." if "." in marks or "," not in marks else ","
    types = [
        pa.float64() if mark == decimal else pa.int64() if cells and all(map(_WHOLE.fullmatch, cells)) else pa.string()
        for cells, mark in zip(columns, marks, strict=True)
    ]
    read = None if reading.options.as_text else _parse(pieces, rows, types, _BLANKS, decimal, reading)
    # A row of NA stays and an empty row goes, and only the strings tell them apart.
    if read and (any(cells.filled().all() for cells in read) or np.any([c.filled() for c in read], axis=0).all()):
        return read
    return _parse(pieces, rows, [pa.string()] * len(types), [""], ".", reading)


def cut_into_pieces(data: bytes, start: int, end: int) -> list[Any]:
    """Whole lines as Arrow buffers, small enough for each to be parsed in the memory that the last one used."""
    pieces = []
    while start < end:
        cut = data.find(b"\n", start + _PIECE_BYTES, end) + 1 or end
        # A cut inside a quoted cell would make two rows of one.
        cut = end if data.find(b'"', start, cut) >= 0 and data.count(b'"', start, cut) % 2 else cut
        pieces.append(pa.py_buffer(data)[start:cut])
        start = cut
    return pieces


def _proven_mark(cells: Sequence[str], reading: Reading) -> str | None:
    """The decimal mark of a column of ordinary numbers, if one of them could not be read the other way."""
    for mark, pattern in _DECIMAL.items():
        allowed = reading.options.decimal in (None, mark) and mark != reading.delimiter
        if allowed and all(map(pattern.fullmatch, cells)):
            return mark if any(mark in cell and not re.match(GROUPED, cell) for cell in cells) else None
    return None


def _parse(
    pieces: Sequence[Any], rows: int, types: list[Any], blanks: list[str], decimal: str, reading: Reading
) -> list[Cells] | None:
    names = [str(index) for index in range(len(types))]
    options = (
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
    columns: list[Any] = [[] if pa.types.is_string(kind) else np.empty(rows) for kind in types]
    done = 0
    for piece in pieces:
        try:
            table = csv.read_csv(pa.BufferReader(piece), *options)
        except pa.ArrowInvalid:
            return None
        if done + table.num_rows > rows:
            return None
        for column, parsed in zip(columns, table.columns, strict=True):
            if isinstance(column, list):
                column.extend(parsed.chunks)
            else:
                parts = [chunk.to_numpy(zero_copy_only=False) for chunk in parsed.chunks]
                np.concatenate(parts, out=column[done : done + table.num_rows])
        done += table.num_rows
    return (
        [_cells(column, kind, decimal) for column, kind in zip(columns, types, strict=True)] if done == rows else None
    )


def _cells(column: Any, kind: Any, decimal: str) -> Cells:
    if pa.types.is_string(kind):
        return Cells.of(pa.chunked_array(column, kind))
    return Cells(None, column, mark=decimal if pa.types.is_floating(kind) else "")
