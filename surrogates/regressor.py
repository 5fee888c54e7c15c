"""The Levenberg-Marquardt network as a scikit-learn estimator."""

from dataclasses import fields
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from hxlab.core.arrays import Array
from hxlab.core.checks import check_choice, check_number
from hxlab.core.errors import InputError
from hxlab.datasets.splits import random_split
from hxlab.surrogates.lm.descent import Schedule
from hxlab.surrogates.lm.least_squares import Rows
from hxlab.surrogates.lm.training import train_network
from hxlab.surrogates.network import Network, Scaling, check_size, initial_network
from hxlab.surrogates.settings import ALGORITHMS, BAYESIAN, layer_sizes


class LMRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """A network of tanh units with linear outputs, trained by Levenberg-Marquardt in float64.

    Inputs and targets are scaled to [-1, 1] on the training rows; losses and `goal` are on that scale.

    Parameters
    ----------
    hidden_layer_sizes : the width of each hidden layer.
    algorithm : "plain" is MATLAB's `trainlm`. "projected" also re-solves the output layer after each step, and
        sets the damping from how well the step was foreseen. "bayesian" adds a weight decay chosen from the
        evidence, as `trainbr` does; it needs no validation rows, so it trains on all and never stops early.
        "relevance" is "bayesian" with a decay for each input, which switches off those that do not matter.
    max_epochs : the most steps to take.
    validation_fraction : the share of rows held out to stop training; 0 turns early stopping off.
        Rows with the same inputs stay on one side.
    patience : epochs without a new best validation loss before stopping. The best weights are restored.
    weight_decay : adds this times the sum of squared weights to the sum of squared errors.
        For "bayesian" it is only the starting value.
    goal, min_gradient : stop when the mean squared error, or the length of its gradient, is this small.
    damping, max_damping : the first damping, and the one beyond which training stops.
    damping_decrease, damping_increase : the factors after a good and a bad step. The other algorithms than "plain"
        choose their own, and fall by no more than `damping_decrease`.
    initial_weights : "nguyen-widrow", or "uniform" in +-0.5.
    warm_start : go on from the last fit's function, even if the new rows span other ranges.
    random_state : seeds the initial weights and the validation split.

    Attributes
    ----------
    n_epochs_, best_epoch_ : the steps taken, and the one whose weights were kept.
    stop_reason_ : "max_epochs", "validation", "goal", "min_gradient", "max_damping" or "converged".
    history_ : lists "train" and "validation" (mean squared errors) and "damping", from epoch 0.
    coefs_, intercepts_ : each layer's weights (inputs by units) and biases, which act on unscaled data.
    weight_decay_, effective_parameters_ : the final decay and, for "bayesian", how many weights the data determine.
    """

    _LIMITS: ClassVar[dict[str, dict[str, Any]]] = {
        "max_epochs": {"kind": Integral, "least": 0},
        "patience": {"kind": Integral, "least": 1},
        "validation_fraction": {"least": 0, "below": 1},
        "weight_decay": {"least": 0},
        "goal": {"least": 0},
        "min_gradient": {"least": 0},
        "damping": {"above": 0},
        "max_damping": {"above": 0},
        "damping_decrease": {"above": 0, "below": 1},
        "damping_increase": {"above": 1},
    }

    def __init__(
        self,
        hidden_layer_sizes: int | tuple[int, ...] = (15,),
        *,
        algorithm: str = "projected",
        max_epochs: int = 1000,
        validation_fraction: float = 0.15,
        patience: int = 6,
        weight_decay: float = 0.0,
        goal: float = 0.0,
        min_gradient: float = 0.0,
        damping: float = 1e-3,
        damping_decrease: float = 0.1,
        damping_increase: float = 10.0,
        max_damping: float = 1e10,
        initial_weights: str = "nguyen-widrow",
        warm_start: bool = False,
        random_state: Any = None,
    ) -> None:
        self.hidden_layer_sizes = hidden_layer_sizes
        self.algorithm = algorithm
        self.max_epochs = max_epochs
        self.validation_fraction = validation_fraction
        self.patience = patience
        self.weight_decay = weight_decay
        self.goal = goal
        self.min_gradient = min_gradient
        self.damping = damping
        self.damping_decrease = damping_decrease
        self.damping_increase = damping_increase
        self.max_damping = max_damping
        self.initial_weights = initial_weights
        self.warm_start = warm_start
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None, *, X_val: Any = None, y_val: Any = None) -> "LMRegressor":
        """Train on X and y. `X_val` and `y_val`, if given, take the place of `validation_fraction`."""
        schedule = self._schedule()
        resumes = self.warm_start and hasattr(self, "_network")
        inputs, targets = self._check_rows(X, y, reset=not resumes)
        sizes = (inputs.shape[1], *layer_sizes(self.hidden_layer_sizes), targets.size // len(targets))
        check_size(sizes)
        generator = self._generator()
        rows, validation = self._hold_out(_merge_copies(inputs, targets, sample_weight), X_val, y_val, generator)
        scalings = Scaling.fit(rows.inputs), Scaling.fit(rows.targets)
        start = self._resume(sizes, *scalings) if resumes else initial_network(sizes, generator, self.initial_weights)
        held_out = None if validation is None else _scale(validation, *scalings)
        training = train_network(start, _scale(rows, *scalings), schedule, held_out)
        self._network: Network = training.network
        self._scalings: tuple[Scaling, Scaling] = scalings
        self._flat = targets.ndim == 1
        self.n_epochs_, self.best_epoch_ = training.epochs, training.best_epoch
        self.stop_reason_, self.history_ = training.stop_reason, training.history
        self.weight_decay_, self.effective_parameters_ = training.decay.shared, training.decay.effective_parameters
        return self

    def predict(self, X: Any) -> Array:
        """Predictions in the targets' own units, shaped as y was."""
        if not hasattr(self, "_network"):
            check_is_fitted(self)
        if not self._needs_no_check(X):
            X = validate_data(self, X, dtype=np.float64, reset=False)
        predicted = self._scalings[1].invert(self._network.predict(self._scalings[0].apply(X)))
        return predicted[:, 0] if self._flat else predicted

    @property
    def coefs_(self) -> list[Array]:
        return [layer[:, :-1].T for layer in self._unscaled_layers()]

    @property
    def intercepts_(self) -> list[Array]:
        return [layer[:, -1] for layer in self._unscaled_layers()]

    def _unscaled_layers(self) -> list[Array]:
        inputs, outputs = ((old, Scaling(0 * old.centre, np.ones_like(old.centre))) for old in self._scalings)
        return self._network.rescaled(inputs=inputs, outputs=outputs).layers

    def _schedule(self) -> Schedule:
        check_choice("algorithm", self.algorithm, ALGORITHMS)
        check_choice("initial_weights", self.initial_weights, ("nguyen-widrow", "uniform"))
        for name, limits in self._LIMITS.items():
            check_number(name, getattr(self, name), **limits)
        return Schedule(**{field.name: getattr(self, field.name) for field in fields(Schedule)})

    def _generator(self) -> np.random.Generator:
        if isinstance(self.random_state, int | np.integer | np.random.Generator):
            return np.random.default_rng(self.random_state)
        return np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))

    def _needs_no_check(self, inputs: Any) -> bool:
        # scikit-learn's own check takes longer than predicting a few hundred rows.
        return (
            _is_clean(inputs)
            and inputs.shape[1:] == (getattr(self, "n_features_in_", None),)
            and not hasattr(self, "feature_names_in_")
        )

    def _check_rows(self, inputs: Any, targets: Any, *, reset: bool) -> tuple[Array, Array]:
        if self._needs_no_check(inputs) and _is_clean(targets) and len(targets) == len(inputs):
            return inputs, targets
        inputs, targets = validate_data(
            self, inputs, targets, dtype=np.float64, multi_output=True, y_numeric=True, reset=reset
        )
        return inputs, check_array(targets, dtype=np.float64, ensure_2d=False, input_name="y")

    def _hold_out(self, rows: Rows, inputs: Any, targets: Any, generator: Any) -> tuple[Rows, Rows | None]:
        if (inputs is None) != (targets is None):
            raise InputError("X_val and y_val go together: give both, or neither.")
        if inputs is not None:
            inputs, targets = self._check_rows(inputs, targets, reset=False)
            targets = targets.reshape(len(targets), -1)
            if targets.shape[1] != rows.targets.shape[1]:
                raise InputError(f"y_val has {targets.shape[1]} columns, but y has {rows.targets.shape[1]}.")
            return rows, Rows(inputs, targets)
        if self.algorithm in BAYESIAN or not self.validation_fraction:
            return rows, None
        # The rows are sorted, so those with the same inputs are neighbours.
        blocks = np.cumsum(_starts_run(rows.inputs)) - 1
        if self.validation_fraction * (blocks[-1] + 1) < 1:
            return rows, None
        kept, held = random_split(blocks, self.validation_fraction, seed=generator)
        return rows.take(kept), rows.take(held)

    def _resume(self, sizes: tuple[int, ...], inputs: Scaling, outputs: Scaling) -> Network:
        if sizes != self._network.sizes:
            raise InputError(
                f"warm_start cannot go on from layers {self._network.sizes} to {sizes}. Set warm_start=False."
            )
        return self._network.rescaled(inputs=(self._scalings[0], inputs), outputs=(self._scalings[1], outputs))


