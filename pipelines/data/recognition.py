"""Telling inputs from outputs in a table that hxlab wrote, but that has no description."""

from collections.abc import Sequence

from hxlab.core.batch import FAILED, OK
from hxlab.core.columns import BOOKKEEPING
from hxlab.datasets.origin import USUAL_TARGETS
from hxlab.datasets.tables.table import Table
from hxlab.physics.registry import KINDS, exchanger_class
from hxlab.surrogates.evaluation.baselines import explained_share

_LEAST_OUTPUTS = 5
_RESULT_SHARE = 0.8


def recognise_inputs(table: Table, targets: Sequence[str]) -> list[str] | None:
    """The inputs of a table that hxlab seems to have written; None for any other table."""
    columns = [name for name in table.frame if name not in BOOKKEEPING]
    recorded = {"status", "reason"} <= set(table.frame) and table.frame["status"].isin([OK, FAILED]).all()
    if recorded or len(set(USUAL_TARGETS) & set(columns)) > 1:
        for model in map(exchanger_class, KINDS):
            inputs = [name for name in columns if name in {item.name for item in model.inputs}]
            outputs = {item.name for item in model.outputs} & set(columns)
            # Kinds share many names, so the right one is that which explains every column up to its last output.
            known = columns[: max(map(columns.index, outputs), default=-1) + 1]
            if inputs and len(outputs) >= _LEAST_OUTPUTS and set(known) <= {*inputs, *outputs}:
                return [name for name in inputs if name not in targets]
    return _leading_inputs(table, columns, targets) if recorded else None


def _leading_inputs(table: Table, columns: Sequence[str], targets: Sequence[str]) -> list[str]:
    """A simulator's inputs come first. They end at a target, a gap, or a column that follows from those before it."""
    inputs: list[str] = []
    for name in columns:
        if name in targets or table.frame[name].isna().any():
            break
        if inputs and table.types[name] == "number" and explained_share(table.frame, inputs, name) > _RESULT_SHARE:
            break
        inputs.append(name)
    return inputs
