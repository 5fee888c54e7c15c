"""One design: rated as it stands, or sized to a duty or an outlet temperature."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.wording import option
from hxlab.physics.exchanger import Exchanger
from hxlab.pipelines.cases.loading import Case, case_from, load_case
from hxlab.pipelines.cases.section import Section
from hxlab.pipelines.cases.source import read_source
from hxlab.pipelines.rating.sizing import solve_length
from hxlab.pipelines.reports.datasheet import Datasheet, datasheet

_REQUIREMENTS = ("required_duty", "hot.required_outlet", "cold.required_outlet")
_NEGLIGIBLE_SHORTFALL = 1e-3
_log = logging.getLogger("hxlab")


@dataclass(frozen=True)
class Rating:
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


def rate_case(case: PathLike | Case, *, set: Mapping[str, Any] | None = None) -> Rating:
    """Rate one design of a case.

    Inputs that the case searches are taken at mid-range, unless `set` fixes them.

    Parameters
    ----------
    case : path, str or Case
        A case file, the name of a built-in case, or a case that `load_case` has read.
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.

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
    with _loaded(case, set) as loaded:
        return _rate(loaded, _one_design(loaded))


def size_case(
    case: PathLike | Case,
    *,
    duty: float | str | None = None,
    hot_outlet: float | str | None = None,
    cold_outlet: float | str | None = None,
    set: Mapping[str, Any] | None = None,
) -> Rating:
    """Find the length that meets one target, and rate that design.

    Give exactly one of `duty`, `hot_outlet` and `cold_outlet`. Every other input stays as `rate_case` would take it.

    Parameters
    ----------
    case : path, str or Case
        A case file, the name of a built-in case, or a case that `load_case` has read.
    duty : float or str, optional
        The duty to reach, in watts or with its unit, such as "60 kW".
    hot_outlet, cold_outlet : float or str, optional
        The outlet temperature to reach, in kelvins or with its unit, such as "45 degC".
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.

    Returns
    -------
    Rating
        The sized design. Its length is the first of its `outputs`.

    Raises
    ------
    InputError
        If no length meets the target. The message says what can be reached.

    Examples
    --------
    >>> from hxlab.pipelines import size_case
    >>> boiler = size_case("fire-tube", duty="1300 kW")
    >>> round(boiler.outputs["length"], 1), round(boiler.outputs["duty"] / 1000)
    (2.5, 1300)
    """
    targets = {"duty": duty, "hot_outlet": hot_outlet, "cold_outlet": cold_outlet}
    given = Section({name: value for name, value in targets.items() if value is not None}, "size")
    if len(given.data) != 1:
        raise InputError(
            f"Sizing needs exactly one target: {option('duty')}, {option('hot-outlet')} or {option('cold-outlet')}."
        )
    with _loaded(case, set) as loaded:
        return _size(loaded, given)


@contextmanager
def _loaded(case: PathLike | Case, changes: Mapping[str, Any] | None) -> Iterator[Case]:
    """The case. Its warnings go on the datasheet, so they are logged only if there will be none."""
    if isinstance(case, Case):
        yield load_case(case, set=changes)
        return
    source = read_source(case, changes)
    source.root.remarks.quiet = True
    try:
        yield case_from(source)
    except InputError:
        for warning in source.root.remarks.warnings:
            _log.warning("%s", warning)
        raise


def _size(loaded: Case, given: Section) -> Rating:
    from hxlab.pipelines.rating.limits import why_unreachable

    (output,) = given
    model = loaded.problem.model
    if model.length_input is None or output not in (declared.name for declared in model.outputs):
        raise InputError(f"{loaded.name}: its model has no length to size to a {output}.")
    target = given.number(output, loaded.unit_of(output), above=0)
    design = _one_design(loaded, sized=model.length_input)
    (length,) = solve_length(model, design, output, target)
    if math.isnan(length):
        raise InputError(why_unreachable(loaded, design, output, target))
    rating = _rate(loaded, {**design, model.length_input: float(length)})
    if rating.outputs.get("area_margin", 0.0) < -_NEGLIGIBLE_SHORTFALL:
        rating = _without_requirement(loaded, rating)
    outputs = {model.length_input: float(length), **rating.outputs}
    return Rating(rating.inputs, outputs, rating.warnings, rating.datasheet)


def _without_requirement(case: Case, rating: Rating) -> Rating:
    """A target that asks for less than the case does takes the place of the case's requirement."""
    stated = [name for name in _REQUIREMENTS if math.isfinite(float(rating.inputs.get(name, math.nan)))]
    if not stated:
        return rating
    # A flow that followed from the requirement must stay as it was when the length was found.
    flows = {
        f"{side}.flow": rating.outputs[f"{side}_flow"] for side in ("hot", "cold") if f"{side}_flow" in rating.outputs
    }
    note = f"this is sized to the target given, which asks for less than the case's {' and '.join(stated)}"
    design = {**rating.inputs, **flows, **dict.fromkeys(stated, math.nan)}
    return _rate(replace(case, warnings=(*case.warnings, note)), design)


def _one_design(case: Case, sized: str = "") -> dict[str, Value]:
    searched = [name for name in case.problem.space.names if name != sized]
    if searched:
        _log.info(
            f"Searched in this case, so taken at mid-range: %s. Fix them with {option('set')}.", ", ".join(searched)
        )
    return case.design()


def _rate(case: Case, design: dict[str, Value]) -> Rating:
    model = case.problem.model
    result = model.evaluate(design)
    if not result.ok[0]:
        raise InputError(f"{case.name}: this design cannot be rated: {result.reason[0]}")
    if isinstance(case.nominal.model, Exchanger):
        design = {**design, **case.nominal.model.implied(design)}
    outputs = {name: float(values[0]) for name, values in result.outputs.items()}
    values = {**design, **outputs}
    warnings = [*case.warnings, *result.warnings_of(0)]
    for limit in case.problem.constraints:
        if limit.excess(np.array([values[limit.name]]))[0] > 0:
            shown = case.units.text(values[limit.name], case.unit_of(limit.name), limit.name)
            warnings.append(f"{limit.name} is {shown}, which is outside the case's limit")
    warnings += [f"{tie.name} is outside the case's limit" for tie in case.problem.ties if tie.shortfall(design)]
    return Rating(design, outputs, warnings, datasheet(model, values, case.units, [*warnings, *model.caveats]))
