"""`calibrate`: fit a case to a log, and write the calibrated case with its held-out errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.loading import Case, load_case, without_calibration
from hxlab.cases.logs.reading import open_log
from hxlab.core.arrays import Indices
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike, write_text
from hxlab.core.progress import task
from hxlab.core.wording import option, suggest
from hxlab.datasets.labelling.ledger import LEDGER_FILES
from hxlab.datasets.tables.options import ReadOptions
from hxlab.engineering.calibration.log import Log
from hxlab.engineering.calibration.parameters import fitted_outputs, is_built_in
from hxlab.engineering.calibration.rater import Rater
from hxlab.engineering.calibration.study import Study, affordable_rows, estimate, validate
from hxlab.engineering.calibration.validation import BY_ROW, MODELS
from hxlab.pipelines.calibration.case_file import calibrated_text
from hxlab.pipelines.calibration.cleaning import Outlook, read_plan, read_prices
from hxlab.pipelines.calibration.report import (
    calibration_report,
    cautions,
    readable_errors,
    readable_parameters,
    verdict,
)
from hxlab.pipelines.job import CASE, Job, JobOptions, JobResult, files_of, open_job

_UNCERTAIN_CASE = "case-uncertain.toml"
_PARAMETERS, _ERRORS, _ROWS = "parameters.csv", "errors.csv", "rows.csv"
_WRITES = (CASE, _UNCERTAIN_CASE, _PARAMETERS, _ERRORS, _ROWS)


@dataclass(frozen=True)
class Calibration(JobResult):
    """What `calibrate` found.

    Attributes
    ----------
    folder : Path
        Where the results are.
    case : Path
        The calibrated case.
    report : Path
        The report.
    parameters : DataFrame
        A row for each fitted input, in SI: its `value`, and the `lower` and `upper` end of its 95 % interval.
    errors : DataFrame
        The held-out RMS error of each model, for each `quantity` and each way of holding rows out.
    rows : DataFrame
        Each row's readings and held-out predictions, and why any of it was `left_out`.
    notes : sequence of str
        The findings in words.
    highlights : sequence of DataFrame
        The parameters and the errors, for reading.
    summary : dict
        The settings and main figures, as in the folder's `summary.json`.
    run_id : str or None
        The MLflow run.
    fouling : dict or None
        If a fouling curve was fitted: its `form`, the `cleanings`, the date on which the duty is `missed` with its
        `missed_interval`, and the `best_interval` in days.

    Examples
    --------
    This continues the example of `calibrate`.

    >>> result.case.name
    'case.toml'
    """

    case: Path
    notes: Sequence[str]
    parameters: pd.DataFrame = field(repr=False)
    errors: pd.DataFrame = field(repr=False)
    rows: pd.DataFrame = field(repr=False)
    highlights: Sequence[pd.DataFrame] = field(repr=False)
    fouling: Mapping[str, Any] | None = None

    _displayed = ("parameters", "errors", "notes", "report")


def calibrate(
    case: PathLike | Case,
    log: PathLike | pd.DataFrame,
    *,
    out: PathLike | None = None,
    fit: str | Sequence[str] = (),
    group: str | None = None,
    fouling: str | None = None,
    cleaned: str | date | Sequence[str | date] = (),
    cleaning_cost: float | str | None = None,
    heat_price: str | None = None,
    columns: Mapping[str, str] | None = None,
    set: Mapping[str, Any] | None = None,
    read_options: ReadOptions | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Calibration:
    """Fit a case's model to measured outlets, duties and pressure drops, and test it on held-out rows.

    Parameters
    ----------
    case : path, name of a built-in case, or Case
        The exchanger that was measured.
    log : path or DataFrame
        A row for each steady run. Columns are named as the case's inputs and outputs, with units in their headers.
    out : path, optional
        The folder to write; by default one under `runs/`.
    fit : str or sequence of str, optional
        The inputs to fit. A built-in exchanger has a usual set; any other model needs them named.
    group : str, optional
        A column, such as the unit or the day, whose values are also held out one at a time.
    fouling : {"constant", "linear", "asymptotic"}, optional
        How the fouling goes in time. By default a log with a clock decides.
    cleaned : str, date or sequence of them, optional
        When the unit was cleaned: dates such as "2026-03-31", or times such as "120 day" for a log with no dates.
        Further cleanings are sought in the log, unless one of these is "none".
    cleaning_cost : float or str, optional
        The cost of one cleaning, in $. With `heat_price` it gives the best interval between cleanings.
    heat_price : str, optional
        The price of the heat that fouling loses, such as "8 $/GJ".
    columns : mapping of str to str, optional
        The header of each input or output that the log names otherwise.
    set : mapping, optional
        Changes to the case, as in `load_case`.
    read_options : ReadOptions, optional
        How to read the table.
    workers : int, optional
        Local processes for a simulator's calls.
    scheduler : str, optional
        The address of a Dask scheduler to send those calls to.
    force : bool, default False
        Replace an earlier calibration in `out`.

    Returns
    -------
    Calibration
        Its `case` is a file that every other function takes.

    Examples
    --------
    >>> from hxlab.pipelines import calibrate, load_case
    >>> rig = load_case("double-pipe", set={"hot.friction_multiplier": 1.5})
    >>> log = rig.evaluate({"hot.flow": [0.4, 0.5, 0.6, 0.7]})[["hot.flow", "pressure_drop_hot"]]
    >>> result = calibrate("double-pipe", log, fit="hot.friction_multiplier")
    >>> result.parameters["value"].round(1).tolist()
    [1.5]
    """
    prices = read_prices(cleaning_cost, heat_price)
    loaded, read = open_log(
        lambda more: without_calibration(load_case(case, set={**(set or {}), **more})), log, columns, read_options
    )
    chosen = list(dict.fromkeys([fit] if isinstance(fit, str) else fit))
    if not fitted_outputs(loaded.nominal.model, read):
        raise InputError(
            f"{read.table.name}: has no measurement to fit, such as an outlet, a duty or a pressure drop. {read.advice}"
        )
    _check_choice(loaded, read, chosen)
    plan = read_plan(
        loaded, read, fouling, [cleaned] if isinstance(cleaned, str | date) else cleaned, priced=bool(prices)
    )
    groups, notes = _groups(read, group), list(read.notes)
    options = JobOptions.under(f"{loaded.name}-calibrated", out, force=force, workers=workers, scheduler=scheduler)
    if not loaded.nominal.model.vectorised and len(rows := affordable_rows(read)) < len(read):
        notes.append(f"To spare calls, {len(rows)} evenly spaced rows of the {len(read):,} were used.")
        read, groups = read.take(rows), None if groups is None else groups[rows]
    reads = [log, *files_of(loaded)]
    with open_job("calibrate", options, name=loaded.name, writes=_WRITES, keeps=LEDGER_FILES, reads=reads) as job:
        with task("Calibrating") as advance, options.model_executor() as executor:
            rater = Rater(loaded.nominal.model, read, chosen, job.folder, executor, afresh=force)
            if rater.ledger is not None:
                rater.ledger.on_call = advance
            study = validate(
                estimate(read, rater, chosen, groups, ranges=[*loaded.nominal.space, *loaded.family], plan=plan)
            )
            outlook = Outlook.of(loaded, study.estimate, prices)
        tables = {_PARAMETERS: study.estimate.parameters, _ERRORS: study.errors, _ROWS: _row_table(study)}
        _save(job, loaded, study, tables, notes, outlook, calls=None if rater.ledger is None else rater.ledger.calls)
    return Calibration(
        job.folder,
        job.summary,
        job.folder / CASE,
        [*notes[len(read.notes) :], *cautions(study), *verdict(loaded, study), *(outlook.sentences if outlook else ())],
        tables[_PARAMETERS],
        tables[_ERRORS],
        tables[_ROWS],
        (readable_parameters(loaded, study), readable_errors(loaded, study)),
        outlook.figures() if outlook else None,
    )


def _groups(log: Log, group: str | None) -> Indices | None:
    if group is None:
        return None
    header = log.headers.get(group) or log.table.resolve(group)
    codes, values = pd.factorize(log.table.with_stray_words()[header], use_na_sentinel=False)
    if len(values) < 2:
        raise InputError(f'{option("group")}: "{header}" is the same in every row, so no group can be held out.')
    return codes


def _row_table(study: Study) -> pd.DataFrame:
    found = study.estimate
    columns = {f"measured_{name}": values for name, values in study.measured.items()}
    for model in MODELS:
        held = study.predictions[BY_ROW][model]
        columns |= {f"{model}_{name}": values for name, values in held.items() if np.isfinite(values).any()}
    rows = pd.DataFrame({"row": found.screening.row_numbers, "left_out": found.screening.reasons})
    log = found.validation.response.log
    if found.curve and log.clock:
        columns |= {
            "fouling": found.curve.seen,
            "fouling_curve": found.curve.cycles.fouling(log.clock.seconds, found.curve.values),
        }
    return rows.join(pd.DataFrame(log.inputs | columns, index=found.rows))


def _save(
    job: Job,
    case: Case,
    study: Study,
    tables: Mapping[str, pd.DataFrame],
    notes: list[str],
    outlook: Outlook | None,
    calls: int | None,
) -> None:
    found = study.estimate
    write_text(job.folder / CASE, calibrated_text(case, study, job.folder))
    write_text(job.folder / _UNCERTAIN_CASE, calibrated_text(case, study, job.folder, uncertain=True))
    settings = {
        "case": case.name,
        "log": found.validation.response.log.table.name,
        "fit": list(found.parameters["parameter"]),
        "networks": list(dict.fromkeys(residual.output for residual in study.residuals)),
        "physics_revision": case.nominal.model.revision,
    }
    counts = {"rows": len(found.screening.row_numbers), "rows_fitted": int(found.validation.fitted.used.any(0).sum())}
    counts["rows_with_faults"] = int((found.screening.reasons != "").sum())
    counts |= {} if calls is None else {"simulator_calls": calls}
    results = {"parameters": found.parameters.to_dict("records"), "errors": study.errors.to_dict("records")}
    words = {
        "fouling": outlook.figures() if outlook else None,
        "dead_sensors": list(found.screening.dead),
        "notes": [*notes, *cautions(study), *verdict(case, study), *(outlook.sentences if outlook else ())],
        "seconds": job.seconds,
    }
    job.finish(tables, calibration_report(case, study, notes, outlook), settings | counts | results | words)
    job.run.artifacts(job.folder / _UNCERTAIN_CASE)
    job.run.parameters(settings)
    job.run.metrics(counts | {f"fitted/{name}": value for name, value in found.values.items()})
    for row in results["errors"]:
        job.run.metrics({f"held_out/{row['held_out']}/{row['quantity']}/{model}": row[model] for model in MODELS})


def _check_choice(case: Case, log: Log, names: Sequence[str]) -> None:
    """Refuse inputs that cannot be fitted."""
    declared, flag = {item.name: item for item in case.nominal.model.inputs}, option("fit")
    if not names and not is_built_in(case.nominal.model):
        real = [name for name, item in declared.items() if item.kind != "text" and name not in log.inputs]
        raise InputError(f"{case.name}: name the inputs to fit with {flag}. They may be: {', '.join(real) or 'none'}.")
    for name in names:
        if name not in declared:
            raise InputError(f'{flag}: {case.name} has no input "{name}". {suggest(name, declared)}')
        if name in log.inputs:
            raise InputError(f"{flag}: {name} is a column of the log, so it is known. Fit another input.")
        if declared[name].kind != "real" or declared[name].choices:
            advice = " If it need not be whole, write it with a decimal point in the case." if case.simulated else ""
            raise InputError(f"{flag}: {name} takes only certain values, so it cannot be fitted.{advice}")
        if log.design[name] != log.design[name]:
            raise InputError(f"{flag}: {name} needs a first guess. Give it one in the case, or with {option('set')}.")
