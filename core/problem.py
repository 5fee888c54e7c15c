"""A design problem: a model, what may vary, what is wanted and what is allowed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array, Mask, Value
from hxlab.core.batch import OK, Evaluation
from hxlab.core.errors import InputError
from hxlab.core.model import Model
from hxlab.core.variables import DesignSpace

MOST_OBJECTIVES = 5


@dataclass(frozen=True)
class Objective:
    """An output, or a searched input, to make small or large."""

    name: str
    direction: Literal["min", "max"] = "min"

    def __post_init__(self) -> None:
        if self.direction not in ("min", "max"):
            raise InputError(f'The objective {self.name} must be "min" or "max", not {self.direction!r}.')

    @property
    def sign(self) -> float:
        """The factor that turns this objective into one to minimise."""
        return 1.0 if self.direction == "min" else -1.0

    @property
    def is_cost(self) -> bool:
        """Whether the best design in this objective is the cheapest."""
        return self.direction == "min" and "cost" in self.name.casefold()


@dataclass(frozen=True)
class Bound:
    """One side of a constraint: a min (`sign` -1) or a max (`sign` 1)."""

    name: str
    sign: int
    value: float

    def excess(self, values: Any) -> Array:
        """How far beyond the bound each value lies, as a share of it; negative inside."""
        return self.sign * (np.asarray(values, dtype=float) - self.value) / (abs(self.value) or 1.0)


@dataclass(frozen=True)
class Constraint:
    """Limits, in SI, on an output or a searched input."""

    name: str
    min: float | None = None
    max: float | None = None

    def __post_init__(self) -> None:
        if self.min is None and self.max is None:
            raise InputError(f"The constraint on {self.name} needs a min, a max or both.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"The constraint on {self.name} has min ({self.min:g}) above max ({self.max:g}).")

    @property
    def bounds(self) -> list[Bound]:
        """Its one or two sides."""
        return [Bound(self.name, sign, value) for sign, value in ((-1, self.min), (1, self.max)) if value is not None]

    def excess(self, values: Array) -> Array:
        """How far outside the limits each value lies, as a share of the limit; negative inside."""
        return np.asarray(np.max([bound.excess(values) for bound in self.bounds], axis=0))


@dataclass(frozen=True)
class Problem:
    """What a search solves. Designs and results are DataFrames, or plain columns, in SI."""

    model: Model
    space: DesignSpace
    objectives: Sequence[Objective] = ()
    constraints: Sequence[Constraint] = ()
    fixed: Mapping[str, Value] = field(default_factory=dict)

    @property
    def responses(self) -> list[str]:
        """The outputs that objectives and constraints name: what a surrogate has to learn."""
        names = [objective.name for objective in self.objectives] + [limit.name for limit in self.constraints]
        return [name for name in dict.fromkeys(names) if name not in self.space.names]

    @property
    def bounds(self) -> list[Bound]:
        """Every side of every constraint."""
        return [bound for limit in self.constraints for bound in limit.bounds]

    @property
    def cost(self) -> Objective:
        """The minimised objective with "cost" in its name; or else the first minimised one; or else the first."""
        return min(self.objectives, key=lambda item: (item.direction != "min", not item.is_cost))

    def columns(self, designs: Any) -> dict[str, Any]:
        """The model's inputs for these designs: their variables with the fixed values."""
        return {**self.fixed, **{name: np.asarray(designs[name]) for name in self.space.names}}

    def screen(self, designs: Any) -> Evaluation:
        """Which designs can exist at all; it costs no physics call."""
        return self.model.screen(self.columns(designs))

    def evaluate(self, designs: Any) -> pd.DataFrame:
        """Rate the designs: their variables, every output, `status`, `reason` and `warnings`."""
        variables = pd.DataFrame({name: np.asarray(designs[name]) for name in self.space.names})
        return pd.concat([variables, self.model.evaluate(self.columns(designs)).to_frame()], axis=1)

    def scores(self, results: Any) -> Array:
        """The objectives as a matrix in which smaller is better."""
        return np.column_stack([item.sign * np.asarray(results[item.name], dtype=float) for item in self.objectives])

    def violation(self, results: Any) -> Array:
        """The summed relative excess over all constraints: 0 if they hold, NaN where a value is missing."""
        total = np.zeros(len(results[self.space.names[0]]))
        for bound in self.bounds:
            total += np.maximum(bound.excess(results[bound.name]), 0)
        return total

    def feasible(self, results: pd.DataFrame) -> Mask:
        """The rows that the physics rated and that meet every constraint."""
        return np.asarray((results["status"] == OK).to_numpy() & (self.violation(results) == 0))
