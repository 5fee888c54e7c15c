"""Network design: cost against the best known, time, agreement between seeds, and the methods side by side."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

from benchmarks.harness import Results, run_command
from hxlab.cases.networks.case import read_network_case
from hxlab.cases.source import read_source
from hxlab.core.problem import Problem
from hxlab.datasets.labelling.executors import Executor, open_executor
from hxlab.engineering.networks.designing import COST, design_exchangers

BEST_KNOWN = {"network-4-streams": 154_846, "network-10-streams": 3_581_515}
SEEDS = 5


def exchangers_cost(executor: Executor, name: str, **search: object) -> float:
    """The exchangers' annual cost; NaN if one has no feasible design."""
    case = read_network_case(read_source(name), search)
    designs = design_exchangers(case.problems, case.catalogues, case.search, executor)
    return sum(design.chosen[COST] if design.feasible else np.nan for design in designs)


def scipy_cost(task: tuple[Problem, int]) -> float:
    """SciPy's differential evolution on one exchanger, with feasible designs ranked first, in as many calls."""
    problem, calls = task

    def ranked(points: np.ndarray) -> np.ndarray:
        designs = problem.space.decode(points.T)
        outputs = problem.model.evaluate(problem.columns(designs)).outputs
        violation = np.nan_to_num(problem.violation(outputs | designs), nan=1e3)
        return np.where(violation > 0, 1e7 * (1 + violation), outputs[COST])

    generations = calls // (15 * len(problem.space)) - 1
    bounds = [(0, 1)] * len(problem.space)
    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 0, "rng": 0}
    found = differential_evolution(ranked, bounds, maxiter=generations, **options)
    return float(found.fun) if found.fun < 1e7 else np.nan


def whole_runs(results: Results) -> dict[str, float]:
    """The command as a user runs it. Return the exchangers' cost, which is that of seed 0."""
    costs = {}
    for name, best in BEST_KNOWN.items():
        with tempfile.TemporaryDirectory() as folder:
            seconds, _ = run_command(["run", name, "--out", "out", "--workers", 2], folder)
            totals = json.loads(Path(folder, "out", "summary.json").read_text(encoding="utf-8"))["totals"]
        cost, costs[name] = totals[COST] or np.nan, totals["exchanger_cost"] or np.nan
        results.add(f"{name}: annual cost, every design feasible ($/yr)", cost, f"at most {best:,}", cost <= best)
        results.add(f"{name}: whole run on two cores (s)", seconds, "at most 60", seconds <= 60)
    return costs


def seeds_and_methods(results: Results, executor: Executor, first_seed: dict[str, float]) -> None:
    """Five seeds of the default, and one of each peer at the same number of calls."""
    rows = []
    for name, first in first_seed.items():
        costs = np.array([first, *(exchangers_cost(executor, name, seed=seed) for seed in range(1, SEEDS))])
        spread = 100 * np.ptp(costs) / costs.min()
        results.add(f"{name}: spread of the exchangers' cost, {SEEDS} seeds (%)", spread, "at most 0.5", spread <= 0.5)
        case = read_network_case(read_source(name))
        tasks = [(problem, case.search.budget) for problem in case.problems.values()]
        rows.append(
            {
                "Network": name,
                "Calls an exchanger": case.search.budget,
                "differential, best seed": costs.min(),
                "differential, worst seed": costs.max(),
                "whale": exchangers_cost(executor, name, method="whale"),
                "SciPy differential_evolution": sum(cost for _, cost in executor.map(scipy_cost, tasks)),
            }
        )
    results.table("The exchangers' cost ($/yr) at equal calls; blank if one was infeasible", pd.DataFrame(rows))


def main() -> None:
    """Run the benchmark and save its record."""
    results = Results("networks")
    first_seed = whole_runs(results)
    with open_executor(2) as executor:
        seeds_and_methods(results, executor, first_seed)
    results.save()


if __name__ == "__main__":
    main()
