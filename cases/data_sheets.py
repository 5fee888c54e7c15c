"""A case of process data alone, made ready for a search or a dataset: its ranges come from a catalogue."""

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.catalogues import CaseCatalogue, read_request, stock_class_of, stocked_kinds
from hxlab.cases.display import with_derived
from hxlab.cases.goals import read_search
from hxlab.cases.inputs import DESIGN, VALUE, read_variable, varies
from hxlab.cases.loading import DATA, NETWORK, Case, StandardRanges, case_from, load_case, model_kind
from hxlab.cases.section import Section
from hxlab.cases.source import CaseSource, read_source
from hxlab.cases.uncertain import apply_uncertainty
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.quantities import Input
from hxlab.core.variables import Choice, Variable, extremes
from hxlab.datasets.origin import Origin
from hxlab.engineering.selection.as_problem import standard_problem, with_usual_objectives
from hxlab.engineering.selection.families import Family, family_of
from hxlab.engineering.selection.goals import Candidate
from hxlab.engineering.selection.selection import best_designs
from hxlab.engineering.selection.standard_sizes import StandardSizes, axes_around
from hxlab.physics.registry import exchanger_class
from hxlab.physics.streams.inputs import PROPERTY_UNITS
from hxlab.physics.two_stream.process import SIDES
from hxlab.search.settings import SearchSettings

VERIFIED = SearchSettings(budget=30)
_BEST_UNITS, _BEST_AT_AN_END = 12, 4
_DUTIES_BETWEEN = 8
# Enough for a search's margin of safety to be about that of a shortlist.
_SCENARIOS = 1024


def load_searchable(case: PathLike | Case, changes: Mapping[str, Any] | None) -> Case:
    """As `load_case`, but process data are enough."""
    return load_case(case, set=changes) if isinstance(case, Case) else searchable_case(read_source(case, changes))


def searchable_case(source: CaseSource, search: SearchSettings = VERIFIED, trained: Origin | None = None) -> Case:
    """Process data get these `search` settings by default, and the ranges that a surrogate was `trained` on."""
    given, missing = _hardware_keys(source)
    if not missing:
        return case_from(source)
    try:
        return _standard_case(source, search, trained)
    except InputError:
        if given:
            # It was more probably meant to describe its hardware, so the missing key is what is wrong.
            case_from(source)
        raise


def _hardware_keys(source: CaseSource) -> tuple[bool, bool]:
    """Whether a case gives any of the keys that its kind must have, and whether it leaves any to a catalogue."""
    model = source.root.table("model").data
    if {"python", "command", DATA} & set(model):
        return True, False
    if "kind" not in model:
        return not all(side in source.root for side in SIDES), True
    if (kind := model_kind(source)) == NETWORK or stock_class_of(kind) is None:
        return True, False
    needed = (item.name for item in exchanger_class(kind).inputs if item.default is None)
    present = [name in source.root.table(DESIGN) for name in needed if "." not in name]
    return any(present), not all(present)


def _standard_case(source: CaseSource, search: SearchSettings, trained: Origin | None) -> Case:
    data = deepcopy(source.root.data)
    for side in SIDES:
        _centre_properties(replace(source.root, data=data).table(side))
    if trained and (kind := trained.configuration.get("model.kind")) in stocked_kinds():
        data.setdefault("model", {}).setdefault("kind", kind)
    source = replace(source, root=replace(source.root, data=data))
    request = read_request(source)
    if trained is None:
        sizes, own, notes = _around_the_best(request.families, source.name)
    else:
        sizes, own, notes = _as_trained(request.families, trained, source.name), [], []
    family, notes = sizes.family, [*request.notes, *notes]
    problem = nominal = standard_problem(sizes, own)
    if "uncertainty" in source.root:
        problem = apply_uncertainty(source.root, nominal, usual_scenarios=_SCENARIOS)
        search = replace(search, budget=min(search.budget, 4 * VERIFIED.budget))
    nominal, certain = with_usual_objectives(nominal, family, own), problem is nominal
    problem = nominal if certain else with_usual_objectives(problem, family, own)
    first = pd.DataFrame([design.chosen for design in own], columns=problem.space.names)
    case = CaseCatalogue.of(family).case
    return replace(
        case,
        problem=problem,
        nominal=nominal,
        units=with_derived(case.units, (output.name for output in problem.model.outputs)),
        search=read_search(source.root, search),
        standard=StandardRanges(sizes, first, notes),
    )


