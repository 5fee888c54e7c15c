"""Which streams change phase, from the words of a data sheet, and the rows whose words make no one state."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.errors import InputError
from hxlab.core.quantities import Input
from hxlab.physics.fluids.curve_fluid import CurveFluid
from hxlab.physics.fluids.fluid import Fluid
from hxlab.physics.fluids.library import find_fluid
from hxlab.physics.fluids.pure import PureFluid
from hxlab.physics.optional import given_or, is_given, optional, word
from hxlab.physics.streams.curves import dew_point
from hxlab.physics.streams.inputs import ATMOSPHERE, USUAL_TEMPERATURES, fluid_names

NEAR_SATURATION = 1.0
"""In kelvin. Steam tables and gauges are rounded, so a temperature this near to saturation means saturation."""
OUTLET_STATES = ("required_vapour_fraction", "required_superheat", "required_subcooling")
_DECLARING = ("saturation_temperature", "inlet_vapour_fraction", *OUTLET_STATES, "latent_heat")
_VERBS = {"hot": ("condensing", "condense"), "cold": ("boiling", "boil")}
_NO = np.zeros(1, dtype=bool)


def phase_inputs(side: str) -> tuple[Input, ...]:
    """The keys of a stream that may change phase."""

    def stated(key: str, unit: str, label: str, description: str, usual: tuple[float, float] | None = None) -> Input:
        return optional(f"{side}.{key}", unit, f"{side.capitalize()}-side {label}", description, usual)

    def from_zero(declared: Input, at_most: float | None = None) -> Input:
        return replace(declared, above=None, at_least=0, at_most=at_most)

    own, changing = "For a fluid of your own", _VERBS[side][0]
    phase = word(f"{side}.phase", f"{side.capitalize()}-side phase", "", "auto", "single", changing)
    return (
        replace(phase, description=f'On "auto", the keys below say whether it is {changing}'),
        stated("saturation_temperature", "K", "saturation temperature", "In place of pressure", USUAL_TEMPERATURES),
        from_zero(stated("inlet_vapour_fraction", "", "inlet vapour fraction", "By mass, in place of inlet"), 1),
        from_zero(stated("required_vapour_fraction", "", "required vapour fraction", "By mass, at the outlet"), 1),
        from_zero(stated("required_superheat", "ΔK", "required superheat", "Above the dew point, at the outlet")),
        from_zero(stated("required_subcooling", "ΔK", "required subcooling", "Below the bubble point, at the outlet")),
        from_zero(stated("water_content", "", "water content", "For a gas: kg of water for each kg that is dry"), 100),
        stated(
            "two_phase_film_coefficient",
            "W/(m² K)",
            "given two-phase film coefficient",
            "In place of the law's where it has two phases; if left out, film_coefficient",
            (20, 2e5),
        ),
        stated("latent_heat", "J/kg", "latent heat", f"{own}, whose four properties are the liquid's", (2e4, 3e6)),
        stated("vapour_density", "kg/m³", "vapour density", "Needed with latent_heat", (0.005, 300)),
        stated("vapour_viscosity", "Pa s", "vapour viscosity", "With latent_heat; else 0.01 cP", (4e-6, 5e-5)),
        stated("vapour_heat_capacity", "J/(kg K)", "vapour heat capacity", "Likewise; else the liquid's", (300, 2e4)),
        stated("vapour_conductivity", "W/(m K)", "vapour conductivity", "Likewise; else 0.02", (0.004, 0.3)),
        stated("critical_pressure", "Pa", "critical pressure", f"{own} that boils", (2e5, 3e7)),
        stated("molar_mass", "kg/mol", "molar mass", f"{own} that is a wet gas, or that boils in tubes", (0.002, 0.6)),
    )


@dataclass(frozen=True)
class Phase:
    """What each row's stream is. The numbers are NaN where it has no saturated state, or none is needed."""

    changes: Mask
    declared: Mask
    """The rows whose case says that it changes phase. The others of `changes` are vapours that meet a cold wall."""
    condenses_wholly: Mask
    """The rows that must, unless they ask for another outlet."""
    doubtful: Mask
    """The rows that enter near saturation, and whose case does not say in what phase."""
    pressure: Array
    bubble: Array
    dew: Array
    inlet: Array
    """The inlet temperature, or else that of saturation."""


def read_phases(batch: Batch, fluids: Mapping[str, Fluid], *, wet_walls: Mask) -> dict[str, Phase]:
    """By stream. Outside the rows of `wet_walls`, a vapour changes phase only if its case says so."""
    cold = _read_phase(batch, fluids, "cold", np.full(1, np.inf))
    return {"hot": _read_phase(batch, fluids, "hot", np.where(wet_walls, cold.inlet, np.inf)), "cold": cold}


