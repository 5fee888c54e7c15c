"""Column names: tidying them, finding the units in them, and matching what a user types."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from hxlab.core.errors import InputError
from hxlab.core.wording import nearest, suggest

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_WIDE_MARKS = str.maketrans("（）［］【】／％", "()[][]/%")
_BRACKETED = re.compile(r"(.*?\S)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
# COMSOL's "T (K), Point: (0, 1)" and "T (K) @ t=5", and a HOBO logger's "Temp, °C (LGR S/N: 1)".
_BEFORE_A_PLACE = (re.compile(r"(.+?) \(((?:[^()]|\([^()]*\))*)\)(?:, | @ )"), re.compile(r"(.+?), ([^(]+) \(LGR "))
_PARAMETER = re.compile(r"(P\d+) - (.+)")
_PREFIXED = r"[numcdhkKMG]?(?:m|g|s|Pa|pa|W|w|J|N|V|A|L|l|Hz|bar|Wh|mol|St|K|cal|Ω|ohm)"
_UNIT_WORD = re.compile(
    rf"(?:{_PREFIXED}){{1,2}}|[CFRhdt]|cP|o[CF]|(?i:deg(?:rees?)?_?[cfkr]?|celsius|kelvin|fahrenheit|psi[ag]?|bar[ag]|atm"
    r"|[km]pa|torr|mmhg|in|inch|ft|lb[mfs]?|btu|hrs?|min|sec|yr|rpm|rad|radian|gpm|lpm|cfm|gal|pp[mb]|vol|wt|usd|eur|percent"
    r"|hh|ss|dd|yy|yyyy|dimensionless|units?|per|(?:kilo|milli)?(?:lit|met)(?:re|er)s?"
    r"|volts?|amps?|[va][ad]c|seconds?|minutes?|hours?|(?:kilo)?(?:gram|watt|pascal|joule)s?)|[кмМ]?(?:м|г|с|Па|Вт|Дж|К|л|ч|бар)"
)
_UNIT_WORD_IN_CAPITALS = re.compile(_UNIT_WORD.pattern, re.IGNORECASE)
_LONGEST_UNIT = 30


def tidy(name: str) -> str:
    """A name without padding, line breaks, invisible marks or the apostrophe that guards against formulas."""
    name = " ".join(unicodedata.normalize("NFC", name).translate(_INVISIBLE).split())
    return re.sub(r"^'(?='*\s*[=+\-@])", "", name)


def distinct(names: Sequence[str]) -> list[str]:
    """The names with a number added to each repeat: T, T_2, T_3."""
    taken, seen, result = set(names), set(), []
    for name in names:
        unique, copy = name, 1
        while unique in seen or (copy > 1 and unique in taken):
            copy += 1
            unique = f"{name}_{copy}"
        seen.add(unique)
        result.append(unique)
    return result


def looks_like_unit(text: str) -> bool:
    """Whether text reads as a unit, such as "kg/s", "W m^-2 K^-1", "°C", "%" or "-"."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("μ", "u").replace("H2O", "")
    words = re.findall(r"[^\W\d]+", plain)
    if not words:
        return bool(re.fullmatch(r"[\[(]?(?:[-\u2013\u2014%‰°$€/1]|--)?[\])]?", plain))
    # Historians write KG/H. Without a stroke, too many plain words in capitals would pass: GAS is gigaamp-seconds.
    word = _UNIT_WORD_IN_CAPITALS if plain.isupper() and "/" in plain else _UNIT_WORD
    return len(text) <= _LONGEST_UNIT and not re.search(r"\d\d", plain) and all(map(word.fullmatch, words))


def bare_unit(cell: str) -> str:
    """The unit in a cell of a units row, without brackets; empty for a plain number."""
    cell = cell.translate(_WIDE_MARKS)
    match = _BRACKETED.fullmatch(f"x {cell}") if len(cell) <= 2 * _LONGEST_UNIT else None
    unit = (match[2] or match[3] or "").strip() if match and match[1] == "x" else cell
    return "" if unit.casefold() in ("-", "--", "\u2013", "\u2014", "1", "/", "unit", "units") else unit


