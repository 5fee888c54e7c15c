"""`hxlab pipeline`: from a case to a dataset, a surrogate, an ablation and a verified front."""

import re
from dataclasses import asdict, dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.cases.family import training_problem
from hxlab.cases.loading import Case
from hxlab.core.checks import check_number
from hxlab.core.errors import InputError
from hxlab.core.folders import REPORT, SUMMARY, check_folder, read_summary
from hxlab.core.wording import option
from hxlab.datasets.labelling.ledger import LEDGER_FILES
from hxlab.datasets.origin import Origin, closed_form_needs
from hxlab.datasets.sampling import sample_designs
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.physics.economics import is_price
from hxlab.pipelines.chain.report import ABLATION, SEARCH, chain_report
from hxlab.pipelines.chain.stages import STAGES, AblationStage, Stages
from hxlab.pipelines.data.priors import PRIOR_ROWS, NamedPrior, prior_digest
from hxlab.pipelines.data.source import TRAINING
from hxlab.pipelines.generate.run import DATASET, DatasetRequest
from hxlab.pipelines.job import CASE, Job, JobOptions, JobResult, files_of, open_job
from hxlab.pipelines.run.designs.trained import check_budget
from hxlab.pipelines.run.designs.units import UNIT_FILES
from hxlab.pipelines.run.result import EVALUATIONS, FRONT, PREDICTED_FRONT
from hxlab.pipelines.run.run import RUN_FILES, run_case
from hxlab.pipelines.tracking.tracker import TrackedRun, nested_under, track
from hxlab.pipelines.training.mlflow_model import log_model
from hxlab.pipelines.training.train import TRAINING_FILES, train
from hxlab.surrogates.prior.contract import Prior
from hxlab.surrogates.storage import MODEL_FOLDER, TRAINING_FOLDER, check_model_folder, read_model

_LEAST_ROWS = 20
# The search corrects the networks by each design that it verifies, so more accuracy would buy it nothing.
_GOAL = 1e-5


@dataclass(frozen=True)
class PipelineResult(JobResult):
    """What `run_pipeline` made.

    Attributes
    ----------
    folder : Path
        The folder that holds the results.
    summary : dict
        The settings and main figures, as in the folder's `summary.json`.
    front : DataFrame
        The best of the designs that the physics verified, in SI.
    highlights : DataFrame
        A few designs worth a look, such as the ends and the knee of the front, in the case's units.
    notes : list of str
        Sentences on what happened, and on how well the surrogate served.
    stage_run_ids : dict
        The MLflow run of each stage.
    model : Path
        The trained surrogate's folder. Give it to `run_case` as `surrogate` for further searches.
    report : Path
        The HTML report, which opens offline.
    run_id : str or None
        The job's MLflow run, or None if the store could not be used.

    Examples
    --------
    This continues the example of `run_pipeline`.

    >>> chain.model.as_posix()
    'runs/boiler/training/model'
    >>> list(chain.stage_run_ids)
    ['dataset', 'training', 'ablation', 'search']
    """

    front: pd.DataFrame = field(repr=False)
    highlights: pd.DataFrame = field(repr=False)
    notes: list[str]
    stage_run_ids: dict[str, str | None]

    _displayed = ("highlights", "notes", "report")

    @property
    def model(self) -> Path:
        """The trained surrogate's folder, for further searches."""
        return self.folder / TRAINING_FOLDER / MODEL_FOLDER


