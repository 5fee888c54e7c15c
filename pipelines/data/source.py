"""Where rows to learn from come from: a table, a generated dataset, or a case that is labelled on the spot."""

import hashlib
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from hxlab.cases.data_sheets import load_searchable
from hxlab.cases.family import family_problem, training_problem
from hxlab.cases.loading import Case
from hxlab.cases.source import names_a_case
from hxlab.core.checks import as_list, check_number, warn_unused
from hxlab.core.columns import BOOKKEEPING
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.problem import Problem
from hxlab.core.wording import option
from hxlab.datasets.dataset import Dataset, dataset_digest
from hxlab.datasets.labelling.ledger import LEDGER_FILES
from hxlab.datasets.origin import USUAL_TARGETS, Origin
from hxlab.datasets.sampling import sample_designs
from hxlab.datasets.storage import description_path, read_origin
from hxlab.datasets.tables.names import quoted, resolve
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.roles import reason_to_leave_out
from hxlab.datasets.tables.table import Table
from hxlab.pipelines.data.recognition import recognise_inputs
from hxlab.pipelines.generate.run import DATASET, DatasetRequest
from hxlab.pipelines.job import JobOptions, files_of
from hxlab.surrogates.prior.contract import CheapModel
from hxlab.surrogates.prior.matching import result_columns
from hxlab.surrogates.transforms.encoding import is_numeric

TableOrCase: TypeAlias = "PathLike | pd.DataFrame | Case"
_MOST_ROWS = 1_000_000
_log = logging.getLogger("hxlab")


@dataclass(frozen=True)
class Purpose:
    """How a command has a case labelled: which problem, into which file, and its defaults."""

    problem: Callable[[Case], Problem]
    file: str
    rows: int
    simulator_rows: int
    goals_only: bool
    """Whether the default targets are just the objectives and constraints."""


TRAINING = Purpose(training_problem, DATASET, rows=2000, simulator_rows=200, goals_only=False)
STUDY = Purpose(family_problem, "rows.csv", rows=300, simulator_rows=300, goals_only=True)


@dataclass(frozen=True, kw_only=True)
class DataSource:
    """All that is known before any physics call, so that a job can refuse bad options first."""

    name: str
    inputs: list[str]
    targets: list[str]
    group: str | None
    known: pd.DataFrame
    """The table's complete rows, or the case's designs."""
    units: Mapping[str, str]
    digest: str
    collect: Callable[[JobOptions], Dataset]
    """The rows. A case is labelled now, and a simulator's calls are kept in the job's folder, whatever `force` says."""
    writes: Sequence[str] = ()
    """What `collect` writes, apart from those calls: the rows, and then their description."""
    path: Path | None = None
    case: Case | None = None

    def resolve(self, name: str, among: Sequence[str], option: str) -> str:
        """The column of `among` that a name typed after `option` means."""
        return resolve(str(name), among, self.units, source=f"{option} (among the study's columns)")

    @property
    def reads(self) -> list[Path]:
        """The files that the rows come from."""
        return [*([self.path] if self.path else []), *(files_of(self.case) if self.case else ())]

    @property
    def known_inputs(self) -> list[str]:
        """The inputs that are `known`. Before a case is rated, only its designs are."""
        return [name for name in self.inputs if name in self.known] or list(self.known)

    def file_in(self, folder: Path) -> Path | None:
        """The file that holds the rows of a job in this folder, once they are collected."""
        return folder / self.writes[0] if self.case else self.path

    @property
    def keeps(self) -> Sequence[str]:
        """Where `collect` keeps a simulator's calls."""
        return LEDGER_FILES if self.case else ()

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
    set: Mapping[str, Any] | None = None,
    purpose: Purpose = STUDY,
    prior: CheapModel | None = None,
) -> DataSource:
    """A `.toml` file, a built-in case's name or a `Case` is sampled; anything else is read as a table.

    The names of a `prior` say which of a table's columns are results, wherever the caller does not.
    """
    targets, inputs = as_list(targets), as_list(inputs)
    if rows is not None:
        check_number("rows", rows, kind=Integral, least=1, below=_MOST_ROWS + 1)
    if not isinstance(data, pd.DataFrame) and (isinstance(data, Case) or names_a_case(data)):
        warn_unused("a case is no table to read", **vars(read_options or ReadOptions()))
        case = load_searchable(data, set)
        rows = rows or (purpose.rows if case.problem.model.vectorised else purpose.simulator_rows)
        return _from_case(DatasetRequest(case, purpose.problem(case), rows, seed), targets, inputs, group, purpose)
    if set:
        raise InputError(f"{option('set')} changes a case, but a table was given. Leave it out.")
    path = None if isinstance(data, pd.DataFrame) else Path(data)
    table = read_table(data, read_options)
    origin = None if path is None else read_origin(path, table)
    # Choices such as "316" are words, though a plain table gives no sign of it.
    if origin and (words := [name for name in origin.words if table.types.get(name) == "number"]):
        options = read_options or ReadOptions()
        table = read_table(data, replace(options, as_text=(*options.as_text, *words)))
    if origin is None and (results := result_columns(prior, [name for name in table.frame if name not in inputs])):
        targets = targets or results
        inputs = inputs or _varied_columns(table, [*results, *targets], group)
    dataset = _dataset_of(table, origin, targets, inputs, group)
    dataset = dataset if rows is None else dataset.sample(rows, seed=seed)
    return DataSource(
        name="table" if path is None else path.stem,
        inputs=dataset.inputs,
        targets=dataset.targets,
        group=dataset.group,
        known=dataset.frame,
        units=dataset.units,
        digest=dataset.digest,
        collect=lambda options: dataset,
        path=path,
    )


