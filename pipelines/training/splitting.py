"""Choosing a table's test rows, and saying how they were chosen."""

from dataclasses import dataclass
from numbers import Integral

from hxlab.core.checks import check_number
from hxlab.core.errors import InputError
from hxlab.core.wording import option
from hxlab.datasets.dataset import Dataset
from hxlab.datasets.splits import Split, count_blocks, k_fold, random_split, row_blocks
from hxlab.datasets.tables.names import counted, quoted
from hxlab.surrogates.surrogate import LEAST_ROWS
from hxlab.surrogates.transforms.encoding import labels

_LEAST_DISTINCT_ROWS = 8
_LEAST_GROUPS = 3
TEST_FRACTION = 0.15


@dataclass(frozen=True)
class SplitPlan:
    """One split, or one for each fold, and a sentence or two about them."""

    splits: list[Split]
    description: str


def check_enough_rows(source: str, rows: int, noun: str = "row") -> None:
    if rows < _LEAST_DISTINCT_ROWS:
        raise InputError(
            f"{source}: is too small to train on: it has {counted(rows, noun)}, and at least {_LEAST_DISTINCT_ROWS} "
            "with different inputs are needed so that some can be held out. Add more runs."
        )


def check_split(test_fraction: float, folds: int | None) -> None:
    if folds is None:
        check_number("test_fraction", test_fraction, above=0, below=1)
    else:
        check_number("folds", folds, kind=Integral, least=2)


def plan_splits(dataset: Dataset, *, test_fraction: float, folds: int | None, seed: int) -> SplitPlan:
    """A random, grouped or k-fold plan, in which replicates are never parted."""
    source, frame, group = dataset.name, dataset.frame, dataset.group
    settings = row_blocks(frame, dataset.inputs)
    check_enough_rows(source, count_blocks(settings), "distinct complete row")
    blocks = (
        settings if group is None else row_blocks(frame, dataset.inputs, groups=frame[group], targets=dataset.targets)
    )
    if group is not None and count_blocks(blocks) < _LEAST_GROUPS:
        raise InputError(
            f'{source}: "{group}" makes {counted(count_blocks(blocks), "separate group")}, but {_LEAST_GROUPS} are '
            f"needed: one each to train, validate and test. Group by another column, or leave out {option('group')}."
        )
    check_split(test_fraction, folds)
    splits = [random_split(blocks, test_fraction, seed=seed)] if folds is None else k_fold(blocks, folds, seed=seed)
    if any(count_blocks(settings[kept]) < LEAST_ROWS or count_blocks(blocks[kept]) < 2 for kept, _ in splits):
        remedy = f"Lower {option('test-fraction')}" if folds is None else f"Use more {option('folds')}"
        raise InputError(f"{source}: too few rows or groups would be left to train on. {remedy}, or add more runs.")
    description = _describe(dataset, splits, group)
    if group is None and count_blocks(settings) < len(frame):
        description += (
            f" The {len(frame):,} rows repeat {count_blocks(settings):,} sets of inputs; repeats were kept together."
        )
    return SplitPlan(splits, description)


def _describe(dataset: Dataset, splits: list[Split], group: str | None) -> str:
    if len(splits) > 1:
        folds = f"{len(splits)} folds" + (f' of whole "{group}" groups' if group else "")
        return f"Each row was tested by a model that did not see it, in {folds}. The saved model learned from all rows."
    kept, held = splits[0]
    how = f"{counted(len(held), 'row')} drawn at random"
    if group:
        values = quoted(sorted(set(labels(dataset.frame[group].iloc[held]))), joiner="or")
        how = f'the {counted(len(held), "row")} whose "{group}" is {values}'
    every_row = f"The saved model then learned from all {len(dataset.frame):,} rows."
    return f"Trained on {len(kept):,} rows and tested on {how}. {every_row}"
