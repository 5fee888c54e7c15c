"""The noise studies: test error against irrelevant inputs, noisy inputs and noisy targets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.core.checks import check_choice, check_number
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.wording import option
from hxlab.datasets.tables.options import ReadOptions
from hxlab.experiments.cross_validation.plan import Plan
from hxlab.experiments.cross_validation.runner import Runner
from hxlab.experiments.cross_validation.study import TRIALS, Study, open_study
from hxlab.experiments.noise.curves import INPUTS, IRRELEVANT, STUDIES, TARGETS, DosePoint, plan_curves, plan_points
from hxlab.experiments.noise.levels import describe_levels, read_levels
from hxlab.experiments.noise.report import conclusions, noise_report
from hxlab.pipelines.data.source import DataSource, TableOrCase, as_list, open_source
from hxlab.pipelines.job import JobOptions

CURVES = "noise.csv"
_LEAST_SIZE = 8


@dataclass(frozen=True)
class NoiseStudy:
    """What `study_noise` found, and the folder that holds the evidence."""

    folder: Path
    curves: pd.DataFrame
    """The rows of noise.csv: one for each kind of disturbance, dose, algorithm, training size and target."""
    conclusions: Sequence[str]
    leaks: Sequence[str]
    run_id: str | None = None
    """The MLflow run; None if the store could not be used."""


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
    """Measure how the test error of plain LM and of Bayesian regularisation grows as the data are spoiled.

    `studies` picks from "irrelevant", "inputs" and "targets". `added` counts the irrelevant inputs. `noise` gives a
    column's standard deviation, as 0.5, "0.5 K" or "2%", and `doses` multiply it. `sizes` repeats everything with
    so many training rows.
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
    with open_study("noise", source, plan, place, writes=[CURVES], options=options) as study:
        # Absolute noise can take a value below zero, where it has no logarithm.
        unlogged = [name for name, level in (on_inputs | on_targets).items() if level.basis == "absolute"]
        runner = study.runner(separate_targets=False, unlogged=unlogged)
        available = round(sum(len(training) for training, _ in study.splits) / len(study.splits))
        limits: dict[int, int | None] = {size: size for size in sizes if size < available}
        if len(limits) < max(len(sizes), 1):
            limits[available] = None
        result = _measure(study, runner, plan_points(curves, source.inputs, limits), wording)
    return replace(result, run_id=study.run.run_id)


def _series(name: str, given: Iterable[Any] | None, default: Sequence[Any], *, kind: Any, below: float) -> list[Any]:
    """Rising, distinct doses without 0, which every curve has anyway."""
    values = [] if given is None else list(given)
    for value in values:
        check_number(name, value, kind=kind, least=0, below=below)
    if values and not any(values):
        raise InputError(f"--{name} needs a value above zero; 0 is always measured.")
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


def _measure(study: Study, runner: Runner, points: Sequence[DosePoint], wording: Mapping[str, str]) -> NoiseStudy:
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
    sentences = conclusions(curves)
    report = noise_report(study, runner, curves, sentences, wording)
    study.finish({CURVES: curves, TRIALS: trials}, report, {"noise": wording, "conclusions": sentences})
    return NoiseStudy(study.folder, curves, sentences, [leak.message for leak in study.leaks])
