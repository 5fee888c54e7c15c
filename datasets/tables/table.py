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
    """Every row of a table, in place. Numbers are float64, all else is text, and a missing value is NaN."""

    frame: pd.DataFrame
    name: str
    """The file, as messages call it."""
    notes: Sequence[str]
    """What the user should know about how the file was read."""
    units: Mapping[str, str]
    """The unit of each column that has one, as the file spells it. Values are never converted."""
    types: Mapping[str, ColumnType]
    row_numbers: Indices
    """Where each row of `frame` stands in the file, counted from 1."""
    stray_words: Mapping[str, Mapping[int, str]]
    """For a numeric column, the words that stand where `frame` has NaN, by position."""
    decisions: Mapping[str, str]
    """What was decided, under the name of the option that overrides it."""
    layout_notes: Collection[str] = ()
    """Those of the `notes` that only tell of titles, units and blank rows."""
    codes: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    """For a numeric column, the instruments' codes for no reading that stand where `frame` has NaN, by position."""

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
