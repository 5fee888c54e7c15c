"""Designs as the numbers that a network sees."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.variables import Choice, DesignSpace, extremes

# A range that starts at zero is logged from this share of its length below it.
_OFFSET = 0.003


class Features:
    """Each number scaled from -1 to 1 between its `ends`, by its logarithm if `logged` names it; `words` one-hot."""

    def __init__(self, ends: Mapping[str, Array], words: list[tuple[str, str]], logged: frozenset[str]) -> None:
        self._names, self._words = list(ends), words
        self._logged = np.array([name in logged for name in ends], dtype=bool)
        table = np.array(list(ends.values())).reshape(-1, 2).T
        self._offsets = np.where(table[0] == 0, _OFFSET * table[1], 0.0)[self._logged]
        low, high = self._take_logs(table)
        self._centre, self._gain = (low + high) / 2, 2 / np.where(high > low, high - low, np.inf)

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
    """The inputs as they are and, since physics is full of power laws, with logarithms of those never negative.

    They cover both the space and `designs`, which may have been measured outside it.
    """
    ends, words = {}, []
    for variable in space:
        values = [*extremes(variable), *designs[variable.name]]
        if isinstance(variable, Choice) and not variable.numeric:
            words += [(variable.name, word) for word in dict.fromkeys(values)]
        else:
            ends[variable.name] = np.array([min(values), max(values)], dtype=float)
    positive = frozenset(name for name, (low, _) in ends.items() if low > 0)
    from_zero = frozenset(name for name, (low, high) in ends.items() if low == 0 < high)
    asked = positive & {variable.name for variable in space if not isinstance(variable, Choice) and variable.log}
    return [Features(ends, words, logged) for logged in dict.fromkeys([asked, positive, positive | from_zero])]
