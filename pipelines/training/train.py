"""From a table to a folder with a surrogate, its test errors and its report."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.arrays import Indices
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.folders import REPORT, SUMMARY, output_folder, write_summary
from hxlab.datasets.tables.names import distinct
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.selection import Selection, select
from hxlab.datasets.tables.table import Table
from hxlab.datasets.tables.writer import write_table
from hxlab.pipelines.tracking.tracker import TrackedRun, dataset_digest, track
from hxlab.pipelines.training.assessment import Assessment, assess
from hxlab.pipelines.training.mlflow_model import log_model
from hxlab.pipelines.training.report import training_report
from hxlab.pipelines.training.splitting import SplitPlan, check_enough_rows, plan_splits
from hxlab.surrogates.evaluation.leaks import find_leaks
from hxlab.surrogates.network import check_size
from hxlab.surrogates.settings import Settings, check_number
from hxlab.surrogates.storage import MODEL_FOLDER
from hxlab.surrogates.surrogate import Surrogate
from hxlab.surrogates.transforms.encoding import Encoding

_PREDICTIONS = "predictions.csv"
_TUNING = "tuning.json"
_LOW_COVERAGE = 80


@dataclass(frozen=True)
class TrainResult:
    """A finished training. `errors` has a row for each target, measured on the test rows."""

    folder: Path
    surrogate: Surrogate = field(repr=False)
    errors: pd.DataFrame
    summary: dict[str, Any] = field(repr=False)

    @property
    def report(self) -> Path:
        """The path of the HTML report."""
        return self.folder / REPORT


def train(
    table: PathLike | pd.DataFrame,
    targets: Sequence[str],
    inputs: Sequence[str] | None = None,
    *,
    out: PathLike | None = None,
    group: str | None = None,
    test_fraction: float = 0.15,
    folds: int | None = None,
    hidden: int | Sequence[int] | None = None,
    algorithm: str = "auto",
    members: int = 5,
    max_epochs: int | None = None,
    tune: bool = False,
    trials: int = 20,
    baselines: bool = True,
    seed: int = 0,
    force: bool = False,
    read_options: ReadOptions | None = None,
) -> TrainResult:
    """Train a surrogate of `targets`, test it on held-out rows, and write it to `out` with a report.

    `group` holds out whole groups of rows. `folds` tests on every row by cross-validation, in place of
    `test_fraction`. `tune` runs `trials` of a resumable study over width, depth and regularisation.
    """
    settings = Surrogate(
        hidden_layer_sizes=hidden, algorithm=algorithm, members=members, max_epochs=max_epochs, seed=seed
    ).settings
    _check_tuning(tune, trials, folds, settings)
    source = read_table(table, read_options)
    group = None if group is None else source.resolve(group)
    selection = _select(source, targets, inputs, group, settings)
    plan = plan_splits(source.name, selection, group=group, test_fraction=test_fraction, folds=folds, seed=seed)
    options: dict[str, Any] = {"table": dataset_digest(selection.frame), "inputs": selection.inputs}
    options |= {"targets": selection.targets, **asdict(settings)}
    options |= {"group": group, "test_fraction": test_fraction, "folds": folds, "tune": tune}
    name = "table" if isinstance(table, pd.DataFrame) else Path(table).stem
    fit = partial(_fit, selection, group, source.units)
    with (
        output_folder(
            Path("runs", f"train-{name}") if out is None else out,
            command="train",
            writes=(MODEL_FOLDER, _PREDICTIONS, _TUNING),
            identity=options,
            force=force,
            extend=tune,
        ) as folder,
        track("train", name=name, folder=folder) as run,
    ):
        notes = _log_notes([*source.notes, *selection.notes])
        study = _tune(fit, selection.frame, plan, settings, trials, folder) if tune else []
        if study:
            settings = min(study, key=lambda trial: trial.error).settings(settings)
        assessment = assess(partial(fit, settings), selection.frame, plan.splits, baselines=baselines, seed=seed)
        notes += _log_notes(assessment.surrogate.notes_)
        summary = {**_summarise(source, selection, plan, assessment), "notes": notes, "trials": len(study)}
        assessment.surrogate.save(folder / MODEL_FOLDER)
        write_table(_predictions(source, selection, assessment), folder / _PREDICTIONS)
        training_report(Path(source.name).name, selection.frame, assessment, summary, study).save(folder / REPORT)
        summary = write_summary(folder, "train", summary)
        _track(run, folder, options, assessment, study)
    return TrainResult(folder, assessment.surrogate, pd.DataFrame(assessment.errors).T, summary)


def _check_tuning(tune: bool, trials: int, folds: int | None, settings: Settings) -> None:
    check_number("trials", trials, kind=Integral, least=1)
    if tune and folds is not None:
        raise InputError("--tune would see the rows that --folds tests on, and flatter the errors. Use one of them.")
    if tune and settings != replace(settings, hidden_layer_sizes=None, algorithm="auto"):
        raise InputError("--tune chooses the layers and the algorithm itself. Leave out --hidden and --algorithm.")


def _select(
    source: Table, targets: Sequence[str], inputs: Sequence[str] | None, group: str | None, settings: Settings
) -> Selection:
    if not targets:
        raise InputError("Name at least one column to predict, with --target.")
    check_enough_rows(source.name, len(source.frame))
    selection = select(source, targets, inputs, keep=[] if group is None else [group])
    if settings.hidden_layer_sizes:
        check_size((Encoding.fit(selection.frame, selection.inputs).width, *settings.hidden_layer_sizes, 1))
    return selection


def _fit(
    selection: Selection, group: str | None, units: Mapping[str, str], settings: Settings, rows: Indices
) -> Surrogate:
    frame = selection.frame.iloc[rows]
    return Surrogate(**asdict(settings)).fit(frame, selection.inputs, selection.targets, group, units=units)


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


def _summarise(source: Table, selection: Selection, plan: SplitPlan, assessment: Assessment) -> dict[str, Any]:
    # The columns that were not chosen can still give a leak away.
    leaks = find_leaks(source.frame.iloc[selection.positions], selection.inputs, selection.targets)
    warnings = [leak.message for leak in leaks] + _doubts(assessment)
    for warning in warnings:
        logging.getLogger("hxlab").warning("%s", warning)
    return {
        "table": source.name,
        "inputs": selection.inputs,
        "targets": selection.targets,
        "rows": {"train": len(assessment.trained), "test": len(assessment.tested)},
        "split": plan.description,
        "errors": assessment.errors,
        "rmse_by_model": assessment.rivals,
        "verdicts": assessment.verdicts(),
        "networks": {target: ensemble.describe() for target, ensemble in assessment.surrogate.stored.ensembles.items()},
        "leaks": [asdict(leak) for leak in leaks],
        "warnings": warnings,
    }


def _doubts(assessment: Assessment) -> list[str]:
    doubts, rows = [], len(assessment.tested)
    for target, errors in assessment.errors.items():
        if errors["r2"] <= 0:
            doubts.append(f'On the test rows, the model predicts "{target}" no better than their mean would.')
        elif errors["coverage"] < min(_LOW_COVERAGE, 90 - 60 / np.sqrt(rows)):
            doubts.append(f'The 90 % intervals of "{target}" held only {errors["coverage"]:.0f} % of the test rows.')
    return doubts


def _predictions(source: Table, selection: Selection, assessment: Assessment) -> pd.DataFrame:
    """Every row with its side of the split. A test row has the prediction of a model that did not see it."""
    frame, tested = selection.frame, assessment.tested
    seen = frame.drop(index=tested.index)
    predicted = pd.concat([tested, *([assessment.surrogate.predict(seen)] if len(seen) else [])]).sort_index()
    fold = predicted.pop("fold")
    sides = np.where(fold.isna(), "train", "test") if len(seen) else "fold " + fold.astype(str)
    places = pd.DataFrame({"table_row": source.row_numbers[selection.positions], "split": sides})
    table = pd.concat([places, frame, predicted], axis=1)
    return table.set_axis(distinct(list(table.columns)), axis=1)


def _track(run: TrackedRun, folder: Path, options: Mapping[str, Any], assessment: Assessment, study: list[Any]) -> None:
    run.parameters({**options, **asdict(assessment.surrogate.settings)})
    for target, errors in assessment.errors.items():
        run.metrics({f"{measure}/{target}": value for measure, value in errors.items()})
        run.metrics({f"rmse of {name}/{target}": value for name, value in assessment.rivals.get(target, {}).items()})
        for curve in ("train", "validation"):
            run.curve(f"{curve} loss/{target}", assessment.surrogate.curves_[target][0][curve])
    for trial in study:
        child = run.child(f"trial {trial.number}")
        child.parameters(trial.parameters or {"algorithm": "auto"})
        child.metrics({"validation_error": trial.error})
    run.artifacts(folder / REPORT, folder / SUMMARY, folder / _TUNING)
    log_model(run, folder / MODEL_FOLDER)
