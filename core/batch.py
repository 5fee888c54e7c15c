"""A batch of designs on its way into a model, and the results on their way out."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hxlab.core.arrays import Array, Indices, Mask

if TYPE_CHECKING:
    import pandas as pd

OK = "ok"
FAILED = "failed"
BETWEEN_WARNINGS = " | "


def split_warnings(cell: object) -> list[str]:
    """The messages in one cell of a `warnings` column. A blank that was read back from a file is NaN."""
    return [message for message in cell.split(BETWEEN_WARNINGS) if message] if isinstance(cell, str) else []


def carriers_of(designs: Iterable[tuple[str, Iterable[str]]]) -> dict[str, list[str]]:
    """From each design's name and warnings: each warning once, with the names of the designs that carry it."""
    carriers: dict[str, list[str]] = {}
    for name, warnings in designs:
        for message in warnings:
            carriers.setdefault(message, []).append(name)
    return carriers


def failure_reasons(results: "pd.DataFrame", *, most: int = 3) -> list[str]:
    """The commonest reasons for failed calls, with their counts. Reasons that differ only in numbers count as one."""
    reasons = results.loc[results["status"] != OK, "reason"].astype(str)
    kinds = reasons.groupby(reasons.str.replace(r"\d[\d.e+-]*", "", regex=True), sort=False).agg(["size", "first"])
    commonest = kinds.sort_values("size", ascending=False, kind="stable").head(most)
    return [f"{reason} ({count} {'call' if count == 1 else 'calls'})" for count, reason in commonest.to_numpy()]


@dataclass(frozen=True)
class Batch:
    """The inputs of many designs, as an exchanger's `compute` receives them.

    `batch[name]` gives one input's column, in SI. An input that was given as one value has a column of length 1, which
    NumPy broadcasts against the others.

    Parameters
    ----------
    columns : mapping of str to ndarray
        A column for every input, of length 1 or `size`.
    size : int
        The number of designs.

    Examples
    --------
    >>> import numpy as np
    >>> from hxlab.physics import Batch
    >>> batch = Batch({"length": np.array([1.0, 2.0, 3.0]), "width": np.array([0.5])}, size=3)
    >>> (batch["length"] * batch["width"]).tolist()
    [0.5, 1.0, 1.5]
    """

    columns: Mapping[str, NDArray[Any]]
    size: int

    def __getitem__(self, name: str) -> Array:
        """A numeric column, of length 1 or `size`."""
        return self.columns[name]

    def full(self, name: str) -> NDArray[Any]:
        """A column with one read-only entry for each row."""
        return np.broadcast_to(self.columns[name], (self.size,))

    def matches(self, name: str, text: str) -> Mask:
        """Where a text column holds `text`, of length 1 or `size`."""
        return np.asarray(self.columns[name] == text)

    def take(self, rows: Indices | Mask | slice) -> "Batch":
        """The batch of just these rows."""
        size = len(range(self.size)[rows]) if isinstance(rows, slice) else len(np.arange(self.size)[rows])
        columns = {name: column if len(column) == 1 else column[rows] for name, column in self.columns.items()}
        return Batch(columns, size)

    def groups(self, name: str) -> Iterator[tuple[Any, Indices]]:
        """Each distinct value of a column, with the rows that hold it."""
        column = self.columns[name]
        for value in dict.fromkeys(column.tolist()):
            yield value, np.flatnonzero(np.broadcast_to(column == value, (self.size,)))


