"""Reading a unit as people type it ("W/m2K", "Btu/hr-ft²-°F", "bar(g)") in terms of the vetted words."""

import difflib
import itertools
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from hxlab.core.errors import InputError
from hxlab.core.vetted_units.ambiguous import doubt_about
from hxlab.core.vetted_units.vocabulary import Unit, is_listed, readings, spellings

ATMOSPHERE = 101325.0
_LONGEST = 80
_MOST_READINGS = 256
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_DIFFERENCE = re.compile(r"[Δ∆]\s*|(?i:delta[ _]?)")
_DATUM = re.compile(r"(.+?)[ _,-]*[(\[]?(g|gauge|gage|a|abs|absolute|d|diff)\.?[)\]]?", re.IGNORECASE)
_TOKEN = re.compile(r"\s*(?:([^\W\d]+)|(\^-?\d(?!\d))|([/()]))")
_COLUMN_HEIGHT = r"(?i)(?<![a-z])(mm|cm|m|in|inch|inches|ft|foot|feet|(?:milli|centi)?meter)[ _.]*(?:of )?"
_REWRITES = (
    (r"(?i)\b([km]*)\$", r" \1USD "),
    (r"\$", " USD "),
    ("¢", " cent "),
    (r"(?i)(?:°|\bdeg(?:rees?)?)[ _.]*(?:([CFRK])|(celsius|fahrenheit|rankine|kelvin))\b", r" \1\2 "),
    (r"(?i)(?<=[a-z])deg([CFRK])\b", r" \1 "),
    (_COLUMN_HEIGHT + r"(?:H2O|Aq|w\.?[cg]\b\.?)", r"(\1 WC)"),
    (_COLUMN_HEIGHT + r"Hg\b", r"(\1 Hg)"),
    # Before a slash nobody means cubic nanometres.
    (r"\b(?:N[mM]\^?3|nm\^?3(?= */)|m\^?3 ?\(?[nN]\)?(?= */|$))", " Ncum "),
    (r"(?i)\b(?:sm|std\.? ?m)\^?3", " Scum "),
    (r"(?i)\bam\^?3", " m^3 "),
    (r"(?i)\b(US|UK|imp)\.? (gal|gallon|gpm)s?\b", lambda found: found[1] + found[2].lower().removesuffix("lon")),
    (r"(?i)\b(metric|short|long) (tonne|ton)s?\b", r"\1_\2"),
    (r"(?i)\b(?:square|sq\.?) ([a-z]+)", r"\1^2"),
    (r"(?i)\b(?:cubic|cu\.?) ([a-z]+)", r"\1^3"),
    (r"(?i) squared\b", "^2"),
    (r"(?i) cubed\b", "^3"),
    (r"(?i)\bper\b", "/"),
    (r" *\^ *", "^"),
    (r"(?<=[A-Za-z])(-?\d)(?!\d)", r"^\1 "),
    (r"[·⋅∙•×*.]|-(?!\d)", " "),
    (r"^ *1(?= */)", ""),
)
_SIGNS = {"**": "^", "%": " percent ", "‰": " permille ", "μ": "u", '"': "in", "'": "ft", "\u2212": "-"}


@dataclass(frozen=True)
class Reading:
    """One way to read a typed unit. `words` are the listed spellings that it takes the typed ones for."""

    unit: Unit
    words: tuple[str, ...]
    as_typed: bool
    """Whether every word that is listed in its typed letter case is taken so."""
    difference: bool = False
    absolute_spelling: str = ""
    """For a gauge pressure, the same unit without its mark."""


class UnknownUnitError(InputError):
    """A unit that is not on the list. `hint` may name the nearest that is."""

    def __init__(self, unit: str, hint: str = "") -> None:
        super().__init__(f'has the unknown unit "{unit[:_LONGEST]}"{hint}')
        self.hint = hint


@lru_cache(maxsize=1024)
def read_unit(unit: str) -> tuple[Reading, ...]:
    """Every reading of a unit, over the letter cases of its words. Errors read on from the value's name."""
    if len(unit) > _LONGEST:
        raise UnknownUnitError(unit)
    if pressures := _marked_pressure(unit):
        return pressures
    text, marks = _DIFFERENCE.subn("", unit)
    found = _read_product(text, unit)
    if not marks:
        return found
    return tuple(replace(item, unit=replace(item.unit, offset=0.0), difference=True) for item in found)


