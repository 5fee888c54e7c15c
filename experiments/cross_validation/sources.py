"""Where a study's rows come from: a table, or designs sampled from a case."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from hxlab.core.batch import OK
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.progress import task
from hxlab.datasets.labelling.executors import Executor
from hxlab.datasets.labelling.ledger import LEDGER_FILES, Ledger
from hxlab.datasets.sampling import sample_designs
from hxlab.datasets.tables.names import quoted, resolve
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.selection import select
from hxlab.datasets.tables.writer import write_table
from hxlab.pipelines.cases.loading import Case, load_case
from hxlab.pipelines.cases.source import list_cases
from hxlab.pipelines.tracking.tracker import dataset_digest
from hxlab.surrogates.settings import check_number
from hxlab.surrogates.transforms.encoding import is_numeric

TableOrCase: TypeAlias = "PathLike | pd.DataFrame | Case"
_SAMPLED_ROWS = "rows.csv"
_DEFAULT_ROWS = 300
_MOST_ROWS = 1e6


@dataclass(frozen=True, kw_only=True)
class Source:
    """All that is known before any physics call, so that a study can refuse bad options first."""

    name: str
    inputs: list[str]
    targets: list[str]
    group: str | None
    known: pd.DataFrame
    """The table's complete rows, or the case's designs."""
    units: Mapping[str, str]
    notes: Sequence[str]
    digest: str
    collect: Callable[[Path, Executor], pd.DataFrame]
    """The complete rows. A case is evaluated now, and a simulator's calls are kept in the folder."""
    writes: Sequence[str] = ()
    """What `collect` writes."""
    path: Path | None = None

    def resolve(self, name: str, among: Sequence[str], option: str) -> str:
        """The column of `among` that a name typed after `option` means."""
        return resolve(str(name), among, self.units, source=f"{option} (among the study's columns)")

    def is_category(self, name: str) -> bool:
        return name in self.known and not is_numeric(self.known[name])


def open_source(
    data: TableOrCase,
    *,
    targets: Sequence[str] | None,
    inputs: Sequence[str] | None,
    group: str | None,
    rows: int | None,
    seed: int,
    read_options: ReadOptions | None,
) -> Source:
    """A `.toml` file, a built-in case's name or a `Case` is sampled; anything else is read as a table."""
    targets, inputs = as_list(targets), as_list(inputs)
    if rows is not None:
        check_number("rows", rows, kind=Integral, least=1, below=_MOST_ROWS)
    if isinstance(data, Case) or (not isinstance(data, pd.DataFrame) and _names_a_case(Path(data))):
        return _from_case(load_case(data), targets, inputs, group, _DEFAULT_ROWS if rows is None else rows, seed)
    table = read_table(data, read_options)
    if not targets:
        raise InputError(f"{table.name}: name a column to predict with --target. It has {quoted(table.frame)}.")
    selection = select(table, targets, inputs, keep=[group] if group else [])
    frame, notes = selection.frame, [*table.notes, *selection.notes]
    if rows is not None and rows < len(frame):
        notes.append(f"Drew {rows:,} of the {len(frame):,} complete rows at random.")
        frame = frame.iloc[np.sort(np.random.default_rng(seed).permutation(len(frame))[:rows])].reset_index(drop=True)
    return Source(
        name="table" if isinstance(data, pd.DataFrame) else Path(data).stem,
        inputs=selection.inputs,
        targets=selection.targets,
        group=table.resolve(group) if group else None,
        known=frame,
        units=table.units,
        notes=notes,
        digest=dataset_digest(frame),
        collect=lambda folder, executor: frame,
        path=None if isinstance(data, pd.DataFrame) else Path(data),
    )


def as_list(names: Sequence[str] | None) -> list[str]:
    """Names given as one, several or none."""
    return [names] if isinstance(names, str) else [] if names is None else list(names)


def _names_a_case(path: Path) -> bool:
    return path.suffix.lower() == ".toml" or (not path.is_file() and str(path).lower() in list_cases())


def _from_case(case: Case, targets: list[str], inputs: list[str], group: str | None, rows: int, seed: int) -> Source:
    problem = case.problem
    outputs = [output.name for output in problem.model.outputs]

    def named(names: Sequence[str], among: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(resolve(name, among, {}, source=case.name) for name in names))

    targets = named(targets, outputs) or problem.responses
    inputs = named(inputs, [*problem.space.names, *outputs]) or problem.space.names
    if not targets:
        raise InputError(f"{case.name}: has no objectives to study. Name an output with --target.")
    if both := [name for name in inputs if name in targets]:
        raise InputError(f"{case.name}: {quoted(both)} cannot be both an input and a target.")
    designs = sample_designs(problem, rows, seed=seed)
    return Source(
        name=case.name,
        inputs=inputs,
        targets=targets,
        group=named([group], problem.space.names)[0] if group else None,
        known=designs,
        units={name: case.unit_of(name) for name in (*inputs, *targets)},
        notes=[f"Sampled {len(designs):,} designs from {case.name}; they are kept in {_SAMPLED_ROWS}."],
        digest=hashlib.sha256(repr((problem.fixed, dataset_digest(designs))).encode()).hexdigest()[:16],
        collect=lambda folder, executor: _label(case, designs, folder, executor),
        writes=(_SAMPLED_ROWS, *LEDGER_FILES),
    )


def _label(case: Case, designs: pd.DataFrame, folder: Path, executor: Executor) -> pd.DataFrame:
    if case.problem.model.vectorised:
        results = case.problem.evaluate(designs)
    else:
        ledger = Ledger(case.problem, folder, executor)
        with task("Running the simulator", len(designs) - ledger.calls) as advance:
            ledger.on_call = advance
            results = ledger.label(designs, round=0)
    write_table(results, folder / _SAMPLED_ROWS)
    worked = results["status"] == OK
    if not worked.any():
        raise InputError(f"{case.name}: every sampled design failed. The first reason: {results['reason'].iloc[0]}")
    return results[worked].reset_index(drop=True)
