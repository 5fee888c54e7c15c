"""A surrogate of a table: named columns in; predictions, 90 % intervals and a flag for unknown ground out."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array, Indices
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.formulas import Formula, names_in
from hxlab.core.progress import task
from hxlab.core.variables import extremes
from hxlab.core.wording import suggest
from hxlab.datasets.origin import Origin
from hxlab.datasets.shapes import find_levels, find_runs
from hxlab.datasets.splits import count_blocks, k_fold, row_blocks
from hxlab.datasets.tables.names import counted, list_rows, quoted
from hxlab.datasets.tables.roles import spelt_alike
from hxlab.surrogates.domain import Domain, add_reason
from hxlab.surrogates.inputs import LARGEST_VALUE, model_inputs
from hxlab.surrogates.predictor import SUCCESS, Forecast
from hxlab.surrogates.settings import Settings
from hxlab.surrogates.storage import Stored, add_steps, read_model, write_model
from hxlab.surrogates.transforms.encoding import is_numeric, log_reaches, shift_for_log

if TYPE_CHECKING:
    from hxlab.surrogates.pytorch.module import SurrogateModule
    from hxlab.surrogates.refining import FittedTarget

LEAST_ROWS = 4
LEAST_FAILURES = 5
_LEAST_CALIBRATION_ROWS = 20
# A sample stops just short of the ends of the ranges that were declared. Within this share, the ends count as known.
_SHORTFALL = 0.03


class Surrogate:
    """A model of a table, with an ensemble of Levenberg-Marquardt networks for each target.

    Each member of an ensemble trains without one fold of the rows. The folds left out choose the logarithms, the width
    and the algorithm. They also calibrate the intervals, and say whether a robust loss or a kernel stage helps. Every
    member then goes on to learn from all the rows.

    Parameters
    ----------
    hidden_layer_sizes : int or list of int, optional
        The width of each hidden layer. By default there is one layer, whose width is chosen.
    algorithm : {"auto", "plain", "projected", "bayesian", "relevance"}, default "auto"
        How the networks are trained, as in `LMRegressor`. "auto" chooses between "relevance" and "projected".
    weight_decay : float, default 0
        The penalty on the squared weights, as in `LMRegressor`.
    members : int, default 5
        The number of networks in each target's ensemble.
    max_epochs : int, optional
        The most epochs for each network. By default it follows the size of the table.
    quick : bool, default False
        Train small networks briefly, without the robust loss, the kernel stage or the last epochs on all the rows, and
        without looking for near repeats or levels.
    seed : int, default 0
        The seed of every random draw. The same seed gives the same result.

    Attributes
    ----------
    inputs_, targets_ : list of str
        The names of the inputs and of the targets, in order.
    notes_ : list of str
        What you should know about the training data, such as a leak.
    held_out_ : DataFrame
        Each training row's prediction by the member that had not yet seen it. It is not saved with the model.
    curves_ : dict
        For each target, the training history of each member. It is not saved with the model.

    Methods
    -------
    fit
    predict
    predict_values
    to_torch
    save
    load

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from hxlab.surrogates import Surrogate
    >>> random = np.random.default_rng(0)
    >>> table = pd.DataFrame({"Re": 10 ** random.uniform(4, 6, 60), "Pr": random.uniform(1, 20, 60)})
    >>> table["Nu"] = 0.023 * table["Re"] ** 0.8 * table["Pr"] ** 0.4
    >>> surrogate = Surrogate(quick=True).fit(table, inputs=["Re", "Pr"], targets=["Nu"])
    >>> surrogate.targets_
    ['Nu']
    """

    def __init__(
        self,
        *,
        hidden_layer_sizes: int | Sequence[int] | None = None,
        algorithm: str = "auto",
        weight_decay: float = 0.0,
        members: int = 5,
        max_epochs: int | None = None,
        quick: bool = False,
        seed: int = 0,
    ) -> None:
        self.settings = Settings(
            hidden_layer_sizes=hidden_layer_sizes,  # type: ignore[arg-type]
            algorithm=algorithm,
            weight_decay=weight_decay,
            members=members,
            max_epochs=max_epochs,
            quick=quick,
            seed=seed,
        )
        self._stored: Stored | None = None
        self._fitted: dict[str, FittedTarget] = {}

    @property
    def stored(self) -> Stored:
        """The learned parts, for hxlab's own reports and exports."""
        if self._stored is None:
            raise InputError("This Surrogate has learned nothing yet. Call fit, or use Surrogate.load.")
        return self._stored

    @property
    def inputs_(self) -> list[str]:
        return list(self.stored.inputs)

    @property
    def targets_(self) -> list[str]:
        return list(self.stored.ensembles)

    @property
    def notes_(self) -> list[str]:
        return list(self.stored.notes)

    def fit(
        self,
        frame: pd.DataFrame,
        inputs: Sequence[str],
        targets: Sequence[str],
        groups: Any = None,
        *,
        units: Mapping[str, str] | None = None,
        failed: pd.DataFrame | None = None,
        origin: Origin | None = None,
    ) -> "Surrogate":
        """Learn the targets from the rows of a table.

        Parameters
        ----------
        frame : DataFrame
            The rows, which must have a value for every input and target.
        inputs : list of str
            The columns to predict from. One that is not numeric is taken as a category.
        targets : list of str
            The numeric columns to predict.
        groups : str or array-like, optional
            The name of a column, or a label for each row. The folds then hold whole groups, so that the choices and the
            intervals are those for a group that was never seen. By default, near repeats are found and kept whole.
        units : mapping of str to str, optional
            The units of columns whose names give none. `predict` converts other units to these.
        failed : DataFrame, optional
            The inputs of runs that gave no result. From five or more, the model learns where a search should not go.
        origin : Origin, optional
            The description of a dataset that hxlab generated, which `train` passes on.

        Returns
        -------
        Surrogate
            This surrogate, trained.

        Examples
        --------
        This continues the example of `Surrogate`. It holds out one test day at a time.

        >>> days = np.arange(len(table)) // 20
        >>> by_day = Surrogate(quick=True).fit(table, ["Re", "Pr"], ["Nu"], groups=days)
        >>> by_day.held_out_.shape
        (60, 1)
        """
        from hxlab.surrogates.fitting import TargetFitter, fit_success  # Predicting needs none of the trainer.

        inputs, targets = _names(inputs), _names(targets)
        _check_training_rows(frame, inputs, targets)
        if isinstance(groups, str):
            _require_columns(frame, [groups])
            groups = frame[groups]
        # The inputs of a generated dataset were declared and sampled. Only a table from elsewhere has a shape to find.
        is_brought = origin is None and not self.settings.quick
        if origin is None:
            frame = frame.assign(**{name: spelt_alike(frame[name]) for name in inputs if not is_numeric(frame[name])})
        runs = find_runs(frame, inputs, targets) if is_brought and groups is None else None
        blocks = row_blocks(frame, inputs, groups=groups, targets=targets) if runs is None else runs
        if count_blocks(blocks) < 2:
            raise InputError("All the rows are in one group, so none can be held out. Use at least 2 groups.")
        folds = k_fold(blocks, min(self.settings.members, count_blocks(blocks)), seed=self.settings.seed)
        steps = _shifted_inputs(frame, inputs) if is_brought else _usable_steps(origin, inputs)
        rows, seen, fitted = add_steps(frame, steps), [*inputs, *steps], {}
        levels = find_levels(frame, inputs) if is_brought and runs is None and groups is None else {}
        shared: dict[str, Any] = {"folds": folds, "settings": self.settings, "target_count": len(targets)}
        shared |= {"independent": count_blocks(blocks), "unlogged": _unlogged(rows, inputs, steps, origin)}
        with task("Training", len(targets) * len(folds)) as advance:
            for target in targets:
                # A generated dataset is for searches, which need quick predictions and make their own corrections.
                result = TargetFitter(rows, seen, target, **shared).fit(advance, kernel=origin is None, levels=levels)
                if origin is not None and target in origin.bounds:
                    result = replace(result, ensemble=replace(result.ensemble, limits=origin.bounds[target]))
                fitted[target] = result
        ensembles = {target: result.ensemble for target, result in fitted.items()}
        success = None
        if failed is not None and len(failed) >= LEAST_FAILURES:
            success = fit_success(rows[seen], add_steps(failed, steps)[seen], seed=self.settings.seed)
        notes = _notes(frame, inputs, targets)
        known_units = {name: unit for name, unit in (units or {}).items() if name in (*inputs, *targets)}
        domain = _domain(frame, inputs, runs, origin)
        self._stored = Stored(self.settings, inputs, ensembles, domain, notes, known_units, steps, success, origin)
        self._fitted = fitted
        held_out = {target: result.ensemble.decode(result.held_out) for target, result in fitted.items()}
        self.held_out_ = pd.DataFrame(held_out, index=frame.index)
        self.curves_ = {target: result.curves for target, result in fitted.items()}
        return self

    def extended(self, frame: pd.DataFrame) -> "Surrogate | None":
        """For hxlab's own `train`: a copy that has gone on to `frame`, the rows of `fit` and a few more like them.

        Its choices, intervals and `held_out_` stay those of `fit`. None if the further rows need another encoding.
        """
        stored, rows = self.stored, self.stored.with_steps(frame)
        if not all(item.inputs.suits(rows) and item.target.suits(rows) for item in stored.ensembles.values()):
            return None
        extended = copy(self)
        extended._fitted = {}
        with task("Learning from every row", len(self._fitted)) as advance:
            for target, fitted in self._fitted.items():
                extended._fitted[target] = fitted.learning_from(rows)
                advance()
        ensembles = {target: fitted.ensemble for target, fitted in extended._fitted.items()}
        domain, notes = _domain(frame, self.inputs_, None, stored.origin), _notes(frame, self.inputs_, self.targets_)
        extended._stored = replace(stored, ensembles=ensembles, domain=domain, notes=notes)
        return extended

    def predict(self, frame: pd.DataFrame, *, units: Mapping[str, str] | None = None) -> pd.DataFrame:
        """Predict the targets with 90 % intervals, and flag the rows that lie outside the training data.

        Parameters
        ----------
        frame : DataFrame
            A column for each of `inputs_`, in any order. Other columns are ignored. A unit in a name, as in
            "Inlet (degF)", or in a cell, as in "104 degF", is converted to the one that was trained on.
        units : mapping of str to str, optional
            The units of columns whose names give none. By default they are those that were trained on.

        Returns
        -------
        DataFrame
            A row for each row of `frame`, with `predicted_<target>`, `lower_<target>`, `upper_<target>`, `outside_data`
            and `outside_reason`. A row that lacks an input, or has a category never seen, gets NaN and is flagged.

        Examples
        --------
        This continues the example of `Surrogate`.

        >>> predicted = surrogate.predict(pd.DataFrame({"Re": [5e4, 5e7], "Pr": [7, 7]}))
        >>> round(predicted["predicted_Nu"][0]), predicted["outside_data"].tolist()
        (288, [False, True])
        """
        stored = self.stored
        _require_frame(frame, stored.inputs)
        inputs = model_inputs(stored, frame, units)
        given = pd.DataFrame({name: np.asarray(values) for name, values in inputs.items()})
        reasons = np.full(len(given), "", dtype=object)
        for name in stored.inputs:
            add_reason(reasons, _missing(given[name]), f"{name} is missing")
        complete = reasons == ""
        reasons[complete] = stored.domain.reasons(given[complete])
        numbers, columns = stored.columns(given), dict[str, Array]()
        for target, ensemble in stored.ensembles.items():
            bounded = ensemble.bounded(*ensemble.estimate_in_chunks(numbers))
            columns |= dict(zip((f"predicted_{target}", f"lower_{target}", f"upper_{target}"), bounded, strict=True))
        return pd.DataFrame({**columns, "outside_data": reasons != "", "outside_reason": reasons}, index=frame.index)

    def predict_values(
        self, rows: pd.DataFrame | Mapping[str, Any], *, units: Mapping[str, str] | None = None, quick: bool = False
    ) -> Array:
        """Give the bare predictions quickly, for searches and simulations of your own.

        There are no intervals, and rows outside the data are not flagged. The values are those of `predict`, in
        double precision, so an optimiser may take differences of them.

        Parameters
        ----------
        rows : DataFrame or mapping
            A column for each of `inputs_`. In a mapping, one value may stand for a whole column.
        units : mapping of str to str, optional
            As in `predict`.
        quick : bool, default False
            Use single precision for each target that it moves by less than 2 % of the half-width of its interval.

        Returns
        -------
        ndarray
            A row for each of `rows`, and a column for each of `targets_`.

        Examples
        --------
        This continues the example of `Surrogate`.

        >>> surrogate.predict_values({"Re": np.geomspace(2e4, 5e5, 1000), "Pr": 7}).shape
        (1000, 1)
        """
        columns, ensembles = self.stored.columns(model_inputs(self.stored, rows, units)), self.stored.ensembles.values()
        return np.column_stack([item.decode(item.estimate_in_chunks(columns, quick=quick)[0]) for item in ensembles])

    def to_torch(self) -> "SurrogateModule":
        """Make a copy of the model as a differentiable torch module, which gives the predictions of `predict`.

        Returns
        -------
        torch.nn.Module
            It takes a float64 tensor with a column for each of `inputs_`, in the units that were trained on, and gives
            one with a column for each of `targets_`. A category goes in as its value's position in the module's
            `categories[name]`, and any other number gives NaN. The module's `encode(frame)` makes such a tensor.

        Examples
        --------
        This continues the example of `Surrogate`. It finds the slopes of Nu in Re and Pr at every row.

        >>> module = surrogate.to_torch()
        >>> rows = module.encode(table).requires_grad_()
        >>> module(rows)[:, 0].sum().backward()
        >>> tuple(rows.grad.shape)
        (60, 2)
        """
        from hxlab.surrogates.pytorch.module import SurrogateModule

        return SurrogateModule(self.stored)

    def forecast(self, designs: Any, names: Sequence[str] | None = None) -> dict[str, Forecast]:
        """What a search needs of a `Predictor`: forecasts of these targets, or of all, and of whether a call works."""
        stored = self.stored
        if lacking := [name for name in stored.inputs if name not in designs]:
            raise InputError(f"The rows lack {quoted(lacking)}, which the model needs.")
        columns, wanted = stored.columns(designs), self.targets_ if names is None else names
        forecasts = {name: stored.ensembles[name].forecast(columns) for name in wanted}
        if stored.success is not None:  # It also knows the categories in which every call failed.
            forecasts[SUCCESS] = stored.success.forecast(stored.columns(designs, stored.success))
        return forecasts

    def save(self, folder: PathLike) -> None:
        """Write the model as `model.json` and `weights.safetensors`.

        Parameters
        ----------
        folder : path
            A folder for the model alone. An earlier model there is replaced, but a folder that holds other files of
            yours is refused.

        Examples
        --------
        This continues the example of `Surrogate`.

        >>> surrogate.save("nusselt")
        """
        write_model(self.stored, folder)

    @classmethod
    def load(cls, folder: PathLike) -> "Surrogate":
        """Open a saved model, without running any code from its files.

        Parameters
        ----------
        folder : path
            The model's folder, or the folder of the job that made it.

        Returns
        -------
        Surrogate
            The model, ready to predict.

        Examples
        --------
        This continues the example of `Surrogate`.

        >>> surrogate.save("nusselt")
        >>> Surrogate.load("nusselt").inputs_
        ['Re', 'Pr']
        """
        surrogate = cls()
        surrogate._stored = read_model(folder)
        surrogate.settings = surrogate._stored.settings
        return surrogate


