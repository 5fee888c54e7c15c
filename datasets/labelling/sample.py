"""Sampling designs and labelling them, until enough have worked."""

import logging
from collections.abc import Iterator
from functools import partial

import pandas as pd

from hxlab.core.batch import OK, failure_reasons
from hxlab.core.errors import HxlabError
from hxlab.core.problem import Problem
from hxlab.core.progress import Advance, task
from hxlab.datasets.labelling.executors import Executor
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.sampling import design_chunks

# Designs tried for each one wanted, at most. A simulator's failures are paid for, so it gets fewer.
_MOST_TRIES, _MOST_SIMULATOR_TRIES = 20, 2
# So many designs are tried first, and if none works the fault is taken to lie outside them.
_TRIAL_DESIGNS, _TRIAL_CALLS = 20_000, 32
_PARTS_PER_WORKER = 4
_log = logging.getLogger("hxlab")


class LabelledSample:
    """Iterates over tables of rated designs that together hold `rows` usable ones, where the ranges allow.

    A failed design stays in its place, with its reason, and another is added at the end. So the same seed gives the
    same rows for any number of workers. A slow model's calls go through `ledger`, and none is made twice.
    """

    def __init__(
        self,
        problem: Problem,
        rows: int,
        executor: Executor,
        ledger: Ledger | None,
        *,
        sampling: str = "sobol",
        seed: int = 0,
    ) -> None:
        self._problem, self._rows, self._executor, self._ledger = problem, rows, executor, ledger
        self._most = rows * (_MOST_SIMULATOR_TRIES if ledger else _MOST_TRIES)
        self._chunks = design_chunks(problem, rows, method=sampling, seed=seed, spare=self._most - rows)
        self._waiting = pd.DataFrame()
        self.usable = self.failed = 0
        self._failures = pd.DataFrame()

    def __iter__(self) -> Iterator[pd.DataFrame]:
        trial = _TRIAL_CALLS if self._ledger else _TRIAL_DESIGNS
        with task("Labelling designs", self._rows) as advance:
            while self.usable < self._rows and (self.usable or self.failed < trial):
                wanted = self._rows - self.usable
                if self._ledger and not self.usable:
                    wanted = min(wanted, trial - self.failed)
                tried = self.usable + self.failed
                for part in self._call(wanted, advance) if self._ledger else self._compute(wanted, advance):
                    worked = int((part["status"] == OK).sum())
                    self.usable, self.failed = self.usable + worked, self.failed + len(part) - worked
                    if self._failures.empty:
                        self._failures = part[part["status"] != OK].head(1000)
                    yield part
                if self.usable + self.failed == tried:
                    break
        self._report()

    def _draw(self, count: int) -> pd.DataFrame:
        """The next designs of the sample; fewer if it has no more."""
        while len(self._waiting) < count and (chunk := next(self._chunks, None)) is not None:
            self._waiting = pd.concat([self._waiting, chunk]) if len(self._waiting) else chunk
        drawn, self._waiting = self._waiting.iloc[:count], self._waiting.iloc[count:]
        return drawn

    def _call(self, count: int, advance: Advance) -> Iterator[pd.DataFrame]:
        assert self._ledger is not None
        if len(designs := self._draw(count)):
            calls, self._ledger.on_call = self._ledger.calls, advance
            rated = self._ledger.label(designs, round=0)
            advance(int((rated["status"] == OK).sum()) - (self._ledger.calls - calls))
            yield rated.drop(columns=["round", "seconds"])

    def _compute(self, count: int, advance: Advance) -> Iterator[pd.DataFrame]:
        size = 4 * self._problem.model.chunk_rows
        # Working in waves bounds how many finished parts can pile up behind a slow one.
        designs = self._draw(min(count, size * _PARTS_PER_WORKER * self._executor.workers))
        parts = [designs.iloc[at : at + size] for at in range(0, len(designs), size)]
        finished, turn = {}, 0
        for index, rated in self._executor.map(partial(Problem.evaluate, self._problem), parts):
            finished[index] = rated
            advance(int((rated["status"] == OK).sum()))
            while turn in finished:
                yield finished.pop(turn)
                turn += 1

    def _report(self) -> None:
        if not self.usable:
            reasons = "".join(f"\n  {reason}" for reason in failure_reasons(self._failures))
            raise HxlabError(
                f"Every one of the first {self.failed:,} designs failed, so no dataset was written:{reasons}\n"
                "Mend the model or narrow the ranges."
            )
        tried = self.usable + self.failed
        if self.failed:
            example = self._failures["reason"].iloc[0]
            _log.info(f"{self.failed:,} of {tried:,} designs failed, and have a reason but no outputs. One: {example}")
        if self.usable < self._rows and tried == self._most:
            _log.warning(f"Only {self.usable:,} of {tried:,} designs worked, not {self._rows:,}. Narrow the ranges.")
        elif self.usable < self._rows:
            _log.warning(f"These ranges yield only {tried:,} different designs that can exist, not {self._rows:,}.")

    def parts(self) -> Iterator[pd.DataFrame]:
        """The tables to write. A simulator may give further outputs at any call, so its rows come as one table."""
        if self._ledger is None:
            yield from self
        else:
            yield pd.concat(list(self), ignore_index=True)
