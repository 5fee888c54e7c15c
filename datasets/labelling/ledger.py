"""The record of every call made to a model, so that no design is paid for twice unless a repeat is asked for."""

import hashlib
import logging
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.arrays import Indices
from hxlab.core.batch import OK, Evaluation
from hxlab.core.columns import BOOKKEEPING, VERDICT, DesignKey, design_keys
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.folders import discard, outermost_folder
from hxlab.core.journal import Journal
from hxlab.core.problem import Problem
from hxlab.core.progress import Advance
from hxlab.datasets.labelling.calls import Caller, Scenarios, call_designs, one_scenario
from hxlab.datasets.labelling.executors import Executor, SerialExecutor
from hxlab.datasets.labelling.growing_table import Arrays, GrowingTable, as_column, as_lists
from hxlab.datasets.labelling.paid_calls import PAID_CALLS, PaidCalls
from hxlab.datasets.simulators.failures import FAILURE_FILES, Failure, means_success
from hxlab.datasets.simulators.simulator import first_fingerprint
from hxlab.datasets.uncertainty.model import UncertainModel

JOURNAL = "calls.jsonl"
LEDGER_FILES = (JOURNAL, PAID_CALLS, *FAILURE_FILES)
"""What a ledger writes in its folder. A job `keeps` them, and the ledger itself starts `afresh`."""
IMPORTED_ROUND = -1
_log = logging.getLogger("hxlab")


