"""Which columns describe a run, and which only label it."""

import re
import unicodedata

import numpy as np
import pandas as pd

from hxlab.core.arrays import Mask
from hxlab.core.columns import BOOKKEEPING
from hxlab.core.wording import option
from hxlab.datasets.tables.limits import MAX_CATEGORIES
from hxlab.datasets.tables.names import quoted
from hxlab.datasets.tables.table import Table

_COUNTER_NAME = re.compile(
    r"(?:(?:run|test|case|exp|experiment|trial|sample|point|record|replicate|rep|design|serial|scan)s?[ _.-]*)?"
    r"(?:#|№|no\.?|nr\.?|num|number|id|index|idx|order)?|name|row|s\.? ?no\.?|unnamed: 0",
    re.IGNORECASE,
)
_CLOCK_NAME = re.compile(r"date|datum|time ?stamp|date[ _]?time|unix[ _]?time", re.IGNORECASE)
_CLOCK_WORD = re.compile(
    r"(?<![a-z])(?:date|datum|fecha|day|time|zeit|when)(?![a-z])|stamp|datetime|日期|时间", re.IGNORECASE
)
_SPREADSHEET_DAYS = (32874, 55154)
# The years 1990 to 2050 in a spreadsheet's days, MATLAB's, Julian days, digits, and Unix's and LabVIEW's counts.
_SERIAL_DATES = (
    _SPREADSHEET_DAYS,
    (726834, 749114),
    (2447892, 2470172),
    (19900101, 20501231),
    (6.3e8, 4.7e9),
    (6.3e11, 2.6e12),
)
_SHORTEST_UNNAMED_INDEX = 5
RUNNING_INDEX = "a running index"


def reason_to_leave_out(table: Table, column: str, rows: Mask | None = None) -> str | None:
    """Why a column is no default input, judged on `rows`; None if it is one."""
    values = table.frame[column]
    present = (values if rows is None else values[rows]).dropna()
    if _is_own_record(table, column):
        return "hxlab's own record"
    if present.empty:
        return "empty"
    if table.types[column] == "date" or _CLOCK_NAME.fullmatch(column) or _is_serial_date(table, column):
        return "a date or time"
    if 2 * len(present) < (len(values) if rows is None else rows.sum()):
        return "mostly blank"
    if table.types[column] == "number":
        return RUNNING_INDEX if column not in table.units and _is_index(column, values.dropna()) else None
    levels = present.nunique()
    if levels > 0.9 * len(present) or (levels > 20 and levels > 0.5 * len(present)):
        return "a row label"
    return f"text with more than {MAX_CATEGORIES} values" if levels > MAX_CATEGORIES else None


def _is_serial_date(table: Table, column: str) -> bool:
    if table.types[column] != "number" or not _CLOCK_WORD.search(re.sub("(?<=[a-z])(?=[A-Z])", " ", column)):
        return False
    low, high = table.frame[column].min(), table.frame[column].max()
    # A time with a unit is a duration, unless it is a count of seconds since an epoch.
    return any(
        first <= low and high <= last and (column not in table.units or low > 1e9) for first, last in _SERIAL_DATES
    )


def spelling_key(word: str) -> str:
    """What the spellings of one category share. A space between digits counts: "1 1/2" is not "11/2"."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(word.casefold().split()))


def spelt_alike(column: pd.Series) -> pd.Series:
    """Words that differ only in case or spacing, all in their commonest spelling."""
    usual: dict[str, str] = {}
    words = [word for word in column.value_counts().index if isinstance(word, str)]
    spellings = {word: usual.setdefault(spelling_key(word), word) for word in words}
    return column if len(usual) == len(words) else column.astype(object).replace(spellings).infer_objects()


def doubts_about_input(table: Table, column: str) -> list[str]:
    """Why a column may not be the input that it seems: dates that lost their format, or words that nearly match."""
    values = table.frame[column].dropna()
    if table.types[column] != "number":
        spellings: dict[str, list[str]] = {}
        for level in sorted(spelt_alike(values).unique()):
            plain = re.sub(r"[\s\u0300-\u036f]|(?<![\d])[-_.]|[-_.](?![\d])", "", unicodedata.normalize("NFKD", level))
            spellings.setdefault(plain.casefold() or level, []).append(level)
        return [
            f'In "{column}", {quoted(alike)} count as different values. If they are one, spell them alike.'
            for alike in spellings.values()
            if len(alike) > 1
        ]
    if column in table.units or len(values) < _SHORTEST_UNNAMED_INDEX or not values.is_monotonic_increasing:
        return []
    first, last = values.iloc[0], values.iloc[-1]
    if not _SPREADSHEET_DAYS[0] <= first < last <= min(first + 3660, _SPREADSHEET_DAYS[1]):
        return []
    day = (pd.Timestamp("1899-12-30") + pd.Timedelta(days=int(first))).date()
    return [
        f'"{column}" may hold dates that lost their format: {first:g} would be {day}. If so, leave it out by naming '
        f"the inputs with {option('input')}."
    ]


def _is_own_record(table: Table, column: str) -> bool:
    columns = set(table.frame.columns)
    prefix, _, quantity = column.partition("_")
    if prefix in ("predicted", "lower", "upper") and f"predicted_{quantity}" in columns:
        return True
    if column == "status" and table.frame[column].dropna().isin(["ok", "failed", "unverified", "measured"]).all():
        return True
    is_ledger = {"status", "reason"} <= columns
    return column in ("outside_data", "outside_reason", "rows_learnt") or (is_ledger and column in BOOKKEEPING)


def _is_index(name: str, column: pd.Series) -> bool:
    values = column.to_numpy()
    if not np.isfinite(values).all() or (values != np.rint(values)).any() or values.min() < 0:
        return False
    # "Samples" may be a count, so a name alone never decides.
    steps = np.diff(values)
    if _COUNTER_NAME.fullmatch(name):
        levels = np.unique(values)
        return bool((steps > 0).all() or levels[-1] - levels[0] < 2 * len(levels))
    if len(values) < _SHORTEST_UNNAMED_INDEX or values[0] > 1:
        return False
    return bool((steps > 0).all() and np.mean(steps == 1) >= 0.9)
