"""Values that are legal but far from any real one, and the slip of unit that probably made them."""

import re

from hxlab.core.quantities import Input
from hxlab.core.units import TEMPERATURE, convert, symbol

# Streams can be colder, but a bare 250 is far more often Celsius or Fahrenheit.
_COLDEST_BARE_STREAM = 260.0
_FALLBACKS = (
    ("m", "particle_diameter", 1e-9, 1e-6),
    ("m", "roughness", 1e-8, 1e-3),
    ("m", "hole_clearance", 5e-5, 3e-3),
    ("m", "clearance|lane|gap", 5e-4, 0.15),
    ("m", "wall$", 2e-4, 0.04),
    ("m", "^tube_(inner|outer)_diameter", 2e-3, 0.2),
    ("m", "pipe_inner_diameter|nozzle_diameter", 8e-3, 0.6),
    ("m", "diameter", 0.04, 3.0),
    ("m", "spacing|radius", 0.01, 2.0),
    ("m", "length", 0.1, 30.0),
    ("m² K/W", "fouling", 1e-6, 5e-3),
    ("kg/s", "flow", 1e-4, 1500.0),
    (TEMPERATURE, "inlet|outlet|temperature", _COLDEST_BARE_STREAM, 2000.0),
    ("Pa", "pressure_drop", 20.0, 1e6),
    ("Pa", "pressure", 1e4, 4e7),
    ("W", "duty", 1e3, 1e9),
    ("m/s", "velocity", 0.05, 60.0),
    ("W/(m K)", "(wall|particle)_conductivity", 0.15, 450.0),
    ("W/(m² K)", "overall_coefficient|film_coefficient", 5.0, 1e5),
    ("J/kg", "heating_value", 2e6, 1.5e8),
    ("J/kg", "latent_heat", 2e4, 3e6),
    ("kg/m³", "particle_density", 800.0, 23_000.0),
    ("J/(kg K)", "heat_capacity", 100.0, 15_000.0),
    ("kg/m³", "^density", 0.02, 14_000.0),
    ("Pa s", "^viscosity", 3e-6, 20.0),
    ("W/(m K)", "^conductivity", 4e-3, 100.0),
    ("$/kWh", "electricity_price", 5e-3, 1.0),
    ("$/kg", "fuel_price", 0.02, 10.0),
    ("h/yr", "operating_hours", 100.0, 8800.0),
    ("yr", "life", 0.5, 60.0),
    ("", "interest_rate", 1e-3, 0.4),
    ("", "particle_fraction", 1e-5, 0.1),
    ("", "baffle_cut", 0.1, 0.5),
    ("", "pitch_ratio", 1.05, 4.0),
    ("", "efficiency", 0.1, 1.0),
)
"""Usual ranges for inputs of the built-in kinds that declare none: a unit, a pattern in the name, and the two ends."""

_SLIPS = {
    "m": ("mm", "in", "ft", "cm", "µm", "nm", "m"),
    "m² K/W": ("m² K/kW", "h ft² °F/Btu", "m² K/W"),
    "kg/s": ("kg/h", "lb/h", "kg/s"),
    TEMPERATURE: ("°C", "°F"),
    "Pa": ("bar", "psi", "kPa", "MPa", "Pa"),
    "W": ("kW", "MW", "Btu/h"),
    "m/s": ("ft/s", "ft/min"),
    "W/(m K)": ("mW/(m K)", "W/(m K)"),
    "W/(m² K)": ("kW/(m² K)", "W/(m² K)"),
    "J/kg": ("kJ/kg", "MJ/kg", "Btu/lb"),
    "J/(kg K)": ("kJ/(kg K)", "Btu/(lb °F)", "J/(kg K)"),
    "kg/m³": ("g/cm³", "lb/ft³", "kg/m³"),
    "Pa s": ("cP", "µPa s"),
    "$/kWh": ("$/MWh", "cent/kWh"),
    "$/kg": ("$/t",),
    "h/yr": ("h/day", "day/yr"),
    "yr": ("month",),
    "": ("%",),
}
# Whoever wrote a unit more probably meant it.
_FAR_IF_BARE, _FAR_WITH_A_UNIT = 1.25, 3.0
_MOST_SLIPS = 2


def usual_range(declared: Input, *, built_in: bool) -> tuple[float, float] | None:
    """The input's own usual range, or for a built-in kind the fallback for its unit and name."""
    key = declared.name.rpartition(".")[2]
    if built_in and declared.usual and declared.unit == TEMPERATURE and re.search("inlet|outlet", key):
        return max(declared.usual[0], _COLDEST_BARE_STREAM), declared.usual[1]
    if declared.usual or not built_in:
        return declared.usual
    return next(
        ((low, high) for unit, name, low, high in _FALLBACKS if unit == declared.unit and re.search(name, key)), None
    )


def is_far_outside(value: float, unit: str, usual: tuple[float, float], *, bare: bool) -> bool:
    """Whether a value in SI is probably a slip. Zero never does: it is the same in every unit."""
    low, high = usual
    if unit == TEMPERATURE:
        return bare and not low <= value <= high
    factor = _FAR_IF_BARE if bare else _FAR_WITH_A_UNIT
    return value != 0 and not min(low / factor, low * factor) <= value <= max(high / factor, high * factor)


def likely_slip(number: float, unit: str, usual: tuple[float, float]) -> str:
    """A question that names the units in which the typed number would be usual; empty if there is none."""
    fitting = [slip for slip in _SLIPS.get(unit, ()) if usual[0] <= convert(number, slip, unit) <= usual[1]]
    offers = " or ".join(f'"{number:g} {slip}"' for slip in fitting[:_MOST_SLIPS])
    return f"Did you mean {offers}?" if offers else ""


def unusual(value: float, number: float, unit: str, usual: tuple[float, float]) -> str:
    """What is odd about a `value` in SI that was typed as `number`. It reads on from the key."""
    shown = f" {symbol(unit)}" if unit else ""
    return (
        f"is read as {value:g}{shown}, which is outside the usual {usual[0]:g} to {usual[1]:g}{shown}. "
        f"{likely_slip(number, unit, usual) or 'Check its number and its unit.'}"
    )
