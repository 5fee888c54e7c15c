"""The surrogate search with 100 calls, beside pymoo's NSGA-II and Optuna's samplers.

Run as `python -m benchmarks.search`. The TESPy example is in `benchmarks.search_tespy`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Results
from benchmarks.search_trials import (
    REFERENCE_SEED,
    Run,
    Trial,
    best_subset_share,
    mean_share,
    pooled_front,
    run_trials,
    select,
)

PROBLEMS = ("carside", "welded_beam", "double-pipe", "truss2d")
SEEDS = range(5)
CALLS, DIRECT_CALLS, REFERENCE_CALLS = 100, 2000, 100_000
SHARES_TITLE = "Mean share of the reference hypervolume (calls in brackets)"


def compare(results: Results, runs: Sequence[Run], problem: str) -> dict[str, Any]:
    """Record one problem's targets, and return its row of the table of shares."""
    reference = pooled_front(runs, problem)
    ours, (gaussian,) = select(runs, problem, "surrogate", CALLS), select(runs, problem, "GP")
    share, overhead = mean_share(ours, reference), float(np.mean([run.overhead for run in ours]))
    pymoo, gaussian_share = mean_share(select(runs, problem, "pymoo"), reference), gaussian.share(reference)
    results.add(f"{problem}: share with 100 calls", f"{share:.4f}", "at least 0.97", share >= 0.97)
    results.add(f"{problem}: pymoo's NSGA-II with 2,000 calls", f"{pymoo:.4f}", "no more than ours", pymoo <= share)
    results.add(f"{problem}: the GP sampler", f"{gaussian_share:.4f}", "no more than ours", gaussian_share <= share)
    results.add(f"{problem}: our overhead, s", round(overhead, 1), "at most 20", overhead <= 20)
    ratio = overhead / gaussian.overhead
    results.add(f"{problem}: our overhead over the GP sampler's", round(ratio, 3), "at most 0.2", ratio <= 0.2)
    shares = {
        "Surrogate (100)": share,
        "Its worst seed": min(run.share(reference) for run in ours),
        "Optuna GP (100)": gaussian_share,
        "Optuna TPE (100)": mean_share(select(runs, problem, "TPE"), reference),
        "pymoo NSGA-II (100)": np.mean([run.share(reference, CALLS) for run in select(runs, problem, "pymoo")]),
        "pymoo NSGA-II (2,000)": pymoo,
    }
    if direct := select(runs, problem, "nsga2", DIRECT_CALLS):
        shares["hxlab nsga2 (2,000)"] = mean_share(direct, reference)
    shares["Best 100 of the reference"] = best_subset_share(problem, reference, CALLS)
    return {"Problem": problem, "Reference designs": len(reference)} | {
        name: f"{value:.4f}" for name, value in shares.items()
    }


def main() -> None:
    methods = (("surrogate", CALLS), ("TPE", CALLS), ("pymoo", DIRECT_CALLS), ("nsga2", DIRECT_CALLS))
    trials = [Trial(problem, "GP", CALLS) for problem in PROBLEMS]
    trials += [Trial(problem, "nsga2", REFERENCE_CALLS, REFERENCE_SEED) for problem in PROBLEMS]
    trials += [Trial(problem, *method, seed) for method in methods for problem in PROBLEMS for seed in SEEDS]
    runs, results = run_trials(trials), Results("search")
    results.table(
        f"{SHARES_TITLE}, over five seeds (one for GP). The reference holds every unbeaten design of a "
        "100,000-call NSGA-II run and of all these runs.",
        pd.DataFrame([compare(results, runs, problem) for problem in PROBLEMS]),
    )
    results.save()


if __name__ == "__main__":
    main()
