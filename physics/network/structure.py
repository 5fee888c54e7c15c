"""What a network is made of: process streams, utilities and the matches between them. All in SI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hxlab.core.arrays import Array, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.errors import InputError
from hxlab.physics.fluids.fluid import Fluid
from hxlab.physics.streams.inputs import rule_out_stream, stream_inputs
from hxlab.physics.streams.single_phase import SinglePhaseStream
from hxlab.physics.two_stream.process import BALANCE_TOLERANCE


@dataclass(frozen=True)
class Stage:
    """One step along a stream: parallel branches, each a row of units, that mix again at its end.

    Without `shares` of the flow, the branches share it so that they all leave at one temperature.
    """

    branches: Sequence[Sequence[str]]
    shares: Sequence[float] | None = None


@dataclass(frozen=True)
class Utility:
    """Steam, cooling water and the like. `price` is in $ a year for each watt; `coefficient` is the overall one.

    `inputs` holds the keys of a model's stream table. With a fluid among them, its units can be designed.
    """

    name: str
    inlet: float
    outlet: float
    price: float
    coefficient: float | None = None
    film_coefficient: float | None = None
    inputs: Mapping[str, Value] = field(default_factory=dict)


@dataclass(frozen=True)
class Match:
    """A unit between a hot and a cold stream or utility. With no `duty`, it takes what its stream has left."""

    name: str
    hot: str
    cold: str
    duty: float | None = None


class ProcessStream:
    """A stream to be brought from its inlet to `outlet`, through `stages` in order.

    `inputs` holds the keys of a model's stream table. `capacity_rate` stands in for flow x heat capacity
    in the balances, as when a study has rounded it. It is all that a stream with no fluid has.
    """

    def __init__(
        self,
        name: str,
        inputs: Mapping[str, Value],
        *,
        outlet: float,
        stages: Sequence[Stage],
        fluids: Mapping[str, Fluid],
        capacity_rate: float | None = None,
        film_coefficient: float | None = None,
    ) -> None:
        self.name, self.inputs, self.outlet, self.stages = name, dict(inputs), outlet, stages
        self.flow, self.inlet = float(inputs.get("flow", np.nan)), float(inputs["inlet"])
        self.film_coefficient = film_coefficient
        if self.inlet == outlet:
            raise InputError(f"stream {name} has the same inlet and outlet. Only sensible heat is modelled.")
        self._stream = self._single_phase_stream(fluids) if "fluid" in inputs else None
        self._scale, self._capacity_rate = 1.0, capacity_rate or np.nan
        if capacity_rate is not None and self._stream is not None:
            self._scale = capacity_rate * abs(self.inlet - outlet) / self.duty
            if abs(1 / self._scale - 1) > BALANCE_TOLERANCE:
                raise InputError(
                    f"stream {name}: capacity_rate is more than 1 % from flow × heat capacity, which is "
                    f"{capacity_rate / self._scale:,.0f} W/K. Correct it or leave it out."
                )

    @property
    def is_hot(self) -> bool:
        """Whether the stream gives heat away."""
        return self.inlet > self.outlet

    @property
    def duty(self) -> float:
        """The heat that it must give or take in all."""
        return float(self.heat(np.array([self.outlet]))[0])

    @property
    def units(self) -> list[str]:
        """The units that it passes through."""
        return [name for stage in self.stages for branch in stage.branches for name in branch]

    def heat(self, temperature: Array) -> Array:
        """The heat that the whole flow has given or taken on reaching these temperatures."""
        if (stream := self._stream) is None:
            return (temperature - self.inlet) * self._capacity_rate * self._sign
        return (stream.enthalpy(temperature[:, None]) - stream.enthalpy(stream.inlet))[:, 0] * self._signed_flow

    def temperature(self, heat: Array) -> Array:
        """The inverse of `heat`."""
        if (stream := self._stream) is None:
            return self.inlet + self._sign * heat / self._capacity_rate
        return stream.temperature(stream.enthalpy(stream.inlet) + heat[:, None] / self._signed_flow)[:, 0]

    @property
    def is_linear(self) -> bool:
        """Whether its heat capacity is constant."""
        return self._stream is None or self._stream.constant

    def farthest(self, limit: float) -> float:
        """How far past its outlet, towards `limit`, a branch could go in one phase and within its fluid's data."""
        reached = self.outlet
        for temperature in np.linspace(self.outlet, limit, 17)[1:] if self._sign * (limit - self.outlet) > 0 else ():
            result = Evaluation.start(1)
            if self._stream is not None:
                self._stream.check(result, np.array([temperature]), pressure_drop=np.zeros(1))
            if not result.ok[0]:
                break
            reached = float(temperature)
        return reached

    @property
    def _sign(self) -> int:
        return -1 if self.is_hot else 1

    @property
    def _signed_flow(self) -> float:
        return self.flow * self._scale * self._sign

    def _single_phase_stream(self, fluids: Mapping[str, Fluid]) -> SinglePhaseStream:
        columns = {
            item.name: np.array(
                [self.inputs.get(item.name.rpartition(".")[2], item.default)], object if item.kind == "text" else float
            )
            for item in stream_inputs(self.name)
        }
        batch, result = Batch(columns, 1), Evaluation.start(1)
        rule_out_stream(batch, result, self.name, fluids)
        if result.ok[0]:
            stream = SinglePhaseStream(batch, self.name, fluids)
            stream.check(result, np.array([self.outlet]), pressure_drop=np.zeros(1))
        if not result.ok[0]:
            raise InputError(f"{result.reason[0].rstrip('.')}.")
        return stream


@dataclass(frozen=True)
class Flowsheet:
    """Streams, utilities and matches by name. No unit may come closer than `minimum_approach`."""

    streams: Mapping[str, ProcessStream]
    matches: Mapping[str, Match]
    utilities: Mapping[str, Utility] = field(default_factory=dict)
    minimum_approach: float = 10.0

    def side(self, name: str) -> ProcessStream | Utility:
        """The stream or utility of this name."""
        return self.streams.get(name) or self.utilities[name]
