"""Which cells of a workbook are shown as percentages. The file holds 0.85 where the sheet shows 85%."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path
from xml.etree.ElementTree import iterparse

Place = tuple[int, int]
"""A cell's row, counted from 1, and its column, counted from 0."""

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def percent_cells(path: Path, sheet: str, columns: Collection[int]) -> set[Place]:
    """Those of these columns."""
    with path.open("rb") as stream:
        if stream.read(2) != b"PK":
            return set(_in_xls(path, sheet, columns))
    with zipfile.ZipFile(path) as archive:
        is_ods = "content.xml" in archive.namelist()
        return set(_in_ods(archive, sheet, columns) if is_ods else _in_xlsx(path, sheet, columns))


def _is_percent(number_format: str | None) -> bool:
    """A quoted or escaped sign is only a label, and multiplies nothing."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format or "")


def _in_xlsx(path: Path, sheet: str, columns: Collection[int]) -> Iterator[Place]:
    import openpyxl

    with path.open("rb") as stream:
        cells = openpyxl.load_workbook(stream, read_only=True, data_only=True)[sheet]
        cells.reset_dimensions()
        for row in cells.iter_rows(min_col=min(columns) + 1, max_col=max(columns) + 1):
            yield from (
                (cell.row, cell.column - 1)
                for cell in row
                if _is_percent(cell.number_format) and cell.column - 1 in columns
            )


def _in_xls(path: Path, sheet: str, columns: Collection[int]) -> Iterator[Place]:
    import xlrd

    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
    with xlrd.open_workbook(path, **options) as book:
        cells = book.sheet_by_name(sheet)
        styles = [_is_percent(book.format_map[style.format_key].format_str) for style in book.xf_list]
        for row in range(cells.nrows):
            filled = (column for column in columns if column < cells.row_len(row))
            yield from ((row + 1, column) for column in filled if styles[cells.cell_xf_index(row, column)])


def _in_ods(archive: zipfile.ZipFile, sheet: str, columns: Collection[int]) -> Iterator[Place]:
    row, is_wanted = 1, False
    with archive.open("content.xml") as stream:
        for event, element in iterparse(stream, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                row, is_wanted = 1, element.get(f"{_TABLE}name") == sheet
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                rows, left = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1))), 0
                for cell in element if is_wanted else ():
                    right = left + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                    if cell.get(_VALUE_TYPE) == "percentage":
                        yield from ((own, column) for column in columns if left <= column < right for own in rows)
                    left = right
                row = rows.stop
                element.clear()
