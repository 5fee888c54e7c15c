"""Branch and bound on one family's combinations: it rates only those which a goal might still want."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from hxlab.core.arrays import Array, Indices, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.errors import InputError
from hxlab.engineering.selection.families import Family
from hxlab.physics.optional import changed
from hxlab.physics.two_stream.bounds import Range, at_required_duty, exactly
from hxlab.physics.two_stream.catalogue import Branching

_FEWEST_AT_ONCE, _MOST_AT_ONCE = 2**10, 2**17
_FEWEST_RATED, _MOST_RATED = 2**7, 2**14
_MOST_HELD = 2_000_000
"""Combinations in memory at once."""


@dataclass(frozen=True)
class Rows:
    """Designs as columns, with the ranges that their outputs are known to lie in. A column may have length 1."""

    columns: Mapping[str, Array]
    ranges: Mapping[str, Range]
    size: int

    def take(self, rows: Indices | slice) -> "Rows":
        """Just these rows."""
        # An exact value is both ends of its range, and many have two names, so most columns come up several times.
        picked: dict[int, Array] = {}

        def pick(column: Array) -> Array:
            if id(column) not in picked:
                picked[id(column)] = column if len(column) == 1 else column[rows]
            return picked[id(column)]

        columns = {name: pick(column) for name, column in self.columns.items()}
        size = len(range(self.size)[rows]) if isinstance(rows, slice) else len(rows)
        return Rows(columns, {name: (pick(low), pick(high)) for name, (low, high) in self.ranges.items()}, size)

    def combined_with(self, axes: Mapping[str, Array]) -> "Rows":
        """Every row with every combination of these values."""
        places = [place.ravel() for place in np.indices((self.size, *map(len, axes.values())))]
        rows = self.take(places[0])
        added = {name: axis[place] for (name, axis), place in zip(axes.items(), places[1:], strict=True)}
        return Rows(
            {**rows.columns, **added}, {**rows.ranges, **{name: (new, new) for name, new in added.items()}}, rows.size
        )


class Goal(Protocol):
    """What the search is for."""

    def wants(self, family: Family, rows: Rows) -> Mask:
        """The rows that, for all that is known of them, might still be of use."""

    def order(self, family: Family, rows: Rows) -> Indices:
        """The rows, with the most promising first."""

    def offer(self, family: Family, rows: Rows, rated: Evaluation) -> None:
        """Take what is of use among rated rows."""


def branch_and_bound(family: Family, goal: Goal) -> Iterator[int]:
    """Offer the goal every design that it might want. Yields the number rated, batch by batch."""
    branchings = family.catalogue.stock.branchings(family)
    later = {name for branching in branchings for name in branching.inputs}
    first = [name for name in family.axes if name not in later]
    steps = [
        (branching, _axes(family, branching.inputs if index else first)) for index, branching in enumerate(branchings)
    ]
    given = {
        name: np.array([value], dtype=np.float64) for name, value in family.fixed.items() if not isinstance(value, str)
    }
    rows = _advance(family, goal, Rows({}, exactly(given), 1), [step for step in steps if not step[0].lazy])
    waiting, lazy = rows.take(goal.order(family, rows)), [step for step in steps if step[0].lazy]
    each = math.prod(len(axis) for _, axes in lazy for axis in axes.values())
    # The first batches are small, since each may raise the bar for all that follow.
    at_once = _FEWEST_AT_ONCE
    while waiting.size:
        count = min(max(at_once // each, 1), waiting.size)
        batch = _advance(family, goal, waiting.take(slice(count)), lazy)
        yield from _rate(family, goal, batch)
        waiting = _wanted(family, goal, waiting.take(slice(count, None)))
        at_once = min(2 * at_once, _MOST_AT_ONCE if lazy else 4 * _FEWEST_AT_ONCE)


def _rate(family: Family, goal: Goal, rows: Rows) -> Iterator[int]:
    """Rate the most promising rows first, since each of them may spare the rating of others."""
    screening: list[tuple[Branching, Mapping[str, Array]]] = [(Branching((), partial(at_required_duty, family)), {})]
    rows, at_once = rows.take(goal.order(family, rows)) if rows.size else rows, _FEWEST_RATED
    while rows.size:
        batch = _advance(family, goal, rows.take(slice(at_once)), screening)
        if batch.size:
            goal.offer(family, batch, family.model.evaluate({**family.fixed, **_whole(batch)}))
        yield batch.size
        rows, at_once = _wanted(family, goal, rows.take(slice(at_once, None))), min(3 * at_once, _MOST_RATED)


def _axes(family: Family, names: Sequence[str]) -> dict[str, Array]:
    return {name: axis for name, axis in family.axes.items() if name in names}


def _whole(rows: Rows) -> dict[str, Array]:
    """The columns, at least one of which has an entry for every row."""
    return {
        name: np.broadcast_to(column, (rows.size,)) if index == 0 else column
        for index, (name, column) in enumerate(rows.columns.items())
    }


def _wanted(family: Family, goal: Goal, rows: Rows, possible: Mask | bool = True) -> Rows:
    if not rows.size:
        return rows
    wanted = np.broadcast_to(goal.wants(family, rows) & possible, (rows.size,))
    return rows if wanted.all() else rows.take(np.flatnonzero(wanted))


def _advance(family: Family, goal: Goal, rows: Rows, steps: Sequence[tuple[Branching, Mapping[str, Array]]]) -> Rows:
    """The rows that are still wanted after these branchings."""
    # Inputs of later branchings stand at their first value, which earlier bounds do not read.
    pending = {name: axis[:1] for name, axis in family.axes.items()}
    for branching, axes in steps:
        if rows.size * math.prod(map(len, axes.values())) > _MOST_HELD:
            longest = sorted(family.axes.items(), key=lambda item: -len(item[1]))[:4]
            lists = ", ".join(f"{name} ({len(axis)} values)" for name, axis in longest)
            raise InputError(
                f"The sizes have too many combinations to compare. Under [design], shorten some of {lists}."
            )
        if not (rows := rows.combined_with(axes)).size:
            break
        batch = Batch(family.model.batch({**family.fixed, **pending, **rows.columns}).columns, rows.size)
        with np.errstate(all="ignore"):
            derived = branching.derive(batch) if branching.derive else {}
            bounds = branching.bounds(changed(batch, derived), rows.ranges)
            known = Rows({**rows.columns, **derived}, {**rows.ranges, **bounds.ranges}, rows.size)
            rows = _wanted(family, goal, known, bounds.possible)
    return rows
