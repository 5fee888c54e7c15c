"""Joining self-contained groups of streams from different walks into the cheapest whole network: set partitioning."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from hxlab.core.arrays import Array
from hxlab.search.synthesis.problem import Layout, SynthesisProblem

_MOST_GROUPS = 1500
_MOST_NODES = 200
"""A limit on work and not on time, so that the result does not depend on the machine."""


def promising_groups(problem: SynthesisProblem, groups: Sequence[Layout]) -> list[Layout]:
    """The cheapest group for each set of streams. Of too many, those with the least reduced cost are kept."""
    count, cheapest = problem.stream_count, {}
    for group in sorted(groups, key=lambda each: -each.cost):
        streams = group.streams(count)
        pairs = {(unit.hot.stream, unit.cold.stream) for unit in group.units}
        if all(pair in pairs or streams.isdisjoint(pair) for pair in problem.required):
            cheapest[streams] = group
    kept = list(cheapest.values())
    if len(kept) <= _MOST_GROUPS:
        return kept
    costs, serves = _columns(problem, kept)
    relaxed = linprog(costs, A_eq=serves, b_eq=np.ones(count))
    if relaxed.success:
        costs = costs - relaxed.eqlin.marginals @ serves
    return [kept[index] for index in np.argsort(costs, kind="stable")[:_MOST_GROUPS]]


def recombine(problem: SynthesisProblem, groups: Sequence[Layout]) -> Layout | None:
    """The cheapest choice of groups that serves every stream once, if there is one."""
    if not groups:
        return None
    costs, serves = _columns(problem, groups)
    rules = [LinearConstraint(serves, 1, 1)]
    if problem.most_units is not None:
        rules.append(LinearConstraint([[len(group.units) for group in groups]], 0, problem.most_units))
    options = {"node_limit": _MOST_NODES, "mip_rel_gap": 1e-6}
    chosen = milp(costs, constraints=rules, integrality=np.ones(len(groups)), bounds=Bounds(0, 1), options=options).x
    if chosen is None:
        return None
    return Layout(tuple(unit for index in np.flatnonzero(chosen > 0.5).tolist() for unit in groups[index].units))


def _columns(problem: SynthesisProblem, groups: Sequence[Layout]) -> tuple[Array, Array]:
    count = problem.stream_count
    serves = np.zeros((count, len(groups)))
    for column, group in enumerate(groups):
        serves[sorted(group.streams(count)), column] = 1
    costs = np.array([group.cost for group in groups])
    return costs / max(costs.mean(), 1e-12), serves
