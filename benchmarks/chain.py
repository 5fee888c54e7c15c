"""Train once, search many times: the quality of verified fronts at new duties, and the time that networks save.

Run as `python -m benchmarks.chain [families|prediction|uncertainty|tespy|demo ...]`.
"""

import json
import math
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.neural_network import MLPRegressor
from threadpoolctl import threadpool_limits

from benchmarks.fronts import hypervolume_share
from benchmarks.harness import Results, best_seconds, run_command
from benchmarks.release import LUMPED_RELEASE, ROOT, source_of
from benchmarks.search_problems import TESPY_CASE
from benchmarks.search_trials import REFERENCE_SEED
from hxlab.cases.family import training_problem
from hxlab.core.problem import Problem
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.sampling import sample_designs
from hxlab.pipelines import Case, load_case, train
from hxlab.pipelines.run.designs.trained import TrainedSearch
from hxlab.search.driver import run_search
from hxlab.search.pareto.front import verified_front
from hxlab.search.settings import SearchSettings
from hxlab.surrogates import Surrogate

ROWS, VERIFICATIONS, DUTIES, REFERENCE_CALLS = 2000, 30, 10, 60_000
FAMILIES = {
    "double-pipe": {
        "hot.flow": (1.5, 2.5),
        "hot.inlet": (348, 373),
        "cold.inlet": (285, 300),
        "hot.fouling": (1e-4, 3e-4),
    },
    "shell-and-tube": {
        "hot.flow": (20, 35),
        "hot.inlet": (353, 378),
        "cold.flow": (55, 85),
        "cold.fouling": (2e-4, 5e-4),
    },
    "multi-tube": {"hot.flow": (2.4, 3.6), "hot.inlet": (343, 363), "cold.flow": (1.2, 1.8)},
    "plate": {"hot.flow": (6, 10), "hot.inlet": (353, 368), "cold.flow": (9, 14)},
    "finned-tube": {"hot.flow": (20, 30), "hot.inlet": (343, 358), "cold.inlet": (298, 313)},
    "fire-tube": {"fuel.flow": (0.028, 0.042), "steam.pressure": (8e5, 12e5), "gas_fouling": (3e-4, 8e-4)},
}
UNCERTAIN = {
    "uncertainty.scenarios": 128,
    "uncertainty.hot.flow": {"distribution": "normal", "std": "4 %"},
    "uncertainty.hot.inlet": {"distribution": "normal", "std": "2 K"},
    "uncertainty.cold.inlet": {"distribution": "uniform", "spread": "4 K"},
    "uncertainty.cold.fouling": {"distribution": "lognormal", "factor": 1.5},
    "constraints.pressure_drop_hot.probability": 0.95,
    "constraints.pressure_drop_cold.probability": 0.95,
}


@dataclass(frozen=True)
class Timed:
    """A search's calls in order, its wall time, and the part of that outside the physics."""

    calls: pd.DataFrame
    seconds: float
    overhead: float


def timed_search(case: Case, settings: SearchSettings, surrogate: Surrogate | None = None) -> Timed:
    started = time.perf_counter()
    method = None if surrogate is None else TrainedSearch(surrogate, case, "the surrogate").method
    found = run_search(case.problem, Ledger(case.problem), settings, method=method)
    return Timed(found.evaluations, time.perf_counter() - started, found.overhead_seconds)


def timed_training(case: Case, rows: int) -> tuple[Surrogate, float]:
    """The surrogate, and the seconds that labelling and training took."""
    with tempfile.TemporaryDirectory() as scratch:
        result = train(case, rows=rows, out=scratch, baselines=False)
    return result.surrogate, result.summary["seconds"]


def pooled(problem: Problem, *searches: Timed) -> pd.DataFrame:
    return verified_front(problem, pd.concat([search.calls for search in searches], ignore_index=True))


