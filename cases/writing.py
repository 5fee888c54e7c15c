"""Tables as the text of a case file, laid out as people write them."""

import json
import os
import re
from pathlib import Path
from typing import Any

import tomli_w


def moved_fluid(fluid: Any, origin: Path, folder: Path) -> Any:
    """A fluid whose table file, if it has one, is named from another folder."""
    if isinstance(fluid, dict):
        return fluid | {key: moved_fluid(fluid[key], origin, folder) for key in ("table", "value") if key in fluid}
    if not (isinstance(fluid, str) and Path(fluid).suffix and (origin / fluid).is_file()):
        return fluid
    try:
        return Path(os.path.relpath(origin / fluid, folder.resolve())).as_posix()
    except ValueError:  # On Windows there is no relative path to another drive.
        return (origin / fluid).as_posix()


def table_text(name: str, table: dict[str, Any], *, within: str = "") -> str:
    """One line for each key, as people write cases. A TOML writer would give each limit a table of its own."""
    title = f"{within}.{_key(name)}" if within else _key(name)
    return "".join([f"[{title}]\n", *(f"{_key(key)} = {_inline(value)}\n" for key, value in table.items())])


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").rstrip("\n")
