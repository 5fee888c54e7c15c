"""Arithmetic as data, so that a saved model can carry it and nothing in the file is ever run as code."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

Formula: TypeAlias = float | str | list[Any]
"""A number, a column's name, or an operation followed by its arguments: `["floor", ["/", "length", 0.3]]`."""

OPERATIONS: Mapping[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "floor": np.floor,
    "round": np.rint,
}


def evaluate(
    formula: Formula, column: Callable[[str], Any], operations: Mapping[str, Callable[..., Any]] = OPERATIONS
) -> Any:
    """The formula's value, given a function from a column's name to its values."""
    if isinstance(formula, list):
        return operations[formula[0]](*(evaluate(argument, column, operations) for argument in formula[1:]))
    return column(formula) if isinstance(formula, str) else float(formula)


def names_in(formula: Formula) -> set[str]:
    """The columns that a formula reads."""
    if isinstance(formula, list):
        return set().union(*map(names_in, formula[1:]))
    return {formula} if isinstance(formula, str) else set()


def substitute(formula: Formula, values: Mapping[str, Any]) -> Formula:
    """The formula with these numbers in place of their names."""
    if isinstance(formula, list):
        return [formula[0], *(substitute(argument, values) for argument in formula[1:])]
    return values.get(formula, formula) if isinstance(formula, str) else formula
