"""Looking inside a zipped workbook before it is opened, because a small file can unpack to a huge sheet."""

import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from hxlab.datasets.tables.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from hxlab.datasets.tables.parsing.grid import Reading

_BLOCK = 2**22
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>(?!</)""")
_UNCALCULATED = re.compile(
    rb"""\br="([A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>"""
)
_UNPLACED_CELL = re.compile(rb"<c(?:\s+[st]=\S{3,12})*\s*>")
_ROW_NUMBER = re.compile(rb"""<row\s(?:[^<>]*?\s)?r=["'](\d{1,10})""")
_SHARED_STRING = re.compile(rb"<(?:\w+:)?si[\s/>]")
_SHARED_USE = re.compile(rb"""t=["']s["'][^<>]{0,80}>\s*<(?:\w+:)?v>(\d{1,10})<""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*|/?)>")
_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,12})""")


@dataclass
class _Survey:
    """What a workbook would come to in memory, where each use of a shared or repeated text is a copy."""

    cells: int = 0
    text_bytes: int = 0
    shared_lengths: list[int] = field(default_factory=list)
    shared_uses: Counter[bytes] = field(default_factory=Counter)
    uncalculated: list[bytes] = field(default_factory=list)

    def add_shared_strings(self, blocks: Iterator[bytes]) -> None:
        for block in blocks:
            continued, *strings = _SHARED_STRING.split(block)
            if self.shared_lengths:
                self.shared_lengths[-1] += len(continued)
            self.shared_lengths += map(len, strings)

    def add_xlsx_part(self, blocks: Iterator[bytes]) -> None:
        rows = columns = 0
        for block in blocks:
            if cells := _FILLED_CELL.findall(block):
                rows = max(rows, *map(int, {row for _, row in cells}))
                columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
            if _UNPLACED_CELL.search(block):
                rows = max([rows + block.count(b"</row>"), *map(int, _ROW_NUMBER.findall(block))])
                columns = max(columns, *(row.count(b"<c") for row in block.split(b"</row>")))
            self.shared_uses.update(_SHARED_USE.findall(block))
            if b"<f" in block and not self.uncalculated:
                self.uncalculated = _UNCALCULATED.findall(block)
        self.cells = max(self.cells, rows * columns)

    def add_ods_content(self, blocks: Iterator[bytes]) -> None:
        """All the sheets count together, because an ODS file is opened whole."""
        rows = columns = row = column = height = copies = 0
        for block in blocks:
            continued, *parts = _ODS_TAG.split(block)
            self.text_bytes += copies * len(continued)
            for tag, attributes, content in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
                repeats, copies = int(match[1]) if (match := _REPEATS.search(attributes)) else 1, 0
                if tag == b"table":
                    self.cells, rows, columns, row = self.cells + rows * columns, 0, 0, 0
                elif tag == b"table-row":
                    row, column, height = row + repeats, 0, repeats
                else:
                    column += repeats
                    if b"value" in attributes or b"formula" in attributes:
                        rows, columns, copies = row, max(columns, column), repeats * height
                        self.text_bytes += copies * len(content)
        self.cells += rows * columns

    def copied_bytes(self) -> int:
        lengths = dict(enumerate(self.shared_lengths))
        return self.text_bytes + sum(uses * lengths.get(int(index), 0) for index, uses in self.shared_uses.items())


def check_archive(path: Path, reading: Reading) -> None:
    """Refuse a workbook that is too large once unpacked, and note formulas that have no value."""
    try:
        with zipfile.ZipFile(path) as archive:
            if not {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
                raise reading.error("is a zip archive, but no XLSX or ODS workbook. Unpack it, or save it as XLSX.")
            _check_size(sum(member.file_size for member in archive.infolist()), reading)
            survey = _Survey()
            surveyors = {"content.xml": survey.add_ods_content, "xl/sharedstrings.xml": survey.add_shared_strings}
            # Reading each member to its end also proves that its declared size is true.
            for member in archive.infolist():
                surveyors.get(member.filename.lower(), survey.add_xlsx_part)(_blocks(archive, member))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise reading.error(f"is a damaged or protected workbook ({error}). Open it and save it again.") from error
    check_spread(survey.cells, reading)
    _check_size(survey.copied_bytes(), reading)
    if survey.uncalculated:
        reading.notes.append(
            f"Some formulas, such as that in {survey.uncalculated[0].decode()}, were saved with no value and count as "
            "blank. Open the workbook in a spreadsheet program and save it again."
        )


def check_spread(cells: int, reading: Reading) -> None:
    """Refuse a workbook whose cells, with the blanks between them, are too many."""
    if cells > MAX_SHEET_CELLS:
        raise reading.error(
            f"its cells spread over {cells:,} places, and the limit for a workbook is {MAX_SHEET_CELLS:,}. "
            "Delete stray cells far from the table, or save the sheet you need as CSV."
        )


def _check_size(size: int, reading: Reading) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise reading.error(
            f"unpacks to {size / 2**20:,.0f} MB, and the limit is {MAX_UNPACKED_BYTES // 2**20:,} MB. "
            "Save the sheet you need as CSV."
        )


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


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))
