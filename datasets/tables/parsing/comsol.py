"""COMSOL's line of names. Each is padded to 25 characters, so a longer one runs into the next."""

import re
from collections.abc import Sequence

from hxlab.core.wording import option
from hxlab.datasets.tables.names import quoted, shorten, split_unit
from hxlab.datasets.tables.parsing.grid import Reading, Row
from hxlab.datasets.tables.parsing.lines import Line
from hxlab.datasets.tables.parsing.splitting import WHITESPACE, trimmed

_PADDED = 25
_TOUCHING = r"(?<=[a-z0-9)\]])(?=[A-Z])|(?<=[)\]])(?=\w)"
_BEFORE_EXPRESSION = r"(?<=[^\s,]) (?=[^\s=]+ \([^ ]*\) @)|(?<=[\d)]) (?=[^\s=]+ @)"
_AFTER_BRACKET = r"(?<=[)\]]) (?=\w)"
_SEAMS = (
    _BEFORE_EXPRESSION,
    _TOUCHING,
    rf"{_TOUCHING}|(?<=\d)(?=[a-z][\w.]* \()",
    rf"{_TOUCHING}|{_AFTER_BRACKET}",
    rf"{_TOUCHING}|{_AFTER_BRACKET}|(?<=[a-z0-9]) (?=[A-Z])",
)
"""Where one name may end and the next begin, surest first."""


def comsol_names(line: Line, width: int, delimiter: str, reading: Reading) -> list[str] | None:
    """The names of `width` columns; None, with a note, if the line does not show where each ends."""
    text = line.text.lstrip("% ").rstrip()
    if width == 1:
        return [text]
    if delimiter not in WHITESPACE:
        plain = [trimmed(text, delimiter), _outside_brackets(text, rf"{re.escape(delimiter)}(?! )")]
        plain.append(re.split(r"\s{2,}|\t", text))
    else:
        plain = [re.split(r"\s{2,}|\t", text)]
    if names := next((names for names in plain if len(names) == width), None):
        return names
    attempts = [_cut(line.text.rstrip(), seam) for seam in _SEAMS] + [_outside_brackets(text, r"\s+(?![(\[@\s])")]
    names = next((names for names in attempts if len(names) == width and all(map(_is_whole, names))), None)
    if not reading.options.names:
        outcome = (
            f"and were cut into {quoted(names)}. If that is wrong, give" if names else "so they are not used. Give"
        )
        reading.notes.append(
            f'The names in row {line.number} ("{shorten(text, 40)}") run together, {outcome} {option("names")}.'
        )
    return names


def _is_whole(name: str) -> bool:
    """A name does not trail off, and has one unit at most."""
    units = [unit for unit in re.findall(r" \([^ ]+\)", name) if split_unit(f"x{unit}")[1]]
    return not name.endswith((",", ":")) and name.count("(") == name.count(")") and len(units) < 2


def _outside_brackets(text: str, separator: str) -> list[str]:
    masked = _mask_brackets(text)
    edges = [0, *(at for match in re.finditer(separator, masked) for at in match.span()), len(text)]
    return [text[start:end].strip() for start, end in zip(edges[::2], edges[1::2], strict=True)]


def _mask_brackets(text: str) -> str:
    depth, masked = 0, []
    for character in text:
        depth -= character in ")]" and depth > 0
        masked.append("_" if depth else character)
        depth += character in "(["
    return "".join(masked)


def _cut(text: str, seam: str) -> list[str]:
    """Cut at wide gaps, after a name that just fits its place, and at the first seam after one that does not."""
    masked, names, start = _mask_brackets(text), [], 0
    gaps, seams = re.compile(r"\s{2,}|$"), re.compile(seam)
    while start < len(text):
        gap = gaps.search(masked, max(start, 2))
        assert gap is not None  # The end of the line is one.
        found = seams.search(masked, start + (1 if seam == _BEFORE_EXPRESSION else _PADDED - 1), gap.start())
        end = found or gap
        names.append(text[start : end.start()].lstrip("% "))
        start = max(end.end(), start + 1)
    return names


def comsol_units(names: Sequence[str], comments: Sequence[Line]) -> Row | None:
    """The unit of the coordinates, which has a comment of its own."""
    for line in comments:
        if match := re.match(r"% ?Length unit[:,;\t]\s*([^\s,;]+)", line.text):
            return Row(line.number, [match[1] if name in (*"xyzrXYZR",) else "" for name in names])
    return None