@dataclass
class Evaluation:
    """A model's answer for a batch of designs.

    `Exchanger.evaluate` returns one. An exchanger's `compute` and `rule_out` are given one, on which they mark the
    designs that fail or need a warning.

    Attributes
    ----------
    ok : ndarray of bool
        Whether each design could be rated.
    reason : ndarray of str
        Why each design failed. It is empty for one that worked.
    outputs : dict of str to ndarray
        A column for each output, in SI. A failed design's values are NaN.
    warnings : dict of str to ndarray
        For each warning, whether it applies to each design.

    Methods
    -------
    fail
    warn

    Examples
    --------
    This continues the example of `Exchanger`.

    >>> result = Plate().evaluate({"area": [1, -1]})
    >>> result.ok.tolist(), result.reason[1]
    ([True, False], 'area must be above 0 m²')
    """

    ok: Mask
    reason: NDArray[np.object_]
    outputs: dict[str, Array] = field(default_factory=dict)
    warnings: dict[str, Mask] = field(default_factory=dict)

    @classmethod
    def start(cls, size: int) -> "Evaluation":
        """An evaluation in which no row has failed yet."""
        return cls(np.ones(size, dtype=bool), np.full(size, "", dtype=object))

    @classmethod
    def join(cls, parts: Sequence["Evaluation"]) -> "Evaluation":
        """The rows of several evaluations, one after another."""
        result, start = cls.start(sum(map(len, parts))), 0
        for part in parts:
            result.place(slice(start, start + len(part)), part)
            start += len(part)
        return result

    def place(self, rows: Indices | slice, part: "Evaluation") -> None:
        """Fill these rows from the evaluation of just those rows."""
        if not part.ok.all():
            self.ok[rows], self.reason[rows] = part.ok, part.reason
        for name, values in part.outputs.items():
            if name not in self.outputs:
                self.outputs[name] = np.full(len(self), np.nan)
            self.outputs[name][rows] = values
        for message, where in part.warnings.items():
            if message not in self.warnings:
                self.warnings[message] = np.zeros(len(self), dtype=bool)
            self.warnings[message][rows] = where

    def merge(self, rows: Indices, part: "Evaluation", chosen: Indices | slice) -> None:
        """Add to these rows the failures and warnings of the `chosen` rows of another evaluation."""
        if not part.ok.all():
            failing = ~part.ok[chosen] & self.ok[rows]
            self.reason[rows[failing]] = part.reason[chosen][failing]
            self.ok[rows[failing]] = False
        for message, where in part.warnings.items():
            if (warned := rows[where[chosen]]).size:
                self.warnings.setdefault(message, np.zeros(len(self), dtype=bool))[warned] = True

    def __len__(self) -> int:
        return len(self.ok)

    @property
    def status(self) -> NDArray[np.object_]:
        """For each row, "ok" or "failed"."""
        return np.array([FAILED, OK], dtype=object)[self.ok.astype(np.intp)]

    def fail(self, where: Mask | bool, reason: str | Callable[[int], str]) -> None:
        """Mark some designs as failed.

        A design that has already failed keeps its first reason.

        Parameters
        ----------
        where : ndarray of bool, or bool
            Which designs fail. One value stands for all of them.
        reason : str or callable
            Why they fail. It may be a function that takes a design's position and returns the reason for that design.

        Examples
        --------
        >>> import numpy as np
        >>> from hxlab.physics import Evaluation
        >>> result = Evaluation.start(2)
        >>> result.fail(np.array([2.0, 9.0]) > 6, "the tubes are longer than the shell")
        >>> result.reason.tolist()
        ['', 'the tubes are longer than the shell']
        """
        if not np.count_nonzero(where):
            return
        rows = np.flatnonzero(where & self.ok)
        self.reason[rows] = reason if isinstance(reason, str) else [reason(int(row)) for row in rows]
        self.ok[rows] = False

    def warn(self, where: Mask | bool, message: str) -> None:
        """Attach a warning to some designs, which still count as rated.

        Parameters
        ----------
        where : ndarray of bool, or bool
            Which designs get the warning. One value stands for all of them.
        message : str
            The warning. Keep the designs' own values out of it, so that reports can count how often it occurs.

        Examples
        --------
        >>> import numpy as np
        >>> from hxlab.physics import Evaluation
        >>> result = Evaluation.start(2)
        >>> result.warn(np.array([1.0, 4.0]) > 3, "fast enough to erode the tubes")
        >>> result.warnings["fast enough to erode the tubes"].tolist()
        [False, True]
        """
        if np.count_nonzero(where):
            self.warnings[message] = self.warnings.get(message, np.zeros(len(self), dtype=bool)) | where

    def warnings_of(self, row: int) -> list[str]:
        """The warnings on one row."""
        return [message for message, where in self.warnings.items() if where[row]]

    def to_frame(self) -> "pd.DataFrame":
        """The `columns` as a table."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def columns(self) -> dict[str, NDArray[Any]]:
        """The outputs, then `status`, `reason` and `warnings` (joined by " | ")."""
        # Rows share a few combinations of warnings, so each combination is worded once.
        combination = np.zeros(len(self), dtype=np.intp)
        texts = [""]
        for message, where in self.warnings.items():
            earlier, position = np.unique(combination[where], return_inverse=True)
            combination[where] = len(texts) + position
            texts += [f"{texts[index]}{BETWEEN_WARNINGS}{message}" if index else message for index in earlier]
        warnings = np.array(texts, dtype=object)[combination]
        return {**self.outputs, "status": self.status, "reason": self.reason, "warnings": warnings}
