"""A batch of designs on its way into a model, and the results on their way out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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


def failure_reasons(results: "pd.DataFrame", *, most: int = 3) -> list[str]:
    """The commonest reasons for failed calls, with their counts. Reasons that differ only in numbers count as one."""
    reasons = results.loc[results["status"] != OK, "reason"].astype(str)
    kinds = reasons.groupby(reasons.str.replace(r"\d[\d.e+-]*", "", regex=True), sort=False).agg(["size", "first"])
    commonest = kinds.sort_values("size", ascending=False, kind="stable").head(most)
    return [f"{reason} ({count} {'call' if count == 1 else 'calls'})" for count, reason in commonest.to_numpy()]


@dataclass(frozen=True)
class Batch:
    """Complete input columns. One that is the same in every row has length 1, which NumPy broadcasts for free."""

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
    """A model's answer: outputs in SI, and for each row whether it worked, why not, and any warnings."""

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

    def __len__(self) -> int:
        return len(self.ok)

    @property
    def status(self) -> NDArray[np.object_]:
        """For each row, "ok" or "failed"."""
        return np.array([FAILED, OK], dtype=object)[self.ok.astype(np.intp)]

    def fail(self, where: Mask | bool, reason: str | Callable[[int], str]) -> None:
        """Fail these rows, keeping each row's first reason. A callable words the reason for one row."""
        if not np.count_nonzero(where):
            return
        rows = np.flatnonzero(where & self.ok)
        self.reason[rows] = reason if isinstance(reason, str) else [reason(int(row)) for row in rows]
        self.ok[rows] = False

    def warn(self, where: Mask | bool, message: str) -> None:
        """Attach a warning to these rows. Keep row values out of it, so that reports can count it."""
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
