"""Small Levenberg-Marquardt networks that give a Gaussian process a mean function and two extra inputs."""

from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.surrogates.network import Network, run_layers, side_by_side
from hxlab.surrogates.regressor import LMRegressor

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


class MeanNetworks:
    """A few networks of one target. `held_out` marks, by (row, member), the rows that a member did not train on."""

    def __init__(self, inputs: Array, target: Array, seed: int) -> None:
        folds = np.random.default_rng(seed).permutation(len(target)) % _FOLDS
        self.held_out = folds[:, None] == np.arange(_MEMBERS)
        networks = [
            LMRegressor(random_state=seed + member, **_NETWORK).fit(inputs[kept], target[kept])
            for member, kept in enumerate(~self.held_out.T)
        ]
        # Side by side, the members predict several times faster than they do in turn.
        self._layers = side_by_side([_as_network(network) for network in networks])

    def __call__(self, inputs: Array) -> Array:
        """The predictions, with a column for each member."""
        return run_layers(self._layers, inputs.T)[:, 0].T

    def curvature_directions(self, inputs: Array) -> Array:
        """As columns, the directions in which the slope changes most, such as a Reynolds number's on log scales."""
        (hidden, biases), (output, _) = self._layers
        steepness = 1 - np.tanh(hidden @ inputs.T + biases) ** 2
        slopes = np.einsum("mur,mu,mui->ri", steepness, output[:, 0], hidden)
        directions = np.linalg.svd(slopes - slopes.mean(axis=0), full_matrices=False)[2]
        return np.asarray(directions[: min(_DIRECTIONS, len(directions) - 1)].T)


def _as_network(fitted: LMRegressor) -> Network:
    """With its scalings folded into its weights."""
    layers = [
        np.column_stack([weights.T, biases]) for weights, biases in zip(fitted.coefs_, fitted.intercepts_, strict=True)
    ]
    return Network((len(fitted.coefs_[0]), len(layers[0]), 1), np.concatenate([layer.ravel() for layer in layers]))