def run_chain(
    case: Case,
    options: JobOptions,
    ablation: AblationStage,
    *,
    rows: int | None,
    register: str | None,
    named: NamedPrior | None = None,
) -> PipelineResult:
    """Do the stages that the folder lacks, and report on all four."""
    check_budget(case.search.budget)
    if register is not None and not re.fullmatch(r"\w[\w .-]*", register):
        raise InputError(
            f'{option("register")} needs a name of letters, digits, spaces, dots and hyphens, not "{register}".'
        )
    if rows is None and named is not None:
        rows = PRIOR_ROWS
    if rows is None:
        rows = TRAINING.rows if case.problem.model.vectorised else TRAINING.simulator_rows
    check_number("rows", rows, kind=Integral, least=_LEAST_ROWS, below=1_000_001)
    request = DatasetRequest(case, training_problem(case), rows, case.search.seed)
    if not request.origin.targets:
        raise InputError(f"{case.name}: its objectives and constraints name no output, so there is nothing to learn.")
    prior = named.for_case(case, request.problem, request.origin.inputs, request.origin.targets) if named else None
    reads = [*files_of(case), *(named.files if named else ())]
    searched = (CASE, *RUN_FILES, *LEDGER_FILES, *(UNIT_FILES if case.standard else ()))
    stage_files = {TRAINING_FOLDER: TRAINING_FILES, ABLATION: ablation.files, SEARCH: searched}
    for stage, files in stage_files.items():
        check_folder(options.out / stage, files, reads)
    check_model_folder(options.out / TRAINING_FOLDER / MODEL_FOLDER)
    check_model_folder(options.out / SEARCH / MODEL_FOLDER)
    with open_job(
        "pipeline",
        options,
        name=case.name,
        writes=[STAGES, DATASET],
        keeps=LEDGER_FILES,
        reads=reads,
        extend=True,
        case=case,
    ) as job:
        chain = _Chain(request, job, ablation, prior)
        with nested_under(job.run):
            chain.run()
        job.keep_case()
        front = _read_front(case, job.folder / SEARCH / FRONT)
        summary = chain.summary()
        job.finish({}, chain_report(case, job.folder, summary, front, ablation), summary)
        chain.track(register)
    highlights = pd.DataFrame(**summary["search"]["highlights"])
    run_ids = {name: run.run_id for name, run in chain.runs.items()}
    return PipelineResult(job.folder, job.summary, front, highlights, summary["notes"], run_ids)


def _read_front(case: Case, path: Path) -> pd.DataFrame:
    if not (read_summary(path.parent) or {}).get("front_size"):
        return pd.read_csv(path, encoding="utf-8-sig")
    words = Origin.of(case.problem, case=case.name, case_text="").words
    return read_table(path, ReadOptions(as_text=words)).frame


