"""CoolProp's incompressible liquids and aqueous mixtures."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.errors import InputError
from hxlab.core.memory import Arrays
from hxlab.physics.fluids.curves import CONDUCTIVITY, TabulatedIsobars
from hxlab.physics.fluids.fluid import FREEZING, FREEZING_MARGIN, SATURATION, Finding, Fluid, Isobars
from hxlab.physics.fluids.identities import boils_above_water, identity
from hxlab.physics.fluids.remembered import COOLPROP, as_arrays, as_curves, coolprop_version
from hxlab.physics.fluids.tabulating import tabulate

# CoolProp refuses a state below the vapour pressure, so states are sampled well above any.
_SAMPLED_PRESSURE, _FITTED_PRESSURE = 1e7, 101325.0
# Of liquids that are no metals, water conducts best, at under 0.7 W/(m K).
_MOST_CONDUCTIVITY = 0.75
_METALS_AND_SLURRIES = ("LiqNa", "LBE", "IceEA", "IceNA", "IcePG")
_MELTING_POINTS = {"NaK": 511.0}
"""For liquids whose data begin well above it. Solar salt starts to crystallise at 238 °C."""
# Albers' (2019) fit to Boryta's (1970) solubilities: °C, in powers of (mass fraction - 0.64794)/0.044858.
_LITHIUM_BROMIDE_CRYSTALS = (42.90198, 34.67511, 31.30779, 2.99860, -19.36781, -4.88856, 4.61434, 1.80637)
_LITHIUM_BROMIDE_FITTED = (0.57, 0.70)
_SLURRY = "is an ice slurry, whose heat capacity holds the heat of melting. The correlations are for one phase"


class IncompressibleFluid(Fluid):
    """A liquid whose properties depend on temperature alone. `fraction` is by mass or volume, as its data are."""

    def __init__(self, base: str, fraction: float | None = None) -> None:
        self.base, self._fraction = base, fraction
        self.name = base if fraction is None else f"{base}-{100 * fraction:.10g}%"
        facts = COOLPROP.recall(f"incompressible {base} {fraction!r}", lambda: _ask_about(base, fraction))
        self._freezing, self._coldest, self._hottest = facts["range"].tolist()
        self._saturation, curves = facts["saturation"], as_curves(facts)
        if curves is None or curves.flaws is None or curves.flaws[1, -1] == len(curves.position) - 1:
            raise InputError(
                f"CoolProp has no viscosity or no conductivity for INCOMP::{self.name}. "
                "Give the fluid's properties as constants or as a table."
            )
        conductivity = float(np.median(curves.values[CONDUCTIVITY]))
        if conductivity > _MOST_CONDUCTIVITY and base not in _METALS_AND_SLURRIES:
            raise InputError(
                f"CoolProp gives {self.name} a conductivity of {conductivity:.2g} W/(m K), which is above water's and "
                "cannot be right. Give its properties as a table."
            )
        self._isobars = TabulatedIsobars.of(curves)
        # A glycol or a salt only lowers water's vapour pressure.
        aqueous = not self._saturation.size and boils_above_water(base)
        self._highest_saturation: Array = IncompressibleFluid("Water")._saturation if aqueous else np.empty(0)
        strength = "" if fraction is None else f" in water, {100 * fraction:.4g} % by {facts['measure']}"
        self.description = f"{identity(base)}{strength} (CoolProp's incompressible {base})"
        self.cautions = [_SLURRY] if base.startswith("Ice") else []

    def __reduce__(self) -> tuple[Any, ...]:
        return IncompressibleFluid, (self.base, self._fraction)

    @property
    def is_water(self) -> bool:  # type: ignore[override]
        return self.name == "Water"

    def fingerprint(self) -> str:
        return f"CoolProp {coolprop_version()} INCOMP::{self.name}"

    def isobars(self, inlet: Array, pressure: Array) -> Isobars:
        return self._isobars

    def review(self, inlet: Array, pressure: Array, end: Array, end_pressure: Array) -> Iterator[Finding]:
        coldest, hottest = np.minimum(inlet, end), np.maximum(inlet, end)
        if self._freezing:
            verb = "crystallise" if self.base == "LiBr" else "freeze"
            cold = f"would {verb} ({self.name}, at {self._freezing:.1f} K)"
        else:
            cold = f"may freeze: the data of {self.name} end at {self._coldest:.1f} K, and give no freezing point"
        frozen = coldest < (self._freezing or self._coldest - FREEZING_MARGIN)
        yield Finding(frozen, f"{cold}. Raise the colder inlet or change the fluid", True, FREEZING)
        outside = (coldest < self._coldest - FREEZING_MARGIN) | (hottest > self._hottest + 1e-6)
        limits = f"{self._coldest:.5g} to {self._hottest:.5g} K"
        yield Finding(outside, f"would leave the range of {self.name}, {limits}. Change the inlets or the fluid", True)
        yield Finding(
            end_pressure <= 0, "would lose all its pressure to friction. Raise it, or widen the passage", True
        )
        unknown, boils = np.ones(1, dtype=bool), np.zeros(1, dtype=bool)
        if (saturation := self._saturation if self._saturation.size else self._highest_saturation).size:
            log_pressure, temperature = saturation
            # Below its data the vapour pressure is known only to be lower than the first value.
            states = ((inlet, pressure), (end, end_pressure))
            low = [np.log(held) <= np.interp(at, temperature, log_pressure) for at, held in states]
            unknown = low[0] | low[1]
            if self._saturation.size:
                boils = (low[0] & (inlet >= temperature[0])) | (low[1] & (end >= temperature[0]))
        yield Finding(
            boils,
            f"would boil ({self.name}). Raise its pressure, or cut its heating or pressure drop",
            True,
            SATURATION,
        )
        yield Finding(
            unknown, f"has an unknown boiling margin: CoolProp has no vapour pressure for {self.name} here", False
        )


def _ask_about(base: str, fraction: float | None) -> Arrays:
    """Everything that a liquid needs of CoolProp."""
    from hxlab.physics.fluids.coolprop import library, saturation_curve

    state = library.AbstractState("INCOMP", base)
    if fraction is not None:
        _set_fraction(state, base, fraction)
    freezing = _freezing_point(state, base, fraction)
    coldest, hottest = max(state.Tmin(), freezing), state.Tmax()
    saturation = saturation_curve(state, np.linspace(coldest, hottest, 1000), 0)
    ends = np.array([[coldest + 1e-9], [hottest - 1e-9]])
    curves = tabulate(lambda position: _fitted_states(state, ends[:1] + (ends[1] - ends[0]) * position), ends)
    return {
        "range": np.array([freezing, coldest, hottest]),
        "saturation": saturation,
        "measure": np.array("volume" if state.using_volu_fractions() else "mass"),
        **as_arrays(curves),
    }


def _fitted_states(state: Any, temperature: Array) -> Array:
    """The properties as they were fitted to the maker's data.

    From version 8.2, CoolProp adds a term to the heat capacity that is linear in pressure and vanishes at 1 atm. It is
    an artefact of a density that ignores pressure, and is taken out by extrapolating from two pressures.
    """
    from hxlab.physics.fluids.coolprop import sample_states

    lower, higher = (sample_states(state, temperature, np.array([share * _SAMPLED_PRESSURE])) for share in (0.5, 1))
    slope = (higher - lower) / (0.5 * _SAMPLED_PRESSURE)
    return np.asarray(higher + slope * (_FITTED_PRESSURE - _SAMPLED_PRESSURE))


def _set_fraction(state: Any, base: str, fraction: float) -> None:
    from hxlab.physics.fluids.coolprop import library

    least, most = state.keyed_output(library.ifraction_min), state.keyed_output(library.ifraction_max)
    if not least <= fraction <= most:
        raise InputError(
            f"CoolProp has {base} from {100 * least:g} to {100 * most:g} %, not at {100 * fraction:g} %. "
            "For another strength, give the fluid's properties as constants or as a table."
        )
    (state.set_volu_fractions if state.using_volu_fractions() else state.set_mass_fractions)([fraction])


def _freezing_point(state: Any, base: str, fraction: float | None) -> float:
    """Where the first solid forms, or 0 K if that is not known."""
    from hxlab.physics.fluids.coolprop import FAILURES, library

    if base in _MELTING_POINTS:
        return _MELTING_POINTS[base]
    if base == "LiBr" and fraction is not None and fraction >= _LITHIUM_BROMIDE_FITTED[0]:
        if fraction > _LITHIUM_BROMIDE_FITTED[1]:
            raise InputError("LiBr above 70 % crystallises at over 100 °C, beyond the known solubilities.")
        return 273.15 + float(np.polyval(_LITHIUM_BROMIDE_CRYSTALS[::-1], (fraction - 0.64794) / 0.044858))
    try:
        freezing = float(state.keyed_output(library.iT_freeze))
    except FAILURES:
        return 0.0
    return freezing if 0 < freezing < state.Tmax() else 0.0
