from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

from hxlab.core.errors import InputError
from hxlab.core.variables import Choice, Integer, Real
from hxlab.datasets.sampling import sample_designs
from tests.simulated import pipe_problem

SQUARE = pipe_problem(Real("outer", 1, 2), Real("load", 0, 1))


@pytest.mark.parametrize(("method", "rows"), [("sobol", 512), ("lhs", 137), ("lhs", 40_000)])
def test_every_slice_of_each_axis_holds_one_design(method, rows):
    points = SQUARE.space.encode(sample_designs(SQUARE, rows, method=method))
    assert (np.sort((points * rows).astype(int), axis=0) == np.arange(rows)[:, None]).all()


def test_sobol_fills_the_space_more_evenly_than_chance():
    points = SQUARE.space.encode(sample_designs(SQUARE, 256))
    assert qmc.discrepancy(points) < qmc.discrepancy(np.random.default_rng(0).random((256, 2))) / 20


def test_a_longer_sobol_sample_begins_with_the_shorter_one_and_seeds_differ():
    short = sample_designs(SQUARE, 100, seed=3)
    pd.testing.assert_frame_equal(sample_designs(SQUARE, 700, seed=3).head(100), short)
    assert not sample_designs(SQUARE, 100, seed=4).equals(short)


@given(st.integers(1, 300), st.sampled_from(["sobol", "lhs"]), st.integers(0, 2**32 - 1))
def test_mixed_designs_are_legal_possible_and_as_many_as_asked(rows, method, seed):
    problem = pipe_problem(Real("bore", 0.1, 10, log=True), Integer("count", 1, 4), Choice("metal", ["a", "b"]))
    designs = sample_designs(problem, rows, method=method, seed=seed)
    assert len(designs.drop_duplicates()) == rows
    assert designs["bore"].between(0.1, 1, inclusive="left").all()
    assert set(designs["count"]) <= {1, 2, 3, 4}
    assert set(designs["metal"]) <= {"a", "b"}


@pytest.mark.parametrize("method", ["sobol", "lhs"])
def test_a_small_space_gives_each_possible_design_once(method):
    problem = pipe_problem(Choice("bore", [0.5, 1.5, 2.5]), Integer("outer", 1, 3))
    designs = sample_designs(problem, 100, method=method)
    possible = [(bore, outer) for bore, outer in product([0.5, 1.5, 2.5], [1, 2, 3]) if bore < outer]
    assert sorted(designs.itertuples(index=False, name=None)) == possible


def test_designs_that_draws_seldom_hit_are_still_found():
    problem = pipe_problem(Integer("count", 1, 20_000, log=True), Choice("metal", ["a", "b"]), Real("bore", 0, 0))
    designs = sample_designs(problem, 50_000)
    assert len(designs) == len(designs.drop_duplicates()) == 40_000


def test_geometry_that_can_never_fit_is_refused_with_the_reason():
    with pytest.raises(InputError, match="bore must be below outer"):
        sample_designs(pipe_problem(Real("bore", 2, 3)), 10)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"rows": 0}, "rows must be"), ({"rows": 2.5}, "rows must be"), ({"rows": 5, "method": "sobel"}, '"sobol"')],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        sample_designs(SQUARE, **options)
