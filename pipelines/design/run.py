"""The main job: from a case to a folder with a verified front, a surrogate, a report and an MLflow run."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hxlab.core.batch import OK
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike, write_text
from hxlab.core.folders import REPORT, SUMMARY, output_folder, read_summary, write_summary
from hxlab.core.progress import showing, task
from hxlab.datasets.labelling.executors import open_executor
from hxlab.datasets.labelling.ledger import LEDGER_FILES, Ledger
from hxlab.datasets.tables.writer import write_table
from hxlab.pipelines.cases.loading import DATA, NETWORK, Case, case_from, check_searchable, model_kind
from hxlab.pipelines.cases.source import read_source
from hxlab.pipelines.design.earlier import read_earlier_results
from hxlab.pipelines.design.outcome import Outcome
from hxlab.pipelines.design.report import search_report
from hxlab.pipelines.design.result import CASE, EVALUATIONS, FRONT, MODEL, RunOptions, RunResult
from hxlab.pipelines.design.robustness import add_robustness
from hxlab.pipelines.tracking.tracker import TrackedRun, dataset_digest, track
from hxlab.search.driver import run_search

if TYPE_CHECKING:
    from hxlab.surrogates.surrogate import Surrogate

_LEAST_VIOLATING = "least_violating.csv"
_RESULTS = (EVALUATIONS, FRONT, _LEAST_VIOLATING, MODEL)
_TRAINING_ROWS = (20, 1000)


def run_case(
    case: PathLike | Case,
    *,
    out: PathLike | None = None,
    budget: int | None = None,
    method: str | None = None,
    seed: int | None = None,
    patience: int | None = None,
    earlier: PathLike | pd.DataFrame | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> RunResult:
    """Search a case file or a built-in case, and write the run folder `out`.

    `budget`, `method`, `seed` and `patience` override the case's `[search]` table, and `earlier` is a table
    of results to start from. An interrupted run resumes, and a larger budget extends a finished one.
    """
    source = case if isinstance(case, Case) else read_source(case)
    options = RunOptions(
        Path(out or Path("runs", source.name)), budget, method, seed, workers, scheduler, force, patience
    )
    if isinstance(source, Case):
        return _run(source, options, earlier, label=source.name)
    kind = model_kind(source)
    if kind in (NETWORK, DATA) and earlier is not None:
        raise InputError(f"{case}: --import does not apply to a {kind} case.")
    if kind == NETWORK:
        from hxlab.pipelines.network.run import run_network

        return run_network(source, options)
    if kind == DATA:
        from hxlab.pipelines.proposals.run import run_from_table

        return run_from_table(source, options)
    return _run(case_from(source), options, earlier, label=str(case))


def _run(case: Case, options: RunOptions, earlier: PathLike | pd.DataFrame | None, *, label: str) -> RunResult:
    check_searchable(case, label)
    case = replace(case, search=replace(case.search, **options.search))
    known = None if earlier is None else read_earlier_results(case, earlier)
    # A case file that lives in its own run folder is the user's original, not our copy.
    copies = [] if (options.out / CASE).resolve() == Path(label).resolve() else [CASE]
    writes = [*copies, *_RESULTS, *LEDGER_FILES]
    with (
        output_folder(options.out, command="run", writes=writes, force=options.force, extend=True) as folder,
        track("run", name=case.name, folder=folder) as tracked,
    ):
        _require_larger_budget(folder, case.search.budget)
        with open_executor(options.workers or 1, options.scheduler) as executor:
            ledger = Ledger(case.problem, folder, executor)
            for name in copies:
                write_text(folder / name, case.text)
            if known is not None:
                ledger.add_known(known)
            search = run_search(case.problem, ledger, case.search, workers=executor.workers)
        return _save(Outcome(case, search, ledger.calls, ledger.seconds), folder, tracked)


def _require_larger_budget(folder: Path, budget: int) -> None:
    summary = read_summary(folder)
    if summary is not None and budget <= (spent := summary.get("search", {}).get("budget", budget)):
        raise InputError(
            f"{folder}: already holds a finished run. Extend it with a --budget above {spent}, "
            "choose another --out, or add --force to replace it."
        )


def _save(outcome: Outcome, folder: Path, tracked: TrackedRun) -> RunResult:
    case, search = outcome.case, outcome.search
    write_table(search.evaluations, folder / EVALUATIONS)
    write_table(search.front, folder / FRONT)
    if search.front.empty:
        write_table(search.least_violating, folder / _LEAST_VIOLATING)
    else:
        (folder / _LEAST_VIOLATING).unlink(missing_ok=True)
    surrogate = _fit_surrogate(outcome)
    if surrogate is not None:
        surrogate.save(folder / MODEL)
    with task("Writing the report"):
        report = search_report(outcome)
        robustness = add_robustness(report, case.problem, search.evaluations, search.front, seed=case.search.seed)
        report.save(folder / REPORT)
    summary = write_summary(folder, "run", {**outcome.summary(), **robustness})
    _track(tracked, outcome, surrogate, folder)
    return RunResult(folder, summary, search.front, search.evaluations, outcome.highlights, outcome.notes)


def _fit_surrogate(outcome: Outcome) -> "Surrogate | None":
    """The model that the folder keeps: the objectives and constraints, learnt from the calls that worked."""
    problem, seed = outcome.case.problem, outcome.case.search.seed
    rated = outcome.search.evaluations.query(f"status == '{OK}'")
    fewest, most = _TRAINING_ROWS
    if len(rated) < fewest or not problem.responses:
        return None
    with task("Training the saved surrogate"), showing():
        from hxlab.surrogates.surrogate import Surrogate

        rows = rated.sample(most, random_state=seed) if len(rated) > most else rated
        names = problem.space.names, problem.responses
        units = {name: unit for side in names for name in side if (unit := outcome.case.unit_of(name))}
        return Surrogate(quick=True, seed=seed).fit(rows, *names, units=units)


def _track(tracked: TrackedRun, outcome: Outcome, surrogate: "Surrogate | None", folder: Path) -> None:
    case, search, problem = outcome.case, outcome.search, outcome.case.problem
    labelled = search.evaluations[[*problem.space.names, *problem.responses]]
    tracked.parameters({"case": case.name, "model": problem.model.name, "dataset_digest": dataset_digest(labelled)})
    tracked.parameters(asdict(case.search) | {f"input/{name}": value for name, value in problem.fixed.items()})
    tracked.metrics({"physics_calls": outcome.physics_calls, "physics_seconds": outcome.physics_seconds})
    tracked.metrics({"search_seconds": search.overhead_seconds, "front_size": len(search.front)})
    for progress in search.rounds.to_dict("records"):
        tracked.metrics(progress, step=progress.pop("round"))
    for name, errors in outcome.held_out_errors.items():
        tracked.metrics({f"held_out/{name}/{measure}": value for measure, value in errors.items()})
    tracked.artifacts(*(folder / name for name in (CASE, EVALUATIONS, FRONT, _LEAST_VIOLATING, SUMMARY, REPORT)))
    if surrogate is not None:
        from hxlab.pipelines.training.mlflow_model import log_model

        for target, members in surrogate.curves_.items():
            for curve in ("train", "validation"):
                tracked.curve(f"{curve} loss/{target}", members[0][curve])
        log_model(tracked, folder / MODEL)
