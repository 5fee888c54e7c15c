"""The surrogate of a search: for each response, a few Levenberg-Marquardt networks and their disagreement."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import block_diag, cholesky, solve_triangular
from scipy.special import ndtr

from hxlab.core.arrays import Array
from hxlab.core.variables import DesignSpace
from hxlab.search.features import Features, plausible_features
from hxlab.search.kernels import Smoothness, judge_smoothness, matern
from hxlab.search.warps import Warp, plausible_warps
from hxlab.surrogates.regressor import LMRegressor

_MEMBERS = 3
_EPOCHS = 12
_HIDDEN = 8
_ALGORITHM = "bayesian"
_DECAY = 1e-3
_ARD = 0.5
_SPREAD = 1.0


@dataclass(frozen=True)
class Forecast:
    """A response at some designs: normal on its warped scale, and kept within `limits` on its own."""

    mean: Array
    deviation: Array
    warp: Warp = Warp()
    limits: tuple[float, float] = (-np.inf, np.inf)

    def at(self, deviations: float) -> Array:
        """The value this many standard deviations above the median."""
        values = self.warp.invert(self.mean + deviations * self.deviation)
        return np.minimum(np.maximum(values, self.limits[0]), self.limits[1])

    def chance_between(self, low: float | None, high: float | None) -> Array:
        """The probability of a value within these limits, either of which may be None."""
        chance = np.ones(len(self.mean))
        for sign, limit, bound in ((1, low, self.limits[0]), (-1, high, self.limits[1])):
            if limit is not None and sign * limit > sign * bound:
                beyond = sign * (self.warp.apply(np.array(limit)) - self.mean)
                with np.errstate(divide="ignore", invalid="ignore"):
                    chance -= np.where(self.deviation > 0, ndtr(beyond / self.deviation), beyond > 0)
        return np.maximum(chance, 0)


class Ensemble:
    """Networks for one response. They learn its departure from a plane, on the scales where that is smoothest.

    A kernel through each network's residuals makes it exact at the designs already rated (unless they are
    noisy), so that the search can close in on an active constraint.
    """

    def __init__(
        self, features: Features, warp: Warp, smoothness: Smoothness, inputs: Array, values: Array, seed: int
    ) -> None:
        self.features, self._warp, self._slopes = features, warp, smoothness.slopes
        self._equal_shares = np.full(_MEMBERS, 1 / _MEMBERS)
        self._limits = _saturation(values)
        warped = warp.apply(values)
        margin = np.ptp(warped)
        self._range = (warped.min() - margin, warped.max() + margin)
        departure = warped - inputs @ self._slopes
        self._train(inputs, departure, seed)
        self._interpolate(inputs, departure, smoothness)

    def _train(self, inputs: Array, departure: Array, seed: int) -> None:
        networks = [
            LMRegressor(
                (_HIDDEN,),
                algorithm=_ALGORITHM,
                max_epochs=_EPOCHS,
                weight_decay=_DECAY,
                validation_fraction=0,
                initial_weights="uniform",
                random_state=seed + member,
            ).fit(inputs, departure)
            for member in range(_MEMBERS)
        ]
        layers = [(network.coefs_, network.intercepts_) for network in networks]
        # Side by side, the members are one wide network, which predicts several times faster than they do in turn.
        self._hidden_weights = np.hstack([weights[0] for weights, _ in layers])
        self._hidden_biases = np.concatenate([biases[0] for _, biases in layers])
        self._output_weights = block_diag(*(weights[1] for weights, _ in layers))
        self._output_biases = np.concatenate([biases[1] for _, biases in layers])

    def _members(self, inputs: Array) -> Array:
        hidden = np.tanh(inputs @ self._hidden_weights + self._hidden_biases)
        return np.asarray(hidden @ self._output_weights + self._output_biases)

    def _interpolate(self, inputs: Array, departure: Array, smoothness: Smoothness) -> None:
        slopes = 1 - np.tanh(inputs @ self._hidden_weights + self._hidden_biases) ** 2
        gradients = (slopes * self._output_weights.mean(axis=1)) @ self._hidden_weights.T
        relevance = gradients.std(axis=0) + 1e-300
        relevance = (relevance / relevance.max() + 0.02) ** _ARD
        self._stretch = relevance / np.sqrt(np.mean(relevance**2)) / smoothness.length
        self._centres = inputs * self._stretch
        correlation = matern(self._centres, self._centres) + smoothness.noise * np.eye(len(inputs))
        self._whiten = solve_triangular(cholesky(correlation, lower=True), np.eye(len(inputs)), lower=True).T
        self._residuals = self._whiten.T @ (departure[:, None] - self._members(inputs))
        self._variance = float(np.mean(self._residuals**2))

    def forecast(self, inputs: Array) -> Forecast:
        """The response at rows of `self.features`."""
        nearness = matern(inputs * self._stretch, self._centres) @ self._whiten
        members = self._members(inputs) + nearness @ self._residuals
        unexplained = np.maximum(1 - np.einsum("ij,ij->i", nearness, nearness), 0)
        middle = members @ self._equal_shares
        variance = (members - middle[:, None]) ** 2 @ self._equal_shares + self._variance * unexplained
        low, high = self._range
        mean = np.minimum(np.maximum(inputs @ self._slopes + middle, low), high)
        return Forecast(mean, np.minimum(_SPREAD * np.sqrt(variance), (high - low) / 6), self._warp, self._limits)


def fit_ensembles(
    space: DesignSpace, designs: Mapping[str, Any], responses: Mapping[str, Array], *, seed: int, warped: bool = True
) -> dict[str, Ensemble]:
    """An ensemble for each response, none of which may be constant."""
    options = [
        (name, warp) for name, values in responses.items() for warp in (plausible_warps(values) if warped else [Warp()])
    ]
    if not options:
        return {}
    targets = np.column_stack([warp.apply(responses[name]) for name, warp in options])
    best: dict[str, tuple[float, Features, Warp, Smoothness]] = {}
    for features in plausible_features(space, designs):
        judged = judge_smoothness(features(designs), targets - targets.mean(axis=0))
        for (name, warp), smoothness in zip(options, judged, strict=True):
            evidence = smoothness.evidence + warp.log_slope(responses[name])
            if name not in best or evidence > best[name][0]:
                best[name] = (evidence, features, warp, smoothness)
    return {
        name: Ensemble(features, warp, smoothness, features(designs), responses[name], seed)
        for name, (_, features, warp, smoothness) in best.items()
    }


def _saturation(values: Array) -> tuple[float, float]:
    """The least and greatest value, if a fifth of the designs or more sit exactly on it; otherwise no limit."""
    low, high = float(values.min()), float(values.max())
    often = max(3, len(values) / 5)
    return (low if (values == low).sum() >= often else -np.inf, high if (values == high).sum() >= often else np.inf)
