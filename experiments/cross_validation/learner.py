"""The networks that a study trains, on columns that are already encoded."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.surrogates.regressor import LMRegressor

AUTO = "auto"
# Switching off idle inputs, and averaging two short descents, takes most of the scatter out of a comparison.
_AUTO: dict[str, Any] = {"algorithm": "relevance", "initial_weights": "uniform", "max_epochs": 60}
_AUTO_STARTS = 2
_EPOCHS = 200


@dataclass(frozen=True)
class Learner:
    """One of `LMRegressor`'s algorithms, or "auto". `goal` is a mean squared error on the [-1, 1] scale."""

    algorithm: str
    hidden: tuple[int, ...]
    max_epochs: int | None = None
    goal: float = 0.0

    def predictions(self, inputs: Array, targets: Array, queries: Array, seed: list[int]) -> Array:
        """Train on the rows of `inputs` and `targets`, and predict the rows of `queries`."""
        if not inputs.shape[1]:
            return np.tile(targets.mean(axis=0), (len(queries), 1))
        auto = self.algorithm == AUTO
        options: dict[str, Any] = _AUTO if auto else {"algorithm": self.algorithm, "max_epochs": _EPOCHS}
        options = options | {"goal": self.goal, "max_epochs": self.max_epochs or options["max_epochs"]}
        networks = [
            LMRegressor(self.hidden, random_state=np.random.default_rng([*seed, start]), **options).fit(inputs, targets)
            for start in range(_AUTO_STARTS if auto else 1)
        ]
        return np.asarray(np.mean([network.predict(queries) for network in networks], axis=0))
