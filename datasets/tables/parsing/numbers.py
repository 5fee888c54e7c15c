"""Reading a column's cells as numbers, whichever way they are written."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hxlab.core.arrays import Array, Mask
from hxlab.datasets.tables.names import looks_like_unit
from hxlab.datasets.tables.parsing import spelling
from hxlab.datasets.tables.parsing.grid import Cells, mask


def matches(text: Any, pattern: str) -> Mask:
    """Where Arrow strings match a pattern."""
    return mask(pc.match_substring_regex(text, pattern))


@dataclass(frozen=True)
class Numbers:
    """Each cell's value if the decimal mark is a point, and if it is a comma; NaN where it cannot be."""

    by_point: Array
    by_comma: Array
    spelt: Mask
    """The cells that were typed as text, and so say something about the decimal mark."""
    unit: str = ""

    @classmethod
    def of(cls, cells: Cells, absent: Mask) -> "Numbers":
        """Read every cell both ways, apart from those that are `absent`."""
        text, unit = pc.if_else(absent, None, cells.text), ""
        by_point, by_comma = _both_ways(text)
        unread = ~absent & np.isnan(by_point) & np.isnan(by_comma)
        if unread.any():
            rare, unit = _usual_spelling(text.filter(unread), whole_column=bool((unread | absent).all()))
            by_point[unread], by_comma[unread] = _both_ways(rare)
        if cells.stored is not None:
            by_comma[cells.stored] = by_point[cells.stored]
        return cls(by_point, by_comma, ~absent if cells.stored is None else ~absent & ~cells.stored, unit)

    @property
    def readable(self) -> Mask:
        """The cells that are numbers one way or the other."""
        return ~(np.isnan(self.by_point) & np.isnan(self.by_comma))

    @property
    def ambiguous(self) -> Mask:
        """The cells, such as "1,234", that are a different number each way."""
        return ~np.isnan(self.by_point) & ~np.isnan(self.by_comma) & (self.by_point != self.by_comma)

    def marks(self) -> set[str]:
        """The decimal marks that some cell proves."""
        others = {".": self.by_comma, ",": self.by_point}
        return {mark for mark, other in others.items() if (np.isnan(other) & self.readable & self.spelt).any()}

    def values(self, mark: str, *, strictly: bool) -> Array:
        """The numbers with this decimal mark. Unless `strictly`, a cell that fits only the other is read that way."""
        own, other = (self.by_point, self.by_comma) if mark == "." else (self.by_comma, self.by_point)
        return own if strictly else np.where(np.isnan(own), other, own)


def has_point(cells: Cells) -> bool:
    """Whether any cell was typed with a point."""
    return cells.strings is not None and bool(pc.any(pc.match_substring(cells.strings, ".")).as_py())


def proves_point(cells: Cells) -> bool:
    """Whether a column of ordinary numbers holds one, such as 0.5, whose point cannot separate thousands."""
    if cells.strings is None:
        return False
    for text in (cells.strings[:200], cells.strings):
        proof = mask(pc.match_substring(text, "."))
        if cells.stored is not None:
            proof &= ~cells.stored[: len(text)]
        if proof.any() and (proof & ~matches(text, spelling.GROUPED)).any():
            return True
    return False


def _both_ways(text: Any) -> tuple[Array, Array]:
    return _parse(text, spelling.WITH_POINT, group=","), _parse(text, spelling.WITH_COMMA, group=".")


def _parse(text: Any, pattern: str, *, group: str) -> Array:
    values = np.full(len(text), np.nan)
    fits = matches(text, pattern)
    if fits.any():
        digits = pc.replace_substring(pc.replace_substring(text.filter(fits), group, ""), ",", ".")
        try:
            digits[:64].cast(pa.float64())
            numbers = digits.cast(pa.float64())
        except pa.ArrowInvalid:
            numbers = pc.replace_substring_regex(digits, spelling.GROUP_MARK, "").cast(pa.float64())
        values[fits] = numbers.to_numpy(zero_copy_only=False)
    return values


def _usual_spelling(text: Any, *, whole_column: bool) -> tuple[Any, str]:
    """Rewrite rare spellings, and take off a unit that every cell carries."""
    encoded = (text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text).dictionary_encode()
    words, unit = encoded.dictionary, ""
    if matches(words, "[\uff10-\uff19]").any():
        words = pa.array([word.translate(spelling.FULL_WIDTH) for word in words.to_pylist()])
    for pattern, replacement in spelling.REWRITES:
        words = pc.replace_substring_regex(words, pattern, replacement)
    parts = pc.extract_regex(words, spelling.WITH_UNIT)
    if whole_column and parts.null_count < len(parts):
        units = pc.binary_join_element_wise(pc.struct_field(parts, "before"), pc.struct_field(parts, "after"), "")
        found = units.drop_null().unique().to_pylist()
        # "1A" and "2A" are labels, not amperes.
        if len(found) == 1 and _is_unit(found[0], words):
            words, unit = pc.coalesce(pc.struct_field(parts, "number"), words), found[0]
    return words.take(encoded.indices), unit


def _is_unit(suffix: str, cells: Any) -> bool:
    if suffix in ("%", "°", "$", "€", "£", "¥"):
        return True
    if not any(map(str.isalpha, suffix)) or suffix[0] in "-/(:":
        return False
    is_known = looks_like_unit(suffix) and (len(suffix) > 1 or matches(cells, "[0-9] ").any())
    return bool(is_known or matches(cells, "[0-9][.,][0-9]").any())
