"""Writing tables: whole or not at all, with exact numbers and with text that no spreadsheet runs as a formula."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hxlab.core.errors import InputError
from hxlab.core.files import PathLike, replacing, write_failure

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": "\t", ".dat": "\t"}
_PARQUET = (".parquet", ".pq")
_CHUNK_CELLS = 1_000_000
_FORMULA = r"^'*[\s]*[=+\-@]"
_SIGNED_NUMBER = r"^[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
# Other programs split on any of these, and a bare "#" would start a comment.
_NEEDS_QUOTES = r'[",;\t\r\n#|]|^[\s%]|\s$'


def check_table_path(path: PathLike) -> Path:
    """Refuse a path that no table can be written to. Call it before the work that fills the table."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target}: is a folder, but a file is needed, such as {target / 'table.csv'}.")
    if target.suffix.lower() not in (*_DELIMITERS, *_PARQUET):
        raise InputError(f"{target}: the name must end in .csv, .tsv or .parquet, which sets the format.")
    return target


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write a table, without its index, as CSV, TSV or Parquet according to the extension."""
    with TableWriter(path) as writer:
        writer.write(frame)


class TableWriter:
    """Writes a table in parts: `with TableWriter(path) as writer: writer.write(frame)`.

    The file appears when the block ends without an error. Every part has the columns of the first.
    """

    def __init__(self, path: PathLike, *, metadata: Mapping[str, str] | None = None) -> None:
        self.path = check_table_path(path)
        self.rows = 0
        self._delimiter = _DELIMITERS.get(self.path.suffix.lower())
        self.keeps_metadata = self._delimiter is None
        self._metadata = metadata
        self._columns: list[Any] | None = None
        self._parquet: Any = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._stream = stack.enter_context(stack.enter_context(replacing(self.path)).open("wb"))
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._stack.__exit__(kind, error, traceback)

    def write(self, frame: pd.DataFrame) -> None:
        """Add these rows."""
        first = self._columns is None
        if self._columns is None:
            self._columns = list(frame.columns)
        elif list(frame.columns) != self._columns:
            if set(frame.columns) != set(self._columns):
                raise ValueError(f"{self.path}: every part of a table must have the same columns.")
            frame = frame[self._columns]
        names = [str(name) for name in self._columns]
        table = pa.table([_arrow_column(column) for _, column in frame.items()], names=names)
        try:
            if self._delimiter is None:
                self._write_parquet(table)
            else:
                self._write_text(table, self._delimiter, header=first)
        except OSError as error:
            raise write_failure(self.path, error) from error
        self.rows += len(frame)

    def _write_parquet(self, table: Any) -> None:
        import pyarrow.parquet as pq

        if self._parquet is None:
            # Floats seldom repeat, so a dictionary of them only costs time.
            repeating = [column.name for column in table.schema if not pa.types.is_floating(column.type)]
            writer = pq.ParquetWriter(
                self._stream, table.schema.with_metadata(self._metadata or {}), use_dictionary=repeating
            )
            self._parquet = self._stack.enter_context(writer)
        self._parquet.write_table(table.cast(self._parquet.schema))

    def _write_text(self, table: Any, delimiter: str, *, header: bool) -> None:
        if header:
            names = _cells(pa.array(table.column_names, pa.string())).to_pylist()
            line = delimiter.join(names) + "\n"
            # Without a byte-order mark, Excel shows "°C" as "Â°C".
            self._stream.write(line.encode("utf-8" if line.isascii() else "utf-8-sig"))
        for batch in table.to_batches(max_chunksize=max(1, _CHUNK_CELLS // max(1, table.num_columns))):
            if batch.num_rows and batch.num_columns:
                self._stream.write(_lines([_cells(column) for column in batch.columns], delimiter))


def _arrow_column(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    try:
        array = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):
        array = None
    if array is None or pa.types.is_nested(array.type):
        texts = [str(value).encode(errors="replace").decode() for value in column]
        return pa.array(texts, pa.string(), mask=column.isna().to_numpy())
    return array.cast(pa.string()) if pa.types.is_null(array.type) or pa.types.is_large_string(array.type) else array


def _cells(column: Any) -> Any:
    if pa.types.is_boolean(column.type):
        return pc.if_else(column, "True", "False").fill_null("")
    if pa.types.is_float32(column.type) or pa.types.is_float16(column.type):
        column = column.cast(pa.float64())
    if not pa.types.is_string(column.type):
        return column.cast(pa.string()).fill_null("")
    encoded = column.fill_null("").dictionary_encode()
    text = encoded.dictionary
    risky = pc.and_not(pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _SIGNED_NUMBER))
    text = pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, _NEEDS_QUOTES), quoted, text).take(encoded.indices)


def _lines(cells: list[Any], delimiter: str) -> Any:
    lines = pc.binary_join_element_wise(*cells, delimiter)
    # A reader skips a row with nothing in it, and the rows after it would move up.
    empty = delimiter * (len(cells) - 1)
    lines = pc.binary_join_element_wise(pc.if_else(pc.equal(lines, empty), "NA" + empty, lines), "", "\n")
    _, offsets, data = lines.buffers()
    return data[: int(np.frombuffer(offsets, dtype=np.int32)[len(lines)])]