def family_row(results: Results, name: str, ranges: Mapping[str, tuple[float, float]]) -> dict[str, Any]:
    family = load_case(name, set={key: {"min": low, "max": high} for key, (low, high) in ranges.items()})
    surrogate, seconds = timed_training(family, ROWS)
    shares, peers, overheads = [], [], []
    # The search was tuned on the first ten seeds' duties.
    for seed in range(DUTIES, 2 * DUTIES):
        random = np.random.default_rng(seed)
        case = load_case(name, set={key: float(random.uniform(*ends)) for key, ends in ranges.items()})
        ours = timed_search(case, SearchSettings(budget=VERIFICATIONS, seed=seed), surrogate)
        untrained = timed_search(case, SearchSettings(budget=VERIFICATIONS, seed=seed))
        direct = timed_search(case, SearchSettings(method="nsga2", budget=REFERENCE_CALLS, seed=REFERENCE_SEED))
        reference = pooled(case.problem, ours, untrained, direct)
        shares.append(hypervolume_share(case.problem, ours.calls, reference))
        peers.append(hypervolume_share(case.problem, untrained.calls, reference))
        overheads.append(ours.overhead)
    results.add(f"{name}: least share over {DUTIES} duties", f"{min(shares):.4f}", "at least 0.98", min(shares) >= 0.98)
    results.add(f"{name}: longest search, s", round(max(overheads), 2), "at most 2", max(overheads) <= 2)
    return {
        "Exchanger": name,
        "Labelling and training, s": round(seconds),
        "Share: least": f"{min(shares):.3f}",
        "mean": f"{np.mean(shares):.3f}",
        "Search, s": f"{np.median(overheads):.1f}",
        "Default search, same calls": f"{np.mean(peers):.3f}",
    }


def families(results: Results) -> None:
    rows = [family_row(results, name, ranges) for name, ranges in FAMILIES.items()]
    results.table(
        f"Trained once on {ROWS:,} rows; {VERIFICATIONS} verifications at each of {DUTIES} duties", pd.DataFrame(rows)
    )


def prediction(results: Results) -> None:
    case = load_case("double-pipe")
    with tempfile.TemporaryDirectory() as scratch:
        targets = ["effectiveness", "annual_cost", "pressure_drop_hot"]
        surrogate = train(case, targets, rows=ROWS, out=scratch, baselines=False).surrogate
    rows = sample_designs(training_problem(case), 100_000)
    encoded = surrogate.stored.ensembles[targets[0]].inputs.apply(rows)
    # The peer runs networks of the same sizes, as many as there are members. Its weights do not affect its speed.
    peers = [
        MLPRegressor(hidden_layer_sizes=member.sizes[1:-1], activation="tanh").partial_fit(encoded[:10], np.zeros(10))
        for ensemble in surrogate.stored.ensembles.values()
        for member in ensemble.members
    ]
    with threadpool_limits(1):
        quick, bare, full, peer = (
            1e6 * best_seconds(call) / len(rows)
            for call in (
                lambda: surrogate.predict_values(rows, quick=True),
                lambda: surrogate.predict_values(rows),
                lambda: surrogate.predict(rows),
                lambda: [network.predict(encoded) for network in peers],
            )
        )
    results.add("predict_values, three targets, µs a row", round(bare, 2))
    results.add("The same with quick=True", round(quick, 2), "at most 1", quick <= 1)
    results.add("predict, with intervals and flags, µs a row", round(full, 2))
    results.add("scikit-learn's MLPRegressor, the same networks, µs a row", round(peer, 2))


def race(results: Results, name: str, case: Case, *, rows: int, direct_calls: int, seeds: int) -> dict[str, Any]:
    """NSGA-II on the physics, stopped at the hypervolume that the trained surrogate verifies."""
    case.problem.evaluate(sample_designs(case.problem, 1))
    surrogate, training = timed_training(case, rows)
    ours = [timed_search(case, SearchSettings(budget=VERIFICATIONS, seed=seed), surrogate) for seed in range(3)]
    direct = [
        timed_search(case, SearchSettings(method="nsga2", budget=direct_calls, seed=seed)) for seed in range(seeds)
    ]
    reference = pooled(case.problem, *ours, *direct)

    def share(searches: list[Timed], calls: int | None = None) -> float:
        return float(
            np.mean([hypervolume_share(case.problem, item.calls.iloc[:calls], reference) for item in searches])
        )

    goal = share(ours)
    calls = next((count for count in range(10, direct_calls, 10) if share(direct, count) >= goal), direct_calls)
    our_seconds = np.mean([item.seconds for item in ours])
    direct_seconds = np.mean([item.seconds for item in direct]) * calls / direct_calls
    ratio = direct_seconds / our_seconds
    results.add(f"{name}: times sooner than nsga2", round(ratio, 1), "at least 10", ratio >= 10)
    return {
        "Problem": name,
        "Rows": rows,
        "Labelling and training, s": round(training),
        "Share": f"{goal:.3f}",
        "Search and verification, s": f"{our_seconds:.1f}",
        "nsga2 to match: designs": f"{'over ' if calls == direct_calls else ''}{calls:,}",
        "s": f"{direct_seconds:.1f}",
        "Searches to repay the training": math.ceil(training / (direct_seconds - our_seconds))
        if ratio > 1
        else "never",
    }


