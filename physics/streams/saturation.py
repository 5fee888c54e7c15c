"""Which rows' hot stream condenses, and at what temperature."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.errors import InputError
from hxlab.core.memory import Shelf
from hxlab.physics.fluids.fluid import Fluid
from hxlab.physics.fluids.library import find_fluid
from hxlab.physics.fluids.pure import PureFluid
from hxlab.physics.optional import given_or, is_given, optional, word
from hxlab.physics.streams.inputs import ATMOSPHERE, fluid_names

NEAR_SATURATION = 1.0
"""In kelvin. Process data are rounded, so a temperature this near to saturation means saturation."""
_FOR_OWN_FLUID = "for a condensing fluid of your own, whose four properties are then the condensate's"

CONDENSING_INPUTS = (
    word(
        "hot.phase",
        "Hot-side phase",
        'On "auto", steam condenses, and so does any pure fluid that enters within 1 K of saturation',
        *("auto", "single", "condensing"),
    ),
    optional("hot.latent_heat", "J/kg", "Latent heat", f"Heat of condensation, {_FOR_OWN_FLUID}", (2e4, 3e6)),
    optional("hot.vapour_density", "kg/m³", "Vapour density", "Needed with latent_heat", (0.005, 300)),
    optional("hot.vapour_viscosity", "Pa s", "Vapour viscosity", "With latent_heat; else 0.01 cP", (4e-6, 5e-5)),
)


@dataclass(frozen=True)
class Saturation:
    """The saturated state of the rows that condense; NaN where there is none."""

    condenses: Mask
    unasked: Mask
    """The rows that enter near saturation, and whose case does not say what phase they are in."""
    temperature: Array
    pressure: Array
    latent_heat: Array


@cache
def _curve(name: str) -> Array:
    """Rows of log pressure, temperature and latent heat, wherever the fluid condenses at one temperature."""
    return Shelf("CoolProp", Path(__file__).parent).recall(f"saturation {name}", lambda: {"curve": _sample(name)})[
        "curve"
    ]


def _sample(name: str) -> Array:
    from hxlab.physics.fluids.coolprop import FAILURES, library

    state, points = library.AbstractState("HEOS", name), []
    for temperature in np.linspace(state.Tmin(), 0.995 * state.T_critical(), 1500).tolist():
        try:
            state.update(library.QT_INPUTS, 1, temperature)
            pressure, vapour = state.p(), state.hmass()
            state.update(library.PQ_INPUTS, pressure, 0)
        except FAILURES:
            continue
        if temperature - state.T() < NEAR_SATURATION:
            points.append((np.log(pressure), temperature, vapour - state.hmass()))
    return np.array(points or [(np.nan,) * 3]).T.copy()


def _saturated(fluid: Fluid, inlet: Array, pressure: Array) -> tuple[Array, Array, Array]:
    """Temperature, pressure and latent heat: at the pressure if it is given, or else at the inlet temperature."""
    if not isinstance(fluid, PureFluid):
        return inlet, pressure, np.full(1, np.nan)
    log_pressures, temperatures, latent_heats = _curve(fluid.name)
    pressure = given_or(pressure, np.exp(np.interp(inlet, temperatures, log_pressures, np.nan, np.nan)))
    temperature = np.interp(np.log(pressure), log_pressures, temperatures, np.nan, np.nan)
    return temperature, pressure, np.interp(temperature, temperatures, latent_heats)


def read_saturation(batch: Batch, fluids: Mapping[str, Fluid]) -> Saturation:
    """Decide the hot stream's phase on each row."""
    inlet, pressure = batch["hot.inlet"], batch["hot.pressure"]
    undecided, assumed = batch.matches("hot.phase", "auto"), given_or(pressure, ATMOSPHERE)
    asked = batch.matches("hot.phase", "condensing") | (undecided & is_given(batch["hot.latent_heat"]))
    condenses = unasked = np.zeros(1, dtype=bool)
    state = [np.full(1, np.nan)] * 3
    for name, where in fluid_names(batch, "hot"):
        try:
            fluid = find_fluid(name, fluids)
        except InputError:
            continue
        wanted = where & (asked | (undecided & (name.strip().casefold() == "steam" and name not in fluids)))
        near = fluid.is_liquid(inlet - NEAR_SATURATION, assumed) & ~fluid.is_liquid(inlet + NEAR_SATURATION, assumed)
        near = near & where & undecided & ~wanted
        if not (wanted | near).any():
            continue
        found = _saturated(fluid, inlet, np.where(wanted, pressure, assumed))
        near = near & np.isfinite(found[2])
        # Hot water just under 100 °C, with no pressure given, is far more often meant as a liquid.
        condenses = condenses | wanted | (near & (is_given(pressure) | (inlet >= found[0])))
        unasked = unasked | near
        state = [np.where(where, new, old) for new, old in zip(found, state, strict=True)]
    return Saturation(condenses, unasked, state[0], state[1], given_or(batch["hot.latent_heat"], state[2]))


