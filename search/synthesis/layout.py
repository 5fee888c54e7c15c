"""Adding, removing and ordering a network's units, and telling one structure from another."""

import random

from hxlab.search.synthesis.compiling import compiled, widened
from hxlab.search.synthesis.records import COLD, HOT, Record

LAST = 1 << 12
"""A stage, branch or position after all others. `arrange` numbers them 2, 4, 6..., so odd ones fall between."""


@compiled
def below(count: int) -> int:
    """A random whole number from 0 to `count` - 1."""
    return int(random.random() * count)


@compiled
def copy_unit(source: Record, unit: int, target: Record, slot: int) -> None:
    """Write one unit of `source` over one of `target`."""
    target.duty[slot], target.cost[slot] = source.duty[unit], source.cost[unit]
    target.ends[2 * slot + HOT] = source.ends[2 * unit + HOT]
    target.ends[2 * slot + COLD] = source.ends[2 * unit + COLD]


@compiled
def append_units(source: Record, target: Record) -> None:
    """Add every unit of `source` to `target`."""
    for unit in range(source.units):
        copy_unit(source, unit, target, target.units + unit)
    target.units += source.units


@compiled
def copy_network(source: Record, target: Record) -> None:
    """Make `target` the same as `source`."""
    target.units = 0
    append_units(source, target)


@compiled
def total_cost(network: Record) -> float:
    """The sum of the units' costs, as last worked out."""
    total = 0.0
    for unit in range(network.units):
        total += network.cost[unit]
    return total


@compiled
def remove_unit(network: Record, unit: int) -> None:
    """The last unit takes its number."""
    network.units -= 1
    copy_unit(network, widened(network.units), network, unit)


@compiled
def remove_idle_units(problem: Record, network: Record) -> None:
    """Remove the units whose duty is nothing but rounding."""
    for unit in range(network.units - 1, -1, -1):
        hot, cold = network.ends[2 * unit + HOT].stream, network.ends[2 * unit + COLD].stream
        if network.duty[unit] < 1e-7 * min(problem.streams[hot].duty, problem.streams[cold].duty):
            remove_unit(network, unit)


@compiled
def process_stream(problem: Record, network: Record, unit: int) -> int:
    """The unit's hot stream, or its cold one if it is a heater."""
    hot = network.ends[2 * unit + HOT].stream
    return widened(hot if hot < problem.process_streams else network.ends[2 * unit + COLD].stream)


@compiled
def arrange(problem: Record, network: Record, work: Record) -> None:
    """Sort the ends along their streams into `work.order`, and number their places afresh."""
    placed = 0
    for index in range(2 * network.units):
        end = network.ends[index]
        if end.stream >= problem.process_streams:
            continue
        key = (((((end.stream << 14) + end.stage) << 14) + end.branch) << 14) + end.position
        slot = placed
        while slot > 0 and work.keys[slot - 1] > key:
            work.keys[slot], work.order[slot] = work.keys[slot - 1], work.order[slot - 1]
            slot -= 1
        work.keys[slot], work.order[slot] = key, index
        placed += 1
    work.placed = placed
    first, stage, stream = 0, 0, -1
    while first < placed:
        last = first
        while last + 1 < placed and work.keys[last + 1] >> 28 == work.keys[first] >> 28:
            last += 1
        if work.keys[first] >> 42 != stream:
            stream, stage = work.keys[first] >> 42, 0
        split = work.keys[first] >> 14 != work.keys[last] >> 14
        branch, position, skew = 0, 0, 0.0
        origin = network.ends[work.order[first]].skew
        for slot in range(first, last + 1):
            end = network.ends[work.order[slot]]
            # Units in series outside a split are stages of their own, so that a structure has one spelling.
            if slot == first or not split:
                stage, branch, position = stage + 2, 2, 0
            elif work.keys[slot] >> 14 != work.keys[slot - 1] >> 14:
                branch, position, skew = branch + 2, 0, end.skew - origin
            position += 2
            end.stage, end.branch, end.position, end.skew = stage, branch, position, skew
        first = last + 1


@compiled
def stage_stop(network: Record, work: Record, first: int) -> int:
    """The slot in `work.order` after the stage that starts at `first`."""
    start, stop = network.ends[work.order[first]], first + 1
    while stop < work.placed:
        end = network.ends[work.order[stop]]
        if end.stream != start.stream or end.stage != start.stage:
            break
        stop += 1
    return stop


@compiled
def branch_stop(network: Record, work: Record, first: int) -> int:
    """The slot in `work.order` after the branch that starts at `first`."""
    stop = first + 1
    while stop < work.placed and network.ends[work.order[stop]].position > 2:
        stop += 1
    return stop


@compiled
def scramble(number: int) -> int:
    """A well-mixed hash. Products wrap round at 64 bits."""
    number = (number + 0x2545F4914F6CDD1D) * 0x5851F42D4C957F2D
    number = (number ^ (number >> 29)) * 0x369DEA0F31A53F85
    return number ^ (number >> 32)


@compiled
def structure_key(network: Record, work: Record) -> int:
    """A hash of an arranged network that ignores duties, shares, and how units and branches are numbered."""
    key, first = 0, 0
    while first < work.placed:
        stop, branch = branch_stop(network, work, first), 0
        for slot in range(first, stop):
            end, other = network.ends[work.order[slot]], network.ends[work.order[slot] ^ 1]
            branch = scramble(branch + (end.stream << 14) + end.stage)
            branch = scramble(branch + (other.stream << 28) + (other.stage << 14) + other.position)
        key += branch
        first = stop
    return key


@compiled
def find_groups(problem: Record, network: Record, work: Record) -> None:
    """Give streams that exchangers join, however indirectly, the same number in `work.group`."""
    count = problem.process_streams
    for stream in range(count):
        work.group[stream] = stream
    for unit in range(network.units):
        hot, cold = network.ends[2 * unit + HOT].stream, network.ends[2 * unit + COLD].stream
        if hot < count and cold < count and work.group[hot] != work.group[cold]:
            kept, merged = work.group[hot], work.group[cold]
            for stream in range(count):
                if work.group[stream] == merged:
                    work.group[stream] = kept
