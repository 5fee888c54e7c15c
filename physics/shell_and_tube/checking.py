"""Checking installed area against a required duty or outlet temperature."""

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.shell_and_tube.arrangement import correction_factor, least_shells
from hxlab.physics.shell_and_tube.geometry import given_or
from hxlab.physics.shell_and_tube.solver import Service, State
from hxlab.physics.thermal import lmtd, temperature_cross

BALANCE_TOLERANCE = 0.01
"""How far apart two statements of one duty may lie: process data are rounded."""


def check_area(batch: Batch, service: Service, rated: State, result: Evaluation) -> dict[str, Array]:
    """The outputs of the check. A row that requires nothing is checked against what it delivers."""
    hot, cold = service.hot, service.cold
    smaller, ratio, units = service.transfer_units(rated)
    duty, coefficient, factor = rated.duty, rated.coefficient, service.correction(units, ratio)
    difference = duty / (coefficient * service.area)
    fewest = least_shells(np.minimum(duty / (smaller * (hot.inlet - cold.inlet)), 1 - 1e-12), ratio)
    margin = np.zeros(1)
    required, hot_outlet, cold_outlet = _requirement(batch, service, result)
    if (asked := ~np.isnan(required)).any():
        hot_outlet, cold_outlet = given_or(hot_outlet, rated.hot_outlet), given_or(cold_outlet, rated.cold_outlet)
        needed_factor, needed_shells = _arrangement(service, hot_outlet, cold_outlet, asked, result)
        if not service.constant:
            coefficient = service.at(required, hot_outlet, cold_outlet).coefficient
        driving = needed_factor * lmtd(hot.inlet - cold_outlet, hot_outlet - cold.inlet)
        margin = np.where(asked, service.area * coefficient * driving / required - 1, 0.0)
        duty, difference = np.where(asked, required, duty), np.where(asked, driving, difference)
        factor, fewest = np.where(asked, needed_factor, factor), np.where(asked, needed_shells, fewest)
    fewest = np.where(service.shell.tubes.passes == 1, 1.0, fewest)
    result.warn(margin < 0, "the area is too small for the required duty")
    result.warn(
        service.shells < fewest, "too few shells in series: the F factor is low, and sensitive to small changes"
    )
    return {
        "mean_temperature_difference": difference,
        "correction_factor": factor,
        "service_coefficient": duty / (service.area * difference),
        "required_area": service.area / (1 + margin),
        "area_margin": margin,
        "least_shells": fewest,
        "spare_shells": service.shells - fewest,
    }


def rule_out_requirement(batch: Batch, result: Evaluation) -> None:
    """Fail the rows whose required outlets do not lie between the two inlets."""
    for name in ("hot.required_outlet", "cold.required_outlet"):
        outside = (batch[name] >= batch["hot.inlet"]) | (batch[name] <= batch["cold.inlet"])
        result.fail(outside, f"{name} must lie between cold.inlet and hot.inlet")


def _requirement(batch: Batch, service: Service, result: Evaluation) -> tuple[Array, Array, Array]:
    """The required duty and outlets, from whichever of them are given; NaN where none is."""
    duty, outlets = batch["required_duty"], (batch["hot.required_outlet"], batch["cold.required_outlet"])
    for stream, outlet in zip((service.hot, service.cold), outlets, strict=True):
        known = given_or(outlet, stream.inlet)
        stated = stream.flow * np.abs(stream.enthalpy(known) - stream.enthalpy(stream.inlet))
        stated = np.where(np.isnan(outlet), np.nan, stated)
        result.fail(
            np.abs(stated / duty - 1) > BALANCE_TOLERANCE,
            f"{stream.name}.required_outlet breaks the energy balance: it implies a duty more than 1 % from that of "
            "required_duty or the other outlet. Give only one of the three",
        )
        duty = given_or(duty, stated)
    derived = service.outlets(given_or(duty, 0.0))
    hot, cold = (np.where(np.isnan(duty), np.nan, given_or(*pair)) for pair in zip(outlets, derived, strict=True))
    return duty, hot, cold


def _arrangement(
    service: Service, hot_outlet: Array, cold_outlet: Array, asked: Mask, result: Evaluation
) -> tuple[Array, Array]:
    """The F factor and the fewest shells for these outlets. Rows that no area could satisfy fail."""
    hot, cold = service.hot, service.cold
    result.fail(
        asked & temperature_cross(hot.inlet - cold_outlet, hot_outlet - cold.inlet),
        "required_duty needs a temperature cross: one stream would leave beyond the other's inlet. Lower it",
    )
    changes = (hot.inlet - hot_outlet, cold_outlet - cold.inlet)
    effectiveness = np.maximum(*changes) / (hot.inlet - cold.inlet)
    ratio = np.minimum(*changes) / np.maximum(*changes)
    factor = np.where(service.shell.tubes.passes == 1, 1.0, correction_factor(effectiveness, ratio, service.shells))
    fewest = np.broadcast_to(least_shells(effectiveness, ratio), (len(result),))
    result.fail(
        asked & np.isnan(factor),
        lambda row: f"shells is too low: no area reaches the required duty. Use {fewest[row]:.0f}, or one tube pass",
    )
    return factor, fewest
