"""Searching for each exchanger's cheapest design, in parallel."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.batch import BETWEEN_WARNINGS, OK, Batch, Evaluation, split_warnings
from hxlab.core.errors import HxlabError, InputError
from hxlab.core.files import to_plain
from hxlab.core.model import Model
from hxlab.core.problem import Problem
from hxlab.core.progress import showing
from hxlab.datasets.labelling.executors import Executor
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.engineering.operating import CLEAN
from hxlab.engineering.selection.branch_and_bound import branch_and_bound
from hxlab.engineering.selection.families import Catalogue, families_of
from hxlab.engineering.selection.goals import Best
from hxlab.engineering.selection.selection import select
from hxlab.physics.network.balances import Unit
from hxlab.search.driver import run_search
from hxlab.search.notes import left_out_notes
from hxlab.search.settings import SearchSettings

COST = "annual_cost"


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
    unlisted_calls: int = 0
    """Designs that were rated and are not among the `evaluations`: a search of the catalogue keeps only its best."""

    @property
    def warnings(self) -> list[str]:
        """The warnings on the chosen design."""
        return split_warnings(self.chosen.get("warnings"))


def mean_difference(unit: Unit) -> float:
    """Duty/(U A) in counterflow. It is the log mean of the ends only if both heat capacities are constant."""
    return float(1 / unit.conductances.sum())


class _Narrowed(Model):
    """A problem's model with only the inputs that vary and the outputs that count.

    A search makes many small batches, and checking and tabulating the other hundred columns of each would
    take far longer than the physics.
    """

    def __init__(self, problem: Problem) -> None:
        self._model = model = problem.model
        self.name, self.noiseless = model.name, model.noiseless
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
        explanation = "" if feasible else " ".join([_broken_limits(problem, chosen), *left_out_notes(problem, calls)])
    return Design(name, feasible, chosen, explanation, ledger.seconds, calls.drop(columns=["warnings", "seconds"]))


def choose_exchanger(task: tuple[str, Catalogue], *, explain: bool = True) -> Design:
    """The cheapest standard unit within the limits. If there is none, seeking the nearest to `explain` takes long."""
    name, catalogue = task
    started, best = time.perf_counter(), Best(1)
    try:
        families = families_of(catalogue, name)
    except InputError as error:
        return Design(name, False, {}, str(error).removeprefix(f"{name}: "), 0.0, pd.DataFrame({"status": []}))
    rated, designs, explanation = sum(sum(branch_and_bound(family, best)) for family in families), best.designs, ""
    if not designs:
        designs = select(families, 1).misses if explain else []
        broken = f" The nearest breaks the limit on {designs[0].binding.name}." if designs else ""
        commonest = zip(("In some", "In others"), best.failures.most_common(2), strict=False)
        failed = "".join(f" {which}, {reason}." for which, (reason, _) in commonest)
        explanation = f"No standard unit keeps the limits.{broken}{failed} Allow more shells, or relax a limit."
    chosen, listed = {}, []
    for design in designs[:1]:
        given = catalogue.problem.fixed
        chosen = {key: value for key, value in design.values.items() if key not in given and value == value}
        chosen = {key: value for key, value in chosen.items() if not key.startswith(f"{CLEAN}.")}
        chosen["warnings"] = BETWEEN_WARNINGS.join(design.warnings)
        listed = [{key: chosen[key] for key in (*catalogue.problem.space.names, COST)} | {"status": OK}]
    seconds, evaluations = time.perf_counter() - started, pd.DataFrame(listed or {"status": []})
    return Design(name, not explanation, to_plain(chosen), explanation, seconds, evaluations, rated - len(listed))


def _broken_limits(problem: Problem, chosen: Mapping[str, Any]) -> str:
    units = {output.name: output.unit for output in problem.model.outputs}
    broken = []
    for limit in problem.constraints:
        value, unit = chosen[limit.name], f" {units[limit.name]}".rstrip()
        if limit.excess(np.array([value]))[0] > 0:
            side, bound = ("min", limit.min) if limit.min is not None and value < limit.min else ("max", limit.max)
            broken.append(f"{limit.name} is {value:.4g}{unit} against a {side} of {bound:.4g}{unit}")
    return f"In the nearest design, {', and '.join(broken)}. Widen a range, relax a limit or raise the budget."


def design_exchangers(
    problems: Mapping[str, Problem],
    catalogues: Mapping[str, Catalogue],
    search: SearchSettings,
    executor: Executor,
    *,
    skip: frozenset[str] = frozenset(),
) -> Iterator[Design]:
    """Yield each exchanger's design as it is finished. Each has a seed of its own."""
    seeds = np.random.SeedSequence(search.seed).generate_state(len(problems))
    tasks = [
        (name, problem, replace(search, seed=int(seeds[index])))
        for index, (name, problem) in enumerate(problems.items())
        if name not in skip and name not in catalogues
    ]
    standard = [(name, catalogue) for name, catalogue in catalogues.items() if name not in skip]
    for _, design in chain(executor.map(design_exchanger, tasks), executor.map(choose_exchanger, standard)):
        yield design
