"""A case as lines of TOML with gaps, which case-file.js fills to save one design or to give the command to rate it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hxlab.cases.inputs import VALUE, place_of
from hxlab.cases.loading import Case
from hxlab.cases.source import parse_case
from hxlab.cases.writing import entry_text, key_text, value_text
from hxlab.core.variables import Choice
from hxlab.reports.payload import Vocabulary

_HEADER = '# One design from a report of hxlab. "hxlab rate" on this file prints its datasheet.'


def case_template(case: Case, vocabulary: Vocabulary, gaps: Sequence[str]) -> dict[str, Any]:
    """The `lines` of the case, with a gap for each input named in `gaps`.

    A saved file may lie anywhere, so the files that the case names get their full paths. `changes` does the same for
    the run folder's copy of the case.
    """
    written = parse_case(case.text, case.name)
    written.pop("search", None)
    tables: dict[str, Any] = {name: table for name, table in written.items() if isinstance(table, dict)}
    changes = dict(_anchor_paths(case, tables))
    if case.conversions:
        # A flow that was written by volume would stand for another mass once its inlet temperature had changed.
        gaps = [*gaps, *(name for name in case.problem.fixed if case.unit_of(name) == "kg/s" and name not in gaps)]
    filled = {place_of(name): _gap(case, vocabulary, name, tables) for name in gaps}
    for table, key in filled:
        tables.setdefault(table, {}).setdefault(key, None)
    lines: list[Any] = [_HEADER, *(entry_text(key, value) for key, value in written.items() if key not in tables)]
    for name, table in tables.items():
        lines += ["", f"[{key_text(name)}]", *(filled.get((name, key)) or entry_text(key, table[key]) for key in table)]
    return {"name": case.name, "lines": lines, "changes": [item for item in changes.items() if item[0] not in gaps]}


def _gap(case: Case, vocabulary: Vocabulary, name: str, tables: dict[str, Any]) -> dict[str, Any]:
    table, key = place_of(name)
    declared = next(item for item in case.problem.model.inputs if item.name == name)
    literals = _literals(case, name, tables.get(table, {}).get(key)) if declared.kind == "text" else []
    return vocabulary.quantity(name) | {"key": key_text(key), "whole": declared.kind == "integer", "literals": literals}


def _literals(case: Case, name: str, given: Any) -> list[tuple[Any, str]]:
    """How the case wrote each of an input's words: a fluid's name may stand for a whole table of properties."""
    variable = next((item for item in (*case.problem.space, *case.family) if item.name == name), None)
    if not isinstance(variable, Choice):
        return [] if given is None else [(case.problem.fixed[name], value_text(given))]
    fixed = [(case.problem.fixed[name], value_text(given[VALUE]))] if VALUE in given else []
    return [*zip(variable.choices, dict.fromkeys(map(value_text, given["choices"])), strict=False), *fixed]


def _anchor_paths(case: Case, tables: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Give full paths to the files that `tables` name, and yield each changed entry as `--set` would take it."""
    fluids = [place_of(item.name) for item in case.problem.model.inputs if item.names_a_fluid]
    for table, key in [*(("model", key) for key in ("python", "module", "command", "files")), *fluids]:
        if (given := tables.get(table, {}).get(key)) is None:
            continue
        if key in ("python", "module", "files"):
            anchored = _under(case.folder, given)
        else:
            anchored = _where_found(case.folder, given)
        if anchored != given:
            tables[table][key] = anchored
            yield f"{table}.{key}", value_text(anchored)


def _under(folder: Path, given: Any) -> Any:
    return [_under(folder, item) for item in given] if isinstance(given, list) else (folder / str(given)).as_posix()


def _where_found(folder: Path, given: Any) -> Any:
    """A command's words, or a fluid, in which only some of the texts name files."""
    if isinstance(given, list):
        return [_where_found(folder, item) for item in given]
    if isinstance(given, dict):
        return {key: item if key == "name" else _where_found(folder, item) for key, item in given.items()}
    if not isinstance(given, str):
        return given
    try:
        found = bool(given) and (folder / given).is_file()
    except OSError:  # A command's argument may be too long to be a path.
        found = False
    return _under(folder, given) if found else given.replace("{folder}", folder.as_posix())
