"""The settings that every variant of a study shares, and the splits that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import pandas as pd

from hxlab.core.arrays import Indices
from hxlab.core.checks import check_number
from hxlab.core.errors import InputError
from hxlab.datasets.shapes import find_runs
from hxlab.datasets.splits import Split, count_blocks, k_fold, row_blocks
from hxlab.pipelines.data.source import DataSource
from hxlab.surrogates.network import check_size
from hxlab.surrogates.settings import layer_sizes

_LEAST_ROWS = 12
_LEAST_GROUPS = 3


def runs_of(source: DataSource) -> Indices | None:
    """The runs of near repeats in a table that has no groups of its own."""
    return None if source.case or source.group else find_runs(source.known, source.inputs, source.targets)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`repeats` shuffles of `folds`-fold cross-validation, and the network trained in each fold."""

    hidden: int | Sequence[int] | None
    max_epochs: int | None
    folds: int
    repeats: int
    confidence: float
    seed: int

    def __post_init__(self) -> None:
        check_number("folds", self.folds, kind=Integral, least=2, below=101)
        check_number("repeats", self.repeats, kind=Integral, least=1, below=101)
        check_number("confidence", self.confidence, least=0.5, below=1)
        check_number("seed", self.seed, kind=Integral, least=0)
        if self.max_epochs is not None:
            check_number("max_epochs", self.max_epochs, kind=Integral, least=1)
        if self.hidden is not None:
            object.__setattr__(self, "hidden", layer_sizes(self.hidden))

    def check(self, source: DataSource, *, extra_inputs: int = 0) -> None:
        """Refuse too few rows or too large a network, before anything is written."""
        self.splits(source, source.known)
        width = sum(source.known[name].nunique() if source.is_category(name) else 1 for name in source.inputs)
        check_size((width + extra_inputs, *self.layers(len(source.known)), len(source.targets)))

    def layers(self, rows: int) -> tuple[int, ...]:
        """The hidden widths. Few rows get few units, which keeps the scatter between splits small."""
        return layer_sizes(self.hidden or min(max(round(0.65 * rows**0.5), 4), 15))

    def splits(self, source: DataSource, frame: pd.DataFrame) -> tuple[list[Split], int]:
        """Every split, and the number of folds, which the number of groups may have cut."""
        inputs, targets = ([name for name in names if name in frame] for names in (source.inputs, source.targets))
        groups = frame[source.group] if source.group else None
        blocks = row_blocks(frame, inputs or list(frame), groups=groups, targets=targets)
        blocks = blocks if (runs := runs_of(source)) is None else runs
        count = count_blocks(blocks)
        if len(frame) < _LEAST_ROWS or count < _LEAST_GROUPS:
            raise InputError(
                f"{source.name}: has {len(frame)} complete rows in {count} distinct settings or groups, but a study "
                f"needs at least {_LEAST_ROWS} rows in {_LEAST_GROUPS}. Add rows."
            )
        folds = min(self.folds, count)
        # With one block a fold, another shuffle gives the same splits, which would only feign more evidence.
        repeats = 1 if folds == count else self.repeats
        return [split for repeat in range(repeats) for split in k_fold(blocks, folds, seed=[self.seed, repeat])], folds
