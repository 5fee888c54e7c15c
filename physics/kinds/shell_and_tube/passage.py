"""What the tube side and the shell side share: the shells that they run through, and their nozzles."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array
from hxlab.physics.correlations.condensation import inundation_factor, nusselt_film, sheared_film
from hxlab.physics.kinds.shell_and_tube.geometry import Shell
from hxlab.physics.optional import given_or
from hxlab.physics.two_stream.hardware import FilmLaw, Flow, Passage, TwoPhaseFlow

NOZZLE_MOMENTUM_LIMIT = 2230.0
"""TEMA's greatest density x velocity², in Pa, for a single-phase inlet with no impingement plate."""


@dataclass(frozen=True)
class Train:
    """Equal shells, so many in `series` in each of so many `parallel` trains."""

    shell: Shell
    series: Array
    parallel: Array


class ShellPassage(Passage):
    """One side of a train. Its nozzles' bore is NaN where they are to be sized for the flow."""

    def __init__(self, train: Train, nozzle_bore: Array) -> None:
        self.train, self.shell, self._given_bore = train, train.shell, nozzle_bore

    def nozzle_bore(self, flow: Flow) -> Array:
        """As given, or else that which carries the flow at two thirds of `NOZZLE_MOMENTUM_LIMIT`."""
        flux = np.sqrt(2 / 3 * NOZZLE_MOMENTUM_LIMIT * flow.properties.density)
        return given_or(self._given_bore, np.sqrt(4 * flow.rate / (self.train.parallel * np.pi * flux)))

    def nozzle_momentum(self, flow: Flow) -> Array:
        """Density x velocity² in a nozzle."""
        return self._flux_through(flow, self.nozzle_bore(flow)) ** 2 / flow.properties.density

    def nozzle_loss(self, flow: Flow) -> Array:
        """In each shell 1.5 velocity heads, or 3 in laminar flow, joined over Re = 2100 to 3000."""
        bore = self.nozzle_bore(flow)
        flux = self._flux_through(flow, bore)
        turbulent = np.clip((flux * bore / flow.properties.viscosity - 2100) / 900, 0, 1)
        return np.asarray(self.train.series * (1.5 - 0.75 * turbulent) * flux**2 / flow.properties.density)

    def nozzle_flux(self, flow: Flow) -> Array:
        return given_or(self._flux_through(flow, self._given_bore), flow.mass_flux)

    def _flux_through(self, flow: Flow, bore: Array) -> Array:
        return flow.rate / (self.train.parallel * (np.pi / 4) * bore**2)


class ShellSide(ShellPassage):
    """The flow across the bundle. Each method of rating it is a subclass."""

    name = "shell"

    def __init__(self, train: Train, nozzle_bore: Array) -> None:
        super().__init__(train, nozzle_bore)
        self.flow_area, self.diameter = self.section()

    def section(self) -> tuple[Array, Array]:
        """The method's own `flow_area` and `diameter`."""
        return self.train.parallel * self.shell.crossflow_area, self.shell.tubes.outer_diameter

    def condensing_law(self, flow: TwoPhaseFlow) -> FilmLaw:
        """Nusselt's film with the vapour's shear, thinned by the condensate from the rows above."""
        tubes, liquid, density = self.shell.tubes, flow.liquid, flow.vapour.density
        at_one_watt = nusselt_film(liquid, density, np.pi * tubes.outer_diameter / flow.stream.latent_heat)
        velocity = (0.0 if flow.vapour_fraction is None else flow.vapour_fraction) * flow.mass_flux / density
        inundation = inundation_factor(tubes.count)
        return lambda flux: (
            inundation * sheared_film(at_one_watt / np.cbrt(flux), liquid, velocity, tubes.outer_diameter)
        )
