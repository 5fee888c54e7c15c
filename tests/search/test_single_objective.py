import numpy as np
import pandas as pd
import pytest

from hxlab.core.errors import InputError
from hxlab.core.model import Model
from hxlab.core.problem import Constraint, Objective, Problem
from hxlab.core.quantities import Input, Output
from hxlab.core.variables import Choice, DesignSpace, Integer, Real
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.search.driver import run_search
from hxlab.search.methods.local_search import best_steps
from hxlab.search.methods.whale import swim
from hxlab.search.settings import SearchSettings

METHODS = ["whale", "differential"]


class Cans(Model):
    """Closed cans that hold a volume between them: the cheapest is one tin can, as tall as it is wide."""

    name = "cans"
    inputs = (Input("radius"), Input("height"), Input("count"), Input("metal", kind="text"))
    outputs = (Output("cost"), Output("volume"), Output("profit"))

    def rule_out(self, batch, result):
        result.fail(batch["height"] > 6 * batch["radius"], "height is too great")

    def compute(self, batch, result):
        radius, height, count = batch["radius"], batch["height"], batch["count"]
        result.fail((radius > 1.8) & (count > 2), "the press broke")
        cost = count * 2 * np.pi * radius * (radius + height) * np.where(batch.matches("metal", "tin"), 1, 1.2)
        return {"cost": cost, "volume": count * np.pi * radius**2 * height, "profit": 25 - cost}


SPACE = DesignSpace(
    [Real("radius", 0.2, 2), Real("height", 0.2, 4), Integer("count", 1, 4), Choice("metal", ["steel", "tin"])]
)
LEAST_COST = 6 * np.pi


def cans(objective=None, *, volume=2 * np.pi, space=SPACE):
    return Problem(Cans(), space, [objective or Objective("cost")], [Constraint("volume", min=volume)])


def search(problem, method, budget, ledger=None, **settings):
    return run_search(problem, ledger or Ledger(problem), SearchSettings(method=method, budget=budget, **settings))


@pytest.mark.parametrize(
    ("method", "budget", "tolerance"),
    [("whale", 1000, 0.03), ("differential", 600, 0.01), ("differential", 2000, 1e-3)],
)
def test_the_known_mixed_optimum_is_found_within_the_budget(method, budget, tolerance):
    found = search(cans(), method, budget)
    best = found.front.iloc[0]
    assert (best["count"], best["metal"]) == (1, "tin")
    assert LEAST_COST <= best["cost"] < LEAST_COST * (1 + tolerance)
    assert len(found.evaluations) == budget == len(found.evaluations[SPACE.names].drop_duplicates())
    assert (found.evaluations["height"] <= 6 * found.evaluations["radius"]).all()


@pytest.mark.parametrize("method", METHODS)
def test_an_objective_that_changes_sign_can_be_maximised(method):
    best = search(cans(Objective("profit", "max")), method, 600).front.iloc[0]
    assert best["profit"] == pytest.approx(25 - LEAST_COST, abs=0.8)


@pytest.mark.parametrize("method", METHODS)
def test_with_nothing_feasible_the_search_heads_for_the_least_violation(method):
    found = search(cans(volume=1000), method, 400)
    assert found.front.empty
    assert found.least_violating["volume"].max() > 0.9 * 4 * np.pi * 1.8**2 * 4


@pytest.mark.parametrize("method", METHODS)
def test_a_small_discrete_space_is_exhausted_and_not_repeated(method):
    space = DesignSpace(
        [Choice("radius", [1, 1.2, 1.4]), Choice("height", [2]), Integer("count", 1, 3), SPACE.variables[3]]
    )
    found = search(cans(space=space), method, 100)
    assert len(found.evaluations) == 18
    assert found.front["cost"].iloc[0] == pytest.approx(LEAST_COST)


@pytest.mark.parametrize(("method", "budget", "rounds"), [("whale", 200, 4), ("differential", 2000, 24)])
def test_an_interrupted_search_ends_as_an_unbroken_one_does(method, budget, rounds, tmp_path):
    problem = cans()

    class Interrupted(Ledger):
        def label(self, designs, *, round, repeat=False):
            if round == rounds:
                raise KeyboardInterrupt
            return super().label(designs, round=round)

    with pytest.raises(KeyboardInterrupt):
        search(problem, method, budget, Interrupted(problem, tmp_path))
    resumed = search(problem, method, budget, Ledger(problem, tmp_path)).evaluations
    unbroken = search(problem, method, budget).evaluations
    pd.testing.assert_frame_equal(resumed[SPACE.names], unbroken[SPACE.names])


@pytest.mark.parametrize("method", METHODS)
def test_a_larger_budget_builds_on_what_is_known(method):
    problem = cans()
    ledger = Ledger(problem)
    first = search(problem, method, 100, ledger).front["cost"].iloc[0]
    assert search(problem, method, 500, ledger).front["cost"].iloc[0] < first
    assert ledger.calls == 500


@pytest.mark.parametrize("method", METHODS)
def test_two_objectives_are_refused_before_any_call(method):
    problem = Problem(Cans(), SPACE, [Objective("cost"), Objective("volume", "max")])
    ledger = Ledger(problem)
    with pytest.raises(InputError, match="exactly one objective"):
        search(problem, method, 50, ledger)
    assert ledger.calls == 0


def test_at_the_end_whales_land_on_the_leader_or_spiral_round_it():
    pod, leader = np.full((2000, 2), [0.5, 0.6]), np.array([[0.4, 0.4]])
    moved = (swim(pod, leader, 0.0, np.random.default_rng(0)) - leader) / np.abs(leader - pod)
    assert (moved[:, 0] == 0).mean() == pytest.approx(0.5, abs=0.04)
    # The spiral e^l cos(2 pi l), for l from -1 to 1, runs from -1.67 to e.
    assert (moved[:, 0].min(), moved[:, 0].max()) == pytest.approx((-1.67, np.e), abs=0.05)
    assert moved[:, 1] == pytest.approx(moved[:, 0])


def test_a_correction_step_is_the_cheapest_way_back_to_the_limit():
    # Cost rises as 3 x + y, and the excess of 0.5 falls as x + y: y is used up first.
    slopes = np.array([[[3.0, 1.0], [-1.0, -1.0]]])
    steps = best_steps(np.array([[0.2, 0.7]]), np.array([[0.0, 0.5]]), slopes, reach=1, weight=10)
    assert steps[0] == pytest.approx([0.2, 0.3])
