"""Choosing a table's inputs and targets, and the rows that are complete in them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hxlab.core.arrays import Indices, Mask
from hxlab.core.errors import InputError
from hxlab.core.wording import option
from hxlab.datasets.tables.limits import MAX_CATEGORIES
from hxlab.datasets.tables.names import counted, list_rows, quoted, shorten
from hxlab.datasets.tables.roles import RUNNING_INDEX, doubts_about_input, reason_to_leave_out, spelt_alike
from hxlab.datasets.tables.table import Table


@dataclass(frozen=True)
class Selection:
    """The complete rows of the chosen columns: numbers as floats, categories as text."""

    frame: pd.DataFrame
    inputs: list[str]
    targets: list[str]
    notes: list[str]
    """What was left out, and why. The table's own notes are not repeated here."""
    positions: Indices
    """Where each row stands in the table's frame."""


def select(
    table: Table,
    targets: Sequence[str],
    inputs: Sequence[str] | None = None,
    *,
    keep: Sequence[str] = (),
    verbatim: Sequence[str] = (),
) -> Selection:
    """Choose columns by their typed names. By default, every column that describes a run is an input.

    Columns in `keep`, such as a group label, come along and must be filled too, but are no default inputs. Words
    that differ only in case or spacing become one, except in the `verbatim` columns.
    """
    chosen_targets, kept = _resolve_all(table, targets), _resolve_all(table, keep)
    for target in chosen_targets:
        require_numbers(table, target)
    notes: list[str] = []
    chosen_inputs = _resolve_all(table, inputs or ()) or _default_inputs(table, chosen_targets, kept, notes)
    if both := [name for name in chosen_inputs if name in chosen_targets]:
        raise InputError(f"{table.name}: {quoted(both)} cannot be both an input and a target.")
    columns = list(dict.fromkeys([*chosen_inputs, *chosen_targets, *kept]))
    positions = complete_rows(table, columns, notes)
    frame = table.frame[columns].iloc[positions].reset_index(drop=True)
    for name in (name for name in columns if table.types[name] == "text" and name not in verbatim):
        frame[name], spellings = spelt_alike(frame[name]), set(frame[name])
        if merged := sorted(spellings - set(frame[name])):
            notes.append(f'In "{name}", case and spacing do not count, so {quoted(merged)} joined another spelling.')
    for name in chosen_inputs:
        if table.types[name] != "number":
            _check_categories(table.name, name, frame[name], notes)
        notes += doubts_about_input(table, name)
    return Selection(frame, chosen_inputs, chosen_targets, notes, positions)


def require_numbers(table: Table, column: str) -> None:
    """Raise unless a column is numeric, naming the first cell that is not."""
    if table.types[column] == "empty":
        raise InputError(f'{table.name}: column "{column}" has no values yet. Fill it in, or choose another column.')
    if table.types[column] != "number":
        cells = table.frame[column].dropna()
        words = cells[pd.to_numeric(cells, errors="coerce").isna()]
        position, word = next(iter((cells if words.empty else words).items()))
        raise InputError(
            f'{table.name}, row {table.row_numbers[position]}: column "{column}" holds "{shorten(word)}" where a '
            f"number is needed. Choose a numeric column, or name words that mean no value with {option('missing')}."
        )


def complete_rows(table: Table, columns: Sequence[str], notes: list[str]) -> Indices:
    """The positions of the rows with a value in each column. The others are listed in `notes`."""
    gaps = {name: ~_filled(table.frame[name]) for name in columns}
    _refuse_stray_words(table, gaps)
    incomplete = np.logical_or.reduce(list(gaps.values()))
    at_fault = quoted([name for name, gap in gaps.items() if gap.any()] or columns, joiner="or")
    if incomplete.all():
        raise InputError(f"{table.name}: no row is complete: each lacks {at_fault}. Fill them in or use other columns.")
    if incomplete.any():
        notes.append(
            f"Left out {incomplete.sum():,} of {counted(len(incomplete), 'row')} with no value for {at_fault}: "
            f"{list_rows(table.row_numbers[incomplete])}."
        )
    return np.flatnonzero(~incomplete)


def _resolve_all(table: Table, names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(table.resolve(name) for name in ([names] if isinstance(names, str) else names)))


def _filled(column: pd.Series) -> Mask:
    return np.asarray(np.isfinite(column) if column.dtype == np.float64 else column.notna())


def _refuse_stray_words(table: Table, gaps: dict[str, Mask]) -> None:
    # A row that a blank rules out anyway, such as a remark between two series, need not stop the job.
    blank = np.zeros(len(table.frame), dtype=bool)
    for name, gap in gaps.items():
        own = gap.copy()
        own[list(table.stray_words.get(name, ()))] = False
        blank |= own
    for name in gaps:
        for position in table.stray_words.get(name, ()):
            if not blank[position]:
                raise InputError(table.stray_message(name, position))


def _default_inputs(table: Table, targets: list[str], kept: list[str], notes: list[str]) -> list[str]:
    measured = np.logical_and.reduce([_filled(table.frame[name]) for name in targets]) if targets else None
    rows = measured if measured is not None and measured.any() else None
    reasons = {name: reason_to_leave_out(table, name, rows) for name in table.frame if name not in (*targets, *kept)}
    left_out = ", ".join(f'"{name}" ({reason})' for name, reason in reasons.items() if reason)
    inputs = [name for name, reason in reasons.items() if reason is None]
    # A sweep over 1, 2, 3, ... looks like an index, but with no other input it is the input.
    counters = [name for name, reason in reasons.items() if reason == RUNNING_INDEX]
    if not inputs and len(counters) == 1:
        notes.append(f"{quoted(counters)} looks like a running index, but is used because there is no other input.")
        return counters
    if not inputs:
        reason = f" Left out: {left_out}. Name the inputs with {option('input')}." if left_out else ""
        raise InputError(f"{table.name}: has no column to use as an input.{reason}")
    if left_out:
        notes.append(f"Not used as inputs: {left_out}. To use one, name all the inputs with {option('input')}.")
    return inputs


def _check_categories(source: str, name: str, column: pd.Series, notes: list[str]) -> None:
    levels = sorted(column.unique())
    if len(levels) > MAX_CATEGORIES:
        raise InputError(
            f'{source}: column "{name}" holds {len(levels):,} different words, and the limit for a category is '
            f'{MAX_CATEGORIES}. Leave it out of the inputs, or add --as-number "{name}" if it should be numeric.'
        )
    notes.append(f'"{name}" is a category with {counted(len(levels), "value")}: {quoted(levels)}.')
