"""What the solver asks of any stream: its state after so much heat, and how that changes as its pressure falls."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.adjustments import Adjustment
from hxlab.physics.fluids.fluid import Properties
from hxlab.physics.fluids.heat_curve import CurvePoint
from hxlab.physics.fluids.nanofluid import Particles
from hxlab.physics.optional import given_or, is_given
from hxlab.physics.streams.inputs import inlet_pressure

_NOT_GIVEN = np.full(1, np.nan)


@dataclass(frozen=True)
class Mixture:
    """Where a stream that changes phase is on its heat curve, and in which zone."""

    point: CurvePoint
    enthalpy: Array
    all_liquid: Mask
    all_vapour: Mask


@dataclass(frozen=True)
class State:
    """A stream at its inlet pressure. If it is a `mixture` of phases, the `properties` are those of both together."""

    temperature: Array
    properties: Properties
    mixture: Mixture | None = None


@dataclass(frozen=True)
class Throttling:
    """What becomes of a state, at constant enthalpy, at a lower pressure."""

    density_exponent: Array
    """The density varies as this power of the pressure."""
    temperature_change: Callable[[Array], Array]
    """From the ratio of the pressure to the inlet's."""


class Stream(ABC):
    """One stream of a batch. `heat` is what each kilogram has given or taken since the inlet.

    Arrays have the rows along their last axis, which may have length 1, and may have leading axes. What comes back
    broadcasts against them: a constant-property fluid answers with arrays of length 1.
    """

    changes_phase = False
    constant = False
    """Whether no row's properties depend on its state."""

    def __init__(self, batch: Batch, name: str) -> None:
        self.name = name
        self.direction = -1 if name == "hot" else 1
        """The sign of its change in enthalpy."""
        self._read(batch)

    def _read(self, batch: Batch) -> None:
        self._batch = batch
        self.flow, self.inlet = batch[f"{self.name}.flow"], batch[f"{self.name}.inlet"]
        self.fouling, self.pressure = batch[f"{self.name}.fouling"], inlet_pressure(batch, self.name)
        self.given_film = batch.columns.get(f"{self.name}.film_coefficient", _NOT_GIVEN)
        self.particles, self.adjustment = Particles.read(batch, self.name), Adjustment.read(batch, self.name)

    @property
    @abstractmethod
    def liquid(self) -> Mask:
        """The rows that enter as a liquid."""

    @property
    @abstractmethod
    def compressible(self) -> Mask:
        """The rows whose state follows their pressure."""

    @abstractmethod
    def take(self, rows: Indices) -> "Stream":
        """The stream of just these rows."""

    @abstractmethod
    def with_flow(self, flow: Array) -> "Stream":
        """The same stream at another flow."""

    @abstractmethod
    def temperature_after(self, heat: Array) -> Array:
        """Its temperature at its inlet pressure."""

    @abstractmethod
    def state_after(self, heat: Array) -> State:
        """Its state at its inlet pressure."""

    @abstractmethod
    def mean_state(self, heat: Array) -> State:
        """The one state that stands for each span between these heats, which lie along the second axis."""

    @abstractmethod
    def throttling(self, state: State) -> Throttling:
        """How a state of its `compressible` rows follows the pressure."""

    @abstractmethod
    def heat_to(self, outlet: Array) -> Array:
        """The heat that brings it to this outlet, at its inlet pressure."""

    @abstractmethod
    def entropy_rise(self, heat: Array, pressure_drop: Array, density: Array) -> Array:
        """What each kilogram gains from inlet to outlet. `density` is its mean one."""

    @abstractmethod
    def check(self, result: Evaluation, outlet: Array, *, pressure_drop: Array, wall: Array | None = None) -> None:
        """Fail the rows that would change phase or leave their fluid's range, and warn of the near misses.

        `wall` is the temperature of the wetted surface where it lies farthest from this stream's inlet temperature.
        """

    @property
    def most_heat(self) -> Array:
        """The heat after which it drains away, and is followed no further."""
        return np.full(1, np.inf)

    @property
    def required_heat(self) -> Array:
        """The heat that brings it to its required outlet; NaN if it has none."""
        outlet = self._batch[f"{self.name}.required_outlet"]
        return self.heat_to(given_or(outlet, self.inlet)) + 0 * outlet if is_given(outlet).any() else _NOT_GIVEN

    def zone_ends(self) -> list[Array]:
        """The heats at which its laws change, as far as any row can reach them."""
        return []

    def vapour_fraction(self, heat: Array) -> Array:
        """By mass, at its inlet pressure."""
        return np.where(self.liquid, 0.0, 1.0)

    def flow_at(self, duty: Array) -> Array:
        """The flow, which for a vapour may follow from the duty."""
        return self.flow

    def outlet_at(self, duty: Array) -> Array:
        """Its temperature after this duty, at its inlet pressure."""
        return self.temperature_after(duty / self.flow_at(duty))

    def pumped_density(self, density: Array) -> Array:
        """The density at the pump, given the mean one in the exchanger."""
        return density
