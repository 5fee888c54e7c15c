"""Twenty expensive runs with a prior: the error beside a Gaussian process on the log ratio, and the search."""

import logging
import time
import warnings
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from benchmarks.fronts import hypervolume_share
from benchmarks.harness import Results
from hxlab.cases.loading import Case
from hxlab.cases.priors import CheapCase
from hxlab.core.arrays import Array
from hxlab.core.problem import Problem
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.sampling import sample_designs
from hxlab.pipelines import load_case
from hxlab.pipelines.data.priors import NamedPrior
from hxlab.search.acquisition.learning import most_informative
from hxlab.search.driver import run_search
from hxlab.search.methods.prior_guided import PriorGuidedSearch
from hxlab.search.settings import SearchSettings
from hxlab.surrogates import Surrogate
from hxlab.surrogates.prior.opening import prior_for_rows
from hxlab.surrogates.transforms.encoding import Encoding
from tests.expensive import expensive_problem

DRAWS, ROWS, TEST_ROWS, CALLS = range(5), 20, 500, 20
CASES = ("shell-and-tube", "double-pipe")
TARGETS = ["effectiveness", "overall_coefficient", "pressure_drop_hot", "pressure_drop_cold", "annual_cost"]
DIFFERENCES = {False: "films and friction", True: "also bypass, fouling and prices"}
PEER, OURS, NO_PRIOR, SCRAMBLED = "Peer", "With the prior", "No prior", "Scrambled prior"


class Scrambled(CheapCase):
    """The case with each numeric input shuffled within its range: it looks like physics, and says nothing true."""

    def __init__(self, case: Case, seed: int) -> None:
        super().__init__(case)
        self._space, width = case.problem.space, len(case.problem.space)
        self._mixing = np.random.default_rng(seed).normal(size=(width + 1, width))
        self._sound = sample_designs(case.problem, 400, seed=seed)
        self._sound = self._sound[case.evaluate(self._sound)["status"] == "ok"]

    def rate(self, columns: Mapping[str, Any], shifts: Array | None = None) -> Mapping[str, Array]:
        moved = (1 + np.sin(2 * self._space.encode(columns) @ self._mixing[1:] + self._mixing[0])) / 2
        distances = np.square(moved[:, None] - self._space.encode(self._sound)).sum(axis=2)
        nearest = self._sound.iloc[distances.argmin(axis=1)]
        return super().rate({name: nearest[name].to_numpy() for name in nearest}, shifts)


def ablated(case: Case, **removed: Any) -> CheapCase:
    model = CheapCase(case)
    vars(model).update(removed)
    return model


def rated_rows(problem: Problem, count: int, seed: int) -> pd.DataFrame:
    rows = problem.evaluate(sample_designs(problem, 2 * count, seed=seed))
    return rows[rows["status"] == "ok"].head(count).reset_index(drop=True)


def peer(rows: pd.DataFrame, test: pd.DataFrame, inputs: list[str], ratios: Array) -> Array:
    """The log ratio at the test rows, from a Matern kernel with a length for the logarithm of each input."""
    encoding = Encoding.fit(pd.concat([rows, test]), inputs, logs="positive")
    kernel = ConstantKernel(1, (1e-2, 1e3)) * Matern(np.full(encoding.width, 2.0), (0.1, 1e3), nu=2.5)
    process = GaussianProcessRegressor(
        kernel + WhiteKernel(1e-3, (1e-8, 1)), normalize_y=True, n_restarts_optimizer=3, random_state=0
    )
    return np.asarray(process.fit(encoding.apply(rows), ratios).predict(encoding.apply(test)))


def log_error(predicted: Any, actual: Any) -> float:
    """The RMS error of the logarithm in per cent, averaged over the targets."""
    ratios = np.maximum(np.asarray(predicted) / np.asarray(actual), 1e-3)
    return float(100 * np.sqrt(np.mean(np.log(ratios) ** 2, axis=0)).mean())


