"""Advice for a fluid's name that is not known. Any name that it offers has been tried, and keeps the user's number."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator

from hxlab.physics.fluids.identities import identity, spelling
from hxlab.physics.fluids.remembered import catalogue

_NUMBER = r"\d+(?:[.,]\d+)?|\.\d+"
_EVERYDAY_MIXTURES = {
    "propyleneglycol|^pg$": ("MPG",),
    "ethyleneglycol|^eg$": ("MEG",),
    "glycol|antifreeze": ("MEG", "MPG"),
    "seawater|saltwater": ("MITSW",),
    "cacl": ("MCA",),
    "nacl": ("MNA",),
    "^brine$": ("MNA", "MCA"),
}
_USUAL_STRENGTHS = (30.0, 20.0, 50.0, 10.0)
_SEA_SALT = 3.5
_OWN_DATA = "give its properties as constants or a table"


def plain_name(name: str) -> str:
    """A name without what people vary: letter case, spaces and hyphens."""
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", name).casefold())


def advice(typed: str, loads: Callable[[str], bool]) -> str:
    """A sentence on what to write in place of `typed`. `loads` says whether a name gives a fluid."""
    backend, _, bare = typed.strip().rpartition("::")
    if "&" in bare:
        return "Mixtures of pure fluids are not supported. Give the mixture's properties as a table."
    if backend.casefold() not in ("", "heos", "incomp") and loads(bare):
        return f'Leave out "{backend}::": only the HEOS and INCOMP backends of CoolProp are used.'
    if backend and loads(bare):
        return f'Did you mean "{bare}"? CoolProp has it under another backend.'
    bases, strength = _as_mixture(bare)
    if bases:
        return _mixture_advice(bases, strength, loads)
    if (name := next(filter(loads, _near_names(bare)), None)) is not None:
        what = (
            f" That is {identity(name)}." if name in catalogue()["liquids"] and name not in catalogue()["pure"] else ""
        )
        return f'Did you mean "{spelling(name)}"?{what}'
    if "oil" in plain_name(bare):
        return f'Try "engine-oil", a heat-transfer oil such as "T66" or "DowQ", or {_OWN_DATA}.'
    return f'Name a CoolProp fluid, such as "water" or "MEG-30%", or {_OWN_DATA}.'


def _as_mixture(bare: str) -> tuple[list[str], float | None]:
    """The mixtures that a name such as "MPG20%" or "30 % glycol" may mean, and its strength in per cent."""
    mixtures = {name.casefold(): name for name in catalogue()["mixtures"]}
    if bare.casefold() in mixtures:
        return [mixtures[bare.casefold()]], None
    numbers = list(re.finditer(_NUMBER, bare))
    number = next((found for found in numbers if bare[found.end() :].lstrip().startswith("%")), None)
    number = number or (numbers[-1] if numbers and not re.search(r"(?i)cl2\W*$", bare) else None)
    strength = float(number[0].replace(",", ".")) if number else None
    if strength is not None and strength < 1 and "%" not in bare:
        strength *= 100
    rest = bare[: number.start()] + " " + bare[number.end() :] if number else bare
    words = re.sub(r"\b(in|aq|aqueous|solution|wt|vol|water)\b(?<!sea water)(?<!salt water)|[\W_]", "", rest.casefold())
    if words in mixtures:
        return [mixtures[words]], strength
    for pattern, bases in _EVERYDAY_MIXTURES.items():
        if re.search(pattern, words) and not re.search("(di|tri|poly)(eth|prop)ylene", words):
            return list(bases), strength
    named = [name for name in mixtures.values() if plain_name(identity(name).split(" (")[0]) == words]
    if not named and "%" in bare:
        named = [mixtures[name] for name in difflib.get_close_matches(words, mixtures, n=1, cutoff=0.6)]
    return sorted(named, key=lambda name: (not name.startswith("M"), name))[:1], strength


def _mixture_advice(bases: list[str], strength: float | None, loads: Callable[[str], bool]) -> str:
    offers = []
    for base in bases:
        usual = (_SEA_SALT,) if base == "MITSW" else _USUAL_STRENGTHS
        names = (f"{spelling(base)}-{percent:g}%" for percent in (usual if strength is None else (strength,)))
        offers += [f'"{name}" ({identity(base)} in water)' for name in list(filter(loads, names))[:1]]
    if not offers:
        return f"CoolProp does not have {identity(bases[0])} in water at that strength, so {_OWN_DATA}."
    if strength is None:
        return f"Give the strength of the mixture, as in {' or '.join(offers)}."
    return f"Did you mean {' or '.join(offers)}?"


def _near_names(bare: str) -> Iterator[str]:
    """Near spellings of names and of trade names, leaving out any that would change a number in the name."""
    listed = catalogue()
    known = {plain_name(identity(name).split(",")[0]): name for name in sorted(listed["liquids"], reverse=True)}
    known |= {plain_name(alias): name for alias, name in zip(listed["aliases"], listed["aliased"], strict=True)}
    known |= {plain_name(name): name for name in ("engine-oil", *listed["liquids"], *listed["pure"])}
    typed = plain_name(bare)
    for close in difflib.get_close_matches(typed, known, n=5, cutoff=0.78):
        if not re.search(r"\d", typed) or re.findall(r"\d+", close) == re.findall(r"\d+", typed):
            yield known[close]
