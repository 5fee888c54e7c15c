"""The largest tables that are read. Anything larger is refused before it can exhaust the memory."""

from hxlab.core.errors import InputError

MAX_FILE_BYTES = 2 * 2**30
MAX_UNPACKED_BYTES = 2**30
MAX_XLS_BYTES = 2**27
MAX_LINE_BYTES = 2**20
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 25_000_000
MAX_CATEGORIES = 200


def check_shape(source: str, rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{source}: has {count:,} {what}, and the limit is {limit:,}. Save only the part you need."
            )
