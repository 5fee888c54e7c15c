"""A predictor corrected by a few verified designs: a Gaussian process of what it missed there."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from hxlab.core.arrays import Array
from hxlab.core.variables import DesignSpace
from hxlab.surrogates.predictor import Forecast, Predictor

# A few dozen residuals cannot fix a kernel, so it is set beforehand. The length is a root-mean-square distance in
# the unit cube, and the two variances are shares of the residuals'.
_LENGTH = 0.2
_BIAS_SHARE = 0.3
_NUGGET = 0.01


class CorrectedPredictor:
    """`base`, with the outputs named in `observed` moved through those values and made surer near them.

    With `bias`, part of what was missed is taken to hold everywhere.
    """

    def __init__(
        self, base: Predictor, space: DesignSpace, designs: Any, observed: Mapping[str, Array], *, bias: bool = True
    ) -> None:
        self._base, self._space, self._points = base, space, space.encode(designs)
        self._bias = _BIAS_SHARE if bias else 0.0
        self._inverse = np.linalg.inv(self._correlation(self._points) + _NUGGET * np.eye(len(self._points)))
        forecasts = base.forecast(designs)
        self._residuals = {name: _residuals(forecasts[name], values) for name, values in observed.items()}

    def _correlation(self, points: Array) -> Array:
        distance = cdist(points, self._points) * (np.sqrt(3 / points.shape[1]) / _LENGTH)
        return np.asarray(self._bias + (1 - self._bias) * (1 + distance) * np.exp(-distance))

    def forecast(self, designs: Any) -> dict[str, Forecast]:
        forecasts, correlation = self._base.forecast(designs), self._correlation(self._space.encode(designs))
        weights = correlation @ self._inverse
        unexplained = np.sqrt(np.maximum(1 - np.einsum("ij,ij->i", weights, correlation), 0) + _NUGGET)
        for name, residuals in self._residuals.items():
            forecast = forecasts[name]
            # The residuals may show that the errors here are larger than the base believes.
            deviation = np.maximum(forecast.deviation, np.sqrt(np.mean(residuals**2)))
            forecasts[name] = replace(
                forecast, mean=forecast.mean + weights @ residuals, deviation=deviation * unexplained
            )
        return forecasts


def _residuals(forecast: Forecast, values: Array) -> Array:
    """On the forecast's own scale. A value that the scale cannot hold, such as zero on a logarithm, counts as exact."""
    residuals = forecast.warp.apply(values) - forecast.mean
    return np.where(np.isfinite(residuals), residuals, 0.0)
