"""Curves and maps: a case rated over one or two inputs, at a fixed size or at a fixed duty."""

import itertools
import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from hxlab.cases.as_built import as_built, load_as_built
from hxlab.cases.loading import Case, load_case
from hxlab.cases.requirement import requires_duty, with_requirement
from hxlab.cases.section import Section
from hxlab.core.arrays import Value
from hxlab.core.batch import OK
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.progress import task
from hxlab.core.variables import Choice, DesignSpace, Real
from hxlab.core.wording import option, suggest
from hxlab.datasets.labelling.ledger import LEDGER_FILES, Ledger
from hxlab.engineering.sizing import solve_length
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.physics.two_stream.process import REQUIREMENTS
from hxlab.pipelines.job import JobOptions, JobResult, files_of, open_job
from hxlab.pipelines.sweep.axes import SweepAxis, sweep_axis
from hxlab.pipelines.sweep.report import FEASIBLE, SweepPlan, readable_table, sweep_notes, sweep_report

_TABLE = "sweep.csv"
_MOST_DESIGNS = 100_000
_MOST_SIZED_DESIGNS = 10_000
_FEWEST_CHARTS = 4
_HELD_TOLERANCE = 1e-3
# By whether the model is vectorised, then by the number of inputs.
_DEFAULT_POINTS = {True: (25, 21), False: (9, 5)}


@dataclass(frozen=True)
class SweepResult(JobResult):
    """What `sweep_case` found.

    Attributes
    ----------
    folder : Path
        The folder that holds the results.
    report : Path
        The HTML report, which opens offline.
    notes : list of str
        What you should know about the results, such as the model's caveats.
    table : DataFrame
        The rows of `sweep.csv`, one for each design, in SI.
    highlights : DataFrame
        The main columns of that table, in the case's units.
    summary : dict
        The settings and main figures, as in the folder's `summary.json`.
    run_id : str or None
        The job's MLflow run, or None if the store could not be used.

    Examples
    --------
    This continues the example of `sweep_case`.

    >>> sweep.report.as_posix()
    'runs/fire-tube-sweep-length/report.html'
    """

    notes: Sequence[str]
    table: pd.DataFrame = field(repr=False)
    highlights: pd.DataFrame = field(repr=False)

    _displayed = ("highlights", "notes", "report")


