"""Units at the edge: text such as "2 kg/s" to SI on the way in, and the reader's units on the way out."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from numbers import Real
from typing import Any

from hxlab.core.errors import InputError

TEMPERATURE = "K"
TEMPERATURE_DIFFERENCE = "ΔK"

_NUMBER = re.compile(r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_FRACTION = re.compile(r"\s*(?:(\d+)[ -])?(\d+)/([1-9]\d*)\s*([^\d\s].*?)\s*")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SCALES = {"C": "degC", "F": "degF", "R": "degR", "K": "K"}
# Spellings that engineers use, and that Pint lacks or reads as something else (C is its coulomb).
_ALIASES = {
    **_SCALES,
    **{"celsius": "degC", "Celsius": "degC", "fahrenheit": "degF", "Fahrenheit": "degF", "Kelvin": "K"},
    **{"lbm": "lb", "lbs": "lb", "psia": "psi", "bara": "bar", "Bar": "bar", "BTU": "Btu", "btu": "Btu"},
    **{"hrs": "h", "y": "yr", "a": "yr", "kpa": "kPa", "KPa": "kPa", "pa": "Pa", "Kg": "kg", "KW": "kW", "kw": "kW"},
    **{"kwh": "kWh", "mK": "m*K", "kgK": "kg*K", "Pas": "Pa*s", "mPas": "mPa*s", "cp": "cP"},
}
GAUGE_UNITS = {"psig": "psi", "barg": "bar", "kPag": "kPa"}
_ATMOSPHERE = 101325.0
_KINDS = {
    "m": "a length",
    "m²": "an area",
    "m³": "a volume",
    "kg": "a mass",
    "s": "a time",
    "K": "a temperature",
    "kg/s": "a mass flow",
    "m³/s": "a volume flow",
    "m/s": "a velocity",
    "Pa": "a pressure",
    "W": "a power",
    "J": "an energy",
    "kg/m³": "a density",
    "J/(kg K)": "a heat capacity",
    "Pa s": "a dynamic viscosity",
    "m²/s": "a kinematic viscosity",
    "W/(m K)": "a conductivity",
    "W/(m² K)": "a heat-transfer coefficient",
    "m² K/W": "a fouling resistance",
    "": "a plain number",
}


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in ("USD = [currency]", "MMBtu = 1e6 Btu", "gpm = gallon / minute"):
        registry.define(definition)
    return registry


def _normalise(unit: str) -> str:
    """Rewrite a unit as people type it ("W/m2K", "Btu/hr-ft²-°F") in Pint's grammar."""
    text = re.sub(r"[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), unit)
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).replace("\u2212", "-")
    text = text.replace("**", "^").replace("$", " USD ").replace("%", " percent ").replace("μ", "u").replace("Δ", "")
    text = re.sub(r"(?:°|deg(?:rees?)?[ _]?)\s*([CFRKcf])\b", lambda scale: f" {_SCALES[scale[1].upper()]} ", text)
    text = re.sub(r"(?<=[A-Za-z])(?<!H)(-?\d)(?!\d)", r"^\1 ", text.replace('"', "in").replace("°", "deg"))
    text = re.sub(r"[·⋅*.]|-(?!\d)", " ", text)
    # Pint evaluates what it is given, so only small whole powers may reach it.
    if len(text) > 80 or re.search(r"[^A-Za-z_/() ]", re.sub(r"(?<=[A-Za-z)])\^-?\d(?!\d)|^ *1(?= */)|H2O", "", text)):
        raise ValueError(unit)
    text = re.sub(r"[A-Za-z_]+", lambda word: _ALIASES.get(word[0], word[0]), text)
    # Engineers read "W/m2 K" with everything after the slash below the line.
    first, *rest = text.split("/") if "(" not in text else [text]
    return "/".join([first, *(f"({part.strip()})" for part in rest)]).strip()


@cache
def _linear_map(unit: str, target: str) -> tuple[float, float]:
    """The scale and offset that take a value in `unit` to `target`."""
    if unit == target:
        return 1.0, 0.0
    if unit in GAUGE_UNITS and target == "Pa":
        return _linear_map(GAUGE_UNITS[unit], target)[0], _ATMOSPHERE
    registry = _registry()
    try:
        source = registry.parse_units(_normalise(unit))
    except Exception as error:  # Pint's parser raises many unrelated kinds.
        raise InputError(f'has the unknown unit "{unit}". Use a unit such as "{symbol(target)}"') from error
    wanted = registry.parse_units(_normalise(target))
    if source.dimensionality != wanted.dimensionality:
        example = f'such as "2 {symbol(target)}"' if target else "with no unit"
        raise InputError(f"is {_kind(source, unit)}, but {_kind(wanted, target)} is needed, {example}")
    zero, one = registry.Quantity(0.0, source), registry.Quantity(1.0, source)
    offset = float(zero.to(wanted).magnitude) if target == TEMPERATURE else 0.0
    return float((one - zero).to(wanted).magnitude), offset


def _kind(unit: Any, spelling: str) -> str:
    for known, words in _KINDS.items():
        if _registry().parse_units(_normalise(known)).dimensionality == unit.dimensionality:
            return words
    return f"a value in {spelling}"


def symbol(unit: str) -> str:
    """A unit as it is shown."""
    return {TEMPERATURE_DIFFERENCE: "K", "degC": "°C", "C": "°C", "degF": "°F", "F": "°F"}.get(unit, unit)


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number and the unit of "2 kg/s" or "1 1/4 in"; None if the text starts with no number."""
    text = " ".join(text.replace("\u2212", "-").split())
    if fraction := _FRACTION.fullmatch(text):
        return float(fraction[1] or 0) + float(fraction[2]) / float(fraction[3]), fraction[4]
    match = _NUMBER.fullmatch(text)
    return (float(match[1].replace("_", "")), match[2]) if match else None


def convert(values: Any, unit: str, target: str) -> Any:
    """Numbers or arrays in `unit`, in the SI unit `target`. Errors read on from the value's name."""
    scale, offset = _linear_map(unit, target)
    return values * scale + offset


def si_unit(unit: str) -> str:
    """The SI unit for a unit that no model declared, as in the inputs of a user's simulator."""
    if unit in GAUGE_UNITS:
        return "Pa"
    try:
        parsed = _registry().parse_units(_normalise(unit))
    except Exception as error:  # Pint's parser raises many unrelated kinds.
        raise InputError(f'has the unknown unit "{unit}"') from error
    for known in _KINDS:
        if _registry().parse_units(_normalise(known)).dimensionality == parsed.dimensionality:
            return known
    return f"{_registry().Quantity(1.0, parsed).to_base_units().units:~C}".replace("USD", "$")


def to_si(value: object, unit: str) -> float:
    """A bare number, or text with its own unit, in `unit`. Errors read on from the value's name."""
    if isinstance(value, str):
        parts = split_quantity(value)
    else:
        parts = (float(str(value)), "") if isinstance(value, Real) and not isinstance(value, bool) else None
    if parts is None:
        raise InputError("is not a number" + (f'. Write one such as "2 {symbol(unit)}"' if unit else ""))
    number, given = parts
    if not math.isfinite(number):
        raise InputError("is not a finite number")
    if re.match(r",?\d", given) and not given.startswith("1/"):
        raise InputError("has a comma or a space in its number. Use a decimal point and no separators")
    # Fifteen digits drop the conversion's rounding error, so "20 mm" and 0.02 are the same design.
    return float(f"{convert(number, given, unit):.15g}") if given else number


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