def _usable_steps(origin: Origin | None, inputs: Sequence[str]) -> dict[str, Formula]:
    steps = {} if origin is None else origin.steps
    return {f"{name} (derived)": formula for name, formula in steps.items() if names_in(formula) <= set(inputs)}


def _declared_ranges(origin: Origin | None, names: Any) -> dict[str, tuple[float, float]]:
    variables = [item for item in origin.variables if item.name not in origin.words] if origin else []
    ends = {item.name: np.array(extremes(item), dtype=float) for item in variables if item.name in names}
    return {name: (float(own.min()), float(own.max())) for name, own in ends.items()}


def _unlogged(rows: pd.DataFrame, inputs: list[str], steps: Mapping[str, Formula], origin: Origin | None) -> list[str]:
    """The inputs whose declared range comes too near to zero for a logarithm, and the steps that follow from them."""
    ranges = _declared_ranges(origin, inputs).items()
    near = [name for name, (least, _) in ranges if not log_reaches(least, rows[name].min(), rows[name].max())]
    return near + [name for name, formula in steps.items() if names_in(formula) & set(near)]


def _domain(frame: pd.DataFrame, inputs: list[str], runs: Indices | None, origin: Origin | None) -> Domain:
    domain = Domain.fit(frame, inputs, runs, unlogged=_unlogged(frame, inputs, {}, origin))
    ranges = dict(domain.ranges)
    for name, (least, most) in _declared_ranges(origin, ranges).items():
        (low, high), reach = ranges[name], _SHORTFALL * (most - least)
        ranges[name] = (least if low - reach <= least < low else low, most if high < most <= high + reach else high)
    return replace(domain, ranges=ranges)


