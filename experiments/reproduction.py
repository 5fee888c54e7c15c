"""What every reproduced paper shares: its folder, comparison table, report and MLflow run."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Literal, TypeAlias

import pandas as pd

from hxlab.core.checks import warn_unused
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.folders import read_summary
from hxlab.core.wording import option, suggest
from hxlab.datasets.tables.writer import write_table
from hxlab.pipelines.job import JobOptions, JobResult, open_job
from hxlab.pipelines.tracking.tracker import TrackedRun
from hxlab.reports.page import Report

PAPERS = ("colak", "alavi", "hajabdollahi", "farzin", "lasode")
_SPREAD = ("colak", "farzin")
_COMPARISON = "comparison.csv"
_TABLES = "tables"
_WORK = "work"

Basis: TypeAlias = Literal["independent check", "calibration", "not reproducible"]


@dataclass(frozen=True)
class Comparison:
    """One published number or claim beside ours. `note` says why, where the basis is not an independent check."""

    quantity: str
    published: float | str
    computed: float | str
    verdict: str
    basis: Basis = "independent check"
    note: str = ""


def compare_numbers(
    quantity: str,
    published: float,
    computed: float,
    *,
    tolerance: float,
    basis: Basis = "independent check",
    note: str = "",
) -> Comparison:
    """ "matches" if the two agree within the relative `tolerance`, and "differs" otherwise."""
    error = computed / published - 1 if published else math.inf if computed else 0.0
    detail = f"{error:+.2%} against a tolerance of {100 * tolerance:g}%. {note}".strip()
    return Comparison(
        quantity, published, float(computed), "matches" if abs(error) <= tolerance else "differs", basis, detail
    )


def compare_claim(
    quantity: str, claim: str, found: str, *, holds: bool, basis: Basis = "independent check", note: str = ""
) -> Comparison:
    """ "holds" or "does not hold", with the numbers that decided it in `found`."""
    return Comparison(quantity, claim, found, "holds" if holds else "does not hold", basis, note)


@dataclass(frozen=True)
class Context:
    """What a study works with. It adds its sections to `report`; `quick` asks for a rough, fast run."""

    folder: Path
    report: Report
    run: TrackedRun
    seed: int = 0
    workers: int | None = None
    scheduler: str | None = None
    quick: bool = False

    @property
    def work(self) -> Path:
        """A folder for what lets an interrupted study resume."""
        (self.folder / _WORK).mkdir(exist_ok=True)
        return self.folder / _WORK

    def save_table(self, name: str, frame: pd.DataFrame) -> None:
        """Keep the numbers behind a figure, as `tables/<name>.csv`."""
        write_table(frame, self.folder / _TABLES / f"{name}.csv")


@dataclass(frozen=True)
class Findings:
    """A study's result. `conclusions` are plain sentences, worded from the numbers."""

    title: str
    citation: str
    conclusions: Sequence[str]
    comparisons: Sequence[Comparison]


@dataclass(frozen=True)
class Reproduction(JobResult):
    """What `reproduce` found for one paper.

    Attributes
    ----------
    paper : str
        The paper's name, as `reproduce` takes it.
    folder : Path
        The folder that holds the results.
    conclusions : list of str
        The findings in words.
    comparison : DataFrame
        The rows of `comparison.csv`. Each sets a published number or claim beside hxlab's, and says whether that is an
        independent check.
    summary : dict
        The settings and main figures, as in the folder's `summary.json`.
    report : Path
        The HTML report, which opens offline.
    run_id : str or None
        The job's MLflow run, or None if the store could not be used.

    Examples
    --------
    This continues the example of `reproduce`.

    >>> list(lasode.comparison.columns)
    ['quantity', 'published', 'computed', 'verdict', 'basis', 'note']
    """

    paper: str
    conclusions: Sequence[str]
    comparison: pd.DataFrame

    _displayed = ("paper", "conclusions", "comparison", "report")


