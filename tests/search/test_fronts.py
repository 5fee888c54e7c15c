import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

from benchmarks.fronts import hypervolume_share
from hxlab.core.errors import InputError
from hxlab.core.problem import Constraint
from hxlab.core.variables import Real
from hxlab.search.methods.nsga2_operators import Population
from hxlab.search.pareto.convergence import rounds_table
from hxlab.search.pareto.front import least_violating, verified_front
from hxlab.search.pareto.hypervolume import covered, hypervolume
from hxlab.search.pareto.selection import by_weights, cheapest_meeting, knee
from tests.search.problems import problem_of


def trade_off(*constraints):
    formulas = dict.fromkeys(["duty", "annual_cost", "drop"])
    return problem_of([Real("x", 0, 1)], formulas, {"duty": "max", "annual_cost": "min"}, constraints)


def results(duty, cost, **others):
    return pd.DataFrame({"x": 0.5, "duty": duty, "annual_cost": cost, "drop": 1.0, "status": "ok"} | others)


@given(arrays(float, st.tuples(st.integers(1, 25), st.just(3)), elements=st.integers(0, 5)))
def test_the_front_is_the_feasible_rows_that_nothing_beats(table):
    front = verified_front(trade_off(Constraint("drop", max=3)), results(table[:, 0], table[:, 1], drop=table[:, 2]))
    feasible = {(duty, cost) for duty, cost, drop in table if drop <= 3}
    unbeaten = [a for a in feasible if not any(b != a and b[0] >= a[0] and b[1] <= a[1] for b in feasible)]
    assert list(zip(front["duty"], front["annual_cost"], strict=True)) == sorted(unbeaten, reverse=True)


def test_failed_rows_and_rows_outside_the_ranges_stay_off_the_front():
    table = results([1, 9, 9], [1, 0, 0], status=["ok", "failed", "ok"], x=[1.0, 0.5, 1.2])
    assert list(verified_front(trade_off(), table).index) == [0]


def test_least_violating_rows_come_nearest_first_and_are_marked():
    nearest = least_violating(trade_off(Constraint("drop", max=10)), results([1, 2, 3], 1, drop=[30, 11, 5]))
    assert nearest["violation"].tolist() == pytest.approx([0.1, 2.0])
    assert not nearest["feasible"].any()


def test_hypervolume_share_matches_areas_worked_by_hand():
    reference = results([30, 20, 10], [500, 300, 100])
    # Scaled, the points are (0, 1), (0.5, 0.5) and (1, 0): 0.05 + 0.30 + 0.11 in all, and 0.36 for the middle one.
    assert hypervolume_share(trade_off(), reference.iloc[[1]], reference) == pytest.approx(0.36 / 0.46)
    assert hypervolume_share(trade_off(), reference.iloc[:0], reference) == 0
    with pytest.raises(InputError, match="no feasible design"):
        hypervolume_share(trade_off(), reference, reference.iloc[:0])


@pytest.mark.parametrize("objectives", [1, 2, 3, 4, 5])
def test_the_estimate_along_rays_agrees_with_the_exact_hypervolume(objectives):
    points = np.random.default_rng(objectives).dirichlet(np.ones(objectives), 60) ** 0.5 * 0.9
    assert covered(points).mean() == pytest.approx(hypervolume(points), rel=0.01)


def test_rounds_give_the_calls_and_best_values_so_far():
    table = results([5, 10, 30, 99], [900, 100, 500, 1], round=[-1, 0, 1, 1], drop=[9, 1, 1, 9])
    rounds = rounds_table(trade_off(Constraint("drop", max=2)), table)
    assert rounds["calls"].tolist() == [0, 1, 3]
    assert rounds["hypervolume"].tolist() == pytest.approx([0, 0.11, 0.21])
    assert rounds["best_duty"].tolist() == pytest.approx([np.nan, 10, 30], nan_ok=True)


def test_a_long_search_keeps_its_first_and_last_round_in_a_short_table():
    steps = np.arange(500)
    rounds = rounds_table(trade_off(), results(steps, steps, round=steps))
    assert len(rounds) == 60
    assert rounds["calls"].iloc[[0, -1]].tolist() == [1, 500]
    assert (rounds["best_duty"] == rounds["round"]).all()


def test_survival_orders_one_front_as_pymoo_crowding_distance_does():
    first = np.random.default_rng(0).random(30)
    scores = np.column_stack([first, (1 - first) ** 2])
    distance = calc_crowding_distance(scores)[Population(scores, scores, np.zeros(30)).order()]
    assert (distance[:-1] >= distance[1:]).all()


def test_survival_prefers_better_fronts_then_smaller_violations_then_failures():
    scores = np.array([[np.nan, np.nan], [0, 0], [2, 2], [0, 0], [1, 1]])
    assert Population(scores, scores, np.array([np.inf, 2, 0, 1, 0])).order().tolist() == [4, 2, 3, 1, 0]


def test_the_knee_of_a_parabola_is_where_its_slope_matches_the_chord():
    share = np.linspace(0, 1, 101)
    assert knee(trade_off(), results(1e5 * share, 40 + 7 * share**2))["duty"] == pytest.approx(5e4)


@pytest.mark.parametrize("power", [1, 0.5])
def test_a_front_with_no_bend_gives_a_middle_design_and_not_an_end(power):
    share = np.linspace(0, 1, 101)
    assert 0.3 < knee(trade_off(), results(share, share**power))["duty"] < 0.7


def test_weights_move_the_choice_as_the_derivative_says():
    share = np.linspace(0, 1, 101)
    front = results(share, share**2)
    assert by_weights(trade_off(), front, {"duty": 1, "annual_cost": 2})["duty"] == pytest.approx(0.25)
    assert by_weights(trade_off(), front, {"duty": 3})["duty"] == 1


def test_cheapest_meeting_takes_the_least_cost_within_the_limits():
    front = results([30, 20, 10], [500, 300, 100])
    assert cheapest_meeting(trade_off(), front, [Constraint("duty", min=15)]).name == 1


@pytest.mark.parametrize(
    ("choose", "message"),
    [
        (lambda p, f: by_weights(p, f, {"dutty": 1}), 'Did you mean "duty"'),
        (lambda p, f: by_weights(p, f, {"duty": -1}), "zero or more"),
        (lambda p, f: by_weights(p, f, {"duty": 0}), "above zero"),
        (lambda p, f: cheapest_meeting(p, f, [Constraint("duty", min=31)]), "run from 10 to 30"),
        (lambda p, f: cheapest_meeting(p, f, [Constraint("dropp", max=1)]), 'Did you mean "drop"'),
        (lambda p, f: knee(p, f.iloc[:0]), "front is empty"),
    ],
)
def test_a_choice_that_cannot_be_made_says_why(choose, message):
    with pytest.raises(InputError, match=message):
        choose(trade_off(), results([30, 20, 10], [500, 300, 100]))