def _shifted_inputs(frame: pd.DataFrame, inputs: Sequence[str]) -> dict[str, Formula]:
    """A positive copy of each long-tailed input that has no logarithm itself."""
    numbers = (name for name in inputs if is_numeric(frame[name]) and f"{name} (shifted)" not in frame)
    shifts = {name: shift_for_log(frame[name].to_numpy(float)) for name in numbers}
    return {f"{name} (shifted)": ["+", name, shift] for name, shift in shifts.items() if shift is not None}


def _names(names: Sequence[str]) -> list[str]:
    listed = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not listed or not all(isinstance(name, str) for name in listed):
        raise InputError(f"Inputs and targets must each be one or more column names, as text, not {listed!r}.")
    return listed


def _require_frame(frame: Any, names: Sequence[str]) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A pandas DataFrame with the columns {quoted(names)} is needed, not {type(frame).__name__}.")


def _require_columns(frame: Any, names: Sequence[str]) -> None:
    _require_frame(frame, names)
    for name in names:
        if name not in frame.columns:
            raise InputError(f'The table has no column "{name}". {suggest(name, frame.columns)}')
        if frame[name].ndim > 1:
            raise InputError(f'The table has more than one column "{name}". Rename or drop the others.')


def _missing(column: pd.Series) -> Any:
    return ~np.isfinite(column.to_numpy(float, na_value=np.nan)) if is_numeric(column) else column.isna().to_numpy()


