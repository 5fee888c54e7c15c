"""A hot stream that gives up its latent heat, at the saturation temperature of its local pressure."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.fluids.fluid import Fluid, Properties, take_rows
from hxlab.physics.optional import changed, given_or, is_given
from hxlab.physics.streams.saturation import read_saturation, saturation_temperature
from hxlab.physics.streams.single_phase import SinglePhaseStream
from hxlab.physics.streams.stream import State, Stream, Throttling

MOST_SUPERHEAT = 0.25
"""Of the latent heat. Up to this, the vapour is taken to condense at once on a wall below saturation."""
OFF_SATURATION = 0.02
"""A step in kelvin that puts a state clearly on one side of the saturation line."""
_VAPOUR_VISCOSITY = 1e-5


class CondensingStream(Stream):
    """Its `inlet` is the saturation temperature there. A `flow` that is not given is NaN: it follows from the duty."""

    condenses = True

    def __init__(self, batch: Batch, fluids: Mapping[str, Fluid]) -> None:
        saturation = read_saturation(batch, fluids)
        saturated = changed(batch, {"hot.pressure": saturation.pressure, "hot.inlet": saturation.temperature})
        super().__init__(saturated, "hot")
        self._given, self._fluids = batch, fluids
        self._dew = saturation.temperature + OFF_SATURATION
        self._entering = np.fmax(batch["hot.inlet"], self._dew)
        self._gas = SinglePhaseStream(changed(saturated, {"hot.inlet": self._entering}), "hot", fluids)
        self._liquid = SinglePhaseStream(changed(saturated, {"hot.inlet": self.inlet - OFF_SATURATION}), "hot", fluids)
        self.latent_heat, self.superheat = saturation.latent_heat, self._gas.heat_to(self._dew)
        vapour, own = self._gas.properties(self._entering), is_given(batch["hot.vapour_density"])
        self.vapour = replace(
            vapour,
            density=given_or(batch["hot.vapour_density"], vapour.density),
            viscosity=given_or(batch["hot.vapour_viscosity"], np.where(own, _VAPOUR_VISCOSITY, vapour.viscosity)),
        )

    @property
    def liquid(self) -> Mask:
        return np.zeros(1, dtype=bool)

    @property
    def compressible(self) -> Mask:
        """A fluid of the user's own may come with no pressure. It then keeps its temperature."""
        return is_given(self._batch["hot.pressure"])

    @property
    def most_heat(self) -> Array:
        return self.latent_heat + self.superheat

    def take(self, rows: Indices) -> "CondensingStream":
        part = copy(self)
        part._read(self._batch.take(rows))
        part._given, part._gas, part._liquid = self._given.take(rows), self._gas.take(rows), self._liquid.take(rows)
        for name in ("_dew", "_entering", "latent_heat", "superheat"):
            setattr(part, name, take_rows(getattr(self, name), rows))
        part.vapour = Properties(*(take_rows(values, rows) for values in vars(self.vapour).values()))
        return part

    def with_flow(self, flow: Array) -> "CondensingStream":
        return CondensingStream(changed(self._given, {"hot.flow": flow}), self._fluids)

    def condensate(self, wall: Array) -> Properties:
        """The liquid in the film, midway between the wall and saturation."""
        return self._liquid.properties((self._liquid.inlet + np.minimum(wall, self._liquid.inlet)) / 2)

    def temperature_after(self, heat: Array) -> Array:
        return self.inlet + np.zeros_like(heat)

    def state_after(self, heat: Array) -> State:
        return State(self.temperature_after(heat), self.vapour, np.maximum(1 - heat / self.most_heat, 0.0))

    def mean_state(self, heat: Array) -> State:
        return self.state_after((heat[:, :-1] + heat[:, 1:]) / 2)

    def throttling(self, state: State) -> Throttling:
        def temperature_change(ratio: Array) -> Array:
            # Clausius and Clapeyron's law stands in for a fluid that has no saturation curve.
            slope = self.pressure / (self.vapour.density * self.latent_heat)
            estimated = self.inlet / (1 - slope * np.log(ratio))
            known = saturation_temperature(self._batch, self._fluids, self.pressure * ratio)
            return np.where(self.compressible, given_or(known, estimated) - self.inlet, 0.0)

        return Throttling(self.compressible.astype(np.float64), temperature_change)

    def heat_to(self, outlet: Array) -> Array:
        return self.most_heat

    def flow_at(self, duty: Array) -> Array:
        return given_or(self.flow, duty / self.most_heat)

    def entropy_rise(self, heat: Array, pressure_drop: Array, density: Array) -> Array:
        share = heat / self.most_heat
        superheated = self._gas.entropy(self._entering) - self._gas.entropy(self._dew)
        volume = np.maximum(1 - share, 0) / self.vapour.density + share / self.pumped_density(density)
        return (volume * pressure_drop - share * self.latent_heat) / self.inlet - share * superheated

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
        result.fail(
            self.compressible & (pressure_drop >= self.pressure),
            "the hot stream would lose all its pressure to friction. Raise it, or widen the passage",
        )
