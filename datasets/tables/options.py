"""Overrides for each decision that the table reader makes."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from hxlab.core.errors import InputError

SPACES = " "
WIDE_SPACES = "  "
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "spaces": SPACES, "wide-spaces": WIDE_SPACES}
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a table. Whatever is left as None is worked out from the file.

    Rows are counted from 1, as an editor or a spreadsheet shows them; 0 means that there is no such row.
    """

    sheet: str | int | None = None
    """A workbook's sheet, by name or by its place from 1."""
    encoding: str | None = None
    """A text file's encoding, such as "cp1251"."""
    delimiter: str | None = None
    """One character, or comma, semicolon, tab, bar, spaces or wide-spaces (two or more)."""
    decimal: str | None = None
    """The decimal mark: point or comma."""
    comment: str | None = None
    """What starts a comment line, or "none"."""
    header_row: int | None = None
    """The row of column names."""
    units_row: int | None = None
    """The row of units."""
    last_row: int | None = None
    """The last row of data."""
    names: Sequence[str] = ()
    """Names for all the columns, in place of the file's own."""
    missing: Sequence[str] = ()
    """More words or numbers that stand for a missing value."""
    as_text: Sequence[str] = ()
    """Columns to read as categories."""
    as_number: Sequence[str] = ()
    """Columns to read as numbers."""

    def __post_init__(self) -> None:
        for name in ("names", "missing", "as_text", "as_number"):
            given = getattr(self, name)
            listed = [given] if isinstance(given, str | int | float) else given
            if not isinstance(listed, Iterable) or isinstance(listed, Mapping):
                raise InputError(f"{name} must be a list, not {given!r}.")
            object.__setattr__(self, name, tuple(str(item).strip() for item in listed))
        for name in ("header_row", "units_row", "last_row"):
            row = getattr(self, name)
            if row is not None and (not isinstance(row, int) or isinstance(row, bool) or row < 0):
                raise InputError(f"{name} must be a row number counted from 1, or 0 for none, not {row!r}.")
        self._check_marks()
        self._check_encoding()

    def _check_marks(self) -> None:
        if self.delimiter is not None:
            mark = {**DELIMITERS, "\\t": "\t", "space": SPACES}.get(str(self.delimiter).lower(), str(self.delimiter))
            if mark != WIDE_SPACES and (len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0'):
                raise InputError(
                    f"delimiter must be one punctuation mark or one of {', '.join(DELIMITERS)}, not {self.delimiter!r}."
                )
            object.__setattr__(self, "delimiter", mark)
        if self.decimal is not None:
            mark = DECIMAL_MARKS.get(str(self.decimal).lower(), self.decimal)
            if mark not in DECIMAL_MARKS.values():
                raise InputError(f'decimal must be "point" or "comma", not {self.decimal!r}.')
            object.__setattr__(self, "decimal", mark)
        if self.comment is not None and not (isinstance(self.comment, str) and self.comment.strip()):
            raise InputError(f'comment must be a mark such as "%", or "none", not {self.comment!r}.')

    def _check_encoding(self) -> None:
        if self.encoding is None:
            return
        try:
            "".encode(codecs.lookup(self.encoding).name)
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(
                f'encoding {self.encoding!r} is unknown. Use a name such as "utf-8", "cp1252" or "shift_jis".'
            ) from error
