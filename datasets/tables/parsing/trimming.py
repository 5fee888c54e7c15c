"""Clearing a grid of what is not the table: empty rows, repeated headers, footers and stray cells."""

import functools
import re

import numpy as np
import pyarrow.compute as pc

from hxlab.core.arrays import Mask
from hxlab.core.wording import option
from hxlab.datasets.tables.names import bare_unit, counted, distinct, list_rows, quoted, shorten, tidy
from hxlab.datasets.tables.parsing.grid import Grid, Reading, mask
from hxlab.datasets.tables.parsing.spelling import kind_of

_TOTAL = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|mean|average|avg|mittelwert|moyenne|st\.? ?d(?:ev)?\.?):?", re.I
)
_STATISTIC = re.compile(r"(?:min(?:imum)?|max(?:imum)?|median|count|s\.?d\.?|std\.? dev\.?|standard deviation):?", re.I)
_LONGEST_FOOTER = 30


def trim(grid: Grid, reading: Reading) -> None:
    """Leave only the table's own rows and columns, each column with a name of its own."""
    grid.names = [tidy(name) for name in grid.names]
    if all(re.fullmatch(r"'.*'|", name) for name in grid.names):
        grid.names = [name[1:-1] for name in grid.names]
    filled = _drop_stray_columns(grid, reading)
    if not filled or not len(grid.row_numbers):
        raise reading.error(
            f"has no rows of data below its header. If it has no header, add {option('header-row', 0)}."
        )
    if not reading.exact:
        _drop_rows(grid, ~functools.reduce(np.logical_or, filled), reading)
    reading.decisions["last_row"] = str(grid.row_numbers[-1])
    _name_columns(grid, reading)


def _drop_rows(grid: Grid, empty: Mask, reading: Reading) -> None:
    repeated = _repeated_heads(grid)
    footer = np.zeros_like(empty) if reading.options.last_row else _footer(grid, empty | repeated)
    dropped = empty | repeated | footer
    kept = np.flatnonzero(~dropped)
    if not len(kept):
        raise reading.error(
            f"has no rows of data below its header. If it has no header, add {option('header-row', 0)}."
        )
    empty[: kept[0]] = empty[kept[-1] :] = False
    for rows, reason in ((empty, "empty"), (repeated, "the header again")):
        if rows.any():
            reading.note_layout(f"Skipped {list_rows(grid.row_numbers[rows])}: {reason}.")
    if footer.any():
        reading.notes.append(
            f"Left out {list_rows(grid.row_numbers[footer])}: a summary or remark below the table. "
            f"If it is data, give {option('last-row')}."
        )
    if dropped.any():
        grid.keep(~dropped)


def _drop_stray_columns(grid: Grid, reading: Reading) -> list[Mask]:
    """Drop the unnamed columns that are empty or stand apart, and return where the others are filled."""
    filled = [column.filled() for column in grid.columns]
    counts = [int(np.count_nonzero(cells)) for cells in filled]
    named = [at for at, name in enumerate(grid.names) if name]
    most = max((counts[at] for at in named or range(len(counts))), default=0)
    kept: list[int] = []
    strays: list[str] = []
    for at, name in enumerate(grid.names):
        apart = bool(kept) and kept[-1] < at - 1 and not counts[at - 1]
        if name:
            belongs = not apart or (counts[at] > 0 and kind_of(name) == "word") or 2 * counts[at] > most
            belongs = belongs or any(counts[later] for later in named if later > at)
        else:
            belongs = 2 * counts[at] > most and not (apart and named and at > named[-1])
            belongs = belongs or (counts[at] > 0 and not named and not apart)
        if belongs:
            kept.append(at)
        elif counts[at]:
            first = int(np.argmax(filled[at]))
            strays.append(f'"{shorten(grid.columns[at].cell(first), 30)}" in row {grid.row_numbers[first]}')
        elif name:
            strays.append(f'"{shorten(name, 30)}" beside the header')
    if strays:
        count = sum(counts[at] + bool(grid.names[at]) for at in set(range(len(counts))) - set(kept))
        reading.notes.append(
            f"Ignored {counted(count, 'stray cell')} beside the table, such as {strays[0]}. "
            "To keep a column, give it a name in the header."
        )
    grid.names, grid.units = [grid.names[at] for at in kept], [grid.units[at] for at in kept]
    grid.columns = [grid.columns[at] for at in kept]
    return [filled[at] for at in kept]


