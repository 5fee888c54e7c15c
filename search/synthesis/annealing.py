"""One walk of simulated annealing over structures. Each is judged at its own best duties and branch flows."""

import math
import random

import numpy as np

from hxlab.core.arrays import Array
from hxlab.search.synthesis.balance import rebalance
from hxlab.search.synthesis.compiling import EntryPoint, compiled, widened
from hxlab.search.synthesis.layout import (
    append_units,
    arrange,
    below,
    copy_network,
    copy_unit,
    find_groups,
    process_stream,
    structure_key,
    total_cost,
)
from hxlab.search.synthesis.moves import change_structure
from hxlab.search.synthesis.newton import optimise
from hxlab.search.synthesis.records import COLD, HOT, MOST_UNITS, Record

_SOFT, _HARD = 0.5, 2000.0
"""The penalty for a kelvin squared, in units of the problem's scale: while judging a move, and on accepting it."""
_MOST_EFFORT = 40
"""The mean work of a move, in ratings of one unit, beyond which a walk makes fewer moves so as to end in time."""
_TOLERATED = 5e-4
"""Kelvin by which a finished network may miss a limit."""


@compiled
def _breaches(problem: Record, network: Record) -> float:
    """How far a whole network is from the rules on its structure. Zero if it keeps them."""
    count = float(max(network.units - problem.most_units, 0))
    for index in range(2 * network.units):
        count += problem.streams[network.ends[index].stream].is_stand_in
    for rule in range(problem.required_count):
        found = False
        for unit in range(network.units):
            hot, cold = network.ends[2 * unit + HOT].stream, network.ends[2 * unit + COLD].stream
            found |= hot == problem.required[rule, HOT] and cold == problem.required[rule, COLD]
        count += not found
    return count


@compiled
def _take_part(problem: Record, whole: Record, groups: Array, part: Record, rest: Record, work: Record) -> None:
    """Divide a network into the groups of two or three random streams, and the rest, which a move cannot affect."""
    count = widened(problem.process_streams)
    first = groups[below(count)]
    second = groups[below(count)] if random.random() < 0.75 else first
    third = groups[below(count)] if random.random() < 0.15 else first
    for stream in range(count):
        work.member[stream] = groups[stream] == first or groups[stream] == second or groups[stream] == third
    part.units = rest.units = 0
    for unit in range(whole.units):
        target = part if work.member[process_stream(problem, whole, unit)] else rest
        copy_unit(whole, unit, target, widened(target.units))
        target.units += 1


@compiled
def _propose(problem: Record, part: Record, work: Record) -> bool:
    held = -1
    while True:
        before = part.units
        if not change_structure(problem, part, work):
            return False
        held = part.units - 1 if part.units > before else -1
        if random.random() > 0.3:
            break
    arrange(problem, part, work)
    if not rebalance(problem, part, work, held):
        return False
    arrange(problem, part, work)
    return True


@compiled
def _keep_if_cheaper(network: Record, kept: Record) -> None:
    if kept.units == 0 or total_cost(network) < total_cost(kept):
        copy_network(network, kept)


@compiled
def _finish(problem: Record, network: Record, work: Record) -> bool:
    """Hold the limits strictly. False if they cannot be held."""
    work.stiffness = _SOFT * problem.scale
    while work.violation > 0.2 * _TOLERATED and work.stiffness < _HARD * problem.scale:
        work.stiffness *= 20
        optimise(problem, network, work, np.inf, 1e-6 * problem.scale)
    return bool(work.violation < _TOLERATED)


@EntryPoint
def anneal(
    problem: Record,
    networks: Record,
    best: Record,
    seen_keys: Array,
    seen_costs: Array,
    groups: Array,
    work: Record,
    schedule: tuple[int, int, float, float],
) -> None:
    """Walk from `networks[0]`. `best` gets the cheapest network for each number of units.

    `schedule` holds the seed, the number of moves, and the first and last temperature in $ a year.
    """
    seed, moves, hottest, coldest = schedule
    random.seed(seed)
    current, part, rest = networks[0], networks[1], networks[2]
    work.stiffness = _SOFT * problem.scale
    arrange(problem, current, work)
    optimise(problem, current, work, np.inf, 1e-7 * problem.scale)
    if not _finish(problem, current, work):
        return
    breaches, price, changed = _breaches(problem, current), 0.1 * problem.scale, True
    for move in range(moves + 1):
        if changed:
            changed = False
            if breaches == 0:
                _keep_if_cheaper(current, best[current.units])
            find_groups(problem, current, work)
            for stream in range(problem.process_streams):
                groups[stream] = work.group[stream]
        progress = max(move, work.effort / _MOST_EFFORT) / max(moves, 1)
        if move == moves or progress >= 1:
            break
        # The price of a breach rises while there is one and falls while there is none, so walks can cut corners.
        price *= 1.002 if breaches else 0.998
        price = min(max(price, 0.01 * problem.scale), 1e4 * problem.scale)
        _take_part(problem, current, groups, part, rest, work)
        before = total_cost(part)
        if not _propose(problem, part, work) or part.units + rest.units >= MOST_UNITS:
            continue
        # Metropolis's random allowance is drawn first, so that a hopeless structure can be given up early.
        allowance = -hottest * (coldest / hottest) ** progress * math.log(1 - random.random())
        ceiling = before + allowance + price * breaches
        key = structure_key(part, work)
        slot = key % len(seen_keys)
        known = seen_costs[slot]
        useless = seen_keys[slot] == key and (known > ceiling or abs(known - before) < 1e-4 * problem.scale)
        # The result depends a little on the first duties, so a structure sometimes gets another chance.
        if useless and random.random() > 0.05:
            continue
        work.stiffness = _SOFT * problem.scale
        cost = optimise(problem, part, work, ceiling, 2e-5 * problem.scale)
        if cost <= ceiling:
            cost = total_cost(part) if _finish(problem, part, work) else np.inf
        seen_keys[slot], seen_costs[slot] = key, cost
        if not cost <= ceiling:
            continue
        append_units(part, rest)
        now = _breaches(problem, rest)
        if cost + price * now <= ceiling:
            copy_network(rest, current)
            breaches, changed = now, True
