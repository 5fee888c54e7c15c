"""Heat transfer and friction of one stream, in the tubes or along the bundle. Friction factors are Darcy's."""

from functools import partial

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Evaluation
from hxlab.physics.correlations.ducts import Duct, DuctFlow, DuctLaws
from hxlab.physics.correlations.friction import (
    BLASIUS_RANGE,
    LAMINAR_LIMIT,
    TURBULENT_FRICTION_LIMIT,
    blasius_friction,
    blend,
)
from hxlab.physics.correlations.nusselt import (
    DITTUS_BOELTER_RANGE,
    GNIELINSKI_RANGE,
    TURBULENT_LIMIT,
    dittus_boelter_nusselt,
    hausen_nusselt,
    smooth_gnielinski_nusselt,
)
from hxlab.physics.correlations.ranges import ValidRange
from hxlab.physics.fluids.fluid import Properties
from hxlab.physics.fluids.nanofluid import Particles
from hxlab.physics.multi_tube.geometry import Geometry
from hxlab.physics.streams import Stream

SHARMA_TUBE_RANGE = ValidRange("the Sharma tube laws", reynolds=(3e3, 6.3e4))
# Sharma's laws were fitted down to Re = 3000, so the tubes count as turbulent sooner than the shell does.
_TUBE_TURBULENT_LIMIT = TURBULENT_FRICTION_LIMIT


