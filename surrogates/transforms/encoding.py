"""Named columns as numbers between -1 and 1: logarithms where they help, and one column for each category."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.surrogates.network import Scaling

Logs = Literal["none", "skewed", "positive"]
LARGEST_EXPONENT = 700.0
# A logarithm is held at this share of the smallest value seen, so that zero still gives a prediction.
_FLOOR = 1e-3
# A shifted column starts one of these shares of its range above zero.
_GAPS = (0.01, 0.03, 0.1)
_LONG_TAIL = 1.0
_LEAST_SHIFTED_VALUES = 6
_MOST_STRETCH = 1.5


@dataclass(frozen=True)
class Encoding:
    """The `numbers` come first, then a 0-or-1 column for each value of each category."""

    numbers: tuple[str, ...]
    floors: Mapping[str, float]
    """The columns whose logarithm is taken, each with the least value that it is taken of."""
    categories: Mapping[str, Mapping[str, float]]
    """Each value's share of the rows. An unseen value is encoded as these shares: the average category."""
    scaling: Scaling

    @classmethod
    def fit(cls, frame: pd.DataFrame, columns: Sequence[str], *, logs: Logs = "skewed") -> "Encoding":
        """Learn from complete rows. `logs` picks among the positive columns: none, the skewed ones, or all."""
        numbers = tuple(name for name in columns if is_numeric(frame[name]))
        floors = {
            name: _FLOOR * float(frame[name].min()) for name in numbers if _takes_log(frame[name].to_numpy(float), logs)
        }
        categories = {name: _shares(frame[name]) for name in columns if name not in numbers}
        unscaled = cls(numbers, floors, categories, Scaling(np.zeros(0), np.zeros(0)))
        return replace(unscaled, scaling=Scaling.fit(np.column_stack(unscaled.expand(frame))))

    @property
    def width(self) -> int:
        return len(self.numbers) + sum(map(len, self.categories.values()))

    def suits(self, frame: pd.DataFrame) -> bool:
        """Whether these rows hold no new category, nothing too small for a logarithm, and nothing far out of range."""
        known = all(set(labels(frame[name])) <= set(shares) for name, shares in self.categories.items())
        positive = all(frame[name].min() > floor for name, floor in self.floors.items())
        ends = Scaling.fit(np.column_stack(self.expand(frame)))
        return known and positive and bool((ends.half_range <= _MOST_STRETCH * self.scaling.half_range).all())

    def apply(self, frame: pd.DataFrame) -> Array:
        return self.scaling.apply(np.column_stack(self.expand(frame)))

    def invert(self, scaled: Array) -> Array:
        """The `numbers` in their own units."""
        values = self.scaling.invert(scaled)[:, : len(self.numbers)]
        logged = [name in self.floors for name in self.numbers]
        values[:, logged] = np.exp(np.minimum(values[:, logged], LARGEST_EXPONENT))
        return values

    def expand(self, columns: Any) -> list[Array]:
        """The unscaled columns, from a DataFrame or a mapping. One value alone stays a column of length 1."""
        expanded = []
        for name in self.numbers:
            values = np.atleast_1d(np.asarray(columns[name], dtype=float))
            expanded.append(np.log(np.maximum(values, self.floors[name])) if name in self.floors else values)
        for name, shares in self.categories.items():
            codes, words = _coded(columns[name])
            known = list(shares)
            rows = [
                np.eye(len(known))[known.index(word)] if word in shares else list(shares.values()) for word in words
            ]
            expanded.extend(np.reshape(rows, (len(words), len(known))).T[:, codes])
        return expanded


def is_numeric(column: pd.Series) -> bool:
    return bool(pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column))


def labels(column: pd.Series) -> Any:
    """A category's values as text. 2 and 2.0 are one value, since a blank turns whole numbers into floats."""
    codes, words = _coded(column)
    return np.array(words, dtype=object)[codes]


def _coded(column: Any) -> tuple[Any, list[str]]:
    """Each row's position among the column's distinct values, and those values as text."""
    codes, values = pd.factorize(
        column if isinstance(column, pd.Series) else np.atleast_1d(column), use_na_sentinel=False
    )
    return codes, [str(int(value) if isinstance(value, float) and value.is_integer() else value) for value in values]


def _shares(column: pd.Series) -> dict[str, float]:
    values, counts = np.unique(labels(column), return_counts=True)
    return dict(zip(values.tolist(), (counts / len(column)).tolist(), strict=True))


def _takes_log(values: Array, logs: Logs) -> bool:
    low, high = values.min(), values.max()
    if logs == "none" or low < 1e-300 or high - low <= 1e-9 * high:
        return False
    return logs == "positive" or bool(high / 10 >= low and _skew(np.log(values)) < _skew(values / high))


def shift_for_log(values: Array) -> float | None:
    """What to add to a column that reaches zero or below and has a long upper tail, so that its logarithm is even."""
    distinct = np.unique(values)
    if distinct[0] > 0 or len(distinct) < _LEAST_SHIFTED_VALUES or np.ptp(distinct) < 1e-100:
        return None
    extent = distinct[-1] - distinct[0]
    shares = (values - distinct[0]) / extent
    gap = min(_GAPS, key=lambda gap: _skew(np.log(shares + gap)))
    evens = _skew(shares) > _LONG_TAIL and _skew(np.log(shares + gap)) < _skew(shares) / 2
    return float(gap * extent - distinct[0]) if evens else None


def _skew(values: Array) -> float:
    return abs(float(np.mean(((values - values.mean()) / values.std()) ** 3)))
