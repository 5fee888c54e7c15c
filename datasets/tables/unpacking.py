"""Looking inside a zipped workbook before it is opened, because a small file can unpack to a huge sheet."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from hxlab.datasets.tables.grid import Reading
from hxlab.datasets.tables.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES

_BLOCK = 2**22
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>(?!</)""")
_UNCALCULATED = re.compile(
    rb"""\br="([A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>"""
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?/?>")
_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,12})""")


def check_archive(path: Path, reading: Reading) -> None:
    """Refuse a workbook that is too large once unpacked, and note formulas that have no value."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
            if not names & {"xl/workbook.xml", "content.xml"}:
                raise reading.error("is a zip archive, but no XLSX or ODS workbook. Unpack it, or save it as XLSX.")
            size = sum(member.file_size for member in archive.infolist())
            if size > MAX_UNPACKED_BYTES:
                raise reading.error(
                    f"unpacks to {size / 2**20:,.0f} MB, and the limit is {MAX_UNPACKED_BYTES // 2**20:,} MB. "
                    "Save the sheet you need as CSV."
                )
            for member in archive.infolist():
                # Reading to the end also proves that the declared size is true.
                blocks = _blocks(archive, member)
                is_ods = member.filename == "content.xml"
                _check_extent(_ods_extent(blocks) if is_ods else _xlsx_extent(blocks, reading), reading)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise reading.error(f"is a damaged or protected workbook ({error}). Open it and save it again.") from error


def _blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member's bytes, cut between rows where it has any."""
    rest = b""
    with archive.open(member) as stream:
        while block := stream.read(_BLOCK):
            block = rest + block
            cut = (
                max(block.rfind(b"row>", -_BLOCK // 2), -4) + 4 or max(block.rfind(b"<", -_BLOCK // 2), 0) or len(block)
            )
            rest = block[cut:]
            yield block[:cut]
    yield rest


def _xlsx_extent(blocks: Iterator[bytes], reading: Reading) -> int:
    rows = columns = 0
    uncalculated: list[bytes] = []
    for block in blocks:
        if cells := _FILLED_CELL.findall(block):
            rows = max(rows, *map(int, {row for _, row in cells}))
            columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
        if b"<f" in block and not uncalculated:
            uncalculated = _UNCALCULATED.findall(block)
    if uncalculated:
        reading.notes.append(
            f"Some formulas, such as that in {uncalculated[0].decode()}, were saved with no value and count as blank. "
            "Open the workbook in a spreadsheet program and save it again."
        )
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _ods_extent(blocks: Iterator[bytes]) -> int:
    """The cells of all sheets together, because an ODS file is opened whole."""
    earlier = rows = columns = row = column = 0
    for block in blocks:
        for tag, attributes in _ODS_TAG.findall(block):
            repeats = int(match[1]) if (match := _REPEATS.search(attributes)) else 1
            if tag == b"table":
                earlier, rows, columns, row = earlier + rows * columns, 0, 0, 0
            elif tag == b"table-row":
                row, column = row + repeats, 0
            else:
                column += repeats
                if b"value" in attributes or b"formula" in attributes:
                    rows, columns = row, max(columns, column)
    return earlier + rows * columns


def _check_extent(cells: int, reading: Reading) -> None:
    if cells > MAX_SHEET_CELLS:
        raise reading.error(
            f"its cells spread over {cells:,} places, and the limit for a workbook is {MAX_SHEET_CELLS:,}. "
            "Delete stray cells far from the table, or save the sheet you need as CSV."
        )