def guided(alone: Surrogate, rows: pd.DataFrame, prior: Any) -> Surrogate:
    """As `Surrogate.fit` with a prior, less the distilling, which these predictions do not use."""
    surrogate, inputs, targets = deepcopy(alone), alone.inputs_, alone.targets_
    matched = prior_for_rows(prior, rows[[*inputs, *targets]], inputs, targets, units={}, lacks=())
    return surrogate.guided_by(matched, rows, distil=False)


def scores(surrogate: Surrogate, test: pd.DataFrame) -> tuple[float, float]:
    """The error, and the percentage of results within their intervals."""
    predicted, actual = surrogate.predict(test), test[surrogate.targets_].to_numpy()
    lower, middle, upper = (predicted.filter(regex=f"^{side}_").to_numpy() for side in ("lower", "predicted", "upper"))
    return log_error(middle, actual), float(100 * np.mean((lower <= actual) & (actual <= upper)))


def learning(case: Case, rough: bool, seed: int) -> dict[str, float]:
    problem, inputs = expensive_problem(case, rough=rough), case.problem.space.names
    rows, test = rated_rows(problem, ROWS, seed), rated_rows(problem, TEST_ROWS, 1000 + seed)
    cheap, cheap_test = (case.evaluate(own[inputs])[TARGETS] for own in (rows, test))
    ratios = [peer(rows, test, inputs, np.log(rows[name] / cheap[name])) for name in TARGETS]
    found = {"Prior alone": log_error(cheap_test, test[TARGETS])}
    found[PEER] = log_error(cheap_test * np.exp(np.transpose(ratios)), test[TARGETS])
    priors = {
        OURS: case,
        "No multipliers": ablated(case, multipliers=[]),
        "No own features": ablated(case, features=[]),
        SCRAMBLED: Scrambled(case, seed),
    }
    alone = Surrogate(seed=seed).fit(rows, inputs, TARGETS)
    found[NO_PRIOR] = scores(alone, test)[0]
    for title, prior in priors.items():
        started = time.process_time()
        surrogate = guided(alone, rows, prior)
        seconds = time.process_time() - started
        found[title], coverage = scores(surrogate, test)
        if title == OURS:
            found |= {"Coverage": coverage, "Seconds": seconds}
        elif title == SCRAMBLED and surrogate.comparison:
            found["Scrambled: targets that use it"] = len(surrogate.comparison.guided)
    return found


def dittus_boelter(design: Mapping[str, Any]) -> Any:
    return 0.023 * design["Re"] ** 0.8 * design["Pr"] ** 0.4


def correlation(seed: int) -> dict[str, float]:
    """Petukhov's law with an entrance effect and 1 % of noise, from 25 rows, with Dittus and Boelter's as the prior."""
    random, inputs = np.random.default_rng(seed), ["Re", "Pr", "slenderness"]
    table = pd.DataFrame(np.exp(random.uniform([9.2, 0, 2.3], [13, 4.5, 5], (25 + TEST_ROWS, 3))), columns=inputs)
    eighth = (1.82 * np.log10(table["Re"]) - 1.64) ** -2 / 8
    law = eighth * table["Re"] * table["Pr"] / (1.07 + 12.7 * np.sqrt(eighth) * (table["Pr"] ** (2 / 3) - 1))
    table["Nu"] = law * (1 + 2 / table["slenderness"]) * np.exp(random.normal(0, 0.01, len(table)))
    rows, test = table[:25], table[25:]
    ratio = peer(rows, test, inputs, np.log(rows["Nu"] / dittus_boelter(rows)))
    found = {PEER: log_error(dittus_boelter(test) * np.exp(ratio), test["Nu"])}
    alone = Surrogate(seed=seed).fit(rows, inputs, ["Nu"])
    found[NO_PRIOR] = scores(alone, test)[0]
    found[OURS], found["Coverage"] = scores(guided(alone, rows, dittus_boelter), test)
    return found


