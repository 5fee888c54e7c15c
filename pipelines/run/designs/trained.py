"""A search on a surrogate that was trained beforehand, and the verdict on how well that surrogate served."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.loading import Case
from hxlab.cases.requirement import MEETS_REQUIREMENT
from hxlab.core.batch import OK
from hxlab.core.errors import InputError
from hxlab.core.labels import Labels, labels_of
from hxlab.core.problem import Problem
from hxlab.core.units import format_number
from hxlab.core.wording import option
from hxlab.pipelines.run.designs.compatibility import check_compatible
from hxlab.search.driver import SearchResult
from hxlab.search.methods.base import CallRecord
from hxlab.search.methods.verification import LARGEST_BUDGET, Verification
from hxlab.search.settings import SearchSettings
from hxlab.surrogates.surrogate import Surrogate

# A surrogate is poor if its median error on an output is above this many percent, or if more than this share of the
# designs that it expected to keep the limits did not.
_POOR_PERCENT, _POOR_MISS_SHARE = 5.0, 1 / 3
_NEAR_ITS_LIMIT = 0.25


@dataclass(frozen=True)
class VerificationAccount:
    """What the networks predicted, and how far the physics bore them out."""

    source: str
    predictions: int
    predicted_front: pd.DataFrame = field(repr=False)
    median_errors: dict[str, float]
    """By response, in percent."""
    verified: int
    missed: int
    """The designs that were predicted to keep the limits, but broke one or failed."""
    labels: Labels = field(repr=False)
    is_partial: bool = False
    """Whether `median_errors` leaves out responses that did not steer the search."""

    @property
    def poor(self) -> bool:
        wrong = max(self.median_errors.values(), default=0.0) > _POOR_PERCENT
        return wrong or self.missed > _POOR_MISS_SHARE * self.verified

    @property
    def verdict(self) -> str:
        """The evidence in a sentence or two."""
        worst = max(self.median_errors, key=self.median_errors.__getitem__, default=None)
        evidence = f"{self.missed} of {self.verified} verified designs broke a limit or failed against its prediction"
        if worst is not None:
            error = f"{format_number(self.median_errors[worst], 2)} % ({self.labels.inline(worst)})"
            scope = " on the objectives and the nearest limits" if self.is_partial else ""
            evidence = f"its median error{scope} is at most {error}, and {evidence}"
        if not self.poor:
            return f"The surrogate served well: {evidence}."
        return (
            f"The surrogate is poor for this case: {evidence}. The designs on the front are verified, but better ones "
            "probably exist. Train it on more rows, or on narrower ranges."
        )

    def summary(self) -> dict[str, Any]:
        return {
            "source": self.source,
            "predictions": self.predictions,
            "predicted_front_size": len(self.predicted_front),
            "missed": self.missed,
            "poor": self.poor,
            "verdict": self.verdict,
        }


def check_budget(budget: int) -> None:
    """Refuse a budget that was meant for a direct search."""
    if budget > LARGEST_BUDGET:
        raise InputError(
            f"A trained surrogate is verified by at most {LARGEST_BUDGET:,} calls, not {budget:,}. "
            f"A few dozen are enough: give {option('budget', 30)}."
        )


class TrainedSearch:
    """Refuses a surrogate that does not fit the case, before anything is written. `source` is its name."""

    def __init__(self, surrogate: Surrogate, case: Case, source: str) -> None:
        check_budget(case.search.budget)
        self.surrogate, self._source = surrogate, source
        self._networks = check_compatible(self.surrogate, case, self._source)
        self._method: Verification | None = None

    def method(self, problem: Problem, settings: SearchSettings, record: CallRecord) -> Verification:
        """The search method, for the driver."""
        self._method = Verification(problem, settings, record, networks=self._networks)
        return self._method

    def account(self, search: SearchResult) -> VerificationAccount:
        """Compare the predictions with the results of every call that this surrogate asked for."""
        problem, results = search.problem, search.evaluations
        # A run that was interrupted after its last call has not searched again.
        method = self._method or self.method(problem, SearchSettings(), _Finished(results))
        columns = [f"predicted_{name}" for name in problem.responses]
        asked = results[results.reindex(columns=columns).notna().all(axis=1)]
        expected = asked.assign(**{name: asked.get(f"predicted_{name}") for name in problem.responses})
        missed = (problem.violation(expected) == 0) & ~problem.feasible(asked)
        rated = asked[asked["status"] == OK]
        errors = {name: self._median_error(rated, name) for name in _steering(problem, rated) if len(rated)}
        front = method.predicted_front.assign(status="unverified")
        return VerificationAccount(
            self._source,
            self._networks.tally.rows,
            front,
            errors,
            len(asked),
            int(missed.sum()),
            labels_of(problem.model),
            is_partial=len(errors) < len(problem.responses),
        )

    def _median_error(self, rated: pd.DataFrame, name: str) -> float:
        """In percent of each value; or, for an output that passes through zero, of its range in training."""
        size, ensemble = rated[name].abs(), self.surrogate.stored.ensembles.get(name)
        if name.endswith(MEETS_REQUIREMENT.name):
            size = 1 + size  # An error in a margin is a share of the area.
        elif ensemble is not None and not ensemble.target.floors:
            centre, half_range = ensemble.target.scaling.centre[0], ensemble.target.scaling.half_range[0]
            size = 2 * half_range if abs(centre) <= half_range else size
        size = np.maximum(size, np.finfo(float).tiny)
        return float(100 * np.median((rated[f"predicted_{name}"] - rated[name]).abs() / size))


def _steering(problem: Problem, rated: pd.DataFrame) -> list[str]:
    """The responses whose errors matter. A catalogue brings many limits that no good design comes near."""
    if problem.space.completion is None:
        return problem.responses
    near = {bound.name for bound in problem.bounds if (bound.excess(rated[bound.name]) > -_NEAR_ITS_LIMIT).any()}
    wanted = near | {item.name for item in problem.objectives}
    return [name for name in problem.own_responses if name in wanted]


@dataclass
class _Finished:
    frame: pd.DataFrame
    calls: int = 0
