"""From a case to a labelled dataset that describes itself."""

import logging
import shutil
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hxlab.cases.data_sheets import load_searchable
from hxlab.cases.family import family_problem
from hxlab.cases.loading import Case
from hxlab.core.checks import check_replaceable
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.folders import output_folder
from hxlab.core.problem import Problem
from hxlab.core.wording import option
from hxlab.datasets.labelling.executors import Executor, open_executor
from hxlab.datasets.labelling.ledger import LEDGER_FILES, Ledger
from hxlab.datasets.labelling.sample import LabelledSample
from hxlab.datasets.origin import Origin
from hxlab.datasets.sampling import check_sampling
from hxlab.datasets.simulators.failures import FAILURES
from hxlab.datasets.storage import check_description, write_dataset
from hxlab.datasets.tables.writer import check_table_path
from hxlab.pipelines.job import files_of

DATASET = "dataset.parquet"
MOST_ROWS = 100_000_000
MOST_SIMULATOR_ROWS = 1_000_000
_LEAST_CELL_BYTES = 4
_logger = logging.getLogger("hxlab")


@dataclass(frozen=True)
class GeneratedDataset:
    """The file that `generate_dataset` wrote.

    Attributes
    ----------
    path : Path
        The file.
    rows : int
        The number of rows, including those that failed.
    failed : int
        The number of rows that have a `reason` and no outputs.
    usable : int
        The number of rows that have outputs.
    physics_calls : int
        How many times the model was run.
    seconds : float
        The wall time that the job took.

    Examples
    --------
    This continues the example of `generate_dataset`.

    >>> import pandas as pd
    >>> len(pd.read_parquet(dataset.path)) == dataset.usable + dataset.failed
    True
    """

    path: Path
    rows: int
    failed: int
    physics_calls: int
    seconds: float

    @property
    def usable(self) -> int:
        """The rows that have outputs."""
        return self.rows - self.failed


@dataclass(frozen=True)
class DatasetRequest:
    """So many usable `rows` of a problem of a case. It refuses what no sample could meet before any call is made."""

    case: Case
    problem: Problem
    rows: int
    seed: int
    sampling: str = "sobol"

    def __post_init__(self) -> None:
        check_sampling(self.problem, self.rows, method=self.sampling, seed=self.seed)
        most, whose = (
            (MOST_ROWS, "one dataset") if self.problem.model.vectorised else (MOST_SIMULATOR_ROWS, "a simulator")
        )
        if self.rows > most:
            raise InputError(f"rows = {self.rows:,} is more than the {most:,} allowed {whose}. Ask for fewer.")

    @property
    def origin(self) -> Origin:
        return Origin.of(self.problem, case=self.case.name, case_text=self.case.text)

    def write(
        self, path: Path, executor: Executor, *, calls: Path | None, force: bool, replace_stale: bool = False
    ) -> GeneratedDataset:
        """Label the rows into `path`. A slow model's calls are kept in the folder `calls`, and resumed from there."""
        started, problem, ledger = time.perf_counter(), self.problem, None
        self.check_room(path)
        if not problem.model.vectorised:
            ledger = Ledger(problem, calls, executor, replace_stale=replace_stale, afresh=force)
            if ledger.calls:
                _logger.info(f"Resuming with the {ledger.calls:,} calls in {calls}.")
        sample = LabelledSample(problem, self.rows, executor, ledger, sampling=self.sampling, seed=self.seed)
        try:
            write_dataset(sample.parts(), path, self.origin)
        finally:
            if calls is not None and (calls / FAILURES).exists():
                _logger.info(f"What the failed calls printed is in {calls / FAILURES}.")
        rows = sample.usable + sample.failed
        return GeneratedDataset(
            path, rows, sample.failed, rows * problem.model.runs_per_design, time.perf_counter() - started
        )

    def check_room(self, path: Path) -> None:
        """Refuse a dataset that cannot fit on the disk."""
        space = self.problem.space
        needed = min(self.rows, space.count) * (len(space) + len(self.problem.model.outputs)) * _LEAST_CELL_BYTES
        free = shutil.disk_usage(next(folder for folder in path.absolute().parents if folder.exists())).free
        if needed > free:
            raise InputError(
                f"{path}: {self.rows:,} rows need at least {needed / 1e9:.3g} GB, but only {free / 1e9:.3g} GB is "
                f"free. Ask for fewer rows, or choose another {option('out')}."
            )


def generate_dataset(
    case: PathLike | Case,
    *,
    rows: int,
    out: PathLike,
    sampling: str = "sobol",
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    force: bool = False,
    set: Mapping[str, Any] | None = None,
) -> GeneratedDataset:
    """Sample designs of a case, rate them, and write them as a table in SI.

    The file describes itself, so `train`, `ablate` and `study_noise` need nothing else. A simulator's calls are
    recorded beside `out` as they finish, so an interrupted job resumes.

    Parameters
    ----------
    case : path, str or Case
        A case file, the name of a built-in case, or a case that `load_case` has read.
    rows : int
        The number of usable rows wanted. A design that fails stays in the file with its reason, and another is added.
        If nearly all fail, the sampling stops short with a warning.
    out : path
        The CSV or Parquet file to write.
    sampling : {"sobol", "lhs"}, default "sobol"
        How the designs fill the space: as a Sobol sequence or as a Latin hypercube.
    seed : int, default 0
        The seed of the sample. The same seed gives the same rows for any number of workers.
    workers : int or None, default 1
        How many local processes call the model. None means one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster then does the work in place of local processes.
    force : bool, default False
        Replace the file if it exists.
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.

    Returns
    -------
    GeneratedDataset
        Where the table was written, and how many of its rows are usable.

    Examples
    --------
    >>> from hxlab.pipelines import generate_dataset
    >>> dataset = generate_dataset("fire-tube", rows=100, out="boilers.parquet")
    >>> dataset.usable
    100
    """
    path = check_table_path(out)
    loaded = load_searchable(case, set)
    check_replaceable(path, force=force, reads=files_of(loaded))
    check_description(path)
    for note in loaded.notes_on_ranges:
        _logger.info("%s", note)
    request = DatasetRequest(loaded, family_problem(loaded), rows, seed, sampling)
    beside = nullcontext() if request.problem.model.vectorised else _calls_beside(path)
    with open_executor(workers, scheduler) as executor, beside as calls:
        return request.write(path, executor, calls=calls, force=force)


def _calls_beside(path: Path) -> AbstractContextManager[Path]:
    """A folder for a simulator's calls, so that neither an interruption nor a larger dataset pays for them again."""
    return output_folder(path.with_name(f"{path.name}.calls"), command="generate", writes=(), keeps=LEDGER_FILES)
