"""The words of `units.txt`, each with its size and dimension."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hxlab.core.memory import Arrays, Shelf

BASES = {
    "[currency]": "$",
    "[mass]": "kg",
    "[normal_volume]": "Nm³",
    "[length]": "m",
    "[substance]": "mol",
    "[angle]": "rad",
    "[current]": "A",
    "[time]": "s",
    "[temperature]": "K",
}
_FOLDER = Path(__file__).parent
_PREFIXES = {"pico": 1e-12, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "centi": 1e-2, "deci": 0.1, "deca": 10.0}
_PREFIXES |= {"hecto": 100.0, "kilo": 1e3, "mega": 1e6, "giga": 1e9, "tera": 1e12}
_METRIC_BASES = ("meter", "second", "kelvin", "mole", "ampere", "radian")
_SHORTEST_NAME = 4


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `scale * value + offset` in SI. `powers` are those of the `BASES`."""

    scale: float = 1.0
    powers: tuple[int, ...] = (0,) * len(BASES)
    offset: float = 0.0

    def times(self, other: "Unit", power: int = 1) -> "Unit":
        """The product with a power of another unit. In a product a degree is a difference, with no offset."""
        powers = tuple(own + power * added for own, added in zip(self.powers, other.powers, strict=True))
        return Unit(self.scale * other.scale**power, powers)


def spellings() -> list[str]:
    """Every listed word."""
    return list(_listed())


def is_listed(word: str) -> bool:
    """Whether a word is listed in just this letter case."""
    return word in _listed()


def readings(word: str) -> dict[str, Unit]:
    """What a word may stand for, by listed spelling: the word as typed comes first, then other letter cases."""
    listed, folded = _listed(), word.casefold() or " "
    found = _by_folded_case().get(folded, [])
    if not found and len(word) > _SHORTEST_NAME and folded.endswith("s"):
        found = [name for name in _by_folded_case().get(folded[:-1], []) if name.islower() or "_" in name]
    # Whoever writes "Mpa" has kept the prefix's case and lost the unit's.
    if word not in listed and not (word.islower() or word.isupper()):
        found = [name for name in found if name[0] == word[0]] or found
    # Milli and mega differ by nothing else, so "mWh" is never taken for "MWh".
    if len(found) == 1 and folded[0] == "m" and word[1:] in listed and folded not in ("min", "mk"):
        found = [name for name in found if name[0] == word[0]]
    return {name: listed[name] for name in sorted(found, key=lambda name: name != word)}


@cache
def _by_folded_case() -> Mapping[str, list[str]]:
    folded: dict[str, list[str]] = {}
    for name in _listed():
        folded.setdefault(name.casefold(), []).append(name)
    return folded


@cache
def _listed() -> Mapping[str, Unit]:
    # Pint takes longer to import than a rating takes to run, so what it makes of the file is remembered.
    table = Shelf("Pint", _FOLDER).recall("units", _read_definitions)
    rows = zip(*(table[key].tolist() for key in ("names", "scales", "powers", "offsets")), strict=True)
    return {name: Unit(scale, tuple(powers), offset) for name, scale, powers, offset in rows}


def _read_definitions() -> Arrays:
    import pint

    registry: Any = pint.UnitRegistry(str(_FOLDER / "units.txt"))
    metric = {*registry.get_group("metric").members, *_METRIC_BASES}
    units = {}
    for name in list(registry):
        if name.startswith(("delta_", "Δ")):
            continue
        canonical = registry.get_name(name) or "dimensionless_number"
        zero, one = registry.Quantity(0.0, canonical), registry.Quantity(1.0, canonical)
        powers = tuple(int(one.dimensionality.get(base, 0)) for base in BASES)
        units[name] = Unit((one - zero).to_root_units().magnitude, powers, zero.to_root_units().magnitude)
        if canonical in metric and (name == canonical or (name.islower() and len(name) >= _SHORTEST_NAME)):
            units |= {prefix + name: Unit(size).times(units[name]) for prefix, size in _PREFIXES.items()}
    columns = {key: [getattr(unit, key) for unit in units.values()] for key in ("scale", "powers", "offset")}
    return {
        "names": np.array(list(units)),
        "scales": np.array(columns["scale"], dtype=float),
        "powers": np.array(columns["powers"]),
        "offsets": np.array(columns["offset"], dtype=float),
    }
