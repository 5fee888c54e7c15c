"""What every method must do."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.fronts import hypervolume_share
from hxlab.core.errors import HxlabError, InputError
from hxlab.core.problem import Constraint
from hxlab.core.variables import Choice, DesignSpace, Integer, Real
from hxlab.datasets.labelling.executors import open_executor
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.uncertainty.distributions import Uniform
from hxlab.datasets.uncertainty.problem import under_uncertainty
from hxlab.search.settings import METHODS, SearchSettings
from tests.search.problems import bowl, problem_of, search, true_front

multi_objective = pytest.mark.parametrize("method", ["surrogate", "nsga2", "optuna"])
every_method = pytest.mark.parametrize("method", METHODS)


def valley(**options):
    return problem_of([Real("x", 0, 1), Real("y", 0, 1)], {"a": lambda d: 1 + (d["x"] - 0.6) ** 2 + d["y"]}, **options)


@multi_objective
def test_mixed_variables_give_a_front_of_legal_distinct_designs(method):
    variables = [
        Real("x", 1, 100, log=True),
        Integer("n", 1, 6),
        Choice("metal", ["steel", "copper"]),
        Choice("size", [5.0, 2.0, 3.5]),
    ]
    formulas = {
        "duty": lambda d: d["x"] ** 0.5 * d["n"] * np.where(d.matches("metal", "copper"), 2, 1),
        "cost": lambda d: d["x"] * d["n"] + d["size"] + 30 * d.matches("metal", "copper"),
    }
    problem = problem_of(variables, formulas, {"duty": "max", "cost": "min"}, impossible=lambda d: d["x"] < d["size"])
    result = search(problem, method=method, budget=31)
    rows = result.evaluations
    assert len(rows.drop_duplicates(problem.space.names)) == problem.model.paid == 31
    assert (rows["status"] == "ok").all()
    assert rows["x"].between(2, 100).all()
    assert set(rows["n"]) <= set(range(1, 7))
    assert set(rows["size"]) <= {2.0, 3.5, 5.0}
    assert len(result.front) >= 5
    assert result.rounds["hypervolume"].is_monotonic_increasing
    assert result.stop_reason == "The budget is spent."


@every_method
def test_a_three_by_three_space_costs_nine_calls(method):
    variables = [Integer("n", 1, 3), Choice("side", ["a", "b", "c"])]
    problem = problem_of(variables, {"cost": lambda d: 5 + (d["n"] - 2) ** 2 - d.matches("side", "b")})
    result = search(problem, method=method, budget=100, first_batch=4)
    assert problem.model.paid == 9
    assert result.front[["n", "side"]].to_numpy().tolist() == [[2, "b"]]
    assert "No untried design" in result.stop_reason


@multi_objective
@pytest.mark.parametrize("budget", [1, 2, 6])
def test_a_tiny_budget_is_spent_exactly(method, budget):
    result = search(bowl(), method=method, budget=budget)
    assert len(result.evaluations) == budget
    assert len(result.front) >= 1


@every_method
def test_a_first_batch_that_fails_whole_stops_the_search_with_its_reason(method):
    problem = problem_of([Real("x", 0, 1)], {"a": lambda d: np.log(-1 - d["x"])})
    problem.model.vectorised = False
    with pytest.raises(HxlabError, match=r"(?s)failed, so the search has stopped.*a is not a finite number"):
        search(problem, method=method, budget=500)
    assert problem.model.paid <= 60


def test_a_quick_model_is_searched_on_though_its_first_batch_fails_whole():
    problem = problem_of([Real("x", 0, 1)], {"a": lambda d: np.sqrt(d["x"] - 0.97)})
    result = search(problem, budget=40, first_batch=4)
    assert set(result.evaluations["status"][:4]) == {"failed"}
    assert result.front["x"].item() >= 0.97


@every_method
def test_an_interrupted_search_resumes_and_then_extends(method, tmp_path):
    def interrupted(designs):
        if problem.model.paid == 13:
            raise KeyboardInterrupt
        return formula(designs)

    problem = valley()
    formula, problem.model.vectorised = problem.model.formulas["a"], False
    problem.model.formulas["a"] = interrupted
    with pytest.raises(KeyboardInterrupt):
        search(problem, Ledger(problem, tmp_path), method=method, budget=20)
    resumed = search(problem, Ledger(problem, tmp_path), method=method, budget=20).evaluations
    assert (len(resumed), problem.model.paid) == (20, 21)
    if method != "optuna":
        unbroken = search(valley(), method=method, budget=20).evaluations
        pd.testing.assert_frame_equal(resumed[["x", "y", "round"]], unbroken[["x", "y", "round"]])
    extended = search(problem, Ledger(problem, tmp_path), method=method, budget=24).evaluations
    assert (len(extended), problem.model.paid) == (24, 25)
    pd.testing.assert_frame_equal(extended[["x", "y"]].head(20), resumed[["x", "y"]])


@every_method
@pytest.mark.parametrize("first_batch", [3, 17])
def test_the_first_round_has_the_size_that_was_asked_for(method, first_batch):
    rounds = search(valley(), method=method, budget=24, first_batch=first_batch).evaluations["round"]
    assert ((rounds == 0).sum(), len(rounds)) == (first_batch, 24)


@multi_objective
def test_results_depend_on_the_seed_and_not_on_the_workers(method):
    first, other = (search(bowl(), method=method, budget=14, seed=seed) for seed in (1, 2))
    problem = bowl()
    problem.model.vectorised = False
    with open_executor(2) as executor:
        crowded = search(problem, Ledger(problem, None, executor), method=method, budget=14, seed=1, workers=8)
    assert problem.model.paid == 0, "every call must have been made in another process"
    assert first.evaluations["x"].tolist() == crowded.evaluations["x"].tolist() != other.evaluations["x"].tolist()
    assert any("batch_size = 8" in note for note in crowded.notes)


@multi_objective
def test_a_batch_size_is_raised_to_the_number_of_workers(method):
    rows = search(bowl(), method=method, budget=22, first_batch=10, batch_size=2, workers=6).evaluations
    assert rows.groupby("round").size().tolist() == [10, 6, 6]


@multi_objective
def test_a_constraint_that_nothing_meets_is_named_with_the_nearest_designs(method):
    result = search(bowl(constraints=[Constraint("b", max=-1)]), method=method, budget=20)
    assert result.front.empty
    assert result.least_violating["b"].iloc[0] == pytest.approx(result.evaluations["b"].min())
    assert not result.least_violating["feasible"].any()
    assert "No design meets all the constraints: b came no nearer than" in result.notes[0]


@multi_objective
def test_objectives_that_do_not_conflict_give_one_design_and_a_sentence(method):
    formulas = {"a": lambda d: d["x"] + d["y"], "b": lambda d: np.exp(d["x"] + d["y"])}
    result = search(problem_of([Real("x", 0, 1), Real("y", 1, 2)], formulas), method=method, budget=20)
    assert (len(result.front), len(result.evaluations)) == (1, 20)
    assert "do not conflict" in result.notes[0]


@pytest.mark.parametrize("method", ["surrogate", "nsga2", "optuna", "differential"])
def test_patience_stops_a_search_whose_front_stands_still_and_it_stays_stopped(method):
    problem = valley()
    ledger, settings = Ledger(problem), {"method": method, "budget": 3000, "patience": 2, "tolerance": 0.01}
    result = search(problem, ledger, **settings)
    best = result.rounds["best_a"].tolist()
    assert "less than 1 % of its hypervolume in the last 2 rounds" in result.stop_reason
    assert best[-3] - best[-1] <= 0.011 * best[-1]
    assert len(search(problem, ledger, **settings).evaluations) == len(result.evaluations) < 1000


@multi_objective
def test_imported_results_cost_nothing_and_only_those_in_range_reach_the_front(method):
    problem = bowl()
    ledger = Ledger(problem)
    ledger.add_known(true_front(problem, x=np.linspace(-0.1, 1, 12), y=0.3))
    result = search(problem, ledger, method=method, budget=3)
    assert len(result.evaluations) == 15
    assert (result.front["round"] == -1).sum() == 11
    assert "1 of 15 results lie outside" in result.notes[0]


def test_optuna_learns_where_calls_fail_and_where_the_constraint_holds():
    formulas = {"a": lambda d: np.sqrt(d["x"] - 0.5), "b": lambda d: d["y"]}
    problem = problem_of([Real("x", 0, 1), Real("y", 0, 1)], formulas, {"a": "min"}, [Constraint("b", min=0.7)])
    # Of random designs, 15 % would be feasible.
    assert problem.feasible(search(problem, method="optuna", budget=80).evaluations.tail(40)).mean() > 0.4


def test_nsga2_approaches_the_exact_front_under_an_active_constraint():
    problem = bowl(constraints=[Constraint("y", min=0.5)])
    exact = true_front(problem, x=np.linspace(0, 1, 2000), y=0.5)
    assert 0.99 < hypervolume_share(problem, search(problem, method="nsga2", budget=2000).front, exact) <= 1.001


def test_latin_hypercube_sampling_puts_one_first_call_in_each_slice():
    rows = search(bowl(), budget=10, first_batch=10, sampling="lhs").evaluations
    assert sorted((10 * rows["x"]).astype(int)) == list(range(10))


@pytest.mark.parametrize("count", [0, 6])
def test_a_search_needs_one_to_five_objectives(count):
    with pytest.raises(InputError, match=f"1 to 5 objectives, not {count}"):
        search(problem_of([Real("x", 0, 1)], dict.fromkeys("abcdef"[:count])))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "nsga"}, 'Did you mean "nsga2"'),
        ({"sampling": "sobel"}, 'Did you mean "sobol"'),
        ({"budget": 0}, "budget must be a whole number, 1 or more"),
        ({"budget": 2.5}, "whole number"),
        ({"budget": 10**6}, 'use the method "nsga2"'),
        ({"seed": -1}, "seed must be"),
        ({"tolerance": float("nan")}, "tolerance must be"),
    ],
)
def test_bad_settings_are_refused_with_the_fix(settings, message):
    with pytest.raises(InputError, match=message):
        SearchSettings(**settings)


def test_a_design_that_only_its_own_scenarios_flatter_is_rejected():
    def stress(design):
        # Above a size of 0.5, the stress is low in the search's own scenarios and in no others.
        lucky = np.isin(design["load"], own_loads) | (design["size"] <= 0.5)
        return np.where(lucky, 0.0, 2.0)

    nominal = problem_of([Real("size", 0, 1), Real("load", 0, 1)], {"stress": stress}, {"size": "max"})
    nominal = replace(nominal, space=DesignSpace([Real("size", 0, 1)]), fixed={"load": 0.5})
    nominal = replace(nominal, constraints=[Constraint("stress", max=1)])
    problem = under_uncertainty(nominal, {"load": Uniform(min=0, max=1)}, probabilities={"stress": 0.9})
    own_loads = problem.model.drawn("load", [0.5])
    result = search(problem, method="nsga2", budget=60)
    assert result.front["size"].item() == result.evaluations["size"].where(lambda size: size <= 0.5).max()
    assert any("new scenarios" in note for note in result.notes)
