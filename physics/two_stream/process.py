"""The process data of two streams: what is given, what the energy balance adds, and the duty that is required."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import nan

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.quantities import Input, Output
from hxlab.core.units import DisplayUnits
from hxlab.physics.adjustments import BALANCE_INPUTS, adjustment_inputs, true_flows
from hxlab.physics.fluids.fluid import Fluid
from hxlab.physics.optional import given_or, is_given, optional
from hxlab.physics.streams.changing import ChangingStream, LumpedVapour
from hxlab.physics.streams.inputs import USUAL_TEMPERATURES, rule_out_stream, stream_inputs
from hxlab.physics.streams.phases import NEAR_SATURATION, OUTLET_STATES, Phase, phase_inputs, rule_out_phase
from hxlab.physics.streams.single_phase import SinglePhaseStream
from hxlab.physics.streams.stream import Stream
from hxlab.physics.thermal import temperature_cross
from hxlab.physics.two_stream.quantities import WRONG_WAY

SIDES = ("hot", "cold")
BALANCE_TOLERANCE = 0.01
"""How far apart two statements of one duty may lie: process data are rounded."""
_CROSS = "needs a temperature cross: one stream would leave beyond the other's inlet"
_USUAL_UNITS = DisplayUnits(by_unit={"K": "degC", "W": "kW"})
_MAY_BE_LEFT_OUT = {
    "hot.flow": "if left out, from the energy balance",
    "cold.flow": "if left out, from the energy balance",
    "hot.inlet": "a saturated stream may leave it out",
    "cold.inlet": "a saturated stream may leave it out",
}


def _side_inputs(side: str) -> tuple[Input, ...]:
    own = (
        replace(item, default=nan, description=f"{item.description}; {_MAY_BE_LEFT_OUT[item.name]}")
        if item.name in _MAY_BE_LEFT_OUT
        else item
        for item in stream_inputs(side)
    )
    return (
        *own,
        optional(
            f"{side}.required_outlet",
            "K",
            f"Required {side} outlet",
            "Outlet temperature to check the area against",
            USUAL_TEMPERATURES,
        ),
        optional(
            f"{side}.film_coefficient",
            "W/(m² K)",
            f"Given {side}-side film coefficient",
            "In place of the correlation's, on the surface that this stream wets",
            (2, 1e5),
        ),
        *phase_inputs(side),
        *adjustment_inputs(side),
    )


REQUIREMENTS = ("required_duty", *(f"{side}.{key}" for key in ("required_outlet", *OUTLET_STATES) for side in SIDES))
"""The inputs by which a case asks for a duty."""
PROCESS_INPUTS = (
    *_side_inputs("hot"),
    *_side_inputs("cold"),
    optional("required_duty", "W", "Required duty", "Duty to check the area against", (10, 2e9)),
    *BALANCE_INPUTS,
)
PROCESS_OUTPUTS = (
    Output(
        "required_area", "m²", "Area that the required duty needs", group="Thermal", label="Required area", at_least=0
    ),
    Output(
        "area_margin",
        "",
        "Installed over required area, less 1; 0 if no duty is required",
        group="Thermal",
        label="Area margin",
        at_least=-1,
    ),
    Output(
        "hot_flow",
        "kg/s",
        "As given, or from the balance",
        group="Hot side",
        label="Hot-side flow as rated",
        at_least=0,
    ),
    Output(
        "condensed_fraction",
        "",
        "Share of the hot stream that condenses",
        group="Hot side",
        label="Fraction condensed",
        at_least=0,
        at_most=1,
    ),
    Output(
        "cold_flow",
        "kg/s",
        "As given, or from the balance",
        group="Cold side",
        label="Cold-side flow as rated",
        at_least=0,
    ),
    *(
        Output(
            f"{side}_vapour_fraction",
            "",
            "By mass, at the outlet",
            group=f"{side.title()} side",
            label=f"{side.title()} outlet vapour fraction",
            at_least=0,
            at_most=1,
        )
        for side in SIDES
    ),
)


@dataclass(frozen=True)
class Process:
    """Two streams, with the required duty and its outlets; these are NaN on rows that require nothing."""

    hot: Stream
    cold: Stream
    duty: Array
    hot_outlet: Array
    cold_outlet: Array

    set_by_outlet: tuple[Mask, Mask] = (np.zeros(1, dtype=bool), np.zeros(1, dtype=bool))
    """For each stream, the rows whose duty follows from its flow and its required outlet."""

    @property
    def asked(self) -> Mask:
        """The rows that require a duty."""
        return is_given(self.duty)

    def heat(self, stream: Stream) -> Array:
        """What each kilogram of a stream exchanges at the required duty."""
        return self.duty / stream.flow_at(self.duty)

    def greatest_drop(self, stream: ChangingStream) -> Array:
        """The pressure drop that moves a stream's saturation temperature by a tenth of its lead over the other.

        That is taken where it begins to condense. A stream that boils may lose a fifth of the difference between the
        inlets, and a gas of which only a little condenses has no such limit.
        """
        if stream.name == "cold":
            return np.where(stream.is_wet_gas, np.inf, 2 * stream.greatest_drop(self.hot.inlet - stream.inlet))
        heat = np.maximum(stream.two_phase_heats[0], 0)
        lead = stream.temperature_after(heat) - self.cold.outlet_at(np.maximum(self.duty - heat * stream.flow, 0))
        return np.where(stream.is_wet_gas | (heat >= self.heat(stream)), np.inf, stream.greatest_drop(lead))

    def duty_after(self, drops: tuple[Array, Array]) -> Array:
        """The required duty, given that a gas reaches its required outlet only after losing these pressures."""
        duty = self.duty
        for stream, outlet, drop, rows in zip(
            (self.hot, self.cold), (self.hot_outlet, self.cold_outlet), drops, self.set_by_outlet, strict=True
        ):
            if stream.changes_phase or not (rows := rows & stream.compressible & is_given(drop)).any():
                continue
            unthrottled = outlet = given_or(outlet, stream.inlet)
            for _ in range(3):
                throttling = stream.throttling(stream.state_after(stream.heat_to(unthrottled)))
                unthrottled = outlet - throttling.temperature_change(1 - given_or(drop, 0.0) / stream.pressure)
            needed = stream.heat_to(unthrottled) * (stream.direction * (unthrottled - stream.inlet) > 0)
            duty = np.where(rows, np.maximum(stream.flow * needed, 1e-3 * duty), duty)
        return duty


def rule_out_process(
    batch: Batch, result: Evaluation, fluids: Mapping[str, Fluid], phases: Mapping[str, Phase]
) -> None:
    """Fail the rows whose streams cannot exist, or that leave out more than the balance can supply."""
    for side, phase in phases.items():
        rule_out_phase(batch, result, side, phase, fluids)
        result.fail(np.isnan(phase.inlet), f"{side}.inlet is missing. Add it under [{side}]")
    hot, cold = phases["hot"], phases["cold"]
    result.fail(
        hot.declared & (hot.dew <= cold.inlet),
        lambda row: (
            "the hot stream cannot condense, as the cold one enters above its saturation temperature, "
            f"{np.broadcast_to(hot.dew, batch.size)[row] - 273.15:.1f} °C. Raise hot.pressure"
        ),
    )
    result.fail(
        cold.declared & (cold.bubble >= hot.inlet),
        lambda row: (
            "the cold stream cannot boil, as the hot one enters below its saturation temperature, "
            f"{np.broadcast_to(cold.bubble, batch.size)[row] - 273.15:.1f} °C. Lower cold.pressure"
        ),
    )
    result.fail(hot.inlet <= cold.inlet, WRONG_WAY)
    stated, has_outlet = is_given(batch["required_duty"]), {}
    for side, phase in phases.items():
        if not phase.changes.all():
            rule_out_stream(batch, result, side, fluids, ~phase.changes)
        name, slack = f"{side}.required_outlet", NEAR_SATURATION * phase.declared
        outside = (batch[name] >= hot.inlet + slack * (side == "hot")) | (
            batch[name] <= cold.inlet - slack * (side == "cold")
        )
        result.fail(outside, f"{name} must lie between cold.inlet and hot.inlet")
        has_outlet[side] = phase.condenses_wholly | is_given(batch[name])
        for key in OUTLET_STATES if phase.changes.any() else ():
            has_outlet[side] = has_outlet[side] | is_given(batch[f"{side}.{key}"])
        stated = stated | (has_outlet[side] & is_given(batch[f"{side}.flow"]))
    for side, phase in phases.items():
        # A valve may hold the outlet of a stream that changes phase, and its flow then follows the duty.
        result.fail(
            np.isnan(batch[f"{side}.flow"]) & ~(has_outlet[side] & (stated | phase.declared)),
            f"{side}.flow is missing. Add it under [{side}]; or, to have it worked out, give {side}.required_outlet "
            "with required_duty or with the other stream's flow and required_outlet",
        )


def read_process(
    batch: Batch,
    fluids: Mapping[str, Fluid],
    result: Evaluation,
    phases: Mapping[str, Phase],
    *,
    lumped: bool = False,
    units: DisplayUnits | None = None,
) -> Process:
    """Close the energy balance of like rows that passed `rule_out_process`. Failures quote values in `units`."""
    batch, streams = true_flows(batch), list[Stream]()
    for side, other in (SIDES, SIDES[::-1]):
        if phases[side].changes[0]:
            kind = LumpedVapour if lumped else ChangingStream
            changing = kind(batch, side, fluids, phases[side], phases[other].inlet)
            changing.rule_out(result)
            streams.append(changing)
        else:
            streams.append(SinglePhaseStream(batch, side, fluids))
    duty, heats = batch["required_duty"], [stream.required_heat for stream in streams]
    if not any(is_given(values).any() for values in (duty, *heats)):
        return Process(streams[0], streams[1], duty, duty, duty)
    # A vapour's flow is the least certain figure, so beside a cold outlet it only checks the duty.
    set_by_outlet = {}
    for index in (1, 0) if streams[0].changes_phase and not streams[1].changes_phase else (0, 1):
        stated = streams[index].flow * heats[index]
        set_by_outlet[index] = np.isnan(duty) & is_given(stated)
        if (disagrees := np.abs(stated / duty - 1) > BALANCE_TOLERANCE).any():
            _fail_balance(result, disagrees, streams[index], duty, stated, units)
        duty = given_or(duty, stated)
    outlets = []
    for index, stream in enumerate(streams):
        if np.isnan(stream.flow).any():
            streams[index] = stream = stream.with_flow(given_or(stream.flow, duty / heats[index]))
        outlet = stream.outlet_at(given_or(duty, 0.0))
        if isinstance(stream, ChangingStream):
            stream.check_curve(result, duty / stream.flow, "outlet at the required duty lies")
        else:
            outlet = given_or(batch[f"{stream.name}.required_outlet"], outlet)
        outlets.append(np.where(is_given(duty), outlet, nan))
    hot, cold = streams
    crossed = temperature_cross(hot.inlet - outlets[1], outlets[0] - cold.inlet)
    result.fail(crossed & is_given(batch["required_duty"]), f"required_duty {_CROSS}. Lower it")
    result.fail(
        crossed & phases["hot"].condenses_wholly & set_by_outlet[0],
        f"to condense all of hot.flow {_CROSS}. Lower that flow, or leave it out to see how much the unit condenses",
    )
    result.fail(crossed, f"the required outlet {_CROSS}. Ask for less, or raise the other stream's flow")
    if not (hot.constant and cold.constant):
        _fail_inner_cross(result, hot, cold, duty, units)
    return Process(hot, cold, duty, outlets[0], outlets[1], (set_by_outlet[0], set_by_outlet[1]))


def closest_approach(hot: Stream, cold: Stream, duty: Array) -> tuple[Array, Array]:
    """In counterflow at this duty: the least difference between the streams, and the hot stream's temperature there."""
    centre, reach = np.full(1, 0.5), 0.5
    for _ in range(2):
        shares = np.clip(centre + np.linspace(-reach, reach, 13)[:, None], 0, 1)
        temperatures = hot.outlet_at(shares * duty)
        gaps = temperatures - cold.outlet_at((1 - shares) * duty)
        place = gaps.argmin(axis=0)[None]
        centre, least, there = (
            np.take_along_axis(np.broadcast_to(values, gaps.shape), place, axis=0)[0]
            for values in (shares, gaps, temperatures)
        )
        reach /= 6
    # A pinch often lies just where a stream begins to change phase.
    kinks = [end * hot.flow_at(duty) / duty for end in hot.zone_ends()]
    kinks += [1 - end * cold.flow_at(duty) / duty for end in cold.zone_ends()]
    for share in (np.clip(np.nan_to_num(kink), 0, 1) for kink in kinks):
        temperature = hot.outlet_at(share * duty)
        gap = temperature - cold.outlet_at((1 - share) * duty)
        least, there = np.minimum(gap, least), np.where(gap < least, temperature, there)
    return least, there


