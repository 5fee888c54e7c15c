import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.core import Choice, Constraint, InputError, Integer, Real
from hxlab.core.variables import DesignSpace

SPACE = DesignSpace(
    [
        Real("a", -1, 3),
        Real("b", 1e-3, 10, log=True),
        Integer("c", 1, 12),
        Choice("d", ["x", "y"]),
        Choice("e", [3, 0.5]),
    ]
)


@given(st.lists(st.floats(0, 1), min_size=5, max_size=5))
def test_every_point_decodes_to_a_legal_design_that_encodes_back(point):
    design = SPACE.decode(np.array([point]))
    assert -1 <= design["a"][0] <= 3
    assert 1e-3 <= design["b"][0] <= 10
    assert design["c"][0] in range(1, 13)
    again = SPACE.decode(SPACE.encode(design))
    assert [again[name][0] for name in "cde"] == [design[name][0] for name in "cde"]
    assert [again[name][0] for name in "ab"] == pytest.approx([design[name][0] for name in "ab"])


def test_the_ends_of_an_integer_range_get_a_full_share():
    values = Integer("n", 1, 4).decode((np.arange(400) + 0.5) / 400)
    assert np.bincount(values).tolist() == [0, 100, 100, 100, 100]


def test_a_log_range_has_its_geometric_mean_in_the_middle():
    assert Real("x", 1, 100, log=True).decode(np.array([0.5]))[0] == pytest.approx(10)


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda: Real("x", 2, 1), "above max"),
        (lambda: Real("x", 0, 1, log=True), "above zero"),
        (lambda: Integer("x", 0.5, 3), "whole numbers"),
        (lambda: Choice("x", []), "empty"),
        (lambda: Choice("x", [1, "a"]), "all numbers or all words"),
        (lambda: DesignSpace([Real("x", 0, 1)] * 2), "twice"),
        (lambda: Constraint("x"), "needs a min"),
    ],
)
def test_a_senseless_variable_is_refused(build, complaint):
    with pytest.raises(InputError, match=complaint):
        build()


def test_excess_is_relative_and_negative_inside_the_limits():
    assert Constraint("v", 1, 4).excess(np.array([0.5, 2, 6])).tolist() == [0.5, -0.5, 0.5]
