"""Small Levenberg-Marquardt networks that give a Gaussian process a mean function and two extra inputs."""

from typing import Any

import numpy as np
from scipy.linalg import block_diag

from hxlab.core.arrays import Array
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
        weights, biases = [network.coefs_ for network in networks], [network.intercepts_ for network in networks]
        # Side by side, the members are one wide network, which predicts several times faster than they do in turn.
        self._hidden_weights = np.hstack([hidden for hidden, _ in weights])
        self._hidden_biases = np.concatenate([hidden for hidden, _ in biases])
        self._output_weights = block_diag(*(output for _, output in weights))
        self._output_biases = np.concatenate([output for _, output in biases])

    def __call__(self, inputs: Array) -> Array:
        """The predictions, with a column for each member."""
        hidden = np.tanh(inputs @ self._hidden_weights + self._hidden_biases)
        return np.asarray(hidden @ self._output_weights + self._output_biases)

    def curvature_directions(self, inputs: Array) -> Array:
        """As columns, the directions in which the slope changes most, such as a Reynolds number's on log scales."""
        steepness = 1 - np.tanh(inputs @ self._hidden_weights + self._hidden_biases) ** 2
        slopes = (steepness * self._output_weights.sum(axis=1)) @ self._hidden_weights.T
        directions = np.linalg.svd(slopes - slopes.mean(axis=0), full_matrices=False)[2]
        return np.asarray(directions[: min(_DIRECTIONS, len(directions) - 1)].T)
