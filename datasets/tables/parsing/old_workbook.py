"""Looking inside an XLS workbook before it is opened, because all its sheets are then laid out in memory."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path

from hxlab.datasets.tables.limits import MAX_XLS_BYTES
from hxlab.datasets.tables.parsing.grid import Reading
from hxlab.datasets.tables.parsing.unpacking import check_spread

_DIMENSIONS, _END_OF_SHEET, _RUN_OF_NUMBERS = 0x200, 0x00A, 0x0BD
# Formula, number, label, truth value, packed number, shared text, rich text, and a run of packed numbers.
_CELLS = {0x006, 0x203, 0x204, 0x205, 0x27E, 0x0FD, 0x0D6, _RUN_OF_NUMBERS}


def check_old_workbook(path: Path, reading: Reading) -> None:
    """Refuse an XLS file that is too large, or whose cells spread too far."""
    from xlrd.compdoc import CompDoc

    if path.stat().st_size > MAX_XLS_BYTES:
        raise reading.error(
            f"is larger than the limit of {MAX_XLS_BYTES // 2**20} MB for XLS. Save the sheet you need as CSV."
        )
    try:
        container = CompDoc(path.read_bytes(), logfile=io.StringIO(), ignore_workbook_corruption=True)
        stream = container.get_named_stream("Workbook") or container.get_named_stream("Book") or b""
        cells = sum(_sheet_areas(stream))
    except Exception as error:  # A damaged container fails wherever its numbers lead.
        raise reading.error("is a damaged or protected workbook. Open it and save it again.") from error
    check_spread(cells, reading)


def _sheet_areas(stream: bytes) -> Iterator[int]:
    position = rows = columns = declared = 0
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        if kind in _CELLS:
            row, column = struct.unpack_from("<HH", stream, position + 4)
            rows, columns = max(rows, row + 1), max(columns, column + (length // 6 if kind == _RUN_OF_NUMBERS else 1))
        elif kind == _DIMENSIONS and length == 14:
            # The declared size is reserved too. It may well be a whole sheet's, as blank cells can have a format.
            _, last_row, _, last_column = struct.unpack_from("<IIHH", stream, position + 4)
            declared = last_row * last_column if last_row > 2**16 or last_column > 2**8 else 0
        elif kind == _END_OF_SHEET:
            yield max(rows * columns, declared)
            rows = columns = declared = 0
        position += 4 + length
    yield max(rows * columns, declared)
