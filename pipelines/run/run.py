"""The main job: from a case to a folder with a verified front, a surrogate, a report and an MLflow run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.cases.data_sheets import VERIFIED, searchable_case
from hxlab.cases.loading import DATA, NETWORK, Case, check_searchable, load_case, model_kind
from hxlab.cases.source import FILES_FOLDER, CaseSource, files_named, read_source
from hxlab.cases.writing import path_from
from hxlab.core.batch import OK
from hxlab.core.checks import warn_unused
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.folders import discard, read_summary
from hxlab.core.progress import showing, task
from hxlab.core.wording import option
from hxlab.datasets.dataset import dataset_digest
from hxlab.datasets.labelling.ledger import LEDGER_FILES, Ledger
from hxlab.datasets.origin import Origin
from hxlab.pipelines.data.priors import NamedPrior
from hxlab.pipelines.job import Job, JobOptions, open_job
from hxlab.pipelines.run.designs.compatibility import is_trained_on
from hxlab.pipelines.run.designs.earlier import read_earlier_results
from hxlab.pipelines.run.designs.outcome import Outcome
from hxlab.pipelines.run.designs.report import search_report
from hxlab.pipelines.run.designs.robustness import add_robustness
from hxlab.pipelines.run.designs.trained import TrainedSearch
from hxlab.pipelines.run.designs.units import UNIT_FILES, write_units
from hxlab.pipelines.run.result import EVALUATIONS, FRONT, MODEL, PREDICTED_FRONT, RunResult
from hxlab.pipelines.tracking.addresses import open_surrogate
from hxlab.pipelines.training.mlflow_model import log_model
from hxlab.pipelines.training.prior_report import track_prior
from hxlab.pipelines.training.tracking import track_surrogate
from hxlab.search.driver import SearchResult, run_search
from hxlab.search.methods.prior_guided import PriorGuidedSearch, check_can_guide
from hxlab.search.pareto.front import as_expected
from hxlab.search.settings import SearchSettings
from hxlab.surrogates.prior.contract import Prior
from hxlab.surrogates.prior.opening import PriorSource
from hxlab.surrogates.storage import MODEL_FILES, check_model_folder, model_files
from hxlab.surrogates.surrogate import Surrogate

_LEAST_VIOLATING = "least_violating.csv"
RUN_FILES = (EVALUATIONS, FRONT, PREDICTED_FRONT, _LEAST_VIOLATING, *MODEL_FILES)
_DIRECT = SearchSettings(method="nsga2", budget=2000)
_TRAINING_ROWS = (20, 1000)
_FEWEST_WITH_A_PRIOR = 6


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
    surrogate: PathLike | Surrogate | None = None,
    set: Mapping[str, Any] | None = None,
    prior: PriorSource = None,
    prior_lacks: Sequence[str] | None = None,
) -> RunResult:
    """Search a case for its best designs, and write a run folder with a report.

    An interrupted run resumes when it is started again, and a larger budget extends a finished one.

    Parameters
    ----------
    case : path, str or Case
        A case file, the name of a built-in case, or a case that `load_case` has read.
    out : path, optional
        The folder to write. By default it is `runs/<case>`.
    budget : int, optional
        The number of designs to rate in all. For a `data` case it is the number of runs to propose, and for a network
        with no matches the number of moves to try. Like the next three, it overrides the case's `[search]` table.
    method : {"surrogate", "nsga2", "optuna", "differential", "whale"}, optional
        The search method. The last two take only one objective.
    seed : int, optional
        The seed of the search. The same seed gives the same designs.
    patience : int, optional
        Stop early once the front has stood still for this many rounds.
    earlier : path or DataFrame, optional
        A table of earlier results to start from, which do not count against the budget. A column is converted from the
        unit in its header, and is otherwise taken as SI.
    workers : int, optional
        How many local processes to use. By default a model is called in one process, and the exchangers of a network
        are designed on every core.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster then does the work in place of local processes.
    force : bool, default False
        Replace earlier results in `out`. Only the files that this job writes are deleted.
    surrogate : path, str or Surrogate, optional
        A trained surrogate, its folder or its MLflow address. The search then runs on its networks, and the whole
        budget goes to verifying what they predict.
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.
    prior : path, str, Case, Surrogate or callable, optional
        A cheap model that is roughly right, as in `train`. The search starts on its front, and corrects it after every
        few calls. With `surrogate`, it names again the prior that the surrogate was trained with.
    prior_lacks : list of str, optional
        The inputs and outputs that the prior does not have.

    Returns
    -------
    RunResult
        The front of best designs, every design that was rated, and where they were written.

    Examples
    --------
    >>> from hxlab.pipelines import run_case
    >>> run = run_case("fire-tube", method="nsga2", budget=60, out="runs/boiler")
    >>> len(run.evaluations)
    60
    """
    source = load_case(case, set=set) if isinstance(case, Case) else read_source(case, set)
    options = JobOptions.under(source.name, out or None, force=force, workers=workers, scheduler=scheduler)
    given: dict[str, Any] = {"budget": budget, "method": method, "seed": seed, "patience": patience}
    search = {name: value for name, value in given.items() if value is not None}
    if not isinstance(source, Case) and (kind := _kind(source)) in (NETWORK, DATA):
        for name, value in (("import", earlier), ("surrogate", surrogate)):
            if value is not None:
                raise InputError(f"{case}: {option(name)} does not apply to a {kind} case.")
        if kind == NETWORK and prior is not None:
            raise InputError(f"{case}: {option('prior')} does not apply to a network case.")
        if kind == NETWORK and not source.root.table("matches").data:
            from hxlab.pipelines.run.synthesis.run import run_synthesis

            return run_synthesis(source, options, search)
        if kind == NETWORK:
            from hxlab.pipelines.run.network.run import run_network

            return run_network(source, options, search)
        from hxlab.pipelines.run.proposals.run import run_from_table

        return run_from_table(source, options, search, NamedPrior.of(prior, prior_lacks))
    opened = None if surrogate is None else open_surrogate(surrogate, prior=prior)
    trained_on = None if opened is None else opened.stored.origin
    usual = VERIFIED if opened else _DIRECT if method in (None, _DIRECT.method) else SearchSettings()
    loaded = source if isinstance(source, Case) else searchable_case(source, usual, trained_on)
    check_searchable(loaded, loaded.name if isinstance(case, Case) else str(case))
    loaded = replace(loaded, search=replace(loaded.search, **search))
    known = None if earlier is None else read_earlier_results(loaded, earlier)
    if opened is None:
        named = NamedPrior.of(prior, prior_lacks)
        guide = _matched(named, loaded) if named else None
        return _run(loaded, options, known, None, [earlier, *(named.files if named else ())], guide)
    warn_unused("a trained surrogate is always searched by NSGA-II", method=method)
    warn_unused("the surrogate knows what its prior lacks", prior_lacks=prior_lacks)
    trained = TrainedSearch(opened, loaded, "the surrogate" if isinstance(surrogate, Surrogate) else str(surrogate))
    return _run(loaded, options, known, trained, [earlier, *model_files(surrogate)])


def _kind(source: CaseSource) -> str:
    """Empty for process data that leave the kind open."""
    return model_kind(source) if {"kind", "python", "command", DATA} & set(source.root.table("model")) else ""


def _matched(named: NamedPrior, case: Case) -> Prior:
    problem = case.problem
    check_can_guide(problem, case.search)
    return named.for_case(case, problem, problem.space.names, problem.responses)


def _run(
    case: Case,
    options: JobOptions,
    known: pd.DataFrame | None,
    trained: TrainedSearch | None,
    reads: list[Any],
    prior: Prior | None = None,
) -> RunResult:
    check_model_folder(options.out / MODEL)
    writes = (*RUN_FILES, *(UNIT_FILES if case.standard else ()))
    with open_job(
        "run", options, name=case.name, writes=writes, keeps=LEDGER_FILES, reads=reads, extend=True, case=case
    ) as job:
        _require_larger_budget(job.folder, case.search.budget)
        with options.model_executor() as executor:
            ledger = Ledger(case.problem, job.folder, executor, afresh=options.force)
            job.keep_case()
            if known is not None:
                ledger.add_known(known, repeat=case.search.noisy)
            guided = partial(PriorGuidedSearch, prior=prior) if prior else None
            method = trained.method if trained else guided
            # On a surrogate, the other calls are better spent on what the networks suggest.
            first = case.standard and case.standard.best.head(1 if trained else max(case.search.budget // 4, 1))
            search = run_search(
                case.problem,
                ledger,
                case.search,
                workers=executor.workers,
                method=method,
                first=first,
                units=case.units,
            )
        outcome = record_search(job, case, search, ledger, trained, prior)
    return RunResult(job.folder, job.summary, search.front, search.evaluations, outcome.highlights, outcome.notes)


def record_search(
    job: Job, case: Case, search: SearchResult, ledger: Ledger, trained: TrainedSearch | None, prior: Prior | None
) -> Outcome:
    """Write a finished search's tables, model and report, and track it."""
    model = trained.surrogate if trained else _fit_surrogate(case, search, prior)
    verification = trained.account(search) if trained else None
    outcome = Outcome(case, search, ledger.calls, ledger.seconds, None if trained else model, verification, prior)
    _save(outcome, model, job)
    return outcome