def _repeated_heads(grid: Grid) -> Mask:
    """Where logs were joined end to end, each with its own header and units."""
    found = np.zeros(len(grid.row_numbers), dtype=bool)
    named = [at for at, name in enumerate(grid.names) if kind_of(name) == "word"]
    if not named or any(grid.columns[at].plain is not None for at in named):
        return found
    found = ~found
    for at in named:
        spellings = {grid.names[at], grid.names[at].partition(" - ")[0]}
        found &= np.logical_or.reduce([mask(pc.equal(grid.columns[at].text, name)) for name in spellings])
    for position in (np.flatnonzero(found[:-1]) + 1).tolist() if any(grid.units) else ():
        found[position] |= [bare_unit(column.cell(position)) for column in grid.columns] == grid.units
    return found


def _footer(grid: Grid, skipped: Mask) -> Mask:
    """The rows at the end that hold totals, averages or a closing remark."""
    footer = np.zeros_like(skipped)
    positions = np.flatnonzero(~skipped)[-2 * _LONGEST_FOOTER :]
    if len(grid.columns) < 2 or all(column.plain is not None for column in grid.columns):
        return footer
    rows = [[column.cell(position) for column in grid.columns] for position in positions]
    for start in range(max(1, len(rows) - _LONGEST_FOOTER), len(rows)):
        set_apart = grid.row_numbers[positions[start]] > grid.row_numbers[positions[start - 1]] + 1
        if _is_footer(rows[start:], rows[:start], set_apart=bool(set_apart)):
            footer[positions[start:]] = True
            break
    return footer


def _is_footer(rows: list[list[str]], above: list[list[str]], *, set_apart: bool) -> bool:
    surely = set_apart
    for cells in rows:
        at, label = next((at, cell) for at, cell in enumerate(cells) if cell)
        earlier = [row[at] for row in above if row[at]]
        if kind_of(label) != "word" or re.sub(r"\d+", "", label) in {re.sub(r"\d+", "", cell) for cell in earlier}:
            return False
        out_of_place = 2 * sum(kind_of(cell) == "word" for cell in earlier) < len(earlier)
        is_remark = sum(kind_of(cell) != "blank" for cell in cells) == 1 and (len(cells) > 2 or not any(cells[1:]))
        if not (is_remark or _TOTAL.fullmatch(label) or _STATISTIC.fullmatch(label)):
            return False
        # Rows called "min", "mean" and "max" may be the very cases that someone wants predicted.
        surely = surely or out_of_place or (bool(_TOTAL.fullmatch(label)) and len(above) > 2)
        surely = surely or (is_remark and len(cells) > 2 and bool(re.search(r" .* |^\W+$", label)))
    return surely


def _name_columns(grid: Grid, reading: Reading) -> None:
    given = [tidy(name) for name in reading.options.names]
    if given and len(given) != len(grid.columns):
        raise reading.error(f"has {counted(len(grid.columns), 'column')}, but {option('names')} gives {len(given)}.")
    # A name merged down over the row of units is no unit.
    grid.units = ["" if tidy(unit) == name else unit for name, unit in zip(grid.names, grid.units, strict=True)]
    names = [name or f"column_{at + 1}" for at, name in enumerate(given or grid.names)]
    unnamed = [name for name, own in zip(names, given or grid.names, strict=True) if not own]
    if unnamed and len(unnamed) < len(names):
        reading.notes.append(f"Columns with no name are called {quoted(unnamed)}.")
    grid.names = distinct(names)
    if renamed := [name for name, own in zip(grid.names, names, strict=True) if name != own]:
        reading.notes.append(f"Some names are repeated, so the later columns are called {quoted(renamed)}.")
