"""The surrogate search on the TESPy heat pump, where a call is slow, beside the same peers.

Run as `python -m benchmarks.search_tespy [SEEDS]`. Each direct search takes minutes here, so by default it has one
seed; SEEDS gives it more.
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.harness import Results
from benchmarks.search import CALLS, DIRECT_CALLS, SEEDS, SHARES_TITLE, compare
from benchmarks.search_trials import REFERENCE_SEED, Race, Trial, pooled_front, run_trials, select

PROBLEM = "tespy"
LONG_CALLS = 400


def main(direct_seeds: int = 1) -> None:
    trials = [Trial(PROBLEM, "pymoo", DIRECT_CALLS, seed) for seed in range(direct_seeds)]
    trials += [Trial(PROBLEM, "surrogate", LONG_CALLS, REFERENCE_SEED), Trial(PROBLEM, "GP", CALLS)]
    trials += [Trial(PROBLEM, method, CALLS, seed) for method in ("surrogate", "TPE") for seed in SEEDS]
    runs, results = run_trials(trials), Results("search_tespy")
    results.table(
        f"{SHARES_TITLE}, over five seeds (one for GP, {direct_seeds} for NSGA-II). The reference holds every "
        f"unbeaten design of all {sum(len(run.calls) for run in runs):,} calls, a {LONG_CALLS}-call surrogate search "
        "among them.",
        pd.DataFrame([compare(results, runs, PROBLEM)]),
    )
    ours, reference = select(runs, PROBLEM, "surrogate", CALLS), pooled_front(runs, PROBLEM)
    results.add("Seconds a call", round(float(np.mean([run.physics_seconds for run in ours])) / CALLS, 3))
    race = Race.of(ours, select(runs, PROBLEM, "pymoo"), reference)
    measure = "Wall time to equal hypervolume, over that of pymoo's NSGA-II"
    results.add(measure, round(race.time_ratio, 3), "at most 0.2", race.time_ratio <= 0.2)
    results.table("pymoo's NSGA-II, stopped at the surrogate's hypervolume", pd.DataFrame([race.columns()]))
    results.save()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
