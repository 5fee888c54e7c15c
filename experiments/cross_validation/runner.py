"""Runs variants over the shared splits, on any executor, and journals each trial so that a study can resume."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hxlab.core.journal import TaskJournal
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
        self._journal = TaskJournal(folder / JOURNAL, {"table": digest}, self._parse)

    def _parse(self, record: dict[str, Any]) -> tuple[tuple[str, int], Any]:
        scores = np.array(record["scores"], dtype=float).reshape(len(self.table.targets), len(SCORES))
        return (str(record["variant"]), int(record["split"])), scores

    def run(self, variants: Sequence[Variant], description: str, *, splits: int | None = None) -> None:
        """Do the trials that are still missing, on every split or on the first few."""
        numbers = range(len(self.splits))[:splits]
        trials = {(variant.key, split): self._trial(variant, split) for variant in variants for split in numbers}
        # Sums round differently on several threads, and results must not depend on where a trial runs.
        with threadpool_limits(1):
            self._journal.complete(trials, partial(self._executor.map, _record), description)

    def _trial(self, variant: Variant, split: int) -> Trial:
        learner = Learner(variant.algorithm, self.layers, self._plan.max_epochs, self._goal)
        seed = (self._plan.seed, split)
        return Trial(self.table, variant, learner, self.splits[split], seed, self._separate_targets)

    def errors(self, variant: Variant, *, splits: int | None = None, score: str = "error") -> pd.DataFrame:
        """One score of a variant that has been run: a row for each split and a column for each target."""
        key, column = variant.key, SCORES.index(score)
        rows = [self._journal.results[key, split][:, column] for split in range(len(self.splits))[:splits]]
        return pd.DataFrame(rows, columns=pd.Index(self.table.targets, name="target")).rename_axis("split")

    def tidy(self, variant: Variant) -> pd.DataFrame:
        """Every score of a variant, with a row for each split and target."""
        return pd.DataFrame({score: self.errors(variant, score=score).stack() for score in SCORES}).reset_index()


def _record(trial: Trial) -> dict[str, Any]:
    _, split = trial.seed
    return {"variant": trial.variant.key, "split": split, "scores": run_trial(trial)}
