"""The frame of a study: its folder, workers, rows, splits and MLflow run."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.labels import Labels
from hxlab.datasets.dataset import dataset_digest
from hxlab.datasets.labelling.executors import Executor
from hxlab.datasets.tables.names import quoted
from hxlab.experiments.cross_validation.plan import Plan, runs_of
from hxlab.experiments.cross_validation.runner import JOURNAL, Runner
from hxlab.experiments.cross_validation.trial import Encoded
from hxlab.pipelines.data.source import DataSource
from hxlab.pipelines.job import Job, JobOptions, open_job
from hxlab.reports.page import Report
from hxlab.surrogates.evaluation.leaks import Leak, find_leaks
from hxlab.surrogates.transforms.encoding import Encoding

TRIALS = "trials.csv"
STUDY_FILES = (TRIALS, JOURNAL)


class Study:
    """A study under way, with its rows collected and split."""

    def __init__(self, source: DataSource, plan: Plan, job: Job, executor: Executor) -> None:
        self.source, self.plan, self.folder, self.run = source, plan, job.folder, job.run
        self._job, self._executor = job, executor
        dataset = source.collect(job.options)
        self.frame = dataset.frame
        self.labels = Labels(dataset.origin.labels if dataset.origin else {})
        self.splits, self.folds = plan.splits(source, self.frame)
        self._by_runs = runs_of(source) is not None
        self._columns = self.frame[[*source.inputs, *source.targets]]
        self.leaks: list[Leak] = find_leaks(self.frame, source.inputs, source.targets) if dataset.may_leak else []
        self.notes = [*dataset.notes, *self._notes()]
        for note in self.notes:
            logging.getLogger("hxlab").info("%s", note)

    def _notes(self) -> Iterator[str]:
        if constant := [name for name in self._columns if self.frame[name].nunique() == 1]:
            yield f"Constant, so there is nothing to learn from or about: {quoted(constant)}."
        if self.folds < self.plan.folds:
            yield f"There are only {self.folds} distinct settings or groups, so each is held out once."

    def runner(self, *, separate_targets: bool, goal: float = 0.0, unlogged: Collection[str] = ()) -> Runner:
        """The runner of this study's trials. Skewed positive columns are learned as logs, unless `unlogged`."""
        table = _encode(self._columns, self.source.targets, unlogged)
        options: dict[str, Any] = {"separate_targets": separate_targets, "goal": goal}
        # Trials that parted the runs must not be resumed with those that keep them whole.
        digest = dataset_digest(self._columns) + (" by runs" if self._by_runs else "")
        return Runner(table, self.splits, self.plan, self._executor, folder=self.folder, digest=digest, **options)

    def describe(self, report: Report, runner: Runner, networks: str) -> None:
        """End a report with how the errors were measured."""
        report.heading("How it was measured")
        facts = {"Rows": len(self.frame), "Inputs": len(self.source.inputs), "Splits": len(self.splits)}
        report.facts({**facts, "Hidden units": "-".join(map(str, runner.layers)), "Seed": str(self.plan.seed)})
        alike = "with nearly the same inputs" if self._by_runs else "with the same inputs"
        kept = f'with the same "{self.source.group}"' if self.source.group else alike
        logged = [name for name in self._columns if name in runner.table.logged]
        report.bullets(
            [
                f"Every variant is trained on the same {len(self.splits)} splits ({self.folds}-fold cross-validation) "
                f"from the same seeds. Rows {kept} stay on one side of a split. {networks}",
                "An error is the mean absolute error on the rows held out, in % of the target's spread (its standard "
                "deviation). "
                f"Guessing the mean scores about 80. {TRIALS} also has the errors in each target's own unit.",
                *([f"Learned, and scored, as logarithms: {quoted(logged)}."] if logged else []),
                *self.notes,
            ]
        )

    def finish(self, tables: Mapping[str, pd.DataFrame], report: Report, summary: Mapping[str, Any]) -> dict[str, Any]:
        """Write the results, and give the whole summary."""
        source = self.source
        about = {"source": source.name, "rows": len(self.frame), "inputs": source.inputs, "targets": source.targets}
        leaks = [asdict(leak) for leak in self.leaks]
        content = {**about, **summary, "leaks": leaks, "notes": self.notes, "seconds": self._job.seconds}
        self._job.finish(tables, report, content)
        self.run.parameters(about)
        self.run.tags({"hxlab.dataset": (digest := dataset_digest(self._columns))})
        self.run.dataset(source.file_in(self.folder), digest=digest, rows=len(self.frame))
        return self._job.summary


def _encode(frame: pd.DataFrame, targets: Sequence[str], unlogged: Collection[str]) -> Encoded:
    # One encoding serves every split, so that all variants and doses are scored on one scale.
    columns, logged = {}, set()
    for name in frame:
        encoding = Encoding.fit(frame, [name], logs="none" if name in unlogged else "skewed")
        values = encoding.apply(frame) if encoding.categories else frame[[name]].to_numpy(dtype=float)
        columns[name] = np.log(values) if encoding.floors else values
        logged |= set(encoding.floors)
    return Encoded(columns, tuple(targets), logged)


@contextmanager
def open_study(
    command: str,
    source: DataSource,
    plan: Plan,
    place: JobOptions,
    *,
    writes: Sequence[str],
    options: Mapping[str, Any],
) -> Iterator[Study]:
    """Hold the folder, the workers and the MLflow run. An unfinished study resumes if its settings are unchanged."""
    settings = {**asdict(plan), "group": source.group, **options}
    identity = {"table": source.digest, "choice_of_columns": [source.inputs, source.targets], **settings}
    files = [*writes, *STUDY_FILES, *source.writes]
    with (
        place.task_executor() as executor,
        open_job(
            command, place, name=source.name, writes=files, keeps=source.keeps, reads=source.reads, identity=identity
        ) as job,
    ):
        job.run.parameters(settings)
        yield Study(source, plan, job, executor)
