"""The one writer of case files, which lays them out as people do."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

_LONGEST_INLINE_TABLE = 100


def case_text(data: Mapping[str, Any]) -> str:
    """A whole case."""
    return _keeping_spaces(tomlkit.dumps({name: _laid_out(value) for name, value in data.items()}))


def table_text(name: str, table: Mapping[str, Any], *, within: str = "") -> str:
    """One table, with one line for each key."""
    title = f"{key_text(within)}.{key_text(name)}" if within else key_text(name)
    return "".join([f"[{title}]\n", *(f"{entry_text(key, value)}\n" for key, value in table.items())])


def entry_text(key: str, value: Any) -> str:
    """One line, without its end."""
    return f"{key_text(key)} = {value_text(value)}"


def key_text(key: str) -> str:
    """A key, in quotes if it needs them."""
    return _keeping_spaces(tomlkit.key(key).as_string())


def value_text(value: Any) -> str:
    """A value on one line, as `--set` also takes it."""
    if isinstance(value, dict):
        return "{ " + ", ".join(entry_text(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    return _keeping_spaces(tomlkit.item(value).as_string())


def _laid_out(value: Any) -> Any:
    """A table whose own tables stand on a line each. If one is too long, all get headings, which keeps their order."""
    if isinstance(value, list):
        return [_laid_out(item) for item in value] if _holds_tables(value) else value
    if not isinstance(value, dict):
        return value
    inner = {key: value_text(item) for key, item in value.items() if _holds_tables(item)}
    if any(len(text) > _LONGEST_INLINE_TABLE for text in inner.values()):
        return {key: _laid_out(item) for key, item in value.items()}
    return value | {key: tomlkit.value(text) for key, text in inner.items()}


def _holds_tables(value: Any) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and all(isinstance(item, dict) for item in value))


def _keeping_spaces(text: str) -> str:
    """The reader takes a bare no-break space for one that was pasted by mistake."""
    return text.replace("\u00a0", "\\u00a0")


def path_from(folder: Path, target: Path) -> str:
    """`target`, as a case in `folder` names it."""
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix()
    except ValueError:  # On Windows there is no relative path to another drive.
        return target.as_posix()


def moved_fluid(fluid: Any, origin: Path, folder: Path) -> Any:
    """A fluid whose table file, if it has one, is named from another folder."""
    if isinstance(fluid, dict):
        return fluid | {key: moved_fluid(fluid[key], origin, folder) for key in ("table", "value") if key in fluid}
    if not (isinstance(fluid, str) and Path(fluid).suffix and (origin / fluid).is_file()):
        return fluid
    return path_from(folder, origin / fluid)
