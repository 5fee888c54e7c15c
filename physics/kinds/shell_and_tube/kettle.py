"""The shell side of a kettle: a well-mixed pool that boils on the bundle, under a space for its vapour."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.correlations.boiling import (
    BUNDLE_FACTOR,
    bundle_flux_factor,
    mixture_factor,
    mostinski_critical_flux,
    mostinski_film,
)
from hxlab.physics.correlations.nusselt import power
from hxlab.physics.kinds.shell_and_tube.passage import ShellSide
from hxlab.physics.streams.changing import ChangingStream
from hxlab.physics.two_stream.hardware import FilmLaw, Flow, TwoPhaseFlow

_NATURAL_CONVECTION, _IN_WATER = 250.0, 1000.0
"""Palen's allowances, in W/(m² K)."""
_COVER, _FREEBOARD = 0.1, 0.25
"""In metres: the liquid over the bundle, with the room beneath it, and the least height of the space above."""
_ENTRAINMENT_CONSTANT = 0.2
"""Vapour may leave the surface at this many m/s, times the root of the liquid's excess density over its own."""


class Kettle(ShellSide):
    """h = 1.5 F h_Mostinski + h_natural, where F allows for a mixture's boiling range (Palen). It has no friction."""

    is_pool = True

    def section(self) -> tuple[Array, Array]:
        tubes = self.shell.tubes
        return self.train.parallel * self.train.series * self.shell.diameter * tubes.length, tubes.outer_diameter

    def film(self, flow: Flow) -> Array:
        return np.full(1, _NATURAL_CONVECTION)

    def friction(self, flow: Flow) -> dict[str, Array]:
        return {"pool": np.zeros(1)}

    def boiling_law(self, flow: TwoPhaseFlow) -> FilmLaw:
        stream = flow.stream
        at_one_watt = mostinski_film(stream.pressure, stream.critical_pressure, 1.0)
        nucleate = BUNDLE_FACTOR * mixture_factor(stream.boiling_range) * at_one_watt
        natural = _IN_WATER if stream.fluid.is_water else _NATURAL_CONVECTION
        return lambda flux: nucleate * power(flux, 0.7) + natural

    def critical_flux(self, stream: ChangingStream) -> Array:
        """That at which vapour would blanket the middle of the bundle."""
        tubes = self.shell.tubes
        factor = bundle_flux_factor(self.shell.bundle_diameter, tubes.count, tubes.outer_diameter)
        return factor * mostinski_critical_flux(stream.pressure, stream.critical_pressure)

    def bore(self, vapour_flow: Array, liquid_density: Array, vapour_density: Array) -> Array:
        """The narrowest drum with the freeboard, and with enough surface for the vapour to leave its drops behind."""
        level = self.shell.bundle_diameter + _COVER
        fastest = _ENTRAINMENT_CONSTANT * np.sqrt(liquid_density / vapour_density - 1)
        width = vapour_flow / (self.train.parallel * vapour_density * fastest * self.shell.tubes.length)
        return np.asarray(level + np.maximum(np.maximum(_FREEBOARD, level / 3), width**2 / (4 * level)))
