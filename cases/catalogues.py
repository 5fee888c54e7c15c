"""A case of process data, read as one catalogue for each kind of exchanger that it allows."""

import itertools
import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hxlab.cases.inputs import DESIGN, VALUE, place_of, varies
from hxlab.cases.loading import Case, case_from
from hxlab.cases.offers import SHELL_SPELLINGS, VENDOR, respell
from hxlab.cases.own_exchanger import MODULE, load_module
from hxlab.cases.section import Remarks, Section
from hxlab.cases.source import CaseSource, parse_case
from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.quantities import Input
from hxlab.core.units import to_si
from hxlab.datasets.uncertainty.model import UncertainModel
from hxlab.engineering.selection.families import STEPS_IN_A_RANGE, Catalogue, Family, families_of
from hxlab.physics.registry import KINDS, exchanger_class, is_built_in, kinds
from hxlab.physics.rules import GAS_ON_FINS
from hxlab.physics.standards.series import SERIES, Series
from hxlab.physics.two_stream.catalogue import Stock
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.physics.two_stream.process import SIDES

SERIES_KEY = "series"
_ROUNDING = 1e-4
_MOST_MODELS = 50
_AMPLE_FLOW = 1e6
_SHARES_OF_THE_SPAN = (0.08, 0.85)
"""An open flow changes its stream's temperature by between these shares of the difference between the inlets."""
_PREFERRED_NUMBERS = (1, 1.12, 1.25, 1.4, 1.6, 1.8, 2, 2.24, 2.5, 2.8, 3.15, 3.55, 4, 4.5, 5, 5.6, 6.3, 7.1, 8, 9)
_FOR_OTHERS = 'For others, use "hxlab run"'


@dataclass(frozen=True)
class CaseCatalogue(Catalogue):
    """A catalogue with the case that asked for it, so that a chosen design can be written as a case too."""

    case: Case
    tables: Mapping[str, Any]
    """The case's own TOML, as far as it applies to this kind."""
    written: Mapping[str, Mapping[Value, Value]]
    """For each input that the catalogue fills in, its values in SI and as a case file writes them."""

    @classmethod
    def of(cls, family: Family) -> "CaseCatalogue":
        """The catalogue of a family that `read_request` gave."""
        assert isinstance(family.catalogue, cls)
        return family.catalogue


@dataclass(frozen=True)
class Request:
    """The families to search, and what the user should know about how the case was read."""

    families: Sequence[Family]
    notes: Sequence[str]


def read_request(source: CaseSource) -> Request:
    """Check a parsed case, and lay out the catalogue that it narrows."""
    root = replace(source.root, built_in=True)
    for table in ("constraints", DESIGN):
        _nest_ends(root.table(table).data)
    model = root.table("model")
    named = model.raw("kind", "")
    if {"python", "command", "data"} & set(model) or (named and not isinstance(named, str)):
        raise root.error("model", f"must be one of the kinds {', '.join(stocked_kinds())}. {_FOR_OTHERS}")
    if MODULE in model:
        load_module(model, source.folder)
    wanted = [model.text("kind", choices=kinds())] if named else stocked_kinds()
    if stock_class_of(wanted[0]) is None:
        choices = ", ".join(stocked_kinds())
        raise model.error("kind", f"has no standard sizes, as {choices} have. {_FOR_OTHERS}")
    families: list[Family] = []
    notes, faults = list[str](), list[InputError]()
    for kind, (own, series) in itertools.product(wanted, _each_series(root)):
        others = [other for other in wanted if other != kind]
        asked = [(table, key) for table in (DESIGN, "objectives") for key in own.table(table)]
        if foreign := [key for table, key in asked if _belongs_only_to(others, kind, table, key)]:
            notes.append(f"No {kind} is considered, as it has no {', '.join(foreign)}.")
            continue
        try:
            catalogue = _catalogue(replace(source, root=own), kind, others, series)
            families += families_of(catalogue, root.source)
        except InputError as fault:
            # A service that one kind cannot take may suit another. Nobody needs telling that liquids get no air cooler.
            faults.append(fault)
            notes += [] if GAS_ON_FINS.name in str(fault) else [f"No {kind} is considered: {_cause(fault, root)}"]
            continue
        notes += [f"With what the case allows, no {kind} can keep the rule {rule}." for rule in families[-1].waived]
        notes += _notes(catalogue)
    if not families:
        raise faults[0] if faults else root.error(DESIGN, f"mixes the keys of two kinds. {' '.join(notes)}")
    return Request(families, list(dict.fromkeys(notes)))


def _cause(fault: InputError, root: Section) -> str:
    return str(fault).removeprefix(f"{root.source}: ").rpartition("can exist: ")[2]


