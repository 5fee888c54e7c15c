"""The inputs and outputs of a user's simulator, which only its case file declares."""

import difflib
from collections.abc import Sequence
from typing import Any, Literal

from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.quantities import Input, Output
from hxlab.core.units import si_unit, split_quantity
from hxlab.pipelines.cases.goals import goal_table
from hxlab.pipelines.cases.inputs import DESIGN, RESERVED_TABLES, VALUE, name_at, varies
from hxlab.pipelines.cases.section import Section

OUTPUTS = "outputs"


def declared_inputs(root: Section) -> list[Input]:
    """Every key of `[design]`, and of any table that has no other meaning."""
    known = (*RESERVED_TABLES, OUTPUTS)
    inputs = []
    for table in root:
        if table != DESIGN and difflib.get_close_matches(table.lower(), [*known, DESIGN], cutoff=0.8):
            Section({table: None}, root.source).only([*known, DESIGN])
        if table not in known:
            inputs += [_declare(root.table(table), key, name_at(table, key)) for key in root.table(table)]
    return inputs


def _declare(section: Section, key: str, name: str) -> Input:
    given = section.raw(key)
    values = [given]
    if varies(given):
        listed = section.table(key).items("choices").data.values()
        values = [*listed, *(given[end] for end in ("min", "max", VALUE) if end in given)]
    if any(isinstance(value, dict) or (isinstance(value, str) and not split_quantity(value)) for value in values):
        return Input(name, kind="text")
    ranged = varies(given) and "choices" not in given
    whole = given.get("integer") is True if ranged else all(isinstance(value, int) for value in values)
    kind: Literal["integer", "real"] = "integer" if whole else "real"
    return Input(name, _unit(section, key, values), kind=kind)


def _unit(section: Section, key: str, values: Sequence[Any]) -> str:
    """The SI unit of the first of `values` that is written with one."""
    escape = 'If it is a word, write { text = "..." }'
    for value in values:
        parts = split_quantity(value) if isinstance(value, str) else None
        if parts and parts[1]:
            # "316L" is a steel, not 316 litres.
            if len(value.split()) == 1 and not parts[1].startswith(("°", "%")):
                raise section.error(key, f'holds "{value}". If it is a quantity, put a space before the unit. {escape}')
            try:
                return si_unit(parts[1])
            except InputError as error:
                raise section.error(key, f"{error}. {escape}") from error
    return ""


def read_declared_value(section: Section, key: str, declared: Input) -> Value:
    """A simulator's value: also true or false, passed as 1 or 0, and `{ text = "..." }`."""
    given = section.raw(key)
    if isinstance(given, dict):
        section.table(key).only(["text", "min", "max", "choices"])
        return section.table(key).text("text")
    return int(given) if isinstance(given, bool) else section.value(key, declared)


def declared_outputs(root: Section, inputs: Sequence[Input]) -> list[Output]:
    """The names in `[outputs]`, the objectives and the constraints. The simulator gives them in SI."""
    units: dict[str, str] = dict.fromkeys(goal_table(root, "objectives"), "")
    limits = goal_table(root, "constraints")
    for name, given in limits.data.items():
        units[name] = _unit(limits, name, list(given.values()) if isinstance(given, dict) else [])
    listed = root.table(OUTPUTS)
    for name in listed:
        written = listed.text(name)
        try:
            units[name] = si_unit(written) if written else ""
        except InputError as error:
            raise listed.error(name, str(error)) from error
        root.spelt_units[listed.name_of(name)] = (units[name], written)
    taken = {declared.name for declared in inputs}
    return [Output(name, unit) for name, unit in units.items() if name not in taken]
