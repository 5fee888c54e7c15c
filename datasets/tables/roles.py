"""Which columns describe a run, and which only label it."""

import re

import numpy as np
import pandas as pd

from hxlab.core.arrays import Mask
from hxlab.core.columns import BOOKKEEPING
from hxlab.datasets.tables.limits import MAX_CATEGORIES
from hxlab.datasets.tables.table import Table

_COUNTER_NAME = re.compile(
    r"(?:(?:run|test|case|exp|experiment|trial|sample|point|record|replicate|rep|design|serial|scan)s?[ _.-]*)?"
    r"(?:#|№|no\.?|nr\.?|num|number|id|index|idx|order)?|name|row|s\.? ?no\.?|unnamed: 0",
    re.IGNORECASE,
)
_CLOCK_NAME = re.compile(r"date|datum|time ?stamp|date[ _]?time|unix[ _]?time", re.IGNORECASE)
_SHORTEST_UNNAMED_INDEX = 5


def reason_to_leave_out(table: Table, column: str, rows: Mask | None = None) -> str | None:
    """Why a column is no default input, judged on `rows`; None if it is one."""
    values = table.frame[column]
    present = (values if rows is None else values[rows]).dropna()
    if _is_own_record(table, column):
        return "hxlab's own record"
    if present.empty:
        return "empty"
    if table.types[column] == "date" or _CLOCK_NAME.fullmatch(column):
        return "a date or time"
    if 2 * len(present) < (len(values) if rows is None else rows.sum()):
        return "mostly blank"
    if table.types[column] == "number":
        return "a running index" if _is_index(column, values.dropna()) else None
    levels = present.nunique()
    if levels > 0.9 * len(present) or (levels > 20 and levels > 0.5 * len(present)):
        return "a row label"
    return f"text with more than {MAX_CATEGORIES} values" if levels > MAX_CATEGORIES else None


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
