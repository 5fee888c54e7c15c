"""One walk as a task for a worker."""

from dataclasses import dataclass

import numpy as np

from hxlab.search.synthesis import records
from hxlab.search.synthesis.annealing import anneal
from hxlab.search.synthesis.packing import pack_layout, pack_problem, unpack_layout
from hxlab.search.synthesis.problem import Layout, SynthesisProblem

_SEEN_SLOTS = 262_139


@dataclass(frozen=True)
class Walk:
    """Where a walk starts, and its first and last temperature as shares of the problem's cost scale."""

    problem: SynthesisProblem
    start: Layout
    seed: int = 0
    moves: int = 0
    hottest: float = 1.0
    coldest: float = 1.0


@dataclass(frozen=True)
class Findings:
    """The cheapest network for each number of units."""

    networks: list[Layout]
    evaluations: int


def take_walk(walk: Walk) -> Findings:
    """Anneal. With no moves, only the duties and branch flows of the start are improved."""
    problem, work = pack_problem(walk.problem), records.blank(records.WORK)
    networks, best = (np.zeros(size, records.NETWORK) for size in (3, records.MOST_UNITS + 1))
    pack_layout(walk.start, networks[0])
    tables = np.zeros(_SEEN_SLOTS, np.int64), np.zeros(_SEEN_SLOTS)
    scale = float(problem["scale"])
    schedule = (int(walk.seed), int(walk.moves), walk.hottest * scale, walk.coldest * scale)
    anneal(problem, networks, best, *tables, np.zeros(records.MOST_STREAMS, np.int64), work, schedule)
    found = [unpack_layout(best[index]) for index in np.flatnonzero(best["units"])]
    return Findings(found, int(work["evaluations"]))
