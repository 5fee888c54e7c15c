"""Designs as the numbers that a network sees."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.variables import Choice, DesignSpace, Variable


# A range that starts at zero is logged from this share of its length below it.
_OFFSET = 0.003


class Features:
    """Each number scaled from -1 to 1 over its range, by its logarithm if `logged` names it; words one-hot."""

    def __init__(self, space: DesignSpace, logged: frozenset[str]) -> None:
        numbers = [variable for variable in space if _is_number(variable)]
        self._names = [variable.name for variable in numbers]
        self._logged = np.array([name in logged for name in self._names], dtype=bool)
        ends = np.array([_ends(variable) for variable in numbers]).reshape(-1, 2).T
        self._offsets = np.where(ends[0] == 0, _OFFSET * ends[1], 0.0)[self._logged]
        low, high = self._take_logs(ends)
        self._centre, self._gain = (low + high) / 2, 2 / np.where(high > low, high - low, np.inf)
        self._words = [
            (variable.name, word)
            for variable in space
            if isinstance(variable, Choice) and not variable.numeric
            for word in variable.choices
        ]

    def __call__(self, designs: Mapping[str, Any]) -> Array:
        # Two words then lie about as far apart as the two ends of a range.
        columns = [1.4 * (np.asarray(designs[name]) == word) - 0.7 for name, word in self._words]
        if self._names:
            numbers = np.array([designs[name] for name in self._names], dtype=float).T
            columns.append((self._take_logs(numbers) - self._centre) * self._gain)
        return np.column_stack(columns)

    def _take_logs(self, numbers: Array) -> Array:
        numbers[:, self._logged] = np.log(numbers[:, self._logged] + self._offsets)
        return numbers


def plausible_features(space: DesignSpace, designs: Mapping[str, Any]) -> list[Features]:
    """The inputs as they are and, since physics is full of power laws, with logarithms of the positive ones."""
    numbers = [variable for variable in space if _is_number(variable)]
    least = {variable.name: np.min(designs[variable.name]) for variable in numbers}
    positive = frozenset(item.name for item in numbers if _ends(item)[0] > 0 and least[item.name] > 0)
    from_zero = frozenset(item.name for item in numbers if _ends(item)[0] == 0 <= least[item.name] and item.count > 2)
    asked = frozenset(variable.name for variable in numbers if getattr(variable, "log", False)) & positive
    return [Features(space, logged) for logged in dict.fromkeys([asked, positive, positive | from_zero])]


def _is_number(variable: Variable) -> bool:
    return not isinstance(variable, Choice) or variable.numeric


def _ends(variable: Variable) -> Array:
    values = variable.choices if isinstance(variable, Choice) else (variable.low, variable.high)
    return np.sort(np.asarray(values, dtype=float))[[0, -1]]
