"""The columns that hxlab adds to a table of designs, and what makes two designs the same."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

VERDICT = ("status", "reason", "warnings")
"""The text columns that say how each design's call went."""
BOOKKEEPING = (*VERDICT, "round", "seconds")
"""Every column of a ledger that is neither an input nor an output."""

DesignKey: TypeAlias = tuple[Any, ...]
# Dropping this many of a float's 52 bits leaves about twelve digits.
_DROPPED_BITS = 12


def design_keys(columns: Iterable[Any]) -> list[DesignKey]:
    """A key for each row, equal for designs that agree to about twelve digits, as after a change of units."""
    return list(zip(*(_rounded(np.asarray(values)).tolist() for values in columns), strict=True))


def _rounded(values: Any) -> Any:
    if values.dtype.kind not in "biuf":
        return values
    bits = (values.astype(np.float64) + 0.0).view(np.int64)  # Adding zero turns -0.0 into 0.0.
    return (bits + (1 << (_DROPPED_BITS - 1))) >> _DROPPED_BITS
