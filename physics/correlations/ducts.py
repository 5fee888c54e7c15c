"""One stream's flow through a duct: its Reynolds number, film coefficient, friction and pressure drop.

Every exchanger describes its tubes, annuli and bundles as a `Duct`, and picks `DuctLaws` for them.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.physics.adjustments import NEUTRAL, Adjustment
from hxlab.physics.correlations import friction, nusselt
from hxlab.physics.fluids.fluid import Properties
from hxlab.physics.optional import given_or

SIEDER_TATE_EXPONENT = 0.14
"""Of bulk over wall viscosity, in a film coefficient and in turbulent friction (Sieder and Tate 1936)."""
LAMINAR_FRICTION_EXPONENT = 0.25
"""The same for laminar friction."""


@dataclass(frozen=True, kw_only=True)
class Duct:
    """A stream's way through an exchanger. The defaults are those of smooth round tubes."""

    flow_area: Array
    hydraulic_diameter: Array
    diameter_over_length: Array
    """Over the length in which laminar flow develops; 0 if it is developed throughout."""
    relative_roughness: Array | float = 0.0
    area_ratio: Array | float = 1.0
    """The area that the overall coefficient refers to, over the area that this stream wets."""
    in_tube: Mask | np.bool_ = np.True_
    """The rows that are round tubes. The fields below describe the others, if they are annuli."""
    diameter_ratio: Array | float = 1.0
    laminar_friction_factor: Array | float = 1.0
    turbulent_nusselt_factor: Array | float = 1.0


@dataclass(frozen=True)
class DuctLaws:
    """A Nusselt number on the hydraulic diameter and a Darcy friction factor, both at the bulk's viscosity."""

    nusselt: Callable[["DuctFlow"], Array]
    friction: Callable[["DuctFlow"], Array]


class DuctFlow:
    """A mass flow with the properties of its bulk. Arrays may have a leading axis of segments."""

    def __init__(
        self, duct: Duct, laws: DuctLaws, flow: Array, properties: Properties, adjustment: Adjustment = NEUTRAL
    ) -> None:
        self.duct, self.laws, self.properties, self.adjustment = duct, laws, properties, adjustment
        self.mass_flux = flow / duct.flow_area
        self.reynolds: Array = (self.mass_flux * duct.hydraulic_diameter) / properties.viscosity
        correlated = self._nusselt() * properties.conductivity / duct.hydraulic_diameter
        self._bulk_coefficient = adjustment.film(correlated, self.reynolds)
        self.coefficient: Array = self._bulk_coefficient
        self._log_viscosity_ratio: Array | None = None
        self._given: Array | None = None

    def _nusselt(self) -> Array:
        """The law's own, moved by `early_turbulence` towards its value at Re = 10,000 scaled down as Re^0.8."""
        own, share = self.laws.nusselt(self), self.adjustment.early_turbulence
        if share is None:
            return own
        turbulent = copy(self)
        turbulent.reynolds = np.maximum(self.reynolds, nusselt.TURBULENT_LIMIT)
        extended = self.laws.nusselt(turbulent) * (self.reynolds / turbulent.reynolds) ** 0.8
        return np.asarray(own * np.maximum(extended / own, 1) ** share)

    def with_coefficient(self, given: Array) -> "DuctFlow":
        """The same flow with this film coefficient, which no wall correction changes, wherever it is not NaN."""
        if np.isnan(given).all():
            return self
        other = copy(self)
        other._given, other.coefficient = given, given_or(self.adjustment.film(given, self.reynolds), self.coefficient)
        return other

    def corrected_for_wall(self, log_viscosity_ratio: Array) -> "DuctFlow":
        """The same flow, given the logarithm of its bulk viscosity over that at the wall."""
        corrected = copy(self)
        corrected._log_viscosity_ratio = log_viscosity_ratio
        corrected.coefficient = self._bulk_coefficient * np.exp(SIEDER_TATE_EXPONENT * log_viscosity_ratio)
        return corrected if self._given is None else corrected.with_coefficient(self._given)

    @property
    def velocity(self) -> Array:
        return self.mass_flux / self.properties.density

    @property
    def graetz(self) -> Array:
        """The Graetz number, held at its value at the end of laminar flow."""
        return nusselt.laminar_graetz(self.reynolds, self.properties.prandtl, self.duct.diameter_over_length)

    @property
    def friction(self) -> Array:
        """The Darcy friction factor."""
        bulk = self.adjustment.friction(self.laws.friction(self))
        if self._log_viscosity_ratio is None:
            return bulk
        exponent = friction.blend(self.reynolds, LAMINAR_FRICTION_EXPONENT, SIEDER_TATE_EXPONENT)
        return bulk * np.exp(-exponent * self._log_viscosity_ratio)

    def pressure_drop(self, length: Array, minor_losses: Array | float) -> Array:
        """Friction along `length`, plus so many velocity heads for bends, entries and exits."""
        heads = self.friction * (length / self.duct.hydraulic_diameter) + minor_losses
        return np.asarray(heads * self.velocity * (0.5 * self.mass_flux))


def joined_to_laminar(flow: DuctFlow, turbulent: Array) -> Array:
    """A turbulent Nusselt number, held below Re = 10,000, joined by a straight line to the duct's laminar one."""
    if flow.reynolds.min() >= nusselt.TURBULENT_LIMIT:
        return turbulent
    duct, graetz = flow.duct, flow.graetz
    if duct.in_tube.all():
        laminar = nusselt.hausen_nusselt(graetz)
    else:
        laminar = nusselt.laminar_annulus_nusselt(graetz, np.asarray(duct.diameter_ratio))
        laminar = np.where(duct.in_tube, nusselt.hausen_nusselt(graetz), laminar) if duct.in_tube.any() else laminar
    return friction.blend(flow.reynolds, laminar, turbulent, turbulent_limit=nusselt.TURBULENT_LIMIT)


def rough_friction(flow: DuctFlow) -> Array:
    """The duct's laminar friction, joined to Colebrook's."""
    roughness = np.asarray(flow.duct.relative_roughness)
    return friction.duct_friction(flow.reynolds, roughness, laminar_factor=flow.duct.laminar_friction_factor)


def _gnielinski(flow: DuctFlow) -> Array:
    held = np.maximum(flow.reynolds, nusselt.TURBULENT_LIMIT)
    turbulent = nusselt.smooth_gnielinski_nusselt(held, flow.properties.prandtl)
    return joined_to_laminar(flow, turbulent * flow.duct.turbulent_nusselt_factor)


GNIELINSKI = DuctLaws(_gnielinski, rough_friction)
"""The default laws, which have no step at any Reynolds number."""

STEPPED = DuctLaws(
    lambda flow: nusselt.stepped_nusselt(flow.reynolds, flow.properties.prandtl, flow.duct.diameter_over_length),
    lambda flow: friction.stepped_friction(flow.reynolds),
)
"""The smooth-tube laws of Colak et al. (2022), which step at Re = 2300."""
