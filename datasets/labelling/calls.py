"""Making a ledger's calls: designs in groups, or a slow model's scenarios one at a time."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np

from hxlab.core.arrays import Columns
from hxlab.core.batch import FAILED, OK, Evaluation, split_warnings
from hxlab.core.columns import BOOKKEEPING
from hxlab.core.model import Model
from hxlab.datasets.labelling.executors import Executor, SerialExecutor
from hxlab.datasets.labelling.growing_table import Arrays
from hxlab.datasets.labelling.paid_calls import PaidCalls
from hxlab.datasets.uncertainty.model import UncertainModel


@dataclass(frozen=True)
class Caller:
    """Makes calls on an executor, apart from those that were `paid` for before. `repeats` is by row of the ledger."""

    executor: Executor
    paid: PaidCalls | None = None
    repeats: Mapping[int, int] = field(default_factory=dict)

    def map(self, model: Model, rows: list[int], inputs: Callable[[int], Columns]) -> Iterator[tuple[int, Arrays]]:
        """Yield the position and results of one call for each of `rows`. `inputs` takes that position."""
        unpaid = []
        for position, row in enumerate(rows):
            results = self.paid.find(inputs(position), self.repeats[row]) if self.paid else None
            if results is None:
                unpaid.append(position)
            else:
                yield position, results
        for index, results in self.executor.map(partial(_rate, model), map(inputs, unpaid), on_crash=_crashed):
            position = unpaid[index]
            if self.paid:
                self.paid.add(inputs(position), self.repeats[rows[position]], results)
            yield position, results


def call_designs(
    model: Model, rows: list[int], inputs: Callable[[list[int]], Columns], caller: Caller
) -> Iterator[tuple[list[int], Arrays]]:
    """Yield groups of `rows` with their results, as they finish. `inputs` gives a group's input columns."""
    size = model.chunk_rows if model.vectorised else 1
    groups = [rows[at : at + size] for at in range(0, len(rows), size)]
    # A vectorised model rates one chunk in less time than it takes to send it anywhere.
    caller = Caller(SerialExecutor()) if model.vectorised and len(groups) == 1 else caller
    for index, results in caller.map(model, rows[::size], lambda index: inputs(groups[index])):
        yield groups[index], results


class Scenarios:
    """The scenarios rated so far for unfinished designs. Number 0 is nominal conditions.

    Each is a slow call in its own right, so it gets a worker and a record to itself.
    """

    def __init__(self) -> None:
        self.rated: dict[int, dict[int, Arrays]] = defaultdict(dict)

    def call(
        self,
        model: UncertainModel,
        rows: list[int],
        inputs: Callable[[list[int]], Columns],
        caller: Caller,
        record: Callable[[int, int, Arrays], None],
    ) -> Iterator[tuple[list[int], Arrays]]:
        """As `call_designs`. `record(row, scenario, results)` must store each scenario and add it to `rated`."""

        @lru_cache(maxsize=1)
        def expanded(row: int) -> Mapping[str, Any]:
            return model.scenario_inputs(model.batch(inputs([row])))

        count = model.scenarios + 1
        tasks = [(row, number) for row in rows for number in range(count) if number not in self.rated[row]]
        yield from (([row], self.summary(model, row)) for row in rows if len(self.rated[row]) == count)

        def scenario(index: int) -> Columns:
            row, number = tasks[index]
            return one_scenario(expanded(row), number)

        for index, results in caller.map(model.model, [row for row, _ in tasks], scenario):
            row, number = tasks[index]
            record(row, number, results)
            if len(self.rated[row]) == count:
                yield [row], self.summary(model, row)

    def summary(self, model: UncertainModel, row: int) -> Arrays:
        """The results of a design whose every scenario is rated."""
        parts = [results for _, results in sorted(self.rated[row].items())]
        result = Evaluation.start(1)
        with np.errstate(all="ignore"):
            outputs = model.summarise(Evaluation.join([_as_evaluation(model.model, part) for part in parts]), result)
        result.outputs = {name: np.where(result.ok, values, np.nan) for name, values in outputs.items()}
        result.warnings = result.warnings if result.ok[0] else {}
        return _as_columns(result, sum(float(part["seconds"][0]) for part in parts))


def one_scenario(inputs: Mapping[str, Any], number: int) -> Columns:
    """One row of the inputs of a design's scenarios."""
    return {name: values[[number % len(values)]] for name, values in inputs.items()}


def _rate(model: Model, inputs: Columns) -> Arrays:
    started = time.perf_counter()
    result = model.evaluate(inputs)
    return _as_columns(result, time.perf_counter() - started)


def _crashed(inputs: Columns) -> Arrays:
    size = max(np.size(values) for values in inputs.values())
    words = {"status": FAILED, "reason": "killed its worker process each time it was tried", "warnings": ""}
    return {name: np.full(size, text, dtype=object) for name, text in words.items()} | {"seconds": np.zeros(size)}


def _as_columns(result: Evaluation, seconds: float) -> Arrays:
    return result.columns() | {"seconds": np.full(len(result), seconds / len(result))}


def _as_evaluation(model: Model, results: Arrays) -> Evaluation:
    """One recorded row as the model gave it."""
    outputs = {output.name: np.full(1, np.nan) for output in model.outputs}
    outputs |= {name: values for name, values in results.items() if name not in BOOKKEEPING}
    warnings = {message: np.ones(1, dtype=bool) for message in split_warnings(results["warnings"][0])}
    return Evaluation(results["status"] == OK, results["reason"], outputs, warnings)