def uncertainty(results: Results) -> None:
    cases = {
        "double-pipe-segmented, 128 scenarios": load_case("double-pipe-segmented", set=UNCERTAIN),
        "double-pipe-uncertain, 256 scenarios": load_case("double-pipe-uncertain"),
    }
    rows = [race(results, name, case, rows=ROWS, direct_calls=2500, seeds=2) for name, case in cases.items()]
    results.table("Under uncertainty", pd.DataFrame(rows))


def tespy(results: Results) -> None:
    row = race(results, "TESPy heat pump", load_case(TESPY_CASE), rows=300, direct_calls=1500, seeds=1)
    results.table("A slow simulator", pd.DataFrame([row]))


def demo(results: Results) -> None:
    """`make demo`; and the pipeline of a case with ranges, beside an earlier release and on its own."""
    with tempfile.TemporaryDirectory() as scratch, source_of(LUMPED_RELEASE) as release:
        seconds, _ = run_command(["pipeline", ROOT / "examples" / "data-sheet.toml", "--out", "demo"], scratch)
        results.add("The demo, s", round(seconds, 1), "at most 25", seconds <= 25)
        command, times, unclear = ["pipeline", "methanol-cooler", "--rows", ROWS, "--budget", VERIFICATIONS], {}, {}
        for name, source in (("before", release), ("now", None)):
            times[name] = min(
                run_command([*command, "--out", name, "--force"], scratch, source=source)[0] for _ in "12"
            )
            unclear[name] = int(
                (pd.read_csv(Path(scratch, name, "ablation", "ablation.csv"))["verdict"] == "unclear").sum()
            )
            results.add(f"methanol-cooler {name}, s", round(times[name], 1))
        ratio = times["now"] / times["before"]
        results.add("Its share of the earlier time", round(ratio, 2), "at most 0.33", ratio <= 1 / 3)
        results.add(
            "Unclear verdicts", unclear["now"], f"at most {unclear['before']}", unclear["now"] <= unclear["before"]
        )
        errors = json.loads(Path(scratch, "now", "summary.json").read_text("utf-8"))["training"]["errors"]
        worst = max(own["mean_percent_error"] for own in errors.values())
        results.add("Its worst mean error, %", round(worst, 2), "under 1", worst < 1)
        case, calls = load_case("methanol-cooler"), pd.read_csv(Path(scratch, "now", "search", "evaluations.csv"))
        direct = timed_search(case, SearchSettings(method="nsga2", budget=REFERENCE_CALLS, seed=REFERENCE_SEED))
        share = hypervolume_share(case.problem, calls, pooled(case.problem, Timed(calls, 0, 0), direct))
        results.add("Its share of the hypervolume", round(share, 3), "at least 0.98", share >= 0.98)
        again, _ = run_command([*command, "--out", "now", "--set", "economics.electricity_price=0.3"], scratch)
        results.add("The same again at another price of power, s", round(again, 1))


PARTS = {part.__name__: part for part in (families, prediction, uncertainty, tespy, demo)}


def main(parts: list[str]) -> None:
    results = Results("-".join(["chain", *parts]))
    for name in parts or PARTS:
        PARTS[name](results)
    results.save()


if __name__ == "__main__":
    main(sys.argv[1:])
