"""Weight decay, either fixed or chosen by MacKay's evidence framework."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.surrogates.lm.least_squares import Equations, Point, squared
from hxlab.surrogates.network import Network

# Far from a minimum the errors look like noise, and an unchecked decay would flatten the network for good.
_RISE = 3.0
_FALL = 10.0
_SETTLED = 1e-4
# Inputs share one decay for the first updates, so that none is dropped before its effect has been found.
_SHARED_UPDATES = 3
# How far an input's decay may stray from the shared one: little below, and enough above to switch it off.
_INPUT_RANGE = (1e-1, 1e6)


class Decay:
    """The penalty on squared weights: `hidden` for the hidden layers, and `shared` for the output layer.

    The first `hidden_count` weights are the hidden layers'. Given the `first_shape` of the first layer, the weights
    that leave each input get a decay of their own (automatic relevance determination).
    """

    def __init__(self, start: float = 0.0, hidden_count: int = 0, first_shape: tuple[int, ...] | None = None) -> None:
        self.shared = start
        self.hidden: float | Array = start
        self.effective_parameters: float | None = None
        self.hidden_count, self._first_shape = hidden_count, first_shape
        self._updates, self._last_error = 0, np.inf

    @classmethod
    def of(cls, network: Network, start: float, *, by_input: bool) -> "Decay":
        first_shape = network.layers[0].shape if by_input and len(network.layers) > 1 else None
        return cls(start, len(network.weights) - network.layers[-1].size, first_shape)

    def update(self, equations: Equations, point: Point, *, residuals: int, least: float) -> bool:
        """Re-estimate from how many weights the data determine. True once error and decay have settled."""
        variances = equations.variances(self.hidden, self.shared)
        if variances is None or not point.weights.any():
            return False
        hidden = 1 - self.hidden * variances[0]
        total = hidden.sum() + len(point.weights) - self.hidden_count - self.shared * variances[1]
        self.effective_parameters = determined = min(max(float(total), 1e-3), residuals)
        noise, size = point.error / max(residuals - determined, 1.0), squared(point.weights)
        self._updates += 1
        by_input = None
        if self._first_shape and self._updates > _SHARED_UPDATES:
            counts, sizes = self._inputs(hidden).sum(axis=0), np.square(self._inputs(point.weights)).sum(axis=0)
            by_input = noise * (counts.clip(0) + 1e-3) / (sizes + 1e-12)
            determined, size = max(determined - counts.sum(), 1e-3), max(size - sizes.sum(), 1e-300)
        wanted = noise * determined / size
        settled = abs(point.error - self._last_error) < _SETTLED * point.error
        settled = settled and abs(wanted - self.shared) < 0.01 * self.shared
        self._move(min(max(wanted, self.shared / _FALL, least), self.shared * _RISE), by_input)
        self._last_error = point.error
        return settled

    def _inputs(self, values: Array) -> Array:
        """A view of the values that belong to the first layer, with a column for each input."""
        assert self._first_shape is not None
        units, width = self._first_shape
        return values[: units * width].reshape(units, width)[:, :-1]

    def _move(self, shared: float, by_input: Array | None) -> None:
        before, self.shared, self.hidden = self.hidden, shared, shared
        if by_input is not None:
            current = self._inputs(np.broadcast_to(before, self.hidden_count))[0]
            self.hidden = np.full(self.hidden_count, shared)
            stepped = by_input.clip(current / _FALL, current * _RISE)
            self._inputs(self.hidden)[:] = stepped.clip(shared * _INPUT_RANGE[0], shared * _INPUT_RANGE[1])
