"""Choosing one design from a finished run. Only its folder is read, so no simulator is needed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.cases.loading import case_from
from hxlab.cases.requirement import MEETS_REQUIREMENT
from hxlab.cases.section import Section
from hxlab.cases.source import FILES_FOLDER, files_named, parse_case, read_source
from hxlab.cases.writing import case_text, path_from
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike, read_text, to_plain
from hxlab.core.folders import read_summary
from hxlab.core.model import DeclaredModel
from hxlab.core.problem import Constraint, Problem, objective_from
from hxlab.core.quantities import Input, Output
from hxlab.core.units import DisplayUnits
from hxlab.core.variables import DesignSpace
from hxlab.core.wording import option
from hxlab.datasets.tables.reader import read_table
from hxlab.pipelines.job import CASE
from hxlab.pipelines.rate.run import Rating, rate_case
from hxlab.pipelines.run.designs.outcome import CHEAPEST, warnings_in
from hxlab.pipelines.run.result import FRONT
from hxlab.reports.datasheet import datasheet
from hxlab.search.pareto.front import PROBABILITY, as_expected
from hxlab.search.pareto.selection import by_weights, cheapest_meeting, knee

_ENDS = ("lower_", "upper_")


def _recorded_model(summary: Mapping[str, Any]) -> DeclaredModel:
    def declared(item: Mapping[str, Any]) -> dict[str, Any]:
        return {"unit": item["unit"], "label": item.get("label", ""), "used_with": tuple(item.get("used_with", ()))}

    inputs = [Input(name, **declared(item)) for name, item in summary["inputs"].items()]
    outputs = [Output(name, group=item["group"], **declared(item)) for name, item in summary["outputs"].items()]
    return DeclaredModel(summary["case"], inputs, outputs)


def choose_design(
    folder: PathLike,
    *,
    weights: Mapping[str, float | str] | None = None,
    require: Sequence[str] = (),
    out: PathLike | None = None,
    force: bool = False,
) -> Rating:
    """Choose one design from the front of a finished run.

    Without `weights` or `require` it is the knee of the front, or the cheapest of standard units.
    A simulator is not called again.

    Parameters
    ----------
    folder : path
        The folder that `run_case` or `run_pipeline` wrote, for one exchanger or simulator.
    weights : mapping of str to float, optional
        Choose the best weighted sum of the objectives, each scaled from 0 to 1 over the front.
    require : list of str, optional
        Choose the cheapest design that meets these limits, such as "duty >= 60 kW". It cannot be combined with
        `weights`.
    out : path, optional
        A folder for the design's own `case.toml` and its specification sheet, as `rate_case` writes them.
    force : bool, default False
        Replace earlier results in `out`.

    Returns
    -------
    Rating
        The chosen design.

    Examples
    --------
    This continues the example of `run_case`.

    >>> from hxlab.pipelines import choose_design
    >>> chosen = choose_design("runs/boiler", require=["efficiency >= 0.85"])
    >>> chosen.outputs["efficiency"] >= 0.85
    True
    """
    summary = read_summary(folder)
    if summary is not None and summary.get("command") == "pipeline":
        summary = read_summary(folder := Path(folder) / "search")
    if summary is None or "display_units" not in summary:
        raise InputError(f"{folder}: is not the folder of a finished search of one exchanger or simulator.")
    if weights and require:
        raise InputError(f"Choose by {option('weight')} or by {option('require')}, not by both.")
    if not summary["front_size"]:
        raise InputError(f"{folder}: its front is empty. Relax a constraint and search again.")
    model, front = _recorded_model(summary), as_expected(read_table(Path(folder) / FRONT).frame)
    front = _meeting_requirement(front, Path(folder))
    problem = Problem(model, DesignSpace([]), [objective_from(*goal) for goal in summary["objectives"].items()])
    if weights:
        given = Section(dict(weights), option("weight"))
        row = by_weights(problem, front, {name: given.number(name) for name in given})
    elif require:
        units = {name: entry["unit"] for name, entry in (summary["inputs"] | summary["outputs"]).items()}
        row = cheapest_meeting(problem, front, [_limit(text, units) for text in require])
    elif summary.get("recommended") == CHEAPEST:
        row = cheapest_meeting(problem, front, [])
    else:
        row = knee(problem, front)
    values = to_plain({name: entry["fixed"] for name, entry in summary["inputs"].items()} | row.to_dict())
    inputs, outputs = (
        {name: values[name] for name in summary[side] if values.get(name) is not None} for side in ("inputs", "outputs")
    )
    shown, warnings = DisplayUnits(**summary["display_units"]), warnings_in(row)
    caveats = [*warnings, *summary["caveats"]]
    if noisy := [name for name, noise in summary.get("noise", {}).items() if noise]:
        outputs |= {name: values[name] for name in (PROBABILITY, *(end + name for name in noisy for end in _ENDS))}
        intervals = (
            f"{name} "
            + " to ".join(shown.text(values[end + name], summary["outputs"][name]["unit"], name) for end in _ENDS)
            for name in noisy
        )
        caveats.append(
            f"The results are noisy. These are expected values, with 90 % intervals: {'; '.join(intervals)}. "
            "Any other result is that of one call."
        )
    listed = {name: value for name, value in values.items() if name not in summary.get("idle_outputs", ())}
    rating = Rating(inputs, outputs, warnings, datasheet(model, listed, shown, caveats))
    if out is not None:
        searched = {name: inputs[name] for name in front if name in inputs}
        _write_design(Path(folder), int(row.name) + 1, searched, rating, Path(out), force=force)
    return rating


def _write_design(
    folder: Path, number: int, searched: Mapping[str, Any], rating: Rating, out: Path, *, force: bool
) -> None:
    """A standard unit has its case already. Any other is the run's case with what was `searched` settled."""
    from hxlab.pipelines.design.report import DESIGNS, WORKBOOK
    from hxlab.pipelines.rate.sheet import write_sheet

    if out.resolve() in (folder.resolve(), *([folder.resolve().parent] if folder.name == "search" else [])):
        raise InputError(f"{out}: holds the run itself. Choose another {option('out')}.")
    is_standard = (folder / WORKBOOK).is_file() and (folder / DESIGNS / f"{number}.toml").is_file()
    source = read_source(folder / DESIGNS / f"{number}.toml") if is_standard else read_source(folder / CASE, searched)
    if not is_standard and (elsewhere := (read_summary(folder) or {}).get(FILES_FOLDER)):
        source = replace(source, folder=(folder / elsewhere).resolve())
    case = case_from(source)
    if files_named(case.text, case.folder):
        data = {key: value for key, value in parse_case(case.text, case.name).items() if key != FILES_FOLDER}
        case = replace(case, text=case_text({FILES_FOLDER: path_from(out, case.folder), **data}))
    write_sheet(case, rating if case.simulated else rate_case(case), out, force=force)


def _meeting_requirement(front: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """A front that an earlier release wrote may hold designs that miss the case's required duty."""
    margin = MEETS_REQUIREMENT.name
    if margin not in front or (front[margin] >= 0).all():
        return front
    case = parse_case(read_text(folder / CASE), str(folder / CASE))
    if "kind" not in case.get("model", {}) or {"min", "equals"} & set(case.get("constraints", {}).get(margin, ())):
        return front
    if not (front[margin] >= 0).any():
        raise InputError(
            f"{folder}: every design on its front misses the required duty. Search again, with {option('force')}."
        )
    return front[front[margin] >= 0]


def _limit(text: str, units: Mapping[str, str]) -> Constraint:
    parts = re.fullmatch(r"\s*(.+?)\s*([<>])=?\s*(.+)", text)
    if parts is None:
        raise InputError(f'{option("require", [text])} needs the form "NAME >= VALUE" or "NAME <= VALUE".')
    name, side, value = parts.groups()
    given = Section({name: value}, option("require"))
    given.only(units)
    bound = given.number(name, units[name])
    return Constraint(name, min=bound) if side == ">" else Constraint(name, max=bound)
