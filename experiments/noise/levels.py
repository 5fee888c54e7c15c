"""Each column's noise, from what the user typed."""

import math
from collections.abc import Mapping, Sequence

from hxlab.core.errors import InputError
from hxlab.core.units import convert, si_unit, split_quantity, symbol
from hxlab.core.wording import option
from hxlab.experiments.noise.disturbances import Level
from hxlab.pipelines.data.source import DataSource

_DEFAULT = Level(0.05, "spread")
_LARGEST = 1e100


def read_levels(source: DataSource, given: Mapping[str, float | str]) -> tuple[dict[str, Level], dict[str, Level]]:
    """The levels of the inputs and of the targets. If none of either kind is named, all get the default."""
    levels = {}
    for typed, text in given.items():
        name = source.resolve(typed, [*source.inputs, *source.targets], option("noise"))
        if source.is_category(name):
            raise InputError(
                f'{option("noise")}: "{name}" is a category, which has no measurement noise. Name a numeric column.'
            )
        try:
            levels[name] = _level(str(text), source.units.get(name, ""))
        except InputError as error:
            raise InputError(f'{option("noise")} {typed}="{text}" {error}.') from error

    def among(names: Sequence[str]) -> dict[str, Level]:
        named = {name: levels[name] for name in names if name in levels}
        return named or {name: _DEFAULT for name in names if not source.is_category(name)}

    return among(source.inputs), among(source.targets)


def _level(text: str, column_unit: str) -> Level:
    size, unit = split_quantity(text) or (math.nan, "")
    if not 0 < size < _LARGEST or unit[:1] == ",":
        raise InputError("needs a number above zero: 0.5 in the column's own unit, or 2% of each value")
    if unit == "%":
        return Level(size / 100, "relative")
    if unit and not column_unit:
        raise InputError("has a unit, but the column has none. Give a bare number, or a percentage")
    return Level(size * _step(unit, column_unit) / _step(column_unit, column_unit) if unit else size, "absolute")


def _step(unit: str, column_unit: str) -> float:
    """One `unit` of difference in SI. Noise is a difference, so 1 °C is 1 K."""
    target = si_unit(column_unit)
    return float(convert(1.0, unit, target) - convert(0.0, unit, target))


def describe_levels(levels: Mapping[str, Level], units: Mapping[str, str]) -> str:
    """The noise at a dose of 1, in words."""
    if all(level == _DEFAULT for level in levels.values()):
        return f"{100 * _DEFAULT.size:g} % of each column's standard deviation"
    return ", ".join(
        f'{100 * level.size:g} % of "{name}"'
        if level.basis == "relative"
        else " ".join(filter(None, [f"{level.size:.4g}", symbol(units.get(name, "")), f'on "{name}"']))
        for name, level in levels.items()
    )
