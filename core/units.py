"""Units at the edge: text such as "2 kg/s" to SI on the way in, and the reader's units on the way out."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from numbers import Real
from typing import Any, TypeAlias

from hxlab.core.errors import InputError
from hxlab.core.vetted_units.ambiguous import doubt_without_context
from hxlab.core.vetted_units.grammar import Reading, UnknownUnitError, as_pressure, read_unit
from hxlab.core.vetted_units.vocabulary import BASES

TEMPERATURE = "K"
TEMPERATURE_DIFFERENCE = "ΔK"
MASS_FLOW, VOLUME_FLOW, NORMAL_FLOW, MOLAR_FLOW = "kg/s", "m³/s", "Nm³/s", "mol/s"
VISCOSITY, KINEMATIC_VISCOSITY = "Pa s", "m²/s"

Density: TypeAlias = Callable[[str], Any]
"""From the SI unit in which a flow or viscosity was written, to the kilograms in one m³, Nm³ or mole of its fluid."""

_BY_DENSITY = {MASS_FLOW: (VOLUME_FLOW, NORMAL_FLOW, MOLAR_FLOW), VISCOSITY: (KINEMATIC_VISCOSITY,)}
_NUMBER = re.compile(r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_FRACTION = re.compile(r"\s*(?:(\d+)[ -])?(\d+)/([1-9]\d*)\s*([^\d\s].*?)\s*")
_LONGEST_QUANTITY = 500
_KINDS = {
    "m": "a length",
    "m²": "an area",
    "m³": "a volume",
    "kg": "a mass",
    "s": "a time",
    "K": "a temperature",
    MASS_FLOW: "a mass flow",
    VOLUME_FLOW: "a volume flow",
    NORMAL_FLOW: "a normal volume flow",
    MOLAR_FLOW: "a molar flow",
    "m/s": "a velocity",
    "Pa": "a pressure",
    "W": "a power",
    "J": "an energy",
    "N": "a force",
    "kg/m³": "a density",
    "J/kg": "a specific energy",
    "J/(kg K)": "a heat capacity",
    VISCOSITY: "a dynamic viscosity",
    KINEMATIC_VISCOSITY: "a kinematic viscosity",
    "W/K": "a conductance",
    "K/W": "a thermal resistance",
    "W/m²": "a heat flux",
    "W/(m K)": "a conductivity",
    "W/(m² K)": "a heat-transfer coefficient",
    "m² K/W": "a fouling resistance",
    "kg/(m² s)": "a mass flux",
    "Pa/m": "a pressure gradient",
    "rad": "an angle",
    "rad/s": "a speed of rotation",
    "1/s": "a frequency",
    "V": "a voltage",
    "A": "a current",
    "Ω": "an electrical resistance",
    "S/m": "an electrical conductivity",
    "T": "a magnetic flux density",
    "": "a plain number",
}
_REFERENCE_STATES = {
    "0 °C and 101.325 kPa": r"Ncum|ncm|ncmh|normal_\w+|N[Ll]|nlpm",
    "15 °C and 101.325 kPa": r"Scum|scm|scmh|standard_cubic_meter",
    "60 °F and 14.696 psia": r"(MM)?scf[mhd]?|standard_cubic_foot",
}
_POWERS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@cache
def _kinds_by_powers() -> dict[tuple[int, ...], str]:
    return {read_unit(unit)[0].unit.powers: unit for unit in _KINDS}


def _only_reading(unit: str, found: Sequence[Reading]) -> Reading:
    """The reading in the typed letter case, or else the one that all the others agree with."""
    found = [item for item in found if item.as_typed] or found
    distinct = {(f"{item.unit.scale:.12g}", item.unit.powers): item for item in found}
    if len(distinct) > 1:
        words = dict.fromkeys(word for item in distinct.values() for word in item.words)
        doubtful = [
            f'"{word}"'
            for word in sorted(words, reverse=True)
            if not all(word in item.words for item in distinct.values())
        ]
        raise InputError(f'has the ambiguous unit "{unit}": its letter case matters. Write {" or ".join(doubtful)}')
    return found[0]


@lru_cache(maxsize=1024)
def _free_reading(unit: str) -> Reading:
    """What a unit means where any kind of quantity could be meant. "T/H" is no tesla per henry."""
    found = read_unit(unit)
    if not unit.isupper() and not re.search(r"\b[HST]\b", unit):
        found = tuple(item for item in found if item.as_typed)
    return _only_reading(unit, [item for item in found if item.unit.powers in _kinds_by_powers()] or found)


@lru_cache(maxsize=1024)
def _reading(unit: str, target: str) -> Reading | None:
    """What a unit means as a quantity of the target's kind; None if it is of another kind."""
    try:
        found = read_unit(unit)
    except UnknownUnitError as error:
        raise error if error.hint or not target else UnknownUnitError(unit, _example(target)) from None
    wanted = _free_reading(target).unit.powers
    # An angle is a plain number to a model that does not say otherwise.
    allowed = (wanted, _free_reading("rad").unit.powers) if not target else (wanted,)
    fitting = [item for item in found if item.unit.powers in allowed]
    if not fitting and target == "Pa" and "/" in unit:
        fitting = list(as_pressure(unit))
    return _only_reading(unit, fitting) if fitting else None


