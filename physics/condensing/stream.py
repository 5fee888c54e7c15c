"""A hot stream that gives up its latent heat, in the form in which the solvers take any stream."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hxlab.core.arrays import Array, Indices
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.condensing.saturation import read_saturation
from hxlab.physics.fluids.fluid import Fluid, Properties
from hxlab.physics.optional import changed, given_or
from hxlab.physics.streams import Stream

MOST_SUPERHEAT = 0.25
"""Of the latent heat. Up to this, the vapour is taken to condense at once on a wall below saturation."""
OFF_SATURATION = 0.02
"""A step in kelvin that puts a state clearly on one side of the saturation line."""
_VAPOUR_VISCOSITY = 1e-5
_BOUNDLESS = 1e30


class CondensingStream(Stream):
    """Its `inlet` and outlet are the saturation temperature, and its `properties` those of the entering vapour.

    A `flow` that is not given is NaN until the duty is known.
    """

    condenses = True

    def __init__(self, batch: Batch, fluids: Mapping[str, Fluid]) -> None:
        saturation = read_saturation(batch, fluids)
        self._given, self._own_fluids = batch, fluids
        dew = saturation.temperature + OFF_SATURATION
        entering, saturated = np.fmax(batch["hot.inlet"], dew), changed(batch, {"hot.pressure": saturation.pressure})
        super().__init__(changed(saturated, {"hot.inlet": entering}), "hot", fluids)
        self._condensate = Stream(changed(saturated, {"hot.inlet": dew - 2 * OFF_SATURATION}), "hot", fluids)
        self.inlet, self.latent_heat = saturation.temperature, saturation.latent_heat
        self.superheat = super().enthalpy(entering) - super().enthalpy(dew)
        self.heat_released = self.latent_heat + self.superheat
        """By each kilogram that condenses."""
        self.constant, self.liquid = False, np.zeros(1, dtype=bool)
        vapour, own = super().properties(entering), ~np.isnan(batch["hot.vapour_density"])
        self.vapour = replace(
            vapour,
            density=given_or(batch["hot.vapour_density"], vapour.density),
            viscosity=given_or(batch["hot.vapour_viscosity"], np.where(own, _VAPOUR_VISCOSITY, vapour.viscosity)),
        )

    def take(self, rows: Indices) -> "CondensingStream":
        return CondensingStream(self._given.take(rows), self._own_fluids)

    def with_flow(self, flow: Array) -> "CondensingStream":
        return CondensingStream(changed(self._given, {"hot.flow": flow}), self._own_fluids)

    def condensate(self, wall: Array) -> Properties:
        """The liquid in the film, midway between the wall and saturation."""
        return self._condensate.properties((self._condensate.inlet + np.minimum(wall, self._condensate.inlet)) / 2)

    def properties(self, temperature: Array) -> Properties:
        return self.vapour

    def log_viscosity(self, temperature: Array) -> Array:
        return np.asarray(np.log(self.vapour.viscosity))

    def enthalpy(self, temperature: Array) -> Array:
        return np.zeros_like(temperature)

    def temperature(self, enthalpy: Array) -> Array:
        return self.inlet + np.zeros_like(enthalpy)

    def capacity_rate(self, outlet: Array) -> Array:
        return np.full(1, _BOUNDLESS)

    def heat_to(self, outlet: Array) -> Array:
        return self.heat_released

    @property
    def most_duty(self) -> Array:
        return given_or(self.flow * self.heat_released, np.inf)

    def flow_at(self, duty: Array) -> Array:
        return given_or(self.flow, duty / self.heat_released)

    def condensed_fraction(self, duty: Array) -> Array:
        return np.asarray(np.minimum(duty / (self.flow_at(duty) * self.heat_released), 1.0))

    def friction_share(self, duty: Array) -> Array:
        """Kern's rule: a vapour that condenses wholly loses half the pressure that it would as a vapour."""
        return 1 - self.condensed_fraction(duty) / 2

    def entropy_rise(self, outlet: Array, duty: Array) -> Array:
        return -duty / self.inlet

    def pumped_density(self, density: Array) -> Array:
        return self.condensate(self.inlet).density

    def greatest_drop(self, cold_outlet: Array) -> Array:
        """The pressure drop that lowers the saturation temperature by a tenth of the closest approach (Clapeyron)."""
        return np.asarray(0.1 * (self.inlet - cold_outlet) * self.vapour.density * self.latent_heat / self.inlet)

    def check(self, result: Evaluation, outlet: Array, *, pressure_drop: Array, wall: Array | None = None) -> None:
        result.fail(
            self.superheat > MOST_SUPERHEAT * self.latent_heat,
            "hot.inlet is so far above saturation that the superheat is over a quarter of the latent heat. "
            'Rate the desuperheater as an exchanger of its own, with hot.phase = "single"',
        )
        result.warn(
            self.superheat > 0.02 * self.latent_heat,
            "the hot stream's superheat is counted in the duty, and is given up at the saturation temperature",
        )
        known = ~np.isnan(self._batch["hot.pressure"])
        result.fail(
            known & (pressure_drop >= self.pressure),
            "the hot stream would lose all its pressure to friction. Raise it, or widen the passage",
        )