def _read_phase(batch: Batch, fluids: Mapping[str, Fluid], side: str, coldest_wall: Array) -> Phase:
    parts: list[tuple[Phase, Mask]] = []
    for name, where in fluid_names(batch, side):
        try:
            fluid = find_fluid(name, fluids)
        except InputError:
            fluid = None
        is_steam = side == "hot" and name.strip().casefold() == "steam" and name not in fluids
        parts.append((_phase_of(batch, side, fluid, coldest_wall, is_steam=is_steam), where))
    phase = parts[0][0]
    for other, where in parts[1:]:
        phase = Phase(
            *(np.where(where, *pair) for pair in zip(vars(other).values(), vars(phase).values(), strict=True))
        )
    return phase


def _phase_of(batch: Batch, side: str, fluid: Fluid | None, coldest_wall: Array, *, is_steam: bool) -> Phase:
    inlet, pressure, stated = (batch[f"{side}.{key}"] for key in ("inlet", "pressure", "saturation_temperature"))
    undecided = batch.matches(f"{side}.phase", "auto")
    keys = reduce(np.logical_or, (is_given(batch[f"{side}.{key}"]) for key in _DECLARING))
    declared = batch.matches(f"{side}.phase", _VERBS[side][0]) | (undecided & (keys | is_steam))
    wet = batch[f"{side}.water_content"] > 0
    changes = doubtful = _NO
    bubble = dew = np.full(1, np.nan)
    if isinstance(fluid, CurveFluid):
        bubble, dew = (np.array([end]) for end in fluid.boiling_range)
        ends = (bubble, dew) if side == "cold" else (dew, bubble)
        return Phase(~_NO, ~_NO, _NO, _NO, pressure, bubble, dew, given_or(inlet, ends[0]))
    if isinstance(fluid, PureFluid):
        if is_given(stated).any() or declared.any():
            at = given_or(stated, np.where(declared, inlet, np.nan))
            pressure = given_or(pressure, np.where(fluid.boils_at(at), fluid.saturation_pressure(at), np.nan))
        assumed = given_or(pressure, np.where(declared, np.nan, ATMOSPHERE))
        if (boils := fluid.boils_under(assumed) & ~wet).any():
            bubble, dew = (np.where(boils, at(assumed), np.nan) for at in (fluid.bubble_point, fluid.dew_point))
            near = (inlet > bubble - NEAR_SATURATION) & (inlet < dew + NEAR_SATURATION) & undecided & ~declared
            # Water just under 100 °C, with no pressure given, is far more often meant as a liquid.
            doubtful = near & (is_given(pressure) | (inlet >= bubble))
            if side == "hot":
                declared = declared | doubtful
                changes = is_given(pressure) & (inlet > dew) & (dew > coldest_wall)
            else:
                changes = (
                    is_given(pressure) & (inlet < bubble) & (batch["cold.required_outlet"] > dew + NEAR_SATURATION)
                )
                declared = declared | (changes := changes & undecided)
            changes = changes | (is_given(batch[f"{side}.two_phase_film_coefficient"]) & is_given(pressure))
    elif declared.any():
        bubble = dew = given_or(stated, inlet)
    if wet.any() and fluid is not None:
        molar_mass = given_or(batch[f"{side}.molar_mass"], fluid.molar_mass)
        dew = np.where(wet, dew_point(batch[f"{side}.water_content"], molar_mass, given_or(pressure, ATMOSPHERE)), dew)
    entering = given_or(inlet, np.where(declared, dew if side == "hot" else bubble, np.nan))
    return Phase(
        changes | declared | wet, declared, declared & (side == "hot"), doubtful, pressure, bubble, dew, entering
    )


