"""Digests that change when a user's simulator does, and not with its folder, its comments or Python's version."""

import ast
import dis
import functools
import hashlib
import types
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hxlab.core.errors import HxlabError, InputError
from hxlab.core.wording import option, suggest
from hxlab.datasets.simulators.syntax import bytecode_text, function_text, module_text, nested_code


class WatchedFiles:
    """The files that a simulator's answers depend on: `paths`, and what `patterns` match in `folder`."""

    def __init__(self, folder: Path, paths: Iterable[Path], *, patterns: Sequence[str] = ()) -> None:
        listed = [*paths, *(path for pattern in patterns for path in _matches(folder, pattern))]
        try:
            self._files = {path: (_stamp(path), _content_digest(path)) for path in listed}
            raw = [_bytes_digest(path) if path.suffix == ".py" else own for path, (_, own) in self._files.items()]
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be read ({error.strerror}).") from error
        self.digest = _text_digest(" ".join(digest for _, digest in self._files.values()))
        self.digest_of_bytes = _text_digest(" ".join(raw))

    def check(self) -> None:
        """Refuse to go on with other files than the run began with: its results would mix two models."""
        for path, (stamp, digest) in self._files.items():
            try:
                changed = _stamp(path) != stamp and _content_digest(path) != digest
            except OSError as error:
                raise HxlabError(
                    f"{path}: cannot be read ({error.strerror}). Every worker needs the simulator at this path."
                ) from error
            if changed:
                raise HxlabError(
                    f"{path}: differs from the file that this run began with. "
                    f"Put that one back to resume, or add {option('force')} to start afresh."
                )


def _matches(folder: Path, pattern: str) -> list[Path]:
    literal = folder / pattern
    if not pattern.strip("./\\") or literal.exists() or Path(pattern).is_absolute():
        found = [literal]
    else:
        found = sorted(folder.glob(pattern))
    files = [file for path in found for file in (sorted(path.rglob("*")) if path.is_dir() else [path])]
    files = [file for file in files if file.is_file() and "__pycache__" not in file.parts]
    if not files:
        raise InputError(f'files lists "{pattern}", but {folder} holds no such file.')
    return files


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _content_digest(path: Path) -> str:
    text = module_text(path.read_bytes()) if path.suffix == ".py" else None
    return _bytes_digest(path) if text is None else _text_digest(text)


def _bytes_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _text_digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def check_defines(script: Path, function: str) -> None:
    """Refuse, without running it, a file that is missing, is not Python or never mentions `function`."""
    if not script.is_file():
        hint = suggest(script.name, (path.name for path in script.parent.glob("*.py")))
        raise InputError(f"{script}: there is no such file. {hint}")
    try:
        nodes = list(ast.walk(ast.parse(script.read_bytes())))
    except OSError as error:
        raise InputError(f"{script}: cannot be read ({error.strerror}).") from error
    except (SyntaxError, ValueError, RecursionError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        raise InputError(f"{script}{line}: is not valid Python ({getattr(error, 'msg', error)}).") from error
    functions = [node.name for node in nodes if isinstance(node, ast.FunctionDef)]
    others = [node.asname or node.name for node in nodes if isinstance(node, ast.alias)]
    others += [node.id for node in nodes if isinstance(node, ast.Name)]
    if function not in functions and not {function, "*"}.intersection(others):
        raise InputError(f'{script}: has no function "{function}". {suggest(function, functions)}')


def local_imports(script: Path) -> list[Path]:
    """A Python file, and the modules in its folder that it imports, directly or through one another."""
    found = [script]
    for path in found:
        found += [module for module in dict.fromkeys(_imported_files(path, script.parent)) if module not in found]
    return found


def _imported_files(path: Path, root: Path) -> Iterator[Path]:
    try:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
    except (OSError, SyntaxError, ValueError, RecursionError):
        return  # Running it will say what is wrong.
    for node in nodes:
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        level, package = (node.level, node.module or "") if isinstance(node, ast.ImportFrom) else (0, "")
        for alias in node.names:
            place = path.parents[min(level, len(path.parents)) - 1] if level else root
            for part in filter(None, f"{package}.{alias.name}".split(".")):
                place = place / part
                yield from (file for file in (place.with_suffix(".py"), place / "__init__.py") if file.is_file())


def function_digest(function: Any, *, bytecode: bool = False) -> str:
    """A digest of a function's code, with the plain values and the functions of its own module that it uses.

    With `bytecode` it is the digest that the first ledgers hold, which must never change.
    """
    return _text_digest(_describe(function, getattr(function, "__module__", None), set(), bytecode))


def _describe(value: Any, module: str | None, seen: set[int], bytecode: bool) -> str:
    def each(items: Iterable[Any]) -> list[str]:
        return [_describe(item, module, seen, bytecode) for item in items]

    if isinstance(value, str | bytes | int | float | None):
        return repr(value)
    if isinstance(value, tuple | frozenset):
        return repr(each(value) if isinstance(value, tuple) else sorted(each(value)))
    if isinstance(value, types.CodeType):
        return repr([value.co_code, value.co_names, each(value.co_consts)])
    if isinstance(value, functools.partial):
        return repr(
            [function_digest(value.func, bytecode=bytecode), each(value.args), each(sorted(value.keywords.items()))]
        )
    if isinstance(value, types.MethodType):
        return _describe(value.__func__, module, seen, bytecode)
    if isinstance(value, types.FunctionType) and value.__module__ == module and id(value) not in seen:
        seen.add(id(value))
        defaults = [value.__defaults__, *(value.__kwdefaults__ or {}).values()]
        outer = _outer_values(value)
        if bytecode:
            return repr(each([value.__code__, *defaults, *outer.values()]))
        text = function_text(value) or bytecode_text(value.__code__)
        return repr([text, *each([*defaults, *(outer[name] for name in sorted(outer))])])
    # Lists, dicts and other objects are left out: they are as often logs and caches as settings.
    return str(getattr(value, "__qualname__", type(value).__qualname__))


def _outer_values(function: types.FunctionType) -> dict[str, Any]:
    """The globals and enclosed variables that a function reads. Those it assigns are counters, not settings."""
    steps = [step for code in nested_code(function.__code__) for step in dis.get_instructions(code)]
    assigned = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    values = {step.argval: function.__globals__.get(step.argval) for step in steps if step.opname == "LOAD_GLOBAL"}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # The cell is still empty.
            values[name] = cell.cell_contents
    return {name: value for name, value in values.items() if name not in assigned}
