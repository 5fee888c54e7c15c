"""Where the nodes lie, and how to integrate between them.

An array over the nodes has three axes: the stage, the node and the row. A stage is a part with its own share of the
area, such as one of several shells. Stages and nodes both run from the hot inlet on, at even steps of duty within each
stage. A value that is the same at every node may have just the rows' axis.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array, Indices
from hxlab.physics.fluids.fluid import take_rows
from hxlab.physics.thermal import log_mean

LEAST_DIFFERENCE = 1e-9
"""In kelvin. A trial duty beyond the pinch is held here, so that it still has a logarithm."""


@dataclass(frozen=True)
class Mesh:
    """So many `steps` in each stage. `splits[stage, row]` are the shares of the duty at the stages' ends."""

    splits: Array
    steps: int
    mixed: bool = False
    """Whether each stage is a shell with several tube passes. If not, the streams run along each other."""
    zoned: bool = False
    """Whether the stages are the zones of a change of phase, which take what area they need. Some may have no width."""
    extrapolated: bool = False
    """Whether integrals are extrapolated from every second node (Richardson), which needs even `steps`."""

    @property
    def stages(self) -> int:
        return len(self.splits) - 1

    @cached_property
    def widths(self) -> Array:
        """Each stage's share of the duty."""
        return np.diff(self.splits, axis=0)

    @cached_property
    def shares(self) -> Array:
        """The share of the duty that the hot stream has given at each node."""
        return self.splits[:-1, None] + (np.arange(self.steps + 1) / self.steps)[:, None] * self.widths[:, None]

    def take(self, rows: Indices) -> "Mesh":
        return replace(self, splits=take_rows(self.splits, rows))

    def weights(self, difference: Array) -> Array:
        """Weights whose product with a node's values sums to the mean of value/difference over a stage's duty.

        They are exact where both vary linearly between nodes, however near the difference comes to zero.
        """
        fine = _linear_weights(difference)
        if not self.extrapolated:
            return fine
        fine *= 4 / 3
        fine[:, ::2] -= _linear_weights(difference[:, ::2]) / 3
        return np.maximum(fine, 0.0)

    def mean_reciprocal(self, difference: Array) -> Array:
        """The sum of those weights, at a fraction of their cost."""
        fine = (1 / log_mean(difference[:, :-1], difference[:, 1:])).mean(axis=1)
        if not self.extrapolated:
            return np.asarray(fine)
        coarse = (1 / log_mean(difference[:, :-1:2], difference[:, 2::2])).mean(axis=1)
        return np.maximum((4 * fine - coarse) / 3, fine / 2)

    def average(self, values: Array) -> Array:
        """The mean over each stage's duty, by the trapezoidal rule or, if extrapolated, by Simpson's."""
        return np.asarray((self.weights(np.ones((1, self.steps + 1, 1))) * values).sum(axis=1))


ONE_STEP = Mesh(np.array([[0.0], [1.0]]), 1)
"""The whole exchanger as one stage of one step."""


def integrate_steps(difference: Array) -> tuple[Array, Array]:
    """For each step: the reciprocal of its log-mean difference, and the share of its duty at its middle by area."""
    start = difference[:, :-1]
    growth = difference[:, 1:] / start - 1
    growth[growth == 0] = 1e-300
    logarithm = np.log1p(growth)
    centre = np.where(np.abs(growth) < 1e-4, 0.5 - growth / 12, 1 / logarithm - 1 / growth)
    return logarithm / (growth * start), centre


def _linear_weights(difference: Array) -> Array:
    whole, centre = integrate_steps(difference)
    whole /= whole.shape[1]
    later = whole * centre
    weights = np.zeros(difference.shape)
    weights[:, :-1] = whole - later
    weights[:, 1:] += later
    return weights


def steps_of(values: Array) -> tuple[Array, Array]:
    """The values at the start and at the end of each step."""
    return (values[:, :-1], values[:, 1:]) if varies(values) else (values, values)


def varies(values: Array) -> bool:
    """Whether an array has a value for each node of a stage."""
    return np.ndim(values) == 3 and values.shape[1] > 1


def at_node(values: Array, index: int) -> Array:
    """The value at the hot inlet's end, for an index of 0, or at the other end, for -1."""
    return values[index, index] if np.ndim(values) == 3 else values


def lowest(values: Array) -> Array:
    """The least of each row's values."""
    return np.asarray(values.reshape(-1, values.shape[-1]).min(axis=0))


def highest(values: Array) -> Array:
    """The greatest of each row's values."""
    return np.asarray(values.reshape(-1, values.shape[-1]).max(axis=0))
