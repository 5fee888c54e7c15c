"""A tanh network with linear outputs, and the scaling around it. Predicting needs only NumPy."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.errors import InputError

MAX_WEIGHTS = 8000
_PREDICTION_ROWS = 4096


@dataclass(frozen=True)
class Scaling:
    """Maps each column onto [-1, 1]. A constant column maps to 0 whatever value it later takes."""

    centre: Array
    half_range: Array

    @classmethod
    def fit(cls, values: Array) -> "Scaling":
        # Halving first cannot overflow.
        low, high = values.min(axis=0) / 2, values.max(axis=0) / 2
        # Differences in the last bits are rounding, which must not be stretched into a signal.
        varies = high - low > np.maximum(1e-14 * np.abs(high), 1e-300)
        return cls(low + high, np.where(varies, high - low, 0.0))

    @cached_property
    def gain(self) -> Array:
        return np.divide(1.0, self.half_range, out=np.zeros_like(self.half_range), where=self.half_range > 0)

    def apply(self, values: Array) -> Array:
        return (values - self.centre) * self.gain

    def invert(self, scaled: Array) -> Array:
        return scaled * self.half_range + self.centre


@dataclass(frozen=True)
class Network:
    """Layer `sizes`, from inputs to outputs, and all the weights as one vector."""

    sizes: tuple[int, ...]
    weights: Array

    @cached_property
    def layers(self) -> list[Array]:
        return split_layers(self.weights, self.sizes)

    def predict(self, inputs: Array) -> Array:
        """Outputs for rows of scaled inputs."""
        if len(inputs) > _PREDICTION_ROWS:
            starts = range(0, len(inputs), _PREDICTION_ROWS)
            return np.concatenate([self.predict(inputs[start : start + _PREDICTION_ROWS]) for start in starts])
        *hidden, output = self.layers
        for layer in hidden:
            inputs = inputs @ layer[:, :-1].T
            inputs += layer[:, -1]
            np.tanh(inputs, out=inputs)
        return inputs @ output[:, :-1].T + output[:, -1]

    def rescaled(self, *, inputs: tuple[Scaling, Scaling], outputs: tuple[Scaling, Scaling]) -> "Network":
        """The same function of the unscaled data, after each scaling changes from (old, new)."""
        network = Network(self.sizes, self.weights.copy())
        first, last = network.layers[0], network.layers[-1]
        old, new = inputs
        first[:, -1] += first[:, :-1] @ old.apply(new.centre)
        first[:, :-1] *= old.gain * new.half_range
        old, new = outputs
        last *= (old.half_range * new.gain)[:, None]
        last[:, -1] += new.apply(old.centre)
        return network


Layers = list[tuple[Array, Array]]


def side_by_side(members: Sequence[Network]) -> Layers:
    """Networks of one shape as one. Each layer has weights by (member, unit, input) and biases by (member, unit, 1)."""
    stacks = map(np.stack, zip(*(member.layers for member in members), strict=True))
    return [(stack[..., :-1].copy(), stack[..., -1:].copy()) for stack in stacks]


def run_layers(layers: Layers, values: Array) -> Array:
    """Outputs by (member, output, row), from inputs by (input, row)."""
    for depth, (weights, biases) in enumerate(layers):
        values = weights @ (np.tanh(values, out=values) if depth else values)
        values += biases
    return values


def count_weights(sizes: Sequence[int]) -> int:
    return sum((before + 1) * after for before, after in pairwise(sizes))


def split_layers(weights: Array, sizes: Sequence[int]) -> list[Array]:
    """Views of the weight vector, one matrix a layer: a row for each unit, with its bias last."""
    layers, start = [], 0
    for before, after in pairwise(sizes):
        stop = start + (before + 1) * after
        layers.append(weights[start:stop].reshape(after, before + 1))
        start = stop
    return layers


def check_size(sizes: Sequence[int]) -> None:
    """Refuse a network whose normal matrix would not fit in memory."""
    count = count_weights(sizes)
    if count > MAX_WEIGHTS:
        raise InputError(
            f"The {'-'.join(map(str, sizes))} network has {count:,} weights, so its normal matrix would take "
            f"{8 * count**2 / 1e9:.1f} GB. The limit is {MAX_WEIGHTS:,} weights. Use narrower or fewer hidden layers, "
            "or fewer inputs; a network this large needs a first-order optimiser such as Adam."
        )


def initial_network(sizes: Sequence[int], generator: np.random.Generator, method: str = "nguyen-widrow") -> Network:
    """Random weights, uniform in +-0.5. Nguyen-Widrow then spreads the hidden units over the input range."""
    check_size(sizes)
    network = Network(tuple(sizes), generator.uniform(-0.5, 0.5, count_weights(sizes)))
    if method == "nguyen-widrow":
        for layer in network.layers[:-1]:
            units, inputs = len(layer), layer.shape[1] - 1
            length = 0.7 * units ** (1 / inputs)
            layer[:, :-1] *= length / np.linalg.norm(layer[:, :-1], axis=1, keepdims=True)
            layer[:, -1] = length * np.linspace(-1, 1, units) * np.sign(layer[:, 0]) if units > 1 else 0.0
    return network
