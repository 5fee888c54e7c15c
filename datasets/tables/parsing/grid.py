"""A table on its way in: cells that have been split from the file, but not yet understood."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.errors import InputError
from hxlab.datasets.tables.limits import check_shape
from hxlab.datasets.tables.options import ReadOptions

_CHUNK_ROWS = 2_000
_PADDING = " \t\r\n\u00a0\u202f\u2009\u3000\ufeff\u200b\u200e\u200f"


class StoredNumber(str):
    """The text of a cell that was stored as a number, so that its point is certainly a decimal point."""


class Row(NamedTuple):
    """One row's trimmed cells, and its place in the file counted from 1."""

    number: int
    cells: list[str]


@dataclass
class Reading:
    """One reading of one table: what was asked for, and what has been decided so far."""

    source: str
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    layout_notes: set[str] = field(default_factory=set)
    decisions: dict[str, str] = field(default_factory=dict)
    delimiter: str = ""
    exact: bool = False
    """Whether a program's own rows and strings are being read, which hold no titles, footers or guards."""

    def note_layout(self, note: str) -> None:
        """Note a title, a row of units or a blank row: something that leaves out no data."""
        self.notes.append(note)
        self.layout_notes.add(note)

    def error(self, message: str, *, row: int | None = None) -> InputError:
        """The error for a fault in this table."""
        return InputError(f"{self.source}{'' if row is None else f', row {row}'}: {message}")


@dataclass(frozen=True)
class Cells:
    """One column. `plain` holds its values if every cell is an ordinary number, which spares all other parsing."""

    strings: Any
    """An Arrow array with nulls for blanks, or None for a column that was stored as numbers."""
    plain: Array | None
    stored: Mask | None = None
    """The cells that were stored as numbers, in a column of mixed types."""
    mark: str = ""
    """The decimal mark, if the column was parsed as it was read."""

    @classmethod
    def of(cls, strings: Any, stored: Mask | None = None) -> "Cells":
        """The column of these Arrow strings."""
        plain = _plain_numbers(strings)
        if plain is None:
            strings = pc.utf8_trim(strings, _PADDING)
            strings = pc.if_else(pc.equal(strings, ""), None, strings)
            plain = _plain_numbers(strings)
        return cls(strings, plain, stored)

    @property
    def text(self) -> Any:
        """The cells as Arrow strings."""
        return pa.array(self.plain, from_pandas=True).cast(pa.string()) if self.strings is None else self.strings

    def filled(self) -> Mask:
        """Where the cell is not blank."""
        return (
            ~np.isnan(self.plain) if self.plain is not None and self.strings is None else mask(self.strings.is_valid())
        )

    def cell(self, position: int) -> str:
        """One cell's text."""
        if self.plain is not None and self.strings is None:
            return "" if np.isnan(self.plain[position]) else str(self.plain[position]).removesuffix(".0")
        return str(self.strings[int(position)].as_py() or "")

    def keep(self, rows: Mask) -> "Cells":
        """The column of just these rows."""
        stored = None if self.stored is None else self.stored[rows]
        if self.plain is None:
            return Cells.of(self.strings.filter(rows), stored)
        return Cells(None if self.strings is None else self.strings.filter(rows), self.plain[rows], stored, self.mark)


@dataclass
class Grid:
    """The rows below the header, by column. `names` and `units` are as long as `columns`, with "" for none."""

    names: list[str]
    units: list[str]
    columns: list[Cells]
    row_numbers: Indices

    def keep(self, rows: Mask) -> None:
        """Drop the other rows."""
        self.columns = [column.keep(rows) for column in self.columns]
        self.row_numbers = self.row_numbers[rows]


def mask(flags: Any) -> Mask:
    """Arrow booleans as a NumPy mask, with False for null."""
    return np.array(flags.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)


def _plain_numbers(strings: Any) -> Array | None:
    try:
        # Arrow goes on to the end after a failure, so text columns are found out on a few cells.
        strings[:64].cast(pa.float64())
        return np.asarray(strings.cast(pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def gather(rows: Iterable[Row], source: str, *, typed: bool = False) -> tuple[list[Cells], Indices]:
    """Turn rows of any lengths into columns and row numbers. `typed` rows may hold a `StoredNumber`."""
    chunks: list[list[Any]] = []
    stored: list[list[Mask]] = []
    numbers: list[int] = []
    remaining = iter(rows)
    while chunk := list(islice(remaining, _CHUNK_ROWS)):
        check_shape(source, len(numbers) + len(chunk), max(len(chunks), *(len(row.cells) for row in chunk)))
        columns: list[Sequence[str]] = list(zip_longest(*(row.cells for row in chunk), fillvalue=""))
        for _ in range(len(chunks), len(columns)):
            chunks.append([pa.nulls(len(numbers), pa.string())])
            stored.append([np.zeros(len(numbers), dtype=bool)])
        for index, cells in enumerate(columns + [[""] * len(chunk)] * (len(chunks) - len(columns))):
            chunks[index].append(pa.array(cells, pa.string()))
            if typed:
                stored[index].append(np.array([type(cell) is StoredNumber for cell in cells]))
        numbers += [row.number for row in chunk]
    masks = [np.concatenate(parts) if typed else None for parts in stored]
    cells_of = [Cells.of(pa.chunked_array(parts), own) for parts, own in zip(chunks, masks, strict=True)]
    return cells_of, np.array(numbers, dtype=np.intp)


def make_grid(names: Sequence[str], units: Sequence[str], columns: list[Cells], row_numbers: Indices) -> Grid:
    """A grid, with blanks added until names, units and columns are equally many."""
    width = max(len(names), len(columns))
    blank = Cells.of(pa.nulls(len(row_numbers), pa.string()))
    return Grid(
        [*names, *[""] * width][:width],
        [*units, *[""] * width][:width],
        [*columns, *[blank] * width][:width],
        row_numbers,
    )
