"""A log of an exchanger at work: a model's inputs and its measured outputs, in SI."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array, Indices, Mask, Value
from hxlab.datasets.tables.table import Table


@dataclass(frozen=True)
class Clock:
    """Each row's time, in seconds from the first; NaN where it is not known."""

    seconds: Array
    label: str


@dataclass(frozen=True)
class Log:
    """`inputs` override the case's `design` row by row. A missing reading is NaN."""

    table: Table
    design: dict[str, Value]
    inputs: dict[str, Any]
    measured: dict[str, Array]
    headers: dict[str, str]
    row_numbers: Indices
    clock: Clock | None
    advice: str
    """How to map the columns that were not recognised."""
    notes: list[str]

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def columns(self) -> dict[str, Any]:
        """Every input of the model."""
        return {**self.design, **self.inputs}

    def column(self, name: str) -> Any:
        """One input's value in every row."""
        return np.broadcast_to(self.columns[name], (len(self),))

    def blank(self, name: str) -> Mask:
        """The rows that lack this input, though others have it."""
        return np.asarray(pd.isna(self.inputs[name]))

    def take(self, rows: Indices | Mask) -> "Log":
        """The log of just these rows."""
        return replace(
            self,
            inputs={name: values[rows] for name, values in self.inputs.items()},
            measured={name: values[rows] for name, values in self.measured.items()},
            row_numbers=self.row_numbers[rows],
            clock=self.clock and replace(self.clock, seconds=self.clock.seconds[rows]),
        )


def lacking_inputs(log: Log) -> Any:
    """For each row, the sentence that says which reading it lacks; empty if it has them all."""
    reasons = np.full(len(log), "", dtype=object)
    for name in log.inputs:
        if log.design[name] == log.design[name] or is_condition(name):
            reasons[log.blank(name)] = f'"{log.headers[name]}" has no reading'
    return reasons


def is_condition(name: str) -> bool:
    """Whether a log would usually have this input on every row."""
    return name.endswith((".flow", ".inlet"))