def _example(target: str) -> str:
    return f'. Use a unit such as "{symbol(target)}"'


def _linear_map(unit: str, target: str) -> tuple[float, float]:
    """The scale and offset that take a value in `unit` to `target`."""
    if unit == target:
        return 1.0, 0.0
    wanted = _free_reading(target)
    if (source := _reading(unit, target)) is None:
        example = f'such as "2 {symbol(target)}"' if target else "with no unit"
        raise InputError(f"is {_kind(unit)}, but {_kind(target)} is needed, {example}")
    offset = 0.0 if wanted.difference or source.difference else source.unit.offset - wanted.unit.offset
    return source.unit.scale / wanted.unit.scale, offset / wanted.unit.scale


def _kind(unit: str) -> str:
    known = _kinds_by_powers().get(_free_reading(unit).unit.powers)
    return f"a value in {unit}" if known is None else _KINDS[known]


def symbol(unit: str) -> str:
    """A unit as it is shown."""
    return {TEMPERATURE_DIFFERENCE: "K", "degC": "°C", "C": "°C", "degF": "°F", "F": "°F"}.get(unit, unit)


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number and the unit of "2 kg/s" or "1 1/4 in"; None if the text starts with no number."""
    text = " ".join(text.replace("\u2212", "-").split())
    if len(text) > _LONGEST_QUANTITY:
        return None
    if fraction := _FRACTION.fullmatch(text):
        return float(fraction[1] or 0) + float(fraction[2]) / float(fraction[3]), fraction[4]
    match = _NUMBER.fullmatch(text)
    return (float(match[1].replace("_", "")), match[2]) if match else None


def basis_of(unit: str, target: str) -> str:
    """The SI unit of what was written: `target`, or the volume flow or the like that a density turns into it."""
    if unit == target or target not in _BY_DENSITY:
        return target
    return next((basis for basis in (target, *_BY_DENSITY[target]) if _reading(unit, basis)), target)


def convert(values: Any, unit: str, target: str, density: Density | None = None) -> Any:
    """Numbers or arrays in `unit`, in the SI unit `target`. Errors read on from the value's name.

    With a `density`, a mass flow may be written by volume, and a dynamic viscosity as a kinematic one.
    """
    if density is not None and (basis := basis_of(unit, target)) != target:
        return convert(values, unit, basis) * density(basis)
    scale, offset = _linear_map(unit, target)
    return values * scale + offset


def converts(unit: str, target: str) -> bool:
    """Whether `unit` is a known unit of the same kind as the SI unit `target`."""
    try:
        convert(1.0, unit, target)
    except InputError:
        return False
    return True


def si_unit(unit: str) -> str:
    """The SI unit for a unit that no model declared, as in the inputs of a user's simulator."""
    if doubt := doubt_without_context(unit):
        raise InputError(f'has the ambiguous unit "{unit}": {doubt}')
    reading = _free_reading(unit)
    known = _kinds_by_powers().get(reading.unit.powers)
    if known == TEMPERATURE and reading.difference:
        return TEMPERATURE_DIFFERENCE
    if known == "J" and any(re.fullmatch(r"k?Nm*|newton\w*|lbf|kgf", word) for word in reading.words):
        return "N m"
    return _in_base_units(reading.unit.powers) if known is None else known


