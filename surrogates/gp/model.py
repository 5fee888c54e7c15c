"""The model of a search for slow simulators: a Gaussian process for each response, helped by small networks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.variables import DesignSpace
from hxlab.surrogates.gp.kernels import Kernel, refined_kernel, rough_kernels
from hxlab.surrogates.gp.mean_networks import MeanNetworks
from hxlab.surrogates.predictor import Forecast
from hxlab.surrogates.transforms.features import Features, plausible_features
from hxlab.surrogates.transforms.warps import Warp, plausible_warps

# The weight of the networks before any held-out row is seen, and how many rows that belief is worth.
_USUAL_TRUST, _USUAL_TRUST_ROWS = 0.3, 3
# In log likelihood: what a warp must gain to pay for a bound that was read off the data.
_FITTED_WARP_COST = 6.0


class GaussianProcess:
    """One response, on the scales where it is smoothest.

    Small networks help in two ways. The directions of their greatest curvature become extra inputs, so that the
    kernel can be sharp across a slanting ridge and smooth along it. And they are the process's mean function, with
    a weight that held-out rows decide; on a few dozen rows that weight is usually 0. The forecast is exact at the
    designs already rated (unless they are noisy), so that a search can close in on an active constraint.
    """

    mean_function = MeanNetworks

    def __init__(self, features: Features, warp: Warp, rough: Kernel, inputs: Array, values: Array, seed: int) -> None:
        self.features, self._warp, self._inputs, self._limits = features, warp, inputs, _saturation(values)
        warped = warp.apply(values)
        self._centre, self._size = float(warped.mean()), float(np.ptp(warped))
        target = (warped - self._centre) / self._size
        self._range = (target.min() - 1, target.max() + 1)
        self._members = self.mean_function(inputs, target - rough.fitted_plane(inputs, target), seed)
        self._axes = np.hstack([np.eye(inputs.shape[1]), self._members.curvature_directions(inputs)])
        self._centres = centres = inputs @ self._axes
        self._kernel = refined_kernel(rough, centres, target)
        self._trend = self._kernel.trend(centres)
        self._whiten = self._kernel.whitening(centres, self._kernel.local(centres, centres)).T
        self._variance = float(np.mean((target @ self._whiten) ** 2))
        self._trust = self._weigh_networks(target, self._members.held_out)
        self._residuals = self._whiten.T @ (target[:, None] - self._trust * self._members(inputs))

    def _weigh_networks(self, target: Array, held_out: Mask) -> float:
        """The weight, from 0 to 1, at which the networks best predict the rows that they did not see."""
        precision = self._whiten @ self._whiten.T
        # What the kernel would miss at each row if it were left out, and what each network would add there.
        missed = np.broadcast_to((precision @ target / precision.diagonal())[:, None], held_out.shape)[held_out]
        added = (precision @ self._members(self._inputs) / precision.diagonal()[:, None])[held_out]
        prior = _USUAL_TRUST_ROWS * float(np.mean(missed**2)) + 1e-300
        return float(np.clip((added @ missed + prior * _USUAL_TRUST) / (added @ added + prior), 0, 1))

    def forecast(self, inputs: Array) -> Forecast:
        """The response at rows of `self.features`."""
        placed = inputs @ self._axes
        trend = self._kernel.trend(placed)
        nearness = (self._kernel.local(placed, self._centres) + trend @ self._trend.T) @ self._whiten
        members = self._trust * self._members(inputs) + nearness @ self._residuals
        middle = members.sum(axis=1) / members.shape[1]
        explained = _squares(nearness) - _squares(trend)
        unexplained = np.maximum(1 + self._kernel.short_range - explained, 0) + self._kernel.noise
        variance = _squares(members - middle[:, None]) / members.shape[1] + self._variance * unexplained
        mean = np.minimum(np.maximum(middle, self._range[0]), self._range[1])
        deviation = np.minimum(np.sqrt(variance), 0.5)
        return Forecast(self._centre + self._size * mean, self._size * deviation, self._warp, self._limits)


@dataclass(frozen=True)
class GaussianProcesses:
    """A `Predictor` with one process for each response."""

    processes: Mapping[str, GaussianProcess]

    def forecast(self, designs: Any) -> dict[str, Forecast]:
        inputs = {features: features(designs) for features in {item.features for item in self.processes.values()}}
        return {name: item.forecast(inputs[item.features]) for name, item in self.processes.items()}


def fit_processes(
    space: DesignSpace,
    designs: Mapping[str, Any],
    responses: Mapping[str, Array],
    *,
    seed: int,
    warped: bool = True,
    kind: type[GaussianProcess] = GaussianProcess,
) -> GaussianProcesses:
    """A process for each response, none of which may be constant."""
    best = {name: ranked[0] for name, ranked in rank_scales(space, designs, responses, warped=warped).items()}
    return GaussianProcesses(
        {
            name: kind(own.features, own.warp, own.kernel, own.features(designs), responses[name], seed)
            for name, own in best.items()
        }
    )


@dataclass(frozen=True)
class Scales:
    """Scales for the inputs and for a response, with a rough kernel on them and its log likelihood."""

    features: Features
    warp: Warp
    kernel: Kernel
    evidence: float
    warp_evidence: float
    """The part of the evidence that makes likelihoods under different warps comparable."""


def rank_scales(
    space: DesignSpace,
    designs: Mapping[str, Any],
    responses: Mapping[str, Array],
    *,
    warped: bool = True,
    noisy: bool = False,
    covering: Mapping[str, Any] | None = None,
) -> dict[str, list[Scales]]:
    """For each response, the plausible scales from the likeliest down. They also hold the designs in `covering`."""
    options = [
        (name, warp) for name, values in responses.items() for warp in (plausible_warps(values) if warped else [Warp()])
    ]
    if not options:
        return {}
    targets = np.column_stack([warp.apply(responses[name]) for name, warp in options])
    sizes = np.ptp(targets, axis=0)
    found: dict[str, list[Scales]] = {name: [] for name in responses}
    for features in plausible_features(space, designs if covering is None else covering):
        kernels = rough_kernels(features(designs), (targets - targets.mean(axis=0)) / sizes, noisy=noisy)
        for (name, warp), size, (evidence, kernel) in zip(options, sizes, kernels, strict=True):
            bend = warp.log_slope(responses[name]) - len(targets) * np.log(size) - _FITTED_WARP_COST * warp.fitted
            found[name].append(Scales(features, warp, kernel, evidence + bend, bend))
    return {name: sorted(scales, key=lambda item: -item.evidence) for name, scales in found.items()}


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