def _require_larger_budget(folder: Path, budget: int) -> None:
    summary = read_summary(folder)
    if summary is not None and budget <= (spent := summary.get("search", {}).get("budget", budget)):
        raise InputError(
            f"{folder}: already holds a finished run. Extend it with a {option('budget')} above {spent}, "
            f"choose another {option('out')}, or add {option('force')} to replace it."
        )


def _fit_surrogate(case: Case, search: SearchResult, prior: Prior | None) -> Surrogate | None:
    """The model that the folder keeps: the objectives and constraints, learnt from the calls that worked."""
    problem, seed = case.problem, case.search.seed
    rated = search.evaluations[search.evaluations["status"] == OK]
    fewest, most = _TRAINING_ROWS
    fewest = fewest if prior is None else _FEWEST_WITH_A_PRIOR
    if len(rated[problem.space.names].drop_duplicates() if prior else rated) < fewest or not problem.responses:
        return None
    with task("Training the saved surrogate"), showing():
        rows = rated.sample(most, random_state=seed) if len(rated) > most else rated
        origin = Origin.of(problem, case=case.name, case_text=case.text)
        names = problem.space.names, problem.own_responses
        # With rows to spare, three networks predict as well as the usual five.
        members: dict[str, Any] = {"members": 3} if len(rated) > most else {}
        surrogate = Surrogate(quick=True, seed=seed, **members).fit(rows, *names, units=origin.units, origin=origin)
        return surrogate if prior is None else surrogate.guided_by(prior, rows, on_a_front=True)


