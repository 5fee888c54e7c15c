"""DataFrames and Parquet files, whose columns already have types, as a grid."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from hxlab.datasets.tables.limits import MAX_FILE_BYTES, check_shape
from hxlab.datasets.tables.names import quoted
from hxlab.datasets.tables.parsing.grid import Cells, Grid, Reading, StoredNumber
from hxlab.datasets.tables.parsing.workbook import cell_text

_LARGEST_EXACT_INTEGER = 2**53


def read_parquet_grid(path: Path, reading: Reading) -> Grid:
    """A Parquet file's columns."""
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            facts = file.metadata
            check_shape(reading.source, facts.num_rows, facts.num_columns)
            size = sum(facts.row_group(index).total_byte_size for index in range(facts.num_row_groups))
            if size > MAX_FILE_BYTES:
                raise reading.error(f"unpacks to more than the limit of {MAX_FILE_BYTES // 2**20:,} MB.")
            table = file.read()
        kept = [at for at, name in enumerate(table.column_names) if not name.startswith("__index_level_")]
        frame = table.select(kept).to_pandas(ignore_metadata=True)
        for name, values in _counted_indexes(table).items():
            frame.insert(len(frame.columns), name, values, allow_duplicates=True)
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise reading.error(f"is a damaged Parquet file ({error}). Write it again.") from error
    return frame_grid(frame, reading)


def _counted_indexes(table: Any) -> dict[str, Any]:
    """pandas stores an index of evenly spaced whole numbers as no column, but as three numbers in its metadata."""
    indexes = (table.schema.pandas_metadata or {}).get("index_columns", ())
    named = [index for index in indexes if isinstance(index, dict) and index.get("name") is not None]
    ranges = {str(index["name"]): range(index["start"], index["stop"], index["step"]) for index in named}
    # Another program may have filtered the rows and kept the metadata.
    return {name: np.array(values) for name, values in ranges.items() if len(values) == table.num_rows}


def frame_grid(frame: pd.DataFrame, reading: Reading) -> Grid:
    """A DataFrame's columns; its index is left behind."""
    check_shape(reading.source, *frame.shape)
    reading.exact = True
    if named := [str(name) for name in frame.index.names if name is not None and name not in frame.columns]:
        reading.notes.append(f"The index {quoted(named)} is no column, and is not read. To use it, call reset_index().")
    frame = frame.iloc[: reading.options.last_row or None]
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    return Grid(names, [""] * len(names), [_cells(column) for _, column in frame.items()], np.arange(1, len(frame) + 1))


def _cells(column: Any) -> Cells:
    is_number = pd.api.types.is_float_dtype(column) or (
        pd.api.types.is_integer_dtype(column) and not (column.abs() > _LARGEST_EXACT_INTEGER).any()
    )
    if is_number:
        return Cells(None, column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True))
    if isinstance(column.dtype, pd.StringDtype):
        return Cells.of(pa.array(column, from_pandas=True).cast(pa.string()))
    texts = [cell_text(value.item() if isinstance(value, np.generic) else value) for value in column]
    stored = np.array([type(text) is StoredNumber for text in texts], dtype=bool)
    return Cells.of(pa.array(texts, pa.string(), mask=column.isna().to_numpy()), stored)
