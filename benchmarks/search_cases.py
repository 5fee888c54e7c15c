"""The surrogate search on every kind of exchanger and on test problems, and when it beats a direct search.

Run as `python -m benchmarks.search_cases`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Results
from benchmarks.search_problems import PYMOO_OPTIONS, named_problem
from benchmarks.search_trials import REFERENCE_SEED, Race, Run, Trial, mean_share, pooled_front, run_trials, select
from hxlab.cases.loading import load_case
from hxlab.search.pareto.front import verified_front

CASES = ("colak", "double-pipe", "double-pipe-segmented", "double-pipe-uncertain", "shell-and-tube", "multi-tube")
CASES += ("plate", "finned-tube", "fire-tube", "condenser", "evaporator")
SEEDS = range(3)
DIRECT_CALLS, REFERENCE_CALLS = 5000, 50_000


def budgets() -> dict[str, int]:
    """Each case has its own budget; the test problems get 100 calls."""
    return {name: load_case(name).search.budget for name in CASES} | dict.fromkeys(PYMOO_OPTIONS, 100)


def summarise(results: Results, runs: Sequence[Run], name: str) -> dict[str, Any]:
    ours, reference = select(runs, name, "surrogate"), pooled_front(runs, name)
    share, calls = mean_share(ours, reference), ours[0].trial.budget
    designs = min(len(verified_front(named_problem(name), run.calls)) for run in ours)
    least = 0.98 if name == "double-pipe" else 0.97
    results.add(f"{name}: share with {calls} calls", f"{share:.4f}", f"at least {least}", share >= least)
    if name == "double-pipe":
        results.add(f"{name}: fewest designs on the front", designs, "at least 20", designs >= 20)
    direct = select(runs, name, "nsga2", DIRECT_CALLS)
    return {
        "Problem": name,
        "Calls": calls,
        "Worst seed's share": f"{min(run.share(reference) for run in ours):.4f}",
        "Fewest designs": designs,
        "Search, s": round(float(np.mean([run.seconds for run in ours])), 1),
        "Physics, ms a call": float(f"{1e3 * np.mean([run.physics_seconds for run in direct]) / DIRECT_CALLS:.2g}"),
    } | Race.of(ours, direct, reference).columns()


def main() -> None:
    problems = budgets()
    trials = [Trial(name, "nsga2", REFERENCE_CALLS, REFERENCE_SEED) for name in problems]
    trials += [Trial(name, "surrogate", budget, seed) for name, budget in problems.items() for seed in SEEDS]
    trials += [Trial(name, "nsga2", DIRECT_CALLS, seed) for name in problems for seed in SEEDS]
    runs, results = run_trials(trials), Results("search_cases")
    results.table(
        "The surrogate search beside hxlab's nsga2 stopped at the same hypervolume, over three seeds. A wall-time "
        "ratio above 1 means that the direct search wins. The reference holds every unbeaten design of a 50,000-call "
        "nsga2 run and of all these runs.",
        pd.DataFrame([summarise(results, runs, name) for name in problems]),
    )
    results.save()


if __name__ == "__main__":
    main()
