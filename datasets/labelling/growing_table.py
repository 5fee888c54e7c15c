"""A table that grows a batch at a time without being copied each time."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hxlab.core.arrays import Indices

Arrays = dict[str, NDArray[Any]]


class GrowingTable:
    """Columns of numbers or of words. A cell that was never set is NaN or empty."""

    def __init__(self) -> None:
        self.columns: Arrays = {}
        self.size = 0
        self._capacity = 64

    def add_rows(self, count: int) -> Indices:
        """Append empty rows, and return their positions."""
        self.size += count
        if self.size > self._capacity:
            self._capacity = 2 * self.size
            for name, column in self.columns.items():
                self.columns[name] = self._blank(column)
                self.columns[name][: len(column)] = column
        return np.arange(self.size - count, self.size)

    def put(self, rows: Indices, columns: Mapping[str, NDArray[Any]]) -> None:
        """Set these rows of these columns, which need not exist yet."""
        for name, values in columns.items():
            if name not in self.columns:
                self.columns[name] = self._blank(values)
            elif values.dtype == object and self.columns[name].dtype != object:
                self.columns[name] = self.columns[name].astype(object)
            self.columns[name][rows] = values

    def take(self, rows: Indices, names: Iterable[str]) -> Arrays:
        """A copy of these rows of these columns."""
        return {name: self.columns[name][rows] for name in names}

    def _blank(self, like: NDArray[Any]) -> NDArray[Any]:
        return np.full(self._capacity, "", dtype=object) if like.dtype == object else np.full(self._capacity, np.nan)


def as_column(values: Any) -> NDArray[Any]:
    """Numbers as floats, with None as NaN; anything else as words, with nothing as the empty word."""
    array = np.asarray(values)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    items = array.tolist()
    if any(isinstance(item, str) for item in items):
        return np.array([item if type(item) is str else "" if pd.isna(item) else str(item) for item in items], object)
    return np.array([np.nan if pd.isna(item) else item for item in items], dtype=np.float64)


def as_lists(columns: Mapping[str, NDArray[Any]]) -> dict[str, list[Any]]:
    """Columns as strict JSON holds them: exact floats, and None for those that are not finite."""
    return {
        name: (values if values.dtype == object else np.where(np.isfinite(values), values, np.array(None))).tolist()
        for name, values in columns.items()
    }
