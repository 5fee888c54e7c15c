"""Spellings that trades read in two ways, each with what to write instead."""

import re
import unicodedata

_THOUSAND_OR_MILLION = "M is a thousand in US trades, but a million in SI"
_TONS = 'Write "t" for 1,000 kg, "short_ton" for 2,000 lb, "long_ton" for 2,240 lb or "TR" for a ton of refrigeration'
_ADVICE = {
    r"(?i)mlb[sm]?|mpph": f'{_THOUSAND_OR_MILLION}. Write "klb" for a thousand pounds or "MMlb" for a million',
    r"(?i)mbtu[hs]?": f'{_THOUSAND_OR_MILLION}. Write "kBtu" for a thousand Btu or "MMBtu" for a million',
    r"(?i)ms?cf[dhm]?": f'{_THOUSAND_OR_MILLION}. Write the number in "scf" or "MMscf", as in "scfh" or "MMscfd"',
    r"(?i)m(gal|gd|bbl|bpd)": f'{_THOUSAND_OR_MILLION}. Write the number in "gal", "kgal" or "bbl"',
    r"(?i)m+usd": f'{_THOUSAND_OR_MILLION}. Write the number in "$" or "k$"',
    r"(?i)mt|mtons?|mtp[ady]": 'it may be a metric ton or a million of them. Write "t" for 1,000 kg, as in "t/h"',
    r"(?i)k?tons?|tp[adhy]": f"there are several tons. {_TONS}",
    r"(?i)barrels?": 'there are several barrels. Write "bbl" for the oil barrel of 42 US gallons',
    r"(?i)bhp": 'it may be brake or boiler horsepower. Write "hp" or "boiler_horsepower"',
    r"(?i)sl(p?m)|sccm": 'makers of meters choose their own standard state. Write "NL/min" (0 °C) or "Sm3/h" (15 °C)',
    r"Mm": 'it may be a millimetre or a megametre. Write "mm" or "km"',
    r"M[Ll]": 'it may be a millilitre or a megalitre. Write "mL" or "m3"',
    r"Cal": 'it may be a calorie or a kilocalorie. Write "cal" or "kcal"',
    r"gr": 'it may be a gram or a grain. Write "g" or "grain"',
}
_ALONE = {
    "H": 'it may be an hour or a henry. Write "h" or "henry"',
    "S": 'it may be a second or a siemens. Write "s" or "siemens"',
    "M": 'it may be a metre or a molarity. Write "m" or "mol/L"',
    "kt": 'it may be a knot or a kilotonne. Write "knot" or "kilotonne"',
    "mK": 'it may be a millikelvin or a metre times a kelvin. Write "K" or "m K"',
    "(?i)kg/cm2": 'it may be a pressure or a mass on an area. Write "kgf/cm2" or "kg/m2"',
    "(?i)lb/in2": 'it may be a pressure or a mass on an area. Write "psi" or "kg/m2"',
    r"kg/ms|ms-\d|Nm-\d": 'two units may have run together. Put a space between them, as in "kg/(m s)" or "m s-1"',
    "(?i)ft[ *·.-]lbs?|lbs?[ *·.-]ft": 'it may hold a pound of force or of mass. Write "ft lbf" or "N m"',
}


def doubt_about(word: str) -> str | None:
    """Why one word of a unit cannot be trusted, and what to write; None if it can."""
    return next((advice for pattern, advice in _ADVICE.items() if re.fullmatch(pattern, word)), None)


def doubt_without_context(unit: str) -> str | None:
    """The same for a whole unit, where no model says what kind of quantity is wanted."""
    plain = unicodedata.normalize("NFKC", unit).replace("\u2212", "-").replace("**", "").replace("^", "")
    return next((advice for pattern, advice in _ALONE.items() if re.fullmatch(pattern, plain)), None)
