"""From a table or a case to a folder with a surrogate, its test errors and its report."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.core.arrays import Indices
from hxlab.core.checks import warn_unused
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.wording import option
from hxlab.datasets.dataset import Dataset, dataset_digest
from hxlab.datasets.splits import count_blocks, row_blocks
from hxlab.datasets.tables.names import quoted
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.pipelines.data.priors import PRIOR_ROWS, NamedPrior, prior_digest
from hxlab.pipelines.data.source import TRAINING, DataSource, TableOrCase, open_source
from hxlab.pipelines.job import JobOptions, JobResult, open_job
from hxlab.pipelines.tracking.labels import tracked_as
from hxlab.pipelines.training.assessment import assess
from hxlab.pipelines.training.checks import TRIALS, check_source, check_tuning
from hxlab.pipelines.training.prior_report import prior_summary
from hxlab.pipelines.training.reading import followed_by, read_test_rows
from hxlab.pipelines.training.report import training_charts, training_report
from hxlab.pipelines.training.results import predictions, summarise
from hxlab.pipelines.training.splitting import (
    TEST_FRACTION,
    SplitPlan,
    check_enough_rows,
    check_split,
    plan_own_test,
    plan_splits,
)
from hxlab.pipelines.training.tracking import track_training
from hxlab.reports.print_figures import Figures
from hxlab.surrogates.prior.contract import Prior
from hxlab.surrogates.prior.opening import PriorSource
from hxlab.surrogates.settings import Settings, check_takes_prior
from hxlab.surrogates.storage import MODEL_FILES, MODEL_FOLDER, check_model_folder
from hxlab.surrogates.surrogate import Surrogate

_PREDICTIONS = "predictions.csv"
_TUNING = "tuning.json"
TRAINING_FILES = (*MODEL_FILES, _PREDICTIONS, _TUNING)


@dataclass(frozen=True)
class TrainResult(JobResult):
    """What `train` made.

    Attributes
    ----------
    folder : Path
        The folder that holds the results. The surrogate is in its `model/`.
    surrogate : Surrogate
        The trained model.
    errors : DataFrame
        A row for each target, with its errors on the test rows, such as `rmse`, `mae`, `r2` and `coverage`.
    summary : dict
        The settings and main figures, as in the folder's `summary.json`.
    report : Path
        The HTML report, which opens offline.
    figures : mapping of str to matplotlib.figure.Figure
        The report's parity plots, error histograms and training curves, each drawn for print when it is asked for.
    run_id : str or None
        The job's MLflow run, or None if the store could not be used.

    Examples
    --------
    This continues the example of `train`.

    >>> bool(trained.errors.loc["duty", "r2"] > 0.95)
    True
    """

    surrogate: Surrogate = field(repr=False)
    errors: pd.DataFrame
    figures: Figures = field(repr=False)

    _displayed = ("errors", "report")


def train(
    table: TableOrCase,
    targets: Sequence[str] | None = None,
    inputs: Sequence[str] | None = None,
    *,
    out: PathLike | None = None,
    group: str | None = None,
    test: PathLike | pd.DataFrame | None = None,
    test_fraction: float | None = None,
    folds: int | None = None,
    preset: str | None = None,
    hidden: int | Sequence[int] | None = None,
    algorithm: str = "auto",
    members: int | None = None,
    max_epochs: int | None = None,
    goal: float = 0.0,
    tune: bool = False,
    trials: int = TRIALS,
    baselines: bool = True,
    seed: int = 0,
    force: bool = False,
    read_options: ReadOptions | None = None,
    rows: int | None = None,
    set: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    prior: PriorSource = None,
    prior_lacks: Sequence[str] | None = None,
    run_name: str | None = None,
    tags: Mapping[str, Any] | None = None,
) -> TrainResult:
    """Train a surrogate on a table or a case, test it, and write it with a report.

    The test rows are set aside first. After the test the model learns from those too, so the saved model has seen every
    row. With `test` or `preset`, the model that was tested is saved as it is.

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
        other table they are all the other columns that describe a run, and a table in which some of those give a
        target away is refused.
    out : path, optional
        The folder to write. By default it is `runs/train-<name>`.
    group : str, optional
        A column, such as the fluid or the test day, whose groups of rows are held out whole. The errors are then those
        for a group that was never seen.
    test : path or DataFrame, optional
        A table of your own to test on, in place of a share of `table`. Its columns are matched as in `predict`.
    test_fraction : float, optional
        The share of rows held out for the test. By default it is 0.15, but a table of under 100 distinct rows or runs
        is cross-validated, and one with few levels of an input is tested between them.
    folds : int, optional
        Test every row by cross-validation in this many folds, in place of `test_fraction`.
    preset : {"fitnet"}, optional
        Train one plain network for all the targets on a 70/15/15 split, as in `Surrogate`.
    hidden : int or list of int, optional
        The width of each hidden layer. By default there is one layer, whose width is chosen.
    algorithm : {"auto", "plain", "projected", "bayesian", "relevance"}, default "auto"
        How the networks are trained, as in `Surrogate`.
    members : int, optional
        The number of networks in each target's ensemble, which is 5 by default.
    max_epochs : int, optional
        The most epochs for each network. By default it follows the size of the table.
    goal : float, default 0
        The mean squared error, on the [-1, 1] scale, at which training stops, as in `Surrogate`.
    tune : bool, default False
        Search over width, depth and regularisation in a study that can be resumed. It cannot be combined with `folds`.
    trials : int, default 20
        The number of trials in that study. A larger number extends a finished one.
    baselines : bool, default True
        Also score a linear model, a power law, a Gaussian process and boosted trees on the same split.
    seed : int, default 0
        The seed of every random draw. The same seed gives the same result.
    force : bool, default False
        Replace earlier results in `out`. Only the files that this job writes are deleted.
    read_options : ReadOptions, optional
        How to read the table, where hxlab should not work it out from the file.
    rows : int, optional
        How many designs of a case to rate (by default 2,000, 200 for your own simulator, or 20 with a prior), or how
        many rows to draw from a table (by default all).
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.
    workers : int, optional
        How many local processes rate a case's designs. By default there is one. A table needs none.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster then does the work in place of local processes.
    prior : path, str, Case, Surrogate or callable, optional
        A cheap model that is roughly right: a case, a trained surrogate, or a function from a dict of inputs to a dict
        of outputs. Its names and units must match the table's. The rows correct it, and it is used for each target
        that it then predicts better than the rows alone do.
    prior_lacks : list of str, optional
        The inputs and targets that the prior does not have. Their effects are learnt from the rows alone.
    run_name : str, optional
        The name of the MLflow run.
    tags : mapping, optional
        Tags for that run.

    Returns
    -------
    TrainResult
        The surrogate, its errors on the test rows, and where it was written.

    Examples
    --------
    >>> from hxlab.pipelines import train
    >>> import numpy as np
    >>> import pandas as pd
    >>> random = np.random.default_rng(0)
    >>> table = pd.DataFrame({"flow": random.uniform(1, 3, 40), "humidity": random.uniform(30, 70, 40)})
    >>> table["duty"] = 60 * table["flow"] ** 0.6 + random.normal(0, 1, 40)
    >>> trained = train(table, targets=["duty"], inputs=["flow"], hidden=2, baselines=False, out="runs/rig")
    >>> trained.surrogate.inputs_
    ['flow']
    """
    settings = Surrogate(
        hidden_layer_sizes=hidden,
        algorithm=algorithm,
        members=members,
        max_epochs=max_epochs,
        goal=goal,
        seed=seed,
        preset=preset,
    ).settings
    check_tuning(tune, trials, folds, settings)
    if prior is not None:
        check_takes_prior(settings)
    if test is not None and (test_fraction is not None or folds is not None):
        raise InputError(
            f"{option('test')} gives the test rows. Leave out {option('test-fraction')} and {option('folds')}."
        )
    named = NamedPrior.of(prior, prior_lacks)
    source = open_source(
        table,
        targets=targets,
        inputs=inputs,
        group=group,
        rows=rows,
        seed=seed,
        read_options=read_options,
        set=set,
        purpose=replace(TRAINING, rows=PRIOR_ROWS, simulator_rows=PRIOR_ROWS) if named else TRAINING,
        prior=named.model if named else None,
    )
    warn_unused("cross-validation tests on every row", test_fraction=None if folds is None else test_fraction)
    # These two say where the training table's rows are, and not how a file is written.
    test_options = replace(read_options or ReadOptions(), sheet=None, last_row=None)
    choices: dict[str, Any] = {
        "test_fraction": test_fraction,
        "folds": folds,
        "single": tune,
        "keeps_tested": preset is not None,
    }
    split = partial(_split, test=test, read_options=test_options, seed=seed, **choices)
    check_split(test_fraction, folds)
    check_source(source, settings, split, test)
    if source.case is None:
        warn_unused("a table is labelled already", workers=workers, scheduler=scheduler)
    identity: dict[str, Any] = {"table": source.digest, "inputs": source.inputs, "targets": source.targets}
    identity |= {
        # A setting that an earlier release lacked counts only if it is used, so that its studies still resume.
        **{name: value for name, value in asdict(settings).items() if value or name not in ("goal", "preset")},
        **({} if test is None else {"test": dataset_digest(read_table(test, test_options).frame)}),
        "group": source.group,
        "test_fraction": test_fraction or TEST_FRACTION,
        "folds": folds,
        "tune": tune,
    }
    guide = _matched(named, source) if named else None
    if guide is not None:
        identity["prior_digest"] = prior_digest(guide, source.known)
    options = JobOptions.under(f"train-{source.name}", out, force=force, workers=workers, scheduler=scheduler)
    check_model_folder(options.out / MODEL_FOLDER)
    with (
        tracked_as(run_name, tags),
        open_job(
            "train",
            options,
            name=source.name,
            writes=[*TRAINING_FILES, *source.writes],
            keeps=source.keeps,
            reads=[*source.reads, test, *(named.files if named else ())],
            identity=identity,
            extend=tune,
            case=source.case,
        ) as job,
    ):
        own_rows = source.collect(options)
        job.keep_case()
        dataset, plan = split(own_rows)
        notes, fit = (
            _log_notes(dataset.notes),
            partial(_fit, dataset, len(plan.splits[0][0]) if plan.keeps_tested else len(dataset.frame)),
        )
        study = _tune(fit, dataset.frame, plan, settings, trials, job.folder) if tune else []
        if study:
            settings = min(study, key=lambda trial: trial.error).settings(settings)
        assessment = assess(partial(fit, settings, prior=guide), dataset.frame, plan, baselines=baselines, seed=seed)
        notes += _log_notes(assessment.surrogate.notes_)
        summary = {
            **summarise(dataset, plan, assessment),
            **prior_summary(assessment.surrogate),
            "notes": notes,
            "trials": len(study),
            "seconds": job.seconds,
        }
        assessment.surrogate.save(job.folder / MODEL_FOLDER)
        report = training_report(Path(dataset.name).name, dataset.frame, assessment, summary, study, source.case)
        job.finish({_PREDICTIONS: predictions(dataset, assessment)}, report, summary, untracked=[_PREDICTIONS])
        track_training(job, identity, dataset.frame, assessment, study)
        job.run.artifacts(job.folder / _TUNING)
        job.run.dataset(source.file_in(job.folder), digest=own_rows.digest, rows=len(own_rows.frame))
        if test is not None:
            path = None if isinstance(test, pd.DataFrame) else test
            job.run.dataset(path, digest=identity["test"], rows=len(assessment.tested), context="testing")
    figures = Figures(training_charts(dataset.frame, assessment))
    return TrainResult(job.folder, job.summary, assessment.surrogate, pd.DataFrame(assessment.errors).T, figures)


def _split(
    dataset: Dataset, /, *, test: PathLike | pd.DataFrame | None, read_options: ReadOptions, **choices: Any
) -> tuple[Dataset, SplitPlan]:
    """Every row, with those of the user's own `test` last, and which of them are tested."""
    if test is None:
        return dataset, plan_splits(dataset, **choices)
    check_enough_rows(dataset.name, count_blocks(row_blocks(dataset.frame, dataset.inputs)), "distinct complete row")
    tested = read_test_rows(test, dataset, read_options)
    both = followed_by(dataset, tested)
    return both, plan_own_test(both, len(dataset.frame), Path(tested.name).name)


