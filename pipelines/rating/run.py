"""One design: rated as it stands, or sized to a duty or an outlet temperature."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.wording import option
from hxlab.pipelines.cases.loading import Case, load_case
from hxlab.pipelines.cases.section import Section
from hxlab.pipelines.reports.datasheet import Datasheet, datasheet

_log = logging.getLogger("hxlab")


@dataclass(frozen=True)
class Rating:
    """A design's `inputs` and `outputs` in SI, and its own warnings.

    The `datasheet` has all three in the case's units, and the caveats that hold for every design of the model.
    """

    inputs: dict[str, Value]
    outputs: dict[str, float]
    warnings: list[str]
    datasheet: Datasheet = field(repr=False)


def rate_case(case: PathLike | Case, *, set: Mapping[str, Any] | None = None) -> Rating:
    """Rate one design of a case. Searched inputs that `set` does not fix are taken at mid-range."""
    loaded = load_case(case, set=set)
    return _rate(loaded, _one_design(loaded))


def size_case(
    case: PathLike | Case,
    *,
    duty: float | str | None = None,
    hot_outlet: float | str | None = None,
    cold_outlet: float | str | None = None,
    set: Mapping[str, Any] | None = None,
) -> Rating:
    """Find the length that gives one target, such as duty="60 kW", and rate that design.

    The length is the first of the result's `outputs`.
    """
    from hxlab.pipelines.rating.sizing import solve_length

    targets = {"duty": duty, "hot_outlet": hot_outlet, "cold_outlet": cold_outlet}
    given = Section({name: value for name, value in targets.items() if value is not None}, "size")
    if len(given.data) != 1:
        raise InputError(
            f"Sizing needs exactly one target: {option('duty')}, {option('hot-outlet')} or {option('cold-outlet')}."
        )
    (output,) = given
    loaded = load_case(case, set=set)
    model = loaded.problem.model
    if model.length_input is None or output not in (declared.name for declared in model.outputs):
        raise InputError(f"{loaded.name}: its model has no length to size to a {output}.")
    target = given.number(output, loaded.unit_of(output), above=0)
    design = _one_design(loaded, sized=model.length_input)
    (length,) = solve_length(model, design, output, target)
    if math.isnan(length):
        raise InputError(_unreachable(loaded, design, output, target))
    rating = _rate(loaded, {**design, model.length_input: float(length)})
    outputs = {model.length_input: float(length), **rating.outputs}
    return Rating(rating.inputs, outputs, rating.warnings, rating.datasheet)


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
    outputs = {name: float(values[0]) for name, values in result.outputs.items()}
    values = {**design, **outputs}
    warnings = result.warnings_of(0)
    for limit in case.problem.constraints:
        if limit.excess(np.array([values[limit.name]]))[0] > 0:
            shown = case.units.text(values[limit.name], case.unit_of(limit.name), limit.name)
            warnings.append(f"{limit.name} is {shown}, which is outside the case's limit")
    return Rating(design, outputs, warnings, datasheet(model, values, case.units, [*warnings, *model.caveats]))


def _unreachable(case: Case, design: Mapping[str, Value], output: str, target: float) -> str:
    model, unit = case.problem.model, case.unit_of(output)
    tried = model.evaluate({**design, str(model.length_input): np.geomspace(1e-3, 1e5, 400)})
    message = f"{case.name}: no {model.length_input} gives {output} = {case.units.text(target, unit, output)}."
    if tried.ok.any():
        low, high = (case.units.text(end(tried.outputs[output]), unit, output) for end in (np.nanmin, np.nanmax))
        message += f" This design gives from {low} to {high}."
    if not tried.ok[-1]:
        first_failure = len(tried) - tried.ok[::-1].argmax() if tried.ok.any() else len(tried) // 2
        message += f" A longer one fails: {tried.reason[first_failure]}"
    return message
