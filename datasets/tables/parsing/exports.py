"""Files that say which program wrote them, and so need no guessing at their header."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hxlab.datasets.tables.names import list_rows
from hxlab.datasets.tables.options import SPACES
from hxlab.datasets.tables.parsing.comsol import comsol_names, comsol_units
from hxlab.datasets.tables.parsing.grid import Reading, Row
from hxlab.datasets.tables.parsing.layout import Layout
from hxlab.datasets.tables.parsing.lines import Line
from hxlab.datasets.tables.parsing.openfoam import openfoam_names
from hxlab.datasets.tables.parsing.splitting import sniff_delimiter, trimmed

_COMSOL_FACT = re.compile(r"% ?(?:Model|Version|Date|Table|Dimension|Nodes|Expressions|Description|Length unit)[:,;\t]")
_SEGMENT_HEAD = re.compile(
    rb"^(?:[\t,]*\n)?(?:(?:Channels|Notes|Test_Name|UUT_Name)[\t,](?:.*\n){1,40}?\*\*\*End_of_Header\*\*\*.*\n"
    rb"(?:X_Value.*\n)?|\*\*\*Start_Special\*\*\*(?:.*\n){1,200}?\*\*\*End_Special\*\*\*.*\n)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Export:
    """A known program's file. `data` has the file's own lines, with what is no cell taken out."""

    program: str
    data: bytes
    delimiter: str
    mark: str
    layout: Layout


def recognise(data: bytes, head: Sequence[Line], reading: Reading) -> Export | None:
    """The export that a file is; None for any other file, or if the options say where its header is."""
    options = reading.options
    if (options.header_row, options.units_row, options.comment) != (None, None, None):
        return None
    readers: list[Callable[..., Export | None]] = [_labview, _campbell, _comsol, _openfoam]
    return next(filter(None, (read(data, head, reading) for read in readers)), None)


def _labview(data: bytes, head: Sequence[Line], reading: Reading) -> Export | None:
    names_line = next((line for line in head if line.text.startswith("X_Value")), None)
    if not head[0].text.startswith("LabVIEW Measurement") or names_line is None:
        return None
    delimiter = reading.options.delimiter or ("\t" if "\t" in names_line.text else ",")
    names = trimmed(names_line.text, delimiter)
    facts = {(cells := trimmed(line.text, delimiter))[0]: cells for line in head[: names_line.number - 1]}
    units = [*facts.get("Y_Unit_Label", []), *[""] * len(names)][: len(names)]
    is_time = facts.get("X_Dimension", [])[1:2] == ["Time"]
    across = [*facts.get("X_Unit_Label", [])[1:2], "s" if is_time else ""][0]
    units = [across if name == "X_Value" else unit for name, unit in zip(names, units, strict=True)]
    body = _without_segment_heads(data[names_line.end :], names_line, delimiter, reading)
    mark = delimiter.encode()
    if names[-1] == "Comment" and not re.search(rb"(?m)^(?:[^%b\n]*+%b){%d}[^\n]" % (mark, mark, len(names) - 1), body):
        names.pop()
    unit_row = next((line.number for line in head if line.text.startswith("Y_Unit_Label")), names_line.number)
    layout = Layout(Row(names_line.number, names), Row(unit_row, units) if any(units) else None, names_line.number)
    return Export("LabVIEW", data[: names_line.end] + body, delimiter, "#", layout)


def _without_segment_heads(body: bytes, names: Line, delimiter: str, reading: Reading) -> bytes:
    """Each further segment repeats the header. Its lines become comments, so that rows keep their numbers."""
    skipped: list[int] = []
    number, position = names.number + 1, 0

    def blank(match: re.Match[bytes]) -> bytes:
        nonlocal number, position
        number, position = number + body.count(b"\n", position, match.start()), match.start()
        last = match[0].decode().splitlines()[-1]
        differs = last.startswith("X_Value") and trimmed(last, delimiter) != trimmed(names.text, delimiter)
        if differs and number <= (reading.options.last_row or number):
            raise reading.error("starts a segment with other channels. Save each segment by itself.", row=number)
        skipped.extend(range(number, number + match[0].count(b"\n")))
        return b"#\n" * match[0].count(b"\n")

    body = _SEGMENT_HEAD.sub(blank, body) if b"***" in body else body
    if skipped:
        reading.note_layout(f"Skipped {list_rows(skipped)}: the header again.")
    return body


def _campbell(data: bytes, head: Sequence[Line], reading: Reading) -> Export | None:
    """TOA5 has a line each for the station, the names, the units and how each value was averaged."""
    if len(head) < 5 or not re.match(r'"?TOA5"?,', head[0].text) or not re.match(r'"?TS\b|"?RN\b|""', head[2].text):
        return None
    units = ["" if unit in ("TS", "RN") else unit for unit in trimmed(head[2].text, ",")]
    return Export("Campbell TOA5", data, ",", "", Layout(Row(2, trimmed(head[1].text, ",")), Row(3, units), 4))


def _split_head(head: Sequence[Line], mark: str) -> tuple[list[Line], list[Line]]:
    """The comments at the top, and the rows after them."""
    lines = [line for line in head if line.text.strip()]
    count = next((at for at, line in enumerate(lines) if not line.text.startswith(mark)), len(lines))
    return lines[:count], [line for line in lines[count:] if not line.text.startswith(mark)]


def _comsol(data: bytes, head: Sequence[Line], reading: Reading) -> Export | None:
    comments, rows = _split_head(head, "%")
    if not rows or not any(re.match(r"% ?(?:Model.*\.mph|Version.*COMSOL)", line.text) for line in comments):
        return None
    is_spaced = not re.search(r"[,;\t|]", rows[0].text)
    delimiter = reading.options.delimiter or (SPACES if is_spaced else sniff_delimiter([row.text for row in rows]))
    last, width = comments[-1], len(trimmed(rows[0].text, delimiter))
    if last.text.strip("% ") in ("Grid", "Coordinates"):
        raise reading.error('is a COMSOL export by grid or by section. Export it with the data format "Spreadsheet".')
    names = None if _COMSOL_FACT.match(last.text) else comsol_names(last, width, delimiter, reading)
    if names is None:
        return Export("COMSOL", data, delimiter, "%", Layout(None, None, last.number))
    units = comsol_units(names, comments)
    return Export("COMSOL", data, delimiter, "%", Layout(Row(last.number, names), units, last.number))


def _openfoam(data: bytes, head: Sequence[Line], reading: Reading) -> Export | None:
    comments, rows = _split_head(head, "#")
    if not rows or not comments or not re.match(r"#\s*Time\b", comments[-1].text) or reading.options.delimiter:
        return None
    names = openfoam_names([line.text.lstrip("# \t") for line in comments], rows[0].text)
    if names is None:
        return None
    layout = Layout(Row(comments[-1].number, names), None, comments[-1].number)
    return Export("OpenFOAM", data.translate(bytes.maketrans(b"()", b"  ")), SPACES, "#", layout)
