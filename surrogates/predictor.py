"""What a search needs from any learned model: for each output, a forecast with its spread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from hxlab.core.arrays import Array
from hxlab.surrogates.transforms.warps import Warp

SUCCESS = "status"
"""The forecast of whether a call works, learnt as 1 for a success and -1 for a failure. No output has this name."""


@dataclass(frozen=True)
class Forecast:
    """A response at some designs: normal on its warped scale, and kept within `limits` on its own."""

    mean: Array
    deviation: Array
    warp: Warp = field(default_factory=Warp)
    limits: tuple[float, float] = (-np.inf, np.inf)

    def at(self, deviations: float) -> Array:
        """The value this many standard deviations above the median."""
        values = self.warp.invert(self.mean + deviations * self.deviation)
        return np.minimum(np.maximum(values, self.limits[0]), self.limits[1])

    def chance_between(self, low: float | None, high: float | None) -> Array:
        """The probability of a value within these limits, either of which may be None."""
        from scipy.special import ndtr

        chance = np.ones(len(self.mean))
        for sign, limit, bound in ((1, low, self.limits[0]), (-1, high, self.limits[1])):
            if limit is not None and sign * limit > sign * bound:
                beyond = sign * (self.warp.apply(np.array(limit)) - self.mean)
                with np.errstate(divide="ignore", invalid="ignore"):
                    chance -= np.where(self.deviation > 0, ndtr(beyond / self.deviation), beyond > 0)
        return np.maximum(chance, 0)


class Predictor(Protocol):
    """A learned model, such as a `Surrogate` or a set of Gaussian processes."""

    def forecast(self, designs: Any) -> dict[str, Forecast]:
        """A forecast of each output that it knows, for complete columns of its inputs."""


@dataclass(frozen=True)
class Constants:
    """Outputs that have never varied."""

    values: Mapping[str, float]

    def forecast(self, designs: Any) -> dict[str, Forecast]:
        certain = np.zeros(len(designs[next(iter(designs))]))
        return {name: Forecast(certain + value, certain) for name, value in self.values.items()}


@dataclass(frozen=True)
class Combined:
    """Several predictors, each of other outputs."""

    parts: Sequence[Predictor]

    def forecast(self, designs: Any) -> dict[str, Forecast]:
        return {name: forecast for part in self.parts for name, forecast in part.forecast(designs).items()}
