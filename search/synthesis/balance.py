"""Heat as a flow through a graph: streams are nodes, all utilities are one more, and units lead from hot to cold."""

import random

from hxlab.search.synthesis.compiling import compiled, widened
from hxlab.search.synthesis.layout import arrange, below, remove_idle_units
from hxlab.search.synthesis.moves import add_unit, random_stream
from hxlab.search.synthesis.records import COLD, HOT, MOST_VARIABLES, Record

_UNREACHED, _START = -1, -2


@compiled
def _node(problem: Record, network: Record, end: int) -> int:
    return widened(min(network.ends[end].stream, problem.process_streams))


@compiled
def rebalance(problem: Record, network: Record, work: Record, held: int) -> bool:
    """Close every member stream's balance by passing heat along random paths, and adding units where there is none.

    The duty of unit `held` is not lowered. False if that cannot be done.
    """
    utilities, tolerance = problem.process_streams, 0.0
    work.excess[utilities] = 0.0
    for index in range(utilities):
        stream = problem.streams[index]
        work.excess[index] = (stream.duty if stream.side == HOT else -stream.duty) * work.member[index]
        work.excess[utilities] -= work.excess[index]
        tolerance += 1e-12 * stream.duty
    for unit in range(network.units):
        work.excess[_node(problem, network, 2 * unit + HOT)] -= network.duty[unit]
        work.excess[_node(problem, network, 2 * unit + COLD)] += network.duty[unit]
    for _ in range(4 * utilities + 20):
        source, offset = -1, below(utilities + 1)
        for step in range(utilities + 1):
            if work.excess[(step + offset) % (utilities + 1)] > tolerance:
                source = (step + offset) % (utilities + 1)
                break
        if source < 0:
            remove_idle_units(problem, network)
            return True
        sink = _find_path(problem, network, work, source, held)
        if sink >= 0:
            _pass_heat(problem, network, work, source, sink)
        elif not _bridge(problem, network, work):
            return False
    return False


@compiled
def _find_path(problem: Record, network: Record, work: Record, source: int, held: int) -> int:
    """A node that lacks heat and can be reached from `source`, or -1. `reached_by` holds the ends on the way."""
    for node in range(problem.process_streams + 1):
        work.reached_by[node] = _UNREACHED
    work.reached_by[source] = _START
    ends, grown = 2 * network.units, True
    least = 1e-12 * work.excess[source]
    while grown:
        grown, offset = False, below(ends)
        for step in range(ends):
            end = step + offset - (ends if step + offset >= ends else 0)
            here, there = _node(problem, network, end ^ 1), _node(problem, network, end)
            if work.reached_by[here] == _UNREACHED or work.reached_by[there] != _UNREACHED:
                continue
            # Arriving at a hot end means taking heat back through the unit.
            if end & 1 == HOT and (network.duty[end >> 1] <= 0 or end >> 1 == held):
                continue
            work.reached_by[there], grown = end, True
            if work.excess[there] < -least:
                return there
    return -1


@compiled
def _pass_heat(problem: Record, network: Record, work: Record, source: int, sink: int) -> None:
    heat, node = min(work.excess[source], -work.excess[sink]), sink
    while node != source:
        end = widened(work.reached_by[node])
        if end & 1 == HOT:
            heat = min(heat, network.duty[end >> 1])
        node = _node(problem, network, end ^ 1)
    node = sink
    while node != source:
        end = widened(work.reached_by[node])
        network.duty[end >> 1] += -heat if end & 1 == HOT else heat
        node = _node(problem, network, end ^ 1)
    work.excess[source] -= heat
    work.excess[sink] += heat


@compiled
def _bridge(problem: Record, network: Record, work: Record) -> bool:
    """Add a unit that leads out of the nodes that the last search reached."""
    utilities = problem.process_streams
    for attempt in range(24):
        hot = random_stream(problem, work, widened(HOT), random.random() < 0.3)
        cold = random_stream(problem, work, widened(COLD), random.random() < 0.3)
        if hot < 0 or cold < 0:
            continue
        start, stop = min(hot, utilities), min(cold, utilities)
        if work.reached_by[start] == _UNREACHED or work.reached_by[stop] != _UNREACHED:
            continue
        # A unit at a node that is out of balance disturbs the rest least, so those are tried first.
        if attempt < 8 and work.excess[start] <= 0 and work.excess[stop] >= 0:
            continue
        if add_unit(problem, network, hot, cold, 0.0):
            arrange(problem, network, work)
            return True
    return False


@compiled
def choose_variables(problem: Record, network: Record, work: Record) -> None:
    """The ways in which an arranged network can change with its balances kept: its loops, then its skews."""
    nodes = problem.process_streams + 1
    for node in range(nodes):
        work.depth[node] = -1
    for unit in range(network.units):
        work.in_tree[unit] = False
    for root in range(2 * network.units):
        if work.depth[_node(problem, network, root)] >= 0:
            continue
        work.depth[_node(problem, network, root)], grown = 0, True
        while grown:
            grown = False
            for end in range(2 * network.units):
                here, there = _node(problem, network, end ^ 1), _node(problem, network, end)
                if work.depth[here] >= 0 and work.depth[there] < 0:
                    work.depth[there], work.reached_by[there] = work.depth[here] + 1, end
                    work.in_tree[end >> 1], grown = True, True
    loops = 0
    for unit in range(network.units):
        loops += work.in_tree[unit] == 0
    work.loops = variables = min(loops, MOST_VARIABLES)
    current = -1
    for slot in range(work.placed):
        placed = network.ends[work.order[slot]]
        if placed.position == 2:
            current = variables if placed.branch > 2 and variables < MOST_VARIABLES else -1
            variables += current >= 0
        work.skew_variable[work.order[slot]] = current
    work.variables = variables
    for unit in range(network.units):
        for variable in range(variables):
            work.duty_slopes[unit, variable] = 0.0
    loop = 0
    for unit in range(network.units):
        if not work.in_tree[unit] and loop < work.loops:
            _trace_loop(problem, network, work, unit, loop)
            loop += 1


@compiled
def _trace_loop(problem: Record, network: Record, work: Record, unit: int, loop: int) -> None:
    """More heat through `unit` returns from its cold node to its hot one through the spanning tree."""
    size = network.duty[unit]
    work.duty_slopes[unit, loop] = size
    hot, cold = _node(problem, network, 2 * unit + HOT), _node(problem, network, 2 * unit + COLD)
    while hot != cold:
        if work.depth[cold] >= work.depth[hot]:
            end = widened(work.reached_by[cold])
            work.duty_slopes[end >> 1, loop] = size if end & 1 == HOT else -size
            cold = _node(problem, network, end ^ 1)
        else:
            end = widened(work.reached_by[hot])
            work.duty_slopes[end >> 1, loop] = -size if end & 1 == HOT else size
            hot = _node(problem, network, end ^ 1)