class _Chain:
    """The four stages of one job."""

    def __init__(self, request: DatasetRequest, job: Job, ablation: AblationStage, prior: Prior | None) -> None:
        self._request, self._case, self._job, self._folder = request, request.case, job, job.folder
        self._ablation, self._prior = ablation, prior
        self._stages = Stages(job.folder)
        self._dataset = job.folder / DATASET
        self.runs: dict[str, TrackedRun] = {}

    def run(self) -> None:
        request, case = self._request, self._case
        dataset = self._stage("dataset", [self._physics_digest(), request.rows, request.seed], self._label)
        guide = self._prior and prior_digest(self._prior, sample_designs(request.problem, _LEAST_ROWS))
        training = self._stage(TRAINING_FOLDER, [dataset, guide] if guide else dataset, self._train)
        objectives = [item.name for item in case.nominal.objectives if item.name in request.origin.targets]
        targets = objectives or list(request.origin.targets)
        self._stage(ABLATION, [dataset, sorted(targets)], lambda afresh: self._ablate(targets, afresh))
        problem = case.problem
        goals = [list(map(asdict, problem.objectives)), list(map(asdict, problem.constraints))]
        searched = Origin.of(problem, case=case.name, case_text="").digest
        self._stage(SEARCH, [training, searched, goals, case.search.recorded(), asdict(case.units)], self._search)

    def _physics_digest(self) -> str:
        """What decides the rows. Prices do not count where the search works the costs out by their formulas."""
        origin = self._request.origin
        if self._prior or "annual_cost" not in closed_form_needs(self._request.problem):
            return origin.digest
        fixed = {name: value for name, value in origin.fixed.items() if not is_price(name)}
        return replace(origin, fixed=fixed).digest

    def _stage(self, name: str, depends_on: Any, work: Any) -> str:
        result = self._dataset if name == "dataset" else self._folder / name / SUMMARY
        stage = self._stages.run(name, depends_on, lambda: self._is_whole(name), work)
        if stage.skipped:
            with track(name, name="(skipped)") as run:
                if name != "dataset":
                    run.artifacts(result, result.with_name(REPORT))
        self.runs[name] = self._job.run.children[-1]
        self.runs[name].tags({"hxlab.stage": name, "hxlab.skipped": stage.skipped})
        return stage.key

    def _is_whole(self, name: str) -> bool:
        """Whether what later stages and the report need of a stage can still be read."""
        try:
            if name == "dataset":
                read_table(self._dataset)
                return True
            if name != ABLATION:
                read_model(self._folder / name)
            if name == SEARCH:
                _read_front(self._case, self._folder / SEARCH / FRONT)
                for table in (EVALUATIONS, PREDICTED_FRONT):
                    pd.read_csv(self._folder / SEARCH / table, encoding="utf-8-sig")
            return read_summary(self._folder / name) is not None and (self._folder / name / REPORT).is_file()
        except (InputError, OSError, ValueError):
            return False

    def _label(self, afresh: bool) -> dict[str, Any]:
        request = self._request
        with track("generate", name=self._case.name) as run, self._job.options.model_executor() as executor:
            written = request.write(
                self._dataset, executor, calls=self._folder, force=self._job.options.force, replace_stale=True
            )
            facts = {"rows": written.usable, "failed": written.failed, "physics_calls": written.physics_calls}
            run.parameters({"rows": request.rows, "seed": request.seed, "inputs": request.origin.inputs})
            run.metrics(facts)
        return {**facts, "inputs": request.origin.inputs}

    def _train(self, afresh: bool) -> dict[str, Any]:
        out, seed = self._folder / TRAINING_FOLDER, self._request.seed
        summary = train(
            self._dataset, out=out, baselines=False, goal=_GOAL, seed=seed, force=True, prior=self._prior
        ).summary
        return {key: summary[key] for key in ("targets", "split", "errors", "warnings", "prior") if key in summary}

    def _ablate(self, targets: list[str], afresh: bool) -> dict[str, Any]:
        options = replace(self._job.options, out=self._folder / ABLATION, force=afresh)
        inputs = [variable.name for variable in self._request.problem.space.free]
        conclusions = self._ablation.run(self._dataset, inputs, targets, self._request.seed, options)
        return {"targets": targets, "conclusions": conclusions}

    def _search(self, afresh: bool) -> dict[str, Any]:
        options, stored = self._job.options, read_model(self._folder / TRAINING_FOLDER)
        is_used = self._prior is not None and stored.guided is not None and not stored.guided.correction.is_ready
        result = run_case(
            self._case,
            surrogate=self._folder / TRAINING_FOLDER,
            out=self._folder / SEARCH,
            workers=options.workers,
            scheduler=options.scheduler,
            force=afresh,
            prior=self._prior.model if self._prior and is_used else None,
        )
        keys = (
            "physics_calls",
            "front_size",
            "best",
            "picks",
            "recommendation",
            "surrogate",
            "held_out_errors",
            "notes",
        )
        highlights = {"data": result.highlights.to_numpy().tolist(), "columns": list(result.highlights)}
        return {**{key: result.summary[key] for key in keys}, "highlights": highlights}

    def summary(self) -> dict[str, Any]:
        done = self._stages.done
        facts = {name: dict(stage.facts) for name, stage in done.items()}
        verdict = [prior["verdict"]] if (prior := facts[TRAINING_FOLDER].get("prior")) else []
        if (
            trained := read_model(self._folder / TRAINING_FOLDER).origin
        ) and trained.digest != self._request.origin.digest:
            verdict.append(
                "Only prices have changed, so the surrogate was kept, and the search worked out its costs afresh. The "
                f"dataset, the ablation and the surrogate's own costs are at the earlier prices; {option('force')} "
                "makes them again."
            )
        return {
            "case": self._case.name,
            "stages": {name: {"skipped": stage.skipped, "seconds": stage.seconds} for name, stage in done.items()},
            "physics_calls": facts["dataset"]["physics_calls"] + facts[SEARCH]["physics_calls"],
            "front_size": facts[SEARCH]["front_size"],
            "best": facts[SEARCH]["best"],
            "recommendation": facts[SEARCH]["recommendation"],
            "notes": [*facts[TRAINING_FOLDER]["warnings"], *verdict, *facts[SEARCH]["notes"]],
            **facts,
        }

    def track(self, register: str | None) -> None:
        run, request, summary = self._job.run, self._request, self._job.summary
        run.parameters(
            {"case": self._case.name, "rows": request.rows, "seed": request.seed, "budget": self._case.search.budget}
        )
        run.metrics({name: summary[name] for name in ("physics_calls", "front_size")})
        run.metrics({f"best_{name}": value for name, value in summary["best"].items()})
        run.dataset(self._dataset, digest=self._stages.done["dataset"].key, rows=summary["dataset"]["rows"])
        log_model(run, self._folder / TRAINING_FOLDER / MODEL_FOLDER, signed=True, register=register)
