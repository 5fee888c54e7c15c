"""From a case of process data to a folder with a shortlist."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.cases.catalogues import read_request
from hxlab.cases.source import read_source
from hxlab.core.files import PathLike, write_text
from hxlab.core.folders import discard
from hxlab.engineering.selection.families import Catalogue
from hxlab.engineering.selection.selection import SHORTLIST_LENGTH, Selection, select
from hxlab.pipelines.design.case_file import case_text
from hxlab.pipelines.design.report import DESIGNS, SHORTLIST, WORKBOOK, answer, caveats_of, shortlist_report
from hxlab.pipelines.design.shortlist import advice, exclusion, readable_table, relaxations, shortlist_table
from hxlab.pipelines.design.specification import specify
from hxlab.pipelines.design.workbook import write_workbook
from hxlab.pipelines.job import JobOptions, JobResult, open_job

_CASE_FILES = [f"{DESIGNS}/{rank}.toml" for rank in range(1, SHORTLIST_LENGTH + 1)]


@dataclass(frozen=True)
class Shortlist(JobResult):
    """What `design_case` found.

    Attributes
    ----------
    folder : Path
        The folder that holds the results.
    report : Path
        The HTML report, which opens offline.
    cases : list of Path
        The complete case file of each design, with the best first.
    notes : list of str
        The outcome in words. If nothing fits, they say which limit to relax and by how much.
    table : DataFrame
        The rows of `shortlist.csv`, one for each design, in SI. It is empty if nothing fits.
    highlights : DataFrame
        The main columns of that table, in the case's units.
    summary : dict
        The settings and main figures, as in the folder's `summary.json`.
    run_id : str or None
        The job's MLflow run, or None if the store could not be used.

    Examples
    --------
    This continues the example of `design_case`.

    >>> shortlist.cases[0].as_posix()
    'runs/heater/designs/1.toml'
    """

    cases: Sequence[Path]
    notes: Sequence[str]
    table: pd.DataFrame = field(repr=False)
    highlights: pd.DataFrame = field(repr=False)

    _displayed = ("highlights", "notes", "report")


def design_case(
    case: PathLike, *, out: PathLike | None = None, set: Mapping[str, Any] | None = None, force: bool = False
) -> Shortlist:
    """Find the best exchangers of standard sizes for a duty, and write their cases and specification sheets.

    Parameters
    ----------
    case : path or str
        A case file or the name of a built-in case. It needs only the process data, and anything under `[design]`
        narrows the choice.
    out : path, optional
        The folder to write. By default it is `runs/<case>-design`.
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "20 kg/s"}`.
    force : bool, default False
        Replace earlier results in `out`. Only the files that this job writes are deleted.

    Returns
    -------
    Shortlist
        Up to ten designs that differ from each other, ranked by annual cost or by the case's objective.

    Examples
    --------
    >>> from hxlab.pipelines import design_case
    >>> shortlist = design_case("steam-heater", out="runs/heater")
    >>> shortlist.table["kind"][0]
    'shell-and-tube'
    """
    source = read_source(case, set)
    request = read_request(source)
    options = JobOptions.under(f"{source.name}-design", out, force=force)
    with open_job("design", options, name=source.name, writes=[SHORTLIST, WORKBOOK, *_CASE_FILES], case=source) as job:
        folder, started = job.folder, time.perf_counter()
        selection = select(request.families)
        seconds, designs = time.perf_counter() - started, selection.designs
        excluded, highlights, table = exclusion(selection), readable_table(designs), shortlist_table(designs)
        sheets = [specify(design, remarks=() if rank else excluded) for rank, design in enumerate(designs)]
        job.keep_case()
        # An interrupted job for another case may have left more designs than this one has.
        discard(folder, WORKBOOK, *_CASE_FILES)
        cases = [folder / name for name in _CASE_FILES[: len(designs)]]
        for path, design in zip(cases, designs, strict=True):
            write_text(path, case_text(design, path.parent))
        if designs:
            write_workbook(folder / WORKBOOK, highlights, sheets, caveats_of(designs))
            job.run.artifacts(folder / WORKBOOK, *cases)
        measures = {
            "combinations": selection.combinations,
            "rated": selection.rated,
            "designs": len(designs),
            "seconds": seconds,
        }
        read_as = [*request.notes, *_ranking_note(request.families[0].catalogue)]
        report = shortlist_report(request.families, selection, sheets, [*read_as, *excluded], seconds)
        job.finish({SHORTLIST: table}, report, {"case": source.name, **measures, **_outcome(selection, table)})
        job.run.parameters({"case": source.name, "objective": request.families[0].catalogue.objective.name})
        job.run.metrics(measures | {f"best/{name}": table[name][0] for name in ("annual_cost", "area") if designs})
    notes = [*read_as, answer(selection), *excluded, *(() if designs else advice(selection))]
    return Shortlist(folder, job.summary, cases, notes, table, highlights)


def _ranking_note(catalogue: Catalogue) -> list[str]:
    if len(catalogue.problem.objectives) < 2:
        return []
    return [f'The designs are ranked by {catalogue.objective.name} alone. For a trade-off, use "hxlab run".']


def _outcome(selection: Selection, table: pd.DataFrame) -> dict[str, Any]:
    """The best design; or, for each nearest miss, the values that its broken limits would need."""
    relax = [{key: miss.values[limit.name] for key, limit in relaxations(miss).items()} for miss in selection.misses]
    return {"best": table.iloc[0].dropna().to_dict() if len(table) else None, "relax": relax}