def _varied_columns(table: Table, results: list[str], group: str | None) -> list[str]:
    """The other columns that describe a run, and that are not the same in all."""
    left_out = {table.resolve(name) for name in (*results, *([group] if group else []))} | set(BOOKKEEPING)
    rows = table.frame[[table.resolve(name) for name in results]].notna().any(axis=1).to_numpy()
    others = (name for name in table.frame if name not in left_out and table.frame[name][rows].nunique() > 1)
    return [name for name in others if not reason_to_leave_out(table, name, rows)]


def _dataset_of(
    table: Table, origin: Origin | None, targets: list[str], inputs: list[str], group: str | None
) -> Dataset:
    """The table's rows, with the roles that its description gives wherever the caller gave none."""
    if origin is not None and (lacking := [name for name in origin.inputs if name not in table.frame]):
        _log.warning("%s: lacks %s, so its description no longer applies.", table.name, quoted(lacking))
        origin = None
    targets = [table.resolve(name) for name in targets]
    if origin is not None:
        targets = targets or [name for name in origin.targets if name in table.frame]
        inputs = inputs or [name for name in origin.inputs if name not in targets]
        if results := [
            name for name in map(table.resolve, inputs) if name in origin.columns and name not in origin.inputs
        ]:
            _log.warning("Outputs of the physics are used as inputs, so no search can use this: %s.", quoted(results))
    elif not inputs and (recognised := recognise_inputs(table, targets)):
        targets = targets or [name for name in USUAL_TARGETS if name in table.frame and name not in recognised]
        inputs = recognised
        _log.warning(
            "%s: looks like a table of hxlab's, but has no description. Its inputs are taken to be %s; the other "
            "columns are outputs, and are not learnt from. If that is wrong, name the inputs with %s.",
            table.name,
            quoted(inputs),
            option("input"),
        )
    if not targets:
        raise InputError(
            f"{table.name}: name a column to predict with {option('target')}. It has {quoted(table.frame)}."
        )
    return Dataset.from_table(table, targets, inputs, group=group, origin=origin)


def _from_case(
    request: DatasetRequest, targets: list[str], inputs: list[str], group: str | None, purpose: Purpose
) -> DataSource:
    case, problem, origin = request.case, request.problem, request.origin
    outputs = [output.name for output in problem.model.outputs]

    def named(names: Sequence[str], among: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(resolve(name, among, {}, source=case.name) for name in names))

    defaults = [name for name in origin.targets if name in problem.responses or not purpose.goals_only]
    targets = named(targets, outputs) or defaults
    inputs = named(inputs, [*problem.space.names, *outputs]) or problem.space.names
    group = named([group], problem.space.names)[0] if group else None
    if not targets:
        raise InputError(f"{case.name}: has no objectives to learn. Name an output with {option('target')}.")
    if both := [name for name in inputs if name in targets]:
        raise InputError(f"{case.name}: {quoted(both)} cannot be both an input and a target.")
    designs = sample_designs(problem, request.rows, seed=request.seed)

    def collect(options: JobOptions) -> Dataset:
        path = options.out / purpose.file
        with options.model_executor() as executor:
            written = request.write(path, executor, calls=options.out, force=options.force)
        dataset = _dataset_of(read_table(path, ReadOptions(as_text=origin.words)), origin, targets, inputs, group)
        note = f"Labelled {written.usable:,} designs of {case.name}; they are kept in {purpose.file}."
        return replace(dataset, name=case.name, notes=[*case.notes_on_ranges, note, *dataset.notes])

    return DataSource(
        name=case.name,
        inputs=inputs,
        targets=targets,
        group=group,
        known=designs,
        units=origin.units,
        digest=hashlib.sha256(repr((problem.fixed, dataset_digest(designs))).encode()).hexdigest()[:16],
        collect=collect,
        writes=(purpose.file, description_path(Path(purpose.file)).name),
        case=case,
    )
