"""Random changes to the structure of a part of a network. They leave its balances to `rebalance`."""

import random

from hxlab.search.synthesis.compiling import compiled, widened
from hxlab.search.synthesis.layout import LAST, arrange, below, remove_unit
from hxlab.search.synthesis.records import COLD, HOT, MOST_UNITS, Record

_TRIES = 8


@compiled
def random_stream(problem: Record, work: Record, side: int, utility: bool) -> int:
    """A utility, or a process stream of the part, on this side. -1 if there is none."""
    chosen, seen = -1, 0
    for index in range(problem.all_streams):
        stream = problem.streams[index]
        if stream.side != side or stream.is_utility != utility or stream.is_stand_in:
            continue
        if utility or work.member[index]:
            seen += 1
            if seen == 1 or below(seen) == 0:
                chosen = index
    return chosen


@compiled
def place_end(problem: Record, network: Record, index: int, stream: int) -> None:
    """Put an end somewhere on `stream`: before, after or beside a unit that is there."""
    end = network.ends[index]
    end.stream, end.stage, end.branch, end.position, end.skew = stream, 0, 0, 0, 0.0
    if stream >= problem.process_streams:
        return
    end.stage = LAST
    if network.ends[index ^ 1].stream >= problem.process_streams and random.random() < 0.75:
        return
    neighbour, seen = -1, 0
    for other in range(2 * network.units):
        if other != index and network.ends[other].stream == stream:
            seen += 1
            if seen == 1 or below(seen) == 0:
                neighbour = other
    if neighbour < 0:
        return
    beside, draw = network.ends[neighbour], random.random()
    shift = 1 if random.random() < 0.4 else -1
    end.stage = beside.stage
    if draw < 0.3 and problem.splits:
        end.branch = LAST + index
    elif draw < 0.6:
        end.branch, end.position, end.skew = beside.branch, max(beside.position + shift, 0), beside.skew
    else:
        end.stage = max(beside.stage + shift, 0)


@compiled
def add_unit(problem: Record, network: Record, hot: int, cold: int, duty: float) -> bool:
    """Add a unit at a random place on both streams, if they may be matched."""
    if hot < 0 or cold < 0 or not problem.pairs[hot, cold].allowed or network.units >= MOST_UNITS:
        return False
    unit = network.units
    network.units += 1
    network.duty[unit] = duty
    network.ends[2 * unit + HOT].stream, network.ends[2 * unit + COLD].stream = hot, cold
    place_end(problem, network, 2 * unit + HOT, hot)
    place_end(problem, network, 2 * unit + COLD, cold)
    return True


@compiled
def _allowed(problem: Record, network: Record) -> bool:
    for unit in range(network.units):
        if not problem.pairs[network.ends[2 * unit + HOT].stream, network.ends[2 * unit + COLD].stream].allowed:
            return False
    return True


@compiled
def _add_match(problem: Record, network: Record, work: Record, utility_side: int) -> bool:
    """A new unit takes its duty from the others on its streams."""
    hot = random_stream(problem, work, widened(HOT), utility_side == HOT)
    cold = random_stream(problem, work, widened(COLD), utility_side == COLD)
    if hot < 0 or cold < 0:
        return False
    duty = min(problem.streams[hot].duty, problem.streams[cold].duty)
    draw = random.random()
    if draw < 0.7:
        duty *= 0.02 + 0.6 * random.random() ** 2
    elif draw < 0.85:
        # Ticking off: take over all that one unit does on either stream.
        for _ in range(4 * _TRIES):
            index = below(2 * network.units)
            if network.ends[index].stream == hot or network.ends[index].stream == cold:
                duty = min(duty, network.duty[index >> 1])
                break
    return add_unit(problem, network, hot, cold, max(duty, 1.01 * problem.pairs[hot, cold].least_duty))


@compiled
def _move_end(problem: Record, network: Record, work: Record) -> bool:
    """Give one side of a unit to another stream or utility."""
    index = below(2 * network.units)
    stream = random_stream(problem, work, index & 1, random.random() < 0.15)
    if stream < 0 or stream == network.ends[index].stream:
        return False
    place_end(problem, network, index, stream)
    return True


@compiled
def _shift_end(problem: Record, network: Record, work: Record) -> bool:
    """Put an end elsewhere on its own stream, which may make or undo a split."""
    index = widened(work.order[below(work.placed)])
    place_end(problem, network, index, widened(network.ends[index].stream))
    return True


@compiled
def _swap_ends(network: Record, first: int, second: int) -> None:
    one, other = network.ends[first], network.ends[second]
    one.stream, other.stream = other.stream, one.stream
    one.stage, other.stage = other.stage, one.stage
    one.branch, other.branch = other.branch, one.branch
    one.position, other.position = other.position, one.position
    one.skew, other.skew = other.skew, one.skew


@compiled
def _swap_partners(network: Record) -> bool:
    """Two units exchange their hot ends, or their cold ones. On one stream, they change places."""
    side, first, second = below(2), below(network.units), below(network.units)
    _swap_ends(network, 2 * first + side, 2 * second + side)
    return first != second


@compiled
def _swap_streams(problem: Record, network: Record, work: Record) -> bool:
    """Two streams take over each other's units."""
    side = below(2)
    first, second = random_stream(problem, work, side, False), random_stream(problem, work, side, False)
    if first == second:
        return False
    for index in range(side, 2 * network.units, 2):
        end = network.ends[index]
        if end.stream == first or end.stream == second:
            end.stream = first + second - end.stream
    return True


@compiled
def _clear_stream(network: Record, work: Record) -> bool:
    """Remove all of one stream's units."""
    stream = network.ends[work.order[below(work.placed)]].stream
    for unit in range(network.units - 1, -1, -1):
        if network.ends[2 * unit + HOT].stream == stream or network.ends[2 * unit + COLD].stream == stream:
            remove_unit(network, unit)
    return True


@compiled
def _regroup_stages(problem: Record, network: Record, work: Record) -> bool:
    """Lay a unit's stage beside the next one, or a branch after the rest of its stage."""
    slot = below(work.placed)
    chosen = network.ends[work.order[slot]]
    stream, stage, branch = chosen.stream, chosen.stage, chosen.branch
    merging, shift = problem.splits and random.random() < 0.5, 2 * below(2) - 1
    changed = False
    for index in range(2 * network.units):
        end = network.ends[index]
        if end.stream != stream:
            continue
        if merging and end.stage == stage + 2:
            end.stage, end.branch, changed = stage, end.branch + LAST, True
        elif not merging and end.stage == stage:
            if end.branch == branch:
                end.stage += shift
            else:
                changed = True
    return changed


@compiled
def change_structure(problem: Record, network: Record, work: Record) -> bool:
    """Make one random move among the streams of `work.member`. False if the result is of no use."""
    for _ in range(_TRIES):
        if network.units == 0:
            return True
        arrange(problem, network, work)
        draw = random.random()
        if draw < 0.20:
            done = _add_match(problem, network, work, widened(-1))
        elif draw < 0.25:
            done = _add_match(problem, network, work, below(2))
        elif draw < 0.37:
            remove_unit(network, below(network.units))
            done = True
        elif draw < 0.57:
            done = _move_end(problem, network, work)
        elif draw < 0.73:
            done = _shift_end(problem, network, work)
        elif draw < 0.85:
            done = _swap_partners(network)
        elif draw < 0.92:
            done = _swap_streams(problem, network, work)
        elif draw < 0.96:
            done = _regroup_stages(problem, network, work)
        else:
            done = _clear_stream(network, work)
        if done:
            return _allowed(problem, network)
    return False
