"""Delimited and whitespace-separated text, split into a grid."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, takewhile

import numpy as np

from hxlab.core.files import decode, doubt_about
from hxlab.core.wording import option
from hxlab.datasets.tables.limits import MAX_LINE_BYTES, check_shape
from hxlab.datasets.tables.names import counted, list_rows, shorten
from hxlab.datasets.tables.options import DELIMITERS
from hxlab.datasets.tables.parsing.exports import recognise
from hxlab.datasets.tables.parsing.grid import Grid, Reading, Row, gather, make_grid
from hxlab.datasets.tables.parsing.layout import SAMPLE_ROWS, Layout, record_layout
from hxlab.datasets.tables.parsing.lines import Line, comment_mark, is_comment, read_lines, records, without_remark
from hxlab.datasets.tables.parsing.regular import cut_into_pieces, read_regular
from hxlab.datasets.tables.parsing.spelling import kind_of
from hxlab.datasets.tables.parsing.splitting import WHITESPACE, has_value, sniff_delimiter, split, trimmed, usual_width
from hxlab.datasets.tables.parsing.text_head import find_head

_MOST_COMMENTS = 10_000
_ERRORS = (b"#N/A", b"#DIV/0!", b"#VALUE!")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_NUMBER_FIRST = re.compile(r"""[\s",;]*[-+.]?\d""")
_SPLIT_NUMBER = re.compile(r"[+-]?\d+,(?:\d+|\d{3}\.\d+)")


def read_text_grid(raw: bytes, reading: Reading) -> Grid:
    """Split a text file."""
    data = _to_utf8(raw, reading)
    head = _first_lines(data, reading)
    if export := recognise(data, head, reading):
        data, mark, reading.delimiter = export.data, export.mark, export.delimiter
        reading.decisions["format"] = f"text from {export.program}"
    else:
        mark = comment_mark(head, reading)
        lines = [without_remark(line.text, mark) for line in head if not is_comment(line.text, mark)]
        reading.delimiter = _choose_delimiter(lines, reading)
    names = {delimiter: name for name, delimiter in DELIMITERS.items()}
    reading.decisions |= {"delimiter": names.get(reading.delimiter, reading.delimiter), "comment": mark or "none"}
    # Empty lines at the end would only send a regular file the slow way.
    end = max(len(data) - 4096, 0) + len(data[-4096:].rstrip(b"\n"))
    line_count = _count_line_ends(data, end) + 1
    check_shape(reading.source, line_count, 1)
    comments: list[Line] = []
    found = records(read_lines(data, reading), mark, reading, comments)
    sample = list(takewhile(lambda line: line.number <= head[-1].number, found))
    if export:
        layout = export.layout
        width = usual_width([trimmed(line.text, reading.delimiter) for line in sample if line.number > layout.above])
        record_layout(layout, [], reading)
    else:
        layout, width = find_head(sample, comments, mark, reading)
    start = max((line.end for line in [*sample, *comments] if line.number <= layout.above), default=0)
    first = data.count(b"\n", 0, start) + 1
    check_shape(reading.source, line_count - first, width)
    body = _Body(layout, width, [line for line in sample if line.number > layout.above], reading)
    if body.regular and _is_plain(data, start, mark, reading):
        columns = read_regular(cut_into_pieces(data, start, end), line_count - first + 1, body.regular, reading)
        if columns is not None:
            return make_grid(layout.names, layout.unit_cells, columns, np.arange(first, line_count + 1))
    rows = body.rows(read_lines(data, reading, start=start, number=first), mark)
    return make_grid(layout.names, layout.unit_cells, *gather(rows, reading.source))


