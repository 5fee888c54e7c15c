import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.core import Choice, Constraint, InputError, Integer, Real
from hxlab.core.model import DeclaredModel
from hxlab.core.problem import Problem
from hxlab.core.quantities import Input, Output
from hxlab.core.ties import read_sum, read_tie
from hxlab.core.variables import DesignSpace
from hxlab.datasets.sampling import sample_designs
from hxlab.search import optimise


def problem_of(variables, *limits):
    model = DeclaredModel("blend", [Input(item.name) for item in variables], [Output("y")])
    return Problem(model, DesignSpace(variables), (), limits)


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("a + b", {"a": 1, "b": 1}),
        ("2*a-0.5 b+hot.flow", {"a": 2, "b": -0.5, "hot.flow": 1}),
        ("-a + 1e-3 * a-b", {"a": -1, "a-b": 1e-3}),
        *[(text, None) for text in ("a", "a * b", "a + y", "a b", "a +", "ab", "")],
    ],
)
def test_a_sum_is_read_as_written(text, weights):
    assert read_sum(text, ["a", "b", "hot.flow", "a-b"]) == weights


def test_a_stepped_range_gives_each_step_an_equal_share():
    variable = Real("x", 0.1, 0.75, step=0.1)
    values, counts = np.unique(variable.decode((np.arange(700) + 0.5) / 700), return_counts=True)
    assert (values.tolist(), set(counts), variable.count) == ([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7], {100}, 7)
    assert Integer("n", 10, 45, step=10).levels.tolist() == [10, 20, 30, 40]


@given(st.floats(1e-3, 1e3), st.floats(1e-2, 10), st.integers(1, 200), st.booleans())
def test_every_step_survives_the_unit_cube(low, share, steps, log):
    variable = Real("x", low, low + steps * share * low, step=share * low, log=log)
    assert variable.count == steps + 1
    assert variable.decode(variable.encode(variable.levels)).tolist() == variable.levels.tolist()


@pytest.mark.parametrize("step", [0, -1, 5, float("nan")])
def test_a_step_must_fit_its_range(step):
    with pytest.raises(InputError, match="step"):
        Real("x", 0, 1, step=step)


def test_a_sample_under_a_sum_is_uniform_on_the_simplex():
    names = "abcdefgh"
    for limit, parts in ((Constraint(" + ".join(names), equals=1), 8), (Constraint(" + ".join(names), max=1), 9)):
        sample = sample_designs(problem_of([Real(name, 0, 1) for name in names], limit), 1024)
        assert (len(sample), sample.sum(axis=1).max()) == (1024, pytest.approx(1, abs=0.01))
        assert not problem_of([Real(name, 0, 1) for name in names], limit).violation(sample).any()
        # Each share of a uniform point of a simplex follows Beta(1, parts - 1).
        expected = 1 - (1 - np.array([0.1, 0.5, 0.9])) ** (1 / (parts - 1))
        assert np.quantile(sample.to_numpy(), [0.1, 0.5, 0.9]) == pytest.approx(expected, rel=0.12)


def test_a_finite_space_yields_just_the_designs_that_keep_its_ties():
    variables = [Integer("a", 0, 6), Real("b", 0, 6, step=0.5), Choice("c", [1, 2, 4])]
    sample = sample_designs(problem_of(variables, Constraint("a + b + c", equals=6), Constraint("a - b", min=0)), 99)
    expected = {(a, 6 - a - c, c) for a in range(7) for c in (1, 2, 4) if 0 <= 6 - a - c <= a}
    assert sorted(sample.itertuples(index=False, name=None)) == sorted(expected)


def test_a_sum_that_no_design_can_keep_is_named():
    with pytest.raises(InputError, match=r"a \+ b is outside its limit"):
        sample_designs(problem_of([Integer("a", 0, 2), Integer("b", 0, 2)], Constraint("a + b", min=5)), 1)