def sweep_case(
    case: PathLike | Case,
    *,
    vary: str | Sequence[str] | Mapping[str, Any],
    points: int | None = None,
    hold: str | None = None,
    outputs: str | Sequence[str] = (),
    set: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> SweepResult:
    """Rate a case over a range of one or two inputs, and write `sweep.csv` and a report.

    Parameters
    ----------
    case : path, str or Case
        A case file, the name of a built-in case, or a case that `load_case` has read.
    vary : str, list of str or mapping
        One or two inputs. Each is a text such as "length=2:6 m", "hot.flow=0.1:10 kg/s:log" or "layout=30,90", or a
        bare name. A bare name takes the case's range or, for a fixed input, its choices or a range around its value. A
        mapping gives a list of values for each name.
    points : int, optional
        The number of values in each range. The default is 25 for one input and 21 for two, or 9 and 5 for your own
        simulator.
    hold : str, optional
        An output to keep constant by solving for each design's length, such as "duty=60 kW". A bare name keeps the
        value of the case's own design.
    outputs : str or list of str, optional
        The outputs to draw, which by default are the objectives and constraints. The table holds every output.
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.
    out : path, optional
        The folder to write. By default it is under `runs/`, and is named after the case and the inputs.
    workers : int, optional
        How many local processes call the model. By default there is one.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster then does the work in place of local processes.
    force : bool, default False
        Replace earlier results in `out`. Only the files that this job writes are deleted.

    Returns
    -------
    SweepResult
        The table of designs, and where it and the report were written.

    Examples
    --------
    >>> from hxlab.pipelines import sweep_case
    >>> sweep = sweep_case("fire-tube", vary="length=2:6 m", points=3)
    >>> sweep.table["length"].tolist()
    [2.0, 4.0, 6.0]
    """
    plan = _plan(
        load_case(case, set=set) if hold else load_as_built(case, set),
        vary,
        points,
        hold,
        [outputs] if isinstance(outputs, str) else outputs,
    )
    swept = {axis.name: list(axis.values) for axis in plan.axes}
    label = re.sub(r"[^\w.-]", "_", "-".join([plan.case.name, "sweep", *swept]))
    options = JobOptions.under(label, out, force=force, workers=workers, scheduler=scheduler)
    with open_job(
        "sweep", options, name=plan.case.name, writes=[_TABLE], keeps=LEDGER_FILES, reads=files_of(plan.case)
    ) as job:
        folder, run, table = job.folder, job.run, _rate(plan, options)
        counts = {"designs": len(table), "failed": int((table["status"] != OK).sum())}
        if FEASIBLE in table:
            counts["within limits"] = int(table[FEASIBLE].sum())
        measures = {**counts, "seconds": job.seconds}
        report = sweep_report(plan, table, {name.capitalize(): value for name, value in measures.items()})
        fixed = {name: value for name, value in plan.design.items() if name not in plan.varied and value == value}
        settings = {"case": plan.case.name, "vary": swept, "hold": dict([plan.held] if plan.held else [])}
        measures = {name.replace(" ", "_"): value for name, value in measures.items()}
        job.finish({_TABLE: table}, report, {**settings, "fixed": fixed, **measures})
        run.parameters({**settings, **{f"fixed/{name}": value for name, value in fixed.items()}})
        run.metrics(measures)
        for name in plan.shown:
            run.curve(f"sweep/{name}", table[name])
    return SweepResult(folder, job.summary, sweep_notes(plan, table), table, readable_table(plan, table))


def _plan(case: Case, vary: Any, points: int | None, hold: str | None, outputs: Sequence[str]) -> SweepPlan:
    axes = _axes(case, vary, points)
    # With a length to solve for, every point is a new unit.
    case = case if hold else as_built(case, [axis.name for axis in axes])
    design = case.design()
    model, swept = case.nominal.model, {axis.name for axis in axes}
    if isinstance(model, TwoStreamExchanger) and swept & set(REQUIREMENTS) and not requires_duty(model, design):
        case = replace(case, problem=with_requirement(case.problem))
    held = None if hold is None else _held(case, hold, design, axes)
    designs, most = math.prod(len(axis.values) for axis in axes), _MOST_SIZED_DESIGNS if held else _MOST_DESIGNS
    if designs > most:
        raise InputError(f"This sweep has {designs:,} designs, but the limit is {most:,}. Lower {option('points')}.")
    plan = SweepPlan(case, axes, design, held, _shown(case, outputs, held))
    if middling := [item.name for item in case.problem.space if item.name not in plan.varied and item.count > 1]:
        values = ", ".join(plan.text(name, design[name]) for name in middling)
        logging.getLogger("hxlab").info(
            f"Searched in this case, so taken at mid-range: %s. Fix them with {option('set')}.", values
        )
    return plan


def _axes(case: Case, vary: Any, points: int | None) -> list[SweepAxis]:
    if isinstance(vary, Mapping):
        wanted = list(vary.items())
    else:
        texts = (text.partition("=") for text in ([vary] if isinstance(vary, str) else vary))
        wanted = [(name.strip(), values if equals else None) for name, equals, values in texts]
    if len(wanted) not in (1, 2) or len(dict(wanted)) != len(wanted):
        example = [*case.problem.space.names, case.problem.model.inputs[-1].name][0]
        raise InputError(f"A sweep needs one input or two different ones, such as {option('vary', example)}.")
    if points is None:
        points = _DEFAULT_POINTS[case.problem.model.vectorised][len(wanted) - 1]
    if not isinstance(points, int) or not 2 <= points <= _MOST_DESIGNS:
        raise InputError(f"{option('points')} must be a whole number from 2 to {_MOST_DESIGNS:,}, not {points}.")
    return [sweep_axis(case, name, values, points=points) for name, values in wanted]


def _held(case: Case, hold: str, design: Mapping[str, Value], axes: Sequence[SweepAxis]) -> tuple[str, float]:
    model = case.problem.model
    name, equals, value = (part.strip() for part in hold.partition("="))
    if model.length_input is None:
        raise InputError(
            f"{option('hold')}: the model of {case.name} has no length to solve for. Leave {option('hold')} out."
        )
    if any(axis.name == model.length_input for axis in axes):
        raise InputError(
            f"{option('hold')} solves for {model.length_input}, so that cannot be swept too. Vary another input."
        )
    _check_output(case, name, option("hold"))
    if equals:
        return name, Section({name: value}, option("hold")).number(name, case.unit_of(name))
    own = model.evaluate(design)
    if not own.ok[0]:
        raise InputError(f'{option("hold")}: the case\'s own design fails ({own.reason[0]}). Write "{name}=VALUE".')
    return name, float(own.outputs[name][0])


def _check_output(case: Case, name: str, option: str) -> None:
    known = [output.name for output in case.problem.model.outputs]
    if name not in known:
        raise InputError(f'{option}: {case.name} has no output "{name}". {suggest(name, known)}')


def _shown(case: Case, asked: Sequence[str], held: tuple[str, float] | None) -> list[str]:
    """The outputs asked for; or else the objectives and constraints, filled up with the model's first outputs."""
    problem = case.problem
    for name in asked:
        _check_output(case, name, option("output"))
    known = [output.name for output in problem.model.outputs if not held or output.name != held[0]]
    goals = [name for name in problem.responses if name in known]
    default = list(dict.fromkeys([*goals, *known]))[: max(len(goals), _FEWEST_CHARTS)]
    return ([str(problem.model.length_input)] if held else []) + list(dict.fromkeys(asked or default))


def _rate(plan: SweepPlan, options: JobOptions) -> pd.DataFrame:
    model, swept = plan.case.problem.model, [axis.name for axis in plan.axes]
    designs = pd.DataFrame(itertools.product(*(axis.values for axis in plan.axes)), columns=swept)
    variables = [Choice(axis.name, axis.values) for axis in plan.axes]
    fixed = {name: value for name, value in plan.design.items() if name not in swept}
    problem = replace(plan.case.problem, space=DesignSpace(variables), fixed=fixed, ties=())
    with task("Sweeping", len(designs)) as advance, options.model_executor() as executor:
        if plan.held:
            length = str(model.length_input)
            screened = problem.screen(designs)
            designs[length] = solve_length(model, problem.columns(designs), *plan.held)
            problem = replace(problem, space=DesignSpace([*variables, Real(length, 0, 1)]))
        # Only a slow model's calls are worth keeping on disk for a sweep that is interrupted.
        ledger = Ledger(problem, None if model.vectorised else options.out, executor, afresh=options.force)
        ledger.on_call = advance
        table = ledger.label(designs, round=0).drop(columns=["round", "seconds"])
    if plan.held:
        unreached = pd.Series(screened.reason).where(~screened.ok, f"no {length} gives {plan.text(*plan.held)}")
        table["reason"] = table["reason"].where(designs[length].notna(), unreached)
    if not (table["status"] == OK).any():
        raise InputError(f"{plan.case.name}: no design of this sweep can be rated: {table['reason'].iloc[0]}")
    if problem.constraints or plan.case.problem.ties:
        whole = table.join(pd.DataFrame({name: fixed[name] for name in fixed if name not in table}, index=table.index))
        # An output that is held at its limit lands on either side of it, by the solver's tolerance.
        table[FEASIBLE] = (table["status"] == OK) & (problem.violation(whole) <= (_HELD_TOLERANCE if plan.held else 0))
        for tie in plan.case.problem.ties:
            table[FEASIBLE] &= tie.shortfall(whole) == 0
    return table
