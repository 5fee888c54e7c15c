"""What a surrogate requires of a table, and what it remarks on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.errors import InputError
from hxlab.core.wording import suggest
from hxlab.datasets.splits import count_blocks, row_blocks
from hxlab.datasets.tables.names import counted, list_rows, quoted
from hxlab.surrogates.inputs import LARGEST_VALUE
from hxlab.surrogates.transforms.encoding import is_numeric

LEAST_ROWS = 4
_LEAST_CALIBRATION_ROWS = 20


def column_names(names: Sequence[str]) -> list[str]:
    listed = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not listed or not all(isinstance(name, str) for name in listed):
        raise InputError(f"Inputs and targets must each be one or more column names, as text, not {listed!r}.")
    return listed


def require_frame(frame: Any, names: Sequence[str]) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A pandas DataFrame with the columns {quoted(names)} is needed, not {type(frame).__name__}.")


def require_columns(frame: Any, names: Sequence[str]) -> None:
    require_frame(frame, names)
    for name in names:
        if name not in frame.columns:
            raise InputError(f'The table has no column "{name}". {suggest(name, frame.columns)}')
        if frame[name].ndim > 1:
            raise InputError(f'The table has more than one column "{name}". Rename or drop the others.')


def missing_values(column: pd.Series) -> Any:
    return ~np.isfinite(column.to_numpy(float, na_value=np.nan)) if is_numeric(column) else column.isna().to_numpy()


def check_training_rows(frame: pd.DataFrame, inputs: list[str], targets: list[str]) -> None:
    require_columns(frame, [*inputs, *targets])
    if both := [name for name in inputs if name in targets]:
        raise InputError(f"{quoted(both)} cannot be both an input and a target.")
    for name in [*inputs, *targets]:
        if name in targets and not is_numeric(frame[name]):
            raise InputError(f'The target "{name}" must be numeric. Convert it, or choose another column.')
        if (gaps := np.flatnonzero(missing_values(frame[name]))).size:
            raise InputError(f'Column "{name}" has no finite value in {list_rows(gaps + 1)}. Drop or fill those rows.')
        if is_numeric(frame[name]) and (frame[name].abs() > LARGEST_VALUE).any():
            raise InputError(f'Column "{name}" holds values beyond {LARGEST_VALUE:g}. Drop those rows, or rescale it.')
    if (distinct := count_blocks(row_blocks(frame, inputs))) < LEAST_ROWS:
        raise InputError(
            f"The table is too small: it has {counted(distinct, 'distinct row')}, and {LEAST_ROWS} are needed."
        )


def training_notes(frame: pd.DataFrame, inputs: list[str], targets: list[str]) -> list[str]:
    notes = []
    for name in (name for name in [*inputs, *targets] if frame[name].nunique() == 1):
        effect = "it has no effect on the predictions" if name in inputs else "it is predicted as that value"
        notes.append(f'The {"input" if name in inputs else "target"} "{name}" is constant, so {effect}.')
    if (distinct := count_blocks(row_blocks(frame, inputs))) < _LEAST_CALIBRATION_ROWS:
        notes.append(f"With only {distinct} distinct rows to learn from, the errors and intervals are rough.")
    return notes
