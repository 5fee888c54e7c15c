"""The networks that predict one target, and the interval around their average."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.surrogates.kernel.stage import KernelStage
from hxlab.surrogates.network import Network
from hxlab.surrogates.predictor import Forecast
from hxlab.surrogates.transforms.encoding import Encoding
from hxlab.surrogates.transforms.warps import Warp

COVERAGE = 0.9
_NORMAL_HALF_WIDTH = NormalDist().inv_cdf((1 + COVERAGE) / 2)
# Where the members disagree, as they do away from the data, the interval is at least this many deviations wide.
_DEVIATIONS = 2.0


@dataclass(frozen=True)
class Ensemble:
    """`half_width` is the calibrated half-width of the interval, on the target's encoded scale."""

    inputs: Encoding
    target: Encoding
    members: Sequence[Network]
    half_width: float
    algorithm: str
    stage: KernelStage | None = None
    limits: tuple[float, float] = (-math.inf, math.inf)
    """What the target can be at all, in its own units."""
    robust: bool = False
    """Whether the members learnt by a loss that wild rows hardly sway."""

    @property
    def trims(self) -> bool:
        """Whether the highest and lowest outputs are left out of the average, so that one wild member does no harm."""
        return len(self.members) > 3

    def predict(self, frame: pd.DataFrame) -> tuple[Array, Array, Array]:
        """The prediction and its lower and upper bounds, for complete rows."""
        encoded = self.inputs.apply(frame)
        outputs = np.stack([member.predict(encoded)[:, 0] for member in self.members])
        centre = (np.sort(outputs, axis=0)[1:-1] if self.trims else outputs).mean(axis=0)
        if self.stage is not None:
            centre = self.stage.apply(encoded, centre)
        half_width = self._half_widths(outputs)
        return self.decode(centre), self.decode(centre - half_width), self.decode(centre + half_width)

    def decode(self, encoded: Array) -> Array:
        """Values of the target in its own units and within its limits."""
        return self.target.invert(encoded[:, None])[:, 0].clip(*self.limits)

    def _half_widths(self, outputs: Array) -> Array:
        share = 1.0 if self.stage is None else self.stage.network_share
        return np.maximum(self.half_width, _DEVIATIONS * share * outputs.std(axis=0, ddof=1))

    def average(self, outputs: Array) -> Array:
        """The networks' average on the encoded scale, from the members' outputs by (member, row)."""
        if not self.trims:
            return np.asarray(outputs.mean(axis=0))
        return np.asarray((outputs.sum(axis=0) - outputs.min(axis=0) - outputs.max(axis=0)) / (len(outputs) - 2))

    def forecast(self, predicted: Array, outputs: Array) -> Forecast:
        """The normal distribution that has this ensemble's interval, from what `PackedEnsembles.outputs` gives."""
        size, centre = self.target.scaling.half_range[0], self.target.scaling.centre[0]
        warp = Warp(floor=0.0) if self.target.floors else Warp()
        deviation = size * self._half_widths(outputs) / _NORMAL_HALF_WIDTH
        return Forecast(centre + size * predicted, deviation, warp, self.limits)

    def describe(self, word_for: Callable[[str], str] = str) -> str:
        """Such as "5 networks of 8-16-1, bayesian; logarithms of Re, dP"."""
        parts = [f"{len(self.members)} networks of {'-'.join(map(str, self.members[0].sizes))}", self.algorithm]
        if self.robust:
            parts.append("robust loss")
        if self.stage is not None:
            parts.append(f"with a kernel stage on {len(self.stage.points):,} rows")
        logged = [*self.inputs.floors, *self.target.floors]
        return ", ".join(parts) + (f"; logarithms of {', '.join(map(word_for, logged))}" if logged else "")


def conformal_half_width(errors: Array) -> float:
    """The size that a new error stays within 90 % of the time, from errors on rows that were not trained on."""
    rank = min(math.ceil((len(errors) + 1) * COVERAGE), len(errors))
    return float(np.sort(np.abs(errors))[rank - 1])
