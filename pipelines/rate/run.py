"""One design, rated as it stands."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hxlab.cases.as_built import held_under, without_operating
from hxlab.cases.loading import NETWORK, Case, case_from, load_case, model_kind
from hxlab.cases.requirement import MEETS_REQUIREMENT
from hxlab.cases.source import read_source
from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.labels import labels_of
from hxlab.core.notebook import Displayed
from hxlab.core.wording import option
from hxlab.engineering.operating import deciding_case, operating_cases_of, rate_as_built
from hxlab.engineering.throttling import holding_pressures, vacuum_warnings
from hxlab.physics.exchanger import Exchanger
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.physics.two_stream.off_design import has_valve, unasked, with_whole_area
from hxlab.physics.two_stream.process import REQUIREMENTS
from hxlab.reports.datasheet import Datasheet, DatasheetLine, broken_limits, datasheet, zone_groups

_log = logging.getLogger("hxlab")


@dataclass(frozen=True)
class Rating(Displayed):
    """One rated design, as `rate_case`, `size_case` and `choose_design` return it.

    Attributes
    ----------
    inputs : dict
        The design's inputs, in SI.
    outputs : dict of str to float
        Its outputs, in SI.
    warnings : list of str
        Its warnings, such as a correlation that was used outside its range.
    datasheet : Datasheet
        All three as they are printed, in the case's units, with the caveats that hold for every design of the model.

    Examples
    --------
    This continues the example of `rate_case`.

    >>> boiler.inputs["length"], boiler.inputs["steam.pressure"]
    (4.0, 1000000.0)
    """

    inputs: dict[str, Value]
    outputs: dict[str, float]
    warnings: list[str]
    datasheet: Datasheet = field(repr=False)

    _displayed = ("outputs", "warnings")


def rate_case(
    case: PathLike | Case, *, set: Mapping[str, Any] | None = None, out: PathLike | None = None, force: bool = False
) -> Rating:
    """Rate one design of a case.

    Inputs that the case searches are taken at mid-range, unless `set` fixes them. If it searches none, it is one unit,
    and a change to its conditions leaves its nozzles, its walls and any flow that was worked out as they were.

    A network is rated by its hardware, and its outputs have names such as "E1.duty". One with no matches gives its
    pinch targets, `heating` and `cooling`.

    Parameters
    ----------
    case : path, str or Case
        A case file, the name of a built-in case, or a case that `load_case` has read.
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.
    out : path, optional
        A folder for its specification sheet, as a page and as a spreadsheet; or one ".html" or ".xlsx" file.
    force : bool, default False
        Replace earlier results in `out`. Only the files that this job writes are deleted.

    Returns
    -------
    Rating
        The design's inputs and outputs in SI, and its warnings.

    Raises
    ------
    InputError
        If the case is wrong, or the design cannot be rated.

    Examples
    --------
    >>> from hxlab.pipelines import rate_case
    >>> boiler = rate_case("fire-tube", set={"length": "4 m"})
    >>> round(boiler.outputs["efficiency"], 2)
    0.91
    """
    if not isinstance(case, Case) and model_kind(source := read_source(case, set)) == NETWORK:
        from hxlab.pipelines.rate.network import rate_network

        return rate_network(source, None if out is None else Path(out), force=force)
    held = {} if isinstance(case, Case) else held_under(case, set)
    with with_quiet_warnings(case, set, held) as loaded:
        # A unit that cannot do its duty in other conditions still does something, unless that duty is what was changed.
        rating = rate_design(
            loaded, one_design(loaded), off_design=bool(held) and not any(name in REQUIREMENTS for name in set or ())
        )
    if out is not None:
        from hxlab.pipelines.rate.sheet import write_sheet

        write_sheet(loaded, rating, Path(out), force=force)
    return rating


@contextmanager
def with_quiet_warnings(
    case: PathLike | Case, changes: Mapping[str, Any] | None, held: Mapping[str, float] | None = None
) -> Iterator[Case]:
    """The case. Its warnings go on the datasheet, so they are logged only if there will be none."""
    if isinstance(case, Case):
        yield load_case(case, set=changes)
        return
    source = read_source(case, changes)
    source.root.remarks.quiet = True
    try:
        yield case_from(source, held)
    except InputError:
        for warning in source.root.remarks.warnings:
            _log.warning("%s", warning)
        raise


def one_design(case: Case, sized: str = "") -> dict[str, Value]:
    """The case's inputs, with a note if any but the one to be `sized` has a range."""
    searched = [item.name for item in case.problem.space if item.name != sized and item.count > 1]
    if searched:
        _log.info(
            f"Searched in this case, so taken at mid-range: %s. Fix them with {option('set')}.", ", ".join(searched)
        )
    return case.design()


