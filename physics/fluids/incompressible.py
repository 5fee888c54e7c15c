"""CoolProp's incompressible liquids and aqueous mixtures."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.errors import InputError
from hxlab.physics.fluids.coolprop import FAILURES, FREEZING_MARGIN, library, sample_states, saturation_curve
from hxlab.physics.fluids.curves import TabulatedIsobars
from hxlab.physics.fluids.fluid import Finding, Fluid, Isobars
from hxlab.physics.fluids.tabulating import tabulate

# CoolProp refuses a state below the vapour pressure; the four properties themselves do not depend on pressure.
_TABLE_PRESSURE = np.array([2e7])


class IncompressibleFluid(Fluid):
    """A liquid whose properties depend on temperature alone. `fraction` is by mass or volume, as its data are."""

    def __init__(self, base: str, fraction: float | None = None) -> None:
        self._arguments = (base, fraction)
        self.name = base if fraction is None else f"{base}-{100 * fraction:.10g}%"
        state = library.AbstractState("INCOMP", base)
        if fraction is not None:
            _set_fraction(state, base, fraction)
        self._freezing = _freezing_point(state)
        self._coldest, self._hottest = max(state.Tmin(), self._freezing), state.Tmax()
        self._saturation = saturation_curve(state, np.linspace(self._coldest, self._hottest, 1000), 0)
        ends = np.array([[self._coldest + 1e-9], [self._hottest - 1e-9]])
        curves = tabulate(
            lambda position: sample_states(state, ends[:1] + (ends[1] - ends[0]) * position, _TABLE_PRESSURE), ends
        )
        if curves is None or curves.flaws is None or curves.flaws[1, -1] == len(curves.position) - 1:
            raise InputError(
                f"CoolProp has no viscosity or no conductivity for INCOMP::{self.name}. "
                "Give the fluid's properties as constants or as a table."
            )
        self._isobars = TabulatedIsobars.of(curves)

    def __reduce__(self) -> tuple[Any, ...]:
        return IncompressibleFluid, self._arguments

    @property
    def is_water(self) -> bool:  # type: ignore[override]
        return self.name == "Water"

    def fingerprint(self) -> str:
        return f"CoolProp {library.get_global_param_string('version')} INCOMP::{self.name}"

    def isobars(self, inlet: Array, pressure: Array) -> Isobars:
        return self._isobars

    def review(self, inlet: Array, pressure: Array, end: Array, end_pressure: Array) -> Iterator[Finding]:
        coldest, hottest = np.minimum(inlet, end), np.maximum(inlet, end)
        text = f"would freeze ({self.name}, at {self._freezing:.1f} K). Raise the colder inlet or change the fluid"
        yield Finding(coldest < self._freezing, text, True)
        outside = (coldest < self._coldest - FREEZING_MARGIN) | (hottest > self._hottest + 1e-6)
        limits = f"{self._coldest:.5g} to {self._hottest:.5g} K"
        yield Finding(outside, f"would leave the range of {self.name}, {limits}. Change the inlets or the fluid", True)
        yield Finding(
            end_pressure <= 0, "would lose all its pressure to friction. Raise it, or widen the passage", True
        )
        unknown, boils = np.ones(1, dtype=bool), np.zeros(1, dtype=bool)
        if self._saturation.size:
            log_pressure, temperature = self._saturation
            # Below its data the vapour pressure is known only to be lower than the first value.
            states = ((inlet, pressure), (end, end_pressure))
            low = [np.log(held) <= np.interp(at, temperature, log_pressure) for at, held in states]
            boils = (low[0] & (inlet >= temperature[0])) | (low[1] & (end >= temperature[0]))
            unknown = low[0] | low[1]
        yield Finding(boils, f"would boil ({self.name}). Raise its pressure, or cut its heating or pressure drop", True)
        yield Finding(
            unknown, f"has an unknown boiling margin: CoolProp has no vapour pressure for {self.name} here", False
        )


def _set_fraction(state: Any, base: str, fraction: float) -> None:
    least, most = state.keyed_output(library.ifraction_min), state.keyed_output(library.ifraction_max)
    if not least <= fraction <= most:
        raise InputError(f"CoolProp has {base} from {100 * least:g} to {100 * most:g} %, not at {100 * fraction:g} %.")
    (state.set_volu_fractions if state.using_volu_fractions() else state.set_mass_fractions)([fraction])


def _freezing_point(state: Any) -> float:
    """The freezing point, or 0 K if CoolProp has none."""
    try:
        freezing = float(state.keyed_output(library.iT_freeze))
    except FAILURES:
        return 0.0
    return freezing if 0 < freezing < state.Tmax() else 0.0
