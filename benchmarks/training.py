"""The default surrogate beside scikit-learn.

    python -m benchmarks.training [TABLE ...]

Each optional table holds real measurements, with the target in its last column.
Timings are processor time on one thread, except for the whole command. Every figure is the median of five seeds
unless its line says otherwise.
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import pandas as pd
from sklearn.datasets import make_friedman1, make_friedman2, make_friedman3
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from benchmarks.harness import Results, run_command
from benchmarks.training_speed import SEEDS, TARGETS, WITHOUT_POWERS, smooth_rows
from hxlab.datasets.splits import k_fold, random_split, row_blocks
from hxlab.datasets.tables.reader import read_table
from hxlab.experiments.papers.colak.table import colak_table
from hxlab.surrogates.evaluation.metrics import score, score_intervals
from hxlab.surrogates.surrogate import Surrogate

TREES = {"Extra trees": ExtraTreesRegressor, "Boosted trees": HistGradientBoostingRegressor}
TrainAndTest = tuple[pd.DataFrame, pd.DataFrame]


def split(table: pd.DataFrame, inputs: list[str], seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The split that `hxlab train` makes of a large table of independent rows."""
    kept, held = random_split(row_blocks(table, inputs), 0.15, seed=seed)
    return table.iloc[kept], table.iloc[held]


def worst_percent_error(actual: Any, predicted: Any) -> float:
    pairs = zip(np.asarray(actual).T, np.asarray(predicted).T, strict=True)
    return max(score(*pair)["mean_percent_error"] for pair in pairs)


