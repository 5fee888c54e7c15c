"""Search variables and the design space that they span."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hxlab.core.arrays import Array, Columns, Value
from hxlab.core.columns import DesignKey, design_keys
from hxlab.core.errors import InputError


@dataclass(frozen=True)
class _Range:
    name: str
    low: float
    high: float
    _: KW_ONLY
    log: bool = False

    def __post_init__(self) -> None:
        if not (math.isfinite(self.low) and math.isfinite(self.high)):
            raise InputError(f"{self.name}: min and max must be finite numbers.")
        if self.low > self.high:
            raise InputError(f"{self.name}: min ({self.low:g}) is above max ({self.high:g}). Swap them.")
        if self.log and self.low <= 0:
            raise InputError(f"{self.name}: log = true needs a min above zero, not {self.low:g}.")

    def _stretch(self, share: Array, low: float, high: float) -> Array:
        return np.asarray(low * (high / low) ** share if self.log else low * (1 - share) + high * share)

    def _share(self, values: Any, low: float, high: float) -> Array:
        numbers = np.asarray(values, dtype=np.float64)
        if low == high:
            return np.full(numbers.shape, 0.5)
        return np.log(numbers / low) / math.log(high / low) if self.log else (numbers - low) / (high - low)


@dataclass(frozen=True)
class Real(_Range):
    """Any number from `low` to `high`, in SI; `log` spreads samples evenly over its decades."""

    @property
    def count(self) -> float:
        """How many values there are."""
        return 1 if self.low == self.high else math.inf

    def decode(self, share: Array) -> NDArray[Any]:
        """Values from positions in [0, 1]."""
        return np.clip(self._stretch(share, self.low, self.high), self.low, self.high)

    def encode(self, values: Any) -> Array:
        """Positions in [0, 1] from values."""
        return self._share(values, self.low, self.high)


@dataclass(frozen=True)
class Integer(_Range):
    """Any whole number from `low` to `high`, both included."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low != int(self.low) or self.high != int(self.high):
            raise InputError(f"{self.name}: min and max must be whole numbers, not {self.low:g} and {self.high:g}.")

    @property
    def count(self) -> float:
        """How many values there are."""
        return int(self.high - self.low) + 1

    def decode(self, share: Array) -> NDArray[Any]:
        """Values from positions in [0, 1]. The half steps give the two ends a full share."""
        values = np.rint(self._stretch(share, self.low - 0.5, self.high + 0.5))
        return np.clip(values, self.low, self.high).astype(np.int64)

    def encode(self, values: Any) -> Array:
        """Positions in [0, 1] from values."""
        return self._share(values, self.low - 0.5, self.high + 0.5)


@dataclass(frozen=True)
class Choice:
    """One of a list of numbers, or of a list of words."""

    name: str
    choices: Sequence[Value]

    def __post_init__(self) -> None:
        object.__setattr__(self, "choices", tuple(dict.fromkeys(self.choices)))
        if not self.choices:
            raise InputError(f"{self.name}: choices is empty. List at least one value.")
        if len({isinstance(choice, str) for choice in self.choices}) > 1:
            raise InputError(f"{self.name}: choices must be all numbers or all words.")

    @property
    def count(self) -> float:
        """How many values there are."""
        return len(self.choices)

    @property
    def numeric(self) -> bool:
        """Whether the choices are numbers, and so have an order."""
        return not isinstance(self.choices[0], str)

    def decode(self, share: Array) -> NDArray[Any]:
        """Values from positions in [0, 1]."""
        index = np.clip((share * len(self.choices)).astype(np.intp), 0, len(self.choices) - 1)
        return np.array(self.choices, dtype=None if self.numeric else object)[index]

    def encode(self, values: Any) -> Array:
        """Positions in [0, 1] from values; NaN for a value that is not a choice."""
        column = np.asarray(values, dtype=np.float64 if self.numeric else object)
        share = np.full(column.shape, np.nan)
        for index, choice in enumerate(self.choices):
            found = column == choice if isinstance(choice, str) else np.abs(column - choice) <= 1e-9 * abs(choice)
            share[found] = (index + 0.5) / len(self.choices)
        return share


Variable: TypeAlias = Real | Integer | Choice


def extremes(variable: Variable) -> list[Any]:
    """A range's two ends, or every choice."""
    return list(variable.choices) if isinstance(variable, Choice) else [variable.low, variable.high]


def widened(variable: Variable, values: Sequence[Any]) -> Variable:
    """The variable, made to hold these values too."""
    values = [*extremes(variable), *values]
    if isinstance(variable, Choice):
        return Choice(variable.name, values)
    return replace(variable, low=min(values), high=max(values), log=variable.log and min(values) > 0)


@dataclass(frozen=True)
class DesignSpace:
    """The searched inputs, mapped to and from the unit cube with one axis each."""

    variables: Sequence[Variable]

    def __post_init__(self) -> None:
        object.__setattr__(self, "variables", tuple(self.variables))
        for name in self.names:
            if self.names.count(name) > 1:
                raise InputError(f'The variable "{name}" is given twice.')

    def __len__(self) -> int:
        return len(self.variables)

    def __iter__(self) -> Iterator[Variable]:
        return iter(self.variables)

    @property
    def names(self) -> list[str]:
        """The variables' names, in order."""
        return [variable.name for variable in self.variables]

    @property
    def count(self) -> float:
        """How many designs there are; infinite if any variable is real."""
        return math.prod(variable.count for variable in self.variables)

    def decode(self, points: Array) -> dict[str, NDArray[Any]]:
        """Legal designs, as columns, from points of the unit cube."""
        return {variable.name: variable.decode(points[:, axis]) for axis, variable in enumerate(self.variables)}

    def encode(self, designs: Any) -> Array:
        """Points of the unit cube from designs, given as `Columns` or a DataFrame."""
        columns: Columns = designs
        return np.column_stack([variable.encode(columns[variable.name]) for variable in self.variables])

    def snap(self, points: Array) -> Array:
        """Move each point to the middle of its design's cell, so that equal designs have equal points."""
        return self.encode(self.decode(points))

    def keys(self, designs: Any) -> list[DesignKey]:
        """A key for each design, equal for those that count as the same."""
        return design_keys(designs[name] for name in self.names)
