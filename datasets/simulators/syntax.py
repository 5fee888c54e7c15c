"""Python code as text that leaves out comments, layout and docstrings, and is the same under every Python version."""

import ast
import dis
import linecache
import types
import warnings
from collections.abc import Iterator
from typing import Any

_IDLE_FIELDS = ("kind", "type_comment", "type_ignores", "ctx", "returns")
# A function's name changes nothing, and its defaults and decorators count by their values.
_OUTSIDE_A_FUNCTION = ("defaults", "kw_defaults")


def module_text(source: bytes) -> str | None:
    """The text of a whole file; None if it is not valid Python."""
    try:
        with warnings.catch_warnings(action="ignore"):
            # A program that reads its own docstring, as docopt does, depends on it.
            return _text(ast.parse(source), keep_docstrings=b"__doc__" in source)
    except (SyntaxError, ValueError, RecursionError):
        return None


def function_text(function: types.FunctionType) -> str | None:
    """The text of a function; None if its source is gone, or has been edited since it was loaded."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    try:
        with warnings.catch_warnings(action="ignore"):
            module = ast.parse("".join(linecache.getlines(code.co_filename, function.__globals__)))
            found: list[tuple[ast.stmt, Any]] = [
                (top, node) for top in module.body for node in ast.walk(top) if _defines(node, code)
            ]
            if len(found) != 1:
                return None
            top, node = found[0]
            # A notebook compiles each statement by itself.
            if not any(_compiles_to(tree, code) for tree in (ast.Module([top], []), module)):
                return None
    except (SyntaxError, ValueError, RecursionError):
        return None
    parameters = [(name, value) for name, value in ast.iter_fields(node.args) if name not in _OUTSIDE_A_FUNCTION]
    return _text([[name, value] for name, value in parameters if value] + [node.body], keep_docstrings=False)


def bytecode_text(code: types.CodeType) -> str:
    """A stand-in where there is no source. It holds for one version of Python only."""

    def operand(step: dis.Instruction) -> Any:
        if isinstance(step.argval, types.CodeType):
            return bytecode_text(step.argval)
        return sorted(map(repr, step.argval)) if isinstance(step.argval, frozenset) else step.argval

    return repr([(step.opname, operand(step)) for step in dis.get_instructions(code)])


def nested_code(code: types.CodeType) -> Iterator[types.CodeType]:
    """The code itself, then that of the functions within it, outermost first."""
    codes = [code]
    for own in codes:
        yield own
        codes += [constant for constant in own.co_consts if isinstance(constant, types.CodeType)]


def _defines(node: Any, code: types.CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        first_line = min([node.lineno, *(decorator.lineno for decorator in node.decorator_list)])
        return (node.name, first_line) == (code.co_name, code.co_firstlineno)
    if not isinstance(node, ast.Lambda) or (code.co_name, code.co_firstlineno) != ("<lambda>", node.lineno):
        return False
    # Several lambdas may share a line.
    start, end = (node.body.lineno, node.body.col_offset), (node.body.end_lineno or 0, node.body.end_col_offset or 0)
    return any(start <= (line, column) < end for line, _, column, _ in code.co_positions() if line and column)


def _compiles_to(tree: ast.Module, code: types.CodeType) -> bool:
    compiled = nested_code(compile(tree, code.co_filename, "exec", dont_inherit=True))
    wanted = bytecode_text(code)
    return any(own.co_firstlineno == code.co_firstlineno and bytecode_text(own) == wanted for own in compiled)


def _text(node: Any, *, keep_docstrings: bool) -> str:
    if isinstance(node, list):
        kept = [item for item in node if keep_docstrings or not _is_docstring(item)]
        return f"[{','.join(_text(item, keep_docstrings=keep_docstrings) for item in kept)}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.arg):
        return node.arg
    if isinstance(node, ast.JoinedStr):
        # Some versions put empty pieces between the fields.
        pieces = [piece for piece in node.values if getattr(piece, "value", None) != ""]
        return f"f{_text(pieces, keep_docstrings=keep_docstrings)}"
    if not isinstance(node, ast.AST):
        return ascii(node)
    # Each version adds fields, which stay empty in code that the earlier ones could run.
    fields = [(name, value) for name, value in ast.iter_fields(node) if name not in _IDLE_FIELDS and value]
    inner = (f"{name}={_text(value, keep_docstrings=keep_docstrings)}" for name, value in fields)
    return f"{type(node).__name__}({','.join(inner)})"


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)
