"""The `[objectives]`, `[constraints]` and `[search]` tables of a case."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from hxlab.cases.section import Section
from hxlab.core.problem import MOST_OBJECTIVES, Constraint, Objective
from hxlab.core.quantities import Input
from hxlab.core.ties import read_sum
from hxlab.core.units import TEMPERATURE, TEMPERATURE_DIFFERENCE, written_unit
from hxlab.search.settings import SearchSettings

_DIRECTIONS = ("min", "max", "minimise", "maximise", "minimize", "maximize")
_LIMIT_KEYS = ("min", "max", "equals")
_UNCERTAIN_KEYS = ("statistic", "quantile", "probability")


def goal_table(root: Section, name: str) -> Section:
    """`[objectives]` or `[constraints]`. TOML nests an unquoted `hot.flow`, so such keys are joined again."""
    section = root.table(name)
    for key, given in list(section.data.items()):
        if isinstance(given, dict) and key in root and not {*_LIMIT_KEYS, "direction"} & set(given):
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


def read_constraints(root: Section, units: Mapping[str, str], inputs: Iterable[str] = ()) -> list[Constraint]:
    """`units` holds the SI unit of everything that may be limited. Sums of the `inputs` among them may be too."""
    section = goal_table(root, "constraints")
    summed = [name for name in inputs if name in units]
    sums = {name: weights for name in section if name not in units and (weights := read_sum(name, summed))}
    for name in section:
        if name not in units and name not in sums and summed and read_sum(name, units):
            raise section.error(name, "is a sum that holds an output. Only sums of inputs can be limited")
    section.only([*units, *sums])
    constraints = []
    for name in section:
        if not isinstance(section.raw(name), dict):
            raise section.error(name, "must say how it limits: write { max = ... }, { min = ... } or { equals = ... }")
        limits = section.table(name)
        _only(limits, [*_LIMIT_KEYS, "tolerance"], uncertain="uncertainty" in root and name not in sums)
        unit = _unit_of_sum(section, name, sums[name], units) if name in sums else units[name]
        declared, limits = Input(name, unit), replace(limits, built_in=False)
        given = {key: float(limits.value(key, declared)) for key in _LIMIT_KEYS if key in limits}
        if "tolerance" in limits:
            given["tolerance"] = _tolerance(limits, declared, given)
        with section.blaming(name):
            constraints.append(Constraint(name, **given))
    return constraints


def _unit_of_sum(section: Section, name: str, weights: Mapping[str, float], units: Mapping[str, str]) -> str:
    first, *others = dict.fromkeys(units[term] for term in weights)
    if others:
        raise section.error(name, f"adds inputs in different units: {first or 'none'} and {others[0] or 'none'}")
    return TEMPERATURE_DIFFERENCE if first == TEMPERATURE and not sum(weights.values()) else first


def _tolerance(limits: Section, declared: Input, given: Mapping[str, float]) -> float:
    """A difference; or a percentage of the value, unless that value is itself written as a percentage."""
    key = next(iter(given), "equals")
    if written_unit(limits.raw("tolerance")) != "%" or written_unit(limits.raw(key)) == "%":
        return limits.difference("tolerance", declared.unit, of=declared.name, at_least=0)
    if declared.unit == TEMPERATURE:
        raise limits.error("tolerance", 'would be a share of the absolute temperature. Write one such as "0.5 K"')
    return limits.difference("tolerance", at_least=0) * abs(given[key])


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
