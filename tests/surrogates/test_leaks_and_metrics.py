import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from hxlab.surrogates.evaluation.leaks import find_leaks
from hxlab.surrogates.evaluation.metrics import score, score_intervals


@pytest.fixture
def table():
    frame = pd.DataFrame(np.random.default_rng(0).uniform(1, 3, (80, 4)), columns=list("abcd"))
    return frame.assign(fluid=["oil", "water"] * 40, honest=np.sin(frame["a"] * frame["b"]) + frame["c"])


@pytest.mark.parametrize(
    ("formula", "inputs", "relation"),
    [
        (lambda t: 34.9195 * t.a, ("a",), "y - 34.92 * a = 0"),
        (lambda t: 5 - 2 * t.b, ("b",), "2 * b + y = 5"),
        (lambda t: 600 / (t.a * t.c), ("a", "c"), "y = 600 * a^-1 * c^-1"),
        (lambda t: 2 * (t.a - t.d), ("a",), "2 * d + y - 2 * a = 0"),
        (lambda t: np.sin(t.c), ("c",), "y follows from c"),
        (lambda t: t.b * np.where(t.fluid == "oil", 3, 7), ("b", "fluid"), "y follows from b and fluid"),
    ],
)
def test_an_exact_relation_is_found_and_spelt_out_even_after_rounding(table, formula, inputs, relation):
    leaks = find_leaks(table.assign(y=formula(table).round(7)), ["a", "b", "c", "fluid"], ["y", "honest"])
    assert [(leak.target, leak.inputs, leak.relation) for leak in leaks] == [("y", inputs, relation)]


@pytest.mark.parametrize("target", ["duty", "outlet"])
def test_a_heat_balance_is_found_from_either_side_in_rounded_readings(table, target):
    log = table.assign(flow=table.a, inlet=20 * table.b, outlet=20 * table.b + 5 * table.honest + 10)
    log = log.assign(duty=4.18 * log.flow * (log.outlet - log.inlet)).round(2)
    inputs = [name for name in ("flow", "inlet", "outlet", "duty", "d") if name != target]
    (leak,) = find_leaks(log, inputs, [target])
    assert {target, *leak.inputs} == {"flow", "inlet", "outlet", "duty"}


def test_a_ratio_is_found_in_three_digits_and_among_more_columns_than_rows():
    table = pd.DataFrame(np.random.default_rng(0).uniform(1, 9, (15, 16))).add_prefix("x")
    inputs = list(table)
    table["y"] = [float(f"{ratio:.3g}") for ratio in table.x3 / table.x11]
    assert [leak.inputs for leak in find_leaks(table, inputs, ["y"])] == [("x3", "x11")]


def test_a_definition_of_all_the_columns_is_a_leak_only_if_nobody_named_the_inputs(table):
    rows = table.assign(y=table.a / table.b)
    assert [len(find_leaks(rows, ["a", "b"], ["y"], guessed=guessed)) for guessed in (False, True)] == [0, 1]


def test_a_strong_but_inexact_relation_is_no_leak(table):
    assert not find_leaks(table.assign(y=table.a + 0.02 * table.honest**2), ["a", "b", "c"], ["y"])


def test_an_input_is_not_blamed_for_a_relation_among_results(table):
    assert not find_leaks(table.assign(y=(2 * (table.honest - table.d)).round(5)), ["a", "b"], ["y"])


def test_a_formula_of_all_the_inputs_is_the_law_and_no_leak(table):
    assert not find_leaks(table.assign(y=table.a**0.8 * table.b**0.4), ["a", "b"], ["y"])


def test_a_few_rows_prove_nothing(table):
    assert not find_leaks(table[:4].assign(y=table.a), ["a", "b"], ["y"])


def test_the_usual_measures_match_scikit_learn(table):
    measured = score(table.a, table.b)
    assert measured["rmse"] == pytest.approx(metrics.root_mean_squared_error(table.a, table.b))
    assert measured["mae"] == pytest.approx(metrics.mean_absolute_error(table.a, table.b))
    assert measured["r2"] == pytest.approx(metrics.r2_score(table.a, table.b))
    assert measured["mean_percent_error"] == pytest.approx(
        100 * metrics.mean_absolute_percentage_error(table.a, table.b)
    )


def test_colaks_measures_worked_by_hand():
    measured = score([3, 4, 0], [2.7, 5, 0])
    assert measured["mse"] == pytest.approx(1.09 / 3)
    assert measured["colak_r"] == pytest.approx((1 - 1.09 / 25) ** 0.5)
    assert (measured["signed_deviation"], measured["max_percent_error"]) == pytest.approx(((10 - 25) / 2, 25))


def test_measures_without_meaning_are_nan():
    measured = score([0, 0], [1, 1])
    assert [name for name, value in measured.items() if np.isfinite(value)] == ["rmse", "mae", "mse"]


def test_coverage_counts_the_ends_as_inside():
    bounds = {"lower_y": [0] * 4, "predicted_y": [1] * 4, "upper_y": [2] * 4}
    assert score_intervals([0, 1, 2, 3], bounds, "y")["coverage"] == 75
