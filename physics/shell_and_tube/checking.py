"""Checking installed area against a required duty or outlet temperature."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Evaluation
from hxlab.physics.optional import given_or
from hxlab.physics.process import Process
from hxlab.physics.shell_and_tube.arrangement import correction_factor, least_shells
from hxlab.physics.shell_and_tube.solver import Service, State
from hxlab.physics.thermal import lmtd

_SAFE_FACTOR = 0.8


def check_area(process: Process, service: Service, rated: State, result: Evaluation) -> dict[str, Array]:
    """The outputs of the check. A row that requires nothing is checked against what it delivers."""
    hot, cold = service.hot, service.cold
    smaller, ratio, units = service.transfer_units(rated)
    duty, coefficient, factor = rated.duty, rated.coefficient, service.correction(units, ratio)
    difference = duty / (coefficient * service.area)
    fewest = least_shells(np.minimum(duty / (smaller * (hot.inlet - cold.inlet)), 1 - 1e-12), ratio)
    margin = np.zeros(1)
    if (asked := process.asked).any():
        outlets = given_or(process.hot_outlet, rated.hot_outlet), given_or(process.cold_outlet, rated.cold_outlet)
        needed_factor, needed_shells, driving = required_arrangement(service, *outlets)
        needed_shells = np.broadcast_to(needed_shells, (len(result),))
        result.fail(
            asked & np.isnan(needed_factor),
            lambda row: (
                f"shells is too low: no area reaches the required duty. Use {needed_shells[row]:.0f}, or one tube pass"
            ),
        )
        if not service.constant:
            coefficient = service.at(process.duty, *outlets).coefficient
        margin = service.area * coefficient * driving / process.duty - 1
        duty, difference = np.where(asked, process.duty, duty), np.where(asked, driving, difference)
        factor, fewest = np.where(asked, needed_factor, factor), np.where(asked, needed_shells, fewest)
    fewest = np.where(service.like_counterflow, 1.0, fewest)
    result.warn(
        (service.shells < fewest) & (factor < _SAFE_FACTOR),
        "too few shells in series: the F factor is low, and sensitive to small changes",
    )
    return {
        "mean_temperature_difference": difference,
        "correction_factor": factor,
        "service_coefficient": duty / (service.area * difference),
        "least_shells": fewest,
        "spare_shells": service.shells - fewest,
        **process.outputs(rated.duty, service.area, margin, result),
    }


def required_arrangement(service: Service, hot_outlet: Array, cold_outlet: Array) -> tuple[Array, Array, Array]:
    """F, the fewest shells and F times the LMTD for these outlets. F is NaN where no area would reach them."""
    hot, cold = service.hot, service.cold
    changes = (hot.inlet - hot_outlet, cold_outlet - cold.inlet)
    effectiveness = np.maximum(*changes) / (hot.inlet - cold.inlet)
    ratio = np.minimum(*changes) / np.maximum(*changes)
    factor = np.where(service.like_counterflow, 1.0, correction_factor(effectiveness, ratio, service.shells))
    return factor, least_shells(effectiveness, ratio), factor * lmtd(hot.inlet - cold_outlet, hot_outlet - cold.inlet)
