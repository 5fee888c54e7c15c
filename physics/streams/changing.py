"""A stream that condenses or boils, followed along its heat curve through zones of one phase and of two."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.correlations.boiling import DRY_OUT
from hxlab.physics.fluids.curve_fluid import CurveFluid
from hxlab.physics.fluids.fluid import SATURATION, ConstantIsobars, Fluid, Isobars, Properties, take_rows
from hxlab.physics.fluids.heat_curve import HeatCurve
from hxlab.physics.fluids.library import find_fluid
from hxlab.physics.fluids.pure import PureFluid
from hxlab.physics.optional import changed, given_or, is_given
from hxlab.physics.streams.curves import (
    OFF_SATURATION,
    WATER_TRIPLE_POINT,
    pure_curve,
    wet_gas_curve,
)
from hxlab.physics.streams.phases import NEAR_SATURATION, Phase
from hxlab.physics.streams.stream import Mixture, State, Stream, Throttling

_VAPOUR_VISCOSITY, _VAPOUR_CONDUCTIVITY = 1e-5, 0.02
_CURVE_SLACK = 0.005
_ROUNDING = 1e-6
"""In J/kg."""
_SIMPSON = np.array([1, 4, 2, 4, 2, 4, 2, 4, 1])[:, None] / 24


class ChangingStream(Stream):
    """Rows of one fluid. A `flow` that is not given is NaN: it follows from the duty and the state at the outlet.

    Its zones are found at its inlet pressure. `reach` is the other stream's inlet temperature.
    """

    changes_phase = True

    def __init__(self, batch: Batch, name: str, fluids: Mapping[str, Fluid], phase: Phase, reach: Array) -> None:
        super().__init__(changed(batch, {f"{name}.pressure": phase.pressure}), name)
        self.fluid = find_fluid(str(batch[f"{name}.fluid"][0]), fluids)
        self.is_wet_gas = bool(self._value("water_content")[0] > 0)
        self._liquid: Isobars | None = None
        self.curve = self._build_curve(phase, (np.fmin(phase.inlet, reach), np.fmax(phase.inlet, reach)))
        self._bubble_point, self.dew_point, self._declared = phase.bubble, phase.dew, phase.declared
        self._entering = self._inlet_enthalpy()
        self.inlet = self.curve.temperature_at(self._entering)
        self._stated_heat = self._heat_to_required_outlet()
        to_liquid = self._entering - self.curve.bubble
        self._wanted = given_or(self._stated_heat, np.where(phase.condenses_wholly, to_liquid, np.nan))
        # A vapour that is drawn as it is needed drains through a trap, and no condensate stays to be cooled.
        drained = phase.condenses_wholly & np.isnan(self.flow) & (self._wanted <= to_liquid + _ROUNDING)
        self._most_heat = np.where(drained, to_liquid, np.inf)
        if isinstance(self.fluid, CurveFluid):
            self._most_heat = self.direction * (self.curve.enthalpy[0 if name == "hot" else -1] - self._entering)
            # An outlet that is the curve's last row, give or take rounding.
            self._most_heat = np.fmax(self._most_heat, self._wanted)

    def _value(self, key: str) -> Array:
        return self._batch[f"{self.name}.{key}"]

    def _build_curve(self, phase: Phase, reach: tuple[Array, Array]) -> HeatCurve:
        fluid = self.fluid
        if isinstance(fluid, CurveFluid):
            return fluid.curve
        if self.is_wet_gas:
            dry = fluid.isobars(phase.inlet, self.pressure)
            return wet_gas_curve(dry, self.molar_mass, self._value("water_content"), self.pressure, reach)
        self._liquid = liquid = fluid.isobars(phase.bubble - OFF_SATURATION, self.pressure)
        if isinstance(fluid, PureFluid):
            vapour = fluid.isobars(phase.dew + OFF_SATURATION, self.pressure)
            latent_heat = given_or(self._value("latent_heat"), fluid.latent_heat(self.pressure))
        else:
            latent_heat = self._value("latent_heat")
            given = Properties(
                self._value("vapour_density"),
                given_or(self._value("vapour_heat_capacity"), liquid.properties(phase.bubble).heat_capacity),
                given_or(self._value("vapour_viscosity"), _VAPOUR_VISCOSITY),
                given_or(self._value("vapour_conductivity"), _VAPOUR_CONDUCTIVITY),
            )
            vapour = ConstantIsobars(given)
        return pure_curve(liquid, vapour, (phase.bubble, phase.dew), latent_heat, reach)

    def _inlet_enthalpy(self) -> Array:
        stated, curve = self._value("inlet"), self.curve
        enthalpy = curve.enthalpy_at(stated)
        if not self.is_wet_gas:
            # Where one temperature stands for every vapour fraction, it enters with all of its change before it.
            if self.name == "hot":
                enthalpy = np.where(self._at_saturation(stated), np.fmax(enthalpy, curve.dew), enthalpy)
            else:
                enthalpy = np.where(self._at_saturation(stated), np.fmin(enthalpy, curve.bubble), enthalpy)
        fraction = given_or(
            self._value("inlet_vapour_fraction"), np.where(np.isnan(stated), self.name == "hot", np.nan)
        )
        return np.where(is_given(fraction), curve.enthalpy_of(fraction), enthalpy)

    def _at_saturation(self, temperature: Array) -> Mask:
        """Where a temperature is that at which a pure fluid boils."""
        narrow = self.dew_point - self._bubble_point < NEAR_SATURATION
        return narrow & (np.abs(temperature - self.dew_point) < NEAR_SATURATION)

    def _heat_to_required_outlet(self) -> Array:
        curve, outlet = self.curve, self._value("required_outlet")
        by_temperature = curve.enthalpy_at(outlet)
        if self.name == "hot":
            liquid = np.minimum(by_temperature, curve.bubble)
            by_temperature = np.where(self._at_saturation(outlet) & self._declared, liquid, by_temperature)
        superheated = np.maximum(curve.enthalpy_at(self.dew_point + self._value("required_superheat")), curve.dew)
        subcooled = np.minimum(curve.enthalpy_at(self._bubble_point - self._value("required_subcooling")), curve.bubble)
        two_phase = curve.enthalpy_of(self._value("required_vapour_fraction"))
        leaving = given_or(superheated, given_or(subcooled, given_or(two_phase, by_temperature)))
        return self.direction * (leaving - self._entering)

    def rule_out(self, result: Evaluation) -> None:
        """Fail the rows whose inlet or outlet is not one state on the curve."""
        side, value, curve = self.name, self._value, self.curve
        for key in ("inlet_vapour_fraction", "required_vapour_fraction"):
            result.fail(
                is_given(value(key)) & ~np.isfinite(curve.enthalpy_of(value(key))),
                f"{side}.{key} is not on the heat curve. Give a longer one",
            )
        result.fail(~np.isfinite(self._entering), f"{side}.inlet is missing. Add it under [{side}]")
        result.fail(
            np.abs(self.inlet - value("inlet")) > NEAR_SATURATION,
            f"{side}.inlet is not the temperature at {side}.inlet_vapour_fraction. Keep one",
        )
        superheated, subcooled, fraction = (
            value(f"required_{key}") for key in ("superheat", "subcooling", "vapour_fraction")
        )
        result.fail(
            is_given(superheated + subcooled)
            | (is_given(superheated) & (fraction < 1))
            | (is_given(subcooled) & (fraction > 0)),
            f"the {side} stream's required vapour fraction, superheat and subcooling ask for different outlets. Keep "
            "one",
        )
        result.fail(
            np.isinf(self._stated_heat),
            f"the {side} stream's heat curve ends before its required outlet. Give a longer one",
        )
        result.fail(
            np.abs(self.temperature_after(self._stated_heat) - value("required_outlet")) > NEAR_SATURATION,
            f"{side}.required_outlet is not the temperature of the {side} stream's other required state. Keep one",
        )
        by_temperature = np.isnan(superheated) & np.isnan(subcooled) & np.isnan(fraction)
        result.fail(
            (side == "cold") & by_temperature & self._at_saturation(value("required_outlet")),
            "cold.required_outlet is at saturation, so how much should boil? Give cold.required_vapour_fraction",
        )
        if side == "cold" and not self.is_wet_gas:
            result.fail(
                np.isnan(value("pressure") + self.critical_pressure) & np.isnan(self.two_phase_film),
                "the laws of boiling need cold.pressure and cold.critical_pressure. Or give "
                "cold.two_phase_film_coefficient",
            )
        way = "cooler or wetter" if side == "hot" else "warmer or drier"
        result.fail(self._wanted <= 0, f"the {side} stream's required outlet must be {way} than its inlet")
        self.check_curve(result, np.zeros(1), "inlet lies")
        self.check_curve(result, self._wanted, "required outlet lies")

    def check_curve(self, result: Evaluation, heat: Array, subject: str) -> None:
        """Fail the rows in which this heat takes it off a heat curve of the user's."""
        if isinstance(self.fluid, CurveFluid):
            enthalpy, (low, high) = self._enthalpy(heat), self.curve.enthalpy[[0, -1]]
            slack = _CURVE_SLACK * (high - low)
            for beyond, end in zip((enthalpy < low - slack, enthalpy > high + slack), self.fluid.ends, strict=True):
                result.fail(beyond, f"the {self.name} stream's {subject} beyond {end}. Give a longer curve")

    def take(self, rows: Indices) -> "ChangingStream":
        part = copy(self)
        part._read(self._batch.take(rows))
        part.curve, part._liquid = self.curve.take(rows), self._liquid and self._liquid.take(rows)
        for name in (
            "inlet",
            "_bubble_point",
            "dew_point",
            "_declared",
            "_entering",
            "_stated_heat",
            "_wanted",
            "_most_heat",
        ):
            setattr(part, name, take_rows(getattr(self, name), rows))
        return part

    def with_flow(self, flow: Array) -> "ChangingStream":
        other = copy(self)
        other._read(changed(self._batch, {f"{self.name}.flow": flow}))
        other.inlet = self.inlet
        return other

    @property
    def liquid(self) -> Mask:
        return np.zeros(1, dtype=bool)

    @property
    def compressible(self) -> Mask:
        """A fluid of the user's own may come with no pressure. It then keeps its temperatures."""
        return is_given(self._value("pressure")) | self.is_wet_gas

    @property
    def molar_mass(self) -> Array:
        return given_or(self._value("molar_mass"), self.fluid.molar_mass)

    @property
    def critical_pressure(self) -> Array:
        return given_or(self._value("critical_pressure"), self.fluid.critical_pressure)

    @property
    def latent_heat(self) -> Array:
        """The heat that the wall passes for each kilogram that changes phase."""
        return self.curve.latent_heat

    @property
    def boiling_range(self) -> Array:
        """From the bubble point to the dew point, in kelvin."""
        return self.dew_point - self._bubble_point

    @property
    def two_phase_film(self) -> Array:
        """The one that is given, if any."""
        return given_or(self._value("two_phase_film_coefficient"), self.given_film)

    @property
    def required_heat(self) -> Array:
        return self._wanted

    @property
    def most_heat(self) -> Array:
        return self._most_heat

    @property
    def two_phase_heats(self) -> tuple[Array, Array]:
        """The heats at which it has gained a second phase, and at which it has lost the first."""
        to_bubble, to_dew = (self.direction * (end - self._entering) for end in (self.curve.bubble, self.curve.dew))
        return (to_dew, to_bubble) if self.name == "hot" else (to_bubble, to_dew)

    def zone_ends(self) -> list[Array]:
        ends = list(self.two_phase_heats)
        if self.name == "cold":
            ends.append(given_or(self.curve.enthalpy_of(np.full(1, DRY_OUT)) - self._entering, np.inf))
        return [end for end in ends if ((end > 0) & (end < np.minimum(self._most_heat, 1e300))).any()]

    def vapour_fraction(self, heat: Array) -> Array:
        return self.curve.at(self._enthalpy(heat)).vapour_fraction

    def flow_at(self, duty: Array) -> Array:
        return given_or(self.flow, duty / self._wanted)

    def _enthalpy(self, heat: Array) -> Array:
        return self._entering + self.direction * heat

    def temperature_after(self, heat: Array) -> Array:
        return self.curve.temperature_at(self._enthalpy(heat))

    def heat_to(self, outlet: Array) -> Array:
        return np.abs(self.curve.enthalpy_at(outlet) - self._entering)

    def state_after(self, heat: Array) -> State:
        """A zone's two ends belong to it, so with an axis of nodes the zone is that of their middle."""
        enthalpy, curve = self._enthalpy(heat), self.curve
        middle = (enthalpy[:, :1] + enthalpy[:, -1:]) / 2 if enthalpy.ndim == 3 else enthalpy
        point = curve.at(enthalpy)
        mixture = Mixture(point, enthalpy, middle < curve.bubble - _ROUNDING, middle > curve.dew + _ROUNDING)
        return State(point.temperature, _homogeneous(point.vapour_fraction, point.liquid, point.vapour), mixture)

    def mean_state(self, heat: Array) -> State:
        return self.state_after((heat[:, :-1] + heat[:, 1:]) / 2)

    def condensate(self, mixture: Mixture, surface: Array) -> Properties:
        """The liquid in a condensing film, midway between the wall and saturation if its properties are known there."""
        if self._liquid is None:
            return mixture.point.liquid
        return self._liquid.properties((self._bubble_point + np.minimum(surface, self._bubble_point)) / 2)

    def saturation_change(self, mixture: Mixture, ratio: Array) -> Array:
        """How the temperature of its two phases follows the pressure, at constant enthalpy."""
        point = mixture.point
        if isinstance(self.fluid, PureFluid) and not self.is_wet_gas:
            return self.fluid.dew_point(self.pressure * ratio) - self.dew_point
        # Clausius and Clapeyron's law. A mixture makes up part of the change by evaporating.
        volume = 1 / point.vapour.density
        if self.is_wet_gas:
            volume = volume * self.molar_mass / 0.018015
        slope = self.pressure * volume / self.curve.latent_heat
        change = point.saturation * (1 / (1 - slope * np.log(ratio)) - 1) * (1 - point.sensible_share)
        return np.where(self.compressible, change, 0.0)

    def throttling(self, state: State) -> Throttling:
        mixture = state.mixture
        assert mixture is not None
        point, curve = mixture.point, self.curve
        # Each single phase's line of temperature against enthalpy, run on to where the other phase is there too.
        as_liquid = point.saturation + (mixture.enthalpy - curve.bubble) / point.liquid.heat_capacity
        as_liquid = np.where(mixture.all_liquid, state.temperature, as_liquid)
        as_vapour = point.saturation + (mixture.enthalpy - curve.dew) / point.vapour.heat_capacity
        # A hot vapour condenses on the wall at saturation, whatever superheat its throttling may give it.
        as_vapour = np.where(mixture.all_vapour, state.temperature, as_vapour if self.name == "cold" else 0.0)

        def temperature_change(ratio: Array) -> Array:
            saturated = np.minimum(point.saturation + self.saturation_change(mixture, ratio), as_liquid)
            throttled = as_vapour + point.joule_thomson * self.pressure * (ratio - 1)
            return np.where(self.compressible, np.maximum(saturated, throttled) - state.temperature, 0.0)

        by_volume = point.vapour_fraction * state.properties.density / point.vapour.density
        return Throttling(by_volume * self.compressible, temperature_change)

    def entropy_rise(self, heat: Array, pressure_drop: Array, density: Array) -> Array:
        ends = [np.zeros(1), *(np.clip(end, 0, heat) for end in self.two_phase_heats), heat]
        rise = np.zeros(1)
        for start, end in pairwise(ends):
            along = start + (end - start) * np.linspace(0, 1, len(_SIMPSON))[:, None]
            rise = rise + self.direction * (end - start) * (_SIMPSON / self.temperature_after(along)).sum(axis=0)
        leaving = self.curve.at(self._enthalpy(heat))
        expanded = -self.pressure * np.log1p(-np.minimum(pressure_drop / self.pressure, 0.999))
        work = leaving.vapour_fraction / leaving.vapour.density * np.where(self.compressible, expanded, pressure_drop)
        work = work + (1 - leaving.vapour_fraction) / leaving.liquid.density * pressure_drop
        return np.asarray(rise + work / leaving.temperature)

    def pumped_density(self, density: Array) -> Array:
        """Its liquid's, unless it is a gas of which a little may condense."""
        return np.where(self._declared, self.curve.at(self._entering).liquid.density, density)

    def greatest_drop(self, approach: Array) -> Array:
        """The pressure drop that lowers its saturation temperature by a tenth of this difference (Clapeyron)."""
        point = self.curve.at(np.minimum(self._entering, self.curve.dew))
        return np.asarray(0.1 * approach * point.vapour.density * self.curve.latent_heat / point.saturation)

    def check(self, result: Evaluation, outlet: Array, *, pressure_drop: Array, wall: Array | None = None) -> None:
        label = f"the {self.name} stream"
        result.fail(
            self.compressible & (pressure_drop >= self.pressure),
            f"{label} would lose all its pressure to friction. Raise it, or widen the passage",
        )
        coldest = np.minimum(outlet, outlet if wall is None else wall)
        if self.is_wet_gas:
            frost = coldest < np.minimum(self.dew_point, WATER_TRIPLE_POINT - 0.01)
            result.fail(frost, f"{label}'s water would freeze on the wall. Raise the colder inlet, or dry the gas")
        # A fluid of the user's own is described as a liquid, and only as far as that goes.
        hottest = np.inf if isinstance(self.fluid, PureFluid) or self.is_wet_gas else self._bubble_point
        ends = (np.minimum(end, hottest) for end in (self.inlet, coldest if self.name == "hot" else outlet))
        for finding in self.fluid.review(next(ends), self.pressure, next(ends), self.pressure):
            if finding.changes_phase != SATURATION:
                (result.fail if finding.fatal else result.warn)(finding.where, f"{label} {finding.text}")