@pytest.mark.parametrize("method", ["surrogate", "nsga2", "optuna", "whale", "differential"])
def test_every_method_calls_only_designs_on_their_steps_and_sums(method):
    def loss(design):
        return {"loss": (design["a"] - 0.2) ** 2 + design["b"] ** 2 + (design["c"] - 0.5) ** 2 + design["n"] / 100}

    variables = [Real("a", 0, 2), Real("b", 0, 2), Real("c", 0, 2, step=0.25), Integer("n", 2, 20, step=3)]
    limits = [Constraint("a + b + c", equals=1), Constraint("n - 10*c", min=0)]
    calls = optimise(loss, variables, {"loss": "min"}, limits, method=method, budget=24).evaluations
    assert (len(calls), set(calls["status"])) == (24, {"ok"})
    assert (calls["a"] + calls["b"] + calls["c"]).to_numpy() == pytest.approx(1, abs=1e-8)
    assert (calls["n"] >= 10 * calls["c"]).all()
    assert (set(calls["c"] % 0.25), set(calls["n"] % 3)) == ({0}, {2})


def test_an_equality_on_an_output_states_its_tolerance(caplog):
    (limit,) = problem_of([Real("a", 0, 1)], Constraint("y", min=50, max=50)).constraints
    assert (limit.min, limit.max) == pytest.approx((49.95, 50.05))
    assert "within 0.05 (0.1 %)" in caplog.text


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a * b", 6),
        ("-a^2 / (b + hot.flow)", -4 / 7),
        ("sqrt(hot.flow) × max(a, b)²", 18),
        ("pi * a * D (mm)", 10 * np.pi),
        *[(text, None) for text in ("a", "2 * 3", "a * y", "a * ab", "a.real * b", "exit(a)", "a *", "a if b else 1")],
    ],
)
def test_a_formula_is_read_as_arithmetic_and_nothing_else(text, value):
    design = {"a": 2, "b": 3, "hot.flow": 4, "D (mm)": 5}
    tie = read_tie(text, design)
    assert (tie and tie.total(design)) == pytest.approx(value)


@pytest.mark.parametrize("method", ["surrogate", "nsga2", "optuna", "whale", "differential"])
def test_no_method_pays_for_a_design_beyond_a_limit_on_a_product_or_on_an_input(method):
    def bank(design):
        return {"duty": design["rows"] ** 0.7 * design["columns"] ** 0.9}

    limits = [Constraint("rows * columns", max=60), Constraint("rows", max=12)]
    variables = [Integer("rows", 2, 20), Integer("columns", 2, 20)]
    result = optimise(bank, variables, {"duty": "max"}, limits, method=method, budget=20)
    assert result.evaluations.eval("rows * columns <= 60 and rows <= 12").all()
    if method == "surrogate":
        assert result.front[["rows", "columns"]].to_numpy().tolist() == [[3, 20]]


def test_a_sample_is_uniform_under_a_product_and_meets_a_ratio_exactly():
    square = [Real("a", 0, 1), Real("b", 0, 1)]
    sample = sample_designs(problem_of(square, Constraint("a * b", max=0.25)), 1024)
    # The area under a b = t is t (1 - ln t).
    assert sample.eval("a * b < 0.1").mean() == pytest.approx(
        0.1 * (1 - np.log(0.1)) / 0.25 / (1 + np.log(4)), abs=0.02
    )
    sample = sample_designs(problem_of(square, Constraint("a / b", equals=3)), 64)
    assert (sample["a"] / sample["b"]).tolist() == pytest.approx([3] * 64)


@pytest.mark.parametrize("method", ["surrogate", "nsga2", "optuna"])
def test_a_billion_steps_are_searched_without_listing_them(method):
    result = optimise(
        lambda d: {"y": abs(d["n"] - 3e8)}, [Integer("n", 0, 10**9)], {"y": "min"}, method=method, budget=14
    )
    assert result.evaluations["n"].nunique() == 14
    with pytest.raises(InputError, match="whole numbers end"):
        Integer("n", 0, 10**30)