def _centre_properties(stream: Section) -> None:
    """No catalogue chooses a fluid, so a range of a property is one for datasets, and its middle is the value."""
    if not isinstance(stream.data.get("fluid"), dict):
        return
    fluid = stream.table("fluid")
    for key in PROPERTY_UNITS:
        if varies(fluid.data.get(key)) and VALUE not in fluid.data[key]:
            ends = extremes(read_variable(fluid.table(key), Input(key, PROPERTY_UNITS[key], above=0)))
            fluid.data[key][VALUE] = f"{math.sqrt(min(ends) * max(ends)):.4g} {PROPERTY_UNITS[key]}"


def _sizes(
    families: Sequence[Family], best: Sequence[Candidate], within: Mapping[str, tuple[float, float]], name: str
) -> StandardSizes:
    if all(len(axis) == 1 for axis in families[0].axes.values()):
        raise InputError(f'{name}: leaves only one standard unit to choose. Use "hxlab design" on it.')
    conditions = [item.name for item in CaseCatalogue.of(families[0]).case.family if not isinstance(item, Choice)]
    sizes = StandardSizes(families, best, conditions, within)
    if sizes.is_empty:
        raise InputError(f"{name}: none of the sizes that the surrogate knows keeps this service's rules.")
    return sizes


def _around_the_best(families: Sequence[Family], name: str) -> tuple[StandardSizes, list[Candidate], list[str]]:
    """The sizes of the best unit's family over the case's duties; its best units at its own duty; a note on them."""
    winner, rated = best_designs(families, 1)
    if not winner:
        raise InputError(f'{name}: no standard unit keeps every limit. "hxlab design" says which to relax.')
    family = winner[0].family
    alike, (best, more) = [family], best_designs([family], _BEST_UNITS)
    ranges: Sequence[Variable] = [
        item for item in CaseCatalogue.of(family).case.family if not isinstance(item, Choice) or item.numeric
    ]
    corners = [{item.name: end(extremes(item)) for item in ranges} for end in (min, max)]
    random = np.random.default_rng(0)
    between = [{item.name: item.decode(random.random(1)).item() for item in ranges} for _ in range(_DUTIES_BETWEEN)]
    for duty in (*corners, *between) if ranges else ():
        fixed = {**family.fixed, **duty}
        try:
            other = replace(family_of(family.catalogue, fixed, family.axes), rules=family.rules)
        except InputError:
            continue  # Not every corner of the ranges is a duty that can be done.
        designs, count = best_designs([other], _BEST_AT_AN_END if duty in corners else 1)
        alike, best, more = [*alike, other], [*best, *designs], more + count
    axes = axes_around(family, best)
    own = [design for design in best if design.family.fixed == family.fixed]
    note = (
        f"The ranges hold the {len(own)} best standard units that are built like the best one, which took "
        f"{rated + more:,} ratings to find. The search starts from that best one."
    )
    return _sizes([replace(each, axes=axes) for each in alike], best, {}, name), own, [note]


def _as_trained(families: Sequence[Family], trained: Origin, name: str) -> StandardSizes:
    """The family and the sizes that a surrogate knows, as far as the case allows them. A later check names a gap."""
    known = {name: [value] for name, value in trained.fixed.items()}
    known |= {item.name: extremes(item) for item in trained.variables}

    def differences(family: Family) -> tuple[bool, int]:
        return family.ruled_out, sum(value not in known.get(name, [value]) for name, value in family.fixed.items())

    family, axes = min(families, key=differences), {}
    for size, axis in family.axes.items():
        values = np.array(known.get(size, axis), dtype=float)
        inside = axis[(values.min() * (1 - 1e-9) <= axis) & (axis <= values.max() * (1 + 1e-9))]
        axes[size] = np.sort(inside if len(inside) else axis)
    within = {key: (value, value) for key, value in trained.fixed.items() if not isinstance(value, str)}
    within |= {item.name: (item.low, item.high) for item in trained.variables if not isinstance(item, Choice)}
    return _sizes([replace(family, axes=axes)], [], within, name)
