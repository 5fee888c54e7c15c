"""Limits on sums and other formulas of inputs, which a design is made to keep before any call is spent on it."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.formulas import WRITTEN_OPERATIONS, Formula, evaluate, names_in, read_formula, substitute

# A sum counts as kept within this share of its terms' size, which covers rounding and nothing more.
_ROUNDING = 1e-9
_MOST_PASSES = 60
_WALK_STEPS_PER_INPUT = 12
_SLOPE_STEP = 1e-6
# If fewer random designs than this share keep a formula's limit, too many would have to be drawn and dropped.
_SCARCE = 0.02


class Movable(Protocol):
    """What keeping a tie needs of a search variable."""

    @property
    def span(self) -> tuple[float, float]: ...

    @property
    def count(self) -> float: ...

    def nearest(self, values: Array) -> Any: ...


def read_sum(text: str, names: Iterable[str]) -> dict[str, float] | None:
    """The weight of each name in a sum such as "a + 2*b - c"; None if the text is no sum of these names."""
    known = sorted(names, key=len, reverse=True)
    if not known or text in known:
        return None
    number, name = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", "|".join(map(re.escape, known))
    term = re.compile(rf"\s*([-+]?)\s*(?:({number})\s*\*?\s*)??({name})\s*(?=[-+]|$)")
    weights: dict[str, float] = {}
    position = 0
    while position < len(text):
        if not (found := term.match(text, position)):
            return None
        weights[found[3]] = weights.get(found[3], 0.0) + float(found[1] + (found[2] or "1"))
        position = found.end()
    return weights or None


class Tie(ABC):
    """`low` <= a formula of inputs <= `high`, in SI. `name` is the formula as it was written."""

    name: str
    low: float
    high: float

    @property
    @abstractmethod
    def inputs(self) -> list[str]:
        """The inputs that it reads."""

    @abstractmethod
    def total(self, designs: Any) -> Array:
        """The formula's value for each design."""

    @abstractmethod
    def slope(self, name: str, designs: Any) -> Array | float:
        """The derivative of the `total` by one input."""

    @abstractmethod
    def given(self, fixed: Mapping[str, Any]) -> Self:
        """The same limit on the inputs that are left, once these have their values."""

    @abstractmethod
    def implies(self, other: "Tie") -> bool:
        """Whether this limits the same formula as `other`, at least as tightly."""

    def shortfall(self, designs: Any) -> Array:
        """What must be added to each design's total to keep the limit: 0 where it is kept, NaN where it has none."""
        with np.errstate(all="ignore"):
            total = self.total(designs)
            gap = np.clip(total, self.low, self.high) - total
            terms = (self.slope(name, designs) * np.asarray(designs[name], dtype=float) for name in self.inputs)
            size = np.nan_to_num(sum(map(np.abs, terms)), posinf=0.0)
            return np.where(np.abs(gap) <= _ROUNDING * size, 0.0, gap)

    def excess(self, designs: Any) -> Array:
        """How far outside the limits each design's total lies, as a share of the nearer limit; 0 inside."""
        limit = np.abs(np.clip(self.total(designs), self.low, self.high))
        return np.asarray(np.abs(self.shortfall(designs)) / np.where(limit > 0, limit, 1.0))


@dataclass(frozen=True)
class SumTie(Tie):
    """A limit on the sum of each input times its weight."""

    name: str
    weights: Mapping[str, float]
    low: float = -math.inf
    high: float = math.inf

    @property
    def inputs(self) -> list[str]:
        return list(self.weights)

    def total(self, designs: Any) -> Array:
        return np.asarray(sum(weight * np.asarray(designs[name], dtype=float) for name, weight in self.weights.items()))

    def slope(self, name: str, designs: Any) -> float:
        return self.weights[name]

    def given(self, fixed: Mapping[str, Any]) -> Self:
        known = sum(weight * fixed[name] for name, weight in self.weights.items() if name in fixed)
        weights = {name: weight for name, weight in self.weights.items() if name not in fixed and weight}
        return replace(self, weights=weights, low=self.low - known, high=self.high - known)

    def implies(self, other: Tie) -> bool:
        if not isinstance(other, SumTie) or self.weights.keys() != other.weights.keys():
            return False
        ratios = [other.weights[name] / weight for name, weight in self.weights.items()]
        ends = sorted([self.low * ratios[0], self.high * ratios[0]])
        slack = _ROUNDING * max(abs(end) for end in (other.low, other.high) if math.isfinite(end))
        return bool(np.allclose(ratios, ratios[0])) and ends[0] >= other.low - slack and ends[1] <= other.high + slack


@dataclass(frozen=True)
class FormulaTie(Tie):
    """A limit on any other formula, such as a product or a ratio."""

    name: str
    formula: Formula
    low: float = -math.inf
    high: float = math.inf

    @property
    def inputs(self) -> list[str]:
        return sorted(names_in(self.formula))

    def total(self, designs: Any) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(evaluate(self.formula, lambda name: np.asarray(designs[name], float), WRITTEN_OPERATIONS))

    def slope(self, name: str, designs: Any) -> Array:
        columns = {other: np.asarray(designs[other], dtype=float) for other in self.inputs}
        step = _SLOPE_STEP * np.where(columns[name] == 0, _SLOPE_STEP, np.abs(columns[name]))
        return np.asarray((self.total(columns | {name: columns[name] + step}) - self.total(columns)) / step)

    def given(self, fixed: Mapping[str, Any]) -> Self:
        return replace(self, formula=substitute(self.formula, fixed))

    def implies(self, other: Tie) -> bool:
        same = isinstance(other, FormulaTie) and self.formula == other.formula
        return same and self.low >= other.low and self.high <= other.high


