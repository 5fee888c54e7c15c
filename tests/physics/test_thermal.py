import ht
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.physics.economics import annuity_factor, economics_inputs
from hxlab.physics.thermal import counterflow_effectiveness, lmtd, parallel_flow_effectiveness, temperature_cross


@given(ntu=st.floats(1e-3, 30), ratio=st.floats(0, 0.999))
def test_effectiveness_agrees_with_ht(ntu, ratio):
    for function, kind in ((counterflow_effectiveness, "counterflow"), (parallel_flow_effectiveness, "parallel")):
        assert function(np.array(ntu), np.array(ratio)) == pytest.approx(ht.effectiveness_from_NTU(ntu, ratio, kind))


def test_balanced_counterflow_has_finite_effectiveness():
    ratios = np.array([1, 1 - 1e-16, 1 - 1e-13])
    assert counterflow_effectiveness(np.array(0.125), ratios) == pytest.approx(1 / 9, rel=1e-12)


def test_effectiveness_never_exceeds_one():
    assert counterflow_effectiveness(np.array(1000.0), np.linspace(0, 0.9, 50)).max() == 1


def test_lmtd_of_nearly_equal_ends_is_their_value():
    assert lmtd(np.array(40.0), 40 + np.array([0, 1e-14, 1e-13])) == pytest.approx(40, rel=1e-13)


def test_lmtd_agrees_with_ht_either_way_round():
    assert lmtd(np.array([60.0, 5]), np.array([5.0, 60])) == pytest.approx(ht.LMTD(100, 35, 30, 40))


def test_a_temperature_cross_has_no_lmtd():
    first, second = np.array([10.0, -10, 10]), np.array([-5.0, -5, 5])
    assert temperature_cross(first, second).tolist() == np.isnan(lmtd(first, second)).tolist() == [True, True, False]


def test_annuity_repays_the_loan_with_or_without_interest():
    assert annuity_factor(np.array([0.1, 0.0]), np.array(10.0)) == pytest.approx([0.162745, 0.1], rel=1e-5)


def test_a_model_can_change_an_economic_default():
    defaults = {declared.name: declared.default for declared in economics_inputs(operating_hours=5000)}
    assert (defaults["economics.operating_hours"], defaults["economics.life"]) == (5000, 10)
