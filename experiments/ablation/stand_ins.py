"""Inputs that can be worked out from others. Each looks redundant alone, even if the targets need one of them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array

_EXPLAINED = 0.95
_WORTH_ADDING = 0.05
_MOST_SOURCES = 3
_MOST_ROWS = 1000


def find_stand_ins(inputs: pd.DataFrame) -> list[tuple[str, ...]]:
    """Sets in which one input follows from the others. No target is looked at, so the later tests stay valid."""
    sample = inputs.sample(min(len(inputs), _MOST_ROWS), random_state=0)
    forms = {name: _forms(sample[name]) for name in sample if sample[name].nunique() > 1}
    terms = {name: _terms(sample[name], own) for name, own in forms.items()}
    found = [{name, *sources} for name in forms if (sources := _sources(name, forms[name], terms))]
    sets = _chain([members for members in found if len(members) == 2]) + [m for m in found if len(m) > 2]
    largest = [members for members in sets if not any(members < other for other in sets)]
    return list(dict.fromkeys(tuple(name for name in inputs if name in members) for members in largest))


def _forms(column: pd.Series) -> list[Array]:
    """A column as indicators, or standardised; a positive one also as its log, which turns products into sums."""
    if not pd.api.types.is_numeric_dtype(column):
        return [pd.get_dummies(column).to_numpy(dtype=float)]
    values = column.to_numpy(dtype=float)[:, None]
    forms = [values / np.abs(values).max(), *([np.log(values)] if values.min() > 0 else [])]
    return [(form - form.mean()) / (form.std() or 1.0) for form in forms]


def _terms(column: pd.Series, forms: Sequence[Array]) -> Array:
    if not pd.api.types.is_numeric_dtype(column):
        return forms[0]
    return np.hstack([*forms, forms[0] ** 2, forms[0] ** 3])


def _sources(name: str, forms: Sequence[Array], terms: Mapping[str, Array]) -> list[str]:
    """The few other inputs that explain this one, chosen greedily; none if they do not."""
    chosen: list[str] = []
    reached = 0.0
    while len(chosen) < min(_MOST_SOURCES, len(terms) - 1):
        others = [other for other in terms if other != name and other not in chosen]
        shares = [_explained(forms, [terms[source] for source in (*chosen, other)]) for other in others]
        if max(shares) >= _EXPLAINED:
            return [*chosen, others[int(np.argmax(shares))]]
        if max(shares) < reached + _WORTH_ADDING:
            break
        chosen.append(others[int(np.argmax(shares))])
        reached = max(shares)
    return []


def _explained(forms: Sequence[Array], terms: Sequence[Array]) -> float:
    """The best share of variance explained on rows left out one at a time, so that few rows fake no relation."""
    basis, strengths, _ = np.linalg.svd(np.hstack([np.ones((len(terms[0]), 1)), *terms]), full_matrices=False)
    basis = basis[:, strengths > 1e-9 * strengths[0]]
    freedom = 1 - (basis**2).sum(axis=1, keepdims=True)
    if freedom.mean() < 0.5:
        return 0.0
    shares = [0.0]
    for form in forms:
        centred = form - form.mean(axis=0)
        # A row that the fit passes through, such as the only one of its category, says nothing either way.
        residuals = np.where(freedom > 1e-9, (form - basis @ (basis.T @ form)) / np.maximum(freedom, 1e-9), centred)
        if (total := (centred**2).sum()) > 0:
            shares.append(1 - (residuals**2).sum() / total)
    return float(max(shares))


def _chain(pairs: Sequence[set[str]]) -> list[set[str]]:
    """Join pairs that share a member: with three copies of one input, leaving out two proves nothing."""
    joined: list[set[str]] = []
    for pair in pairs:
        linked = [members for members in joined if members & pair]
        joined = [members for members in joined if not members & pair] + [pair.union(*linked)]
    return joined
