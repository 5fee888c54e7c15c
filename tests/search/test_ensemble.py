import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from scipy.stats import lognorm

from hxlab.core.variables import DesignSpace, Real
from hxlab.surrogates.gp.kernels import negative_log_posterior
from hxlab.surrogates.gp.model import fit_processes
from hxlab.surrogates.predictor import Forecast
from hxlab.surrogates.transforms.warps import Warp, plausible_warps


def test_the_kernels_gradient_matches_a_numerical_one():
    inputs = np.random.default_rng(0).uniform(-1, 1, (25, 3))
    target, logs = np.sin(3 * inputs[:, 0]) * inputs[:, 1], np.log([0.7, 1.5, 4, 2, 0.3, 0.05, 0.01])
    numerical = approx_fprime(logs, lambda at: negative_log_posterior(at, inputs, target)[0], 1e-6)
    assert negative_log_posterior(logs, inputs, target)[1] == pytest.approx(numerical, abs=1e-3)


@given(st.lists(st.integers(-300, 300), min_size=2, max_size=12, unique=True), st.sampled_from([1e-3, 1.0, 1e6]))
def test_every_warp_increases_inverts_and_knows_its_slope(numbers, unit):
    values = np.sort(numbers) * unit
    for warp in plausible_warps(values):
        warped, step = warp.apply(values), 1e-5 * unit
        assert (np.diff(warped) > 0).all()
        assert warp.invert(warped) == pytest.approx(values, abs=1e-8 * unit)
        slopes = (warp.apply(values + step) - warp.apply(values - step)) / (2 * step)
        assert warp.log_slope(values) == pytest.approx(np.log(slopes).sum(), abs=1e-3)


def test_the_chance_of_meeting_limits_is_that_of_the_lognormal_distribution():
    forecast, exact = Forecast(np.log([5.0]), np.array([0.4]), Warp(floor=0.0)), lognorm(0.4, scale=5)
    assert forecast.chance_between(4, 9) == pytest.approx(exact.cdf(9) - exact.cdf(4))
    assert forecast.chance_between(-1, None) == 1
    assert forecast.chance_between(None, -1) == 0


def test_a_process_is_exact_and_sure_at_its_rows_and_doubtful_far_from_them():
    def forecast(designs):
        return processes.forecast(designs)["f"]

    x, y = np.random.default_rng(0).random((2, 40)) * [[0.5], [1]]
    space, values = DesignSpace([Real("x", -1, 1), Real("y", -1, 1)]), np.sin(9 * x) * np.cos(3 * y)
    processes = fit_processes(space, {"x": x, "y": y}, {"f": values}, seed=0)
    near, far = forecast({"x": x, "y": y}), forecast({"x": x + 0.5, "y": y})
    assert near.at(0) == pytest.approx(values, abs=1e-3)
    assert np.median(far.deviation) > 100 * np.median(near.deviation)
