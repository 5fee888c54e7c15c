"""The `[objectives]`, `[constraints]` and `[search]` tables of a case."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from hxlab.core.problem import MOST_OBJECTIVES, Constraint, Objective
from hxlab.pipelines.cases.section import Section
from hxlab.search.settings import SearchSettings

_DIRECTIONS = ("min", "max", "minimise", "maximise", "minimize", "maximize")
_UNCERTAIN_KEYS = ("statistic", "quantile", "probability")


def goal_table(root: Section, name: str) -> Section:
    """`[objectives]` or `[constraints]`. TOML nests an unquoted `hot.flow`, so such keys are joined again."""
    section = root.table(name)
    for key, given in list(section.data.items()):
        if isinstance(given, dict) and key in root and not {"min", "max", "direction"} & set(given):
            del section.data[key]
            section.data.update({f"{key}.{inner}": value for inner, value in given.items()})
    return section


def _only(section: Section, keys: list[str], *, uncertain: bool) -> None:
    for key in _UNCERTAIN_KEYS:
        if key in section and not uncertain:
            raise section.error(key, "needs an [uncertainty] table")
    section.only([*keys, *(_UNCERTAIN_KEYS if uncertain else ())])


def read_objectives(root: Section, units: Mapping[str, str]) -> list[Objective]:
    """`units` holds the SI unit of everything that may be an objective."""
    section = goal_table(root, "objectives")
    section.only(units)
    if len(section.data) > MOST_OBJECTIVES:
        raise root.error("objectives", f"has more than {MOST_OBJECTIVES} entries. Turn some into constraints")
    objectives = []
    for name in section:
        holder, key = section, name
        if isinstance(section.raw(name), dict):
            holder, key = section.table(name), "direction"
            _only(holder, [key], uncertain="uncertainty" in root)
        objectives.append(Objective(name, "max" if holder.text(key, choices=_DIRECTIONS)[:3] == "max" else "min"))
    return objectives


def read_constraints(root: Section, units: Mapping[str, str]) -> list[Constraint]:
    """`units` holds the SI unit of everything that may be limited."""
    section = goal_table(root, "constraints")
    section.only(units)
    constraints = []
    for name in section:
        if not isinstance(section.raw(name), dict):
            raise section.error(name, "must say which way it limits: write { max = ... }, { min = ... } or both")
        limits = section.table(name)
        _only(limits, ["min", "max"], uncertain="uncertainty" in root)
        low, high = (limits.number(end, units[name]) if end in limits else None for end in ("min", "max"))
        with section.blaming(name):
            constraints.append(Constraint(name, low, high))
    return constraints


def read_search(root: Section, defaults: SearchSettings | None = None) -> SearchSettings:
    """The `[search]` table, over `defaults`."""
    section = root.table("search")
    section.only(field.name for field in fields(SearchSettings))
    readers: dict[type, Any] = {
        bool: section.flag,
        int: section.integer,
        float: section.number,
        str: lambda key: section.text(key).lower(),
    }
    given = {key: readers[type(getattr(SearchSettings, key))](key) for key in section}
    with root.blaming("search"):
        return replace(defaults or SearchSettings(), **given)
