"""The network study: from a table to a paper's tables, figures and methods."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.cases.loading import Case, load_case
from hxlab.cases.source import names_a_case
from hxlab.core.checks import check_number
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.wording import option
from hxlab.datasets.dataset import Dataset
from hxlab.datasets.shapes import find_levels
from hxlab.datasets.tables.names import quoted
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.experiments.cross_validation.names import listed_inputs
from hxlab.experiments.network_study import wording
from hxlab.experiments.network_study.analysis import Analysis
from hxlab.experiments.network_study.manuscript import PREDICTIONS, SPLITS, Layout, Manuscript
from hxlab.experiments.network_study.networks import JOURNAL, train_all
from hxlab.experiments.network_study.plan import StudyPlan, check_enough, plan_parts, usual_neurons
from hxlab.experiments.network_study.report import study_report
from hxlab.experiments.network_study.saving import as_surrogate, save_manuscript, track_study
from hxlab.experiments.noise.disturbances import Level
from hxlab.experiments.noise.levels import describe_levels, read_levels
from hxlab.pipelines.data.source import STUDY, DataSource, TableOrCase, open_source
from hxlab.pipelines.job import Job, JobOptions, JobResult, open_job
from hxlab.pipelines.tracking.labels import tracked_as
from hxlab.pipelines.training.splitting import refuse_leaks
from hxlab.reports.print_figures import Figures
from hxlab.surrogates.evaluation.leaks import find_leaks
from hxlab.surrogates.learning import with_one_spelling
from hxlab.surrogates.network import check_size
from hxlab.surrogates.settings import FITNET, Settings, layer_sizes
from hxlab.surrogates.storage import check_model_folder
from hxlab.surrogates.surrogate import Surrogate
from hxlab.surrogates.transforms.encoding import Encoding

_ONLY_MODEL = "The network"


@dataclass(frozen=True)
class NetworkStudy(JobResult):
    """What `run_study` found.

    Attributes
    ----------
    folder : Path
        The folder that holds the results.
    conclusions, warnings : list of str
        The findings in words, and what to look into before quoting them, such as a leak.
    methods : str
        A paragraph that states what was done.
    errors : DataFrame
        For each `model`, `target` and `part` of the rows, the errors of the network that is reported.
    comparison : DataFrame
        For each model but the first, and each target, the `ratio` of its test RMSE to the first's, and a `verdict`.
    noise : DataFrame
        For each model and target, the `factor` by which each `input`'s noise multiplies the test RMSE, largest first.
    tables : dict of str to DataFrame
        The tables in `tables/`, by the names of their files.
    figures : mapping of str to matplotlib.figure.Figure
        The figures in `figures/`, by the names of their files, to restyle or save again.
    models : dict of str to Surrogate
        The network that is reported for each model.
    report : Path
        The HTML report, which opens offline.
    summary : dict
        The settings and main figures, as in the folder's `summary.json`.
    run_id : str or None
        The job's MLflow run, or None if the store could not be used.

    Examples
    --------
    This continues the example of `run_study`.

    >>> study.figures["parity-duty"].axes[0].get_xlabel()
    'Actual duty'
    """

    conclusions: Sequence[str]
    warnings: Sequence[str]
    methods: str = field(repr=False)
    errors: pd.DataFrame = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    noise: pd.DataFrame = field(repr=False)
    tables: dict[str, pd.DataFrame] = field(repr=False)
    figures: Figures = field(repr=False)
    models: dict[str, Surrogate] = field(repr=False)

    _displayed = ("conclusions", "warnings", "comparison", "errors", "report")


def run_study(
    table: TableOrCase,
    targets: Sequence[str] | None = None,
    inputs: Sequence[str] | None = None,
    *,
    models: Mapping[str, str | Sequence[str]] | None = None,
    neurons: int | Sequence[int] | None = None,
    noise: Mapping[str, float | str] | None = None,
    repeats: int = 10,
    algorithm: str = "plain",
    max_epochs: int | None = None,
    band: float | None = None,
    group: str | None = None,
    rows: int | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    read_options: ReadOptions | None = None,
    set: Mapping[str, Any] | None = None,
    run_name: str | None = None,
    tags: Mapping[str, Any] | None = None,
) -> NetworkStudy:
    """Do a network study in the manner of Colak et al. (2022), and write what a journal wants of it.

    Plain networks of several widths are trained on repeated 70/15/15 splits. Sets of inputs are compared on the same
    splits, and the inputs are ranked by the harm that their noise does. An interrupted study resumes.

    Parameters
    ----------
    table : path, str, DataFrame or Case
        A table of results. It may also be a case file, a built-in case or a loaded case, whose designs are then sampled
        and rated.
    targets : list of str, optional
        The columns to predict. A case and a dataset that hxlab generated name their own, but any other table needs
        them.
    inputs : list of str, optional
        The columns to predict from. By default they are the inputs that a case or a generated dataset varies. For any
        other table they are all the other columns that describe a run.
    models : mapping, optional
        Named sets of inputs, each a list or a text such as "Re,Pr". Each is compared with the first. By default there
        is one model, with all the inputs.
    neurons : int or list of int, optional
        The widths of the hidden layer to try. By default they are 2, 4, 6, 8, 10, 15 and 20, as far as the rows allow.
    noise : mapping, optional
        The standard deviation of the noise of each input to rank, as in `study_noise`. By default each numeric input
        gets 5 % of its own standard deviation.
    repeats : int, default 10
        The number of random splits.
    algorithm : {"plain", "projected", "bayesian", "relevance"}, default "plain"
        How the networks are trained, as in `LMRegressor`.
    max_epochs : int, optional
        The most epochs for each network. The default is 1,000.
    band : float, optional
        The band of the parity plots, in percent. By default it is the narrowest of 5, 10, 20, 30 and 50 that holds 95 %
        of the rows.
    group : str, optional
        A column, such as the fluid or the test day, whose groups of rows are held out whole. The errors are then those
        for a group that was never seen.
    rows : int, optional
        How many designs of a case to rate (by default 300), or how many rows to draw from a table (by default all).
    confidence : float, default 0.95
        The level of the intervals.
    seed : int, default 0
        The seed of every random draw. The same seed gives the same result.
    out : path, optional
        The folder to write. By default it is `runs/study-<name>`.
    workers : int, optional
        How many local processes to use. By default networks are trained on every core, and a simulator is called in one
        process.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster then does the work in place of local processes.
    force : bool, default False
        Replace earlier results in `out`. Only the files that this job writes are deleted.
    read_options : ReadOptions, optional
        How to read the table, where hxlab should not work it out from the file.
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.
    run_name : str, optional
        The name of the MLflow run.
    tags : mapping, optional
        Tags for that run.

    Returns
    -------
    NetworkStudy
        The findings, tables, figures and networks, and where they were written.

    Examples
    --------
    >>> from hxlab.experiments import run_study
    >>> import numpy as np
    >>> import pandas as pd
    >>> random = np.random.default_rng(0)
    >>> table = pd.DataFrame({"flow": random.uniform(1, 3, 60), "humidity": random.uniform(30, 70, 60)})
    >>> table["duty"] = 60 * table["flow"] ** 0.6 + random.normal(0, 1, 60)
    >>> study = run_study(table, ["duty"], neurons=[1, 2], repeats=3, workers=1)
    >>> study.noise["input"].tolist()
    ['flow', 'humidity']
    """
    settings = Settings(algorithm=algorithm, max_epochs=max_epochs, members=1, preset=FITNET, seed=seed)
    if band is not None:
        check_number("band", band, above=0, below=100)
    reading: dict[str, Any] = {"group": group, "rows": rows, "seed": seed, "read_options": read_options, "set": set}
    source, sets = _open(table, targets, inputs, models, reading)
    widths = usual_neurons(source.known, source.known_inputs, len(source.targets)) if neurons is None else neurons
    widths = sorted(dict.fromkeys(layer_sizes(widths)))
    plan = StudyPlan(models=sets, neurons=widths, repeats=repeats, settings=settings, confidence=confidence)
    levels = _checked(source, plan, noise or {})
    layout = Layout(list(sets), source.targets)
    options = JobOptions.under(f"study-{source.name}", out, workers=workers, scheduler=scheduler, force=force)
    for model in sets:
        check_model_folder(options.out / layout.model_folder(model))
    identity: dict[str, Any] = {"table": source.digest, "targets": source.targets, "models": sets, "group": group}
    identity |= {"neurons": widths, "repeats": repeats, "algorithm": algorithm, "max_epochs": max_epochs, "seed": seed}
    files: dict[str, Any] = {"writes": [*layout.files, JOURNAL, *source.writes], "keeps": source.keeps}
    with (
        tracked_as(run_name, tags),
        open_job("study", options, name=source.name, reads=source.reads, identity=identity, **files) as job,
    ):
        dataset = source.collect(options)
        job.run.parameters({**identity, "confidence": confidence})
        job.run.dataset(source.file_in(job.folder), digest=dataset.digest, rows=len(dataset.frame))
        return _study(job, dataset, plan, levels, band)


def _open(
    table: TableOrCase, targets: Any, inputs: Any, models: Any, reading: Mapping[str, Any]
) -> tuple[DataSource, dict[str, tuple[str, ...]]]:
    """The rows, and each model's inputs. A column that no model takes must not cost a row in which it is blank."""
    if not models:
        source = open_source(table, targets=targets, inputs=inputs, **reading)
        return source, {_ONLY_MODEL: tuple(source.inputs)}
    if not isinstance(models, Mapping) or not all(isinstance(name, str) and name.strip() for name in models):
        raise InputError(f'models must look like {{"Model 1": ["Re", "Pr"], "Model 2": ["Re"]}}, not {models!r}.')
    if inputs:
        raise InputError(f"Each {option('model')} names its own inputs. Leave out {option('input')}.")
    columns, units = _columns_of(table, reading)
    sets = {name: listed_inputs(entry, columns, units, "model") for name, entry in models.items()}
    named = list(dict.fromkeys(name for own in sets.values() for name in own))
    return open_source(table, targets=targets, inputs=named, **reading), sets