def _save(outcome: Outcome, model: Surrogate | None, job: Job) -> None:
    case, search = outcome.case, outcome.search
    tables = {EVALUATIONS: search.evaluations, FRONT: search.front}
    if search.front.empty:
        tables[_LEAST_VIOLATING] = search.least_violating
    if outcome.verification is not None:
        tables[PREDICTED_FRONT] = outcome.verification.predicted_front
    discard(job.folder, *{_LEAST_VIOLATING, PREDICTED_FRONT} - tables.keys())
    if model is not None:
        model.save(job.folder / MODEL)
        log_model(job.run, job.folder / MODEL)
    with task("Writing the report"):
        write_units(job, outcome.units)
        report = search_report(outcome, model if model and is_trained_on(model, case) else None)
        evaluations, front = as_expected(search.evaluations), as_expected(search.front)
        robustness = add_robustness(report, case.problem, evaluations, front, seed=case.search.seed)
        files = {FILES_FOLDER: path_from(job.folder, case.folder)} if files_named(case.text, case.folder) else {}
        job.finish(tables, report, {**outcome.summary(), **robustness, **files})
    _track(job, outcome)


def _track(job: Job, outcome: Outcome) -> None:
    tracked, case, search, problem = job.run, outcome.case, outcome.search, outcome.case.problem
    labelled = search.evaluations[[*problem.space.names, *problem.responses]]
    tracked.parameters({"case": case.name, "model": problem.model.name, "dataset_digest": dataset_digest(labelled)})
    tracked.parameters(case.search.recorded() | {f"input/{name}": value for name, value in problem.fixed.items()})
    tracked.parameters({"physics_revision": problem.model.revision})
    tracked.metrics({"physics_calls": outcome.physics_calls, "physics_seconds": outcome.physics_seconds})
    tracked.metrics({"search_seconds": search.overhead_seconds, "front_size": len(search.front)})
    for progress in search.rounds.to_dict("records"):
        tracked.metrics(progress, step=progress.pop("round"))
    track_prior(tracked, job.summary)
    for name, errors in outcome.held_out_errors.items():
        tracked.metrics({f"held_out/{name}/{measure}": value for measure, value in errors.items()})
    if outcome.verification is not None:
        tracked.parameters({"surrogate": outcome.verification.source})
        tracked.metrics({"predictions": outcome.verification.predictions})
    if outcome.model is not None:
        track_surrogate(tracked, outcome.model, search.evaluations)
