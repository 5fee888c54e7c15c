"""What is reported of an output over many scenarios. Each takes a row of scenarios a design, NaN where one failed."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.problem import Constraint
from hxlab.core.quantities import Output

GROUP = "Over the scenarios"
_MARGIN = 2.0
"""In standard errors of a count of scenarios."""
_TAIL_SCENARIOS = 4
_TAIL_MARGIN = 2.0
"""The slope of a tail is itself uncertain, from so few scenarios."""


def tolerable_misses(probability: float, scenarios: int, inputs: int) -> float:
    """How many scenarios may miss a limit, if it is to hold with this probability on others too.

    A search presses up to a limit, so the whole expected number would be too many in half of all searches. Sobol
    points count more evenly than random ones, and the more so the fewer `inputs` are uncertain: with one input, the
    count is exact but for its rounding. The result is below 0 if even no miss at all is too little evidence.
    """
    expected = (1 - probability) * scenarios
    if not expected:
        return 0.0
    error = math.sqrt(expected * probability) * max(12 * expected, 1) ** (-0.5 / inputs)
    return expected - 0.5 - _MARGIN * error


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

    It is one scenario's own value, rounded towards the worst. So a limit holds at this quantile when it holds in
    enough scenarios, and a search can follow a smooth number rather than a count.
    """

    output: str
    level: float
    worst: Literal["low", "high"] = "high"
    # Left out of the repr, by which stored ledgers are matched.
    uncertain_inputs: int = field(default=0, repr=False)
    """If given, it stands for a limit, and errs on the safe side as `tolerable_misses` asks."""

    @property
    def name(self) -> str:
        percent = f"{100 * self.level:02g}".replace(".", "_")
        return f"p{percent}_{self.output}"

    def declare(self, of: Output) -> Output:
        words = f"{100 * self.level:g} % of the scenarios have a lower {self.output}"
        words += ", estimated on the safe side" if self.uncertain_inputs else ""
        return _in_units_of(of, self.name, words, f"percentile {100 * self.level:g}")

    def of(self, values: Array) -> Array:
        sign, share = (1, self.level) if self.worst == "high" else (-1, 1 - self.level)
        ordered, count = np.sort(sign * values, axis=1), values.shape[1]  # NaN sorts last.
        if not self.uncertain_inputs:
            return np.asarray(sign * ordered[:, max(math.ceil(round(share * count, 6)), 1) - 1])
        misses = tolerable_misses(share, count, self.uncertain_inputs)
        if misses >= 0:
            return np.asarray(sign * ordered[:, -1 - math.floor(misses)])
        # Even the worst scenario is not rare enough, so the tail is continued as an exponential one.
        expected, tail = (1 - share) * count, ordered[:, -1 - _TAIL_SCENARIOS :]
        scale = (tail[:, 1:] - tail[:, :1]).mean(axis=1)
        return np.asarray(sign * (ordered[:, -1] + scale * math.log(1 - _TAIL_MARGIN * misses / expected)))


@dataclass(frozen=True)
class Probability:
    """The share of the scenarios that keep a limit. A failed one does not keep it."""

    limit: Constraint
    wanted: float | None = field(default=None, repr=False)
    """The probability that the problem states."""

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


def least_share(probability: float, scenarios: int, inputs: int) -> float:
    """The share of the scenarios that must keep a limit, for it to hold with this probability."""
    # Half a scenario less, so that rounding never decides.
    return 1 - (math.floor(max(tolerable_misses(probability, scenarios, inputs), 0)) + 0.5) / scenarios