def rule_out_phase(batch: Batch, result: Evaluation, side: str, phase: Phase, fluids: Mapping[str, Fluid]) -> None:
    """Fail the rows whose saturated state is missing, is given twice over, or does not exist."""
    if phase.doubtful.any():
        _ask_about_inlet(batch, result, side, phase)
    if not phase.changes.any() and not any(is_given(batch[f"{side}.{key}"]).any() for key in _DECLARING):
        return

    def value(key: str) -> Array:
        return batch[f"{side}.{key}"]

    def point(row: int) -> str:
        return f"its saturation temperature, {np.broadcast_to(phase.dew, batch.size)[row] - 273.15:.1f} °C"

    for key in _DECLARING:
        result.fail(
            is_given(value(key)) & ~phase.declared, f'{side}.{key} needs a change of phase, but phase is "single"'
        )
    result.fail(
        phase.changes & ~batch.matches(f"{side}.particle", "none"),
        f"a stream that changes phase cannot carry {side}.particle",
    )
    wet, verb = value("water_content") > 0, _VERBS[side][1]
    result.fail(
        wet & phase.declared,
        f"{side}.water_content is for a gas. Give its {side}.inlet and {side}.required_outlet, and no other state",
    )
    result.fail(wet & np.isnan(phase.dew), f"{side}.water_content needs {side}.molar_mass, that of the dry gas")
    result.fail(
        wet & (value("inlet") < phase.dew - NEAR_SATURATION),
        lambda row: (
            f"{side}.water_content is more than the gas can hold: {side}.inlet is below {point(row)}. It is in kg for "
            "each kg of dry gas"
        ),
    )
    for name, where in fluid_names(batch, side):
        try:
            fluid = find_fluid(name, fluids)
        except InputError as error:
            result.fail(where, f"{side}.fluid: {error}")
            continue
        declared = where & phase.declared
        if isinstance(fluid, CurveFluid):
            result.fail(
                where & is_given(value("saturation_temperature")),
                f"a heat curve has its own temperatures. Leave out {side}.saturation_temperature",
            )
            continue
        if isinstance(fluid, PureFluid):
            result.fail(
                where & wet & fluid.is_liquid(value("inlet"), given_or(value("pressure"), ATMOSPHERE)),
                f"{side}.water_content is for a gas, and the {side} stream is a liquid",
            )
        unstated = np.isnan(value("inlet")) & np.isnan(value("pressure")) & np.isnan(value("saturation_temperature"))
        result.fail(
            declared & unstated,
            f"{side}.pressure is missing. To {verb}, a stream needs it, or its saturation_temperature",
        )
        if not isinstance(fluid, PureFluid):
            result.fail(
                declared & np.isnan(value("latent_heat") + value("vapour_density")),
                f"{side}.latent_heat and {side}.vapour_density are both needed for this fluid to {verb}. Or give it "
                "as a heat curve",
            )
            result.fail(
                declared & np.isnan(phase.dew), f"{side}.saturation_temperature is needed for a fluid of your own"
            )
        result.fail(
            declared & np.isnan(phase.dew),
            f"the {side} stream has no saturated state here: it is beyond its triple point, or near or beyond its "
            f"critical point. Check {side}.pressure",
        )
        result.fail(
            declared & (np.abs(value("saturation_temperature") - phase.dew) > NEAR_SATURATION),
            lambda row: (
                f"{side}.saturation_temperature disagrees with {side}.pressure, which gives {point(row)}. Keep one"
            ),
        )
        if side == "hot":
            wrong = value("inlet") < phase.bubble - NEAR_SATURATION
            result.fail(
                declared & wrong,
                lambda row: f"hot.inlet is below {point(row)}, so it is no vapour. Leave it out, or check hot.pressure",
            )
        else:
            wrong = value("inlet") > phase.dew + NEAR_SATURATION
            result.fail(
                declared & wrong,
                lambda row: (
                    f"cold.inlet is above {point(row)}, so it is no liquid. Leave it out, or check cold.pressure"
                ),
            )
            result.fail(
                declared & np.isnan(value("inlet")) & np.isnan(value("inlet_vapour_fraction")),
                "how does the cold stream enter? Give cold.inlet_vapour_fraction, which is 0 for a saturated liquid, "
                "or cold.inlet",
            )
            # A feed's temperature is no boiling point, as a vapour's is its dew point.
            unstated = np.isnan(value("pressure")) & np.isnan(value("saturation_temperature"))
            result.fail(
                declared & unstated & np.isnan(value("inlet_vapour_fraction")),
                "at what temperature does the cold stream boil? Give cold.pressure or cold.saturation_temperature",
            )


def _ask_about_inlet(batch: Batch, result: Evaluation, side: str, phase: Phase) -> None:
    question = f"{side}.inlet is within 1 K of saturation, so is it a liquid or a vapour?"
    remedy = f'Give {side}.inlet_vapour_fraction, which is 0 for a liquid; or phase = "single" if it keeps its phase'
    unstated = np.isnan(batch[f"{side}.pressure"])
    result.fail(
        phase.doubtful & unstated,
        f"{side}.inlet is just above the boiling point at 1 atm. For a liquid, give {side}.pressure. For a vapour, "
        "give "
        f"{side}.inlet_vapour_fraction = 1",
    )
    # A hot stream that is to leave near saturation can only be condensing.
    cooled = batch["hot.required_outlet"] < phase.bubble - NEAR_SATURATION
    result.fail(phase.doubtful & (cooled if side == "hot" else True), f"{question} {remedy}")
