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
    """Choices about how to read a table, for when hxlab should not work them out.

    Whatever you leave out is worked out from the file. Rows are counted from 1, as an editor or a spreadsheet shows
    them.

    Parameters
    ----------
    sheet : str or int, optional
        The sheet of a workbook, by its name or by its place counted from 1.
    encoding : str, optional
        The encoding of a text file, such as "cp1251".
    delimiter : str, optional
        What separates the cells: one punctuation mark, or "comma", "semicolon", "tab", "bar", "spaces" or "wide-spaces"
        (two or more).
    decimal : {"point", "comma"}, optional
        The decimal mark.
    date_order : {"dmy", "mdy"}, optional
        Whether the day or the month comes first in a log's dates, such as 03/04/2026.
    comment : str, optional
        The mark that starts a comment line, or "none" if there are no comments.
    header_row : int, optional
        The row of column names, or 0 if there is none.
    units_row : int, optional
        The row of units, or 0 if there is none.
    last_row : int, optional
        The last row of data.
    names : list of str, optional
        Names for all the columns, in place of the file's own.
    missing : list of str, optional
        Further words or numbers that stand for a missing value.
    as_text : list of str, optional
        Columns to read as categories, even if they hold numbers.
    as_number : list of str, optional
        Columns to read as numbers.

    Examples
    --------
    >>> from pathlib import Path
    >>> from hxlab.datasets import ReadOptions, read_table
    >>> _ = Path("tubes.csv").write_text("grade,duty\\n304,51.5\\n316,broken\\n")
    >>> read_table("tubes.csv", ReadOptions(as_text=["grade"], missing=["broken"])).frame
      grade  duty
    0   304  51.5
    1   316   NaN
    """

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    comment: str | None = None
    header_row: int | None = None
    units_row: int | None = None
    last_row: int | None = None
    names: Sequence[str] = ()
    missing: Sequence[str] = ()
    as_text: Sequence[str] = ()
    as_number: Sequence[str] = ()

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
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f'date_order must be "dmy" or "mdy", not {self.date_order!r}.')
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