def _check_training_rows(frame: pd.DataFrame, inputs: list[str], targets: list[str]) -> None:
    _require_columns(frame, [*inputs, *targets])
    if both := [name for name in inputs if name in targets]:
        raise InputError(f"{quoted(both)} cannot be both an input and a target.")
    for name in [*inputs, *targets]:
        if name in targets and not is_numeric(frame[name]):
            raise InputError(f'The target "{name}" must be numeric. Convert it, or choose another column.')
        if (gaps := np.flatnonzero(_missing(frame[name]))).size:
            raise InputError(f'Column "{name}" has no finite value in {list_rows(gaps + 1)}. Drop or fill those rows.')
        if is_numeric(frame[name]) and (frame[name].abs() > LARGEST_VALUE).any():
            raise InputError(f'Column "{name}" holds values beyond {LARGEST_VALUE:g}. Drop those rows, or rescale it.')
    if (distinct := count_blocks(row_blocks(frame, inputs))) < LEAST_ROWS:
        raise InputError(
            f"The table is too small: it has {counted(distinct, 'distinct row')}, and {LEAST_ROWS} are needed."
        )


def _notes(frame: pd.DataFrame, inputs: list[str], targets: list[str]) -> list[str]:
    notes = []
    for name in (name for name in [*inputs, *targets] if frame[name].nunique() == 1):
        effect = "it has no effect on the predictions" if name in inputs else "it is predicted as that value"
        notes.append(f'The {"input" if name in inputs else "target"} "{name}" is constant, so {effect}.')
    if (distinct := count_blocks(row_blocks(frame, inputs))) < _LEAST_CALIBRATION_ROWS:
        notes.append(f"With only {distinct} distinct rows to learn from, the errors and intervals are rough.")
    return notes
