"""The one reader of users' tables."""

from pathlib import Path

import pandas as pd

from hxlab.core.files import PathLike
from hxlab.core.wording import suggest
from hxlab.datasets.tables.limits import MAX_FILE_BYTES
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.parsing.columns import interpret
from hxlab.datasets.tables.parsing.frames import frame_grid, read_parquet_grid
from hxlab.datasets.tables.parsing.grid import Grid, Reading
from hxlab.datasets.tables.parsing.old_workbook import check_old_workbook
from hxlab.datasets.tables.parsing.text import read_text_grid
from hxlab.datasets.tables.parsing.trimming import trim
from hxlab.datasets.tables.parsing.unpacking import check_archive
from hxlab.datasets.tables.parsing.workbook import read_workbook_grid
from hxlab.datasets.tables.table import Table

_ZIP, _OLD_OFFICE, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15"


def read_table(source: PathLike | pd.DataFrame, options: ReadOptions | None = None) -> Table:
    """Read a table from delimited text, a workbook, a Parquet file or a DataFrame.

    The format is recognised from the content, whatever the file is called. Units are recorded, but values are never
    converted.

    Parameters
    ----------
    source : path or DataFrame
        The table to read.
    options : ReadOptions, optional
        How to read it, where hxlab should not work that out from the file.

    Returns
    -------
    Table
        The rows, the columns' units, and notes on how the file was read.

    Examples
    --------
    >>> from pathlib import Path
    >>> from hxlab.datasets import read_table
    >>> _ = Path("rig.csv").write_text("flow;duty\\nkg/s;kW\\n0,5;41,2\\n1,5;76,9\\n")
    >>> table = read_table("rig.csv")
    >>> table.frame
       flow  duty
    0   0.5  41.2
    1   1.5  76.9
    """
    if isinstance(source, pd.DataFrame):
        reading = Reading("the DataFrame", options or ReadOptions(), decisions={"format": "DataFrame"})
        grid = frame_grid(source, reading)
    else:
        reading = Reading(str(source), options or ReadOptions())
        try:
            grid = _read_file(Path(source).expanduser(), reading)
        except OSError as error:
            raise reading.error(f"cannot be read ({error.strerror or error}).") from error
    trim(grid, reading)
    return interpret(grid, reading)


def _read_file(path: Path, reading: Reading) -> Grid:
    if path.is_dir():
        raise reading.error("is a folder, but a table is needed.")
    if not path.exists():
        hint = suggest(path.name, [file.name for file in path.parent.glob("*.*")], otherwise="Check the path.")
        raise reading.error(f"no such file. {hint}")
    with path.open("rb") as stream:
        # A pipe has no size to ask for, so there the limit is met by reading.
        is_pipe = not path.is_file()
        raw = stream.read(MAX_FILE_BYTES + 1 if is_pipe else 8)
    if max(len(raw), path.stat().st_size) > MAX_FILE_BYTES:
        raise reading.error(f"is larger than the limit of {MAX_FILE_BYTES // 2**20:,} MB. Save only the part you need.")
    if raw.startswith(_PARQUET):
        reading.decisions["format"] = "Parquet"
        return read_parquet_grid(path, reading)
    if raw.startswith((_ZIP, _OLD_OFFICE)):
        reading.decisions["format"] = "workbook"
        if raw.startswith(_ZIP):
            check_archive(path, reading)
        else:
            check_old_workbook(path, reading)
        return read_workbook_grid(path, reading)
    reading.decisions["format"] = "text"
    return read_text_grid(raw if is_pipe else path.read_bytes(), reading)
