"""The surrogate of a search: for each response, a few Levenberg-Marquardt networks and their disagreement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtr

from hxlab.core.arrays import Array, Mask
from hxlab.core.variables import DesignSpace
from hxlab.surrogates.gp.kernels import Kernel, refined_kernel, rough_kernels
from hxlab.surrogates.regressor import LMRegressor
from hxlab.surrogates.transforms.features import Features, plausible_features
from hxlab.surrogates.transforms.warps import Warp, plausible_warps

_MEMBERS = 3
_FOLDS = 5
_DIRECTIONS = 2
_NETWORK: dict[str, Any] = {
    "hidden_layer_sizes": (6,),
    "algorithm": "projected",
    "max_epochs": 12,
    "weight_decay": 3e-3,
    "initial_weights": "uniform",
    "validation_fraction": 0,
}
# The weight of the networks before any held-out row is seen, and how many rows that belief is worth.
_USUAL_TRUST, _USUAL_TRUST_ROWS = 0.3, 3
# In log likelihood: what a warp must gain to pay for a bound that was read off the data.
_FITTED_WARP_COST = 6.0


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
        chance = np.ones(len(self.mean))
        for sign, limit, bound in ((1, low, self.limits[0]), (-1, high, self.limits[1])):
            if limit is not None and sign * limit > sign * bound:
                beyond = sign * (self.warp.apply(np.array(limit)) - self.mean)
                with np.errstate(divide="ignore", invalid="ignore"):
                    chance -= np.where(self.deviation > 0, ndtr(beyond / self.deviation), beyond > 0)
        return np.maximum(chance, 0)


class GaussianProcess:
    """Networks for one response, trained on the scales where it is smoothest, on its departure from a plane.

    A few dozen rows leave networks free to swing, so they count only as far as they predict rows that they did
    not see, and the kernel is passed through what they leave unexplained. That makes the forecast exact at the
    designs already rated (unless they are noisy), so that the search can close in on an active constraint.
    """

    def __init__(self, features: Features, warp: Warp, rough: Kernel, inputs: Array, values: Array, seed: int) -> None:
        self.features, self._warp, self._inputs, self._limits = features, warp, inputs, _saturation(values)
        warped = warp.apply(values)
        self._centre, self._size = float(warped.mean()), float(np.ptp(warped))
        target = (warped - self._centre) / self._size
        self._range = (target.min() - 1, target.max() + 1)
        folds = np.random.default_rng(seed).permutation(len(target)) % _FOLDS
        held_out = folds[:, None] == np.arange(_MEMBERS)
        self._train(target - rough.fitted_plane(inputs, target), held_out, seed)
        self._axes = np.hstack([np.eye(inputs.shape[1]), self._bending_directions()])
        self._centres = centres = inputs @ self._axes
        self._kernel = refined_kernel(rough, centres, target)
        self._trend = self._kernel.trend(centres)
        self._whiten = self._kernel.whitening(centres, self._kernel.local(centres, centres)).T
        self._variance = float(np.mean((target @ self._whiten) ** 2))
        self._trust = self._weigh_networks(target, held_out)
        self._residuals = self._whiten.T @ (target[:, None] - self._trust * self._members(inputs))

    def _train(self, departure: Array, held_out: Mask, seed: int) -> None:
        networks = [
            LMRegressor(random_state=seed + member, **_NETWORK).fit(self._inputs[kept], departure[kept])
            for member, kept in enumerate(~held_out.T)
        ]
        weights, biases = [network.coefs_ for network in networks], [network.intercepts_ for network in networks]
        # Side by side, the members are one wide network, which predicts several times faster than they do in turn.
        self._hidden_weights = np.hstack([hidden for hidden, _ in weights])
        self._hidden_biases = np.concatenate([hidden for hidden, _ in biases])
        self._output_weights = block_diag(*(output for _, output in weights))
        self._output_biases = np.concatenate([output for _, output in biases])

    def _bending_directions(self) -> Array:
        """The directions in which the networks' slope changes most, such as a Reynolds number's on log scales.

        The kernel gets them as extra axes, so that it can be sharp across a slanting ridge and smooth along it.
        """
        steepness = 1 - np.tanh(self._inputs @ self._hidden_weights + self._hidden_biases) ** 2
        slopes = (steepness * self._output_weights.sum(axis=1)) @ self._hidden_weights.T
        directions = np.linalg.svd(slopes - slopes.mean(axis=0), full_matrices=False)[2]
        return np.asarray(directions[: min(_DIRECTIONS, len(directions) - 1)].T)

    def _weigh_networks(self, target: Array, held_out: Mask) -> float:
        """The weight, from 0 to 1, at which the networks best predict the rows that they did not see."""
        precision = self._whiten @ self._whiten.T
        # What the kernel would miss at each row if it were left out, and what each network would add there.
        missed = np.broadcast_to((precision @ target / precision.diagonal())[:, None], held_out.shape)[held_out]
        added = (precision @ self._members(self._inputs) / precision.diagonal()[:, None])[held_out]
        prior = _USUAL_TRUST_ROWS * float(np.mean(missed**2)) + 1e-300
        return float(np.clip((added @ missed + prior * _USUAL_TRUST) / (added @ added + prior), 0, 1))

    def _members(self, inputs: Array) -> Array:
        hidden = np.tanh(inputs @ self._hidden_weights + self._hidden_biases)
        return np.asarray(hidden @ self._output_weights + self._output_biases)

    def forecast(self, inputs: Array) -> Forecast:
        """The response at rows of `self.features`."""
        placed = inputs @ self._axes
        trend = self._kernel.trend(placed)
        nearness = (self._kernel.local(placed, self._centres) + trend @ self._trend.T) @ self._whiten
        members = self._trust * self._members(inputs) + nearness @ self._residuals
        middle = members.sum(axis=1) / _MEMBERS
        explained = _squares(nearness) - _squares(trend)
        unexplained = np.maximum(1 + self._kernel.short_range - explained, 0) + self._kernel.noise
        variance = _squares(members - middle[:, None]) / _MEMBERS + self._variance * unexplained
        mean = np.minimum(np.maximum(middle, self._range[0]), self._range[1])
        deviation = np.minimum(np.sqrt(variance), 0.5)
        return Forecast(self._centre + self._size * mean, self._size * deviation, self._warp, self._limits)


def fit_processes(
    space: DesignSpace, designs: Mapping[str, Any], responses: Mapping[str, Array], *, seed: int, warped: bool = True
) -> dict[str, GaussianProcess]:
    """An ensemble for each response, none of which may be constant."""
    options = [
        (name, warp) for name, values in responses.items() for warp in (plausible_warps(values) if warped else [Warp()])
    ]
    if not options:
        return {}
    targets = np.column_stack([warp.apply(responses[name]) for name, warp in options])
    sizes = np.ptp(targets, axis=0)
    best: dict[str, tuple[float, Features, Warp, Kernel]] = {}
    for features in plausible_features(space, designs):
        kernels = rough_kernels(features(designs), (targets - targets.mean(axis=0)) / sizes)
        for (name, warp), size, (evidence, kernel) in zip(options, sizes, kernels, strict=True):
            evidence += warp.log_slope(responses[name]) - len(targets) * np.log(size) - _FITTED_WARP_COST * warp.fitted
            if name not in best or evidence > best[name][0]:
                best[name] = (evidence, features, warp, kernel)
    return {
        name: GaussianProcess(features, warp, kernel, features(designs), responses[name], seed)
        for name, (_, features, warp, kernel) in best.items()
    }


def _squares(rows: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))


def _saturation(values: Array) -> tuple[float, float]:
    """The least and greatest value if they look like bounds, as when many designs sit exactly on one."""
    limits = [-np.inf, np.inf]
    tolerance = 1e-9 * np.subtract(*np.quantile(values, [0.9, 0.1]))
    for side, extreme in enumerate((values.min(), values.max())):
        on_it = np.abs(values - extreme) <= tolerance
        natural = min(abs(extreme), abs(extreme - side)) <= tolerance
        # A response that moves in steps repeats all its values, and then a repeated extreme proves nothing.
        continuous = len(np.unique(values[~on_it])) > 0.8 * (~on_it).sum() > 2
        if continuous and on_it.sum() >= (2 if natural else max(3, len(values) / 5)):
            limits[side] = float(extreme)
    return limits[0], limits[1]
