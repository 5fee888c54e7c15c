"""Leaks: inputs from which a target follows almost exactly, so that a small error proves little."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from hxlab.datasets.tables.names import quoted
from hxlab.surrogates.relations import Explanation, explain
from hxlab.surrogates.transforms.encoding import is_numeric

_LEAST_VALUES = 8
_MOST_ROWS = 400
_MOST_SOURCES = 4
_MOST_BALANCED_COLUMNS = 25
# The share of the target's standard deviation that may be left unexplained. A definition may have been rounded.
_EXACT, _ROUNDED = 1e-3, 1e-2


@dataclass(frozen=True)
class Leak:
    """`target` follows by `relation` from `inputs`, together with any `others` that are no inputs."""

    target: str
    inputs: tuple[str, ...]
    relation: str
    others: tuple[str, ...] = ()

    @property
    def finding(self) -> str:
        return f'"{self.target}" is tied almost exactly to {quoted(self.inputs)} ({self.relation})'

    @property
    def message(self) -> str:
        which = "that input is" if len(self.inputs) == 1 else "any of those inputs is"
        return (
            f"Possible leak: {self.finding}. "
            f"If {which} a result, not known before a run, leave it out: it makes the errors look too small."
        )


def find_leaks(
    frame: pd.DataFrame, inputs: Sequence[str], targets: Sequence[str], *, guessed: bool = False
) -> list[Leak]:
    """For each target, the simplest exact relation with a few of the inputs.

    A formula of all the inputs is the law itself, unless it reads like a definition and the inputs were `guessed`.
    """
    rows = frame.dropna(subset=[*inputs, *targets]).drop_duplicates(subset=[*inputs, *targets])
    rows = rows.sample(_MOST_ROWS, random_state=0) if len(rows) > _MOST_ROWS else rows
    numbers = [name for name in rows if is_numeric(rows[name]) and rows[name].abs().lt(1e150).all()]
    usable = [name for name in inputs if rows[name].nunique() > 1 and (name in numbers or not is_numeric(rows[name]))]
    leaks = []
    for target in (name for name in targets if name in numbers and rows[name].nunique() >= _LEAST_VALUES):
        for found in filter(None, _explanations(rows, target, usable, numbers)):
            among = tuple(name for name in found.sources if name in inputs)
            is_exact = found.error <= (_ROUNDED if found.is_definition else _EXACT)
            is_law = set(found.sources) == set(usable) and not (guessed and found.is_definition)
            if among and is_exact and not is_law and len(found.sources) <= _MOST_SOURCES:
                others = tuple(name for name in found.sources if name not in inputs)
                leaks.append(Leak(target, among, found.text, others))
                break
    return leaks


def _explanations(
    rows: pd.DataFrame, target: str, inputs: list[str], numbers: list[str]
) -> Iterator[Explanation | None]:
    yield explain(rows, target, inputs, tightness=_ROUNDED)
    # A heat balance is a product with a difference in it, and the target may stand on either side.
    columns = [target, *(name for name in inputs if name in numbers)][:_MOST_BALANCED_COLUMNS]
    for pair in combinations(columns, 2):
        high, low = sorted(pair, key=lambda name: -rows[name].mean())
        name, difference = f"{high} - {low}", rows[high] - rows[low]
        if difference.min() > 0 and min(rows[high].std(), rows[low].std()) > 0.1 * difference.std() > 0:
            rest = [other for other in columns if other not in pair]
            found = explain(rows.assign(**{name: difference}), name, rest, tightness=_ROUNDED, forms=["power"])
            if found and found.is_definition and target in (*pair, *found.sources):
                yield replace(found, sources=tuple(item for item in (*pair, *found.sources) if item != target))
    if not np.isin(numbers, [target, *inputs]).all():
        yield explain(rows, target, [name for name in numbers if name != target], tightness=_ROUNDED, forms=["linear"])
