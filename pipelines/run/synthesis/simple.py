"""Synthesis with simple exchangers: one search, whose best networks the evaluator re-rates."""

from pathlib import Path

from hxlab.cases.networks.synthesis import Pair, SynthesisCase
from hxlab.datasets.labelling.executors import Executor
from hxlab.physics.network.simple import overall_coefficient
from hxlab.pipelines.run.network.outcome import NetworkOutcome
from hxlab.pipelines.run.synthesis.findings import Findings, Verified, nothing_found, rerate
from hxlab.pipelines.run.synthesis.translation import cost_law, search_problem, unit_kind
from hxlab.search.synthesis.problem import CostLaw
from hxlab.search.synthesis.rounds import synthesise


def sized_laws(case: SynthesisCase) -> dict[Pair, CostLaw]:
    """The cost law of each pair whose units are sized from a coefficient, and not designed."""
    basis, laws = case.basis, {}
    for pair in (pair for pair in case.pairs if not basis.is_designed(*pair)):
        coefficient = overall_coefficient(basis.network, *pair)
        assert coefficient is not None
        laws[pair] = cost_law(basis.network, pair, basis.unit_costs[unit_kind(basis.network, pair)], coefficient)
    return laws


def synthesise_simple(case: SynthesisCase, executor: Executor, progress: Path) -> Findings:
    """Search, keeping each finished round in the folder `progress`."""
    problem = search_problem(case, sized_laws(case))
    standing = synthesise(problem, executor, progress / "search-0.jsonl", seed=case.seed, budget=case.budget)
    verified = [
        Verified(layout, tables, NetworkOutcome(matched, {}), layout.cost)
        for layout, tables, matched in rerate(case, standing.networks)
    ]
    if not verified:
        raise nothing_found(case)
    return Findings(verified, standing.evaluations, standing.history)
