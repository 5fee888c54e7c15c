"""A Gaussian process for a response that scatters: it learns the noise, and forecasts the mean of many calls."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.variables import DesignSpace
from hxlab.surrogates.gp.kernels import Kernel, noisy_kernel
from hxlab.surrogates.gp.model import Scales, rank_scales
from hxlab.surrogates.predictor import Forecast

_COMPARED_SCALES = 3
_MOST_TUNING_ROWS = 200
# Proportional noise keeps this share of its usual variance where the response passes through zero.
_LEAST_SCATTER = 0.01
# In log likelihood: the noise's shape is read off the same values, which flatters it.
_PROPORTIONAL_COST = 2.0
_PLAIN_NOISE_SHARE = 0.6
# The median miss over the root-mean-square one. It is 0.67 for normal noise.
_EVEN_MISSES = 0.53
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


@dataclass(frozen=True)
class _Fit:
    """A kernel on some scales. With `reference`, the noise is in proportion to the size of that process's forecast."""

    evidence: float
    scales: Scales
    kernel: Kernel
    reference: "NoisyProcess | None" = None


class NoisyProcess:
    """One response. Its forecast is of the expected value, and so leaves out the noise of a single call."""

    def __init__(self, fit: _Fit, designs: Any, values: Array) -> None:
        self._features, self._warp, self._kernel = fit.scales.features, fit.scales.warp, fit.kernel
        self._reference, self._typical = fit.reference, float(np.sqrt(np.mean(values**2)))
        self._inputs = self._features(designs)
        warped = self._warp.apply(values)
        self._centre, self._size = float(warped.mean()), float(np.ptp(warped))
        target = (warped - self._centre) / self._size
        self._range = (target.min() - 1, target.max() + 1)
        self._trend = self._kernel.trend(self._inputs)
        local = self._kernel.local(self._inputs, self._inputs)
        self._own_scatter = self._scatter(designs)
        self._whiten = self._kernel.whitening(self._inputs, local, self._own_scatter).T
        self._white = target @ self._whiten
        self._variance = float(np.mean(self._white**2))

    def forecast(self, designs: Any) -> Forecast:
        """The expected value at these designs."""
        inputs = self._features(designs)
        trend = self._kernel.trend(inputs)
        nearness = (self._kernel.local(inputs, self._inputs) + trend @ self._trend.T) @ self._whiten
        mean = self._centre + self._size * np.clip(nearness @ self._white, *self._range)
        unexplained = np.maximum(1 + (trend**2).sum(axis=1) - (nearness**2).sum(axis=1), 1e-12)
        deviation = self._size * np.minimum(np.sqrt(self._variance * unexplained), 0.5)
        if self._warp.gaps(mean):
            # Noise that is even on a bent scale is skewed on the response's own, so its mean is not its median.
            calls = self._warp.invert(mean[:, None] + self.noise(designs)[:, None] * _NODES)
            shifted = self._warp.apply(calls @ _WEIGHTS / _WEIGHTS.sum())
            mean = np.where(np.isfinite(shifted), shifted, mean)
        return Forecast(mean, deviation, self._warp)

    def noise(self, designs: Any) -> Array:
        """The standard deviation of one call of each design, on the forecast's warped scale."""
        return np.asarray(self._size * np.sqrt(self._variance * self._kernel.noise * self._scatter(designs)))

    def misses(self) -> Array:
        """How far each of its rows lies from what the others foretell, in a unit that is the same for all."""
        return np.asarray(np.abs(self._whiten @ self._white) / np.sqrt((self._whiten**2).sum(axis=1)))

    def is_plainly_noisy(self) -> bool:
        """Whether the rows miss what the others foretell mostly by noise, and evenly: at a step only a few miss."""
        precision, misses = (self._whiten**2).sum(axis=1), self.misses()
        noise_share = np.median(precision * self._kernel.noise * self._own_scatter)
        return bool(noise_share > _PLAIN_NOISE_SHARE and np.median(misses) > _EVEN_MISSES * np.sqrt(np.mean(misses**2)))

    def _scatter(self, designs: Any) -> Array:
        if self._reference is None:
            return np.ones(len(designs[next(iter(designs))]))
        return _proportional(self._reference, designs, self._typical)


def fit_noisy_process(space: DesignSpace, designs: Any, values: Array) -> NoisyProcess:
    """The likeliest process for a DataFrame of designs, which may repeat, and their values, which must vary."""
    # The extremes are always among the rows that tune the kernel, since the scales must be able to hold them.
    spread = np.linspace(0, len(values) - 1, min(len(values), _MOST_TUNING_ROWS)).round().astype(np.intp)
    rows = np.union1d(spread, [values.argmin(), values.argmax()])
    some, their_values = designs.iloc[rows], values[rows]
    ranked = rank_scales(space, some, {"": their_values}, noisy=True, covering=designs)[""]
    fits = [_tuned(scales, some, their_values) for scales in ranked[:_COMPARED_SCALES]]
    best = max(fits, key=lambda fit: fit.evidence)
    plain = next(scales for scales in ranked if not scales.warp.gaps(values))
    proportional = _tuned(plain, some, their_values, NoisyProcess(best, some, their_values))
    return NoisyProcess(max(best, proportional, key=lambda fit: fit.evidence), designs, values)


def _tuned(scales: Scales, designs: Any, values: Array, reference: NoisyProcess | None = None) -> _Fit:
    warped = scales.warp.apply(values)
    typical = float(np.sqrt(np.mean(values**2)))
    scatter = np.ones(len(values)) if reference is None else _proportional(reference, designs, typical)
    target = (warped - warped.mean()) / np.ptp(warped)
    evidence, kernel = noisy_kernel(scales.kernel, scales.features(designs), target, scatter)
    cost = 0.0 if reference is None else _PROPORTIONAL_COST
    return _Fit(evidence + scales.warp_evidence - cost, scales, kernel, reference)


def _proportional(reference: NoisyProcess, designs: Any, typical: float) -> Array:
    return _LEAST_SCATTER + (reference.forecast(designs).at(0) / typical) ** 2
