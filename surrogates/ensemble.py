"""The networks that predict one target, and the interval around their average."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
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

    @property
    def trims(self) -> bool:
        """Whether the highest and lowest outputs are left out of the average, so that one wild member does no harm."""
        return len(self.members) > 3

    def predict(self, frame: pd.DataFrame) -> tuple[Array, Array, Array]:
        """The prediction and its lower and upper bounds, for complete rows."""
        encoded = self.inputs.apply(frame)
        outputs = np.stack([member.predict(encoded) for member in self.members])
        centre = (np.sort(outputs, axis=0)[1:-1] if self.trims else outputs).mean(axis=0)
        half_width = np.maximum(self.half_width, _DEVIATIONS * outputs.std(axis=0, ddof=1))
        predicted, lower, upper = (self.target.invert(centre + side * half_width)[:, 0] for side in (0, -1, 1))
        return predicted, lower, upper

    def average(self, outputs: Array) -> Array:
        """The prediction on the encoded scale, from the members' outputs by (member, row)."""
        if not self.trims:
            return np.asarray(outputs.mean(axis=0))
        return np.asarray((outputs.sum(axis=0) - outputs.min(axis=0) - outputs.max(axis=0)) / (len(outputs) - 2))

    def forecast(self, outputs: Array) -> Forecast:
        """The normal distribution that has this ensemble's interval, from the members' outputs by (member, row)."""
        half_width = np.maximum(self.half_width, _DEVIATIONS * outputs.std(axis=0, ddof=1))
        size, centre = self.target.scaling.half_range[0], self.target.scaling.centre[0]
        warp = Warp(floor=0.0) if self.target.floors else Warp()
        return Forecast(centre + size * self.average(outputs), size * half_width / _NORMAL_HALF_WIDTH, warp)

    def describe(self) -> str:
        """Such as "5 networks of 8-16-1, bayesian; logarithms of Re, dP"."""
        parts = [f"{len(self.members)} networks of {'-'.join(map(str, self.members[0].sizes))}", self.algorithm]
        logged = [*self.inputs.floors, *self.target.floors]
        return ", ".join(parts) + (f"; logarithms of {', '.join(logged)}" if logged else "")


def conformal_half_width(errors: Array) -> float:
    """The size that a new error stays within 90 % of the time, from errors on rows that were not trained on."""
    rank = min(math.ceil((len(errors) + 1) * COVERAGE), len(errors))
    return float(np.sort(np.abs(errors))[rank - 1])