def _to_utf8(raw: bytes, reading: Reading) -> bytes:
    """The file as UTF-8, with no byte-order mark and with "\\n" after each line."""
    given = reading.options.encoding
    try:
        text, encoding = (raw.decode(given).removeprefix("\ufeff"), given) if given else decode(raw)
        data = text.encode()
    except UnicodeError as error:
        raise reading.error(f"is not {given or 'Unicode'} text throughout. Give its {option('encoding')}.") from error
    reading.decisions["encoding"] = encoding
    start = text[: 2**16].rstrip("\0")
    if not given and len(_CONTROL.findall(start)) > 3 + (0.3 if start.isascii() else 0.02) * len(start):
        raise reading.error(
            "is not a table. Save it as CSV, XLSX, XLS, ODS or Parquet. If it is text, give its encoding, such as "
            f"{option('encoding', 'utf-16-le')}."
        )
    if not given and (doubt := doubt_about(text, encoding)):
        reading.notes.append(f"{doubt} give {option('encoding')}.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS ends a file with Ctrl-Z, and zeros pad fixed-width text and the log of a rig that lost power.
    return re.sub(rb"(?<!\0)\0++(?![0-9])", b"", data).rstrip(b"\x1a") if b"\0" in data else data.rstrip(b"\x1a")


def _first_lines(data: bytes, reading: Reading) -> list[Line]:
    options = reading.options
    wanted = SAMPLE_ROWS + max(options.header_row or 0, options.units_row or 0)
    head: list[Line] = []
    # If the last rows start with a number, the lines above the first such row are a preamble, however long.
    in_preamble = all(
        _NUMBER_FIRST.match(line) for line in data[-4096:].decode(errors="replace").strip().split("\n")[-2:]
    )
    for line in islice(read_lines(data, reading), options.last_row or wanted + _MOST_COMMENTS):
        head.append(line)
        in_preamble = in_preamble and not _NUMBER_FIRST.match(line.text)
        wanted -= not in_preamble and bool(line.text.strip(" \t,;")) and not line.text.startswith("#")
        if wanted <= 0 or (line.end > 4 * MAX_LINE_BYTES and not options.header_row):
            break
    if not any(line.text.strip() for line in head):
        raise reading.error("is empty.")
    if re.match(
        r'\s*(?:<(?:!doctype|html|\?xml|table)|[\[{]\s*[\[{"]|%PDF)', data[:200].decode(errors="replace"), re.I
    ):
        raise reading.error("is a web page, XML, JSON or PDF, not a table. Save it as CSV, XLSX, XLS, ODS or Parquet.")
    return head


def _choose_delimiter(lines: Sequence[str], reading: Reading) -> str:
    if not any(line.strip() for line in lines):
        raise reading.error(f"holds only comments. If those lines are data, add {option('comment', 'none')}.")
    for line in lines:
        if len(line) > 4000:
            check_shape(reading.source, 1, max(map(line.count, ",;\t")) // 2)
    declared = re.fullmatch(r'"?sep=([,;\t|])"?', lines[0])
    return reading.options.delimiter or (declared[1] if declared else sniff_delimiter(lines))


def _is_plain(data: bytes, start: int, mark: str, reading: Reading) -> bool:
    """Whether the body is free of comments, and of quotes that Arrow would read differently."""
    if reading.delimiter in WHITESPACE or reading.options.last_row:
        return False
    if mark and data.find(mark.encode(), start) >= 0:
        others = data.count(mark.encode(), start) - (mark == "#") * sum(data.count(error, start) for error in _ERRORS)
        if others:
            return False
    if data.find(b'"', start) < 0:
        return True
    return data.find(f'{reading.delimiter} "'.encode(), start) < 0 and not data.count(b'"', start) % 2


def _count_line_ends(data: bytes, end: int) -> int:
    """Several times quicker than `bytes.count`, which took a tenth of a large file's reading."""
    view, step = np.frombuffer(data, dtype=np.uint8)[:end], 2**18
    return sum(int(np.count_nonzero(view[at : at + step] == ord("\n"))) for at in range(0, end, step))


class _Body:
    """Splits rows one at a time, and makes sure that no value slips into its neighbour's column."""

    def __init__(self, layout: Layout, width: int, sample: Sequence[Line], reading: Reading) -> None:
        self.reading = reading
        self.spaced = reading.delimiter in WHITESPACE
        self.header = None if reading.options.names else layout.header
        self.width = len(self.header.cells) if self.header else width
        self.usual_width = width
        self.spans = self._column_spans(sample) if self.spaced else None
        self.regular = [cells for line in sample if len(cells := trimmed(line.text, reading.delimiter)) == self.width]
        self.ends_in_numbers = all(kind_of(cells[-1]) == "number" for cells in self.regular if any(cells))
        self.short: list[int] = []

    def rows(self, lines: Iterator[Line], mark: str) -> Iterator[Row]:
        """The rows of data."""
        reading, last = self.reading, self.reading.options.last_row
        comments: list[Line] = []
        joined = []
        for line in records(takewhile(lambda line: not last or line.number <= last, lines), mark, reading, comments):
            cells = split(line.text, reading.delimiter)
            if len(cells) != self.width:
                cells = self._fit(line, [cell.strip() for cell in cells])
            if "\n" in line.text:
                joined.append(line.number)
            yield Row(line.number, cells)
        switched_off = [line.number for line in comments if self._is_row(line.text.lstrip(f"{mark} "))]
        for numbers, note in (
            (switched_off, f"Left out {{}}, marked as comments. If they are data, add {option('comment', 'none')}."),
            (self.short, "Too few cells in {}: the last columns count as blank there."),
            (joined, "A quoted cell runs over several lines in {}."),
        ):
            if numbers:
                reading.notes.append(note.format(list_rows(numbers)))

    def _is_row(self, text: str) -> bool:
        cells = trimmed(text, self.reading.delimiter)
        return len(cells) == self.width and 2 * sum(kind_of(cell) == "number" for cell in cells) >= self.width

    def _fit(self, line: Line, cells: list[str]) -> list[str]:
        if self.spaced:
            return self._fit_spaced(line, cells)
        if len(cells) < self.width:
            if len(cells) < self.usual_width and has_value(cells):
                self.short.append(line.number)
        elif self._spills_over(cells):
            cause = (
                "a decimal comma, a thousands separator or a comma in text" if self.reading.delimiter == "," else "it"
            )
            raise self.reading.error(
                f"has {len(cells)} cells, but the table has {counted(self.width, 'column')}. Put quotes round a cell "
                f"that holds the delimiter ({cause} splits the cell), or give {option('delimiter')}, "
                f"{option('header-row')} or {option('names')}.",
                row=line.number,
            )
        return cells

    def _spills_over(self, cells: list[str]) -> bool:
        """Whether a long row's last value was pushed out of its column. A remark beside the table does no harm."""
        if kind_of(cells[self.width]) == "number":
            return True
        if self.ends_in_numbers or len(cells) == self.usual_width:
            return False
        pairs = pairwise(cells[: self.width + 1]) if self.reading.delimiter == "," else ()
        return bool(cells[self.width]) or any(_SPLIT_NUMBER.fullmatch(f"{left},{right}") for left, right in pairs)

    def _fit_spaced(self, line: Line, cells: list[str]) -> list[str]:
        if not any(cells):
            return []
        if len(cells) == self.width + 1:
            for at, pair in enumerate(pairwise(cells)):
                if kind_of(pair[0]) == kind_of(" ".join(pair)) == "date":
                    return [*cells[:at], " ".join(pair), *cells[at + 2 :]]
        if placed := self._place(line.text):
            return placed
        if not has_value(cells) or (kind_of(cells[0]) == "word" and 2 * len(cells) <= self.usual_width):
            return [line.text.strip()]
        if self.header and len(cells) == self.usual_width:
            raise self.reading.error(
                f"has {counted(self.width, 'name')} for {counted(len(cells), 'column')}. Put quotes round names and "
                f"cells that hold spaces, or give {option('names')}, {option('delimiter')} or "
                f"{option('header-row')} (0 for none).",
                row=self.header.number,
            )
        raise self.reading.error(
            f'"{shorten(line.text.strip(), 40)}" has {counted(len(cells), "cell")}, not {self.width}, '
            "and spaces do not show which is which. Write NA for a missing value, put quotes round text with spaces, "
            f"or end the table above it with {option('last-row')}.",
            row=line.number,
        )

    def _tokens(self, text: str) -> list[re.Match[str]]:
        return list(re.finditer(r"\S+" if len(self.reading.delimiter) == 1 else r"\S+(?: \S+)*", text))

    def _column_spans(self, sample: Sequence[Line]) -> list[tuple[int, int]] | None:
        """Where each column stands on the line, if the file is laid out in fixed widths."""
        full = [(line.text, found) for line in sample if len(found := self._tokens(line.text)) == self.width]
        if len(full) < 2 or not any("  " in text for text, _ in full) or any("\t" in text for text, _ in full):
            return None
        spans = [
            (min(token.start() for token in column), max(token.end() for token in column))
            for column in zip(*(found for _, found in full), strict=True)
        ]
        return spans if all(left[1] < right[0] for left, right in pairwise(spans)) else None

    def _place(self, text: str) -> list[str] | None:
        cells = [""] * self.width
        for token in self._tokens(text):
            under = [
                at for at, (start, end) in enumerate(self.spans or ()) if token.start() < end and start < token.end()
            ]
            if len(under) != 1 or cells[under[0]]:
                return None
            cells[under[0]] = token[0]
        return cells