def _each_series(root: Section) -> list[tuple[Section, Series]]:
    """The case once for each of a maker's own models, which are tables of `[design]` keys; or else as it is."""
    design = root.table(DESIGN)
    if not isinstance(design.data.get(SERIES_KEY), list):
        return [(root, SERIES[design.text(SERIES_KEY, default="inch", choices=list(SERIES))])]
    models, shared = design.tables(SERIES_KEY), {key: design.raw(key) for key in design if key != SERIES_KEY}
    if not 0 < len(models) <= _MOST_MODELS:
        raise design.error(SERIES_KEY, f"must list 1 to {_MOST_MODELS} models")
    return [(replace(root, data=root.data | {DESIGN: shared | model.data}), SERIES["metric"]) for model in models]


def read_catalogue(source: CaseSource, kind: str) -> CaseCatalogue:
    """One kind's catalogue, as a case narrows it."""
    series = source.root.table(DESIGN).text(SERIES_KEY, default="inch", choices=list(SERIES))
    return _catalogue(source, kind, (), SERIES[series])


def catalogue_of_one(case: Case) -> CaseCatalogue:
    """For the sheet of a unit that the case gives, which chooses nothing."""
    model, tables = case.nominal.model, parse_case(case.text, case.name)
    assert isinstance(model, TwoStreamExchanger)
    design = tables.setdefault(DESIGN, {})
    respell(Section(design, case.name, DESIGN, remarks=Remarks(quiet=True)), {item.name for item in model.inputs})
    for name, given in design.items():
        if isinstance(given, dict) and (VALUE in given or len(given.get("choices", ())) == 1):
            design[name] = given[VALUE] if VALUE in given else given["choices"][0]
    stock = (model.stock_class() or Stock)(type(model), SERIES["inch"], {**tables["model"], **design})
    return CaseCatalogue(stock, case.nominal, case.units, case, tables, {})


def stock_class_of(kind: str) -> type[Stock] | None:
    model = exchanger_class(kind)
    return model.stock_class() if issubclass(model, TwoStreamExchanger) else None


def stocked_kinds() -> list[str]:
    """The built-in kinds that compete when a case names none."""
    return [kind for kind in KINDS if is_built_in(kind) and stock_class_of(kind) is not None]


def _nest_ends(table: dict[str, Any]) -> None:
    """Read "name.max" as that end of a range, as `--set` writes it for a name that the case does not have."""
    for key in list(table):
        name, _, end = key.rpartition(".")
        if name and end in ("min", "max") and isinstance(table.setdefault(name, {}), dict):
            table[name][end] = table.pop(key)


def _keys(kind: str, table: str) -> set[str]:
    """What one table of a case may hold for this kind."""
    model = exchanger_class(kind)
    if table == "model":
        return {option.name for option in model.options}
    if table in ("constraints", "objectives"):
        return {item.name for item in model.inputs} | {item.name for item in model.outputs}
    keys = {key for home, key in (place_of(item.name) for item in model.inputs) if home == table}
    return keys | set(SHELL_SPELLINGS) if "bundle_clearance" in keys else keys


def _belongs_only_to(others: Sequence[str], kind: str, table: str, key: str) -> bool:
    if table == "constraints" and not any(key in _keys(each, table) for each in (kind, *others)):
        # A limit in one operating case.
        key = key.rpartition(".")[2]
    return key not in _keys(kind, table) and any(key in _keys(other, table) for other in others)


