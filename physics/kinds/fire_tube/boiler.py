"""A batch of boilers laid out from their inputs and solved."""

from dataclasses import dataclass, replace

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Batch
from hxlab.physics.adjustments import Adjustment
from hxlab.physics.kinds.fire_tube.flue_gas import FlueGas
from hxlab.physics.kinds.fire_tube.quantities import PASS_NAMES
from hxlab.physics.kinds.fire_tube.solver import Furnace, SmokePasses, solve_furnace, solve_passes
from hxlab.physics.kinds.fire_tube.steam import Steam, raise_steam
from hxlab.physics.kinds.fire_tube.surface import Tubes
from hxlab.physics.thermal import wall_resistance

_TRIANGULAR_CELL = 0.866


@dataclass(frozen=True)
class Boiler:
    """Solved boilers. `present` says, over (pass, 1, row), which smoke passes each row has."""

    gas: FlueGas
    steam: Steam
    gas_flow: Array
    flame_temperature: Array
    furnace_tube: Tubes
    furnace: Furnace
    smoke_tubes: Tubes
    present: Mask
    passes: SmokePasses

    @property
    def stack_temperature(self) -> Array:
        """The gas's temperature after the last pass."""
        return np.asarray(self.passes.outlets[-1, -1])

    @property
    def tube_count(self) -> Array:
        """Smoke tubes in all passes."""
        return np.asarray((self.present * self.smoke_tubes.count).sum(axis=(0, 1)))

    def heat_between(self, hotter: Array, cooler: Array) -> Array:
        """The heat that the gas gives up between two temperatures, in W."""
        return self.gas_flow * (self.gas.enthalpy(hotter) - self.gas.enthalpy(cooler))


def solve_boiler(batch: Batch, *, segments: int) -> Boiler:
    """Burn the fuel, and follow the gas from the flame to the stack."""
    gas = FlueGas(batch["fuel.air_fuel_ratio"], batch["ambient.temperature"], batch["ambient.pressure"])
    steam = raise_steam(batch["steam.pressure"], batch["steam.feed_temperature"])
    gas_flow = batch["fuel.flow"] * (1 + gas.air_fuel_ratio)

    def tubes(count: Array, bore: Array, wall: Array, soot: Array) -> Tubes:
        outer = bore + 2 * wall
        metal = wall_resistance(bore, outer, batch["wall_conductivity"])
        resistance = batch["gas_fouling"] + bore / outer * (metal + batch["water_fouling"])
        return Tubes(
            gas, steam, gas_flow, count, bore, outer, batch["length"], resistance, batch["wall_emissivity"], soot
        )

    flame = np.broadcast_to(gas.flame_temperature(batch["fuel.heating_value"]), (batch.size,))
    furnace_tube = tubes(
        np.ones(1), batch["furnace_inner_diameter"], batch["furnace_wall"], batch["fuel.soot_absorption"]
    )
    furnace = solve_furnace(furnace_tube, flame)
    counts = _tube_counts(batch)
    present = np.arange(len(counts))[:, None, None] < batch["smoke_passes"]
    # The flame's soot is taken to have burnt out before the smoke tubes.
    smoke_tubes = tubes(counts, batch["tube_inner_diameter"], batch["tube_wall"], np.zeros(1))
    smoke_tubes = replace(smoke_tubes, adjustment=Adjustment.read(batch, "gas"))
    passes = solve_passes(smoke_tubes, furnace.exit_temperature, present=present, segments=segments)
    return Boiler(gas, steam, gas_flow, flame, furnace_tube, furnace, smoke_tubes, present, passes)


def shell_diameter(boiler: Boiler, batch: Batch) -> Array:
    """The shell whose section the furnace and the tubes' triangular cells fill to `shell_fill`."""
    cells = _TRIANGULAR_CELL * boiler.tube_count * (batch["pitch_ratio"] * boiler.smoke_tubes.outer_diameter) ** 2
    return np.sqrt((boiler.furnace_tube.outer_diameter**2 + 4 / np.pi * cells) / batch["shell_fill"])


def _tube_counts(batch: Batch) -> Array:
    counts = [batch.full("first_pass_tubes")]
    for name in PASS_NAMES[1 : int(batch["smoke_passes"].max())]:
        given, tapered = batch[f"{name}_pass_tubes"], np.maximum(np.rint(counts[-1] * batch["pass_taper"]), 1)
        counts.append(np.where(np.isnan(given), tapered, given))
    return np.array(counts)[:, None]
