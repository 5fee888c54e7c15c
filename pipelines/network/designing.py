"""Searching for each exchanger's cheapest design, in parallel."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.batch import Batch, Evaluation, split_warnings
from hxlab.core.errors import HxlabError
from hxlab.core.files import to_plain
from hxlab.core.model import Model
from hxlab.core.problem import Problem
from hxlab.core.progress import showing
from hxlab.datasets.labelling.executors import Executor
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.pipelines.network.case import NetworkCase
from hxlab.search.driver import run_search
from hxlab.search.settings import SearchSettings


@dataclass(frozen=True)
class Design:
    """The outcome of one exchanger's search.

    `chosen` holds the variables and outputs of the cheapest feasible design, or else of the one that
    violates the limits least; it is empty if no design could be rated.
    """

    name: str
    feasible: bool
    chosen: Mapping[str, Any]
    explanation: str
    """Why there is no feasible design."""
    physics_seconds: float
    evaluations: pd.DataFrame = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        """The warnings on the chosen design."""
        return split_warnings(self.chosen.get("warnings"))


class _Narrowed(Model):
    """A problem's model with only the inputs that vary and the outputs that count.

    A search makes many small batches, and checking and tabulating the other hundred columns of each would
    take far longer than the physics.
    """

    def __init__(self, problem: Problem) -> None:
        self._model = model = problem.model
        self.name = model.name
        self.inputs = [item for item in model.inputs if item.name in problem.space.names]
        self.outputs = [item for item in model.outputs if item.name in problem.responses]
        self._fixed = model.batch(problem.columns(problem.space.decode(np.zeros((1, len(problem.space)))))).columns

    def rule_out(self, batch: Batch, result: Evaluation) -> None:
        self._model.rule_out(Batch({**self._fixed, **batch.columns}, batch.size), result)

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        outputs = self._model.compute(Batch({**self._fixed, **batch.columns}, batch.size), result)
        result.warnings.clear()
        return {item.name: outputs[item.name] for item in self.outputs}


def design_exchanger(task: tuple[str, Problem, SearchSettings]) -> Design:
    """Search one exchanger, and rate the design that it settles on in full."""
    name, problem, settings = task
    ledger = Ledger(replace(problem, model=_Narrowed(problem), fixed={}))
    try:
        with showing():
            found = run_search(ledger.problem, ledger, settings)
    except HxlabError as error:
        calls, chosen, feasible, explanation = ledger.frame, {}, False, " ".join(str(error).split())
    else:
        rated = problem.evaluate((found.least_violating if found.front.empty else found.front).head(1))
        calls, chosen, feasible = found.evaluations, to_plain(rated.iloc[0].to_dict()), bool(problem.feasible(rated)[0])
        explanation = "" if feasible else _broken_limits(problem, chosen)
    return Design(name, feasible, chosen, explanation, ledger.seconds, calls.drop(columns=["warnings", "seconds"]))


def _broken_limits(problem: Problem, chosen: Mapping[str, Any]) -> str:
    units = {output.name: output.unit for output in problem.model.outputs}
    broken = []
    for limit in problem.constraints:
        value, unit = chosen[limit.name], f" {units[limit.name]}".rstrip()
        if limit.excess(np.array([value]))[0] > 0:
            side, bound = ("min", limit.min) if limit.min is not None and value < limit.min else ("max", limit.max)
            broken.append(f"{limit.name} is {value:.4g}{unit} against a {side} of {bound:.4g}{unit}")
    return f"In the nearest design, {', and '.join(broken)}. Widen a range, relax a limit or raise the budget."


def design_exchangers(case: NetworkCase, executor: Executor, *, skip: frozenset[str] = frozenset()) -> Iterator[Design]:
    """Yield each exchanger's design as it is finished. Each has a seed of its own."""
    seeds = np.random.SeedSequence(case.search.seed).generate_state(len(case.problems))
    tasks = [
        (name, problem, replace(case.search, seed=int(seeds[index])))
        for index, (name, problem) in enumerate(case.problems.items())
        if name not in skip
    ]
    for _, design in executor.map(design_exchanger, tasks):
        yield design