def reproduce(
    paper: str,
    *,
    out: PathLike | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    quick: bool = False,
    force: bool = False,
) -> list[Reproduction]:
    """Rerun a published study with hxlab's own physics, and test its claims.

    Parameters
    ----------
    paper : {"colak", "alavi", "hajabdollahi", "farzin", "lasode", "all"}
        The paper, by its first author.
    out : path, optional
        The folder to write, which with "all" gets a subfolder for each paper. By default each paper goes to
        `runs/reproduce-<paper>`.
    seed : int, default 0
        The seed of every random draw. The same seed gives the same result.
    workers : int, optional
        How many local processes to use, for the papers whose work can be spread.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster then does the work in place of local processes.
    quick : bool, default False
        Make a rough run, with fewer seeds and shorter searches.
    force : bool, default False
        Replace earlier results in `out`. Only the files that this job writes are deleted.

    Returns
    -------
    list of Reproduction
        A result for each paper, even if there is only one.

    Examples
    --------
    >>> from hxlab.experiments import reproduce
    >>> (lasode,) = reproduce("lasode", quick=True)
    >>> lasode.folder.as_posix()
    'runs/reproduce-lasode'
    """
    wanted = paper.strip().lower()
    if wanted not in (*PAPERS, "all"):
        raise InputError(f'There is no paper "{paper}". {suggest(paper, (*PAPERS, "all"))}')
    if seed < 0:
        raise InputError(f"{option('seed')} must not be negative, but is {seed}.")
    if wanted not in (*_SPREAD, "all"):
        warn_unused("this paper is rerun in one process", workers=workers not in (None, 1), scheduler=scheduler)
    if wanted == "all":
        folders = {name: Path(out) / name if out else Path("runs", f"reproduce-{name}") for name in PAPERS}
    else:
        folders = {wanted: Path(out or Path("runs", f"reproduce-{wanted}"))}
    settings = {"seed": seed, "quick": quick}
    finished = {} if force else {name: _finished(name, folder, settings) for name, folder in folders.items()}
    # An interrupted "all" keeps the papers that it finished; a complete one is refused like any finished run.
    kept = {} if all(finished.values()) else finished
    return [
        kept.get(name) or _reproduce(name, folder, seed, workers, scheduler, quick=quick, force=force)
        for name, folder in folders.items()
    ]


def _files_of(paper: str) -> list[str]:
    """What a paper's study writes: the tables that it lists, and what lets it resume."""
    study = import_module(f"hxlab.experiments.papers.{paper}.study")
    work = getattr(study, "WORK_FILES", ())
    return [*(f"{_TABLES}/{name}.csv" for name in study.TABLES), *(f"{_WORK}/{name}" for name in work)]


def _finished(paper: str, folder: Path, settings: dict[str, int]) -> Reproduction | None:
    summary = read_summary(folder)
    if summary is None or any(summary.get(key) != value for key, value in {"paper": paper, **settings}.items()):
        return None
    return Reproduction(folder, summary, paper, summary["conclusions"], pd.read_csv(folder / _COMPARISON))


def _reproduce(
    paper: str, out: Path, seed: int, workers: int | None, scheduler: str | None, *, quick: bool, force: bool
) -> Reproduction:
    settings, writes = {"paper": paper, "seed": seed, "quick": quick}, [_COMPARISON, *_files_of(paper)]
    with open_job("reproduce", JobOptions(out, force), name=paper, writes=writes, identity=settings) as job:
        context = Context(out, Report(paper), job.run, seed, workers, scheduler, quick)
        findings: Findings = resolve_name(f"hxlab.experiments.papers.{paper}.study:study")(context)
        comparison = pd.DataFrame([asdict(row) for row in findings.comparisons])
        verdicts = Counter(comparison["verdict"])
        outcome = {"conclusions": list(findings.conclusions), "verdicts": verdicts, "seconds": job.seconds}
        job.finish({_COMPARISON: comparison}, _report(findings, comparison, context), {**settings, **outcome})
        job.run.parameters(settings)
        job.run.metrics({f"verdicts/{verdict}": number for verdict, number in verdicts.items()})
        job.run.artifacts(out / _TABLES)
    return Reproduction(out, job.summary, paper, findings.conclusions, comparison)


def _report(findings: Findings, comparison: pd.DataFrame, context: Context) -> Report:
    report, verdicts = Report(findings.title, findings.citation), Counter(comparison["verdict"])
    agreeing, differing = verdicts["matches"] + verdicts["holds"], verdicts["differs"] + verdicts["does not hold"]
    undecided = len(comparison) - agreeing - differing
    report.answer(
        *findings.conclusions[:1],
        f"Of {len(comparison)} published numbers and claims, ours agree with {agreeing} and disagree with {differing}.",
        f"For the remaining {undecided}, no verdict can be given." if undecided else "",
    )
    if context.quick:
        report.warning("This is a quick run, with fewer seeds and shorter searches. Do not quote its numbers.")
    report.heading("What we found")
    report.bullets(findings.conclusions[1:])
    report.extend(context.report)
    report.heading("Published beside computed")
    report.facts(verdicts)
    report.text(
        "An independent check uses nothing that was fitted to the published value. A calibration does, so its "
        "agreement is no evidence. A row is not reproducible when the paper leaves out something that it needs."
    )
    report.table(comparison)
    return report
