"""How well a line of text shows that it names a table's columns. A matching count of words shows little."""

import re
from collections.abc import Sequence
from enum import IntEnum
from itertools import groupby

from hxlab.datasets.tables.names import split_unit
from hxlab.datasets.tables.parsing.grid import Row
from hxlab.datasets.tables.parsing.spelling import kind_of
from hxlab.datasets.tables.parsing.splitting import split_names, trimmed

_INTRODUCTION = re.compile(r"^(?:columns?|fields?|variables?|names?|header)\s*[:=]\s*", re.IGNORECASE)
_SMALL_WORDS = re.compile(
    "the|an|by|of|on|at|with|for|from|and|was|were|is|are|this|using|not|der|die|das|von|und|mit|avec|les|des|par"
)
_VALUES = ("number", "date")


class Evidence(IntEnum):
    NONE = 0
    WEAK = 1
    """The pieces are as many as the columns, and nothing speaks against them."""
    STRONG = 2
    """They are parted as a header's are, or carry units, or are written as names."""


def weigh_names(text: str, width: int, *, adjoining: bool) -> tuple[list[str], Evidence]:
    """A line's names, and how sure they are. Numbers can be names only in a line `adjoining` the data."""
    text, introduced = _INTRODUCTION.subn("", text.strip())
    names = split_names(text, width)
    if names is None:
        pieces = re.split(r"[\s,;]+", text)
        is_numbered = len(set(pieces)) == len(pieces) == width > 1 and kind_of(pieces[0]) == "word"
        return (pieces, Evidence.WEAK) if adjoining and is_numbered and not _is_remark(pieces) else ([], Evidence.NONE)
    if introduced:
        return names, Evidence.STRONG
    is_parted = width > 1 and any(names == trimmed(text, mark)[:width] for mark in ("\t", ";", ",", "|", "  "))
    if _is_setting(names) or (not is_parted and '"' not in text and _is_remark(names)):
        return [], Evidence.NONE
    symbols = sum(bool(split_unit(name)[1] or len(name) < 3 or re.search(r"_|\w\(|[a-z][A-Z]", name)) for name in names)
    is_list = is_parted and (", " not in text or all(" " not in name for name in names))
    return names, Evidence.STRONG if is_list or '"' in text or 2 * symbols > width else Evidence.WEAK


def _is_setting(pieces: Sequence[str]) -> bool:
    """Whether they read as "Date: ..." or "rate = 5"."""
    return pieces[0].endswith((":", "=")) or bool({":", "="} & set(pieces))


def _is_remark(pieces: Sequence[str]) -> bool:
    """Whether words that were parted by spaces read as a sentence or a setting."""
    if _is_setting(pieces) or any(piece.endswith((",", ":")) for piece in pieces):
        return True
    return any(map(_SMALL_WORDS.fullmatch, pieces)) or any(kind_of(piece) == "date" for piece in pieces)


def preamble_end(rows: Sequence[Row]) -> int:
    """The last row of the settings above a table, however many they are; 0 unless the rows plainly show it.

    They do if they end in names over rows that start with a value, and nothing above is such a table too.
    """
    rows = [row for row in rows if any(row.cells)]
    kinds = [[kind_of(cell) for cell in row.cells if cell] for row in rows]
    start = len(rows)
    while start and kinds[start - 1][0] in _VALUES and len(kinds[start - 1]) > 1:
        start -= 1
    top = start
    while top and start - top < 3 and len(kinds[top - 1]) > 1 and not set(kinds[top - 1]) & set(_VALUES):
        top -= 1
    if top == start or start == len(rows) or 2 * len(kinds[start - 1]) <= len(kinds[start]):
        return 0
    shapes = [(len(own), own[0] == "word", sum(kind in _VALUES for kind in own)) for own in kinds]
    above = 0
    for (width, labelled, values), run in groupby(shapes[:top]):
        count = len(list(run))
        is_headed = above > 0 and shapes[above - 1][0] >= width > 1 and not shapes[above - 1][2]
        is_like_table = not labelled and values > 1 and 2 * values > width
        if is_like_table or (is_headed and values > 1 and count > 1 and 2 * values > width):
            return 0
        above += count
    return rows[top - 1].number if top else 0
