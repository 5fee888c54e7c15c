"""The driver of every search: it asks a method for designs, pays for them within the budget, and tells the results."""

import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from hxlab.core.batch import OK, failure_reasons
from hxlab.core.errors import HxlabError, InputError
from hxlab.core.notebook import Displayed
from hxlab.core.problem import MOST_OBJECTIVES, Problem
from hxlab.core.progress import task
from hxlab.core.units import DisplayUnits
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.search.candidates import CandidatePool
from hxlab.search.fresh_scenarios import reject_lucky_designs
from hxlab.search.methods.base import CallRecord, Method
from hxlab.search.noise.check import NoiseCheck
from hxlab.search.notes import outcome_notes
from hxlab.search.pareto.convergence import StallWatch, rounds_table
from hxlab.search.pareto.front import least_violating, verified_front
from hxlab.search.settings import METHODS, SearchSettings

if TYPE_CHECKING:
    from hxlab.search.noise.estimates import Estimates

_SPENT = "The budget is spent."
_NO_REPEATS = (
    "This method was steered by single calls, and repeated none: the noise counted only in choosing the front. "
    'The method "surrogate", without a trained surrogate or a prior, allows for it throughout.'
)
_HOPELESS_QUICK_CALLS = 1000
MethodMaker: TypeAlias = Callable[[Problem, SearchSettings, CallRecord], Method]


@dataclass(frozen=True)
class SearchResult(Displayed):
    """What `optimise` found.

    The rows of `front` and `least_violating` keep the index that they have in `evaluations`.

    Attributes
    ----------
    problem : Problem
        The variables, objectives and constraints, which `knee`, `by_weights` and `cheapest_meeting` need.
    evaluations : DataFrame
        Every call in the order in which it was asked for, with its `status`, `reason` and `round`.
    front : DataFrame
        The designs that were rated, that keep every limit, and that no other such design beats. The best in the first
        objective comes first.
    least_violating : DataFrame
        If the front is empty, the designs that come nearest to keeping the limits.
    rounds : DataFrame
        The progress of the search, in the columns `round`, `calls`, `hypervolume` and `best_<objective>`.
    notes : list of str
        Sentences on what happened.
    stop_reason : str
        Why the search ended.
    overhead_seconds : float
        The wall time spent choosing designs, as opposed to waiting for calls.
    noise : dict of str to float
        If the results are noisy, the standard deviation of one call of each objective and constraint, for a usual
        design on the front.
    report : Path or None
        With `out`, the HTML report.
    run_id : str or None
        With `out`, the MLflow run.

    Examples
    --------
    This continues the example of `optimise`.

    >>> len(result.evaluations), len(result.front)
    (8, 6)
    """

    problem: Problem
    evaluations: pd.DataFrame
    front: pd.DataFrame
    least_violating: pd.DataFrame
    rounds: pd.DataFrame
    notes: list[str]
    stop_reason: str
    overhead_seconds: float
    noise: dict[str, float] = field(default_factory=dict)
    report: Path | None = None
    run_id: str | None = None

    _displayed = ("front", "least_violating", "notes", "stop_reason", "report")


def run_search(
    problem: Problem,
    ledger: Ledger,
    settings: SearchSettings,
    *,
    workers: int = 1,
    method: MethodMaker | None = None,
    first: pd.DataFrame | None = None,
    units: DisplayUnits | None = None,
) -> SearchResult:
    """Search until the ledger holds `settings.budget` calls, going on from whatever it holds already.

    `method` takes the place of the one that the settings name. The `first` designs are known to be good, and make the
    first round. Notes give their figures in `units`, or else in SI.
    """
    check_problem(problem)
    units = units or DisplayUnits()
    started, waited = time.perf_counter(), ledger.waited
    if settings.batch_size:
        settings = replace(settings, batch_size=max(settings.batch_size, workers))
    check = NoiseCheck(problem, ledger, wanted=not (problem.model.noiseless or settings.noisy))
    # A search that is extended knows from its first round on what its earlier part has proved.
    steering = replace(settings, noisy=True) if check.verdict() else settings
    with task("Searching", settings.budget) as advance:
        advance(min(ledger.calls, settings.budget))
        ledger.on_call = advance
        if first is not None and len(first) and not ledger.calls:
            ledger.label(first.head(settings.budget), round=0)
        stop_reason = _spend_budget(problem, ledger, steering, method or resolve_name(METHODS[settings.method]), check)
        ledger.on_call = None
    evaluations = ledger.frame
    _require_a_success(evaluations)
    evaluations, rejections = reject_lucky_designs(problem, evaluations)
    proof = check.verdict()
    if settings.noisy or proof:
        estimates = _estimate(problem, evaluations, settings, proof.exact if proof else ())
        evaluations, front, nearest, noise = estimates.results, estimates.front, estimates.nearest, estimates.noise
        judged, notes = estimates.accepted, estimates.notes(units)
        if proof:
            notes.insert(0, proof.note)
        elif method or settings.method != "surrogate":
            notes.append(_NO_REPEATS)
    else:
        front, judged, noise = verified_front(problem, evaluations), evaluations, {}
        nearest = least_violating(problem, evaluations if front.empty else evaluations.iloc[:0])
        notes = outcome_notes(problem, evaluations, front, units)
    return SearchResult(
        problem=problem,
        evaluations=evaluations,
        front=front,
        least_violating=nearest,
        rounds=rounds_table(problem, judged),
        notes=notes + rejections + _idle_workers(evaluations, settings, workers),
        stop_reason=stop_reason,
        overhead_seconds=time.perf_counter() - started - (ledger.waited - waited),
        noise=noise,
    )