def rule_out_saturation(batch: Batch, result: Evaluation, saturation: Saturation) -> None:
    """Fail the condensing rows that are not a saturated vapour which leaves as a saturated liquid."""
    condenses, temperature = saturation.condenses, np.broadcast_to(saturation.temperature, (batch.size,))

    def point(row: int) -> str:
        return f"its saturation temperature, {temperature[row] - 273.15:.1f} °C"

    result.fail(
        condenses & saturation.unasked & np.isnan(batch["hot.pressure"]),
        "hot.inlet is just above the boiling point at 1 atm. For a liquid, give hot.pressure. For a vapour, set "
        'hot.phase = "condensing"',
    )
    unstated = np.isnan(batch["hot.inlet"]) & np.isnan(batch["hot.pressure"])
    result.fail(condenses & unstated, "hot.pressure is missing. A condensing stream needs it, or its hot.inlet")
    result.fail(
        condenses & np.isnan(temperature),
        "the hot stream has no single condensing temperature here: it is a mixture, or is beyond its triple or "
        "critical point. Check hot.pressure, and give hot.inlet for a fluid of your own",
    )
    own = np.isnan(saturation.latent_heat) | (
        is_given(batch["hot.latent_heat"]) & np.isnan(batch["hot.vapour_density"])
    )
    result.fail(condenses & own, "hot.latent_heat and hot.vapour_density are both needed for this fluid to condense")
    result.fail(
        condenses & (batch["hot.inlet"] < temperature - NEAR_SATURATION),
        lambda row: f"hot.inlet is below {point(row)}, so it is no vapour. Leave it out, or check hot.pressure",
    )
    result.fail(
        condenses & (np.abs(batch["hot.required_outlet"] - temperature) > NEAR_SATURATION),
        lambda row: (
            f"hot.required_outlet differs from {point(row)}, at which the condensate leaves. Subcooling is not "
            "modelled: leave it out, and rate the subcooler as an exchanger of its own"
        ),
    )
    result.fail(
        condenses & (temperature <= batch["cold.inlet"]),
        lambda row: f"the hot stream cannot condense, as cold.inlet is above {point(row)}. Raise hot.pressure",
    )
    result.fail(condenses & ~batch.matches("hot.particle", "none"), "a condensing stream cannot carry hot.particle")


def saturation_temperature(batch: Batch, fluids: Mapping[str, Fluid], pressure: Array) -> Array:
    """The hot stream's, held at its triple point below that; NaN for a fluid that has no equation of state."""
    temperature = np.full(1, np.nan)
    for name, where in fluid_names(batch, "hot"):
        if isinstance(fluid := find_fluid(name, fluids), PureFluid):
            log_pressures, temperatures, _ = _curve(fluid.name)
            temperature = np.where(where, np.interp(np.log(pressure), log_pressures, temperatures), temperature)
    return temperature
