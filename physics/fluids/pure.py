"""CoolProp's pure and pseudo-pure fluids, tabulated in bands of pressure as rows come to need them.

The bands are fixed by the fluid alone, so a row's properties never depend on what else was asked.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.memory import Arrays
from hxlab.physics.fluids.curves import Curves, TabulatedIsobars
from hxlab.physics.fluids.fluid import FREEZING, FREEZING_MARGIN, SATURATION, Finding, Fluid, Isobars
from hxlab.physics.fluids.remembered import COOLPROP, as_arrays, as_curves, coolprop_version
from hxlab.physics.fluids.tabulating import CHECKED, FITTED, tabulate

_DEEPEST_SPLIT = 9
_MOST_REDUCED_PRESSURE = 0.97
_NORMAL_TEMPERATURE, _NORMAL_PRESSURE = 273.15, 101325.0
GAS_CONSTANT = 8.314462618


class PureFluid(Fluid):
    """A fluid with an equation of state: liquid, gas or supercritical."""

    def __init__(self, name: str) -> None:
        self.name = name
        facts = COOLPROP.recall(f"pure {name}", lambda: _ask_about(name))
        self._coldest, self._hottest, self._most_pressure = facts["range"].tolist()
        self.critical_temperature, self.critical_pressure = facts["critical"].tolist()
        self._bubble, self._dew, self._melting = facts["bubble"], facts["dew"], facts["melting"]
        self._triple_pressure = math.exp(self._bubble[0, 0])
        self._has_transport = bool(facts["has_transport"])
        self.molar_mass, self.normal_density = facts["amounts"].tolist()
        self.description = f"{name}, {facts['identity']} (CoolProp's equation of state)"
        # Bands are about an octave wide, and have edges at the triple and critical pressures.
        liquid_range = math.log(self.critical_pressure / self._triple_pressure)
        self._band_width = liquid_range / math.ceil(liquid_range / math.log(2))
        self._isobar = lru_cache(16)(self._read_isobar)
        self._bands: dict[tuple[bool, int, int], Curves | None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return PureFluid, (self.name,)

    @property
    def is_water(self) -> bool:  # type: ignore[override]
        return self.name in ("Water", "HeavyWater")

    def fingerprint(self) -> str:
        return f"CoolProp {coolprop_version()} {self.name}"

    def has_transport(self) -> bool:
        """Whether CoolProp has both a viscosity and a conductivity for this fluid."""
        return self._has_transport

    def is_liquid(self, inlet: Array, pressure: Array) -> Mask:
        return (inlet < _saturation(self._bubble, pressure)) & (pressure > self._triple_pressure)

    def bubble_point(self, pressure: Array) -> Array:
        """Held at the triple and critical points beyond them."""
        return _saturation(self._bubble, pressure)

    def dew_point(self, pressure: Array) -> Array:
        """The same as the bubble point, unless the fluid is a blend."""
        return _saturation(self._dew, pressure)

    def saturation_pressure(self, dew_point: Array) -> Array:
        return np.asarray(np.exp(np.interp(dew_point, self._dew[1], self._dew[0])))

    def boils_under(self, pressure: Array) -> Mask:
        """Where it has two phases that differ enough for the laws of boiling and condensing."""
        return (pressure > self._triple_pressure) & (pressure < _MOST_REDUCED_PRESSURE * self.critical_pressure)

    def boils_at(self, temperature: Array) -> Mask:
        return (temperature > self._dew[1, 0]) & self.boils_under(self.saturation_pressure(temperature))

    def latent_heat(self, pressure: Array) -> Array:
        return np.asarray(np.interp(np.log(pressure), *self._latent_heats))

    @cached_property
    def _latent_heats(self) -> Array:
        ends = self._triple_pressure, _MOST_REDUCED_PRESSURE * self.critical_pressure
        return COOLPROP.recall(f"latent heat {self.name}", lambda: {"curve": _ask_latent_heats(self.name, *ends)})[
            "curve"
        ]

    def is_compressible(self, inlet: Array, pressure: Array) -> Mask:
        return ~self.is_liquid(inlet, pressure) | (pressure >= self.critical_pressure)

    def isobars(self, inlet: Array, pressure: Array) -> Isobars:
        place = np.log(pressure / self.critical_pressure) / self._band_width
        liquid = self.is_liquid(inlet, pressure) & (place < 0)
        if np.all(place == place[0]) and np.all(liquid == liquid[0]):
            return self._isobar(float(place[0]), bool(liquid[0]))
        return TabulatedIsobars.gather(*self._find_bands(*np.broadcast_arrays(place, liquid)))

    def review(self, inlet: Array, pressure: Array, end: Array, end_pressure: Array) -> Iterator[Finding]:
        coldest, hottest = np.minimum(inlet, end), np.maximum(inlet, end)
        limits = f"{self._coldest:g} to {self._hottest:g} K and up to {self._most_pressure / 1e6:g} MPa"
        outside = (hottest > self._hottest) | (pressure > self._most_pressure)
        yield Finding(outside, f"would leave the range of {self.name}, {limits}. Change its inlet or pressure", True)
        freezing = np.interp(pressure, *self._melting) - FREEZING_MARGIN
        yield Finding(
            coldest < freezing,
            f"would freeze ({self.name}). Raise the colder inlet or change the fluid",
            True,
            FREEZING,
        )
        yield Finding(
            end_pressure <= 0, "would lose all its pressure to friction. Raise it, or widen the passage", True
        )
        liquid, subcritical = self.is_liquid(inlet, pressure), pressure < self.critical_pressure
        boils = (end_pressure < self.critical_pressure) & (end >= _saturation(self._bubble, end_pressure))
        boils &= np.where(subcritical, liquid, coldest < self.critical_temperature)
        yield Finding(
            boils,
            f"would boil ({self.name}). Raise its pressure, or cut its heating or pressure drop",
            True,
            SATURATION,
        )
        below_dew = (inlet < _saturation(self._dew, pressure) - 1e-9) | (
            end < _saturation(self._dew, end_pressure) - 1e-9
        )
        condenses = ~liquid & subcritical & below_dew & (pressure > self._triple_pressure)
        text = (
            f"would condense ({self.name}). Lower its pressure to keep it a gas, or raise it to make it a liquid. "
            'To condense a hot stream, give it phase = "condensing"'
        )
        yield Finding(condenses, text, True, SATURATION)

    def _read_isobar(self, place: float, liquid: bool) -> Isobars:
        parts, _, coordinate = self._find_bands(np.array([place]), np.array([liquid]))
        return TabulatedIsobars.of(parts[0].at(coordinate))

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
            arrays = COOLPROP.recall(f"band {self.name} {key}", lambda: as_arrays(self._tabulate(*key)))
            self._bands[key] = as_curves(arrays)
        return self._bands[key]

    def _tabulate(self, liquid: bool, depth: int, index: int) -> Curves | None:
        from hxlab.physics.fluids.coolprop import library, sample_compressible_states

        place = (index + (np.concatenate([FITTED, CHECKED]) + 1) / 2) / 2**depth
        pressure = self.critical_pressure * np.exp(place * self._band_width)
        state = library.AbstractState("HEOS", self.name)
        ends = np.array([self._ends(state, value, liquid=liquid) for value in pressure.tolist()]).T
        if index < 0:
            # Naming the phase lets CoolProp go right up to the saturation line.
            state.specify_phase(library.iphase_liquid if liquid else library.iphase_gas)
        low, span = ends[0][:, None], (ends[1] - ends[0])[:, None]
        return tabulate(
            lambda position: sample_compressible_states(state, low + span * position, pressure[:, None]),
            ends,
            insist=depth == _DEEPEST_SPLIT,
        )

    def _ends(self, state: Any, pressure: float, *, liquid: bool) -> tuple[float, float]:
        """The lowest and highest temperature of one phase at one pressure."""
        freezing = _freezing_point(state, pressure) + 1e-6
        if not self._triple_pressure < pressure < self.critical_pressure:
            return freezing, self._hottest
        saturation = float(_saturation(self._bubble if liquid else self._dew, np.array(pressure)))
        return (min(freezing, saturation - 1e-6), saturation) if liquid else (saturation, self._hottest)


def _ask_about(name: str) -> Arrays:
    """Everything that a fluid needs of CoolProp, apart from its bands."""
    from hxlab.physics.fluids.coolprop import library, sample_states, saturation_curve

    state = library.AbstractState("HEOS", name)
    temperatures = np.linspace(state.Tmin(), state.T_critical(), 2000)
    bubble, dew = (_evenly(saturation_curve(state, temperatures, quality)) for quality in (0, 1))
    pressures = np.geomspace(math.exp(bubble[0, 0]), state.pmax(), 200)
    trials = np.linspace(state.Tmin(), state.Tmax(), 7)
    samples = sample_states(library.AbstractState("HEOS", name), trials, np.array(state.p_critical() / 2))
    formula = re.sub(r"_\{1\}|[_{}]", "", state.fluid_param_string("formula"))
    pure = state.fluid_param_string("pure") == "true"
    return {
        "range": np.array([state.Tmin(), state.Tmax(), state.pmax()]),
        "critical": np.array([state.T_critical(), state.p_critical()]),
        "bubble": bubble,
        "dew": dew,
        "melting": np.array([pressures, [_freezing_point(state, pressure) for pressure in pressures]]),
        "has_transport": np.array(np.isfinite(samples).any()),
        "amounts": np.array([state.molar_mass(), _normal_density(state, dew)]),
        "identity": np.array(
            (formula if formula != "N/A" else "a pure fluid") if pure else "a mixture taken as one fluid"
        ),
    }


def _ask_latent_heats(name: str, lowest: float, highest: float) -> Array:
    """Rows of log pressure and latent heat, crowded towards the critical point, where that falls steeply."""
    from hxlab.physics.fluids.coolprop import FAILURES, library

    state, points = library.AbstractState("HEOS", name), []
    for log_pressure in np.log(highest) - np.log(highest / lowest) * np.linspace(1, 0, 800) ** 2:
        with suppress(*FAILURES):
            state.update(library.PQ_INPUTS, math.exp(log_pressure), 1)
            vapour = state.hmass()
            state.update(library.PQ_INPUTS, math.exp(log_pressure), 0)
            points.append((log_pressure, vapour - state.hmass()))
    return np.array(points).T.copy()


def _normal_density(state: Any, dew: Array) -> float:
    """The real gas's density at the normal state; the ideal gas's for one that would condense there, like steam."""
    from hxlab.physics.fluids.coolprop import FAILURES, library

    if _saturation(dew, np.array(_NORMAL_PRESSURE)) < _NORMAL_TEMPERATURE:
        with suppress(*FAILURES):
            state.update(library.PT_INPUTS, _NORMAL_PRESSURE, _NORMAL_TEMPERATURE)
            return float(state.rhomass())
    return float(state.molar_mass() * _NORMAL_PRESSURE / (GAS_CONSTANT * _NORMAL_TEMPERATURE))


def _freezing_point(state: Any, pressure: float) -> float:
    from hxlab.physics.fluids.coolprop import FAILURES, library

    try:
        return float(max(state.Tmin(), state.melting_line(library.iT, library.iP, pressure)))
    except FAILURES:
        return float(state.Tmin())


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
