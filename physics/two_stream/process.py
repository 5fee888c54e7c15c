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
from hxlab.physics.optional import changed, given_or, is_given, optional
from hxlab.physics.streams.condensing import OFF_SATURATION, CondensingStream
from hxlab.physics.streams.inputs import USUAL_TEMPERATURES, stream_inputs
from hxlab.physics.streams.saturation import CONDENSING_INPUTS, Saturation, read_saturation, rule_out_saturation
from hxlab.physics.streams.single_phase import SinglePhaseStream
from hxlab.physics.streams.stream import Stream
from hxlab.physics.thermal import temperature_cross
from hxlab.physics.two_stream.quantities import rule_out_streams

BALANCE_TOLERANCE = 0.01
"""How far apart two statements of one duty may lie: process data are rounded."""
CROSS = "required_duty needs a temperature cross: one stream would leave beyond the other's inlet. Lower it"
_USUAL_UNITS = DisplayUnits(by_unit={"K": "degC", "W": "kW"})
_MAY_BE_LEFT_OUT = {
    "hot.flow": "if left out, from the energy balance",
    "cold.flow": "if left out, from the energy balance",
    "hot.inlet": "a saturated vapour may leave it out",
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
        *adjustment_inputs(side),
    )


REQUIREMENTS = ("required_duty", "hot.required_outlet", "cold.required_outlet")
"""The inputs by which a case asks for a duty."""
PROCESS_INPUTS = (
    *_side_inputs("hot"),
    *CONDENSING_INPUTS,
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

    def duty_after(self, drops: tuple[Array, Array]) -> Array:
        """The required duty, given that a gas reaches its required outlet only after losing these pressures."""
        duty = self.duty
        for stream, outlet, drop, rows in zip(
            (self.hot, self.cold), (self.hot_outlet, self.cold_outlet), drops, self.set_by_outlet, strict=True
        ):
            if stream.condenses or not (rows := rows & stream.compressible & is_given(drop)).any():
                continue
            unthrottled = outlet = given_or(outlet, stream.inlet)
            for _ in range(3):
                throttling = stream.throttling(stream.state_after(stream.heat_to(unthrottled)))
                unthrottled = outlet - throttling.temperature_change(1 - given_or(drop, 0.0) / stream.pressure)
            needed = stream.heat_to(unthrottled) * (stream.direction * (unthrottled - stream.inlet) > 0)
            duty = np.where(rows, np.maximum(stream.flow * needed, 1e-3 * duty), duty)
        return duty


def rule_out_process(batch: Batch, result: Evaluation, fluids: Mapping[str, Fluid]) -> Saturation:
    """Fail the rows whose streams cannot exist, or that leave out more than the balance can supply."""
    saturation = read_saturation(batch, fluids)
    condenses = saturation.condenses
    if condenses.any():
        rule_out_saturation(batch, result, saturation)
        vapour = {
            "hot.inlet": np.fmax(batch["hot.inlet"], saturation.temperature + OFF_SATURATION),
            "hot.pressure": saturation.pressure,
            "hot.required_outlet": np.full(1, nan),
        }
        batch = changed(batch, {name: np.where(condenses, values, batch[name]) for name, values in vapour.items()})
    result.fail(np.isnan(batch["hot.inlet"]), "hot.inlet is missing. Add it under [hot]")
    rule_out_streams(batch, result, fluids)
    hottest = np.where(condenses, saturation.temperature, batch["hot.inlet"])
    stated = is_given(batch["required_duty"])
    has_outlet = {"hot": is_given(batch["hot.required_outlet"]) | condenses}
    has_outlet["cold"] = is_given(batch["cold.required_outlet"])
    for side in has_outlet:
        name = f"{side}.required_outlet"
        outside = (batch[name] >= hottest) | (batch[name] <= batch["cold.inlet"])
        result.fail(outside, f"{name} must lie between cold.inlet and hot.inlet")
        stated = stated | (has_outlet[side] & is_given(batch[f"{side}.flow"]))
    for side, known in (("hot", (has_outlet["hot"] & stated) | condenses), ("cold", has_outlet["cold"] & stated)):
        result.fail(
            np.isnan(batch[f"{side}.flow"]) & ~known,
            f"{side}.flow is missing. Add it under [{side}]; or, to have it worked out, give {side}.required_outlet "
            "with required_duty or with the other stream's flow and required_outlet",
        )
    return saturation


def read_process(
    batch: Batch,
    fluids: Mapping[str, Fluid],
    result: Evaluation,
    *,
    condensing: bool,
    units: DisplayUnits | None = None,
) -> Process:
    """Close the energy balance of rows that passed `rule_out_process`. Failures quote values in `units`."""
    batch = true_flows(batch)
    hot = CondensingStream(batch, fluids) if condensing else SinglePhaseStream(batch, "hot", fluids)
    streams: list[Stream] = [hot, SinglePhaseStream(batch, "cold", fluids)]
    duty = batch["required_duty"]
    outlets = [hot.inlet if condensing else batch["hot.required_outlet"], batch["cold.required_outlet"]]
    if not any(is_given(values).any() for values in (duty, *outlets)):
        return Process(streams[0], streams[1], duty, outlets[0], outlets[1])
    heats = [
        np.where(is_given(outlet), stream.heat_to(given_or(outlet, stream.inlet)), nan)
        for stream, outlet in zip(streams, outlets, strict=True)
    ]
    # A vapour's flow is the least certain figure, so beside a cold outlet it only checks the duty.
    set_by_outlet = {}
    for index in (1, 0) if condensing else (0, 1):
        stated = streams[index].flow * heats[index]
        set_by_outlet[index] = np.isnan(duty) & is_given(stated)
        if (disagrees := np.abs(stated / duty - 1) > BALANCE_TOLERANCE).any():
            _fail_balance(result, disagrees, streams[index], duty, stated, units)
        duty = given_or(duty, stated)
    for index, stream in enumerate(streams):
        if np.isnan(stream.flow).any():
            streams[index] = stream.with_flow(given_or(stream.flow, duty / heats[index]))
        derived = streams[index].outlet_at(given_or(duty, 0.0))
        outlets[index] = np.where(is_given(duty), given_or(outlets[index], derived), nan)
    result.fail(temperature_cross(hot.inlet - outlets[1], outlets[0] - streams[1].inlet), CROSS)
    if not all(stream.constant or stream.condenses for stream in streams):
        _fail_inner_cross(result, streams[0], streams[1], duty, units)
    return Process(streams[0], streams[1], duty, outlets[0], outlets[1], (set_by_outlet[0], set_by_outlet[1]))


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
        subject = f"{side}.flow" if stream.condenses else f"{side}.required_outlet"
        alternative = "" if stream.condenses else f", as would {side}.required_outlet = {outlet}"
        return (
            f"{subject} breaks the energy balance: it implies {implied}, where the other data give {wanted}. "
            f"{side}.flow = {flow} would fit{alternative}. Or leave one out, to have it worked out"
        )

    result.fail(where, reason)
