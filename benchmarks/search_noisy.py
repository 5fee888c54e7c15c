"""The search with `noisy = true` and without, beside BoTorch's qLogNEHVI: 100 calls with 5 % noise.

Run as `python -m benchmarks.search_noisy`. qLogNEHVI takes minutes, so each of its rounds is kept under
`benchmarks/results/qlognehvi/`, and an interrupted run resumes. Delete that folder to run it afresh.
Times are CPU time.
"""

import time
from typing import Any

import pandas as pd

from benchmarks.harness import RESULTS, Results
from benchmarks.noisy_problems import NoisyTrial, reference_front
from benchmarks.search_problems import named_problem
from hxlab.core.files import write_text
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.search.driver import run_search
from hxlab.search.pareto.front import as_expected, verified_front
from hxlab.search.pareto.hypervolume import REFERENCE, Scale
from hxlab.search.settings import SearchSettings

CALLS = 100
SEEDS, PEER_SEEDS = range(5), range(1)
COMPARED = (("dtlz2", "even"), ("zdt1", "even"))
OTHERS = (("double-pipe", "proportional"),)


def hxlab_run(trial: NoisyTrial, *, noisy: bool) -> dict[str, float]:
    problem, started = trial.problem(), time.process_time()
    result = run_search(problem, Ledger(problem), SearchSettings(budget=CALLS, seed=trial.seed, noisy=noisy))
    seconds = time.process_time() - started
    return trial.shares(as_expected(result.front)) | {"seconds": seconds}


def peer_run(trial: NoisyTrial) -> dict[str, float]:
    """Its front is chosen by its own posterior means."""
    from benchmarks.botorch_peer import BATCH, expected_values, next_designs

    path = RESULTS / "qlognehvi" / f"{trial.name}-{trial.noise}-{trial.seed}.csv"
    calls = pd.read_csv(path) if path.exists() else pd.DataFrame()
    problem = trial.problem(len(calls))
    scale = Scale.of(problem.scores(reference_front(trial.name)))
    while len(calls) < CALLS:
        started, count = time.process_time(), min(BATCH, CALLS - len(calls))
        designs = next_designs(problem, calls, count, scale.best + REFERENCE * scale.span, trial.seed)
        seconds = (time.process_time() - started) / len(designs)
        calls = pd.concat([calls, problem.evaluate(designs).assign(seconds=seconds)], ignore_index=True)
        write_text(path, calls.to_csv(index=False))
    front = verified_front(named_problem(trial.name), expected_values(problem, calls))
    return trial.shares(front) | {"seconds": calls["seconds"].sum()}


def summarise(name: str, noise: str, method: str, runs: list[dict[str, float]]) -> dict[str, Any]:
    table = pd.DataFrame(runs)
    return {
        "Problem": f"{name}, {noise} noise",
        "Method": method,
        "Seeds": len(runs),
        "Truly holds": round(table["true"].mean(), 3),
        "Worst seed": round(table["true"].min(), 3),
        "Shows": round(table["shown"].mean(), 3),
        "Truly within limits": round(table["feasible"].mean(), 2),
        "CPU, s": round(table["seconds"].mean(), 1),
    }


def main() -> None:
    rows, results = [], Results("search_noisy")
    for name, noise in (*COMPARED, *OTHERS):
        trials = [NoisyTrial(name, noise, seed) for seed in SEEDS]
        ours = summarise(name, noise, "noisy = true", [hxlab_run(trial, noisy=True) for trial in trials])
        rows += [ours, summarise(name, noise, "without it", [hxlab_run(trial, noisy=False) for trial in trials])]
        excess = ours["Shows"] - ours["Truly holds"]
        results.add(f"{ours['Problem']}: shown less true", round(excess, 3), "at most 0.04", excess <= 0.04)
        if (name, noise) in COMPARED:
            rows.append(peer := summarise(name, noise, "qLogNEHVI", [peer_run(trials[seed]) for seed in PEER_SEEDS]))
            lead, ratio = ours["Truly holds"] - peer["Truly holds"], ours["CPU, s"] / peer["CPU, s"]
            results.add(f"{ours['Problem']}: lead over qLogNEHVI", round(lead, 3), "at least 0", lead >= 0)
            results.add(f"{ours['Problem']}: time over qLogNEHVI's", round(ratio, 3), "at most 0.1", ratio <= 0.1)
    results.table("Mean shares of the hypervolume of a 30,000-call search without noise.", pd.DataFrame(rows))
    results.save()


if __name__ == "__main__":
    main()
