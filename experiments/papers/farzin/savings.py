"""From the paper's cost to ours, one change at a time, so that search and rules get their own credit."""

from dataclasses import dataclass, replace

import pandas as pd

from hxlab.cases.networks.case import read_network_case
from hxlab.cases.source import read_source
from hxlab.engineering.networks.designing import COST
from hxlab.experiments.papers.farzin.printed import PrintedNetwork, printed_design
from hxlab.experiments.papers.farzin.rerating import rate_one, rerate
from hxlab.experiments.papers.farzin.rules import as_published, with_paper_limits
from hxlab.experiments.reproduction import Context
from hxlab.physics.kinds.shell_and_tube.model import ShellAndTube
from hxlab.pipelines.run.network.outcome import NetworkOutcome
from hxlab.pipelines.run.network.run import design_network

STEPS = {
    "printed": "The paper, as printed",
    "arithmetic": "Its designs recomputed by its own rules",
    "search": "Our search, under its rules and limits (not physical)",
    "rules": "Correct rules, with its limits",
    "limits": "Correct rules, within the correlations' ranges (our designs)",
}
_QUICK_CALLS = 150
_PUBLISHED_CALLS = 5000
"""With no area to satisfy and the shells given, the authors' problem is far easier to search."""


@dataclass(frozen=True)
class Savings:
    """One network. `costs` has a row for each exchanger and a column for each of `STEPS`, in $/yr."""

    study: PrintedNetwork
    rerated: pd.DataFrame
    costs: pd.DataFrame
    outcome: NetworkOutcome

    @property
    def totals(self) -> pd.Series:
        """The exchangers' cost after each step; NaN if a search found no feasible design."""
        return self.costs.sum(skipna=False)

    @property
    def total(self) -> float:
        """Our total annual cost."""
        return self.outcome.totals[COST]

    @property
    def bell_delaware_margins(self) -> pd.Series:
        """The area margins of our designs under the product's default methods."""
        outcome = self.outcome
        model, margins = ShellAndTube(fluids=outcome.case.model.fluids), {}
        for name, design in outcome.designs.items():
            if design.feasible:
                # Leaving the shell to be derived gives it room for the tubes, which the paper's formula may not.
                margins[name] = rate_one(model, outcome.inputs_of(name))["area_margin"]
        return pd.Series(margins, dtype=float)


def work_out_savings(study: PrintedNetwork, context: Context) -> Savings:
    """Re-rate the printed designs, and search the network under each set of rules."""
    case = read_network_case(read_source(study.case), {"seed": context.seed})
    labels = {name: f"{study.number}{name}" for name in case.problems}
    rerated = rerate(case, study.number)
    published = {
        name: as_published(case, name, label=label, shells=printed_design(label)["shells"])
        for name, label in labels.items()
    }
    searches = {
        "search": (published, _PUBLISHED_CALLS),
        "rules": ({name: with_paper_limits(problem) for name, problem in case.problems.items()}, case.search.budget),
        "limits": (case.problems, case.search.budget),
    }
    costs = pd.DataFrame({"printed": rerated["printed_cost"], "arithmetic": rerated[f"their_{COST}"]})
    for step, (problems, budget) in searches.items():
        settings = replace(case.search, budget=_QUICK_CALLS if context.quick else budget)
        outcome = design_network(
            replace(case, problems=problems, search=settings),
            context.work / f"{study.number}-{step}",
            workers=1 if context.quick else context.workers,
            scheduler=context.scheduler,
        )
        found = {labels[name]: design.chosen[COST] for name, design in outcome.designs.items() if design.feasible}
        costs[step] = pd.Series(found, dtype=float)
    return Savings(study, rerated, costs, outcome)
