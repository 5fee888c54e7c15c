"""`hxlab run` on a network: design every exchanger, and write the run folder."""

import hashlib
from dataclasses import fields
from pathlib import Path

import pandas as pd

from hxlab.core.files import read_versioned_json, remove, replacing, write_json, write_text
from hxlab.core.folders import REPORT, SUMMARY, output_folder, write_summary
from hxlab.core.progress import task
from hxlab.datasets.labelling.executors import open_executor
from hxlab.datasets.tables.writer import write_table
from hxlab.pipelines.cases.source import CaseSource
from hxlab.pipelines.design.result import CASE, EVALUATIONS, FRONT, RunOptions, RunResult
from hxlab.pipelines.network.case import COST, NetworkCase, read_network_case
from hxlab.pipelines.network.designing import Design, design_exchangers
from hxlab.pipelines.network.outcome import NetworkOutcome
from hxlab.pipelines.network.report import network_report
from hxlab.pipelines.tracking.tracker import TrackedRun, track

UNITS = "units.csv"
_PROGRESS = "progress"
"""A folder of the exchangers finished so far. It lets a run resume, and is removed when the run ends."""
_PROGRESS_VERSION = 1


def run_network(source: CaseSource, options: RunOptions) -> RunResult:
    """Design a network into the folder `options.out`. An interrupted run keeps the exchangers that it finished."""
    case = read_network_case(source, options.search)
    # A case file that lives in its own run folder is the user's original, not our copy.
    copies = [] if (options.out / CASE).resolve() == Path(source.root.source).resolve() else [CASE]
    writes = [*copies, EVALUATIONS, FRONT, UNITS, _PROGRESS]
    identity = {"case": hashlib.sha256((source.text + case.model.fingerprint()).encode()).hexdigest()}
    identity |= case.search_record
    with (
        output_folder(options.out, command="run", writes=writes, identity=identity, force=options.force) as folder,
        track("run", name=source.name, folder=folder) as tracked,
    ):
        for name in copies:
            write_text(folder / name, source.text)
        outcome = design_network(case, folder / _PROGRESS, workers=options.workers, scheduler=options.scheduler)
        with task("Writing the report"):
            calls = {name: design.evaluations for name, design in outcome.designs.items()}
            evaluations = pd.concat(calls, names=["unit"]).reset_index("unit").reset_index(drop=True)
            for name, table in ((EVALUATIONS, evaluations), (FRONT, outcome.front), (UNITS, outcome.units)):
                write_table(table, folder / name)
            network_report(outcome, source.name).save(folder / REPORT)
        summary = write_summary(folder, "run", {"case": source.name, **outcome.summary()})
        remove(folder / _PROGRESS)
        _track(tracked, outcome, source.name, folder)
    highlights = outcome.shown(["unit", "hot", "cold", "duty", "area", "shells", "feasible", COST])
    return RunResult(folder, summary, outcome.front, evaluations, highlights, outcome.notes)


def design_network(case: NetworkCase, progress: Path, *, workers: int | None, scheduler: str | None) -> NetworkOutcome:
    """Design the exchangers that `progress` does not hold yet, adding each as it is finished."""
    # Files are numbered, because a unit's name may not be a legal file name.
    records = {name: progress / f"{number}.json" for number, name in enumerate(case.problems, 1)}
    designs = {name: _restore(record) for name, record in records.items() if record.exists()}
    with open_executor(workers, scheduler) as executor, task("Designing exchangers", len(records)) as advance:
        advance(len(designs))
        for design in design_exchangers(case, executor, skip=frozenset(designs)):
            _keep(design, records[design.name])
            designs[design.name] = design
            advance()
    return NetworkOutcome(case, {name: designs[name] for name in records})


def _keep(design: Design, record: Path) -> None:
    with replacing(record.with_suffix(".parquet")) as partial:
        design.evaluations.to_parquet(partial)
    content = {item.name: getattr(design, item.name) for item in fields(design) if item.name != "evaluations"}
    write_json(record, {"format_version": _PROGRESS_VERSION, "design": content})


def _restore(record: Path) -> Design:
    content = read_versioned_json(record, newest=_PROGRESS_VERSION)
    return Design(**content["design"], evaluations=pd.read_parquet(record.with_suffix(".parquet")))


def _track(tracked: TrackedRun, outcome: NetworkOutcome, name: str, folder: Path) -> None:
    case = outcome.case
    tracked.parameters({"case": name, "model": "network", "exchangers": len(case.problems)})
    tracked.parameters(case.search_record | case.model.settings)
    tracked.metrics({"physics_calls": outcome.physics_calls, "infeasible_units": len(outcome.infeasible)})
    tracked.metrics({f"best_{COST}": outcome.totals[COST], **outcome.totals})
    tracked.metrics({f"unit_cost/{row.unit}": row.annual_cost for row in outcome.units.itertuples() if row.feasible})
    # A direct search's evaluations.csv runs to tens of megabytes, so the store gets the results only.
    tracked.artifacts(*(folder / file for file in (CASE, FRONT, UNITS, SUMMARY, REPORT)))
