"""What is reported of an output over many scenarios. Each takes a row of scenarios a design, NaN where one failed."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.problem import Constraint
from hxlab.core.quantities import Output

GROUP = "Over the scenarios"


def _in_units_of(output: Output, name: str, description: str, kind: str) -> Output:
    """A statistic that has the output's own unit and bounds."""
    return replace(
        output, name=name, description=description, group=GROUP, label=f"{output.label or output.name}, {kind}"
    )


@dataclass(frozen=True)
class Mean:
    """The mean over the scenarios that worked."""

    output: str

    @property
    def name(self) -> str:
        return f"mean_{self.output}"

    def declare(self, of: Output) -> Output:
        return _in_units_of(of, self.name, f"Mean of {self.output} over the scenarios", "mean")

    def of(self, values: Array) -> Array:
        return np.asarray(np.nansum(values, axis=1) / np.isfinite(values).sum(axis=1))


@dataclass(frozen=True)
class Quantile:
    """The value with a share `level` of the scenarios below it. A failed one counts as the `worst` there is.

    It is one scenario's own value, rounded towards the worst. So a limit holds at this quantile exactly when it
    holds in enough scenarios, and a search can follow a smooth number rather than a count.
    """

    output: str
    level: float
    worst: Literal["low", "high"] = "high"

    @property
    def name(self) -> str:
        percent = f"{100 * self.level:02g}".replace(".", "_")
        return f"p{percent}_{self.output}"

    def declare(self, of: Output) -> Output:
        words = f"{100 * self.level:g} % of the scenarios have a lower {self.output}"
        return _in_units_of(of, self.name, words, f"percentile {100 * self.level:g}")

    def of(self, values: Array) -> Array:
        sign, share = (1, self.level) if self.worst == "high" else (-1, 1 - self.level)
        rank = max(math.ceil(round(share * values.shape[1], 6)), 1)
        return np.asarray(sign * np.sort(sign * values, axis=1)[:, rank - 1])  # NaN sorts last.


@dataclass(frozen=True)
class Probability:
    """The share of the scenarios that keep a limit. A failed one does not keep it."""

    limit: Constraint

    @property
    def output(self) -> str:
        return self.limit.name

    @property
    def name(self) -> str:
        return f"probability_{self.output}"

    def declare(self, of: Output) -> Output:
        words = f"Share of the scenarios that keep the limit on {self.output}"
        label = f"{of.label or of.name}, chance of keeping its limit"
        return Output(self.name, "", words, group=GROUP, label=label, at_least=0, at_most=1)

    def of(self, values: Array) -> Array:
        return np.asarray(np.mean(self.limit.excess(values) <= 0, axis=1))


Statistic: TypeAlias = Mean | Quantile | Probability
