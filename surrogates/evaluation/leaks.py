"""Leaks: inputs from which a target follows almost exactly, so that a small error proves little."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.datasets.tables.names import quoted
from hxlab.surrogates.transforms.encoding import is_numeric, labels

_LEAST_VALUES = 8
_MOST_ROWS = 5000
_MOST_TERMS = 3
_MOST_SUBSETS = 20_000
# The share of the target's standard deviation that may be left unexplained. Several columns fit by chance sooner.
_ONE_COLUMN = 1e-3
_SEVERAL_COLUMNS = 1e-4


@dataclass(frozen=True)
class Leak:
    """`target` follows from `inputs`, perhaps with other columns, by `relation`."""

    target: str
    inputs: tuple[str, ...]
    relation: str

    @property
    def message(self) -> str:
        which = "that input is" if len(self.inputs) == 1 else "any of those inputs is"
        return (
            f'Possible leak: "{self.target}" is tied almost exactly to {quoted(self.inputs)} ({self.relation}). '
            f"If {which} a result, not known before a run, leave it out: it makes the errors look too small."
        )


def find_leaks(frame: pd.DataFrame, inputs: Sequence[str], targets: Sequence[str]) -> list[Leak]:
    """For each target, the simplest exact relations with the inputs.

    These are sums and power laws of up to three columns, a smooth curve of one input, and a power law of one
    input within each category. Sums may draw on the frame's other numeric columns too.
    """
    rows = frame.dropna(subset=[*inputs, *targets]).drop_duplicates(subset=[*inputs, *targets])
    rows = rows.sample(_MOST_ROWS, random_state=0) if len(rows) > _MOST_ROWS else rows
    columns = {name: rows[name].to_numpy(float, na_value=np.nan) for name in rows if is_numeric(rows[name])}
    columns = {name: values for name, values in columns.items() if _is_rich(values)}
    logs = {name: np.log(values) for name, values in columns.items() if values.min() > 0}
    numbers = [name for name in inputs if name in columns]
    categories = {name: labels(rows[name]) for name in inputs if not is_numeric(rows[name])}
    leaks: list[Leak] = []
    for target in (target for target in targets if target in columns):
        sums = {name: values for name, values in columns.items() if name != target}
        powers = {name: logs[name] for name in numbers if name in logs and target in logs}
        found: list[Leak] = []
        for size in range(1, _MOST_TERMS + 1):
            found = [*_exact_fits(target, columns[target], sums, inputs, size, power=False)]
            found += _exact_fits(target, logs[target], powers, inputs, size, power=True) if powers else []
            if size == 1 and not found and len(inputs) > 1:
                found = [*_curves(target, columns[target], {name: columns[name] for name in numbers})]
                found = found or ([*_category_laws(target, logs[target], powers, categories, inputs)] if powers else [])
            if found:
                break
        leaks += list({leak.inputs: leak for leak in reversed(found)}.values())[::-1][:3]
    return leaks


def _is_rich(values: Array) -> bool:
    return bool(
        np.isfinite(values).all()
        and np.abs(values).max(initial=0) < 1e150
        and len(np.unique(values)) >= _LEAST_VALUES
        and values.std() > 0
    )


def _unexplained(design: Array, values: Array) -> float:
    return float(np.std(values - design @ np.linalg.lstsq(design, values)[0]))


def _standard(values: Array) -> Array:
    return (values - values.mean(axis=0)) / values.std(axis=0)


def _exact_fits(
    target: str, values: Array, columns: dict[str, Array], inputs: Sequence[str], size: int, *, power: bool
) -> Iterator[Leak]:
    """Linear fits on every subset of `size` columns that holds an input, the closest first."""
    names = list(columns) if comb(len(columns), size) <= _MOST_SUBSETS else [name for name in columns if name in inputs]
    if not 0 < comb(len(names), size) <= _MOST_SUBSETS:
        return
    table = np.column_stack([columns[name] for name in names])
    standard, subsets = _standard(table), np.array(list(combinations(range(len(names)), size)))
    correlations = (standard.T @ standard / len(values))[subsets[:, :, None], subsets[:, None, :]]
    correlations += 1e-13 * np.eye(size)
    with_target = (standard.T @ _standard(values) / len(values))[subsets]
    weights = np.linalg.solve(correlations, with_target[..., None])[..., 0]
    left = 1 - (weights * with_target).sum(axis=1)
    limit = _ONE_COLUMN if size == 1 else _SEVERAL_COLUMNS
    for index in np.argsort(left)[: np.count_nonzero(left < limit**2)]:
        used = [names[column] for column in subsets[index]]
        among = tuple(name for name in used if name in inputs)
        # A formula of all the inputs and nothing else is the law itself, not a way around it.
        is_law = size > 1 and set(used) == set(inputs)
        # What the fit would lose without each column: a bystander must not be blamed for the others' relation.
        needed = weights[index] ** 2 / np.diag(np.linalg.inv(correlations[index]))
        if among and not is_law and needed.min() > (30 * limit) ** 2:
            chosen = table[:, subsets[index]]
            slopes = weights[index] * values.std() / chosen.std(axis=0)
            offset = values.mean() - slopes @ chosen.mean(axis=0)
            formula = _power_law(offset, slopes, used) if power else _sum(offset / values.std(), offset, slopes, used)
            yield Leak(target, among, f"{target} = {formula}")


def _power_law(offset: float, exponents: Array, names: Sequence[str]) -> str:
    factors = [f"{name}^{exponent:.4g}".removesuffix("^1") for name, exponent in zip(names, exponents, strict=True)]
    return " × ".join([f"{np.exp(offset):.6g}", *factors])


def _sum(relative_offset: float, offset: float, slopes: Array, names: Sequence[str]) -> str:
    terms = [f"{slope:+.6g} × {name}" for name, slope in zip(names, slopes, strict=True)]
    terms += [f"{offset:+.6g}"] if abs(relative_offset) > _ONE_COLUMN else []
    return " ".join([terms[0].removeprefix("+"), *(f"{term[0]} {term[1:]}" for term in terms[1:])])


def _curves(target: str, values: Array, columns: dict[str, Array]) -> Iterator[Leak]:
    for name, column in columns.items():
        if len(np.unique(column)) >= 3 * _LEAST_VALUES:
            polynomials = np.vander(_standard(column), 6)
            if _unexplained(polynomials, values) < _SEVERAL_COLUMNS * values.std():
                yield Leak(target, (name,), "one is a smooth function of the other")


def _category_laws(
    target: str, values: Array, columns: dict[str, Array], categories: dict[str, Array], inputs: Sequence[str]
) -> Iterator[Leak]:
    for category, words in categories.items():
        indicators = pd.get_dummies(words).to_numpy(float)
        within = _unexplained(indicators, values)
        if len(inputs) > 2 and len(values) >= 2 * indicators.shape[1] + _LEAST_VALUES and within > 1e-9:
            for name, column in columns.items():
                if _unexplained(np.column_stack([indicators, column]), values) < _SEVERAL_COLUMNS * within:
                    yield Leak(target, (name,), f'by a power law with one factor for each "{category}"')
