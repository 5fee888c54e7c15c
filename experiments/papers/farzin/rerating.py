"""The printed designs, rated again: by the authors' rules, and by correct ones."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.networks.case import NetworkCase
from hxlab.core.model import Model
from hxlab.engineering.networks.designing import COST
from hxlab.experiments.papers.farzin.printed import FAULTS, INFERRED, RESULTS, TOLERANCES, printed_design
from hxlab.experiments.papers.farzin.rules import AnyHardware, as_published
from hxlab.experiments.reproduction import Comparison, compare_numbers
from hxlab.physics.economics import annuity_factor
from hxlab.physics.kinds.shell_and_tube.practice import LIQUID_VELOCITIES

_ROUNDING = 0.005
"""The printed geometry is rounded, so a velocity this close to its limit is given the benefit of the doubt."""


def rate_one(model: Model, inputs: Mapping[str, Any]) -> dict[str, float]:
    """The outputs of one design."""
    return {name: float(values[0]) for name, values in model.evaluate(inputs).outputs.items()}


def rerate(case: NetworkCase, number: int) -> pd.DataFrame:
    """A row for each printed design of a network. Columns that start with "their_" follow the authors' rules."""
    annuity = annuity_factor(case.economics["economics.interest_rate"], case.economics["economics.life"])
    corrected = AnyHardware(fluids=case.model.fluids, **case.model.settings)
    rows = {}
    for name, problem in case.problems.items():
        label = f"{number}{name}"
        design, printed = printed_design(label), RESULTS.loc[label]
        published = as_published(case, name, label=label, shells=design["shells"])
        theirs = rate_one(published.model, {**published.fixed, **design, **INFERRED.get(label, {})})
        ours = rate_one(corrected, {**problem.fixed, **design})
        rows[label] = {
            "printed_cost": annuity * (printed["shell_capital"] + printed["pump_capital"]) + printed["pumping"],
            "printed_area": printed["required_area"],
            **{f"their_{key}": theirs[key] for key in (*TOLERANCES, COST)},
            **{key: ours[key] for key in ("area", "required_area", "velocity_tube", "velocity_shell")},
            "fails_on": ", ".join(_failures(ours)),
        }
    return pd.DataFrame.from_dict(rows, "index")


def _failures(outputs: Mapping[str, float]) -> Iterator[str]:
    if not outputs["area_margin"] >= 0:
        yield "area"
    for side, (slowest, fastest) in LIQUID_VELOCITIES.items():
        if not slowest * (1 - _ROUNDING) <= outputs[f"velocity_{side}"] <= fastest * (1 + _ROUNDING):
            yield f"{side} velocity"


def compare_printed_values(rerated: pd.DataFrame) -> Iterator[Comparison]:
    """Each printed coefficient, pressure drop and area beside ours under the authors' rules."""
    recovered = "The method's unstated constants and its mistakes were recovered from these tables."
    for label, row in rerated.iterrows():
        for name, tolerance in TOLERANCES.items():
            if not np.isnan(printed := RESULTS.loc[label, name]):
                fault = FAULTS.get((label, name))
                yield compare_numbers(
                    f"{label} {name}",
                    float(printed),
                    row[f"their_{name}"],
                    tolerance=tolerance,
                    basis="not reproducible" if fault else "calibration",
                    note=fault or recovered,
                )
