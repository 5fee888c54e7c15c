import ht
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.physics.thermal import counterflow_effectiveness
from hxlab.physics.two_stream.arrangement import correction_factor, correction_from_units, least_shells


@pytest.mark.parametrize(("shells", "expected"), [(1, 0.534852), (2, 0.920937)])
@pytest.mark.parametrize("ratio", [1.0, 1 - 1e-15, 1 - 1e-9])
def test_f_factor_of_balanced_streams_from_100_to_60_and_30_to_70(shells, expected, ratio):
    assert correction_factor(np.array(40 / 70), np.array(ratio), shells) == pytest.approx(expected, abs=5e-7)


@given(st.floats(0.05, 0.55), st.floats(0.01, 0.99), st.integers(1, 8))
def test_f_factor_agrees_with_fakheri(effectiveness, ratio, shells):
    expected = ht.F_LMTD_Fakheri(Thi=1, Tho=1 - effectiveness, Tci=0, Tco=effectiveness * ratio, shells=shells)
    assert correction_factor(np.array(effectiveness), np.array(ratio), shells) == pytest.approx(expected, rel=1e-8)


@given(st.floats(0.01, 10), st.floats(0.01, 0.99), st.integers(1, 8))
def test_shells_in_series_have_the_textbook_effectiveness(units, ratio, shells):
    factor = correction_from_units(np.array(units), np.array(ratio), shells)
    expected = ht.effectiveness_from_NTU(units, ratio, "S&T", n_shell_tube=shells)
    assert counterflow_effectiveness(factor * units, np.array(ratio)) == pytest.approx(expected, rel=1e-9)


def test_a_duty_beyond_one_shell_has_no_f_factor():
    limit = 2 / (2 + np.sqrt(2))
    below, above = correction_factor(np.array([limit - 1e-4, limit + 1e-4]), np.array(1.0), 1)
    assert 0 < below < 0.3
    assert np.isnan(above)


@pytest.mark.parametrize(
    ("hot_change", "cold_change", "span", "printed"),
    [(39.5, 19.75, 70, 1), (60, 65, 85, 3), (70, 70, 80, 7), (50, 50, 60, 5), (85.37, 110, 120, 5)],
)
def test_least_shells_are_those_that_farzin_printed(hot_change, cold_change, span, printed):
    smaller, larger = sorted((hot_change, cold_change))
    assert least_shells(np.array(larger / span), np.array(smaller / larger)) == printed
