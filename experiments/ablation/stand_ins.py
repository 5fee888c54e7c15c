"""Inputs that can be worked out from others. Each looks redundant alone, even if the targets need one of them."""

from collections.abc import Sequence

import pandas as pd

from hxlab.surrogates.relations import explain, find_relations
from hxlab.surrogates.transforms.encoding import is_numeric

# An input can stand in for another if it explains 95 % of its variance.
_TIGHTNESS = 0.05**0.5
_MOST_SOURCES = 3


def find_stand_ins(inputs: pd.DataFrame) -> list[tuple[str, ...]]:
    """Sets in which one input follows from the others. No target is looked at, so the later tests stay valid."""
    varying = [name for name in inputs if inputs[name].nunique() > 1]
    words = [name for name in varying if not is_numeric(inputs[name])]
    found = [{relation.column, *relation.inputs} for relation in find_relations(inputs[words])] if words else []
    for name in (name for name in varying if name not in words):
        explained = explain(inputs, name, [other for other in varying if other != name], tightness=_TIGHTNESS)
        found += [{name, *explained.sources}] if explained and len(explained.sources) <= _MOST_SOURCES else []
    sets = _chain([members for members in found if len(members) == 2]) + [m for m in found if len(m) > 2]
    largest = [members for members in sets if not any(members < other for other in sets)]
    return list(dict.fromkeys(tuple(name for name in inputs if name in members) for members in largest))


def _chain(pairs: Sequence[set[str]]) -> list[set[str]]:
    """Join pairs that share a member: with three copies of one input, leaving out two proves nothing."""
    joined: list[set[str]] = []
    for pair in pairs:
        linked = [members for members in joined if members & pair]
        joined = [members for members in joined if not members & pair] + [pair.union(*linked)]
    return joined