def next_runs(case: Case, seed: int) -> dict[str, float]:
    """The error after ten runs and ten more, which are proposed five at a time or drawn as the first ones were."""
    problem, inputs = expensive_problem(case, rough=True), case.problem.space.names
    drawn, test = rated_rows(problem, ROWS, seed), rated_rows(problem, TEST_ROWS, 1000 + seed)
    rows, unlimited = drawn[:10], Problem(problem.model, problem.space, fixed=problem.fixed)
    prior = NamedPrior(CheapCase(case)).for_case(case, problem, inputs, TARGETS)
    for _ in range(2):
        designs = most_informative(
            unlimited, rows, TARGETS, 5, pending=rows[:0], prior=prior, guided=TARGETS, seed=seed
        )
        rows = pd.concat([rows, problem.evaluate(designs)], ignore_index=True)
    tables = {"Proposed": rows.dropna(subset=TARGETS), "Drawn": drawn}
    models = {
        title: guided(Surrogate(seed=seed, quick=True).fit(own, inputs, TARGETS), own, case)
        for title, own in tables.items()
    }
    return {title: scores(model, test)[0] for title, model in models.items()}


def searching(case: Case, rough: bool) -> dict[str, float]:
    problem, shares = expensive_problem(case, rough=rough), {}
    best = run_search(problem, Ledger(problem, None), SearchSettings(method="nsga2", budget=40_000)).front
    priors: dict[str, Callable[[int], Any]] = {
        NO_PRIOR: lambda seed: None,
        OURS: lambda seed: CheapCase(case),
        SCRAMBLED: partial(Scrambled, case),
    }
    if not rough:
        del priors[SCRAMBLED]
    for title, make in priors.items():
        found, started = [], time.process_time()
        for seed in DRAWS:
            method = None
            if (model := make(seed)) is not None:
                prior = NamedPrior(model).for_case(case, problem, problem.space.names, problem.responses)
                method = partial(PriorGuidedSearch, prior=prior)
            settings = SearchSettings(budget=CALLS, seed=seed)
            # As with a user's simulator, the last call checks for noise.
            front = run_search(problem, Ledger(problem, None), settings, method=method).front
            found.append(hypervolume_share(problem, front, best))
        shares[title] = float(np.mean(found))
        if title == OURS:
            shares |= {"Its worst draw": min(found), "Seconds": (time.process_time() - started) / len(DRAWS)}
    return shares


def main() -> None:
    logging.getLogger("hxlab").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", ConvergenceWarning)
    results, errors, searches = Results("prior"), {}, {}
    for name in CASES:
        case = load_case(name)
        for rough, difference in DIFFERENCES.items():
            title, target = f"{name}, {difference}", 0.5 if rough else 0.3
            errors[title] = own = pd.DataFrame(learning(case, rough, seed) for seed in DRAWS).mean()
            ratio, harm = own[OURS] / own[PEER], own[SCRAMBLED] / own[NO_PRIOR]
            results.add(f"Error over the peer's, {title}", ratio, f"{target}", ratio <= target)
            results.add(f"Scrambled prior over none, {title}", harm, "1.1", harm <= 1.1)
            results.add(f"Coverage in %, {title}", own["Coverage"], "85 to 97", 85 <= own["Coverage"] <= 97)
            searches[title] = shares = searching(case, rough)
            results.add(f"Share of the hypervolume, {title}", shares[OURS], "0.965", shares[OURS] >= 0.965)
    results.table("RMS errors in %", pd.DataFrame(errors).reset_index())
    results.table(f"Shares of the hypervolume from {CALLS} calls", pd.DataFrame(searches).reset_index())
    results.table("A correlation as the prior", pd.DataFrame(map(correlation, DRAWS)).mean().to_frame().T)
    proposed = {name: pd.DataFrame(next_runs(load_case(name), seed) for seed in DRAWS).mean() for name in CASES}
    results.table("Which runs next: RMS errors in %", pd.DataFrame(proposed).reset_index())
    results.save()


if __name__ == "__main__":
    main()
