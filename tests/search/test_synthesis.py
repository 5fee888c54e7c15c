import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize, minimize_scalar

from hxlab.datasets.labelling.executors import SerialExecutor
from hxlab.search.synthesis import rounds
from hxlab.search.synthesis.compiling import EntryPoint
from hxlab.search.synthesis.packing import unmatched_layout
from hxlab.search.synthesis.problem import CostLaw, Layout, Perceptron, Place, Placed, Side, SynthesisProblem
from hxlab.search.synthesis.walks import Walk, take_walk
from tests.synthesis import compiles, log_mean

pytestmark = compiles
FIXTURES = Path(__file__).parents[1] / "fixtures"
LAW = CostLaw(fixed=1000, coefficient=300, exponent=0.8, resistance=1 / 500)
STEAM, WATER = Side(True, 520, 520), Side(False, 280, 290)


def stream(inlet, outlet, capacity_rate):
    return Side(inlet > outlet, inlet, outlet, capacity_rate * abs(inlet - outlet), flow=capacity_rate / 2000)


def problem_of(*streams, law=LAW, approach=1.0, **rules):
    sides, count = [*streams, STEAM, WATER], len(streams)
    hot, cold = ([index for index in range(count) if streams[index].is_hot == wanted] for wanted in (True, False))
    laws = {(giver, taker): law for giver in hot for taker in cold}
    laws |= {(count, taker): replace(LAW, price=0.08) for taker in cold}
    laws |= {(giver, count + 1): replace(LAW, price=0.01) for giver in hot}
    return SynthesisProblem(sides, laws, approach, **rules)


def unit_cost(duty, first, second):
    return 1000 + 300 * (duty / 500 / log_mean(first, second)) ** 0.8


def at(stream, stage=2, branch=2):
    return Place(stream, stage, branch, 2, 0.0)


def polished(problem, *units):
    (network,) = take_walk(Walk(problem, Layout(tuple(Placed(*unit, 0.0) for unit in units)))).networks
    return network


def one_match_cost(duty, factor=lambda duty, mean: 1.0):
    hot_outlet, cold_outlet = 450 - duty / 10e3, 340 + duty / 12e3
    ends = 450 - cold_outlet, hot_outlet - 340
    heating, cooling = 12e3 * 130 - duty, 10e3 * 130 - duty
    return (
        factor(duty, log_mean(*ends)) * unit_cost(duty, *ends)
        + unit_cost(heating, 520 - 470, 520 - cold_outlet)
        + unit_cost(cooling, hot_outlet - 290, 320 - 280)
        + 0.08 * heating
        + 0.01 * cooling
    )


def polish_one_match(**changes):
    problem = problem_of(stream(450, 320, 10e3), stream(340, 470, 12e3), **changes)
    return polished(problem, (at(0), at(1), 3e5), (at(2), at(1, 4), 12.6e5), (at(0, 4), at(3), 10e5))


def test_the_duty_of_one_match_is_that_which_scipy_finds():
    best = minimize_scalar(one_match_cost, bounds=(1e5, 1.09e6), method="bounded")
    found = polish_one_match()
    assert found.cost == pytest.approx(best.fun, rel=1e-6)
    assert found.units[0].duty == pytest.approx(best.x, rel=1e-3)


def test_a_binding_approach_is_kept_and_no_heat_is_wasted():
    duty = polish_one_match(approach=20.0).units[0].duty
    assert 20 <= 450 - duty / 10e3 - 340 < 20.001


def test_a_learned_factor_moves_the_duty_to_where_scipy_puts_it():
    weights = np.array([[0.2, -0.1, 0.9, 0.3, 0.001]])
    perceptron = Perceptron(
        [True] * 4 + [False], np.zeros(5), np.full(5, 1e9), weights, np.array([-11.5]), np.array([0.7]), 0.4
    )

    def factor(duty, mean):
        features = [math.log(5), math.log(6), math.log(duty / mean), math.log(110), 450]
        return math.exp(0.4 + 0.7 * math.tanh(weights[0] @ features - 11.5))

    best = minimize_scalar(one_match_cost, args=(factor,), bounds=(1e5, 1.09e6), method="bounded")
    assert polish_one_match(law=replace(LAW, regression=perceptron)).cost == pytest.approx(best.fun, rel=1e-5)
    assert best.fun > 1.05 * polish_one_match().cost


