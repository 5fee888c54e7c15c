"""The head of a text table, where names may be split differently from the data or stand in a comment."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hxlab.core.wording import option
from hxlab.datasets.tables.names import quoted
from hxlab.datasets.tables.options import SPACES
from hxlab.datasets.tables.parsing.evidence import Evidence, preamble_end, weigh_names
from hxlab.datasets.tables.parsing.grid import Reading, Row
from hxlab.datasets.tables.parsing.layout import Layout, RowProfile, find_layout, record_layout
from hxlab.datasets.tables.parsing.lines import Line
from hxlab.datasets.tables.parsing.spelling import kind_of
from hxlab.datasets.tables.parsing.splitting import WHITESPACE, split_names, trimmed, usual_width

_COMMENTS_WEIGHED = 6
_PARAMETER = re.compile(r'(?:^|(?<=[,;\t]))\s*"?(P\d+ - .*?)"?\s*(?=[,;\t]\s*"?P\d+ - |[,;\t]*$)')


def find_head(lines: Sequence[Line], comments: Sequence[Line], mark: str, reading: Reading) -> tuple[Layout, int]:
    """The layout of a text table, and how many cells its rows have."""
    asked = (reading.options.header_row, reading.options.units_row)
    lines = sorted([*lines, *(_uncommented(line, mark) for line in comments if line.number in asked)])
    # Fluent puts brackets round the whole line of names.
    lines = [line._replace(text=re.sub(r'^\((".*")\)\s*$', r"\1", line.text)) for line in lines]
    rows = [Row(line.number, trimmed(line.text, reading.delimiter)) for line in lines]
    above = preamble_end(rows) if asked[0] is None else asked[0]
    width = usual_width([row.cells for row in rows if any(row.cells) and row.number > above])
    as_split, rows = rows, _split_names_anew(lines, rows, width, reading)
    layout = find_layout(rows, reading)
    if layout.header and asked[0] is None and (reading.delimiter == SPACES or layout.header not in as_split):
        text = next(line.text for line in lines if line.number == layout.header.number)
        _, evidence = weigh_names(text, width, adjoining=True)
        # Plain words over spaced columns are an ordinary header, unless they read as a sentence.
        is_doubtful = evidence <= (Evidence.NONE if layout.header in as_split else Evidence.WEAK)
        if is_doubtful and layout.names == text.split() and len(layout.names) == width and not layout.units:
            _note_guess(layout.header, reading)
    if asked[0] is None:
        layout = _from_comments(layout, rows, [_uncommented(line, mark) for line in comments], width, reading)
    if layout.header is None and asked[0] is None and reading.delimiter == ",":
        # Two names over four cells are more likely a header over bare decimal commas than a title.
        last = next((row for row in reversed(rows) if row.number <= layout.above), None)
        if last and len(last.cells) > 1 and all(kind_of(cell) == "word" for cell in last.cells):
            layout = replace(layout, header=last)
    if layout.header:
        names = workbench_names(layout.names, comments, reading)
        layout = replace(layout, header=Row(layout.header.number, names))
        layout = _fit_to_rows(layout, [row for row in rows if row.number > layout.above and any(row.cells)], reading)
    record_layout(layout, rows, reading)
    return layout, width


def _uncommented(line: Line, mark: str) -> Line:
    text = line.text.lstrip(" ")
    # In "#,flow" and "# of tubes,flow" the mark belongs to the first name.
    keep = re.match(r"#(?:[,;]| of )", text) and not re.match(r"#[,;]*$", text)
    return line._replace(text=text if keep else text.lstrip(mark).lstrip(" "))


def _split_names_anew(lines: Sequence[Line], rows: list[Row], width: int, reading: Reading) -> list[Row]:
    """Split the lines above the data by another delimiter, if the data's own gives no header."""
    is_data = RowProfile(rows).is_data
    top = next((at for at, row in enumerate(rows) if len(row.cells) == width and is_data(row)), 0)
    if width < 2 or (reading.delimiter not in WHITESPACE and any(len(row.cells) >= width for row in rows[:top])):
        return rows
    anew = [
        row if len(row.cells) == width else Row(row.number, split_names(line.text, width) or row.cells)
        for line, row in zip(lines, rows[:top], strict=False)
    ]
    return anew + rows[top:]