class LumpedVapour(ChangingStream):
    """A vapour as a hand calculation takes it: it gives up all of its heat at its dew point, and leaves saturated."""

    MOST_SUPERHEAT = 0.25
    """Of the latent heat."""

    def __init__(self, batch: Batch, name: str, fluids: Mapping[str, Fluid], phase: Phase, reach: Array) -> None:
        super().__init__(batch, name, fluids, phase, reach)
        self.inlet, self._most_heat = self.dew_point, self._entering - self.curve.bubble

    def rule_out(self, result: Evaluation) -> None:
        zoned = (self._entering < self.curve.dew) | (self._wanted > self._most_heat + _ROUNDING)
        zoned |= self._most_heat > (1 + self.MOST_SUPERHEAT) * self.curve.latent_heat
        result.fail(zoned | (self.boiling_range > NEAR_SATURATION), NEEDS_ZONES)

    @property
    def latent_heat(self) -> Array:
        return self._most_heat

    def temperature_after(self, heat: Array) -> Array:
        return self.inlet + np.zeros_like(heat)

    def state_after(self, heat: Array) -> State:
        entering, neither = self.curve.at(self._entering), np.zeros(1, dtype=bool)
        point = entering._replace(vapour_fraction=np.maximum(1 - heat / self._most_heat, 0.0))
        point = point._replace(sensible_share=np.zeros(1))
        return State(self.temperature_after(heat), point.vapour, Mixture(point, self._enthalpy(heat), neither, neither))


NEEDS_ZONES = 'this change of phase must be rated by zones. Leave out fidelity = "lumped"'


def _homogeneous(fraction: Array, liquid: Properties, vapour: Properties) -> Properties:
    """The two phases at one velocity, with McAdams' mean viscosity."""
    return replace(
        liquid,
        density=1 / (fraction / vapour.density + (1 - fraction) / liquid.density),
        viscosity=1 / (fraction / vapour.viscosity + (1 - fraction) / liquid.viscosity),
        heat_capacity=liquid.heat_capacity + fraction * (vapour.heat_capacity - liquid.heat_capacity),
        conductivity=liquid.conductivity + fraction * (vapour.conductivity - liquid.conductivity),
    )
