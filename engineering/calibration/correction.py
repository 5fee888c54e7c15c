"""What a calibration adds to a model: the conditions that were measured, and networks for what the physics missed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.model import Model
from hxlab.surrogates.network import Network

SHARE = "network_share_"


@dataclass(frozen=True)
class Conditions:
    """By input: the lowest and highest value measured, then the margins below and above them; or the words."""

    numbers: Mapping[str, Sequence[float]]
    words: Mapping[str, Sequence[str]]

    def excesses(self, columns: Mapping[str, Any]) -> dict[str, Array]:
        """How many margins each input lies outside what was measured. Above 1 is far."""
        found: dict[str, Array] = {
            name: np.where(np.isin(np.atleast_1d(columns[name]), known), 0.0, 2.0) for name, known in self.words.items()
        }
        for name, (low, high, below, above) in self.numbers.items():
            values = np.atleast_1d(np.asarray(columns[name], dtype=float))
            found[name] = np.nan_to_num(np.maximum(np.maximum((low - values) / below, (values - high) / above), 0))
        return found


@dataclass(frozen=True)
class ResidualNetwork:
    """What the calibrated physics misses in one `output`, from the `features` scaled to [-1, 1] between their ends.

    It is the logarithm of a factor on the inputs that it `multiplies`, so that the physics still closes every
    balance. Without such inputs it is added to the output.
    """

    output: str
    multiplies: Sequence[str]
    features: Mapping[str, Sequence[float]]
    weights: Sequence[float]
    limits: Sequence[float]
    """The least and the greatest residual that it saw."""
    centres: Sequence[Sequence[float]]
    radius: float
    """Every row that it learnt from is within this distance of one of the `centres`."""

    @property
    def network(self) -> Network:
        """Its one hidden layer is as wide as the weights imply."""
        inputs = len(self.features)
        return Network((inputs, (len(self.weights) - 1) // (inputs + 2), 1), np.asarray(self.weights, dtype=float))

    def predict(self, columns: Mapping[str, Any], conditions: Conditions) -> Array:
        """The correction, which fades to nothing away from the measured rows."""
        points = scaled_features(self.features, columns)
        centres = np.asarray(self.centres, dtype=float)
        squares = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
        away = np.sqrt(np.maximum(squares.min(axis=1), 0)) / self.radius - 1
        for excess in conditions.excesses(columns).values():
            away = np.maximum(away, excess)
        fade = (1 + np.cos(np.pi * np.clip(away, 0, 1))) / 2
        return np.nan_to_num(fade * np.clip(self.network.predict(points)[:, 0], min(self.limits), max(self.limits)))


def scaled_features(features: Mapping[str, Sequence[float]], columns: Mapping[str, Any]) -> Array:
    """A row for each design. A feature that is always positive is scaled by its logarithm."""
    scaled = []
    for name, (low, high) in features.items():
        values = np.atleast_1d(np.asarray(columns[name], dtype=float))
        with np.errstate(all="ignore"):
            scaled.append(np.log(values / low) / np.log(high / low) if low > 0 else (values - low) / (high - low))
    return np.asarray(2 * np.column_stack(np.broadcast_arrays(*scaled)) - 1)


def multiplied_inputs(
    networks: Sequence[ResidualNetwork], columns: Mapping[str, Any], conditions: Conditions
) -> dict[str, Array]:
    """The inputs that the networks change."""
    changed: dict[str, Array] = {}
    for network in (network for network in networks if network.multiplies):
        factor = np.exp(network.predict(columns, conditions))
        changed |= {name: columns[name] * factor for name in network.multiplies}
    return changed


@dataclass(frozen=True)
class NetworkCorrection:
    """Computes as the `plain` model does, with the networks, and warns far from the measured conditions."""

    plain: Model
    conditions: Conditions
    networks: Sequence[ResidualNetwork]

    def adjust(self, batch: Batch) -> Batch:
        changed = multiplied_inputs(self.networks, batch.columns, self.conditions)
        return Batch({**batch.columns, **changed}, batch.size) if changed else batch

    def __call__(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        for name, excess in self.conditions.excesses(batch.columns).items():
            result.warn(excess > 1, f"{name} is far from the calibrated conditions")
        adjusted = self.adjust(batch)
        outputs = dict(self.plain.compute(adjusted, result))
        alone = dict(outputs) if adjusted is batch else self.plain.compute(batch, Evaluation.start(batch.size))
        for network in self.networks:
            name = network.output
            if not network.multiplies:
                outputs[name] = outputs[name] + network.predict(batch.columns, self.conditions)
            outputs[SHARE + name] = np.nan_to_num(1 - np.divide(alone[name], outputs[name]), posinf=0, neginf=0)
        return outputs
