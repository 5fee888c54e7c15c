"""Rows to learn from, with the role of each column."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hxlab.core.arrays import Indices
from hxlab.core.batch import FAILED
from hxlab.datasets.origin import Origin
from hxlab.datasets.tables.names import counted
from hxlab.datasets.tables.selection import select
from hxlab.datasets.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """The complete rows of a table, whether a user brought it or a model labelled it."""

    name: str
    inputs: list[str]
    targets: list[str]
    group: str | None = None
    inputs_guessed: bool = False
    """Whether nobody named the inputs, so that a result may be among them."""
    frame: pd.DataFrame = field(repr=False)
    """The inputs, the targets and the group."""
    whole_rows: pd.DataFrame = field(repr=False)
    """The same rows with every column of the table."""
    row_numbers: Indices = field(repr=False)
    """Where each row stands in the file."""
    units: Mapping[str, str]
    notes: Sequence[str]
    origin: Origin | None = field(default=None, repr=False)
    failed: pd.DataFrame | None = field(default=None, repr=False)
    """The inputs of the designs that the model could not rate."""

    @classmethod
    def from_table(
        cls,
        table: Table,
        targets: Sequence[str],
        inputs: Sequence[str] | None,
        *,
        group: str | None,
        origin: Origin | None,
    ) -> "Dataset":
        """Choose columns by their typed names. Without `inputs`, every column that describes a run is one."""
        group = None if group is None else table.resolve(group)
        declared = origin.words if origin else []
        chosen = select(table, targets, inputs, keep=[] if group is None else [group], verbatim=declared)
        failed, notes = None, [*table.notes, *chosen.notes]
        if origin is not None and "status" in table.frame:
            failed = table.frame.loc[table.frame["status"] == FAILED, chosen.inputs].dropna()
            # The selection's notes would list every failed row, and name categories that the case declared.
            if len(failed) + len(chosen.frame) == len(table.frame):
                left_out = f"Left out {counted(len(failed), 'design')} that the model could not rate."
                notes = [*table.notes, left_out] if len(failed) else list(table.notes)
        return cls(
            name=table.name,
            inputs=chosen.inputs,
            targets=chosen.targets,
            group=group,
            inputs_guessed=not inputs,
            frame=chosen.frame,
            whole_rows=table.frame.iloc[chosen.positions].reset_index(drop=True),
            row_numbers=table.row_numbers[chosen.positions],
            units={**(origin.units if origin else {}), **table.units},
            notes=notes,
            origin=origin,
            failed=failed,
        )

    @property
    def digest(self) -> str:
        """A short hash of `frame`."""
        return dataset_digest(self.frame)

    @property
    def may_leak(self) -> bool:
        """Whether an input could be a result. Inputs that a model was called with cannot."""
        return self.origin is None or not set(self.inputs) <= set(self.origin.inputs)

    def sample(self, rows: int, *, seed: int) -> "Dataset":
        """So many rows, drawn at random; all of them if there are no more."""
        if rows >= len(self.frame):
            return self
        drawn = np.sort(np.random.default_rng(seed).permutation(len(self.frame))[:rows])
        share = rows / len(self.frame)
        return replace(
            self,
            frame=self.frame.iloc[drawn].reset_index(drop=True),
            whole_rows=self.whole_rows.iloc[drawn].reset_index(drop=True),
            row_numbers=self.row_numbers[drawn],
            notes=[*self.notes, f"Drew {rows:,} of the {len(self.frame):,} complete rows at random."],
            failed=None if self.failed is None else self.failed.sample(frac=share, random_state=seed),
        )


def dataset_digest(frame: pd.DataFrame) -> str:
    """A short hash of a table's column names and values."""
    digest = hashlib.sha256(repr(list(frame.columns)).encode())
    digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    return digest.hexdigest()[:16]
