"""Searching from a table: learn the runs so far, and propose the next ones to make."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.checks import warn_unused
from hxlab.core.errors import InputError
from hxlab.core.progress import task
from hxlab.core.variables import Real
from hxlab.core.wording import option
from hxlab.datasets.dataset import dataset_digest
from hxlab.datasets.sampling import sample_designs
from hxlab.datasets.tables.names import counted, quoted
from hxlab.pipelines.cases.goals import read_search
from hxlab.pipelines.cases.source import CaseSource
from hxlab.pipelines.cases.table_case import TableCase, read_table_case
from hxlab.pipelines.design.result import FRONT, MODEL, RunResult
from hxlab.pipelines.job import JobOptions, open_job
from hxlab.pipelines.proposals.batches import BATCHES, PROPOSALS, find_designs, review_batches, save_batch
from hxlab.pipelines.proposals.report import Advice, proposal_highlights, proposal_report
from hxlab.pipelines.tracking.tracker import TrackedRun
from hxlab.pipelines.training.mlflow_model import log_model
from hxlab.search.acquisition.proposal import propose
from hxlab.search.pareto.front import least_violating, verified_front, within_ranges
from hxlab.search.spacing import spaced_picks
from hxlab.surrogates.evaluation.leaks import find_leaks
from hxlab.surrogates.evaluation.metrics import score
from hxlab.surrogates.surrogate import Surrogate

DEFAULT_BATCH = 8
LARGEST_BATCH = 1000
_WRITES = (PROPOSALS, FRONT, MODEL, BATCHES)


def run_from_table(source: CaseSource, options: JobOptions, search: Mapping[str, Any]) -> RunResult:
    """Propose the next batch of a `data =` case. Run it again after appending results: earlier batches are kept."""
    unused = {"patience": search.get("patience"), "workers": options.workers, "scheduler": options.scheduler}
    warn_unused("a table has no model to call", **unused)
    count, seed = _batch_and_seed(source, search)
    case = read_table_case(source)
    if any(case.path.resolve().is_relative_to((options.out / name).resolve()) for name in _WRITES):
        raise InputError(
            f"{case.table.name}: would be overwritten by this run. Move it, or choose another {option('out')}."
        )
    identity = {"table": case.path.name}
    with open_job("run", options, name=source.name, writes=_WRITES, identity=identity, extend=True, case=source) as job:
        folder = job.folder
        with source.root.blaming():
            surrogate = Surrogate(seed=seed).fit(case.measured, case.problem.space.names, case.problem.responses)
        advice = _advise(case, surrogate, review_batches(folder, case), count, seed)
        proposals, front = advice.proposals, _as_in_table(case, advice.front)
        job.keep_case()
        facts = {"case": source.name, "batch": save_batch(folder, proposals), "seed": seed, "seconds": job.seconds}
        surrogate.save(folder / MODEL)
        job.finish({FRONT: front}, proposal_report(advice, source.name), {**facts, **_summary(advice)})
        _log(job.run, job.summary, folder)
    next_step = (
        f"The designs in {folder / PROPOSALS} are unverified predictions. Test them, append the results to "
        f"{case.table.name}, and run the same command again."
    )
    notes = [*advice.notes, *advice.warnings, *([next_step] if len(proposals) else [])]
    return RunResult(folder, job.summary, front, case.measured, proposal_highlights(advice), notes)


def _advise(case: TableCase, surrogate: Surrogate, review: pd.DataFrame, count: int, seed: int) -> Advice:
    proposals, front = _propose(case, surrogate, count, seed), verified_front(case.problem, case.measured)
    return Advice(
        case=case,
        proposals=proposals,
        front=front,
        nearest=least_violating(case.problem, case.measured) if front.empty else front.iloc[:0],
        held_out=surrogate.held_out_,
        review=review,
        warnings=_warnings(case, proposals, front, count),
        notes=[*case.notes, *surrogate.notes_],
    )


def _log(run: TrackedRun, summary: dict[str, Any], folder: Path) -> None:
    run.parameters({name: summary[name] for name in ("data", "data_digest", "rows", "inputs", "seed", "batch")})
    run.metrics({name: summary[name] for name in ("proposals", "front_size", "physics_calls", "seconds")})
    run.metrics({f"best/{name}": value for name, value in summary["best"].items()})
    run.metrics({f"held_out_rmse/{name}": own["rmse"] for name, own in summary["held_out_errors"].items()})
    run.artifacts(folder / PROPOSALS)
    log_model(run, folder / MODEL)


def _batch_and_seed(source: CaseSource, search: Mapping[str, Any]) -> tuple[int, int]:
    section = source.root.table("search")
    section.only(["method", "budget", "batch_size", "seed"])
    settings = read_search(source.root)
    if search.get("method", settings.method) != "surrogate":
        raise section.refusal("a table has no physics to call, so its only method is surrogate.")
    in_case = settings.batch_size or (settings.budget if "budget" in section else DEFAULT_BATCH)
    count = search.get("budget", in_case)
    if not 1 <= count <= LARGEST_BATCH:
        raise InputError(
            f"A batch holds 1 to {LARGEST_BATCH:,} designs, not {count:,}. Change {option('budget')} or batch_size."
        )
    return count, search.get("seed", settings.seed)


def _propose(case: TableCase, surrogate: Surrogate, count: int, seed: int) -> pd.DataFrame:
    problem = case.problem
    results = pd.concat([case.measured, case.failed]) if len(case.failed) else case.measured
    spare = int(within_ranges(problem, case.pending).sum()) if len(case.pending) else 0
    with task("Proposing"):
        designs = propose(problem, results.reset_index(drop=True), count + min(spare, 4 * count) + 2, seed=seed)
    proposed = len(designs)
    # Where the picks crowd one optimum, the runs that they free go to the least known places.
    designs = pd.concat([designs[problem.space.names], sample_designs(problem, 10 * count + 100, seed=seed)])
    for variable in problem.space:
        if isinstance(variable, Real) and variable.count > 1:
            designs[variable.name] = _rounded(designs[variable.name], variable)
    tried = pd.concat([results[problem.space.names], case.pending])
    fresh = (find_designs(designs, tried) < 0) & ~designs.duplicated().to_numpy()
    encode = problem.space.encode
    rows = spaced_picks(
        encode(designs[fresh]), int(fresh[:proposed].sum()), encode(tried[within_ranges(problem, tried)]), count
    )
    designs = designs[fresh].iloc[rows].reset_index(drop=True)
    predictions = surrogate.predict(designs)
    if problem.constraints:
        expected = designs.assign(**{name: predictions[f"predicted_{name}"] for name in problem.responses})
        predictions["predicted_feasible"] = problem.violation(expected) == 0
    return pd.concat([designs.assign(status="unverified"), predictions], axis=1).assign(rows_learnt=len(case.measured))


def _rounded(values: pd.Series, variable: Real) -> list[float]:
    """Settings that someone can type: a step of about a ten-thousandth of the range."""
    sizes = values if variable.log else [variable.high - variable.low] * len(values)
    rounded = [round(value, 4 - math.ceil(math.log10(size))) for value, size in zip(values, sizes, strict=True)]
    return list(np.clip(rounded, variable.low, variable.high))


def _as_in_table(case: TableCase, front: pd.DataFrame) -> pd.DataFrame:
    """The front's rows with all of the table's columns, so that each run can be recognised."""
    return case.table.with_stray_words().loc[front.index].reset_index(drop=True)


def _warnings(case: TableCase, proposals: pd.DataFrame, front: pd.DataFrame, count: int) -> list[str]:
    problem = case.problem
    warnings = [leak.message for leak in find_leaks(case.measured, problem.space.names, problem.responses)]
    if not within_ranges(problem, case.measured).any():
        fixed = [variable.name for variable in problem.space if variable.count == 1]
        reason = f" with {quoted(fixed)} as fixed" if fixed else ""
        warnings.append(f"No run has been made within [design]{reason}, so {FRONT} is empty.")
    elif front.empty:
        warnings.append(f"No measured run meets the constraints, so {FRONT} is empty. The report lists the nearest.")
    if len(proposals) < count:
        warnings.append(f"Only {counted(len(proposals), 'untried design')} could be found. Widen [design] for more.")
    if outside := int(proposals["outside_data"].sum()):
        warnings.append(
            f"Outside the data: {outside} of {len(proposals)} proposals, whose intervals may be too narrow."
        )
    return warnings


def _summary(advice: Advice) -> dict[str, Any]:
    case, front = advice.case, advice.front
    problem = case.problem
    return {
        "method": "surrogate",
        "data": case.table.name,
        "data_digest": dataset_digest(case.measured),
        "rows": len(case.measured),
        "inputs": problem.space.names,
        "units": {name: unit for name, unit in case.table.units.items() if name in case.measured},
        "physics_calls": 0,
        "proposals": len(advice.proposals),
        "front_size": len(front),
        "best": {item.name: item.sign * (item.sign * front[item.name]).min() for item in problem.objectives},
        "held_out_errors": {name: score(case.measured[name], advice.held_out[name]) for name in problem.responses},
        "earlier_predictions": {"checked": len(advice.review), "within_interval": advice.review["within"].sum()},
        "warnings": advice.warnings,
        "notes": advice.notes,
    }
