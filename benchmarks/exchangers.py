"""Batch speed of the multi-tube train and the boiler, each beside a row-by-row script of the same equations."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Results, best_seconds
from benchmarks.scalar_exchangers import rate_boiler, rate_train
from hxlab.cases.loading import load_case
from hxlab.datasets.sampling import sample_designs

BATCH = 10_000
PEER_ROWS = 200


def measure(
    results: Results,
    name: str,
    peer: Callable[[Mapping[str, Any]], float],
    *,
    output: str,
    target: float,
    peer_covers: Mapping[str, Any],
) -> dict[str, Any]:
    """Time a built-in case over its whole design space, and the peer on designs that it covers."""
    problem = load_case(name).problem
    columns = problem.columns(sample_designs(problem, BATCH))
    ours = 1000 * best_seconds(lambda: problem.model.evaluate(columns)) / BATCH
    results.add(f"{name}: ms a design, in a batch of {BATCH:,}", ours, f"at most {target:g}", ours <= target)

    case = load_case(name, set=peer_covers)
    rated = case.problem.evaluate(sample_designs(case.problem, 2 * PEER_ROWS)).query("status == 'ok'")[:PEER_ROWS]
    designs = [case.design(row) for row in rated.to_dict("records")]
    theirs = 1000 * best_seconds(lambda: [peer(design) for design in designs], repeats=3) / len(designs)
    alone = 1000 * best_seconds(lambda: case.problem.model.evaluate(designs[0]))
    difference = np.abs(np.array([peer(design) for design in designs]) / rated[output] - 1).max()
    return {
        "Model": name,
        "Batch (ms a design)": ours,
        "One design alone (ms)": alone,
        "Row-by-row script (ms a design)": theirs,
        "Speed-up of the batch": theirs / ours,
        "Largest difference": f"{difference:.1e} of {output}",
    }


def main() -> None:
    """Run both, and save the record."""
    results = Results("exchangers")
    plain_water = {"cold.particle_fraction": 0, "hot_side": "shell", "model.fidelity": "lumped"}
    rows = [
        measure(results, "multi-tube", rate_train, output="duty", target=0.1, peer_covers=plain_water),
        measure(results, "fire-tube", rate_boiler, output="stack_temperature", target=0.3, peer_covers={}),
    ]
    results.table(
        "The scripts use ht, SciPy and a reused CoolProp state. They solve only the temperatures, and the train's "
        "covers only lumped hairpins with plain water in the tubes; the batches give every output over each built-in "
        "case's whole space.",
        pd.DataFrame(rows),
    )
    results.save()


if __name__ == "__main__":
    main()
