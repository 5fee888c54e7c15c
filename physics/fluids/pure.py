"""CoolProp's pure and pseudo-pure fluids, tabulated in bands of pressure as rows come to need them.

The bands are fixed by the fluid alone, so a row's properties never depend on what else was asked.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.physics.fluids.coolprop import FAILURES, FREEZING_MARGIN, library, sample_states, saturation_curve
from hxlab.physics.fluids.curves import Curves, TabulatedIsobars
from hxlab.physics.fluids.fluid import Finding, Fluid, Isobars
from hxlab.physics.fluids.tabulating import CHECKED, FITTED, tabulate

_DEEPEST_SPLIT = 9


class PureFluid(Fluid):
    """A fluid with an equation of state: liquid, gas or supercritical."""

    def __init__(self, name: str) -> None:
        self.name = name
        state = self._new_state()
        self._coldest, self._hottest, self._most_pressure = state.Tmin(), state.Tmax(), state.pmax()
        self._critical_temperature, self._critical_pressure = state.T_critical(), state.p_critical()
        temperatures = np.linspace(self._coldest, self._critical_temperature, 2000)
        self._bubble, self._dew = (_evenly(saturation_curve(state, temperatures, quality)) for quality in (0, 1))
        self._triple_pressure = math.exp(self._bubble[0, 0])
        self._melting = self._melting_curve(state)
        # Bands are about an octave wide, and have edges at the triple and critical pressures.
        liquid_range = math.log(self._critical_pressure / self._triple_pressure)
        self._band_width = liquid_range / math.ceil(liquid_range / math.log(2))
        self._bands: dict[tuple[bool, int, int], Curves | None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return PureFluid, (self.name,)

    @property
    def is_water(self) -> bool:  # type: ignore[override]
        return self.name in ("Water", "HeavyWater")

    def fingerprint(self) -> str:
        return f"CoolProp {library.get_global_param_string('version')} {self.name}"

    def has_transport(self) -> bool:
        """Whether CoolProp has both a viscosity and a conductivity for this fluid."""
        temperature = np.linspace(self._coldest, self._hottest, 7)
        return bool(
            np.isfinite(sample_states(self._new_state(), temperature, np.array(self._critical_pressure / 2))).any()
        )

    def is_liquid(self, inlet: Array, pressure: Array) -> Mask:
        return (inlet < _saturation(self._bubble, pressure)) & (pressure > self._triple_pressure)

    def isobars(self, inlet: Array, pressure: Array) -> Isobars:
        place = np.log(pressure / self._critical_pressure) / self._band_width
        liquid = self.is_liquid(inlet, pressure) & (place < 0)
        if np.all(place == place[0]) and np.all(liquid == liquid[0]):
            parts, _, coordinate = self._find_bands(place[:1], liquid[:1])
            return TabulatedIsobars.of(parts[0].at(coordinate))
        return TabulatedIsobars.gather(*self._find_bands(*np.broadcast_arrays(place, liquid)))

    def review(self, inlet: Array, pressure: Array, end: Array, end_pressure: Array) -> Iterator[Finding]:
        coldest, hottest = np.minimum(inlet, end), np.maximum(inlet, end)
        limits = f"{self._coldest:g} to {self._hottest:g} K and up to {self._most_pressure / 1e6:g} MPa"
        outside = (hottest > self._hottest) | (pressure > self._most_pressure)
        yield Finding(outside, f"would leave the range of {self.name}, {limits}. Change its inlet or pressure", True)
        freezing = np.interp(pressure, *self._melting) - FREEZING_MARGIN
        yield Finding(
            coldest < freezing, f"would freeze ({self.name}). Raise the colder inlet or change the fluid", True
        )
        yield Finding(
            end_pressure <= 0, "would lose all its pressure to friction. Raise it, or widen the passage", True
        )
        liquid, subcritical = self.is_liquid(inlet, pressure), pressure < self._critical_pressure
        boils = (end_pressure < self._critical_pressure) & (end >= _saturation(self._bubble, end_pressure))
        boils &= np.where(subcritical, liquid, coldest < self._critical_temperature)
        yield Finding(boils, f"would boil ({self.name}). Raise its pressure, or cut its heating or pressure drop", True)
        condenses = ~liquid & subcritical & (coldest < _saturation(self._dew, pressure) - 1e-9)
        condenses &= pressure > self._triple_pressure
        text = f"would condense ({self.name}). Lower its pressure to keep it a gas, or raise it to make it a liquid"
        yield Finding(condenses, text, True)

    def _new_state(self) -> Any:
        return library.AbstractState("HEOS", self.name)

    def _melting_curve(self, state: Any) -> Array:
        pressures = np.geomspace(self._triple_pressure, self._most_pressure, 200)
        return np.array([pressures, [self._freezing_point(state, pressure) for pressure in pressures]])

    def _freezing_point(self, state: Any, pressure: float) -> float:
        try:
            return float(max(self._coldest, state.melting_line(library.iT, library.iP, pressure)))
        except FAILURES:
            return float(self._coldest)

    def _find_bands(self, place: Array, liquid: Mask) -> tuple[list[Curves], Indices, Array]:
        """The bands that these rows lie in, then each row's band and its coordinate there, from -1 to 1."""
        parts: list[Curves] = []
        part, coordinate = np.zeros(len(place), dtype=np.intp), np.zeros(len(place))
        rows = np.arange(len(place))
        for depth in range(_DEEPEST_SPLIT + 1):
            scaled = place[rows] * 2**depth
            keys, key_of_row = np.unique(2 * np.floor(scaled).astype(np.intp) + liquid[rows], return_inverse=True)
            bands = [self._band(bool(key % 2), depth, key // 2) for key in keys.tolist()]
            found = np.array([band is not None for band in bands])
            part[rows] = (len(parts) + np.cumsum(found) - 1)[key_of_row]
            coordinate[rows] = 2 * (scaled - np.floor(scaled)) - 1
            parts += [band for band in bands if band is not None]
            rows = rows[~found[key_of_row]]
            if not len(rows):
                break
        return parts, part, coordinate

    def _band(self, liquid: bool, depth: int, index: int) -> Curves | None:
        """The curves of one band, or None if it is too wide for a cubic in pressure."""
        key = (liquid, depth, index)
        if key not in self._bands:
            place = (index + (np.concatenate([FITTED, CHECKED]) + 1) / 2) / 2**depth
            pressure = self._critical_pressure * np.exp(place * self._band_width)
            state = self._new_state()
            ends = np.array([self._ends(state, value, liquid=liquid) for value in pressure.tolist()]).T
            if index < 0:
                # Naming the phase lets CoolProp go right up to the saturation line.
                state.specify_phase(library.iphase_liquid if liquid else library.iphase_gas)
            low, span = ends[0][:, None], (ends[1] - ends[0])[:, None]
            self._bands[key] = tabulate(
                lambda position: sample_states(state, low + span * position, pressure[:, None]),
                ends,
                insist=depth == _DEEPEST_SPLIT,
            )
        return self._bands[key]

    def _ends(self, state: Any, pressure: float, *, liquid: bool) -> tuple[float, float]:
        """The lowest and highest temperature of one phase at one pressure."""
        freezing = self._freezing_point(state, pressure) + 1e-6
        if not self._triple_pressure < pressure < self._critical_pressure:
            return freezing, self._hottest
        saturation = float(_saturation(self._bubble if liquid else self._dew, np.array(pressure)))
        return (min(freezing, saturation - 1e-6), saturation) if liquid else (saturation, self._hottest)


def _evenly(curve: Array) -> Array:
    """A saturation curve at even steps of log pressure, so that reading it needs no search."""
    log_pressure = np.linspace(curve[0, 0], curve[0, -1], 8000)
    return np.array([log_pressure, np.interp(log_pressure, *curve)])


def _saturation(curve: Array, pressure: Array) -> Array:
    """The saturation temperature, held at the triple and critical points beyond them."""
    log_pressure, temperature = curve
    steps = len(log_pressure) - 1
    share = (np.log(np.fmax(pressure, 1e-300)) - log_pressure[0]) / (log_pressure[-1] - log_pressure[0])
    place = np.clip(share, 0, 1) * steps
    node = np.minimum(place.astype(np.intp), steps - 1)
    below = temperature.take(node)
    return np.asarray(below + (place - node) * (temperature.take(node + 1) - below))
