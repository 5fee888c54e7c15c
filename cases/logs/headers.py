"""Which of a log's columns hold which of a case's inputs and outputs."""

import re
from collections.abc import Iterable, Mapping

from hxlab.cases.columns import find_column
from hxlab.cases.loading import Case
from hxlab.core.errors import InputError
from hxlab.core.units import convert
from hxlab.core.wording import nearest, option, suggest
from hxlab.datasets.tables.names import split_unit, usual_unit
from hxlab.datasets.tables.table import Table
from hxlab.engineering.calibration.parameters import is_built_in

_SIDES = {"hot": r"hot|warm|h|th|mh|vh", "cold": r"cold|cool\w*|cw|c|tc|mc|vc"}
# In the order in which they are tried: "inlet pressure" is no inlet temperature.
_QUANTITIES = {
    "pressure_drop_{}": r"dp|drop|δp|deltap",
    "{}.flow": r"flow\w*|mdot|m[hc]?|v[hc]|gpm|lpm",
    "{}.pressure": r"pressure|p",
    "{}_outlet": r"t?out|outlet|exit|o|leaving",
    "{}.inlet": r"t?in|inlet|i|entering",
}
_UNIT_SUFFIX = re.compile(r"_(K|C|F|m|Pa|kg_s)$")
_OTHER_NAMES = {"tubes": "tube_count", "baffles": "baffle_count", "q": "duty", "heat": "duty"}


def match_columns(case: Case, table: Table, given: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """By the case's name, each column that holds an input or an output, with its unit."""
    model = case.nominal.model
    names = [*(item.name for item in model.inputs), *(item.name for item in model.outputs)]
    found = {}
    for name, header in given.items():
        if name not in names:
            raise InputError(f'{case.name} has no input or output "{name}" to give a column. {suggest(name, names)}')
        found[name] = _named_column(table, str(header), case.unit_of(name))
    # A column of "tubes" describes the hardware. Taken as the output of that name, it would be silently ignored.
    hardware = [name for name, meant in _OTHER_NAMES.items() if meant in names and is_built_in(model)]
    for name in (name for name in names if name not in found and name not in hardware):
        column = find_column(table, name) or find_column(table, name.replace(".", " "))
        if column and column[0] not in (header for header, _ in found.values()):
            found[name] = column
    return found


def _named_column(table: Table, header: str, target: str) -> tuple[str, str]:
    """A column that the user named. One without a unit takes that typed after it, or that which ends its name."""
    if table.has(header):
        column = table.resolve(header)
        return column, usual_unit(table.units.get(column, "")) or _unit_at_end(column, target)
    quantity, unit = split_unit(header)
    if unit and table.has(quantity) and not table.units.get(table.resolve(quantity)):
        return table.resolve(quantity), unit
    return table.resolve(header), ""


def _unit_at_end(header: str, target: str) -> str:
    """The unit of "flow_kg_h" or "drop_kPa", if it suits the quantity."""
    words = re.split(r"[_ ]", header)[1:]
    for unit in ("/".join(words[-count:]) for count in (2, 1) if target and len(words) >= count):
        try:
            convert(1.0, unit, target, lambda basis: 1.0)
        except InputError:
            continue
        # A small "c" is more often the cold side than Celsius.
        if unit not in ("c", "f"):
            return unit
    return ""


def likely_columns(case: Case, table: Table, found: Mapping[str, tuple[str, str]]) -> dict[str, str]:
    """By the case's name, the unused columns whose headers look like it."""
    model = case.nominal.model
    inputs = [item.name for item in model.inputs if item.kind != "text"]
    free = [name for name in (*inputs, *(item.name for item in model.outputs)) if name not in found]
    used, likely = {header for header, _ in found.values()}, dict[str, str]()
    for header in (header for header in table.frame if header not in used and table.types[header] == "number"):
        name = _guess(split_unit(header)[0], free if case.simulated else inputs)
        has_unit = table.units.get(header, "") not in ("", "%", "-") or _UNIT_SUFFIX.search(header)
        # "pitch_m" is no pitch_ratio.
        if name in free and (case.simulated or case.unit_of(name) or not has_unit):
            likely.setdefault(name, header)
    return likely


def _guess(header: str, names: Iterable[str]) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _UNIT_SUFFIX.sub("", header)).casefold()
    words = re.findall(r"[^\W_]+", re.sub(r"^t([hc])([io])$", r"\1 \2", spaced))

    def holds(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    side = next((side for side, pattern in _SIDES.items() if holds(pattern)), None)
    form = next((form for form, pattern in _QUANTITIES.items() if holds(pattern)), None)
    if side and form:
        return form.format(side)
    joined = "_".join(words)
    close = nearest(joined, names) or ""
    return _OTHER_NAMES.get(joined) or (close if set(words) <= set(re.split(r"[._]", close.casefold())) else "")


def column_option(headers: Mapping[str, str]) -> str:
    """A mapping of names to headers, as the caller would write it."""
    if not option("column").startswith("--"):
        return option("columns", dict(headers))
    return " ".join(option("column", [f"{name}={header}"]) for name, header in headers.items())


def mapping_advice(table: Table, likely: Mapping[str, str], example: str) -> str:
    """A sentence that shows how to name the log's columns."""
    if likely:
        return f"If these are what they seem, add: {column_option(likely)}"
    headers = ", ".join(f'"{header}"' for header in list(table.frame)[:20])
    return f"Its columns are {headers}. Say what each holds, as in {column_option({example: 'HEADER'})}."
