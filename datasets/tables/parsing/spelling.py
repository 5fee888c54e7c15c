"""How numbers, dates and missing values are spelt. Each pattern suits both Python's and Arrow's engine."""

import re
from functools import lru_cache
from typing import Literal, TypeAlias

CellKind: TypeAlias = Literal["blank", "number", "date", "word"]

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
GROUP_MARK = "[ \u00a0\u202f\u2009'\u2019]"


def _number(decimal: str, group: str) -> str:
    plain = rf"(?:[0-9]+(?:{decimal}[0-9]+)?|{decimal}[0-9]+){_EXPONENT}"
    thousands = rf"[1-9][0-9]{{0,2}}(?:(?:{group}[0-9]{{3}})+|(?:{GROUP_MARK}[0-9]{{3}})+)(?:{decimal}[0-9]+)?"
    lakhs = rf"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}{decimal}[0-9]+"
    return rf"^[+-]?(?:{plain}|{thousands}|{lakhs}|(?i:inf|infinity))$"


WITH_POINT = _number(r"\.", ",")
WITH_COMMA = _number(",", r"\.")
GROUPED = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
"""A number whose one mark could be either a decimal mark or a thousands separator."""
REWRITES = (
    ("[\u2212\u2013\u2010\u2011\ufe63\uff0d]", "-"),
    ('^="(.*)"$', r"\1"),
    # Data loggers keep the sign at the cell's edge.
    (r"^([+-]) +([0-9]+(?:[.,][0-9]+)?)$", r"\1\2"),
    (r"^\(([0-9]+[.,][0-9.,]+)\)$", r"-\1"),
    (r"^([0-9]+[.,][0-9.,]+)-$", r"-\1"),
    (r"^([+-]?[0-9]+)\.([eEdD][+-]?[0-9]+)?$", r"\1.0\2"),
    (r"^([+-]?[0-9]*[.,][0-9]+)[dDqQ]([+-]?[0-9]+)$", r"\1e\2"),
    (r"^([+-]?[0-9]+)[dD]([+-][0-9]+)$", r"\1e\2"),
    # Fortran drops the letter from a three-digit exponent.
    (r"^([+-]?[0-9]?[.,][0-9]{4,})([+-][1-3][0-9][0-9])$", r"\1e\2"),
    (r"^([+-]?[0-9]+(?:[.,][0-9]+)?) ?(?:[x×*·] ?10\^|\*\^)([+-]?[0-9]+)$", r"\1e\2"),
)
"""Rarer spellings, and the usual one for each."""
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}
"""Digits and signs as East Asian keyboards type them."""
WITH_UNIT = r"^(?P<before>[$€£¥]?) ?(?P<number>[+-]?[0-9.,]*[0-9](?:[eE][+-]?[0-9]+)?)[ \xa0]?(?P<after>[^0-9.,].*)?$"

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    r"(?:[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|[0-9]{1,2}[-/.] ?[0-9]{1,2}[-/.] ?(?:19|20)[0-9]{2}"
    r"|[0-9]{1,2}/[0-9]{1,2}/[0-9]{2}|[0-3][0-9]\.[01][0-9]\.[0-9]{2}|(?:19|20)[0-9]{2}-[01][0-9]"
    rf"|[0-9]{{1,2}}\.?[- ]{_MONTH}(?:[- ,]+[0-9]{{2,4}})?|{_MONTH}[- ][0-9]{{1,4}}(?:,? [0-9]{{4}})?)"
)
_TIME = r"[0-9]{1,2}:[0-5][0-9](?::[0-5][0-9](?:[.,:][0-9]+)?)? ?(?i:[ap]m)? ?(?:Z|UTC|[+-][0-9]{2}:?[0-9]{2})?"
# A bare "50:50" is a mixture, so a time with no date needs an hour that exists, or seconds.
_CLOCK = r"(?:[01]?[0-9]|2[0-3]):[0-5][0-9] ?(?i:[ap]m)?|[0-9]+:[0-5][0-9]:[0-5][0-9](?:[.,:][0-9]+)? ?(?i:[ap]m)?"
DATE = rf"^(?:{_DAY}(?:,?[T _]+{_TIME})?|{_CLOCK})$"

ERROR_VALUE = r"#(?:N/A|NA|NV|N/D|[A-ZÀ-Ý¡¿][A-ZÀ-Ý/0_]*[!?])"
MISSING = rf"^(?:NA|N/A|n/a|NaN|nan|NAN|NaT|NULL|null|<NA>|{ERROR_VALUE}|Err:5[0-9][0-9]|#{{3,}})$"
"""Missing in any column. "none" and "Na" are not here, because they can be categories."""
MISSING_NUMBER = (
    "^(?i:[-?.*_\u2013\u2014\u2212]+"
    r"|[+-]?nan(?:\(ind\))?|n[./]? ?[ad]\.?|none|null|nil|missing|\\N|-?1\.#(?:IND|QNAN|INF)0*)$"
)
"""Missing only among numbers."""
NO_READING = (
    r"(?i)[+-]? ?(?:over|under)[ _-]?(?:range|load|flow)?|[+-]?o\.?l\.?|ovld|ovr|ovf|burn ?out|open(?: ?t/?c)?|otc"
    r"|\+{3,}|[<>]{3,}|out of range|no ?data|bad(?: input)?|i/o timeout|comm fail|sensor (?:break|error|fault)"
)
"""What instruments and plant historians write where they have no number."""

_REWRITES = [(re.compile(pattern), replacement) for pattern, replacement in REWRITES]
_IS_NUMBER = re.compile(f"{WITH_POINT}|{WITH_COMMA}")
_IS_MISSING = re.compile(f"{MISSING}|{MISSING_NUMBER}")
_IS_DATE = re.compile(DATE)
_LONGEST_VALUE = 400


@lru_cache(maxsize=2**14)
def kind_of(cell: str) -> CellKind:
    """What one trimmed cell holds, in any dialect."""
    if len(cell) > _LONGEST_VALUE:
        return "word"
    if _IS_NUMBER.match(cell):
        return "number"
    if not cell or _IS_MISSING.match(cell):
        return "blank"
    if _IS_DATE.match(cell):
        return "date"
    cell = cell.translate(FULL_WIDTH).strip("%$€£¥ \u00a0")
    for pattern, replacement in _REWRITES:
        cell = pattern.sub(replacement, cell)
    return "number" if _IS_NUMBER.match(cell) else "word"
