"""One unit in several operating cases."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Columns, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.model import Model
from hxlab.core.problem import Bound
from hxlab.physics.economics import COST_OUTPUTS
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.physics.two_stream.off_design import as_throttled, held, rate_off_design

BASE, CLEAN = "base", "clean"
"""The case's own conditions, and any conditions before there is fouling."""
MAIN_OUTPUTS = (
    *("duty", "area_margin", "hot_flow", "cold_flow", "hot_outlet", "cold_outlet", "overall_coefficient"),
    *("velocity_hot", "velocity_cold", "pressure_drop_hot", "pressure_drop_cold"),
)
_NOT_BY_CASE = {
    "area",
    "nozzle_ratio",
    "shell_wall",
    "kettle_bore",
    "empty_weight",
    "flooded_weight",
    *(output.name for output in COST_OUTPUTS),
}


@dataclass(frozen=True)
class OperatingCases:
    """What a model computes with when it has `changes`, in SI, for each other case: the `Correction` of its `unit`.

    Each of the `reported` outputs appears again for each case, as in "summer.duty".
    """

    unit: TwoStreamExchanger
    changes: Mapping[str, Mapping[str, Value]]
    reported: Sequence[str]

    def adjust(self, batch: Batch) -> Batch:
        return batch if self.unit.correction is None else self.unit.correction.adjust(batch)

    def __call__(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        outputs = dict((self.unit.correction or self.unit.compute)(batch, result))
        return outputs | self.in_other_cases(batch.columns, outputs, result)

    def in_other_cases(self, design: Columns, own: Mapping[str, Array], result: Evaluation) -> dict[str, Array]:
        """The `reported` outputs of designs with these outputs of their `own`. Failures and warnings go to `result`."""
        outputs: dict[str, Array] = {}
        for case in self.changes:
            rated = rate_off_design(self.unit, self.conditions(case, design, own))
            reasons = np.broadcast_to(rated.reason, len(result))
            result.fail(~rated.ok, lambda row, case=case, reasons=reasons: f"in {case}, {reasons[row]}")  # type: ignore[misc]
            for message, where in rated.warnings.items():
                result.warn(where & ~result.warnings.get(message, np.False_), f"in {case}, {message}")
            # A case that needs no exchanger is like one that requires no duty.
            rated.outputs["area_margin"] = np.nan_to_num(rated.outputs["area_margin"])
            outputs |= {f"{case}.{name}": rated.outputs[name] for name in self.reported}
        return outputs

    def conditions(self, case: str, design: Columns, rated: Mapping[str, Any]) -> dict[str, Any]:
        """Every input in one case, from a design and its outputs at its own conditions."""
        changes = self.changes[case]
        return {**design, **held(self.unit, design, rated, changes), **changes}


def add_operating_cases(
    model: TwoStreamExchanger, changes: Mapping[str, Mapping[str, Value]], more: Iterable[str]
) -> None:
    """Make the model rate each design in these cases too, and give the main outputs of each, with any `more`."""
    declared = {output.name: output for output in model.outputs}
    reported = [name for name in dict.fromkeys([*MAIN_OUTPUTS, *more]) if name in declared]
    model.correction = OperatingCases(copy(model), changes, reported)
    added = (
        replace(
            declared[name],
            name=f"{case}.{name}",
            group=f"Operating case: {case}",
            label=f"{declared[name].label}, {case}",
        )
        for case in changes
        for name in reported
    )
    model.outputs = (*model.outputs, *added)


def operating_cases_of(model: Model) -> OperatingCases | None:
    """Those that `add_operating_cases` gave it, if any."""
    return model.correction if isinstance(model.correction, OperatingCases) else None


def rate_as_built(model: TwoStreamExchanger, design: Mapping[str, Value]) -> Evaluation:
    """One unit in new conditions. A duty that is out of reach there is still asked of it in its other cases."""
    operating = operating_cases_of(model)
    result = rate_off_design(as_throttled(operating.unit if operating else model, design), design)
    if operating and result.ok[0]:
        result.outputs |= operating.in_other_cases(design, result.outputs, result)
    return result


def outputs_by_case(model: TwoStreamExchanger, design: Mapping[str, Value]) -> set[str]:
    """The outputs that a limit applies to in every case. The others describe the hardware, or a year's costs."""
    batch = model.batch(design)
    with np.errstate(all="ignore"):
        built = model.construction(batch, model.hardware(batch))
    return (
        {output.name for output in model.outputs} - _NOT_BY_CASE - built.keys() - set(model.sized_for_the_duty.values())
    )


def output_of(limit: Bound) -> str:
    """The quantity that is limited, in whichever operating case."""
    return limit.name if limit.name.startswith(("hot.", "cold.", "economics.")) else limit.name.rpartition(".")[2]


def only_warns(name: str, sign: int) -> bool:
    """Whether this side of a limit holds at the case's own conditions alone. No unit is fast at turndown."""
    return sign < 0 and ("velocity" in name or "reynolds" in name)


def deciding_case(values: Mapping[str, Any], cases: Iterable[str]) -> str:
    """The one with the least margin, of those that require a duty."""
    margins = {BASE: values["area_margin"], **{case: values[f"{case}.area_margin"] for case in cases}}
    return min(margins, key=lambda case: margins[case] or np.inf)