def _columns_of(table: TableOrCase, reading: Mapping[str, Any]) -> tuple[list[str], Mapping[str, str]]:
    if not isinstance(table, pd.DataFrame) and (isinstance(table, Case) or names_a_case(table)):
        problem = STUDY.problem(load_case(table, set=reading["set"]))
        return [*problem.space.names, *(output.name for output in problem.model.outputs)], {}
    read = read_table(table, reading["read_options"])
    return list(read.frame), read.units


def _checked(source: DataSource, plan: StudyPlan, noise: Mapping[str, float | str]) -> dict[str, Level]:
    """Refuse what is sure to fail or to mislead, before a folder is made or a call is paid for. Gives the noise."""
    if not plan.neurons:
        raise InputError(f"{option('neurons')} needs at least one number.")
    check_enough(source.name, len(source.known))
    if source.case is None:
        dataset = source.collect(JobOptions(Path()))
        plan_parts(dataset, plan.repeats, plan.settings.seed)
        refuse_leaks(dataset)
    check_size((Encoding.fit(source.known, source.known_inputs).width, max(plan.neurons), len(source.targets)))
    for name in noise:
        source.resolve(name, source.inputs, option("noise"))
    return read_levels(source, noise)[0]


def _study(
    job: Job, dataset: Dataset, plan: StudyPlan, levels: Mapping[str, Level], band: float | None
) -> NetworkStudy:
    if dataset.origin is None:
        dataset = replace(dataset, frame=with_one_spelling(dataset.frame, dataset.inputs))
    for note in dataset.notes:
        logging.getLogger("hxlab").info("%s", note)
    splits, blocks, kept_whole = plan_parts(dataset, plan.repeats, plan.settings.seed)
    with job.options.task_executor() as executor:
        analysis = Analysis(plan, train_all(dataset.frame, dataset.targets, plan.fits(splits), executor, job.folder))
        comparison, noise = analysis.comparison(), analysis.noise(levels)
        methods = wording.methods(analysis, kept_whole, describe_levels(levels, dataset.units) if len(noise) else "")
        manuscript = Manuscript(dataset, analysis, comparison, noise, methods, band)
        models = {model: as_surrogate(network, dataset, blocks) for model, network in analysis.kept.items()}
        save_manuscript(job, manuscript, models, executor)
    conclusions = wording.conclusions(analysis, comparison, noise, dataset.units)
    warnings = [*_doubts_of_the_table(dataset), *wording.warnings(analysis)]
    summary = {
        **{"source": dataset.name, "rows": len(dataset.frame), "targets": dataset.targets, "models": plan.models},
        "neurons": {model: network.fit.neurons for model, network in analysis.kept.items()},
        **{"conclusions": conclusions, "warnings": warnings, "notes": dataset.notes, "methods": methods},
        "seconds": job.seconds,
    }
    report = study_report(Path(dataset.name).name, manuscript, conclusions, warnings)
    job.finish({PREDICTIONS: manuscript.predictions, SPLITS: analysis.splits}, report, summary, untracked=[PREDICTIONS])
    track_study(job, manuscript)
    tables, figures = {name: table.frame for name, table in manuscript.tables.items()}, Figures(manuscript.charts)
    return NetworkStudy(
        job.folder,
        job.summary,
        conclusions,
        warnings,
        methods,
        analysis.errors,
        comparison,
        noise,
        tables,
        figures,
        models,
    )


def _doubts_of_the_table(dataset: Dataset) -> list[str]:
    leaks = find_leaks(dataset.frame, dataset.inputs, dataset.targets) if dataset.may_leak else []
    doubts = [leak.message for leak in leaks]
    levels = find_levels(dataset.frame, dataset.inputs) if dataset.origin is None and dataset.group is None else {}
    if levels:
        doubts.append(
            f"The table has only a few levels of {quoted(levels)}, and these errors are those at its own levels. "
            '"hxlab train" tests between them.'
        )
    return doubts
