"""Designs as the numbers that a network sees."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.variables import Choice, DesignSpace, Variable


@dataclass(frozen=True)
class Features:
    """Each number scaled from -1 to 1 over its range, by its logarithm if `logged` names it; words one-hot."""

    space: DesignSpace
    logged: frozenset[str] = frozenset()

    def __call__(self, designs: Mapping[str, Any]) -> Array:
        return np.column_stack([column for variable in self.space for column in self._columns(variable, designs)])

    def _columns(self, variable: Variable, designs: Mapping[str, Any]) -> list[Array]:
        if isinstance(variable, Choice) and not variable.numeric:
            words = variable.choices if len(variable.choices) != 2 else variable.choices[1:]
            size = 1.0 if len(variable.choices) == 2 else 0.7
            return [size * np.where(np.asarray(designs[variable.name]) == word, 1.0, -1.0) for word in words]
        values, ends = np.asarray(designs[variable.name], dtype=float), _ends(variable)
        if variable.name in self.logged:
            values, ends = np.log(values), np.log(ends)
        return [(2 * values - ends.sum()) / (np.ptp(ends) or np.inf)]


def plausible_features(space: DesignSpace, designs: Mapping[str, Any]) -> list[Features]:
    """The inputs as they are and, since physics is full of power laws, with logarithms of the positive ones."""
    positive = frozenset(
        variable.name
        for variable in space
        if (not isinstance(variable, Choice) or variable.numeric)
        and min(_ends(variable)[0], np.min(designs[variable.name])) > 0
    )
    asked = frozenset(variable.name for variable in space if getattr(variable, "log", False)) & positive
    return [Features(space, logged) for logged in dict.fromkeys([asked, positive])]


def _ends(variable: Variable) -> Array:
    values = variable.choices if isinstance(variable, Choice) else (variable.low, variable.high)
    return np.sort(np.asarray(values, dtype=float))[[0, -1]]