def usual_unit(unit: str) -> str:
    """A unit with "oC" written as "°C"."""
    return re.sub(r"(?<![A-Za-z])o(?=[CF]\b)", "°", unit)


def split_unit(name: str) -> tuple[str, str]:
    """The quantity and the unit of "dP (kPa)", "rho [kg/m3]", "T / °C" or "T, K"; the unit may be empty."""
    if len(name) > 200:
        return name, ""
    typed, name = name, name.translate(_WIDE_MARKS)
    if (match := _BRACKETED.fullmatch(name)) and (match[2] is not None or looks_like_unit(match[3])):
        return match[1], bare_unit((match[2] or match[3] or "").strip())
    for pattern in _BEFORE_A_PLACE:
        if (match := pattern.match(name)) and looks_like_unit(match[2]):
            return match[1], bare_unit(match[2])
    if (match := re.fullmatch(r"(.+?)(?: / |, | in )(.+)", name)) and looks_like_unit(match[2]):
        return match[1], bare_unit(match[2])
    return typed, ""


def _key(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", tidy(name)).casefold().replace(" - ", " ").replace("_", " ").split())


def _short_forms(name: str, unit: str) -> set[str]:
    quantity = split_unit(name)[0]
    forms = {quantity}
    for form in (name, quantity):
        if match := _PARAMETER.fullmatch(form):
            forms |= {match[1], match[2]}
    return forms | ({f"{quantity} ({unit})", f"{quantity} [{unit}]"} if unit else set())


def matching(name: str, columns: Iterable[str], units: Mapping[str, str]) -> list[str]:
    """The columns that a typed name fits best: as typed, then whatever the case, then in a short form."""
    known, typed = list(columns), tidy(name)
    if typed in known:
        return [typed]
    key = _key(typed)
    short = {column: _short_forms(column, units.get(column, "")) for column in known}
    return (
        [column for column in known if typed in short[column]]
        or [column for column in known if _key(column) == key]
        or [column for column in known if key in map(_key, short[column])]
    )


def resolve(name: str, columns: Sequence[str], units: Mapping[str, str], *, source: str) -> str:
    """The one column that a typed name means."""
    found = matching(name, columns, units)
    if len(found) > 1:
        raise InputError(f'{source}: "{name}" could mean {quoted(found, joiner="or")}. Type the name in full.')
    if not found:
        by_quantity = {split_unit(column)[0]: column for column in columns}
        likely = nearest(name, columns) or by_quantity.get(nearest(name, by_quantity) or "", name)
        raise InputError(f'{source}: has no column "{name}". {suggest(likely, columns)}')
    return found[0]


def shorten(text: str, length: int = 60) -> str:
    """A user's text, cut to fit in a message and with no control characters."""
    shown = "".join(character if character.isprintable() else " " for character in text[: length + 1])
    return shown if len(shown) <= length else shown[: length - 3] + "..."


def quoted(names: Iterable[str], *, joiner: str = "and") -> str:
    """Names in quotes, as a phrase."""
    *first, last = [f'"{shorten(name)}"' for name in names]
    if len(first) > 12:
        return f"{', '.join(first[:12])} {joiner} {len(first) - 11} more"
    return f"{', '.join(first)} {joiner} {last}" if first else last


def list_rows(numbers: Iterable[int]) -> str:
    """Row numbers as a phrase, such as "rows 4, 9-12 and 20 more"."""
    runs: list[list[int]] = []
    for number in map(int, numbers):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    shown = ", ".join(str(start) if start == end else f"{start}-{end}" for start, end in runs[:20])
    more = sum(end - start + 1 for start, end in runs[20:])
    return f"row{'' if shown.isdigit() else 's'} {shown}{f' and {more:,} more' if more else ''}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 row" or "3 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
