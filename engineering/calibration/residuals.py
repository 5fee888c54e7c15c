"""Learning what the calibrated physics leaves, and recording the conditions under which it was measured."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.model import Model
from hxlab.core.units import TEMPERATURE
from hxlab.engineering.calibration.correction import Conditions, ResidualNetwork, scaled_features
from hxlab.engineering.calibration.log import Log
from hxlab.engineering.calibration.parameters import is_built_in, stream_of
from hxlab.physics.two_stream.process import REQUIREMENTS
from hxlab.surrogates.lm.descent import Schedule
from hxlab.surrogates.lm.least_squares import Rows
from hxlab.surrogates.lm.training import train_network
from hxlab.surrogates.network import initial_network

FEWEST_ROWS = 40
_UNITS = 6
_EPOCHS = 40
_CENTRES = 48
_NEAR_KELVIN = 15.0
_NEAR_FACTOR = 1.3
_NOT_CONDITIONS = ("fouling", "ambient_temperature", *REQUIREMENTS)


def conditions_of(model: Model, log: Log, fitted: Sequence[str]) -> Conditions:
    """The span of every input that bears on how the exchanger works, whether or not the log varied it."""
    numbers, words = {}, {}
    for item in model.inputs:
        name, values = item.name, pd.Series(log.columns[item.name]).dropna()
        unused = item.used_with and name not in log.inputs and name not in item.used_with[:1]
        adjusts = item.used_with == (name,) and item.kind != "text"
        if name in fitted or name.startswith("economics.") or name.endswith(_NOT_CONDITIONS) or unused or adjusts:
            continue
        if item.kind == "text":
            words[name] = sorted(set(map(str, values)))
        elif len(values):
            low, high = float(values.min()), float(values.max())
            margins = [(_NEAR_FACTOR - 1) * (high - low or abs(high) or 1.0)] * 2
            if item.unit == TEMPERATURE:
                margins = [_NEAR_KELVIN] * 2
            elif low > 0:
                margins = [low - low / _NEAR_FACTOR, high * (_NEAR_FACTOR - 1)]
            numbers[name] = [float(f"{number:.6g}") for number in (low, high, *margins)]
    return Conditions(numbers, words)


def varying_inputs(log: Log) -> dict[str, list[float]]:
    """The ends of each numeric input that every row has and that is not the same in all."""
    numeric = {name: values for name, values in log.inputs.items() if values.dtype != object}
    return {name: [float(values.min()), float(values.max())] for name, values in numeric.items() if np.ptp(values) > 0}


def network_places(model: Model, log: Log, quantities: Sequence[str]) -> dict[str, list[str]]:
    """The quantities that get a network, each with the inputs through which that acts."""
    if not is_built_in(model):
        return {name: [] for name in quantities}
    drops = {stream_of(name, model, log): name for name in quantities if name.startswith("pressure_drop")}
    places = {name: [f"{side}.friction_multiplier", f"{side}.fitting_loss"] for side, name in drops.items()}
    if thermal := [name for name in quantities if not name.startswith("pressure_drop")]:
        places[thermal[0]] = [name for name in log.design if name.endswith(".film_multiplier")]
    return places


def learn(log: Log, output: str, multiplies: Sequence[str], targets: Array, weights: Array) -> ResidualNetwork:
    """A small network under Bayesian regularisation, which needs no rows set aside."""
    features = varying_inputs(log)
    points, size = (
        scaled_features(features, log.columns),
        float(np.sqrt(np.average(targets**2, weights=weights))) or 1.0,
    )
    rows = Rows(points, targets[:, None] / size, weights / weights.mean())
    start = initial_network((len(features), _UNITS, 1), np.random.default_rng(0))
    network = train_network(start, rows, Schedule(algorithm="bayesian", max_epochs=_EPOCHS)).network
    network.layers[-1][:] *= size
    centres, radius = _cover(points)
    limits = np.quantile(targets, [0.01, 0.99]).tolist()
    return ResidualNetwork(output, list(multiplies), features, network.weights.tolist(), limits, centres, radius)


def _cover(points: Array) -> tuple[list[list[float]], float]:
    """A few of the points, each the farthest from those before it, and the distance within which they cover all."""
    chosen, distances = [0], np.linalg.norm(points - points[0], axis=1)
    while len(chosen) < min(_CENTRES, len(points) // 2) and distances.max() > 0:
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return points[chosen].round(3).tolist(), max(float(distances.max()), 0.25)