def rate_design(case: Case, design: dict[str, Value], *, off_design: bool = False) -> Rating:
    """The outputs, warnings and datasheet of one design."""
    model = case.problem.model
    if off_design and isinstance(model, TwoStreamExchanger):
        result = rate_as_built(model, design)
    else:
        result = model.evaluate(design)
    if not result.ok[0]:
        raise InputError(f"{case.name}: this design cannot be rated: {result.reason[0]}")
    if isinstance(case.nominal.model, Exchanger):
        design = {**design, **case.nominal.model.implied(design)}
    outputs = {name: float(values[0]) for name, values in result.outputs.items()}
    if "area_margin" in outputs:
        # A unit that was sized to have no margin should not show the solver's rounding.
        outputs["area_margin"] = round(outputs["area_margin"], 10) + 0.0
    values = {**design, **outputs}
    warnings = [*case.warnings, *result.warnings_of(0)]
    # The physics itself warns of a missed duty.
    limits = (
        limit
        for limit in case.problem.constraints
        if replace(limit, name=limit.name.rpartition(".")[2]) != MEETS_REQUIREMENT
    )
    warnings += broken_limits(limits, values, model, case.units)
    warnings += [f"{tie.name} is outside the case's limit" for tie in case.problem.ties if tie.shortfall(design)]
    groups: dict[str, list[DatasheetLine]] = {}
    if isinstance(unit := without_operating(case).nominal.model, TwoStreamExchanger):
        reached = math.isfinite(outputs["required_area"])
        groups = zone_groups(unit.zones(design if reached else design | unasked(unit, design)), case.units)
        pressures = holding_pressures(unit, design)
        opened = (
            with_whole_area(unit, design).outputs
            if outputs["area_margin"] > 0 and not off_design and has_valve(unit, design)
            else {}
        )
        groups |= _findings(case, values, pressures, {name: float(column[0]) for name, column in opened.items()})
        warnings += [*vacuum_warnings(pressures), *_broken_rules(unit, design)]
    listed = {name: value for name, value in values.items() if name not in case.idle_outputs}
    sheet = datasheet(model, listed, case.units, [*warnings, *model.caveats])
    sheet.groups.update(groups)
    return Rating(design, outputs, warnings, sheet)


def _broken_rules(model: TwoStreamExchanger, design: Mapping[str, Value]) -> list[str]:
    with np.errstate(all="ignore"):
        batch, process = model.one_design(design)
    # With no fouling to allow for, it is a textbook's unit or a rig, which nobody has to clean.
    fouls = bool(process.hot.fouling[0] or process.cold.fouling[0])
    broken = (rule for rule, rows in model.broken_rules(batch, process).items() if rows[0] and fouls)
    return [f"it breaks the rule {rule}" for rule in broken if rule.name not in model.lifted]


def _findings(
    case: Case, values: Mapping[str, Any], pressures: Mapping[str, float], opened: Mapping[str, float]
) -> dict[str, list[DatasheetLine]]:
    """Which operating case decides, what a valve does, and what the vendor claims."""

    def line(label: str, value: Value, unit: str, like: str) -> DatasheetLine:
        return DatasheetLine("", case.units.number(value, unit, like), case.units.symbol(unit, like), label, label)

    groups, labels = {}, labels_of(case.nominal.model)
    if operating := operating_cases_of(case.nominal.model):
        groups["Operating cases"] = [
            line("The case with the least margin", deciding_case(values, operating.changes), "", "")
        ]
    if pressures:
        groups["Control"] = [
            line(f"Pressure that holds the duty, {state}", each, "Pa", "hot.pressure")
            for state, each in pressures.items()
        ]
    if math.isfinite(opened.get("duty", math.nan)):
        shown = ("duty", "hot_outlet", "cold_outlet")
        groups["With the valve wide open"] = [
            line(labels[name], opened[name], case.unit_of(name), name) for name in shown
        ]
    if case.offer and case.offer.claims:
        groups[f"Claimed by {case.offer.name}"] = [
            line(labels[name], claim, case.unit_of(name), name) for name, claim in case.offer.claims.items()
        ]
    return groups