def _matched(named: NamedPrior, source: DataSource) -> Prior:
    if source.case is None:
        return named.for_dataset(source.collect(JobOptions(Path())))
    problem = TRAINING.problem(source.case)
    if results := [name for name in source.inputs if name not in problem.space.names]:
        raise InputError(f"{source.name}: with a prior, the inputs must be the case's own, not {quoted(results)}.")
    return named.for_case(source.case, problem, source.inputs, source.targets)


def _fit(dataset: Dataset, saved_rows: int, settings: Settings, rows: Indices, prior: Prior | None = None) -> Surrogate:
    """Only the model that is saved, which learns from so many `saved_rows`, is distilled."""
    surrogate = Surrogate(**asdict(settings)).fit(
        dataset.frame.iloc[rows],
        dataset.inputs,
        dataset.targets,
        dataset.group,
        units=dataset.units,
        failed=dataset.failed,
        origin=dataset.origin,
    )
    if prior is None:
        return surrogate
    return surrogate.guided_by(prior, dataset.frame.iloc[rows], distil=len(rows) == saved_rows)


def _tune(
    fit: Callable[..., Surrogate], frame: pd.DataFrame, plan: SplitPlan, settings: Settings, trials: int, folder: Path
) -> list[Any]:
    from hxlab.surrogates.tuning import tune  # Imports Optuna.

    rows = plan.splits[0][0]
    return tune(partial(fit, rows=rows), frame.iloc[rows], settings, trials=trials, path=folder / _TUNING)


def _log_notes(notes: Sequence[str]) -> list[str]:
    for note in notes:
        logging.getLogger("hxlab").info("%s", note)
    return list(notes)