def _in_base_units(powers: Sequence[int]) -> str:
    def product(sign: int) -> list[str]:
        raised = ((base, sign * power) for base, power in zip(BASES.values(), powers, strict=True))
        # A normal cubic metre has a power in its symbol already, so it is repeated instead.
        return [
            " ".join([base] * power)
            if power == 1 or power > 9 or base == "Nm³"
            else base + str(power).translate(_POWERS)
            for base, power in raised
            if power > 0
        ]

    above, below = " ".join(product(1)) or "1", " ".join(product(-1))
    return f"{above}/({below})" if " " in below else f"{above}/{below}" if below else above


def is_gauge(unit: str) -> bool:
    """Whether a unit of pressure is measured from the atmosphere's."""
    return without_gauge(unit) != unit


def without_gauge(unit: str) -> str:
    """The unit in which differences of a gauge pressure are written; any other unit as it is."""
    try:
        return read_unit(unit)[0].absolute_spelling or unit
    except InputError:
        return unit


def reference_state(unit: str) -> str:
    """The temperature and pressure at which a normal or standard volume is measured; empty for other units."""
    words = _free_reading(unit).words
    stated = (state for state, names in _REFERENCE_STATES.items() if any(re.fullmatch(names, word) for word in words))
    return next(stated, "")


def written_unit(value: object) -> str:
    """The unit of a value such as "2 kg/s"; empty if it has none."""
    parts = split_quantity(value) if isinstance(value, str) else None
    return parts[1] if parts else ""


def to_si(value: object, unit: str, density: Density | None = None) -> float:
    """A bare number, or text with its own unit, in `unit`. Errors read on from the value's name."""
    if isinstance(value, str):
        parts = split_quantity(value)
    else:
        parts = (float(str(value)), "") if isinstance(value, Real) and not isinstance(value, bool) else None
    if parts is None:
        raise InputError("is not a number" + (f'. Write one such as "2 {symbol(unit)}"' if unit else ""))
    number, given = parts
    if re.match(r",?\d", given) and not given.startswith("1/"):
        raise InputError("has a comma or a space in its number. Use a decimal point and no separators")
    # Fifteen digits drop the conversion's rounding error, so "20 mm" and 0.02 are the same design.
    number = float(f"{convert(number, given, unit, density):.15g}") if given else number
    if not math.isfinite(number):
        raise InputError("is not a finite number")
    return number


def format_number(value: float, digits: int = 4) -> str:
    """A number for reading: `digits` significant figures, with an exponent only at the extremes."""
    if not math.isfinite(value):
        return "n/a"
    if 10 ** (digits - 1) <= abs(value) < 1e10:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


@dataclass(frozen=True)
class DisplayUnits:
    """The units that a reader prefers: for single quantities by name, and otherwise by SI unit."""

    by_name: Mapping[str, str] = field(default_factory=dict)
    by_unit: Mapping[str, str] = field(default_factory=dict)

    def _chosen(self, unit: str, name: str) -> str:
        return self.by_name.get(name) or self.by_unit.get(unit, unit)

    def symbol(self, unit: str, name: str = "") -> str:
        """The unit in which this quantity is shown."""
        return symbol(self._chosen(unit, name))

    def values(self, values: Any, unit: str, name: str = "") -> Any:
        """SI numbers or arrays, in the unit in which they are shown."""
        scale, offset = _linear_map(self._chosen(unit, name), unit)
        return values if (scale, offset) == (1.0, 0.0) else (values - offset) / scale

    def number(self, value: Any, unit: str, name: str = "") -> str:
        """One SI value as a number for reading; words pass through."""
        return value if isinstance(value, str) else format_number(float(self.values(value, unit, name)))

    def text(self, value: Any, unit: str, name: str = "") -> str:
        """One SI value with its unit, such as "71 °C"."""
        return f"{self.number(value, unit, name)} {self.symbol(unit, name)}".strip()

    def heading(self, label: str, unit: str, name: str = "") -> str:
        """A column or axis title, such as "duty (kW)"."""
        shown = self.symbol(unit, name)
        return f"{label} ({shown})" if shown else label
