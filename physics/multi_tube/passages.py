"""Heat transfer and friction of one stream, in the tubes or along the bundle. Friction factors are Darcy's."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Evaluation
from hxlab.physics.correlations.friction import (
    BLASIUS_RANGE,
    LAMINAR_LIMIT,
    TURBULENT_FRICTION_LIMIT,
    blasius_friction,
    filonenko_friction,
    transition_share,
)
from hxlab.physics.correlations.nusselt import (
    DITTUS_BOELTER_RANGE,
    GNIELINSKI_RANGE,
    TURBULENT_LIMIT,
    blend_nusselt,
    dittus_boelter_nusselt,
    gnielinski_nusselt,
    hausen_nusselt,
    laminar_graetz,
)
from hxlab.physics.correlations.ranges import ValidRange
from hxlab.physics.fluids.fluid import Properties
from hxlab.physics.fluids.nanofluid import Particles
from hxlab.physics.multi_tube.geometry import Geometry
from hxlab.physics.streams import Stream

SHARMA_TUBE_RANGE = ValidRange("the Sharma tube laws", reynolds=(3e3, 6.3e4))
# Sharma's laws were fitted down to Re = 3000, so the tubes count as turbulent sooner than the shell does.
_TUBE_TURBULENT_LIMIT = TURBULENT_FRICTION_LIMIT


@dataclass(frozen=True)
class Film:
    """A stream's state in each unit. `base` is its fluid without particles."""

    fluid: Properties
    base: Properties
    reynolds: Array
    coefficient: Array


class Passage:
    """The way of one stream through a hairpin: inside the tubes on the rows of `in_tubes`, and else around them."""

    def __init__(self, stream: Stream, geometry: Geometry, in_tubes: Mask) -> None:
        self.stream, self.in_tubes, self.geometry = stream, in_tubes, geometry
        self.section = np.where(in_tubes, geometry.tube_section, geometry.shell_section)
        self.diameter = np.where(in_tubes, geometry.inner_diameter, geometry.hydraulic_diameter)
        self.mass_velocity = stream.flow / self.section
        self.area_ratio = np.where(in_tubes, geometry.outer_diameter / geometry.inner_diameter, 1.0)
        """The tubes' outer area over the area that this stream wets."""

    def film(self, temperature: Array) -> Film:
        """The film at these mean temperatures."""
        base = self.stream.base_properties(temperature)
        fluid = self.stream.particles.mix(base, temperature)
        reynolds = self.mass_velocity * self.diameter / fluid.viscosity
        inside = self._tube_nusselt(reynolds, fluid, base) / self.diameter if self.in_tubes.any() else 0.0
        outside = 0.0 if self.in_tubes.all() else self._shell_nusselt(reynolds, fluid) / self.geometry.heated_diameter
        return Film(fluid, base, reynolds, fluid.conductivity * np.where(self.in_tubes, inside, outside))

    def resistance(self, film: Film) -> Array:
        """The film and its fouling, in m² K/W of outer tube area."""
        return self.area_ratio * (1 / film.coefficient + self.stream.fouling)

    def friction(self, film: Film) -> Array:
        """64/Re, joined to Blasius without a step."""
        reynolds = film.reynolds
        laminar = 64 / np.where(self.in_tubes, np.minimum(reynolds, LAMINAR_LIMIT), reynolds)
        inside = blasius_friction(np.maximum(reynolds, _TUBE_TURBULENT_LIMIT))
        turbulent = np.where(
            self.in_tubes,
            inside * sharma_friction_factor(self.stream.particles, film.fluid, film.base),
            blasius_friction(reynolds),
        )
        share = np.where(
            self.in_tubes,
            transition_share(reynolds, _TUBE_TURBULENT_LIMIT),
            transition_share(reynolds, TURBULENT_LIMIT),
        )
        return laminar + share * (turbulent - laminar)

    def pressure_drop(self, film: Film) -> Array:
        """Friction, a sudden contraction and a sudden expansion, for each unit."""
        blocked = 1 - self.section / self.geometry.frontal_area
        heads = self.friction(film) * self.geometry.flow_length / self.diameter + blocked / 2 + blocked**2
        return heads * self.mass_velocity**2 / (2 * film.fluid.density)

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

    def _tube_nusselt(self, reynolds: Array, fluid: Properties, base: Properties) -> Array:
        """Hausen, joined by a straight line to Dittus-Boelter or to Sharma's form of it."""
        prandtl, particles = fluid.prandtl, self.stream.particles
        laminar = hausen_nusselt(laminar_graetz(reynolds, prandtl, self.diameter / self.geometry.flow_length))
        held = np.maximum(reynolds, _TUBE_TURBULENT_LIMIT)
        law_prandtl = np.where(particles.sharma | particles.normalised, base.prandtl, prandtl)
        turbulent = dittus_boelter_nusselt(held, law_prandtl, heated=self.stream.name == "cold")
        turbulent = turbulent * sharma_nusselt_factor(particles, fluid, base)
        return laminar + transition_share(reynolds, _TUBE_TURBULENT_LIMIT) * (turbulent - laminar)

    def _shell_nusselt(self, reynolds: Array, fluid: Properties) -> Array:
        """Hausen blended into Gnielinski, both on the hydraulic diameter."""
        prandtl, held = fluid.prandtl, np.maximum(reynolds, TURBULENT_LIMIT)
        laminar = hausen_nusselt(reynolds * prandtl * (self.diameter / self.geometry.flow_length))
        return blend_nusselt(reynolds, laminar, gnielinski_nusselt(held, prandtl, filonenko_friction(held)))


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
