"""The life of every job: claim a folder, do the work, write the results, and only then track them."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from hxlab.cases.source import files_named
from hxlab.core.files import PathLike, write_json, write_text
from hxlab.core.folders import REPORT, SUMMARY, output_folder, write_summary
from hxlab.core.notebook import Displayed
from hxlab.datasets.labelling.executors import Executor, open_executor
from hxlab.datasets.tables.writer import write_table
from hxlab.pipelines.tracking.postponing import when_tracking
from hxlab.pipelines.tracking.tracker import TrackedRun, track
from hxlab.reports.page import Report

CASE = "case.toml"


class CaseText(Protocol):
    """A case as it is to be run, and the file that it came from."""

    @property
    def text(self) -> str: ...

    @property
    def path(self) -> Path | None: ...

    @property
    def folder(self) -> Path: ...


@dataclass(frozen=True)
class JobOptions:
    """Where a job writes and runs. None of it changes the results."""

    out: Path
    force: bool = False
    workers: int | None = None
    scheduler: str | None = None

    @classmethod
    def under(cls, default: str, out: PathLike | None, **others: Any) -> "JobOptions":
        """The options of a job whose folder is `runs/<default>`, unless `out` says otherwise."""
        return cls(Path("runs", default) if out is None else Path(out), **others)

    def model_executor(self) -> AbstractContextManager[Executor]:
        """For calls of a model. Unless asked they are made one at a time, as a simulator may allow no more."""
        return open_executor(1 if self.workers is None else self.workers, self.scheduler)

    def task_executor(self) -> AbstractContextManager[Executor]:
        """For hxlab's own independent tasks, such as training many networks. Unless asked they use every core."""
        return open_executor(self.workers, self.scheduler)


@dataclass(frozen=True)
class JobResult(Displayed):
    """What the result of every job has."""

    folder: Path
    summary: dict[str, Any] = field(repr=False)

    @property
    def report(self) -> Path:
        """The path of the HTML report."""
        return self.folder / REPORT

    @property
    def run_id(self) -> str | None:
        """The MLflow run; None if the store could not be used."""
        return self.summary.get("run_id")


class Job:
    """A job under way. `summary` is filled by `finish`, and gains its `run_id` once the job has been tracked."""

    def __init__(self, command: str, options: JobOptions, run: TrackedRun, case_copy: str | None) -> None:
        self.command, self.options, self.folder, self.run = command, options, options.out, run
        self.summary: dict[str, Any] = {}
        self._case_copy, self._started = case_copy, time.perf_counter()

    @property
    def seconds(self) -> float:
        """The time since the job began."""
        return time.perf_counter() - self._started

    def keep_case(self) -> None:
        """Write the folder's copy of the case. Call it once the folder's earlier work has been accepted."""
        if self._case_copy is not None:
            write_text(self.folder / CASE, self._case_copy)

    def finish(
        self,
        tables: Mapping[str, pd.DataFrame],
        report: Report,
        summary: Mapping[str, Any],
        *,
        untracked: Sequence[str] = (),
    ) -> None:
        """Write the results. The summary goes last, since it marks the folder as finished."""
        for name, table in tables.items():
            write_table(table, self.folder / name)
        report.save(self.folder / REPORT)
        self.summary = write_summary(self.folder, self.command, summary)
        self.run.artifacts(*(self.folder / name for name in (CASE, *tables, SUMMARY, REPORT) if name not in untracked))


def files_of(case: CaseText) -> list[Path]:
    """A case's own file, and those that it names, such as a table of streams or a simulator's script."""
    return [*([case.path] if case.path else []), *files_named(case.text, case.folder)]


@contextmanager
def open_job(
    command: str,
    options: JobOptions,
    *,
    name: str,
    writes: Sequence[str],
    keeps: Sequence[str] = (),
    reads: Sequence[Any] = (),
    identity: Mapping[str, Any] | None = None,
    extend: bool = False,
    case: CaseText | None = None,
) -> Iterator[Job]:
    """Hold a job's folder and its MLflow run. The case's files count among `reads`; see `output_folder`."""
    # A case file that lives in its own run folder is the user's original, not our copy.
    copy = case.text if case is not None and case.path != (options.out / CASE).resolve() else None
    writes = writes if copy is None else [CASE, *writes]
    with ExitStack() as held:
        held.enter_context(
            output_folder(
                options.out,
                command=command,
                writes=writes,
                keeps=keeps,
                reads=[*reads, *(files_of(case) if case else ())],
                identity=identity,
                force=options.force,
                extend=extend,
            )
        )
        with track(command, name=name, folder=options.out) as run:
            job = Job(command, options, run, copy)
            yield job
        # The folder stays ours until MLflow has copied its files.
        when_tracking(partial(_record_run, job, held.pop_all()))


def _record_run(job: Job, held: ExitStack) -> None:
    with held:
        if job.summary and job.run.run_id:
            job.summary["run_id"] = job.run.run_id
            write_json(job.folder / SUMMARY, job.summary)