def _from_comments(layout: Layout, rows: list[Row], comments: list[Line], width: int, reading: Reading) -> Layout:
    """Take names and units from the last comments above the data, as NumPy, gnuplot and COMSOL write them."""
    profile = RowProfile(rows)
    first = next((row.number for row in profile.rows if row.number > layout.above), layout.above)
    top = layout.header.number if layout.header else first
    nearest = [line for line in comments if line.number < top and re.search(r"\w", line.text)][-_COMMENTS_WEIGHED:]
    weighed = [(line, *weigh_names(line.text, width, adjoining=line is nearest[-1])) for line in nearest]
    above = [Row(line.number, names) for line, names, evidence in weighed if evidence]
    if layout.header is None and above:
        return _best_comment(layout, above, weighed, profile, reading)
    if layout.header and not layout.units and above and above[-1].number == top - 1:
        is_plain = not profile.is_units(above[-1])
        if is_plain and profile.is_units(layout.header) and any(len(cell) > 2 for cell in layout.names):
            return Layout(above[-1], layout.header, layout.above)
    if layout.header and not layout.units and reading.options.units_row is None:
        below = [
            Row(line.number, trimmed(line.text, reading.delimiter)) for line in comments if top < line.number < first
        ]
        units = next((row for row in below if len(row.cells) == width and profile.is_units(row)), None)
        return replace(layout, units=units)
    return layout


def _best_comment(
    layout: Layout,
    above: list[Row],
    weighed: list[tuple[Line, list[str], Evidence]],
    profile: RowProfile,
    reading: Reading,
) -> Layout:
    """The lowest of the surest comments names the columns. One that is only likely must adjoin the data."""
    if len(above) > 1 and profile.is_units(above[-1]) and reading.options.units_row is None:
        return Layout(above[-2], above[-1], layout.above)
    line, names, evidence = max(weighed, key=lambda entry: (entry[2], entry[0].number))
    if evidence is Evidence.WEAK and line is not weighed[-1][0]:
        return layout
    if evidence is Evidence.WEAK or line is not weighed[-1][0]:
        _note_guess(Row(line.number, names), reading)
    return replace(layout, header=Row(line.number, names))


def _note_guess(header: Row, reading: Reading) -> None:
    if not reading.options.names:
        reading.notes.append(
            f"The names {quoted(header.cells)} are a guess from row {header.number}, which may be only a remark. "
            f"If they are wrong, give {option('names')}."
        )


def workbench_names(names: list[str], comments: Sequence[Line], reading: Reading) -> list[str]:
    """Workbench heads its columns P1, P2, ... and says in a comment what they are."""
    known: dict[str, str] = {}
    for line in comments:
        for full in _PARAMETER.findall(line.text.lstrip('"# ')) if len(line.text) < 50_000 else ():
            known.setdefault(full.partition(" ")[0], full)
    if known.keys() & set(names):
        reading.notes.append("The Workbench parameters' full names were taken from the comments.")
    return [known.get(name, name) for name in names]


def _fit_to_rows(layout: Layout, data: list[Row], reading: Reading) -> Layout:
    """Make sure that each name stands above its own column."""
    width = usual_width([row.cells for row in data])
    if layout.header is None or not data:
        return layout
    given = reading.options.names
    if not given and len(layout.names) == width - 1 and _starts_with_row_names(data, width, reading):
        reading.notes.append("The header has one name too few, so the first column was taken for row labels.")
        layout = replace(layout, header=Row(layout.header.number, ["row", *layout.names]))
    if reading.delimiter in WHITESPACE and layout.units and len(layout.units.cells) != len(given or layout.names):
        if not given:
            raise reading.error(
                "has too few or too many units to tell whose they are. Write - under each name that has none, or give "
                f"the names with their units with {option('names')}.",
                row=layout.units.number,
            )
        layout = replace(layout, units=Row(layout.units.number, []))
    return layout


def _starts_with_row_names(data: list[Row], width: int, reading: Reading) -> bool:
    """R writes a label before each row, and no name above it."""
    labels = [row.cells[0] for row in data]
    if len(set(labels)) < max(2, len(labels)) or any(len(row.cells) != width for row in data):
        return False
    if not all(row.cells[-1] for row in data):
        return False
    # With commas, "1,5" may be a decimal, and then 1, 2, 3 down the side proves nothing.
    counts = labels == [str(number) for number in range(1, len(labels) + 1)]
    has_points = any("." in cell for row in data for cell in row.cells)
    if counts:
        return reading.delimiter != "," or has_points
    return all(kind_of(label) == "word" for label in labels) and (reading.delimiter != "," or has_points)
