"""The error that `hxlab train` states beside the error on fresh rows, on four shapes of table.

    python -m benchmarks.stated_errors [SEEDS]

The peer is the plain random split: 15 % of the rows are tested, and the same networks take their intervals from
folds of single rows. Fresh rows are drawn evenly from the ranges that the table was, with its noise.
"""

import sys
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import Results
from hxlab.datasets.dataset import Dataset
from hxlab.datasets.splits import random_split
from hxlab.datasets.tables.reader import read_table
from hxlab.pipelines.training.assessment import assess
from hxlab.pipelines.training.splitting import TEST_FRACTION, SplitPlan, plan_splits
from hxlab.surrogates.evaluation.metrics import score_intervals
from hxlab.surrogates.surrogate import Surrogate

RANGES = {"Re": (5e3, 4e4), "Pr": (3.0, 9.0), "twist": (2.0, 8.0), "fraction": (0.0, 0.04)}
INPUTS, TARGET = list(RANGES), "Nu"
LOW, HIGH = np.array(list(RANGES.values())).T
FRESH_ROWS = 2000
Generator = np.random.Generator


def measured(points: Any, noise: float, generator: Generator) -> pd.DataFrame:
    """A tube with a twisted tape and a nanofluid."""
    reynolds, prandtl, twist, fraction = np.transpose(points)
    plain = 0.023 * reynolds**0.8 * prandtl**0.4 * (1 + 0.15 * np.tanh((reynolds - 15000) / 5000))
    nusselt = plain * (1 + 1.2 / twist**1.1) * (1 + 6 * fraction - 60 * fraction**2)
    return pd.DataFrame(points, columns=INPUTS).assign(Nu=nusselt * (1 + noise * generator.normal(size=len(points))))


def scattered(rows: int, generator: Generator) -> Any:
    return generator.uniform(LOW, HIGH, (rows, len(INPUTS)))


def near_repeats(generator: Generator) -> Any:
    """Twelve readings at each of twenty conditions."""
    return scattered(20, generator).repeat(12, axis=0) + generator.normal(0, 0.003, (240, 4)) * (HIGH - LOW)


def grid(generator: Generator) -> Any:
    counts = [6, *generator.permutation([3, 3, 4])]
    return np.array(list(product(*map(np.linspace, LOW, HIGH, counts))))


SHAPES: dict[str, tuple[Callable[[Generator], Any], float]] = {
    "300 independent rows": (partial(scattered, 300), 0.02),
    "25 rows": (partial(scattered, 25), 0.02),
    "20 runs of 12 near repeats": (near_repeats, 0.003),
    "A grid of 216 rows": (grid, 0.003),
}


def trial(shape: str, seed: int, *, plain: bool) -> dict[str, Any]:
    (make, noise), generator = SHAPES[shape], np.random.default_rng(seed)
    table = measured(make(generator), noise, generator)
    fresh, rows = measured(scattered(FRESH_ROWS, generator), noise, generator), np.arange(len(table))
    if plain:
        plan = SplitPlan([random_split(rows, TEST_FRACTION, seed=seed)], "", rows, goes_on=True)
    else:
        dataset = Dataset.from_table(read_table(table), [TARGET], INPUTS, group=None, origin=None)
        plan = plan_splits(dataset, test_fraction=None, folds=None, seed=seed)

    def fit(kept: Any) -> Surrogate:
        # A group for each row stops the search for runs and levels.
        return Surrogate(seed=seed).fit(table.iloc[kept], INPUTS, [TARGET], groups=kept if plain else None)

    assessment = assess(fit, table, plan, baselines=False, seed=seed)
    stated, predicted = assessment.errors[TARGET], assessment.surrogate.predict(fresh)
    met = score_intervals(fresh[TARGET], predicted, TARGET)
    return {
        "Table": shape,
        "Test": "random split" if plain else "hxlab",
        "ratio": stated["rmse"] / met["rmse"],
        "held": stated["rmse_lower"] <= met["rmse"] <= stated["rmse_upper"],
        "rmse": met["rmse"],
        "coverage": met["coverage"],
        "width": np.median(predicted[f"upper_{TARGET}"] / predicted[f"lower_{TARGET}"] - 1) * 50,
        "flagged": 100 * predicted["outside_data"].mean(),
    }


def main() -> None:
    results, seeds = Results("stated_errors"), range(int(sys.argv[1]) if sys.argv[1:] else 8)
    with threadpool_limits(1):
        trials = [trial(shape, seed, plain=plain) for shape in SHAPES for plain in (False, True) for seed in seeds]
    figures = {
        "Stated over fresh RMSE, median": ("ratio", "median"),
        "Least": ("ratio", "min"),
        "Greatest": ("ratio", "max"),
        "Fresh RMSE within the stated range": ("held", lambda held: f"{held.sum()} of {len(held)}"),
        "Fresh RMSE": ("rmse", "median"),
        "Coverage, %": ("coverage", "mean"),
        "Half-width, %": ("width", "median"),
        "Flagged, %": ("flagged", "mean"),
    }
    table = pd.DataFrame(trials).groupby(["Table", "Test"], sort=False).agg(**figures).reset_index()
    ours = table[table["Test"] == "hxlab"]
    ratio, coverage = ours["Stated over fresh RMSE, median"].min(), ours["Coverage, %"].min()
    results.add("Stated over fresh RMSE, on the shape where it is least", ratio, "0.8", ratio >= 0.8)
    results.add("Coverage of the 90 % intervals on fresh rows, on the worst shape, %", coverage, "85", coverage >= 85)
    results.table(f"Over {len(seeds)} seeds:", table)
    results.save()


if __name__ == "__main__":
    main()