def _catalogue(source: CaseSource, kind: str, others: Sequence[str], series: Series) -> CaseCatalogue:
    root, model, stock_class = source.root, exchanger_class(kind), stock_class_of(kind)
    assert stock_class is not None
    assert issubclass(model, TwoStreamExchanger)
    tables = deepcopy(root.data)
    for table in ("model", "economics", "constraints"):
        kept = {
            key: value
            for key, value in root.table(table).data.items()
            if not _belongs_only_to(others, kind, table, key)
        }
        tables[table] = deepcopy(kept)
    tables["economics"] = stock_class.usual_prices(tables["economics"]) | tables["economics"]
    tables.pop(VENDOR, None)
    tables["model"]["kind"] = kind
    design = tables.setdefault(DESIGN, {})
    design.pop(SERIES_KEY, None)
    respell(replace(root.table(DESIGN), data=design), {item.name for item in model.inputs})
    for name in design.keys() & stock_class.synonyms:
        design[name] = _in_own_words(design[name], stock_class.synonyms[name])
    for name, output in stock_class.limited_as.items():
        if _is_range(design.get(name)):
            limits = design.pop(name)
            tables["constraints"][output] = {end: limits[end] for end in ("min", "max") if end in limits}
    stock = stock_class(model, series, {**tables["model"], **design})
    declared = {item.name: item for item in model.inputs}
    written = {
        name: _standard_values(root.table(DESIGN), declared[name], choices)
        for name, choices in stock.choices().items()
        if name not in design or _is_range(design[name])
    }
    # The catalogue's sizes go in as bare SI numbers, so that only the user's own units decide how results are shown.
    filled = deepcopy(tables)
    filled[DESIGN] |= {name: {"choices": list(values)} for name, values in written.items()}
    if side := stock.open_flow({side: root.table(side).data for side in SIDES}):
        flows = _usual_flows(
            case_from(replace(source, root=replace(root, data=filled)), {f"{side}.flow": _AMPLE_FLOW}), side
        )
        filled[side]["flow"] = {"choices": flows}
        written[f"{side}.flow"] = {flow: f"{flow:g} kg/s" for flow in flows}
    case = case_from(replace(source, root=replace(root, data=filled)))
    for tie in case.nominal.ties:
        raise root.table("constraints").error(tie.name, 'limits a sum of inputs, which only "hxlab run" can do')
    uncertain = case.problem.model if isinstance(case.problem.model, UncertainModel) else None
    return CaseCatalogue(stock, case.nominal, case.units, case, tables, written, uncertain=uncertain)


def _usual_flows(case: Case, side: str) -> list[float]:
    """Round flows for a stream whose flow is part of the design, from a case in which it is ample."""
    model = case.nominal.model
    assert isinstance(model, TwoStreamExchanger)
    with np.errstate(all="ignore"):
        process = model.one_design(case.design())[1]
        stream, span = getattr(process, side), process.hot.inlet - process.cold.inlet
        least, most = (
            float((process.duty / stream.heat_to(stream.inlet + stream.direction * share * span))[0])
            for share in _SHARES_OF_THE_SPAN[::-1]
        )
    if not 0 < least < most < math.inf:
        return [_AMPLE_FLOW]
    flows = (float(f"{number * 10.0**power:.3g}") for power in range(-4, 6) for number in _PREFERRED_NUMBERS)
    return [flow for flow in flows if least <= flow <= most]


def _in_own_words(given: Any, synonyms: Mapping[str, str]) -> Any:
    """A hairpin's annulus is its shell side."""
    if isinstance(given, dict) and isinstance(given.get("choices"), list):
        return given | {"choices": [_in_own_words(choice, synonyms) for choice in given["choices"]]}
    return synonyms.get(given.strip().casefold(), given) if isinstance(given, str) else given


def _is_range(given: Any) -> bool:
    return varies(given) and not {"choices", "step", VALUE} & set(given)


def _standard_values(design: Section, declared: Input, choices: Sequence[Value]) -> Mapping[Value, Value]:
    """The standard values that lie in the case's range for this input, if it has one: in SI, and as written."""
    name = declared.name
    if declared.kind == "text":
        if name in design:
            raise design.error(name, "is not a range. Write one word, or { choices = [...] }")
        return {choice: choice for choice in choices}
    values = {to_si(choice, declared.unit) if isinstance(choice, str) else choice: choice for choice in choices}
    if name not in design:
        return dict(values.items())
    limits = design.table(name)
    limits.only(["min", "max", "integer", "log"])
    low, high = (limits.number(end, declared.unit) if end in limits else None for end in ("min", "max"))
    if declared.kind == "integer" and declared.at_most is None and not declared.choices and high is not None:
        # Shells and hairpins come in any number, so a range may go beyond the usual ones.
        values = {count: count for count in range(1, min(int(high), 100) + 1)}
    kept: dict[Value, Value] = {
        value: choice
        for value, choice in values.items()
        if (low is None or value >= low * (1 - _ROUNDING)) and (high is None or value <= high * (1 + _ROUNDING))
    }
    if not kept:
        listed = ", ".join(map(str, choices))
        raise design.error(
            name, f"has no standard value in its range. They are {listed}. For others, write {{ choices = [...] }}"
        )
    return kept


def _notes(catalogue: CaseCatalogue) -> list[str]:
    case = catalogue.case
    notes = [
        f"{variable.name} is tried at {STEPS_IN_A_RANGE} values across its range."
        for variable in case.nominal.space
        if variable.count == float("inf")
    ]
    if catalogue.uncertain and not any(item.wanted for item in catalogue.uncertain.probabilities):
        notes.append(
            "No limit states a probability, so the designs are for nominal conditions. To ask for one, write "
            "area_margin = { min = 0, probability = 0.95 } under [constraints]."
        )
    return notes
