"""A table as it was read, with a record of what the reader decided."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from hxlab.core.arrays import Indices
from hxlab.core.wording import option
from hxlab.datasets.tables.names import matching, resolve, shorten

ColumnType: TypeAlias = Literal["number", "text", "date", "empty"]


@dataclass(frozen=True)
class Table:
    """A table as `read_table` returns it, with every row in its place.

    Attributes
    ----------
    frame : DataFrame
        The data. Numbers are float64, all else is text, and a missing value is NaN.
    name : str
        The file, as messages call it.
    notes : list of str
        What you should know about how the file was read.
    units : mapping of str to str
        The unit of each column that has one, as the file spells it.
    types : mapping of str to str
        The type of each column: "number", "text", "date" or "empty".
    row_numbers : ndarray
        Where each row of `frame` stands in the file, counted from 1.
    stray_words : mapping
        For each numeric column, the words that stand in the file where `frame` has NaN, by the row's position.
    decisions : mapping of str to str
        What was decided about the file, under the name of the option that overrides each decision.
    layout_notes : list of str
        Those of the `notes` that only tell of titles, units and blank rows.
    codes : mapping
        For each numeric column, the codes by which an instrument marked a missing reading, by the row's position.
        `frame` has NaN in their place.

    Examples
    --------
    This continues the example of `read_table`.

    >>> table.units
    {'flow': 'kg/s', 'duty': 'kW'}
    >>> table.row_numbers.tolist()
    [3, 4]
    """

    frame: pd.DataFrame
    name: str
    notes: Sequence[str]
    units: Mapping[str, str]
    types: Mapping[str, ColumnType]
    row_numbers: Indices
    stray_words: Mapping[str, Mapping[int, str]]
    decisions: Mapping[str, str]
    layout_notes: Collection[str] = ()
    codes: Mapping[str, Mapping[int, str]] = field(default_factory=dict)

    def resolve(self, name: str) -> str:
        """The column that a typed name means, whatever its case and padding, and with or without its unit."""
        return resolve(str(name), list(self.frame.columns), self.units, source=self.name)

    def has(self, name: str) -> bool:
        """Whether any column fits a typed name."""
        return bool(matching(name, self.frame.columns, self.units))

    def stray_message(self, column: str, position: int) -> str:
        """The error for a word in a numeric column."""
        word = shorten(self.stray_words[column][position])
        return (
            f'{self.name}, row {self.row_numbers[position]}: column "{column}" holds "{word}" where a number is '
            f"needed. Correct the cell, or add {option('missing', [word])} to leave such rows out, or "
            f"{option('as-text', [column])} if the column holds categories."
        )

    def with_stray_words(self) -> pd.DataFrame:
        """The frame with its stray words and codes put back, for a copy of the table that loses nothing."""
        frame = self.frame.copy()
        for column in {**self.stray_words, **self.codes}:
            words = {**self.stray_words.get(column, {}), **self.codes.get(column, {})}
            cells = np.array([None if value != value else repr(value) for value in frame[column].tolist()], object)
            cells[list(words)] = list(words.values())
            frame[column] = cells
        return frame