def _marked_pressure(unit: str) -> tuple[Reading, ...]:
    """The readings of a pressure that is marked as gauge, absolute or a difference; none for anything else."""
    if not (marked := _DATUM.fullmatch(unit.strip())) or readings(unit.strip()):
        return ()
    try:
        found = as_pressure(marked[1])
    except InputError:
        return ()
    if marked[2][0] not in "gG":
        return found
    spelling = force_for_mass(marked[1])
    return tuple(
        replace(item, unit=replace(item.unit, offset=ATMOSPHERE), absolute_spelling=spelling) for item in found
    )


def force_for_mass(unit: str) -> str:
    """A unit such as "kg/cm2" with the force that a pressure gauge means by its mass."""
    return re.sub(r"(?i)^(kg|lb)s?(?= */)", lambda mass: f"{mass[1].lower()}f", unit)


def as_pressure(unit: str) -> tuple[Reading, ...]:
    """Those readings of a unit that are pressures."""
    pascal = readings("Pa")["Pa"]
    return tuple(item for item in _read_product(force_for_mass(unit), unit) if item.unit.powers == pascal.powers)


def _read_product(text: str, typed: str) -> tuple[Reading, ...]:
    factors = _factors(_tokens(_tidy(text), typed), typed)
    choices = [_meanings(word, typed) for word, _ in factors]
    if (typed.strip() and not factors) or math.prod(map(len, choices)) > _MOST_READINGS:
        raise UnknownUnitError(typed)
    found = []
    for chosen in itertools.product(*(meanings.items() for meanings in choices)):
        product = Unit()
        try:
            for (_, power), (_, unit) in zip(factors, chosen, strict=True):
                product = unit if len(factors) == power == 1 else product.times(unit, power)
        except (OverflowError, ZeroDivisionError) as error:
            raise UnknownUnitError(typed) from error
        if not 1e-100 < product.scale < 1e100:
            raise UnknownUnitError(typed)
        words = tuple(word for word, _ in chosen)
        as_typed = all(word == taken or not is_listed(word) for (word, _), taken in zip(factors, words, strict=True))
        found.append(Reading(product, words, as_typed))
    return tuple(found)


def _meanings(word: str, typed: str) -> dict[str, Unit]:
    if doubt := doubt_about(word):
        raise InputError(f'has the ambiguous unit "{word}": {doubt}')
    if not (meanings := readings(word)):
        close = next(iter(difflib.get_close_matches(word, spellings(), n=1, cutoff=0.82)), None)
        raise UnknownUnitError(typed, f'. Did you mean "{close}"?' if close else "")
    return meanings


def _tidy(unit: str) -> str:
    text = re.sub(r"[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: f"^{power[0].translate(_SUPERSCRIPTS)} ", unit)
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°").replace("″", '"'))
    for sign, words in _SIGNS.items():
        text = text.replace(sign, words)
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text.replace("°", " deg ").strip()


def _tokens(text: str, typed: str) -> Iterator[str]:
    position = 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            raise UnknownUnitError(typed)
        yield token[0].strip()
        position = token.end()


def _factors(tokens: Iterator[str], typed: str, *, nested: bool = False) -> list[tuple[str, int]]:
    """Each word with its power. Engineers read "W/m2 K" with everything after the slash below the line."""
    factors: list[tuple[str, int]] = []
    last: list[tuple[str, int]] = []
    sign, awaited = 1, False
    for token in tokens:
        if token == ")" and nested and not awaited:
            return factors + last
        if token == ")" or (token[0] == "^" and not last) or (token == "/" and awaited):
            raise UnknownUnitError(typed)
        if token[0] == "^":
            factors, last = factors + [(word, power * int(token[1:])) for word, power in last], []
            continue
        factors, last, awaited = factors + last, [], token == "/"
        if awaited:
            sign = -1
        else:
            inner = _factors(tokens, typed, nested=True) if token == "(" else [(token, 1)]
            last = [(word, sign * power) for word, power in inner]
    if nested or awaited:
        raise UnknownUnitError(typed)
    return factors + last
