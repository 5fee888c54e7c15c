"""Quantities and columns in the form that the page's scripts read.

Users' names are only ever values, never keys, since JavaScript gives some keys a meaning of its own.
"""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.labels import Labels
from hxlab.core.problem import Bound
from hxlab.core.units import DisplayUnits
from hxlab.surrogates.transforms.encoding import is_numeric
from hxlab.surrogates.transforms.encoding import labels as as_words

# The slope is measured over a long way, so that the offset of a temperature scale costs it no digits.
_FAR = 2.0**20


def packed(values: Any) -> str:
    """Numbers as base64 of little-endian doubles: exact, and far quicker to write and read than digits."""
    return base64.b64encode(np.ascontiguousarray(values, dtype="<f8").tobytes()).decode()


def packed_column(values: pd.Series) -> dict[str, Any]:
    """A column's `values`, or its `constant`. Words become positions in a list of `levels`."""
    content: dict[str, Any] = {}
    if is_numeric(values):
        numbers = values.to_numpy(float, na_value=np.nan)
    else:
        numbers, levels = pd.factorize(as_words(values), sort=True)
        content["levels"] = list(levels)
    return content | (
        {"constant": numbers[0]} if len(np.unique(numbers, equal_nan=True)) == 1 else {"values": packed(numbers)}
    )


@dataclass(frozen=True)
class Vocabulary:
    """How a page names each quantity: its label, the reader's unit, and the case's limits on it."""

    labels: Labels
    stored_units: Mapping[str, str]
    units: DisplayUnits
    bounds: Sequence[Bound] = ()

    def quantity(self, name: str) -> dict[str, Any]:
        """A value is shown as `scale` times its stored value, plus `offset`."""
        unit = self.stored_units.get(name, "")
        zero, far = (self.units.values(value, unit, name) for value in (0.0, _FAR))
        return {
            "name": name,
            "label": self.labels[name],
            "unit": self.units.symbol(unit, name),
            "scale": (far - zero) / _FAR,
            "offset": zero,
            "limits": [["≤" if bound.sign > 0 else "≥", bound.value] for bound in self.bounds if bound.name == name],
        }

    def column(self, name: str, values: pd.Series) -> dict[str, Any]:
        """A quantity with its values."""
        return self.quantity(name) | packed_column(values)

    def table(self, rows: pd.DataFrame, names: Sequence[str]) -> dict[str, Any]:
        """The `count` of rows, and those of the named `columns` that they have."""
        return {"count": len(rows), "columns": [self.column(name, rows[name]) for name in names if name in rows]}
