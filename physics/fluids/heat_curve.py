"""A fluid that changes phase, as its temperature, vapour fraction and two phases' properties against enthalpy."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hxlab.core.arrays import Array, Indices
from hxlab.physics.fluids.fluid import Properties, take_rows

_TEMPERATURE, _SATURATION, _FRACTION, _SENSIBLE, _JOULE_THOMSON = range(5)
_LIQUID, _VAPOUR = slice(5, 9), slice(9, 13)


class CurvePoint(NamedTuple):
    """States on a curve. A phase that is absent has the properties with which it would first appear."""

    temperature: Array
    saturation: Array
    """The temperature of the nearest state with two phases."""
    vapour_fraction: Array
    sensible_share: Array
    """The part of the heat that only changes the vapour's temperature, x cp dT/dh, at that nearest state."""
    joule_thomson: Array
    liquid: Properties
    vapour: Properties


@dataclass(frozen=True)
class HeatCurve:
    """Straight lines between points of rising enthalpy, at one pressure. The last axis is the rows'.

    There are two phases between the enthalpies `bubble` and `dew`. Either is infinite if the curve never gets there.
    """

    enthalpy: Array
    columns: Array
    bubble: Array
    dew: Array
    latent_heat: Array
    """The heat that condenses a kilogram."""

    @classmethod
    def through(
        cls,
        enthalpy: Array,
        temperature: Array,
        vapour_fraction: Array,
        liquid: Properties,
        vapour: Properties,
        *,
        two_phase: slice,
        latent_heat: Array,
        joule_thomson: Array | float = 0.0,
    ) -> "HeatCurve":
        """From values by point and row. `two_phase` are the points from the first vapour to the last liquid."""
        phases = [values for phase in (liquid, vapour) for values in vars(_with_log_viscosity(phase)).values()]
        enthalpy, temperature, vapour_fraction, *others = np.broadcast_arrays(
            enthalpy, temperature, vapour_fraction, joule_thomson, *phases
        )
        points = range(len(enthalpy))[two_phase]
        nearest = np.clip(np.arange(len(enthalpy)), points[0], points[-1])
        slope = np.gradient(temperature[two_phase], axis=0) / np.gradient(enthalpy[two_phase], axis=0)
        sensible = np.clip(slope[nearest - points[0]] * (vapour_fraction * vapour.heat_capacity)[nearest], 0, 1)
        columns = np.array([temperature, temperature[nearest], vapour_fraction, sensible, *others])
        bubble = np.where(vapour_fraction[points[0]] > 0, -np.inf, enthalpy[points[0]])
        dew = np.where(vapour_fraction[points[-1]] < 1, np.inf, enthalpy[points[-1]])
        return cls(enthalpy, columns, bubble, dew, latent_heat)

    def take(self, rows: Indices) -> "HeatCurve":
        return HeatCurve(*(take_rows(values, rows) for values in vars(self).values()))

    @property
    def temperatures(self) -> Array:
        return np.asarray(self.columns[_TEMPERATURE])

    def at(self, enthalpy: Array) -> CurvePoint:
        """Beyond the ends the temperature runs straight on and the rest is held, so that a solver may pass through."""
        place, share = _locate(self.enthalpy, enthalpy)
        flat = self.columns.reshape(len(self.columns), -1)
        below = flat.take(place, axis=1)
        rise = flat.take(place + self.enthalpy.shape[1], axis=1) - below
        values = below + np.clip(share, 0, 1) * rise
        liquid, vapour = (Properties(*values[phase]) for phase in (_LIQUID, _VAPOUR))
        return CurvePoint(
            below[_TEMPERATURE] + share * rise[_TEMPERATURE],
            *values[_SATURATION : _LIQUID.start],
            *(replace(phase, viscosity=np.exp(phase.viscosity)) for phase in (liquid, vapour)),
        )

    def temperature_at(self, enthalpy: Array) -> Array:
        """The temperature alone, at a fraction of the cost."""
        return _interpolate(self.enthalpy, self.temperatures, enthalpy)

    def enthalpy_at(self, temperature: Array) -> Array:
        """At a pure fluid's boiling point, that of the vapour."""
        return _interpolate(self.temperatures, self.enthalpy, temperature)

    def enthalpy_of(self, vapour_fraction: Array) -> Array:
        """That of the two phases in this proportion; NaN if the curve has none."""
        fractions = self.columns[_FRACTION]
        found = _interpolate(fractions, self.enthalpy, np.clip(vapour_fraction, 1e-12, 1 - 1e-12))
        found = np.where(vapour_fraction == 0, self.bubble, np.where(vapour_fraction == 1, self.dew, found))
        return np.where((vapour_fraction >= fractions[0]) & (vapour_fraction <= fractions[-1]), found, np.nan)


def _with_log_viscosity(phase: Properties) -> Properties:
    return replace(phase, viscosity=np.log(phase.viscosity))


def _locate(levels: Array, targets: Array) -> tuple[Indices, Array]:
    """The place in the flattened `levels` of the point below each target, and the share of the way to the next."""
    rows = levels.shape[1]
    if rows == 1:
        point = np.searchsorted(levels[1:-1, 0], targets, side="right")
    else:
        point = (np.asarray(targets)[..., None, :] >= levels[1:-1]).sum(axis=-2)
    place = point * rows + np.arange(rows)
    below = levels.take(place)
    width = levels.take(place + rows) - below
    return place, np.where(width > 0, targets - below, 0 * targets) / np.where(width > 0, width, 1.0)


def _interpolate(levels: Array, values: Array, targets: Array) -> Array:
    place, share = _locate(levels, targets)
    below = values.take(place)
    return np.asarray(below + share * (values.take(place + levels.shape[1]) - below))
