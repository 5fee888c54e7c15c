"""What a surrogate makes of its inputs before it learns: derived columns, logarithms and the known ranges."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.arrays import Indices
from hxlab.core.formulas import Formula, names_in
from hxlab.core.variables import extremes
from hxlab.datasets.origin import Origin
from hxlab.surrogates.domain import Domain
from hxlab.surrogates.transforms.encoding import is_numeric, log_reaches, shift_for_log

# A sample stops just short of the ends of the ranges that were declared. Within this share, the ends count as known.
_SHORTFALL = 0.03


def usable_steps(origin: Origin | None, inputs: Sequence[str]) -> dict[str, Formula]:
    steps = {} if origin is None else origin.steps
    return {f"{name} (derived)": formula for name, formula in steps.items() if names_in(formula) <= set(inputs)}


def _declared_ranges(origin: Origin | None, names: Any) -> dict[str, tuple[float, float]]:
    variables = [item for item in origin.variables if item.name not in origin.words] if origin else []
    ends = {item.name: np.array(extremes(item), dtype=float) for item in variables if item.name in names}
    return {name: (float(own.min()), float(own.max())) for name, own in ends.items()}


def unlogged_inputs(
    rows: pd.DataFrame, inputs: list[str], steps: Mapping[str, Formula], origin: Origin | None
) -> list[str]:
    """The inputs whose declared range comes too near to zero for a logarithm, and the steps that follow from them."""
    ranges = _declared_ranges(origin, inputs).items()
    near = [name for name, (least, _) in ranges if not log_reaches(least, rows[name].min(), rows[name].max())]
    return near + [name for name, formula in steps.items() if names_in(formula) & set(near)]


def fit_domain(frame: pd.DataFrame, inputs: list[str], runs: Indices | None, origin: Origin | None) -> Domain:
    domain = Domain.fit(frame, inputs, runs, unlogged=unlogged_inputs(frame, inputs, {}, origin))
    ranges = dict(domain.ranges)
    for name, (least, most) in _declared_ranges(origin, ranges).items():
        (low, high), reach = ranges[name], _SHORTFALL * (most - least)
        ranges[name] = (least if low - reach <= least < low else low, most if high < most <= high + reach else high)
    return replace(domain, ranges=ranges)


def shifted_inputs(frame: pd.DataFrame, inputs: Sequence[str]) -> dict[str, Formula]:
    """A positive copy of each long-tailed input that has no logarithm itself."""
    numbers = (name for name in inputs if is_numeric(frame[name]) and f"{name} (shifted)" not in frame)
    shifts = {name: shift_for_log(frame[name].to_numpy(float)) for name in numbers}
    return {f"{name} (shifted)": ["+", name, shift] for name, shift in shifts.items() if shift is not None}
