"""Choosing the units in which results are shown, from those that a case file used."""

import re
from collections.abc import Iterable, Mapping, Sequence

from hxlab.core.units import TEMPERATURE, TEMPERATURE_DIFFERENCE, DisplayUnits, without_gauge

_US_UNIT = re.compile(r"F$|^(°|deg)?R$|lb|btu|ft|feet|foot|psi|fahrenheit|rankine|^in|^hp|^TR$", re.IGNORECASE)
_METRIC_DEFAULTS = {TEMPERATURE: "°C", "Pa": "kPa", "W": "kW"}
_US_DEFAULTS = {
    TEMPERATURE: "°F",
    TEMPERATURE_DIFFERENCE: "°F",
    "m": "ft",
    "m²": "ft²",
    "m³": "ft³",
    "m/s": "ft/s",
    "kg": "lb",
    "kg/s": "lb/h",
    "Pa": "psi",
    "W": "Btu/h",
    "W/K": "Btu/(h °F)",
    "W/(m² K)": "Btu/(h ft² °F)",
    "W/(m K)": "Btu/(h ft °F)",
    "m² K/W": "h ft² °F/Btu",
}
_SMALL_LENGTH = re.compile(
    "diameter|bore|wall|pitch|roughness|spacing|clearance|gap|lane|outside|tubesheet|thickness|_height|allowance"
    "|plate_width|plate_length|pack_length"
)
_MARGIN = re.compile("(?!probability_).*area_margin")
_NO_PRESSURE = re.compile("_momentum$|shear")
_DERIVED = re.compile(r"^.*\.|^(mean|p[\d_]+)_")
_SHAFT_POWER = re.compile("(pump|fan).*power")


def display_units(spelt: Mapping[str, tuple[str, str]], quantities: Mapping[str, str] | None = None) -> DisplayUnits:
    """A quantity keeps the unit it was written in, and lends it to others of its kind, all in one system.

    `spelt` is `Section.spelt_units`, and `quantities` gives the SI unit of each input and output.
    """
    written = [(_quantity_name(key), *units) for key, units in spelt.items()]
    american = _is_american(written)
    foreign = [entry for entry in written if entry[1] in _US_DEFAULTS and _is_us_unit(entry[2]) != american]
    written = [entry for entry in written if entry not in foreign]
    metric = {unit: _METRIC_DEFAULTS[unit] for _, unit, _ in foreign if unit in _METRIC_DEFAULTS}
    by_unit = dict(_US_DEFAULTS) if american else metric
    small = "in" if american else "mm"
    # Limits come first, so that pressure drops follow the unit of their limit rather than the inlet pressure's.
    limited = {_quantity_name(key) for key in spelt if key.startswith("constraints.")}
    written.sort(key=lambda entry: entry[0] not in limited)
    for name, unit, given in reversed(written):
        if unit == "m" and _SMALL_LENGTH.search(name):
            small = given if "diameter" in name and "particle" not in name else small
        elif unit and not _SHAFT_POWER.search(name) and not _NO_PRESSURE.search(name):
            by_unit[unit] = without_gauge(given)
    by_name = {}
    for name, unit in (quantities or {}).items():
        if unit == "m" and _SMALL_LENGTH.search(name):
            by_name[name] = "nm" if "particle" in name else small
        elif unit == "W" and _SHAFT_POWER.search(name):
            by_name[name] = "hp" if american else "W"
        elif unit == "W" and "duty" in name and "W" not in by_unit:
            by_name[name] = "kW"
        elif unit == "Pa" and "pressure_drop" in name and "Pa" not in by_unit:
            by_name[name] = "kPa"
        elif name.endswith("_momentum") and unit == "Pa":
            by_name[name] = "lb/(ft s²)" if american else "Pa"
        elif "shear" in name and unit == "Pa":
            by_name[name] = "lbf/ft²" if american else "Pa"
        elif _MARGIN.fullmatch(name) and "required_area" in (quantities or {}):
            by_name[name] = "%"
    by_name |= {name: given for name, _, given in reversed(written)}
    for side in ("hot", "cold"):
        # Gauge or absolute, as its stream's pressure is.
        if like := by_name.get(f"{side}.design_pressure") or by_name.get(f"{side}.pressure"):
            by_name |= dict.fromkeys((f"{side}.design_pressure", f"{side}_design_pressure"), like)
    return DisplayUnits(by_name, by_unit)


def with_derived(units: DisplayUnits, names: Iterable[str]) -> DisplayUnits:
    """Show each of these, such as "clean.area_margin" or "mean_duty", as the output that it derives from."""
    origins = {name: _DERIVED.sub("", name) for name in names if not name.startswith("probability_")}
    lent = {name: units.by_name[origin] for name, origin in origins.items() if origin in units.by_name}
    return DisplayUnits({**lent, **units.by_name}, units.by_unit)


def _is_us_unit(unit: str) -> bool:
    return bool(_US_UNIT.search(unit))


def _is_american(written: Sequence[tuple[str, str, str]]) -> bool:
    """Each quantity has one vote. Lengths vote only if nothing else does, as tubes are sold by the inch everywhere."""
    for lengths in (False, True):
        votes = {
            name: _is_us_unit(given)
            for name, unit, given in written
            if unit in _US_DEFAULTS and (unit == "m") == lengths
        }
        if votes:
            return 2 * sum(votes.values()) > len(votes)
    return False


def _quantity_name(key: str) -> str:
    return re.sub(r"^(design|constraints|outputs)\.|\.(min|max|equals|value|choices\.\d+)$", "", key)
