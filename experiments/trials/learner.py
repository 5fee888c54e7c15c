"""The networks that a study trains, on columns that are already encoded."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array
from hxlab.surrogates.lm.least_squares import Rows
from hxlab.surrogates.lm.training import Schedule, train_network
from hxlab.surrogates.network import Network, Scaling, initial_network

RELEVANCE = "relevance"
_STARTS = 2
_STAGES = 4
_RELEVANCE_EPOCHS = 60
_EPOCHS = 200
_LEAST_GAIN = 1e-3


@dataclass(frozen=True)
class Learner:
    """One of `LMRegressor`'s algorithms, or "relevance". `goal` is a mean squared error on the [-1, 1] scale."""

    algorithm: str
    hidden_layer_sizes: tuple[int, ...]
    max_epochs: int | None = None
    goal: float = 0.0

    def predictions(self, inputs: Array, targets: Array, queries: Array, seed: list[int]) -> Array:
        """Train on the rows of `inputs` and `targets`, and predict the rows of `queries`."""
        if not inputs.shape[1]:
            return np.tile(targets.mean(axis=0), (len(queries), 1))
        if self.algorithm == RELEVANCE:
            return self._with_relevance(inputs, targets, queries, seed)
        from hxlab.surrogates.regressor import LMRegressor

        network = LMRegressor(
            self.hidden_layer_sizes,
            algorithm=self.algorithm,
            max_epochs=self.max_epochs or _EPOCHS,
            goal=self.goal,
            random_state=np.random.default_rng(seed),
        )
        return network.fit(inputs, targets).predict(queries)

    def _with_relevance(self, inputs: Array, targets: Array, queries: Array, seed: list[int]) -> Array:
        before, after = Scaling.fit(inputs), Scaling.fit(targets)
        rows = Rows(before.apply(inputs), after.apply(targets))
        fits = [self._fit_relevance(rows, np.random.default_rng([*seed, start])) for start in range(_STARTS)]
        return after.invert(np.mean([net.predict(before.apply(queries) * gains) for net, gains in fits], axis=0))

    def _fit_relevance(self, rows: Rows, generator: np.random.Generator) -> tuple[Network, Array]:
        """Bayesian regularisation in stages. Between them each input is scaled by how much the network uses it.

        A shrunken input needs large weights, which the decay resists, so the network stops fitting noise through it.
        That takes most of the scatter out of a comparison with and without an irrelevant input.
        """
        sizes = (rows.inputs.shape[1], *self.hidden_layer_sizes, rows.targets.shape[1])
        network, gains, decay = initial_network(sizes, generator, "uniform"), np.ones(sizes[0]), 0.0
        epochs = -(-(self.max_epochs or _RELEVANCE_EPOCHS) // _STAGES)
        for stage in range(_STAGES):
            if stage:
                gains = _rescale_by_use(network, gains)
            schedule = Schedule(algorithm="bayesian", max_epochs=epochs, goal=self.goal, weight_decay=decay)
            training = train_network(network, Rows(rows.inputs * gains, rows.targets), schedule)
            network, decay = training.network, training.weight_decay
        return network, gains


def _rescale_by_use(network: Network, gains: Array) -> Array:
    """New gains for the inputs. The first layer is changed to match, so the network's function stays the same."""
    first, second = network.layers[0][:, :-1], network.layers[1][:, :-1]
    use = np.linalg.norm(first * gains * np.linalg.norm(second, axis=0)[:, None], axis=0)
    if not use.max() > 0:
        return gains
    wanted: Array = np.maximum(use / use.max(), _LEAST_GAIN)
    first *= gains / wanted
    return wanted