class Ledger:
    """Labels designs and remembers them: in memory, and with a `folder` also on disk, from where it resumes.

    Rows keep the order in which they were asked for, however the workers finish. `calls` counts the designs
    paid for, in this process or an earlier one, and `seconds` the time inside those calls, summed over the
    workers. `waited` is the wall time that this object has spent on calls, and `on_call` is told of them as they
    finish. A folder with another model's calls is refused, unless `replace_stale`. One from another revision
    of the physics has its designs rated again. `afresh` empties the ledger, and tries failed calls again. Whatever
    becomes of the ledger, a simulator's earlier answers are used again. The caller holds the folder's lock.
    """

    def __init__(
        self,
        problem: Problem,
        folder: PathLike | None = None,
        executor: Executor | None = None,
        *,
        replace_stale: bool = False,
        afresh: bool = False,
    ) -> None:
        self.problem = problem
        self.waited = 0.0
        self.on_call: Advance | None = None
        self._executor = executor or SerialExecutor()
        self._types = {variable.name: variable.decode(np.zeros(1)).dtype for variable in problem.space}
        self._journal = None if folder is None else _open_journal(Path(folder) / JOURNAL, problem)
        self._paid = None
        self._clear()
        if folder is not None and not problem.model.vectorised:
            simulator = problem.model.model if isinstance(problem.model, UncertainModel) else problem.model
            home = outermost_folder(Path(folder))
            # A stage of a job starts afresh whenever its inputs change, which is no request to try failures again.
            self._paid = PaidCalls(home, simulator, reuse_failures=not afresh or home != Path(folder))
        if self._journal and afresh:
            self._start_afresh(self._journal)
        elif self._journal:
            self._resume(self._journal, replace_stale=replace_stale)

    def _clear(self) -> None:
        self.calls = 0
        self.seconds = 0.0
        self._row_of: dict[DesignKey, int] = {}
        self._repeats: dict[int, int] = {}
        self._pending: set[int] = set()
        self._outputs = dict.fromkeys(output.name for output in self.problem.model.outputs)
        self._scenarios = Scenarios()
        self._table = GrowingTable()
        kinds = self._types | {name: object if name in VERDICT else float for name in (*self._outputs, *BOOKKEEPING)}
        self._table.put(np.arange(0), {name: np.empty(0, dtype=kind) for name, kind in kinds.items()})

    @property
    def frame(self) -> pd.DataFrame:
        """Every finished row: variables, outputs, status, reason, warnings, round, seconds, then any extras."""
        return self._as_frame(self._take(np.delete(np.arange(self._table.size), sorted(self._pending))))

    def label(self, designs: Any, *, round: int, repeat: bool = False) -> pd.DataFrame:
        """A row of `frame` for each design, calling the model only for those it has not seen.

        Other columns of `designs`, such as predictions, are kept with new rows. A design that cannot exist
        comes back failed, costs nothing and is not recorded. With `repeat`, as for a noisy model, every design
        is called, and one that was seen before gets one more row.
        """
        columns = self._read(designs, leave_out=(*self._outputs, *BOOKKEEPING))
        keys = self._keys(columns)
        screened = self.problem.screen(columns)
        new = np.flatnonzero(np.broadcast_to(screened.ok, len(keys))) if repeat else self._unseen(keys, screened.ok)
        if len(new):
            planned = {name: values[new] for name, values in columns.items()}
            self._record("plan", planned | {"round": np.full(len(new), float(round))})
        rows = np.array([self._row_of.get(key, -1) for key in keys], dtype=np.intp)
        if repeat:
            rows[new] = np.arange(self._table.size - len(new), self._table.size)
        self._call(sorted(self._pending.intersection(rows.tolist())))
        labelled = self._take(rows)
        if (impossible := rows < 0).any():
            verdict = columns | {"status": screened.status, "reason": screened.reason}
            verdict |= {"round": np.full(len(rows), round), "seconds": np.zeros(len(rows))}
            for name, values in labelled.items():
                blank = "" if values.dtype == object else np.nan
                values[impossible] = verdict[name][impossible] if name in verdict else blank
        return self._as_frame(labelled)

    def finish_pending(self) -> None:
        """Make the calls that an interrupted process had planned."""
        self._call(sorted(self._pending))

    def add_known(self, frame: pd.DataFrame, *, repeat: bool = False) -> int:
        """Take in results from elsewhere, in SI, at no cost. Return how many were new.

        A row counts as failed if its `status` says so, or if it lacks an output that the problem needs. With
        `repeat`, a design that was seen before is taken in again if its results differ.
        """
        needed = self.problem.responses
        columns = self._read(frame, leave_out=("round", "seconds"), needed=needed)
        columns = {name: values for name, values in columns.items() if name in (*self._types, *self._outputs, *VERDICT)}
        words = {name: as_column(["", *columns.get(name, [""] * len(frame))])[1:] for name in VERDICT}
        verdict = Evaluation.start(len(frame))
        said = np.array([not means_success(status) for status in words["status"]], dtype=bool)
        verdict.fail(said, lambda row: words["reason"][row] or f"imported with the status {words['status'][row]}")
        for name in needed:
            verdict.fail(~np.isfinite(columns[name]), f"imported without a value for {name}")
        columns |= {name: np.where(verdict.ok, columns[name], np.nan) for name in self._outputs if name in columns}
        columns |= {"status": verdict.status, "reason": verdict.reason, "warnings": words["warnings"]}
        columns |= {"round": np.full(len(frame), float(IMPORTED_ROUND)), "seconds": np.zeros(len(frame))}
        everything = np.ones(len(frame), dtype=bool)
        new = self._unseen_results(columns) if repeat else self._unseen(self._keys(columns), everything)
        if len(new):
            self._record("known", {name: values[new] for name, values in columns.items()})
        return len(new)

    def _read(self, designs: Any, *, leave_out: tuple[str, ...], needed: Any = ()) -> Arrays:
        columns = {name: as_column(values) for name, values in designs.items() if name not in leave_out}
        for name in (*self._types, *needed):
            if name not in columns:
                raise InputError(f'The designs have no column "{name}".')
            words = self._types.get(name, np.dtype(float)).kind == "O"
            if len(columns[name]) and words != (columns[name].dtype == object):
                raise InputError(f'The column "{name}" must hold {"words" if words else "numbers"}.')
        return columns

    def _keys(self, columns: Arrays) -> list[DesignKey]:
        return design_keys(columns[name] for name in self._types)

    def _unseen(self, keys: list[DesignKey], wanted: Any) -> Indices:
        first: dict[DesignKey, int] = {}
        for position in np.flatnonzero(wanted).tolist():
            if keys[position] not in self._row_of:
                first.setdefault(keys[position], position)
        return np.array(list(first.values()), dtype=np.intp)

    def _unseen_results(self, columns: Arrays) -> Indices:
        names = [*self._types, *self.problem.responses]
        held = self._table.take(np.arange(self._table.size), names)
        keys = design_keys(np.concatenate([held[name], columns[name]]) for name in names)
        first = {key: position for position, key in reversed(list(enumerate(keys, -self._table.size)))}
        return np.array(sorted(position for position in first.values() if position >= 0), dtype=np.intp)

    def _call(self, rows: list[int]) -> None:
        started = time.perf_counter()
        model, caller = self.problem.model, Caller(self._executor, self._paid, self._repeats)
        if isinstance(model, UncertainModel) and not model.vectorised:
            finished = self._scenarios.call(model, rows, self._inputs, caller, self._record_scenario)
        else:
            finished = call_designs(model, rows, self._inputs, caller)
        for group, results in finished:
            self._keep_failures(group, results["reason"])
            self._record("done", results, rows=group)
            if self.on_call:
                self.on_call(len(group))
        self.waited += time.perf_counter() - started

    def _inputs(self, rows: list[int]) -> dict[str, Any]:
        return self.problem.columns(self._table.take(np.array(rows), self._types))

    def _record_scenario(self, row: int, scenario: int, results: Arrays) -> None:
        self._keep_failures([row], results["reason"], f"-scenario-{scenario}")
        self._record("scenario", results, rows=[row], scenario=scenario)

    def _keep_failures(self, rows: list[int], reasons: Any, suffix: str = "") -> None:
        folder = self._journal.path.parent if self._journal else None
        for position, reason in enumerate(reasons):
            if isinstance(reason, Failure):
                reasons[position] = reason.keep(folder, f"call-{rows[position] + 1:04d}{suffix}")

    def _record(self, event: str, columns: Arrays, **details: Any) -> None:
        if self._journal:
            self._journal.append({"event": event, **details, "columns": as_lists(columns)})
        self._apply(event, columns, **details)

    def _apply(self, event: str, columns: Arrays, rows: Any = (), scenario: int = 0) -> None:
        if event == "scenario":
            self._scenarios.rated[rows[0]][scenario] = columns
            return
        if event == "done":
            for row in rows:
                self._pending.remove(row)
                self._scenarios.rated.pop(row, None)
            self.calls += len(rows)
            self.seconds += float(columns["seconds"].sum())
            self._outputs.update(dict.fromkeys(name for name in columns if name not in BOOKKEEPING))
        else:
            keys = self._keys(columns)
            rows = self._table.add_rows(len(keys)).tolist()
            if self._paid:
                for key, row in zip(keys, rows, strict=True):
                    self._repeats[row] = self._repeats[self._row_of[key]] + 1 if key in self._row_of else 0
                    self._row_of[key] = row
            else:
                self._row_of.update(zip(keys, rows, strict=True))
            self._pending.update({"plan": rows, "known": ()}[event])
        self._table.put(np.array(rows, dtype=np.intp), columns)

    def _start_afresh(self, journal: Journal) -> None:
        if self._paid and journal.path.exists():
            with suppress(InputError):  # A damaged ledger, or another model's, has nothing more to give.
                self._resume(journal, replace_stale=False)
            if journal.path.exists():
                journal.supersede()
        self._forget(journal)

    def _forget(self, journal: Journal) -> None:
        self._clear()
        journal.restart()
        discard(journal.path.parent, JOURNAL, *FAILURE_FILES)

    def _count_as_paid(self, record: dict[str, Any], results: Arrays) -> None:
        """Ledgers of earlier releases are the only record of their calls."""
        if self._paid is None or OK not in results["status"]:
            return
        model, row = self.problem.model, record["rows"][0]
        inputs: Mapping[str, Any] = self._inputs([row])
        if isinstance(model, UncertainModel):
            if record["event"] != "scenario":
                return
            inputs = one_scenario(model.scenario_inputs(model.batch(inputs)), record["scenario"])
        if self._paid.find(inputs, self._repeats[row]) is None:
            self._paid.add(inputs, self._repeats[row], results)

    def _summed_afresh(self, record: dict[str, Any]) -> Arrays | None:
        """A design's statistics from its recorded scenarios, since an earlier release estimated them less safely."""
        model = self.problem.model
        if record["event"] != "done" or not isinstance(model, UncertainModel):
            return None
        row = record["rows"][0]
        complete = len(self._scenarios.rated.get(row, ())) == model.scenarios + 1
        return self._scenarios.summary(model, row) if complete else None

    def _resume(self, journal: Journal, *, replace_stale: bool) -> None:
        designs, worked = [], False
        for line, record in journal.read():
            try:
                columns = {name: as_column(values) for name, values in record["columns"].items()}
                is_result = record["event"] in ("done", "scenario")
                worked = worked or (is_result and OK in columns["status"])
                if not journal.changed:
                    columns = self._summed_afresh(record) or columns
                    self._apply(record["event"], columns, record.get("rows", ()), record.get("scenario", 0))
                    if is_result:
                        self._count_as_paid(record, columns)
                elif _revised(journal) and not is_result:
                    self._apply(record["event"], columns)
                    designs.append(record)
            except (LookupError, TypeError, ValueError, AttributeError) as error:
                raise journal.damaged(line) from error
        if _revised(journal):
            _log.warning(
                "%s: was rated by another revision of the physics, so its %d designs are rated again. "
                "The earlier results are kept in %s.",
                journal.path.parent,
                len(self._pending),
                journal.supersede(designs),
            )
        elif journal.changed and worked:
            if not replace_stale:
                raise journal.refusal()
            _log.info("The earlier calls no longer apply. They are kept in %s.", journal.supersede())
        # Where no call has worked, the fault lay outside the designs (a typo, a licence) and may since be mended.
        if journal.changed or (self.calls and not self._pending and OK not in self._table.columns["status"]):
            self._forget(journal)

    def _take(self, rows: Indices) -> Arrays:
        return self._table.take(rows, dict.fromkeys([*self._types, *self._outputs, *BOOKKEEPING, *self._table.columns]))

    def _as_frame(self, columns: Arrays) -> pd.DataFrame:
        for name in ("round", *(name for name, kind in self._types.items() if kind.kind == "i")):
            if np.array_equal(columns[name], np.rint(columns[name])):
                columns[name] = columns[name].astype(np.int64)
        return pd.DataFrame(columns)


def _revised(journal: Journal) -> bool:
    """Whether only the physics has changed. A revision may change the options' defaults, and so the fingerprint."""
    return "revision" in journal.changed and set(journal.changed) <= {"revision", "model"}


def _open_journal(path: Path, problem: Problem) -> Journal:
    """A ledger keeps the form of fingerprint that it was begun with."""
    first = Journal(path, _identity(problem, first_fingerprint(problem.model)))
    if next(first.read(), None) is not None and "model" not in first.changed:
        return first
    return Journal(path, _identity(problem, problem.model.fingerprint()))


def _identity(problem: Problem, fingerprint: str) -> dict[str, Any]:
    """What must stay the same for recorded calls to stay true. Ranges and objectives may change."""
    fixed = sorted((name, value if isinstance(value, str) else float(value)) for name, value in problem.fixed.items())
    texts = {"model": fingerprint, "fixed_inputs": repr(fixed)}
    digests = {key: hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16] for key, text in texts.items()}
    return {**digests, "searched_inputs": sorted(problem.space.names), "revision": problem.model.revision}
