"""A table with a surrogate's predictions beside it."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from hxlab.core.checks import check_replaceable
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.datasets.tables.names import counted, distinct, list_rows, quoted
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.selection import require_numbers
from hxlab.datasets.tables.table import Table
from hxlab.datasets.tables.writer import check_table_path, write_table
from hxlab.pipelines.tracking.addresses import open_surrogate
from hxlab.surrogates.evaluation.metrics import score_intervals
from hxlab.surrogates.surrogate import Surrogate

_logger = logging.getLogger("hxlab")


def predict(
    model: PathLike | Surrogate,
    table: PathLike | pd.DataFrame,
    *,
    out: PathLike | None = None,
    force: bool = False,
    read_options: ReadOptions | None = None,
) -> pd.DataFrame:
    """Add a surrogate's predictions and 90 % intervals to a table.

    Inputs are found by name, and values are never converted between units.

    Parameters
    ----------
    model : path, str or Surrogate
        A trained surrogate, its folder, the folder of the job that made it, or an MLflow address such as
        "runs:/RUN_ID/model" or "models:/NAME/VERSION".
    table : path or DataFrame
        The rows to predict, with a column for each of the model's inputs.
    out : path, optional
        A CSV or Parquet file to write the result to. By default nothing is written.
    force : bool, default False
        Replace the file if it exists.
    read_options : ReadOptions, optional
        How to read the table, where hxlab should not work it out from the file.

    Returns
    -------
    DataFrame
        The table with every row in place, and the columns of `Surrogate.predict` added. If the table has a target's
        actual values, the errors against them are in `attrs["errors"]`.

    Examples
    --------
    This continues the example of `train`.

    >>> from hxlab.pipelines import predict
    >>> predicted = predict("runs/rig", pd.DataFrame({"flow": [2.0, 9.0]}))
    >>> round(predicted["predicted_duty"][0]), predicted["outside_data"].tolist()
    (91, [False, True])
    """
    if out is not None:
        check_replaceable(check_table_path(out), force=force, reads=[table])
    surrogate = open_surrogate(model)
    source = _read(table, surrogate, read_options or ReadOptions())
    for note in source.notes:
        _logger.info("%s", note)
    given = pd.DataFrame({name: _input_column(source, name, surrogate) for name in surrogate.inputs_})
    predicted = surrogate.predict(given)
    _report_flags(source, given, predicted, surrogate)
    result = pd.concat([_make_room(source.with_stray_words(), predicted), predicted], axis=1)
    if out is not None:
        write_table(result, out)
    if isinstance(table, pd.DataFrame) and len(table) == len(result):
        result.index = table.index
    result.attrs["errors"] = _errors(source, predicted, surrogate)
    return result


def _read(table: PathLike | pd.DataFrame, surrogate: Surrogate, options: ReadOptions) -> Table:
    source = read_table(table, options)
    if lacking := [name for name in surrogate.inputs_ if not source.has(name)]:
        raise InputError(
            f"{source.name}: lacks {quoted(lacking)}, which the model needs. Its columns are "
            f"{quoted(source.frame.columns)}. Add or rename columns, with values in the units that were trained on."
        )
    # Categories such as "007" must keep their spelling, even if this table has no words among them.
    columns = [source.resolve(name) for name in surrogate.stored.domain.encoding.categories]
    if numeric := [column for column in columns if source.types[column] == "number"]:
        return read_table(table, replace(options, as_text=(*options.as_text, *numeric)))
    return source


def _input_column(source: Table, name: str, surrogate: Surrogate) -> pd.Series:
    column = source.resolve(name)
    if name in surrogate.stored.domain.ranges and source.types[column] != "empty":
        require_numbers(source, column)
    if words := source.stray_words.get(column):
        rows, found = list_rows(source.row_numbers[sorted(words)]), quoted(sorted(set(words.values())))
        _logger.warning('"%s" holds %s where a number is needed, in %s.', column, found, rows)
    trained, here = surrogate.stored.units.get(name), source.units.get(column)
    if trained and here and trained != here:
        _logger.warning('"%s" is in %s here, but was trained in %s. Values are never converted.', column, here, trained)
    return source.frame[column]


def _report_flags(source: Table, given: pd.DataFrame, predicted: pd.DataFrame, surrogate: Surrogate) -> None:
    blank = predicted.iloc[:, 0].isna().to_numpy()
    outside = predicted["outside_data"].to_numpy() & ~blank
    if blank.any():
        _logger.warning("No prediction where an input is missing: %s.", list_rows(source.row_numbers[blank]))
    for name, shares in surrogate.stored.domain.encoding.categories.items():
        if unseen := sorted(set(given[name].dropna()) - set(shares)):
            _logger.warning(
                '"%s" was never %s in training; it was %s.',
                name,
                quoted(unseen, joiner="or"),
                quoted(shares, joiner="or"),
            )
    if outside.any():
        count = f"{outside.sum():,} of {counted(len(outside), 'row')}"
        _logger.warning(
            "Outside the training data, so not to be trusted: %s (%s). See outside_reason.",
            count,
            list_rows(source.row_numbers[outside]),
        )


def _make_room(frame: pd.DataFrame, predicted: pd.DataFrame) -> pd.DataFrame:
    """Rename the table's columns that the new ones would hide, such as the predictions of an earlier model."""
    names = distinct([*predicted.columns, *frame.columns])[predicted.shape[1] :]
    for old, new in zip(frame.columns, names, strict=True):
        if old != new:
            _logger.info('The table\'s own column "%s" is kept as "%s".', old, new)
    return frame.set_axis(names, axis=1)


def _errors(source: Table, predicted: pd.DataFrame, surrogate: Surrogate) -> dict[str, dict[str, float]]:
    errors = {}
    for target in (target for target in surrogate.targets_ if source.types.get(target) == "number"):
        known = np.isfinite(source.frame[target]) & predicted[f"predicted_{target}"].notna()
        if known.any():
            errors[target] = score_intervals(source.frame.loc[known, target], predicted[known], target)
    return errors
