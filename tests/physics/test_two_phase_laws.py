"""Each law of condensing, boiling and two-phase friction, against ht, fluids and its docstring's worked number."""

import fluids
import ht
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from hxlab.physics.correlations import boiling, condensation, friction
from hxlab.physics.fluids.fluid import Properties

LIQUID = Properties(*np.array([[567.0], [2300], [156e-6], [0.086]]))
WATER = Properties(*np.array([[958.0], [4217], [2.82e-4], [0.679]]))
ONE = np.ones(1)
ATMOSPHERE, CRITICAL = 101325 * ONE, 22.064e6 * ONE


def test_nusselts_tube_is_his_plate_with_another_constant():
    film = ht.Nusselt_laminar(370, 350, 18.09, 567, 0.086, 156e-6, 7e5, 0.02) * 0.725 / 0.943
    loading = np.array([film * np.pi * 0.02 * 20 / 7e5])
    assert condensation.nusselt_film(LIQUID, 18.09 * ONE, loading) == pytest.approx(film, rel=5e-3)


@pytest.mark.parametrize("fraction", [0, 0.3, 1])
def test_boyko_and_kruzhilin_agree_with_ht(fraction):
    theirs = ht.Boyko_Kruzhilin(500 * np.pi / 4 * 0.03**2, 18.09, 567, 0.086, 156e-6, 2300, 0.03, fraction)
    assert condensation.boyko_kruzhilin_film(LIQUID, 18.09 * ONE, fraction, 500 * ONE, 0.03 * ONE) == pytest.approx(
        theirs
    )


@pytest.mark.parametrize("pressure", [1e4, 1e6, 1.5e7])
def test_pool_boiling_agrees_with_ht(pressure):
    assert boiling.cooper_film(pressure / CRITICAL, 0.018015, 4e4) == pytest.approx(
        ht.Cooper(pressure, 22.064e6, 18.015, q=4e4)
    )
    assert boiling.mostinski_film(pressure * ONE, CRITICAL, 4e4) == pytest.approx(
        ht.Montinsky(pressure, 22.064e6, q=4e4)
    )
    assert boiling.mostinski_critical_flux(pressure * ONE, CRITICAL) == pytest.approx(
        ht.HEDH_Montinsky(pressure, 22.064e6)
    )


@pytest.mark.parametrize("fraction", [0.05, 0.4, 0.8])
def test_liu_and_winterton_agree_with_ht(fraction):
    convective, suppression = boiling.liu_winterton_parts(LIQUID, 18.09 * ONE, fraction * ONE, 300 * ONE, 0.02 * ONE)
    theirs = ht.Liu_Winterton(3 * np.pi / 100, fraction, 0.02, 567, 18.09, 156e-6, 0.086, 2300, 44.02, 1e6, 4.25e6, 7)
    pool = boiling.cooper_film(ONE / 4.25, 0.04402, 1.0)
    assert boiling.liu_winterton_film(convective, suppression, pool, 7 * theirs) == pytest.approx(theirs, rel=1e-5)


def test_kreith_10_3_butanol_is_half_vapour_after_about_his_length():
    butanol = Properties(*np.array([[737.0], [3429], [3.9e-4], [0.163]]))
    pool = boiling.cooper_film(ATMOSPHERE / 4.41e6, 0.07412, 1.0)

    def metres_for_all(fraction):
        parts = boiling.liu_winterton_parts(butanol, 2.3 * ONE, fraction * ONE, 569.4 * ONE, 0.01 * ONE)
        flux = brentq(lambda flux: flux - 22.5 * boiling.liu_winterton_film(*parts, pool, flux)[0], 1e3, 1e7)
        return 0.04472 * 591.5e3 / (flux * np.pi * 0.01)

    # His 1.35 m is by Chen's law. Two accepted laws differ by this much.
    assert quad(metres_for_all, 0, 0.5)[0] == pytest.approx(1.35, rel=0.35)


def test_a_slow_flow_in_a_level_tube_boils_less_well_with_no_step():
    fluxes = np.geomspace(10, 150, 400)
    for part in boiling.liu_winterton_parts(LIQUID, 18.09 * ONE, 0.4 * ONE, fluxes, 0.02 * ONE):
        assert part[0] < 0.2 * part[-1]
        assert np.abs(np.diff(np.log(part))).max() < 0.05


@pytest.mark.parametrize("fraction", [0.1, 0.6, 0.95])
def test_two_phase_friction_agrees_with_fluids(fraction):
    def alone(density, viscosity):
        return fluids.one_phase_dP(0.6, density, viscosity, 0.05)

    theirs = fluids.Muller_Steinhagen_Heck(0.6, fraction, 915, 2.67, 180e-6, 14e-6, 0.05)
    assert friction.muller_steinhagen_heck(alone(915, 180e-6), alone(2.67, 14e-6), fraction) == pytest.approx(theirs)


def test_a_bundle_that_condenses_all_loses_half_of_its_vapours_friction():
    assert quad(lambda fraction: friction.homogeneous_friction(0, 1, fraction), 0, 1)[0] == pytest.approx(0.5)


def test_the_docstrings_worked_numbers():
    still = condensation.nusselt_film(WATER, 0.6 * ONE, 0.01 * ONE)
    ours = [
        still,
        condensation.inundation_factor(512 * ONE),
        condensation.sheared_film(still, WATER, 10 * ONE, 0.019 * ONE),
        condensation.boyko_kruzhilin_film(LIQUID, 18.09 * ONE, 0.5, 300 * ONE, 0.02 * ONE),
        condensation.with_vapour_resistance(2000 * ONE, 100, 0.1),
        boiling.cooper_film(ATMOSPHERE / CRITICAL, 0.018015, 1e5),
        boiling.mostinski_film(ATMOSPHERE, CRITICAL, 1e5),
        boiling.mostinski_critical_flux(ATMOSPHERE, CRITICAL),
        boiling.bundle_flux_factor(0.5 * ONE, 200, 0.025),
        boiling.mixture_factor(20 * ONE),
        *boiling.liu_winterton_parts(LIQUID, 18.09 * ONE, 0.4 * ONE, 300 * ONE, 0.02 * ONE),
        boiling.liu_winterton_film(3240 * ONE, 0.745, 8.3, 2e4),
        boiling.after_dry_out(4000 * ONE, 250, 0.9),
        friction.muller_steinhagen_heck(ONE, 100, 0.5),
    ]
    stated = [9500, 0.5, 17700, 3120, 667, 9530, 9520, 1.23e6, 0.31, 0.58, 3240, 0.745, 6060, 1000, 91.9]
    assert np.concatenate(ours) == pytest.approx(stated, rel=0.006)
