"""XLSX, XLS and ODS workbooks, split into a grid."""

import datetime
import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, MergedCellsNotSupported, SheetTypeEnum, SheetVisibleEnum

from hxlab.core.wording import option, suggest
from hxlab.datasets.tables.limits import check_shape
from hxlab.datasets.tables.names import list_rows, quoted
from hxlab.datasets.tables.parsing.grid import Grid, Reading, Row, StoredNumber, gather, make_grid
from hxlab.datasets.tables.parsing.layout import SAMPLE_ROWS, Layout, find_layout, record_layout
from hxlab.datasets.tables.parsing.lines import Line, comment_mark, is_comment
from hxlab.datasets.tables.parsing.percentages import Place, percent_cells
from hxlab.datasets.tables.parsing.spelling import GROUPED
from hxlab.datasets.tables.parsing.text_head import workbench_names

_PERCENT = re.compile(r"%|per ?cent", re.IGNORECASE)


def read_workbook_grid(path: Path, reading: Reading) -> Grid:
    """Split one sheet. A formula gives the value that was last calculated for it."""
    try:
        # From a stream the format is found by content, whatever the extension says.
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            sheet = _choose_sheet(book, reading)
            check_shape(reading.source, sheet.height, sheet.width)
            return _split_sheet(sheet, path, reading)
    except CalamineError as error:
        raise reading.error(f"is a damaged or protected workbook ({error}). Open it and save it again.") from error
    except BaseException as error:
        # The library's panic has no class that could be imported, and is no Exception.
        if not isinstance(error, OverflowError) and type(error).__name__ != "PanicException":
            raise
        raise reading.error(
            "is damaged, or has a cell that is formatted as a date but holds a number that no date can be, such as "
            "an instrument's -9.99E+37. Such cells show as ####. Clear them, or save the sheet as CSV."
        ) from error


def cell_text(value: Any) -> str:
    """A typed cell as text that reads back as the same value."""
    if isinstance(value, float | int) and not isinstance(value, bool):
        return StoredNumber(str(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ")
    text = str(value).strip()
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] == '"' and text.count('"') == 2 else text


def _choose_sheet(book: Any, reading: Reading) -> Any:
    sheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = [entry.name for entry in sheets]
    if reading.options.sheet is not None:
        name = _named_sheet(str(reading.options.sheet), names, reading)
    else:
        visible = [entry.name for entry in sheets if entry.visible == SheetVisibleEnum.Visible]
        sizes = {name: _size(book.get_sheet_by_name(name, load_merged_cells=False)) for name in visible or names}
        filled = [name for name, size in sizes.items() if size]
        if not filled:
            raise reading.error("is empty.")
        # A cover sheet has a few numbers at most, so the first sheet with a fair share of them is the table.
        name = next(name for name in filled if 5 * sizes[name] >= min(max(sizes.values()), 200))
        if others := [other for other in filled if other != name]:
            reading.notes.append(
                f'Read the sheet "{name}". To read {quoted(others, joiner="or")}, give {option("sheet")}.'
            )
    reading.decisions["sheet"] = name
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:  # In ODS.
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    if sheet.start is None:
        raise reading.error(f'the sheet "{name}" is empty. Choose another with {option("sheet")}.')
    return sheet


def _size(sheet: Any) -> float:
    """How many numbers a sheet starts with; a little more than none if it has only words."""
    if sheet.start is None:
        return 0
    rows = sheet.to_python(nrows=SAMPLE_ROWS)
    return sum(type(cell) in (float, int) for row in rows for cell in row) + 0.5 * any(map(any, rows))


def _named_sheet(asked: str, names: list[str], reading: Reading) -> str:
    found = [name for name in names if name == asked] or [
        name for name in names if name.strip().casefold() == asked.strip().casefold()
    ]
    if found:
        return found[0]
    if asked.isdecimal() and 1 <= int(asked) <= len(names):
        return names[int(asked) - 1]
    raise reading.error(f'has no sheet "{asked}". {suggest(asked, names)}')


def _split_sheet(sheet: Any, path: Path, reading: Reading) -> Grid:
    options = reading.options
    rows = _rows(sheet, options.last_row)
    head = list(islice(rows, SAMPLE_ROWS + max(options.header_row or 0, options.units_row or 0)))
    lines = [Line(row.number, "\t".join(row.cells), 0) for row in head]
    mark = comment_mark(lines, reading)

    def is_remark(row: Row) -> bool:
        # "#" alone heads a column of row numbers, and "# tubes" a count; a remark leaves most of its row blank.
        is_sparse = 2 * sum(map(bool, row.cells)) <= len(row.cells) + 1 or " - " in "".join(row.cells[1:2])
        return is_comment(row.cells[0], mark) and is_sparse and row.number != options.header_row

    comments = [line for line, row in zip(lines, head, strict=True) if is_remark(row)]
    head = [row for row in head if not is_remark(row)]
    layout = find_layout(head, reading)
    record_layout(layout, head, reading)
    remarks = [line.number for line in comments if line.number > layout.above]
    percentages = _percentages(sheet, path, layout, reading)

    def body() -> Iterator[Row]:
        for row in chain(head, rows):
            if row.cells[0].startswith(mark) and is_remark(row):
                remarks.append(row.number)
            elif row.number > layout.above:
                yield _as_shown(row, percentages) if percentages else row

    columns = gather(body(), reading.source, typed=True)
    if remarks:
        reading.notes.append(
            f"Left out {list_rows(remarks)}, marked as comments. If they are data, add {option('comment', 'none')}."
        )
    return make_grid(workbench_names(layout.names, comments, reading), layout.unit_cells, *columns)


def _percentages(sheet: Any, path: Path, layout: Layout, reading: Reading) -> set[Place]:
    """The cells shown as percentages under a header that says "%". Elsewhere 0.85 is right as it is."""
    left = sheet.start[1]
    heads = zip_longest(reading.options.names or layout.names, layout.unit_cells, fillvalue="")
    columns = [left + at for at, head in enumerate(heads) if _PERCENT.search(" ".join(head))]
    try:
        return {(row, column - left) for row, column in percent_cells(path, sheet.name, columns)} if columns else set()
    except Exception as error:  # Each format's library has faults of its own.
        raise reading.error(
            f"has cell formats that cannot be read ({error}), so 85% cannot be told from 0.85 %. Save the sheet as CSV."
        ) from error


def _as_shown(row: Row, percentages: set[Place]) -> Row:
    cells = list(row.cells)
    for at, cell in enumerate(cells):
        if (row.number, at) in percentages and type(cell) is StoredNumber:
            shown = f"{100 * float(cell):.15g}"
            # With exactly three decimals its point could pass for a thousands separator.
            cells[at] = f"{shown}0%" if re.match(GROUPED, shown) else f"{shown}%"
    return Row(row.number, cells)


def _rows(sheet: Any, last_row: int | None) -> Iterator[Row]:
    top, left = sheet.start
    values = sheet.to_python()
    try:
        merged = sheet.merged_cell_ranges or ()
    except MergedCellsNotSupported:
        merged = ()
    # A cell merged down a column belongs to each row that it covers.
    for (first, column), (last, _) in merged:
        if 0 <= column - left < sheet.width and 0 <= first - top < len(values):
            for row in values[first - top + 1 : last - top + 1]:
                row[column - left] = values[first - top][column - left]
    for number, row in enumerate(values, start=top + 1):
        if last_row and number > last_row:
            return
        yield Row(number, [cell_text(value) for value in row])
