"""The contract that built-in exchangers and users' simulators both meet."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from hxlab.core.arrays import Array, Columns, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.charts import Chart
from hxlab.core.errors import HxlabError, InputError
from hxlab.core.formulas import Formula
from hxlab.core.quantities import Input, Output
from hxlab.core.wording import suggest


class Correction(Protocol):
    """What a calibration adds to a model."""

    def adjust(self, batch: Batch) -> Batch:
        """The inputs as the calibration changes them."""

    def __call__(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        """The outputs, in place of the model's `compute`."""


class ClosedForm(NamedTuple):
    """An output of some designs that follows by a formula from their inputs, and from the outputs that it `needs`."""

    value: Callable[[Mapping[str, Array]], Array]
    needs: Sequence[str] = ()


class Model(ABC):
    """Named inputs in, as columns of a batch; named outputs out, with a status and a reason for each row.

    A subclass declares `name`, `inputs` and `outputs` and writes `compute`. Rows are independent: one
    that fails never disturbs another, and never raises.
    """

    name: str
    inputs: Sequence[Input]
    outputs: Sequence[Output]

    vectorised: bool = True
    """Whether a batch costs little more than a row. If not, rows are sent to workers one at a time."""
    noiseless: bool = False
    """Whether the same inputs are known to give the same outputs, so that a search need not check."""
    length_input: str | None = None
    """The input that sizing solves for."""
    caveats: Sequence[str] = ()
    """What every datasheet and report of this model must say."""
    chunk_rows: int = 8192
    """Rows computed together: few enough for the working arrays to stay in the processor's cache."""

    revision: int | str = 1
    """Raised whenever a correction changes the results, so that results from before and after are never mixed."""
    runs_per_design: int = 1
    """How many times the physics runs for each design that is rated."""

    correction: Correction | None = None
    """What a calibrated case computes with, in place of `compute` alone."""

    @abstractmethod
    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        """Calculate the outputs of a batch of designs.

        Every subclass writes this method, and `evaluate` calls it.

        Parameters
        ----------
        batch : Batch
            The inputs, in SI. Every design here has passed `rule_out`.
        result : Evaluation
            Call its `fail` and `warn` for the designs that need them.

        Returns
        -------
        mapping of str to ndarray
            A column for each output, of length 1 or `batch.size`. A design with an output that is not finite fails.

        Examples
        --------
        This continues the example of `Exchanger`.

        >>> class FouledPlate(Plate):
        ...     def compute(self, batch, result):
        ...         result.warn(batch["area"] > 50, "too large to clean by hand")
        ...         return {"duty": 3000 * batch["area"]}
        >>> list(FouledPlate().evaluate({"area": 60}).warnings)
        ['too large to clean by hand']
        """

    def rule_out(self, batch: Batch, result: Evaluation) -> None:  # noqa: B027 - optional by design
        """Fail the designs that cannot exist, by quick formulas alone.

        A search spends none of its budget on such designs. By default none is ruled out here.

        Parameters
        ----------
        batch : Batch
            The inputs, in SI.
        result : Evaluation
            Call its `fail` with a reason that names the inputs at fault and how to mend them.

        Examples
        --------
        This continues the example of `Exchanger`.

        >>> class FramedPlate(Plate):
        ...     def rule_out(self, batch, result):
        ...         result.fail(batch["area"] > 10, "area is more than the frame holds; keep it within 10 m²")
        >>> FramedPlate().evaluate({"area": [5, 20]}).ok.tolist()
        [True, False]
        """

    def charts(self, design: Mapping[str, Value]) -> Sequence[Chart]:
        """Pictures of one design for its datasheet, such as its temperature profile."""
        return ()

    def unit_of(self, name: str) -> str:
        """The SI unit of an input or output."""
        quantities: list[Input | Output] = [*self.outputs, *self.inputs]
        return next((quantity.unit for quantity in quantities if quantity.name == name), "")

    def fingerprint(self) -> str:
        """Text that changes whenever the same inputs could give other outputs; it guards resumed runs."""
        return self.name

    def configuration(self) -> dict[str, Value]:
        """What sets this model apart from others with the same inputs, under the keys of a case file."""
        return {}

    def meaning(self, name: str, value: Value) -> Value:
        """What a value of this input stands for, so that two cases' values can be compared."""
        return value

    def steps(self, fixed: Mapping[str, Value]) -> Mapping[str, Formula]:
        """Whole numbers that follow from the inputs and make the outputs jump. A surrogate takes them as inputs too."""
        return {}

    def closed_forms(self, columns: Columns) -> Mapping[str, ClosedForm]:
        """The outputs of these designs that need no solver. A search on a surrogate works them out exactly."""
        return {}

    def batch(self, columns: Columns) -> Batch:
        """Complete `columns` with defaults, and check their names, types and lengths."""
        known = {declared.name: declared for declared in self.inputs}
        for name in columns:
            if name not in known:
                raise InputError(f'{self.name} has no input "{name}". {suggest(name, known)}')
        arrays = {name: _column(declared, columns.get(name, declared.default)) for name, declared in known.items()}
        sizes = {len(array) for array in arrays.values()} - {1}
        if len(sizes) > 1:
            raise InputError(f"The input columns have different lengths: {', '.join(map(str, sorted(sizes)))}.")
        return Batch(arrays, sizes.pop() if sizes else 1)

    def calibrated_batch(self, columns: Columns) -> Batch:
        """The `batch` that the physics is given. Charts and sheets start from it, so that they agree with outputs."""
        batch = self.batch(columns)
        return batch if self.correction is None else self.correction.adjust(batch)

    def screen(self, columns: Columns) -> Evaluation:
        """Which rows can exist at all. It has no outputs and costs no physics call."""
        return self._screen(self.batch(columns))

    def evaluate(self, columns: Columns) -> Evaluation:
        """Rate a batch of designs.

        A design that fails raises no error, and does not disturb the others.

        Parameters
        ----------
        columns : mapping
            A column or a single value for each input, in SI. An input that has a default may be left out.

        Returns
        -------
        Evaluation
            The outputs in SI, which are NaN for a failed design, with the reasons and warnings.

        Examples
        --------
        This continues the example of `Exchanger`.

        >>> Plate().evaluate({"area": [0.5, 0]}).outputs["duty"].tolist()
        [2000.0, nan]
        """
        batch = self.batch(columns)
        if batch.size <= self.chunk_rows:
            return self._evaluate(batch)
        result = Evaluation.start(batch.size)
        # One block, filled chunk by chunk, costs far fewer page faults than joining the chunks afterwards.
        block = np.empty((len(self.outputs), batch.size))
        result.outputs = dict(zip((output.name for output in self.outputs), block, strict=True))
        for start in range(0, batch.size, self.chunk_rows):
            rows = slice(start, start + self.chunk_rows)
            result.place(rows, self._evaluate(batch.take(rows), copied=False))
        return result

    def _screen(self, batch: Batch) -> Evaluation:
        result = Evaluation.start(batch.size)
        with np.errstate(all="ignore"):
            for declared in self.inputs:
                for broken, rule in declared.breaches(batch.columns[declared.name]):
                    result.fail(broken, f"{declared.name} {rule}")
            self.rule_out(batch, result)
        return result

    def _evaluate(self, batch: Batch, *, copied: bool = True) -> Evaluation:
        result = self._screen(batch)
        if batch.size and result.ok.all():
            return self._compute(batch, copied=copied)
        rows = np.flatnonzero(result.ok)
        result.outputs = {output.name: np.full(batch.size, np.nan) for output in self.outputs}
        if len(rows):
            result.place(rows, self._compute(batch.take(rows), copied=False))
        return result

    def _compute(self, batch: Batch, *, copied: bool) -> Evaluation:
        """Unless `copied`, the outputs may share their memory, for a caller that only reads them."""
        result = Evaluation.start(batch.size)
        # Rows that fail may pass through NaN on the way; they are caught by name below.
        with np.errstate(all="ignore"):
            computed = (self.correction or self.compute)(batch, result)
        for output in self.outputs:
            if output.name not in (computed or {}):
                raise InputError(f'{self.name}: compute returned no "{output.name}", which it declares as an output.')
        for name in dict.fromkeys([*(output.name for output in self.outputs), *computed]):
            result.outputs[name] = np.broadcast_to(np.asarray(computed[name], dtype=np.float64), (batch.size,))
        for output in self.outputs:
            result.fail(~np.isfinite(result.outputs[output.name]), f"{output.name} is not a finite number")
        if copied or not result.ok.all():
            result.outputs = {name: values.copy() for name, values in result.outputs.items()}
        if not result.ok.all():
            failed = np.flatnonzero(~result.ok)
            for values in result.outputs.values():
                values[failed] = np.nan
            result.warnings = {
                text: kept for text, where in result.warnings.items() if (kept := where & result.ok).any()
            }
        return result


class DeclaredModel(Model):
    """The names and units of a model that cannot be called, such as the rig that made a table."""

    def __init__(self, name: str, inputs: Sequence[Input], outputs: Sequence[Output]) -> None:
        self.name, self.inputs, self.outputs = name, inputs, outputs

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        raise HxlabError(f"{self.name} holds results, not a model that can rate a new design.")


def _column(declared: Input, given: Any) -> Any:
    if given is None:
        raise InputError(f'The input "{declared.name}" is required.')
    try:
        column = np.atleast_1d(np.asarray(given, dtype=object if declared.kind == "text" else np.float64))
    except (TypeError, ValueError) as error:
        raise InputError(f'The input "{declared.name}" needs numbers in SI units ({error}).') from error
    if column.ndim != 1:
        raise InputError(f'The input "{declared.name}" must be one value or one column.')
    return column