class Course:
    """The way of one stream through a hairpin: inside the tubes on the rows of `in_tubes`, and else around them."""

    def __init__(self, stream: Stream, geometry: Geometry, in_tubes: Mask) -> None:
        self.stream, self.in_tubes, self.geometry = stream, in_tubes, geometry
        diameter = np.where(in_tubes, geometry.inner_diameter, geometry.hydraulic_diameter)
        self.duct = Duct(
            flow_area=np.where(in_tubes, geometry.tube_section, geometry.shell_section),
            hydraulic_diameter=diameter,
            diameter_over_length=diameter / geometry.flow_length,
            area_ratio=np.where(in_tubes, geometry.outer_diameter / geometry.inner_diameter, 1.0),
        )

    def film(self, temperature: Array) -> DuctFlow:
        """The flow at these mean temperatures. Sharma's laws also need the fluid without its particles."""
        base = self.stream.base_properties(temperature)
        laws = DuctLaws(partial(self._nusselt, base), partial(self._friction, base))
        mixed = self.stream.particles.mix(base, temperature)
        film = DuctFlow(self.duct, laws, self.stream.flow, mixed, self.stream.adjustment)
        return film.with_coefficient(self.stream.given_film)

    def resistance(self, film: DuctFlow) -> Array:
        """The film and its fouling, in m² K/W of outer tube area."""
        return self.duct.area_ratio * (1 / film.coefficient + self.stream.fouling)

    def pressure_drop(self, film: DuctFlow) -> Array:
        """Friction, a sudden contraction and a sudden expansion, for each unit."""
        blocked = 1 - self.duct.flow_area / self.geometry.frontal_area
        return film.pressure_drop(self.geometry.flow_length, blocked / 2 + blocked**2)

    def warn(self, result: Evaluation, reynolds: Array, prandtl: Array) -> None:
        """Warn where a law is used outside its range. The values run over (unit, row)."""
        place, particles = f"{self.stream.name} stream", self.stream.particles
        fitted, stirred = particles.sharma | particles.normalised, np.asarray((reynolds > LAMINAR_LIMIT).any(axis=0))
        inside = stirred & self.in_tubes
        SHARMA_TUBE_RANGE.warn(result, place, where=inside & fitted, reynolds=reynolds)
        DITTUS_BOELTER_RANGE.warn(result, place, where=inside & ~fitted, reynolds=reynolds, prandtl=prandtl)
        GNIELINSKI_RANGE.warn(result, place, where=stirred & ~self.in_tubes, reynolds=reynolds, prandtl=prandtl)
        BLASIUS_RANGE.warn(result, place, where=stirred, reynolds=reynolds)
        result.warn(
            ~self.in_tubes & (reynolds < LAMINAR_LIMIT).any(axis=0),
            f"{place}: flow along the bundle is laminar, where round-tube laws are only a rough guide",
        )

    def _friction(self, base: Properties, film: DuctFlow) -> Array:
        """64/Re, joined to Blasius without a step."""
        reynolds, particles = film.reynolds, self.stream.particles
        laminar = 64 / np.where(self.in_tubes, np.minimum(reynolds, LAMINAR_LIMIT), reynolds)
        inside = blasius_friction(np.maximum(reynolds, _TUBE_TURBULENT_LIMIT))
        inside = inside * sharma_friction_factor(particles, film.properties, base)
        turbulent = np.where(self.in_tubes, inside, blasius_friction(reynolds))
        limit = np.where(self.in_tubes, _TUBE_TURBULENT_LIMIT, TURBULENT_LIMIT)
        return blend(reynolds, laminar, turbulent, turbulent_limit=limit)

    def _nusselt(self, base: Properties, film: DuctFlow) -> Array:
        inside = self._tube_nusselt(film, base) if self.in_tubes.any() else 0.0
        return np.where(self.in_tubes, inside, 0.0 if self.in_tubes.all() else self._shell_nusselt(film))

    def _tube_nusselt(self, film: DuctFlow, base: Properties) -> Array:
        """Hausen, joined by a straight line to Dittus-Boelter or to Sharma's form of it."""
        particles, held = self.stream.particles, np.maximum(film.reynolds, _TUBE_TURBULENT_LIMIT)
        prandtl = np.where(particles.sharma | particles.normalised, base.prandtl, film.properties.prandtl)
        turbulent = dittus_boelter_nusselt(held, prandtl, heated=self.stream.name == "cold")
        turbulent = turbulent * sharma_nusselt_factor(particles, film.properties, base)
        return blend(film.reynolds, hausen_nusselt(film.graetz), turbulent, turbulent_limit=_TUBE_TURBULENT_LIMIT)

    def _shell_nusselt(self, film: DuctFlow) -> Array:
        """Hausen blended into Gnielinski. The film coefficient is taken on the heated diameter."""
        reynolds, prandtl = film.reynolds, film.properties.prandtl
        laminar = hausen_nusselt(reynolds * prandtl * self.duct.diameter_over_length)
        turbulent = smooth_gnielinski_nusselt(np.maximum(reynolds, TURBULENT_LIMIT), prandtl)
        to_hydraulic = self.duct.hydraulic_diameter / self.geometry.heated_diameter
        return blend(reynolds, laminar, turbulent, turbulent_limit=TURBULENT_LIMIT) * to_hydraulic


def sharma_nusselt_factor(particles: Particles, fluid: Properties, base: Properties) -> Array:
    """(1 + Pr)^-0.012 (1 + phi)^0.23 (Sharma et al. 2012); the normalised rule divides by its value at phi = 0."""
    fitted = particles.sharma | particles.normalised
    if not fitted.any():
        return np.ones(1)
    prandtl_term = (1 + fluid.prandtl) / (1 + particles.normalised * base.prandtl)
    return np.where(fitted, prandtl_term**-0.012 * (1 + particles.fraction) ** 0.23, 1.0)


def sharma_friction_factor(particles: Particles, fluid: Properties, base: Properties) -> Array:
    """1.078 (rho/rho_base)^-0.514 (mu/mu_base)^-0.1248 (Sharma et al. 2012); the normalised rule drops the 1.078."""
    ratios = (fluid.density / base.density) ** -0.514 * (fluid.viscosity / base.viscosity) ** -0.1248
    return np.select([particles.sharma, particles.normalised], [1.078 * ratios, ratios], 1.0)
