"""Training the study's networks on any executor, with a journal so that an interrupted run resumes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hxlab.core.arrays import Array, Indices
from hxlab.core.journal import TaskJournal
from hxlab.datasets.dataset import dataset_digest
from hxlab.datasets.labelling.executors import open_executor
from hxlab.experiments.papers.colak.published import HIDDEN_UNITS, TARGETS
from hxlab.experiments.reproduction import Context
from hxlab.surrogates.evaluation.metrics import score

# The paper gives no stopping rule, so these are the defaults of MATLAB, which it used.
_MOST_EPOCHS = 1000
_LEAST_GRADIENT = 1e-7
_REGULARISED_EPOCHS = 150
_QUICK_EPOCHS = 15


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """One network. It is the paper's unless `regularised`: Bayesian regularisation on the logs of all columns."""

    name: str
    number: int
    inputs: tuple[str, ...]
    training: Indices
    validation: Indices
    test: Indices
    regularised: bool = False

    @property
    def key(self) -> str:
        return f"{self.name}, run {self.number}"


@dataclass(frozen=True, eq=False)
class Fitted:
    """A network's predictions beside the targets, for every row of the table."""

    fit: Fit
    actual: Array
    predicted: Array

    @property
    def scaled_errors(self) -> Array:
        """Target less prediction, with each target's range taken as -1 to 1."""
        return np.asarray((self.actual - self.predicted) * 2 / np.ptp(self.actual, axis=0))

    def scores(self, measure: str, rows: Indices | slice = slice(None)) -> Array:
        """One of the `surrogates.metrics` measures for each target."""
        pairs = zip(self.actual[rows].T, self.predicted[rows].T, strict=True)
        return np.array([score(actual, predicted)[measure] for actual, predicted in pairs])

    @property
    def test_error(self) -> Array:
        """Each target's mean absolute error on the test rows, in %."""
        return self.scores("mean_percent_error", self.fit.test)


def train_all(context: Context, table: pd.DataFrame, fits: Sequence[Fit]) -> list[Fitted]:
    """Train the networks that the journal does not hold yet."""
    actual = table[list(TARGETS)].to_numpy()

    def parse(record: dict[str, Any]) -> tuple[str, Array]:
        return record["fit"], np.array(record["predicted"], dtype=float).reshape(actual.shape)

    journal = TaskJournal(context.work / "fits.jsonl", {"table": dataset_digest(table)}, parse)
    train = partial(_record, table=table, seed=context.seed, quick=context.quick)
    with open_executor(context.workers, context.scheduler) as executor, threadpool_limits(1):
        journal.complete({fit.key: fit for fit in fits}, partial(executor.map, train), "Training networks")
    return [Fitted(fit, actual, journal.results[fit.key]) for fit in fits]


def _record(fit: Fit, **options: Any) -> dict[str, Any]:
    return {"fit": fit.key, "predicted": _predict(fit, **options).tolist()}


def _predict(fit: Fit, *, table: pd.DataFrame, seed: int, quick: bool) -> Array:
    from hxlab.surrogates.regressor import LMRegressor

    inputs, targets = table[list(fit.inputs)].to_numpy(), table[list(TARGETS)].to_numpy()
    epochs = _QUICK_EPOCHS if quick else _REGULARISED_EPOCHS if fit.regularised else _MOST_EPOCHS
    shared: dict[str, Any] = {"max_epochs": epochs, "random_state": np.random.default_rng([seed, fit.number])}
    if fit.regularised:
        rows = np.concatenate([fit.training, fit.validation])
        network = LMRegressor(HIDDEN_UNITS, algorithm="bayesian", initial_weights="uniform", **shared)
        return np.exp(network.fit(np.log(inputs[rows]), np.log(targets[rows])).predict(np.log(inputs)))
    network = LMRegressor(HIDDEN_UNITS, algorithm="plain", min_gradient=_LEAST_GRADIENT, **shared)
    network.fit(
        inputs[fit.training], targets[fit.training], X_val=inputs[fit.validation], y_val=targets[fit.validation]
    )
    return network.predict(inputs)
