"""The gas on its way through the boiler: a well-stirred furnace, then the smoke passes in segments."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.physics.kinds.fire_tube.surface import Transfer, Tubes

_TOLERANCE = 1e-4
_MOST_ROUNDS = 200


@dataclass(frozen=True)
class Furnace:
    """The furnace's exit temperature, and the heat transfer of gas that is all at that temperature."""

    exit_temperature: Array
    transfer: Transfer
    settled: Mask


@dataclass(frozen=True)
class SmokePasses:
    """The gas in the smoke tubes. Arrays run over (pass, segment, row); a pass that is absent changes nothing."""

    inlets: Array
    outlets: Array
    transfer: Transfer
    pressure_drops: Array
    """One for each pass and row."""
    settled: Mask


def solve_furnace(furnace: Tubes, flame: Array) -> Furnace:
    """Balance the gas's loss of enthalpy against the heat that the wall takes from gas at the exit temperature."""
    gas, water = furnace.gas, furnace.steam.saturation_temperature
    released = gas.enthalpy(flame)

    def better(temperature: Array, transfer: Transfer) -> Array:
        surplus = furnace.gas_flow * (released - gas.enthalpy(temperature)) - furnace.area * transfer.flux
        # Newton's step, taking the flux to grow as radiation does: at most with the fourth power.
        flux_slope = transfer.overall * (1 + 3 * (1 - water / temperature))
        return temperature + surplus / (furnace.gas_flow * transfer.heat_capacity + furnace.area * flux_slope)

    return Furnace(*_settle(furnace, (flame + water) / 2, better))


def solve_passes(tubes: Tubes, entry: Array, *, present: Mask, segments: int) -> SmokePasses:
    """Cool the gas along every pass. `tubes.count` and `present` run over (pass, 1, row)."""
    water = tubes.steam.saturation_temperature
    shape = (len(present), segments, len(entry))
    segment_area = present * tubes.area / segments

    def ends(transfer: Transfer) -> tuple[Array, Array]:
        # The water is at one temperature, so the gas's excess over it falls by exp(-NTU) in each segment.
        units = transfer.overall * segment_area / (tubes.gas_flow * transfer.heat_capacity)
        outlets = water + (entry - water) * np.exp(-np.cumsum(units.reshape(-1, len(entry)), axis=0))
        return np.vstack([entry, outlets[:-1]]).reshape(shape), outlets.reshape(shape)

    def better(means: Array, transfer: Transfer) -> Array:
        inlets, outlets = ends(transfer)
        return (inlets + outlets) / 2

    _, transfer, settled = _settle(tubes, np.broadcast_to((entry + water) / 2, shape), better)
    inlets, outlets = ends(transfer)
    drops = present[:, 0] * _pressure_drops(tubes, inlets, outlets)
    return SmokePasses(inlets, outlets, transfer, drops, settled)


def _pressure_drops(tubes: Tubes, inlets: Array, outlets: Array) -> Array:
    """Friction, a velocity head each for entry and exit, and the pressure regained as the cooling gas slows."""
    means = (inlets + outlets) / 2
    friction = tubes.length / tubes.bore * np.mean(tubes.friction(means) / tubes.gas.density(means), axis=1)
    entering, leaving = 1 / tubes.gas.density(inlets[:, 0]), 1 / tubes.gas.density(outlets[:, -1])
    flux = tubes.mass_velocity[:, 0]
    drops = flux**2 * ((friction + entering + leaving) / 2 + leaving - entering)
    return tubes.adjustment.with_fittings(drops, 1 / leaving, flux * leaving)


def _settle(
    tubes: Tubes, temperature: Array, better: Callable[[Array, Transfer], Array]
) -> tuple[Array, Transfer, Mask]:
    """Iterate the gas and surface temperatures together until neither moves."""
    # A surface that starts at the water's temperature is never hotter than the gas, however long the boiler.
    surface, flux = tubes.steam.saturation_temperature, np.zeros(1)
    for _ in range(_MOST_ROUNDS):
        transfer = tubes.transfer(temperature, surface=surface, flux=flux)
        proposed = better(temperature, transfer)
        change = np.maximum(np.abs(proposed - temperature), np.abs(transfer.surface_temperature - surface))
        moving = change.reshape(-1, change.shape[-1]).max(axis=0) > _TOLERANCE
        if not moving.any():
            break
        # A row that has settled stays put, so its answer does not depend on the rest of the batch.
        temperature = np.where(moving, proposed, temperature)
        surface = np.where(moving, transfer.surface_temperature, surface)
        flux = np.where(moving, transfer.flux, flux)
    return temperature, transfer, ~moving
