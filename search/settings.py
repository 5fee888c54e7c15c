"""The options of a search: the keys of a case file's `[search]` table."""

import math
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

from hxlab.core.errors import InputError
from hxlab.core.wording import suggest

METHODS = {
    "surrogate": "hxlab.search.methods.bayesian_optimisation:BayesianOptimisation",
    "nsga2": "hxlab.search.methods.nsga2:NSGA2",
    "optuna": "hxlab.search.methods.tpe:TPE",
    "whale": "hxlab.search.methods.whale:WhaleOptimisation",
    "differential": "hxlab.search.methods.differential_evolution:DifferentialEvolution",
}
"""The class of each method, imported only when it is used."""

_SAMPLINGS = ("sobol", "lhs")
# Beyond these, choosing the designs would take hours, or the results would not fit in memory.
_LARGEST_BUDGETS = {"surrogate": 20_000, "optuna": 10_000}
_LARGEST_BUDGET = 2_000_000
_SMALLEST = {"budget": 1, "seed": 0, "batch_size": 0, "first_batch": 0, "patience": 0}
_NOISE_SETTINGS = ("noisy", "confidence")


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """How to search, and for how long."""

    method: str = "surrogate"
    budget: int = 200
    """Physics calls in all, failed ones included."""
    seed: int = 0
    batch_size: int = 0
    """Calls in each round (the population, for nsga2); 0 chooses it from the budget."""
    first_batch: int = 0
    """Calls in the space-filling first round; 0 chooses it from the budget and the number of variables."""
    sampling: str = "sobol"
    """How the first round fills the space: "sobol" or "lhs" (Latin hypercube)."""
    patience: int = 0
    """Stop once the front has not moved for this many rounds; 0 spends the whole budget."""
    tolerance: float = 0.001
    """The share of its hypervolume that the front must gain in `patience` rounds to count as moving."""
    noisy: bool = False
    """Whether two calls of one design may differ. The front is then chosen by expected values."""
    confidence: float = 0.9
    """With `noisy`, the least probability that the expected values of a design on the front keep all the limits."""

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise InputError(f'method "{self.method}" is not a search method. {suggest(str(self.method), METHODS)}')
        if self.sampling not in _SAMPLINGS:
            raise InputError(f'sampling "{self.sampling}" is not known. {suggest(str(self.sampling), _SAMPLINGS)}')
        for name, smallest in _SMALLEST.items():
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < smallest:
                raise InputError(f"{name} must be a whole number, {smallest} or more, not {value!r}.")
        if self.budget > (largest := _LARGEST_BUDGETS.get(self.method, _LARGEST_BUDGET)):
            other = ', or use the method "nsga2" if calls are that cheap' if largest < _LARGEST_BUDGET else ""
            raise InputError(
                f'budget {self.budget:,} is above the {largest:,} that "{self.method}" takes. Lower it{other}.'
            )
        if not (isinstance(self.tolerance, Real) and math.isfinite(self.tolerance) and 0 <= self.tolerance < 1):
            raise InputError(f"tolerance must be a share from 0 up to 1, such as 0.001, not {self.tolerance!r}.")
        if not isinstance(self.noisy, bool):
            raise InputError(f"noisy must be true or false, not {self.noisy!r}.")
        if not (isinstance(self.confidence, Real) and 0.5 <= self.confidence < 1):
            raise InputError(f"confidence must be a share from 0.5 up to 1, such as 0.9, not {self.confidence!r}.")

    def recorded(self) -> dict[str, Any]:
        """The settings as folders record them. Those of noise are left out unless in use, so older folders match."""
        values = asdict(self)
        return {name: value for name, value in values.items() if self.noisy or name not in _NOISE_SETTINGS}
