"""Runs variants over the shared splits, on any executor, and journals each trial so that a study can resume."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hxlab.core.journal import Journal
from hxlab.core.progress import task
from hxlab.datasets.labelling.executors import Executor
from hxlab.datasets.splits import Split
from hxlab.experiments.cross_validation.learner import Learner
from hxlab.experiments.cross_validation.plan import Plan
from hxlab.experiments.cross_validation.trial import SCORES, Encoded, Trial, Variant, run_trial

JOURNAL = "trials.jsonl"


class Runner:
    """`separate_targets` trains one network for each target; training stops once it reaches `goal`."""

    def __init__(
        self,
        table: Encoded,
        splits: Sequence[Split],
        plan: Plan,
        executor: Executor,
        *,
        folder: Path,
        digest: str,
        separate_targets: bool,
        goal: float,
    ) -> None:
        self.table, self.splits = table, splits
        self.layers = plan.layers(len(table.columns[table.targets[0]]))
        self._plan, self._executor, self._separate_targets, self._goal = plan, executor, separate_targets, goal
        self._journal = Journal(folder / JOURNAL, {"table": digest})
        self._scores = dict(self._parse(line, record) for line, record in self._journal.read())
        if self._journal.changed:
            raise self._journal.refusal()

    def _parse(self, line: int, record: dict[str, Any]) -> tuple[tuple[str, int], Any]:
        try:
            scores = np.array(record["scores"], dtype=float).reshape(len(self.table.targets), len(SCORES))
            return (str(record["variant"]), int(record["split"])), scores
        except (KeyError, TypeError, ValueError) as error:
            raise self._journal.damaged(line) from error

    def run(self, variants: Sequence[Variant], description: str, *, splits: int | None = None) -> None:
        """Do the trials that are still missing, on every split or on the first few."""
        distinct = {variant.key: variant for variant in variants}.values()
        wanted = [(variant, split) for variant in distinct for split in range(len(self.splits))[:splits]]
        missing = [(variant, split) for variant, split in wanted if (variant.key, split) not in self._scores]
        # Sums round differently on several threads, and results must not depend on where a trial runs.
        with task(description, len(wanted)) as advance, threadpool_limits(1):
            advance(len(wanted) - len(missing))
            for index, scores in self._executor.map(run_trial, (self._trial(*pair) for pair in missing)):
                variant, split = missing[index]
                self._journal.append({"variant": variant.key, "split": split, "scores": scores})
                self._scores[variant.key, split] = np.array(scores)
                advance()

    def _trial(self, variant: Variant, split: int) -> Trial:
        learner = Learner(variant.algorithm, self.layers, self._plan.max_epochs, self._goal)
        seed = (self._plan.seed, split)
        return Trial(self.table, variant, learner, self.splits[split], seed, self._separate_targets)

    def errors(self, variant: Variant, *, splits: int | None = None, score: str = "error") -> pd.DataFrame:
        """One score of a variant that has been run: a row for each split and a column for each target."""
        key, column = variant.key, SCORES.index(score)
        rows = [self._scores[key, split][:, column] for split in range(len(self.splits))[:splits]]
        return pd.DataFrame(rows, columns=pd.Index(self.table.targets, name="target")).rename_axis("split")

    def tidy(self, variant: Variant) -> pd.DataFrame:
        """Every score of a variant, with a row for each split and target."""
        return pd.DataFrame({score: self.errors(variant, score=score).stack() for score in SCORES}).reset_index()
