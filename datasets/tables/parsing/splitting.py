"""Splitting lines of text into cells, and finding out which delimiter does it."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

from hxlab.datasets.tables.options import SPACES, WIDE_SPACES
from hxlab.datasets.tables.parsing.spelling import kind_of

WHITESPACE = (SPACES, WIDE_SPACES)
_CANDIDATES = ("\t", ";", ",", "|", WIDE_SPACES, SPACES)
_GAPS = {SPACES: r"[ \t]+", WIDE_SPACES: r"[ \t]{2,}|\t"}
_QUOTED = r'"((?:[^"]++|"")*+)'
_SNIFFED_CHARACTERS = 12_000


@cache
def _patterns(delimiter: str) -> tuple[re.Pattern[str], re.Pattern[str], re.Pattern[str]]:
    gap = _GAPS.get(delimiter, re.escape(delimiter))
    padding = "" if delimiter in WHITESPACE else " *" if delimiter == "\t" else r"[ \t]*"
    cell = rf'(?:{padding}{_QUOTED}"{padding}|(.*?))(?:({gap})|\Z)'
    return re.compile(gap), re.compile(cell, re.DOTALL), re.compile(rf"{padding}{_QUOTED}\Z")


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without their quotes but with their padding."""
    return _split(line, delimiter)[0]


def ends_inside_quotes(line: str, delimiter: str) -> bool:
    """Whether a quoted cell is still open at the end of the line."""
    return '"' in line and _split(line, delimiter)[1]


def _split(line: str, delimiter: str) -> tuple[list[str], bool]:
    if delimiter == SPACES and line.isascii() and '"' not in line:
        return line.split() or [""], False
    if delimiter in WHITESPACE:
        line = line.strip(" \t")
    elif '"' not in line:
        return line.split(delimiter), False
    gap, cell, open_cell = _patterns(delimiter)
    if '"' not in line:
        return gap.split(line), False
    cells, position, is_open = [], 0, False
    while match := cell.match(line, position):
        is_open = is_open or (match[1] is None and bool(open_cell.match(line, position)))
        cells.append(match[2] if match[1] is None else match[1].replace('""', '"'))
        if match[3] is None:
            break
        position = match.end()
    return cells, is_open


def trimmed(line: str, delimiter: str) -> list[str]:
    """A line's cells, without quotes or padding."""
    return [cell.strip() for cell in split(line, delimiter)]


def has_value(cells: Sequence[str]) -> bool:
    """Whether any cell is a number or a date."""
    return any(kind_of(cell) in ("number", "date") for cell in cells)


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    """How many cells most rows of data have."""
    values: Counter[int] = Counter()
    for cells in rows:
        values[len(cells)] += sum(kind_of(cell) in ("number", "date") for cell in cells)
    widths = +values or Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def split_names(line: str, width: int) -> list[str] | None:
    """A line of names in `width` parts by whatever delimiter gives that many; None if none does."""
    attempts = [trimmed(line, delimiter) for delimiter in _CANDIDATES]
    attempts += [re.findall(r'"([^"]*)"', line), _attach_units(line), re.split(r"[\s,;]+", line.strip())]
    attempts += [cells[:-1] for cells in attempts[:4] if not cells[-1]]
    return next((cells for cells in attempts if len(cells) == width and _is_wordy(cells)), None)


def _attach_units(line: str) -> list[str]:
    return re.findall(r"[^\s\[(]+(?:\s*(?:\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)))?|\[[^\]]*\]|\([^()]*\)", line)


def _is_wordy(cells: Sequence[str]) -> bool:
    kinds = Counter(kind_of(cell) for cell in cells)
    return kinds["word"] > kinds["number"] + kinds["date"]


def sniff_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that turns most of the text into numbers, in rows as wide as each other and as a header."""
    lines = _spread([line for line in lines if line.strip()])
    rows = {mark: [trimmed(line, mark) for line in lines] for mark in _CANDIDATES}
    widths = {mark: usual_width(cells) for mark, cells in rows.items()}
    usable = [mark for mark in _CANDIDATES if widths[mark] > 1]
    headed = {mark for mark in usable if any(_heads(cells, widths[mark]) for cells in rows[mark])}
    if headed - set(WHITESPACE):
        usable = [mark for mark in usable if mark in headed or mark not in WHITESPACE]

    def score(mark: str) -> float:
        # Ordinary text has spaces too, so they must do clearly better than a punctuation mark.
        return _fit(rows[mark], widths[mark]) * (1.5 if mark in headed else 1) * (0.7 if mark in WHITESPACE else 1)

    best = max(usable, key=score, default=";")
    if best == "," and best not in headed and _is_one_column(lines):
        return ";"
    return WIDE_SPACES if best == "\t" and _is_aligned_by_tabs(rows[best]) else best


def _spread(lines: list[str]) -> list[str]:
    """The first lines, where the header is, and a few from further down: enough for a wide table too."""
    room = max(8, _SNIFFED_CHARACTERS * len(lines) // max(1, sum(map(len, lines))))
    return lines if len(lines) <= 2 * room else lines[:room] + lines[-room:]


def _heads(cells: Sequence[str], width: int) -> bool:
    return len(cells) == width and not has_value(cells) and sum(map(bool, cells)) > 1


def _fit(rows: Sequence[Sequence[str]], width: int) -> float:
    total = 0.0
    for cells in rows:
        understood = sum(len(cell) + 1 for cell in cells if kind_of(cell) != "word")
        total += understood + 1 if len(cells) == width else understood / 2 * (len(cells) > 1)
    return total


def _is_one_column(lines: Sequence[str]) -> bool:
    """Whether lines such as "1,5" stand below a single name."""
    values = [line for line in lines if "," in line]
    names = [line for line in lines if kind_of(line.strip()) == "word"]
    if not names or not all(kind_of(line.strip()) == "number" for line in values):
        return False
    return not re.search(r"[;\t|]", names[-1].strip())


def _is_aligned_by_tabs(rows: Sequence[Sequence[str]]) -> bool:
    """Whether tabs were typed until the columns lined up, so that two in a row mark no blank cell."""
    full = [cells for cells in rows if sum(map(bool, cells)) > 1]
    counts = {sum(map(bool, cells)) for cells in full}
    lengths = {len("\t".join(cells).rstrip("\t").split("\t")) for cells in full}
    return len(counts) == 1 and len(lengths) > 1 and len({len(cells) for cells in full}) > 1
