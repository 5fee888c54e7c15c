"""A search of a plain Python function, in one call."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import fields
from typing import Any, Literal

import pandas as pd

from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.folders import output_folder
from hxlab.core.problem import Constraint, Objective, Problem
from hxlab.core.quantities import Input
from hxlab.core.ties import read_sum
from hxlab.core.variables import Choice, DesignSpace, Integer, Real, Variable
from hxlab.core.wording import suggest
from hxlab.datasets.labelling.executors import open_executor
from hxlab.datasets.labelling.ledger import LEDGER_FILES, Ledger
from hxlab.datasets.simulators.function import FunctionModel
from hxlab.search.driver import SearchResult, check_problem, run_search
from hxlab.search.settings import SearchSettings


def optimise(
    function: Callable[[dict[str, Any]], Any],
    variables: Sequence[Variable],
    objectives: Mapping[str, Literal["min", "max"]] | Sequence[Objective],
    constraints: Sequence[Constraint] = (),
    *,
    known: pd.DataFrame | None = None,
    out: PathLike | None = None,
    force: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    retries: int = 0,
    **settings: Any,
) -> SearchResult:
    """Search `function`, which takes a dict of the variables and returns a dict of outputs.

    `settings` are the fields of `SearchSettings`, such as `budget`, `method` and `seed`. `known` holds earlier
    results, which cost no call. With a folder `out`, every call is kept on disk as it ends, and the same call of
    `optimise` resumes or extends the search (`force` starts afresh). `timeout` is in seconds, for each call.
    Give `noisy=True` if two calls of one design may differ: the front is then chosen by `expected_<name>`.
    """
    options = [field.name for field in fields(SearchSettings)]
    for name in settings:
        if name not in options:
            raise InputError(f'optimise has no option "{name}". {suggest(name, options)}')
    search = SearchSettings(**settings)
    if isinstance(objectives, Mapping):
        objectives = [Objective(name, direction) for name, direction in objectives.items()]
    _require("variables", variables, Real | Integer | Choice, '[Real("length", 1, 6), Integer("tubes", 1, 9)]')
    _require("objectives", objectives, Objective, '{"cost": "min", "duty": "max"}')
    _require("constraints", constraints, Constraint, '[Constraint("pressure_drop", max=7e4)]')
    space = DesignSpace(variables)
    named = [item.name for item in objectives] + [limit.name for limit in constraints]
    outputs = [name for name in dict.fromkeys(named) if name not in space.names and not read_sum(name, space.names)]
    model = FunctionModel(function, [_input(item) for item in space], outputs, timeout=timeout, retries=retries)
    problem = Problem(model, space, objectives, constraints)
    check_problem(problem)
    claim = output_folder(out, command="optimise", writes=LEDGER_FILES, force=force) if out else nullcontext()
    with open_executor(workers, scheduler) as executor, claim as folder:
        ledger = Ledger(problem, folder, executor)
        if known is not None:
            ledger.add_known(known, repeat=search.noisy)
        return run_search(problem, ledger, search, workers=executor.workers)


def _require(name: str, given: Any, kind: Any, example: str) -> None:
    if not isinstance(given, Sequence) or not all(isinstance(item, kind) for item in given):
        raise InputError(f"{name} must look like {example}, not {given!r}.")


def _input(variable: Variable) -> Input:
    if not isinstance(variable, Choice):
        return Input(variable.name, kind="integer" if isinstance(variable, Integer) else "real")
    if not variable.numeric:
        return Input(variable.name, kind="text")
    return Input(variable.name, kind="integer" if all(isinstance(item, int) for item in variable.choices) else "real")
