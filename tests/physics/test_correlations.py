import fluids
import ht
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.core.batch import Evaluation
from hxlab.physics.correlations import friction, nusselt
from hxlab.physics.correlations.ducts import GNIELINSKI, Duct, DuctFlow
from hxlab.physics.fluids.fluid import Properties


def tube_nusselt(reynolds, prandtl, diameter_over_length):
    """With unit size, viscosity and conductivity, the flow is Re and the film coefficient is Nu."""
    one = np.ones(1)
    tube = Duct(flow_area=one, hydraulic_diameter=one, diameter_over_length=diameter_over_length)
    fluid = Properties(density=one, heat_capacity=prandtl, viscosity=one, conductivity=one)
    return GNIELINSKI.nusselt(DuctFlow(tube, reynolds, fluid))


@given(exponent=st.floats(3.3, 8), roughness=st.floats(0, 0.05))
def test_colebrook_agrees_with_fluids(exponent, roughness):
    found = friction.colebrook_friction(np.array(10**exponent), np.array(roughness))
    assert found == pytest.approx(fluids.Clamond(10**exponent, roughness), rel=1e-6)


@given(reynolds=st.floats(1e4, 1e6), prandtl=st.floats(0.5, 500))
def test_turbulent_laws_agree_with_ht(reynolds, prandtl):
    darcy, state = fluids.Blasius(reynolds), (np.array(reynolds), np.array(prandtl))
    assert friction.blasius_friction(state[0]) == pytest.approx(darcy)
    assert friction.filonenko_friction(state[0]) == pytest.approx(fluids.Clamond(reynolds, 0), rel=0.025)
    assert nusselt.gnielinski_nusselt(*state, darcy) == pytest.approx(ht.turbulent_Gnielinski(reynolds, prandtl, darcy))
    assert nusselt.prandtl_nusselt(*state, darcy) == pytest.approx(ht.turbulent_Prandtl(reynolds, prandtl, darcy))
    for heated in (True, False):
        expected = ht.turbulent_Dittus_Boelter(reynolds, prandtl, heating=heated)
        assert nusselt.dittus_boelter_nusselt(*state, heated=heated) == pytest.approx(expected)


@given(reynolds=st.floats(1, 2299), prandtl=st.floats(0.5, 5000))
def test_laminar_tube_agrees_with_ht_and_fluids(reynolds, prandtl):
    state = np.array(reynolds), np.array(prandtl), np.array(0.01)
    expected = ht.laminar_entry_thermal_Hausen(reynolds, prandtl, 2.0, 0.02)
    assert tube_nusselt(*state) == pytest.approx(expected)
    # Colak's laminar law is Hausen's other fit to the same problem.
    assert nusselt.stepped_nusselt(*state) == pytest.approx(expected, rel=0.25)
    assert friction.duct_friction(state[0], np.array(0.01)) == pytest.approx(fluids.friction_laminar(reynolds))


def test_laminar_annulus_follows_the_tabulated_solutions():
    # Incropera's table 8.2, inner wall at an even temperature and outer wall insulated.
    ratios, table = np.array([0.1, 0.25, 0.5, 1.0]), [11.56, 7.37, 5.74, 4.86]
    assert nusselt.laminar_annulus_nusselt(np.zeros(1), ratios) == pytest.approx(table, rel=0.03)
    assert 64 * friction.annulus_laminar_factor(np.array([0.1, 0.5, 1 - 1e-9])) == pytest.approx(
        [89.37, 95.25, 96], rel=1e-4
    )


def test_a_blend_runs_straight_between_its_two_end_values():
    reynolds = np.linspace(2300, 1e4, 9)
    values = tube_nusselt(reynolds, np.array(5.0), np.array(0.01))
    ends = (
        ht.laminar_entry_thermal_Hausen(2300, 5, 100, 1),
        ht.turbulent_Gnielinski(1e4, 5, (0.79 * np.log(1e4) - 1.64) ** -2),
    )
    assert values == pytest.approx(np.linspace(*ends, 9))
    factors = friction.duct_friction(np.linspace(2300, 4000, 9), np.array(1e-3))
    assert factors == pytest.approx(np.linspace(64 / 2300, fluids.Clamond(4000, 1e-3), 9), rel=1e-6)


def test_a_range_warns_on_the_rows_that_leave_it_in_any_segment():
    result, reynolds = Evaluation.start(3), np.array([[5e3, 5e3, 3e3], [5e3, 2e5, 5e3]])
    friction.BLASIUS_RANGE.warn(result, "tube", where=np.array([True, True, False]), reynolds=reynolds)
    message = "tube: Reynolds number is outside the range of Blasius (4,000 to 100,000)"
    assert [result.warnings_of(row) for row in range(3)] == [[], [message], []]
