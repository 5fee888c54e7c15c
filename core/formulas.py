"""Arithmetic as data, so that a saved model can carry it and nothing in the file is ever run as code."""

import ast
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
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
"""Those that every export of a saved model can do."""
_FUNCTIONS = {name: getattr(np, name) for name in ("sqrt", "exp", "log", "log10", "abs", "sin", "cos", "tan", "ceil")}
WRITTEN_OPERATIONS: Mapping[str, Callable[..., Any]] = {
    **OPERATIONS,
    **_FUNCTIONS,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
}
"""Those that a user's formula may hold."""
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_SPELLINGS = str.maketrans({"^": "**", "×": "*", "·": "*", "²": "**2", "³": "**3"})
_LONGEST_FORMULA = 500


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


def name_pattern(names: Iterable[str]) -> re.Pattern[str]:
    """Finds these names in a formula's text, whatever dots, spaces or brackets they hold."""
    longest_first = sorted(names, key=len, reverse=True)
    return re.compile(rf"(?<![\w.])(?:{'|'.join(map(re.escape, longest_first)) or '(?!)'})(?![A-Za-z0-9_.])")


def read_formula(text: str, names: Iterable[str]) -> Formula | None:
    """A text such as "rows * columns" or "sqrt(area) / gap^2"; None if it is no formula of one or more of the names."""
    found: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        found[identifier := f"_{len(found)}"] = match[0]
        return identifier

    plain = name_pattern(names).sub(stand_in, text).translate(_SPELLINGS).strip()
    if not found or len(text) > _LONGEST_FORMULA:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            formula = _from_syntax(ast.parse(plain, mode="eval").body, found)
    except (SyntaxError, ValueError, OverflowError, RecursionError):
        return None
    return formula if isinstance(formula, list) else None


def _from_syntax(node: ast.expr, names: Mapping[str, str]) -> Formula:
    match node:
        case ast.Constant(value=int() | float() as number) if math.isfinite(number):
            return float(number)
        case ast.Name(id="pi"):
            return math.pi
        case ast.Name(id=identifier) if identifier in names:
            return names[identifier]
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return ["*", -1.0, _from_syntax(operand, names)]
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _SIGNS:
            return [_SIGNS[type(sign)], _from_syntax(left, names), _from_syntax(right, names)]
        case ast.Call(func=ast.Name(id=function), args=arguments, keywords=[]) if function in WRITTEN_OPERATIONS:
            if len(arguments) == (2 if function in ("min", "max") else 1):
                return [function, *(_from_syntax(argument, names) for argument in arguments)]
    raise ValueError("not arithmetic")