def tuned_perceptron(train: pd.DataFrame, test: pd.DataFrame, seconds: float, seed: int) -> float:
    """The test error of the best MLPRegressor that a random search finds in the time, with logarithms throughout."""
    started, generator = time.process_time(), np.random.default_rng(seed)
    fitting, validation = split(train, WITHOUT_POWERS, seed)
    inputs, targets = (StandardScaler().fit(np.log(fitting[names])) for names in (WITHOUT_POWERS, TARGETS))
    scaled = inputs.transform(np.log(fitting[WITHOUT_POWERS])), targets.transform(np.log(fitting[TARGETS]))

    def error(model: MLPRegressor, rows: pd.DataFrame) -> float:
        predicted = model.predict(inputs.transform(np.log(rows[WITHOUT_POWERS])))
        return worst_percent_error(rows[TARGETS], np.exp(targets.inverse_transform(predicted)))

    models = []
    while time.process_time() - started < seconds:
        # L-BFGS with tanh units is far ahead of Adam and of ReLU on smooth, exact data, so the time goes to it.
        width, alpha = int(generator.choice([10, 15, 25, 40])), 10 ** generator.uniform(-9, -4)
        model = MLPRegressor(
            hidden_layer_sizes=(width,), activation="tanh", solver="lbfgs", alpha=alpha, tol=1e-12, max_iter=5000
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            models.append(model.set_params(random_state=int(generator.integers(2**31))).fit(*scaled))
    return error(min(models, key=lambda model: error(model, validation)), test)


def measure_exact_data(results: Results) -> None:
    ours, theirs, times = [], [], []
    for seed in SEEDS:
        train, test = split(colak_table(), WITHOUT_POWERS, seed)
        started = time.process_time()
        surrogate = Surrogate(seed=seed).fit(train, WITHOUT_POWERS, TARGETS)
        times.append(time.process_time() - started)
        predicted = surrogate.predict(test)[[f"predicted_{target}" for target in TARGETS]]
        ours.append(worst_percent_error(test[TARGETS], predicted))
        theirs.append(tuned_perceptron(train, test, times[-1], seed))
    error, ratio = median(ours), median(theirs) / median(ours)
    results.add("438 rows without P1 and P2: mean test error of the worst target, %", error, "0.005", error <= 0.005)
    label = f"A tuned MLPRegressor's error ({median(theirs):.2g} %) over that, in the same {median(times):.1f} s"
    results.add(label, ratio, "30", ratio >= 30)


def friedman_splits() -> Iterator[tuple[str, list[TrainAndTest]]]:
    for number, (make, noise) in enumerate([(make_friedman1, 1.0), (make_friedman2, 125.0), (make_friedman3, 0.1)], 1):
        made = (make(1300, noise=noise, random_state=seed) for seed in SEEDS)
        tables = (pd.DataFrame(inputs).add_prefix("x").assign(y=target) for inputs, target in made)
        yield f"Friedman {number}, 300 rows", [(table[:300], table[300:]) for table in tables]


def table_splits(path: str) -> tuple[str, list[TrainAndTest]]:
    """Five folds, so that every row is tested once."""
    table = read_table(path).frame
    folds = k_fold(row_blocks(table, list(table)[:-1]), len(SEEDS), seed=1)
    return f"{Path(path).stem}, {len(table):,} rows", [(table.iloc[kept], table.iloc[held]) for kept, held in folds]


def score_noisy(train: pd.DataFrame, test: pd.DataFrame, seed: int) -> dict[str, float]:
    """Each model's mean squared error, and the coverage of hxlab's intervals. The target is the last column."""
    *inputs, target = train.columns
    for name in train.select_dtypes(exclude="number"):  # A category never seen gets no prediction.
        test = test[test[name].isin(train[name])]
    surrogate = Surrogate(seed=seed).fit(train, inputs, [target])
    ours = score_intervals(test[target], surrogate.predict(test), target)
    alone = replace(surrogate.stored.ensembles[target], stage=None)
    networks = alone.decode(alone.estimate_in_chunks(surrogate.stored.columns(test))[0])
    encoded = pd.get_dummies(pd.concat([train, test])[inputs]).astype(float)
    # Trees treat values within 1e-7 as equal, which would hide particle sizes from them.
    encoded = StandardScaler().fit_transform(encoded)
    scores = {"hxlab": ours["mse"], "Without its kernel stage": score(test[target], networks)["mse"]}
    for name, trees in TREES.items():
        model = trees(random_state=seed).fit(encoded[: len(train)], train[target])
        scores[name] = score(test[target], model.predict(encoded[len(train) :]))["mse"]
    return {**scores, "Coverage, %": ours["coverage"]}


def compare_with_trees(name: str, splits: list[TrainAndTest]) -> dict[str, Any]:
    means = pd.DataFrame(score_noisy(train, test, seed) for seed, (train, test) in enumerate(splits)).mean()
    coverage, errors = means["Coverage, %"], means.drop("Coverage, %") ** 0.5
    ratio = errors["hxlab"] / errors[list(TREES)].min()
    return {"Table": name, **errors, "Over the better trees": ratio, "Coverage, %": coverage}


def measure_noisy_data(results: Results, paths: list[str]) -> None:
    table = pd.DataFrame(compare_with_trees(*pair) for pair in [*friedman_splits(), *map(table_splits, paths)])
    ratio, worst = geometric_mean(table["Over the better trees"]), table["Over the better trees"].max()
    results.add("Noisy data: RMSE over that of the better trees, geometric mean", ratio, "0.85", ratio <= 0.85)
    results.add("The same on the worst table", worst, "1.05", worst <= 1.05)
    low, high = table["Coverage, %"].agg(["min", "max"])
    results.add("Coverage of the 90 % intervals, %", f"{low:.1f} to {high:.1f}", "85 to 97", low >= 85 and high <= 97)
    results.table("Test RMSE on noisy data:", table)


def measure_large_table(results: Results) -> None:
    inputs, targets = smooth_rows(10_000, seed=0)
    table = pd.concat([pd.DataFrame(inputs).add_prefix("x"), pd.DataFrame(targets).add_prefix("y")], axis=1)
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "rows.csv"), index=False)
        seconds, megabytes = run_command(["train", "rows.csv", *(f"--target=y{n}" for n in range(4))], folder)
    results.add("`hxlab train` on 10,000 rows, 8 inputs and 4 targets, one run, s", seconds, "60", seconds <= 60)
    results.add("Its peak memory, MB", megabytes)


def main() -> None:
    results = Results("training")
    with threadpool_limits(1):
        measure_exact_data(results)
        measure_noisy_data(results, sys.argv[1:])
    measure_large_table(results)
    results.save()


if __name__ == "__main__":
    main()