def test_branches_leave_at_the_unequal_temperatures_that_scipy_finds():
    problem = problem_of(stream(480, 400, 10e3), stream(400, 340, 10e3), stream(300, 370, 20e3))

    def cost(shares):
        first, second = 300 + 8e5 / (20e3 * shares[0]), 300 + 6e5 / (20e3 * (1 - shares[0]))
        return unit_cost(8e5, 480 - first, 100) + unit_cost(6e5, 400 - second, 40)

    best = minimize(cost, [0.5], bounds=[(0.3, 0.65)])
    found = polished(problem, (at(0), at(2), 8e5), (at(1), at(2, branch=4), 6e5))
    assert found.cost == pytest.approx(best.fun, rel=1e-6)
    assert found.cost < 0.995 * cost([8 / 14])


streams = st.tuples(st.integers(310, 490), st.integers(310, 490), st.integers(2000, 60_000)).filter(
    lambda values: abs(values[0] - values[1]) > 5
)


@settings(max_examples=25)
@given(st.lists(streams, min_size=1, max_size=7), st.sampled_from([0.0, 5.0, 20.0]), st.booleans())
def test_every_network_closes_its_balances_keeps_its_approach_and_costs_what_it_says(data, approach, splits):
    problem = problem_of(*(stream(*values) for values in data), approach=approach, splits=splits)
    networks = take_walk(Walk(problem, unmatched_layout(problem), 1, 2000, 0.1, 0.01)).networks
    assert networks
    for network in networks:
        ends = [(place, unit.duty) for unit in network.units for place in (unit.hot, unit.cold)]
        for index, side in enumerate(problem.sides[: len(data)]):
            assert sum(duty for place, duty in ends if place.stream == index) == pytest.approx(side.duty, rel=1e-6)
        assert splits or all(place.branch <= 2 for place, _ in ends)
        for unit in network.units:
            hot, cold = (course(problem, ends, place, unit.duty) for place in (unit.hot, unit.cold))
            differences = hot[0] - cold[1], hot[1] - cold[0]
            assert min(differences) > max(approach - 1e-3, 0)
            price = problem.laws[unit.hot.stream, unit.cold.stream].price
            assert unit.cost == pytest.approx(unit_cost(unit.duty, *differences) + price * unit.duty, rel=1e-6)


def course(problem, ends, place, duty):
    side = problem.sides[place.stream]
    if side.is_utility:
        return side.inlet, side.outlet
    own = [(other, load) for other, load in ends if other.stream == place.stream]
    stage = [(other, load) for other, load in own if other.stage == place.stage]
    weights = [(other.branch, load * math.exp(other.skew)) for other, load in stage]
    share = sum(weight for branch, weight in weights if branch == place.branch) / sum(weight for _, weight in weights)
    before = sum(load for other, load in stage if other.branch == place.branch and other.position < place.position)
    heat = sum(load for other, load in own if other.stage < place.stage) + before / share
    return [side.inlet + (side.outlet - side.inlet) * value / side.duty for value in (heat, heat + duty / share)]


def test_machine_code_with_a_zeroed_block_is_compiled_again(monkeypatch, tmp_path):
    def double(values):
        values[0] *= 2

    def compilations():
        entry, values = EntryPoint(double), np.ones(1)
        entry(values)
        assert values[0] == 2
        return sum(entry._compiled.stats.cache_misses.values())

    monkeypatch.setenv("HXLAB_CACHE", str(tmp_path))
    assert [compilations(), compilations()] == [1, 0]
    (path,) = tmp_path.rglob("*.nbc")
    content = path.read_bytes()
    # Within the machine code, which Numba would load without a complaint.
    start = content.index(b"\x7fELF" if b"\x7fELF" in content else b"double") + 64
    path.write_bytes(content[:start] + bytes(64) + content[start + 64 :])
    assert [compilations(), compilations()] == [1, 0]


def test_rounds_saved_in_format_version_1_are_taken_up(monkeypatch):
    problem = problem_of(stream(450, 320, 10e3), stream(340, 470, 12e3))
    journal = Path(shutil.copy(FIXTURES / "synthesis-progress-v1" / "search-0.jsonl", "search.jsonl"))
    monkeypatch.setattr(rounds, "_plan", None)
    standing = rounds.synthesise(problem, SerialExecutor(), journal, seed=0, budget=800, rounds=1)
    assert standing.networks[0].cost == pytest.approx(polish_one_match().cost, rel=1e-4)
