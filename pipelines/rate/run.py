"""One design, rated as it stands."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hxlab.cases.loading import Case, case_from, load_case
from hxlab.cases.requirement import MEETS_REQUIREMENT
from hxlab.cases.source import read_source
from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.wording import option
from hxlab.physics.exchanger import Exchanger
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.reports.datasheet import Datasheet, datasheet, zone_groups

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
    with with_quiet_warnings(case, set) as loaded:
        return rate_design(loaded, one_design(loaded))


@contextmanager
def with_quiet_warnings(case: PathLike | Case, changes: Mapping[str, Any] | None) -> Iterator[Case]:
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


def one_design(case: Case, sized: str = "") -> dict[str, Value]:
    """The case's inputs, with a note if any but the one to be `sized` has a range."""
    searched = [name for name in case.problem.space.names if name != sized]
    if searched:
        _log.info(
            f"Searched in this case, so taken at mid-range: %s. Fix them with {option('set')}.", ", ".join(searched)
        )
    return case.design()


def rate_design(case: Case, design: dict[str, Value]) -> Rating:
    """The outputs, warnings and datasheet of one design."""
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
        if limit != MEETS_REQUIREMENT and limit.excess(np.array([values[limit.name]]))[0] > 0:
            shown = case.units.text(values[limit.name], case.unit_of(limit.name), limit.name)
            warnings.append(f"{limit.name} is {shown}, which is outside the case's limit")
    warnings += [f"{tie.name} is outside the case's limit" for tie in case.problem.ties if tie.shortfall(design)]
    sheet = datasheet(model, values, case.units, [*warnings, *model.caveats])
    if isinstance(case.nominal.model, TwoStreamExchanger):
        sheet.groups.update(zone_groups(case.nominal.model.zones(design), case.units))
    return Rating(design, outputs, warnings, sheet)