def _fail_inner_cross(result: Evaluation, hot: Stream, cold: Stream, duty: Array, units: DisplayUnits | None) -> None:
    least, there = (
        np.broadcast_to(values, (len(result),)) for values in closest_approach(hot, cold, given_or(duty, 0))
    )
    shown = units or _USUAL_UNITS
    result.fail(
        least <= 0,
        lambda row: (
            f"the streams would cross by {shown.text(round(-least[row], 1), 'ΔK')} inside, even in counterflow, where "
            f"the hot stream is at {shown.text(round(there[row] - 273.15, 1) + 273.15, 'K', 'hot.inlet')}. "
            "Lower the duty, or raise a flow"
        ),
    )


def _fail_balance(
    result: Evaluation, where: Mask, stream: Stream, duty: Array, stated: Array, units: DisplayUnits | None
) -> None:
    shown, side = units or _USUAL_UNITS, stream.name
    values = {
        "duty": ("W", duty),
        "stated_duty": ("W", stated),
        f"{side}.flow": ("kg/s", stream.flow * duty / stated),
        f"{side}.required_outlet": ("K", stream.outlet_at(given_or(duty, 0.0))),
    }

    def reason(row: int) -> str:
        wanted, implied, flow, outlet = (
            shown.text(np.broadcast_to(column, (len(result),))[row], unit, name.removeprefix("stated_"))
            for name, (unit, column) in values.items()
        )
        subject = f"{side}.flow" if stream.changes_phase else f"{side}.required_outlet"
        alternative = "" if stream.changes_phase else f", as would {side}.required_outlet = {outlet}"
        return (
            f"{subject} breaks the energy balance: it implies {implied}, where the other data give {wanted}. "
            f"{side}.flow = {flow} would fit{alternative}. Or leave one out, to have it worked out"
        )

    result.fail(where, reason)
