"""The `[calibration]` table of a case: the conditions that were measured, and the network that learnt what was left."""

import hashlib
from copy import copy
from typing import Any

from hxlab.cases.section import Section
from hxlab.core.arrays import Value
from hxlab.core.model import Model
from hxlab.core.quantities import Output
from hxlab.engineering.calibration.correction import SHARE, Conditions, NetworkCorrection, ResidualNetwork
from hxlab.physics.exchanger import Exchanger
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.surrogates.network import count_weights

CALIBRATION = "calibration"
CALIBRATION_FORMAT_VERSION = 2
_SETTINGS_OF_VERSION_1 = {"fidelity": "lumped", "small_shells": "scaled-gaps"}
"""The defaults under which a calibration of that version was fitted."""


def fitted_settings(section: Section, exchanger: type[Exchanger]) -> dict[str, Value]:
    """The options that this `[calibration]` was fitted with, if its case leaves them out."""
    if section.integer("format_version", default=1, at_least=1) > 1 or not issubclass(exchanger, TwoStreamExchanger):
        return {}
    known = {option.name for option in exchanger.options}
    return {name: value for name, value in _SETTINGS_OF_VERSION_1.items() if name in known}


def apply_calibration(section: Section, model: Model) -> None:
    """Make the model warn and correct as this `[calibration]` table says."""
    section.only(("format_version", "log", "conditions", "network"))
    if section.integer("format_version", default=1, at_least=1) > CALIBRATION_FORMAT_VERSION:
        raise section.error("format_version", "is newer than this hxlab reads. Upgrade hxlab")
    inputs, listed = {item.name: item for item in model.inputs}, section.table("conditions")
    listed.only(inputs)
    try:
        conditions = Conditions(
            {name: _range(given) for name, given in listed.data.items() if inputs[name].kind != "text"},
            {name: list(map(str, given)) for name, given in listed.data.items() if inputs[name].kind == "text"},
        )
        networks = [_checked(ResidualNetwork(**table.data), model, conditions) for table in section.tables("network")]
    except (TypeError, ValueError, LookupError, AttributeError) as error:
        raise section.refusal(
            f"[{CALIBRATION}] is damaged ({error}). Calibrate again, or delete that table."
        ) from error
    model.correction = NetworkCorrection(copy(model), conditions, networks)
    if not networks:
        return
    labels = {item.name: item.label or item.name for item in model.outputs}
    shares = (
        Output(
            SHARE + network.output,
            description=f"The part of {network.output} that a network adds to the calibrated physics",
            group="Calibration",
            label=f"{labels[network.output]}: network's share",
        )
        for network in networks
    )
    model.outputs = (*model.outputs, *shares)
    model.revision = f"{model.revision}-{hashlib.sha256(repr((conditions, networks)).encode()).hexdigest()[:12]}"


def _range(given: Any) -> list[float]:
    low, high, below, above = map(float, given)
    if not (low <= high and below > 0 and above > 0):
        raise ValueError(f"{given} is not a range with two margins")
    return [low, high, below, above]


def _checked(network: ResidualNetwork, model: Model, conditions: Conditions) -> ResidualNetwork:
    numbers = {item.name for item in model.inputs if item.kind != "text"}
    if not numbers >= {*network.features, *network.multiplies} or all(o.name != network.output for o in model.outputs):
        raise ValueError("a network names what the model does not have")
    if len(network.weights) != count_weights(network.network.sizes) or not network.radius > 0:
        raise ValueError("a network has the wrong shape")
    network.predict(dict.fromkeys((item.name for item in model.inputs), 1.0), conditions)
    return network