def _is_clean(values: Any) -> bool:
    plain = type(values) is np.ndarray and values.dtype == np.float64 and values.ndim in (1, 2)
    return plain and values.size > 0 and bool(np.isfinite(values).all())


def _starts_run(values: Array) -> Any:
    return np.concatenate([[True], (values[1:] != values[:-1]).any(axis=1)])


def _scale(rows: Rows, inputs: Scaling, outputs: Scaling) -> Rows:
    return Rows(inputs.apply(rows.inputs), outputs.apply(rows.targets), rows.weights)


def _merge_copies(inputs: Array, targets: Array, sample_weight: Any) -> Rows:
    """Sorted, distinct rows with summed weights, so that a weight of 2 means exactly what a repeated row does."""
    table, weights = np.column_stack([inputs, targets]), _check_weights(sample_weight, len(inputs))
    order = np.lexsort(table.T[::-1])
    order = order[weights[order] > 0]
    starts = np.flatnonzero(_starts_run(table[order]))
    table, weights = table[order[starts]], np.add.reduceat(weights[order], starts)
    width = inputs.shape[1]
    return Rows(table[:, :width], table[:, width:], weights / weights.mean() if np.ptp(weights) else None)


def _check_weights(sample_weight: Any, count: int) -> Array:
    if sample_weight is None or isinstance(sample_weight, Real):
        weights = np.full(count, 1.0 if sample_weight is None else sample_weight, dtype=float)
    else:
        weights = check_array(sample_weight, dtype=np.float64, ensure_2d=False, input_name="sample_weight")
    if weights.shape != (count,):
        raise InputError(f"sample_weight has shape {weights.shape}, but one weight for each of {count} rows is needed.")
    if (weights < 0).any() or not weights.any():
        raise InputError("sample_weight must not be negative, and the weights must not all be zero.")
    return weights