def check_problem(problem: Problem) -> None:
    """Refuse a problem that cannot be searched, before any call is paid for."""
    if not len(problem.space):
        raise InputError("No input varies. Give at least one as { min = ..., max = ... } or { choices = [...] }.")
    if not 1 <= len(problem.objectives) <= MOST_OBJECTIVES:
        raise InputError(
            f"A search needs 1 to {MOST_OBJECTIVES} objectives, not {len(problem.objectives)}. "
            + ("Turn the least important into constraints." if problem.objectives else 'Give one as "min" or "max".')
        )


def _estimate(
    problem: Problem, results: pd.DataFrame, settings: SearchSettings, exact: Collection[str] = ()
) -> "Estimates":
    # Imported here, so that a direct search of an exact model never loads the Gaussian processes.
    from hxlab.search.noise.estimates import estimate

    return estimate(problem, results, confidence=settings.confidence, seed=settings.seed, exact=exact)


def _spend_budget(
    problem: Problem, ledger: Ledger, settings: SearchSettings, make_method: MethodMaker, check: NoiseCheck
) -> str:
    """Run rounds, and return the reason for stopping."""
    watch = StallWatch(problem, patience=settings.patience, tolerance=settings.tolerance)
    calls = ledger.calls
    if calls < settings.budget:
        ledger.finish_pending()
    known = ledger.frame
    # A quick model's failures cost next to nothing, and may be those of most designs, as when a wall would freeze.
    hopeless = _HOPELESS_QUICK_CALLS // problem.model.runs_per_design if problem.model.vectorised else 0
    if ledger.calls > max(calls, hopeless):
        _require_a_success(known)
    watch.add(known)
    succeeded = bool((known["status"] == OK).any())
    if ledger.calls >= settings.budget:
        return _SPENT
    method = make_method(problem, settings, ledger)
    round_number = int(known["round"].max()) + 1 if len(known) else 0
    while ledger.calls < settings.budget:
        if settings.noisy and settings.patience and succeeded:
            # Each call changes the expected values of the earlier ones, so the front's history is worked out afresh.
            watch = StallWatch(problem, patience=settings.patience, tolerance=settings.tolerance)
            watch.add(_estimate(problem, ledger.frame, settings).accepted)
        if watch.stalled:
            if (probe := check.probe()) is not None:
                ledger.label(probe, round=round_number - 1, repeat=True)
            return (
                f"The front gained less than {100 * settings.tolerance:g} % of its hypervolume "
                f"in the last {settings.patience} {'round' if settings.patience == 1 else 'rounds'}."
            )
        if (designs := method.ask(round_number)).empty:
            return "No untried design that can exist is left."
        calls = ledger.calls
        if len(designs) >= method.left and (probe := check.probe()) is not None:
            # A method may ask for designs that it has had before, and those must not be paid for again.
            untried = designs.iloc[CandidatePool(problem, ledger.frame).fresh(problem.space.encode(designs))]
            ledger.label(pd.concat([untried.head(method.left - 1), probe]), round=round_number, repeat=True)
            return _SPENT if ledger.calls >= settings.budget else "The search ended with a check for noise."
        results = ledger.label(designs, round=round_number, repeat=method.repeats)
        method.tell(results)
        # Designs that cannot exist cost nothing, and a batch of only those is no round.
        if ledger.calls == calls:
            continue
        round_number += 1
        succeeded = succeeded or bool((results["status"] == OK).any())
        if not succeeded and ledger.calls > max(hopeless, method.excused_failures):
            _require_a_success(ledger.frame)
        watch.add(results)
    return _SPENT


def _require_a_success(results: pd.DataFrame) -> None:
    if (results["status"] == OK).any():
        return
    calls = "The only call" if len(results) == 1 else f"All of the first {len(results)} calls"
    reasons = "".join(f"\n  {reason}" for reason in failure_reasons(results))
    raise HxlabError(
        f"{calls} failed, so the search has stopped:{reasons}\n"
        "Mend the model or change the ranges. If only a small part of the space works, raise budget and first_batch."
    )


def _idle_workers(results: pd.DataFrame, settings: SearchSettings, workers: int) -> list[str]:
    sizes = results.loc[results["round"] > 0, "round"].value_counts()
    if settings.batch_size or sizes.empty or sizes.median() >= workers:
        return []
    return [
        f"A usual round held {sizes.median():.0f} calls, too few for {workers} workers. "
        f"Set batch_size = {workers} to keep them all busy."
    ]
