"""From a case to a labelled dataset."""

import logging
import shutil
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.core.batch import OK
from hxlab.core.errors import HxlabError, InputError
from hxlab.core.files import PathLike, remove
from hxlab.core.folders import output_folder
from hxlab.core.problem import Problem
from hxlab.core.progress import Advance, task
from hxlab.datasets.labelling.executors import Executor, open_executor
from hxlab.datasets.labelling.ledger import JOURNAL, LEDGER_FILES, Ledger
from hxlab.datasets.sampling import check_sampling, design_chunks, sample_designs
from hxlab.datasets.simulators.failures import FAILURES
from hxlab.datasets.tables.writer import TableWriter, check_table_path
from hxlab.datasets.uncertainty.model import runs_per_design
from hxlab.pipelines.cases.loading import Case, load_case
from hxlab.search.notes import failure_reasons

MOST_ROWS = 100_000_000
MOST_SIMULATOR_ROWS = 1_000_000
_TRIAL_CALLS = 32
_CHUNKS_PER_WORKER = 4
_LEAST_CELL_BYTES = 4

_logger = logging.getLogger("hxlab")


@dataclass(frozen=True)
class GeneratedDataset:
    """A dataset on disk. `rows` includes the `failed` ones, which have a `reason` and no outputs."""

    path: Path
    rows: int
    failed: int
    physics_calls: int
    seconds: float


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
    """Sample `rows` designs that can exist, rate them, and write them in SI as CSV or Parquet.

    The same seed gives the same rows for any number of workers. A simulator's calls are recorded beside `out`
    as they finish, so an interrupted job resumes.
    """
    started = time.perf_counter()
    path = check_table_path(out)
    if path.exists() and not force:
        raise InputError(f"{path}: already exists. Choose another --out, or add --force to replace it.")
    if isinstance(rows, int) and rows > MOST_ROWS:
        raise InputError(f"rows = {rows:,} is more than the {MOST_ROWS:,} that one dataset may hold. Ask for fewer.")
    problem = load_case(case, set=set).problem
    check_sampling(problem, rows, method=sampling, seed=seed)
    _check_size(problem, rows, path)
    with open_executor(workers, scheduler) as executor, task("Labelling designs", rows) as advance:
        if problem.model.vectorised:
            chunks = design_chunks(problem, rows, method=sampling, seed=seed)
            written, failed = _write(_rate_in_order(problem, chunks, executor, advance), path)
        else:
            designs = sample_designs(problem, rows, method=sampling, seed=seed)
            with _ledger_beside(path, problem, executor, force=force) as ledger:
                written, failed = _write(iter([_call_simulator(ledger, designs, advance, path)]), path)
    if written < rows:
        _logger.warning(f"These ranges yield only {written:,} different designs that can exist, not {rows:,}.")
    calls = written * runs_per_design(problem.model)
    return GeneratedDataset(path, written, failed, calls, time.perf_counter() - started)


def _check_size(problem: Problem, rows: int, path: Path) -> None:
    model = problem.model
    if not model.vectorised and rows > MOST_SIMULATOR_ROWS:
        raise InputError(
            f"rows = {rows:,} is more than the {MOST_SIMULATOR_ROWS:,} allowed a simulator. Ask for fewer."
        )
    needed = min(rows, problem.space.count) * (len(problem.space) + len(model.outputs)) * _LEAST_CELL_BYTES
    free = shutil.disk_usage(next(folder for folder in path.absolute().parents if folder.exists())).free
    if needed > free:
        raise InputError(
            f"{path}: {rows:,} rows need at least {needed / 1e9:.3g} GB, but only {free / 1e9:.3g} GB is free. "
            "Ask for fewer rows, or choose another --out."
        )


def _rate_in_order(
    problem: Problem, chunks: Iterator[pd.DataFrame], executor: Executor, advance: Advance
) -> Iterator[pd.DataFrame]:
    size = 4 * problem.model.chunk_rows
    parts = (chunk.iloc[at : at + size] for chunk in chunks for at in range(0, len(chunk), size))
    # Working in waves bounds how many finished parts can pile up behind a slow one.
    while wave := list(islice(parts, _CHUNKS_PER_WORKER * executor.workers)):
        waiting, turn = {}, 0
        for index, rated in executor.map(partial(Problem.evaluate, problem), wave):
            waiting[index] = rated
            advance(len(rated))
            while turn in waiting:
                yield waiting.pop(turn)
                turn += 1


def _write(parts: Iterator[pd.DataFrame], path: Path) -> tuple[int, int]:
    """Write the parts, and return how many rows there are and how many of them failed."""
    failed, example = 0, ""
    # Arrow encodes without holding the interpreter's lock, so one part is written while the next is rated.
    with TableWriter(path) as writer, ThreadPoolExecutor(1) as background:
        writing = background.submit(lambda: None)
        for part in parts:
            writing.result()
            writing = background.submit(writer.write, part)
            reasons = part["reason"][part["status"] != OK]
            failed += len(reasons)
            example = example or next(iter(reasons), "")
        writing.result()
    if failed:
        _logger.warning(f"{failed:,} of {writer.rows:,} rows failed, and have a reason but no outputs. One: {example}")
    return writer.rows, failed


def _calls_folder(path: Path) -> Path:
    return path.with_name(f"{path.name}.calls")


@contextmanager
def _ledger_beside(path: Path, problem: Problem, executor: Executor, *, force: bool) -> Iterator[Ledger]:
    """A ledger that lasts until the dataset is written. Only what failed calls left behind outlives it."""
    with output_folder(_calls_folder(path), command="generate", writes=LEDGER_FILES) as folder:
        if not (folder / JOURNAL).exists():
            remove(folder / FAILURES)
        # `force` is also needed to replace an older dataset, so it must not cost an interrupted job its calls.
        ledger = Ledger(problem, folder, executor, replace_stale=force)
        if ledger.calls:
            _logger.info(f"Resuming with the {ledger.calls:,} calls in {folder}.")
        yield ledger
        remove(folder / JOURNAL)
    if (folder / FAILURES).exists():
        _logger.info(f"What the failed calls printed is in {folder / FAILURES}.")
    elif all(entry.name in (".lock", ".job.json") for entry in folder.iterdir()):
        with suppress(OSError):
            remove(folder)


def _call_simulator(ledger: Ledger, designs: pd.DataFrame, advance: Advance, path: Path) -> pd.DataFrame:
    advance(min(ledger.calls, len(designs)))
    ledger.on_call = advance
    trial = ledger.label(designs.head(_TRIAL_CALLS), round=0)
    if not (trial["status"] == OK).any():
        reasons = "".join(f"\n  {reason}" for reason in failure_reasons(trial))
        raise HxlabError(
            f"Every one of the first calls failed, so no dataset was written:{reasons}\n"
            f"What they printed is in {_calls_folder(path) / FAILURES}. Mend the model or narrow the ranges."
        )
    return ledger.label(designs, round=0).drop(columns=["round", "seconds"])
