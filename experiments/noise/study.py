"""The noise studies: test error against irrelevant inputs, noisy inputs and noisy targets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import pandas as pd

from hxlab.core.checks import as_list, check_choice, check_number
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.wording import option
from hxlab.datasets.tables.options import ReadOptions
from hxlab.experiments.cross_validation.plan import Plan
from hxlab.experiments.cross_validation.runner import Runner
from hxlab.experiments.cross_validation.study import TRIALS, Study, open_study
from hxlab.experiments.cross_validation.trial import Variant
from hxlab.experiments.noise.curves import (
    BAYESIAN,
    INPUTS,
    IRRELEVANT,
    STUDIES,
    TARGETS,
    DosePoint,
    plan_curves,
    plan_points,
)
from hxlab.experiments.noise.disturbances import Level, MeasurementNoise
from hxlab.experiments.noise.levels import describe_levels, read_levels
from hxlab.experiments.noise.ranking import rank_inputs, ranking_sentences
from hxlab.experiments.noise.report import conclusions, noise_report
from hxlab.pipelines.data.source import DataSource, TableOrCase, open_source
from hxlab.pipelines.job import JobOptions, JobResult

CURVES = "noise.csv"
RANKING = "ranking.csv"
_LEAST_SIZE = 8


@dataclass(frozen=True)
class NoiseStudy(JobResult):
    """What `study_noise` found.

    Attributes
    ----------
    folder : Path
        The folder that holds the results.
    curves : DataFrame
        The rows of `noise.csv`, one for each `study`, `kind`, `dose`, `algorithm`, `training_rows` and `target`. Each
        has the `error`, its `ratio` to the error at dose 0, and their intervals.
    ranking : DataFrame
        The rows of `ranking.csv`: for each `target`, the `factor` by which each `input`'s noise alone multiplies its
        error, the most harmful first. It is empty without the study "inputs".
    conclusions : list of str
        The findings in words.
    leaks : list of str
        A warning for each target that follows almost exactly from a few other columns, which may be results themselves.
    summary : dict
        The settings and main figures, as in the folder's `summary.json`.
    report : Path
        The HTML report, which opens offline.
    run_id : str or None
        The job's MLflow run, or None if the store could not be used.

    Examples
    --------
    This continues the example of `study_noise`. A noisy flow meter raises the error of both algorithms.

    >>> (study.curves.query("kind == 'prediction' and dose == 2")["ratio"] > 1).tolist()
    [True, True]
    """

    curves: pd.DataFrame
    ranking: pd.DataFrame
    conclusions: Sequence[str]
    leaks: Sequence[str]

    _displayed = ("conclusions", "leaks", "ranking", "report")


def study_noise(
    table: TableOrCase,
    targets: Sequence[str] | None = None,
    inputs: Sequence[str] | None = None,
    *,
    studies: Sequence[str] | None = None,
    added: Sequence[int] | None = None,
    noise: Mapping[str, float | str] | None = None,
    doses: Sequence[float] | None = None,
    sizes: Sequence[int] | None = None,
    group: str | None = None,
    rows: int | None = None,
    hidden: int | Sequence[int] | None = None,
    max_epochs: int | None = None,
    folds: int = 10,
    repeats: int = 1,
    confidence: float = 0.95,
    seed: int = 0,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    read_options: ReadOptions | None = None,
    set: Mapping[str, Any] | None = None,
) -> NoiseStudy:
    """Measure how the test error grows as needless inputs and noise are added to the data.

    Plain Levenberg-Marquardt is compared with Bayesian regularisation, and the inputs are ranked by the harm that their
    noise does alone. An interrupted study resumes when it is started again.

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
    studies : list of str, optional
        Which studies to run: "irrelevant" adds needless inputs, and "inputs" and "targets" add noise to those columns.
        By default all three are run.
    added : list of int, optional
        The numbers of needless inputs to add. By default they are 1, 2, 4 and 8.
    noise : mapping, optional
        The standard deviation of the noise in some columns: a number in the column's own unit, a quantity such as
        "0.5 K", or a share of each value such as "2%". If you name an input the other inputs stay clean, and likewise
        for targets. Otherwise each numeric column gets 5 % of its standard deviation.
    doses : list of float, optional
        The factors by which that noise is multiplied. By default they are 0.5, 1, 2 and 4.
    sizes : list of int, optional
        Repeat everything with each of these numbers of training rows. By default all the training rows are used.
    group : str, optional
        A column, such as the fluid or the test day, whose groups of rows are held out whole. The errors are then those
        for a group that was never seen.
    rows : int, optional
        How many designs of a case to rate (by default 300), or how many rows to draw from a table (by default all).
    hidden : int or list of int, optional
        The width of each hidden layer. By default there is one layer of 4 to 15 units, according to the number of rows.
    max_epochs : int, optional
        The most epochs for each network. The default is 200.
    folds : int, default 10
        The number of folds of the cross-validation. All the networks that are compared share the same splits.
    repeats : int, default 1
        How many times the cross-validation is repeated, with the rows shuffled anew.
    confidence : float, default 0.95
        The level of the intervals.
    seed : int, default 0
        The seed of every random draw. The same seed gives the same result.
    out : path, optional
        The folder to write. By default it is `runs/noise-<name>`.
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

    Returns
    -------
    NoiseStudy
        The error at each dose, the conclusions in words, and where they were written.

    Examples
    --------
    >>> from hxlab.experiments import study_noise
    >>> import numpy as np
    >>> import pandas as pd
    >>> random = np.random.default_rng(0)
    >>> table = pd.DataFrame({"flow": random.uniform(1, 3, 40), "humidity": random.uniform(30, 70, 40)})
    >>> table["duty"] = 60 * table["flow"] ** 0.6 + random.normal(0, 1, 40)
    >>> study = study_noise(
    ...     table, ["duty"], studies=["inputs"], noise={"flow": "5%"}, doses=[2], folds=3, max_epochs=20, workers=1
    ... )
    >>> sorted(set(study.curves["kind"]))
    ['prediction', 'training']
    """
    studies = as_list(studies) or list(STUDIES)
    for name in studies:
        check_choice("study", name, STUDIES)
    added = _series("added", added, (1, 2, 4, 8), kind=Integral, below=201)
    doses = _series("dose", doses, (0.5, 1, 2, 4), kind=Real, below=1e6)
    plan = Plan(hidden=hidden, max_epochs=max_epochs, folds=folds, repeats=repeats, confidence=confidence, seed=seed)
    source = open_source(
        table, targets=targets, inputs=inputs, group=group, rows=rows, seed=seed, read_options=read_options, set=set
    )
    plan.check(source, extra_inputs=max(added) if IRRELEVANT in studies else 0)
    sizes = _checked_sizes(sizes, source)
    on_inputs, on_targets = read_levels(source, noise or {})
    curves = plan_curves(studies, added=added, doses=doses, on_inputs=on_inputs, on_targets=on_targets)
    if not curves:
        raise InputError(
            f"{source.name}: every input is a category, so none can carry noise. Choose another {option('study')}."
        )
    wording = {INPUTS: describe_levels(on_inputs, source.units), TARGETS: describe_levels(on_targets, source.units)}
    options = {"studies": studies, "added": added, "doses": doses, "sizes": sizes, "noise": wording}
    place = JobOptions.under(f"noise-{source.name}", out, workers=workers, scheduler=scheduler, force=force)
    with open_study("noise", source, plan, place, writes=[CURVES, RANKING], options=options) as study:
        # Absolute noise can take a value below zero, where it has no logarithm.
        unlogged = [name for name, level in (on_inputs | on_targets).items() if level.basis == "absolute"]
        runner = study.runner(separate_targets=False, unlogged=unlogged)
        available = round(sum(len(training) for training, _ in study.splits) / len(study.splits))
        limits: dict[int, int | None] = {size: size for size in sizes if size < available}
        if len(limits) < max(len(sizes), 1):
            limits[available] = None
        clean = Variant(tuple(source.inputs), BAYESIAN, limits[max(limits)])
        ranking = _rank(study, runner, clean, on_inputs if INPUTS in studies else {})
        return _measure(study, runner, plan_points(curves, source.inputs, limits), ranking, wording)


def _series(name: str, given: Iterable[Any] | None, default: Sequence[Any], *, kind: Any, below: float) -> list[Any]:
    """Rising, distinct doses without 0, which every curve has anyway."""
    values = [] if given is None else list(given)
    for value in values:
        check_number(name, value, kind=kind, least=0, below=below)
    if values and not any(values):
        raise InputError(f"{option(name)} needs a value above zero; 0 is always measured.")
    return sorted({(int if kind is Integral else float)(value) for value in values or default if value})


def _checked_sizes(given: Iterable[int] | None, source: DataSource) -> list[int]:
    sizes = [] if given is None else list(given)
    for size in sizes:
        check_number("size", size, kind=Integral, least=_LEAST_SIZE)
        if size > len(source.known):
            raise InputError(
                f"{option('size')} {size} is more than the {len(source.known)} rows that {source.name} has."
            )
    return sorted(set(map(int, sizes)))


def _rank(study: Study, runner: Runner, clean: Variant, levels: Mapping[str, Level]) -> pd.DataFrame:
    if not levels:
        return pd.DataFrame()
    alone = {
        name: replace(clean, disturbance=MeasurementNoise("prediction", {name: level}, 1.0))
        for name, level in levels.items()
    }
    runner.run([clean, *alone.values()], "Spoiling each input alone")
    noisy = {name: runner.errors(variant) for name, variant in alone.items()}
    ranking = rank_inputs(runner.errors(clean), noisy, test_share=1 / study.folds, confidence=study.plan.confidence)
    study.run.metrics({f"noise factor/{row.target}/{row.input}": row.factor for row in ranking.itertuples()})
    return ranking


def _measure(
    study: Study, runner: Runner, points: Sequence[DosePoint], ranking: pd.DataFrame, wording: Mapping[str, str]
) -> NoiseStudy:
    runner.run([point.variant for point in points], "Training on disturbed data")
    options = {"test_share": 1 / study.folds, "confidence": study.plan.confidence}
    measured = [list(point.measure(runner, **options)) for point in points]
    curves = pd.DataFrame([row for rows in measured for row in rows])
    for name, (point, rows) in {
        point.name: (point, rows) for point, rows in zip(points, measured, strict=True)
    }.items():
        child = study.run.child(name)
        child.parameters(point.cells if point.dose else {**point.cells, "study": "none", "kind": "none"})
        for row in rows:
            child.metrics(
                {f"{key}/{row['target']}": row[key] for key in ("error", "error_lower", "error_upper", "ratio")}
            )
    trials = pd.concat(pd.DataFrame([point.cells]).merge(runner.tidy(point.variant), how="cross") for point in points)
    tables, sentences = {CURVES: curves, TRIALS: trials}, conclusions(curves)
    if len(ranking):
        tables[RANKING], sentences = ranking, [*sentences[:-1], *ranking_sentences(ranking), sentences[-1]]
    report = noise_report(study, runner, curves, ranking, wording)
    summary = study.finish(tables, report, {"noise": wording, "conclusions": sentences})
    return NoiseStudy(study.folder, summary, curves, ranking, sentences, [leak.message for leak in study.leaks])
