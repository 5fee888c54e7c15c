"""What a design's outputs can be at best, before it is rated. A catalogue discards most of its designs by these."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.physics.process import Process
from hxlab.physics.streams import Stream

Range = tuple[Array, Array]
UNBOUNDED = np.full(1, np.inf)
_SLACK = 1e-4


@dataclass(frozen=True)
class Bounds:
    """Which rows might exist, and the lowest and highest value that some of their outputs could have."""

    possible: Mask
    ranges: dict[str, Range]


def exactly(outputs: dict[str, Array]) -> dict[str, Range]:
    """The ranges of outputs that are known already."""
    return {name: (values, values) for name, values in outputs.items()}


@dataclass(frozen=True)
class Extremes:
    """The ranges of the properties that a stream can be rated at."""

    lightest: Array
    densest: Array
    thinnest: Array
    thickest: Array

    @classmethod
    def between(cls, stream: Stream, first: Array, second: Array) -> "Extremes":
        """Over this span of temperature."""
        properties = stream.properties(first + np.linspace(0, 1, 33)[:, None] * (second - first))
        density, viscosity = np.atleast_2d(properties.density), np.atleast_2d(properties.viscosity)
        lightest, densest = density.min(axis=0) * (1 - _SLACK), density.max(axis=0) * (1 + _SLACK)
        return cls(lightest, densest, viscosity.min(axis=0), viscosity.max(axis=0))

    @classmethod
    def of_mean(cls, stream: Stream, process: Process, least_duty: Array) -> "Extremes":
        """At the stream's mean temperature, for any duty from this one to the most that the streams could exchange."""
        hot, cold = process.hot, process.cold
        most = np.minimum(hot.flow * hot.heat_to(cold.inlet), cold.flow * cold.heat_to(hot.inlet))
        return cls.between(stream, *((stream.inlet + stream.outlet_at(duty)) / 2 for duty in (least_duty, most)))

    def velocities(self, mass_flux: Array) -> Range:
        """The slowest and the fastest that this flux can be."""
        return mass_flux / self.densest, mass_flux / self.lightest
