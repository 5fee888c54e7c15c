"""The benchmarks' problems. pymoo's are wrapped as hxlab problems, so that every method meets the same functions."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.problems import get_problem

from hxlab.cases.loading import load_case
from hxlab.core.arrays import Array
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.model import Model
from hxlab.core.problem import Constraint, Objective, Problem
from hxlab.core.quantities import Input, Output
from hxlab.core.variables import DesignSpace, Real

TESPY_CASE = Path(__file__).parents[1] / "examples" / "tespy" / "case.toml"
PYMOO_OPTIONS: dict[str, dict[str, int]] = {
    "truss2d": {},
    "welded_beam": {},
    "carside": {},
    "osy": {},
    "tnk": {},
    "zdt1": {"n_var": 6},
    "dtlz2": {"n_var": 6, "n_obj": 2},
}


class PymooModel(Model):
    """Inputs x0, x1, ...; objectives f0, f1, ...; constraints g0, g1, ..., which hold at zero or less."""

    def __init__(self, name: str, **options: Any) -> None:
        self.name, self.source = name, get_problem(name, **options)
        self.inputs = [Input(f"x{index}") for index in range(self.source.n_var)]
        self.objectives = [f"f{index}" for index in range(self.source.n_obj)]
        self.limits = [f"g{index}" for index in range(self.source.n_ieq_constr)]
        self.outputs = [Output(name) for name in self.objectives + self.limits]

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        points = np.column_stack([batch.full(declared.name) for declared in self.inputs])
        scores, excesses = self.source.evaluate(points, return_values_of=["F", "G"])
        return dict(zip(self.objectives + self.limits, np.hstack([scores, excesses]).T, strict=True))


def pymoo_problem(name: str, **options: Any) -> Problem:
    model = PymooModel(name, **options)
    ranges = zip(model.inputs, model.source.xl, model.source.xu, strict=True)
    return Problem(
        model,
        DesignSpace([Real(declared.name, float(low), float(high)) for declared, low, high in ranges]),
        [Objective(name) for name in model.objectives],
        [Constraint(name, max=0.0) for name in model.limits],
    )


@cache
def named_problem(name: str) -> Problem:
    """One of pymoo's problems, the TESPy example or a built-in case."""
    if name in PYMOO_OPTIONS:
        return pymoo_problem(name, **PYMOO_OPTIONS[name])
    return load_case(TESPY_CASE if name == "tespy" else name).problem