def read_tie(text: str, names: Iterable[str], low: float = -math.inf, high: float = math.inf) -> Tie | None:
    """The limit on a sum or formula of these names; None if the text is neither, or is one of the names itself."""
    names = list(names)
    if weights := read_sum(text, names):
        return SumTie(text, weights, low, high)
    formula = read_formula(text, names)
    return None if formula is None else FormulaTie(text, formula, low, high)


@np.errstate(all="ignore")
def keep_ties(ties: Sequence[Tie], variables: Mapping[str, Movable], designs: Mapping[str, Any]) -> dict[str, Any]:
    """The designs, with each one that breaks a tie moved to a legal design nearby. A few may still break one."""
    rows = np.flatnonzero(_broken(ties, designs))
    if not len(rows):
        return dict(designs)
    tied = {name: variables[name] for tie in ties for name in tie.inputs}
    values = {name: designs[name][rows].astype(float) for name in tied}
    _project(ties, values, tied)
    stepped = {name: variable for name, variable in tied.items() if variable.count < math.inf}
    if stepped:
        values |= {name: variable.nearest(values[name]) for name, variable in stepped.items()}
        _project(ties, values, {name: variable for name, variable in tied.items() if name not in stepped})
        for tie in ties:
            for name in filter(stepped.__contains__, tie.inputs):
                change = _finite(tie.shortfall(values) / tie.slope(name, values))
                values[name] = stepped[name].nearest(values[name] + change)
    moved = {name: designs[name].copy() for name in tied}
    for name, column in moved.items():
        column[rows] = values[name]
    return {**designs, **moved}


def scatter_within_ties(
    ties: Sequence[Tie], variables: Mapping[str, Movable], designs: Mapping[str, Any], random: np.random.Generator
) -> dict[str, Any]:
    """Designs spread through the region that the ties allow, instead of piled on its edge.

    Those that break a formula's limit are left for the caller to drop, unless nearly all do.
    """
    sums = [tie for tie in ties if isinstance(tie, SumTie)]
    spread = _walk_within(sums, variables, designs, random) if sums else dict(designs)
    scarce = [tie for tie in ties if tie not in sums and np.mean(tie.shortfall(spread) == 0) < _SCARCE]
    return keep_ties([*sums, *scarce], variables, spread) if scarce else spread


def _walk_within(
    ties: Sequence[SumTie], variables: Mapping[str, Movable], designs: Mapping[str, Any], random: np.random.Generator
) -> dict[str, Any]:
    """Each design that breaks a limit on a sum is moved inside, and then by a hit-and-run walk."""
    kept, rows = keep_ties(ties, variables, designs), np.flatnonzero(_broken(ties, designs))
    rows = rows[~_broken(ties, kept)[rows]]
    if not len(rows):
        return kept
    names = list(dict.fromkeys(name for tie in ties for name in tie.weights))
    ends = np.array([variables[name].span for name in names])
    sums = np.vstack([[[tie.weights.get(name, 0.0) for name in names] for tie in ties], np.eye(len(names))])
    low, high = np.vstack([[(tie.low, tie.high) for tie in ties], ends]).T
    widths = ends[:, 1] - ends[:, 0]
    # A walk would stall across a narrow band, so it only goes along one.
    narrow = high - low <= 0.02 * (np.abs(sums) @ widths)
    across = sums[narrow] * widths
    blocked = np.linalg.pinv(across) @ across if across.size else np.zeros((len(names), len(names)))
    along, free_directions = (np.eye(len(names)) - blocked) * widths, len(names) - round(np.trace(blocked))
    points = np.column_stack([kept[name][rows] for name in names]).astype(float)
    points = (points + points.mean(axis=0)) / 2
    for _ in range(_WALK_STEPS_PER_INPUT * len(names) if free_directions else 0):
        direction = random.standard_normal(points.shape) @ along
        here, rate = points @ sums[~narrow].T, direction @ sums[~narrow].T
        with np.errstate(all="ignore"):
            first, second = (low[~narrow] - here) / rate, (high[~narrow] - here) / rate
        back, ahead = np.fmin(first, second).max(axis=1), np.fmax(first, second).min(axis=1)
        points += direction * np.nan_to_num(back + (ahead - back) * random.random(len(rows)))[:, None]
    for name, column in zip(names, points.T, strict=True):
        kept[name][rows] = variables[name].nearest(column)
    return keep_ties(ties, variables, kept)


def _finite(values: Any) -> Array:
    """Where a formula has no value or no slope, there is no way to go."""
    return np.where(np.isfinite(values), values, 0.0)


def _broken(ties: Sequence[Tie], designs: Mapping[str, Any]) -> Mask:
    return np.asarray(np.any([tie.shortfall(designs) != 0 for tie in ties], axis=0))


def _project(ties: Sequence[Tie], values: dict[str, Array], free: Mapping[str, Movable]) -> None:
    """Share each tie's shortfall among the `free` inputs that have room, in turn, until all ties hold."""
    spans = {name: variable.span for name, variable in free.items()}
    for _ in range(_MOST_PASSES):
        settled = True
        for tie in ties:
            gap, shares = _finite(tie.shortfall(values)), {}
            slopes = {name: _finite(tie.slope(name, values)) for name in tie.inputs if name in spans}
            for name, weight in slopes.items():
                low, high = spans[name]
                has_room = np.where(gap * weight > 0, values[name] < high, values[name] > low) & (gap != 0)
                shares[name] = has_room * weight * (high - low) ** 2
            reach = np.asarray(sum(share * slopes[name] for name, share in shares.items()))
            settled &= not reach.any()
            for name, share in shares.items():
                values[name] = np.clip(values[name] + gap * share / np.where(reach > 0, reach, 1.0), *spans[name])
        if settled:
            return
