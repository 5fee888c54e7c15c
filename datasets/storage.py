"""A generated dataset on disk: its description is in Parquet's metadata, or in a file beside a plain table."""

import json
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from hxlab.core.checks import check_companion
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike, read_versioned_json, remove, write_json
from hxlab.datasets.origin import FORMAT_VERSION, Origin
from hxlab.datasets.tables.table import Table
from hxlab.datasets.tables.writer import TableWriter

_METADATA_KEY = "hxlab"
_DESCRIPTION_MARK = b'"physics_revision"'


def description_path(table: Path) -> Path:
    """Where the description of a plain table lies."""
    return table.with_name(f"{table.name}.json")


def check_description(table: Path) -> None:
    """Refuse a table whose description would replace a file of the user's."""
    if not TableWriter(table).keeps_metadata:
        check_companion(description_path(table), _DESCRIPTION_MARK)


def write_dataset(parts: Iterable[pd.DataFrame], path: Path, origin: Origin) -> None:
    """Write the parts as one table, with its description."""
    writer = TableWriter(path, metadata={_METADATA_KEY: json.dumps(origin.to_json())})
    # Arrow encodes without holding the interpreter's lock, so one part is written while the next is rated.
    with writer, ThreadPoolExecutor(1) as background:
        writing = background.submit(lambda: None)
        for part in parts:
            writing.result()
            writing = background.submit(writer.write, part)
        writing.result()
        # An interruption may leave the new table without a description, but never with the old table's.
        if not writer.keeps_metadata:
            remove(description_path(path))
    if not writer.keeps_metadata:
        write_json(description_path(path), origin.to_json())


def read_origin(source: PathLike, table: Table) -> Origin | None:
    """The description of the file that was read as `table`; None if it has none."""
    path = Path(source).expanduser()
    if table.decisions["format"] == "Parquet":
        import pyarrow.parquet as pq

        text = (pq.read_schema(path).metadata or {}).get(_METADATA_KEY.encode())
        try:
            return None if text is None else Origin.from_json(json.loads(text), source=path)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}: its description of the dataset is damaged ({error}).") from error
    beside = description_path(path)
    # A table that is none of ours may well have a JSON file of its own beside it.
    if not beside.is_file() or _DESCRIPTION_MARK not in beside.read_bytes():
        return None
    return Origin.from_json(read_versioned_json(beside, newest=FORMAT_VERSION), source=beside)
