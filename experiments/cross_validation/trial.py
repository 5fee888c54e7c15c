"""One trial: train a variant on one split, and score it on the rows held out."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from hxlab.core.arrays import Array
from hxlab.datasets.splits import Split
from hxlab.experiments.cross_validation.learner import Learner

SCORES = ("error", "mae", "rmse")
"""`error` is the mean absolute error on the scale that is learned, in % of the target's standard deviation there."""
_LEAST_ERROR = 1e-9
_LARGEST_LOG = 300.0


@dataclass(frozen=True)
class Encoded:
    """A table as numbers. Each column is a matrix: one indicator a category, or a number, or its log if `logged`."""

    columns: Mapping[str, Array]
    targets: tuple[str, ...]
    logged: Collection[str]

    def matrix(self, names: Sequence[str]) -> Array:
        rows = len(self.columns[self.targets[0]])
        return np.hstack([np.empty((rows, 0)), *(self.columns[name] for name in names)])


class Disturbance(Protocol):
    """A dataclass that spoils the data in some way."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def apply(self, table: Encoded, inputs: Sequence[str], generator: np.random.Generator) -> tuple[Array, ...]:
        """For every row: the inputs and the targets to train on, and the inputs to predict from."""
        ...


@dataclass(frozen=True)
class Variant:
    """What differs between the networks of a study. `size` limits the training rows."""

    inputs: tuple[str, ...]
    algorithm: str
    size: int | None = None
    disturbance: Disturbance | None = None

    @property
    def key(self) -> str:
        """Its name in the journal."""
        return json.dumps(asdict(self), sort_keys=True)


@dataclass(frozen=True)
class Trial:
    """Everything that a worker needs. `seed` belongs to the split, so that variants are paired."""

    table: Encoded
    variant: Variant
    learner: Learner
    split: Split
    seed: tuple[int, ...]
    separate_targets: bool


def run_trial(trial: Trial) -> list[list[float]]:
    """The `SCORES` of each target."""
    table, variant, (training, test) = trial.table, trial.variant, trial.split
    actual = table.matrix(table.targets)
    inputs = queries = table.matrix(variant.inputs)
    targets = actual
    if variant.disturbance is not None:
        generator = np.random.default_rng([*trial.seed, 1])
        inputs, targets, queries = variant.disturbance.apply(table, variant.inputs, generator)
    if variant.size is not None:
        training = np.random.default_rng([*trial.seed, 2]).permutation(training)[: variant.size]
    parts = np.hsplit(targets[training], actual.shape[1] if trial.separate_targets else 1)
    predicted = np.hstack(
        [trial.learner.predictions(inputs[training], part, queries[test], [*trial.seed, 3]) for part in parts]
    )
    return [
        _scores(actual[test, index], predicted[:, index], actual[:, index], logged=name in table.logged)
        for index, name in enumerate(table.targets)
    ]


def _scores(actual: Array, predicted: Array, every_row: Array, *, logged: bool) -> list[float]:
    error = 100 * np.abs(predicted - actual).mean() / every_row.std() if np.ptp(every_row) else 0.0
    misses = np.exp(np.minimum(predicted, _LARGEST_LOG)) - np.exp(actual) if logged else predicted - actual
    return [max(float(error), _LEAST_ERROR), float(np.abs(misses).mean()), float(np.sqrt(np.mean(misses**2)))]
