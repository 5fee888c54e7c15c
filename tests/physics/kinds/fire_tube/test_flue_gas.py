import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from ht import Cooper
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from hxlab.physics.kinds.fire_tube.flue_gas import FlueGas, gas_conductivity, gas_viscosity
from hxlab.physics.kinds.fire_tube.radiation import emissivity
from hxlab.physics.kinds.fire_tube.steam import boiling_coefficient, raise_steam


def column(*values):
    return np.array(values, dtype=float)


def flue_gas(air_fuel_ratio=17.0):
    return FlueGas(column(air_fuel_ratio), column(298), column(101325))


def test_diesel_flue_gas_has_guhas_properties():
    gas = flue_gas()
    assert gas.gas_constant == pytest.approx(286.56, rel=1e-4)
    assert gas.heat_capacity(column(1000)) == pytest.approx(1237.0, rel=1e-4)
    assert gas.flame_temperature(column(42.8e6)) == pytest.approx(2181.8, rel=1e-4)


@given(st.floats(14.7, 60), st.floats(300, 2500))
def test_enthalpy_and_entropy_are_the_integrals_of_heat_capacity(air_fuel_ratio, temperature):
    gas = flue_gas(air_fuel_ratio)
    enthalpy, _ = quad(lambda at: gas.heat_capacity(column(at))[0], 298, temperature)
    entropy, _ = quad(lambda at: gas.heat_capacity(column(at))[0] / at, 298, temperature)
    assert gas.enthalpy(column(temperature)) == pytest.approx(enthalpy, rel=1e-7)
    assert gas.entropy(column(temperature)) == pytest.approx(entropy, rel=1e-7)


def test_the_fits_to_air_agree_with_coolprop():
    temperatures = np.linspace(400, 2000, 9)

    def air(name):
        return PropsSI(name, "T", temperatures, "P", 101325, "Air")

    assert flue_gas(1e9).heat_capacity(temperatures) == pytest.approx(air("C"), rel=0.007)
    assert flue_gas(1e9).sound_speed(temperatures) == pytest.approx(air("A"), rel=0.003)
    assert gas_viscosity(temperatures) == pytest.approx(air("V"), rel=0.025)
    assert gas_conductivity(temperatures) == pytest.approx(air("L"), rel=0.025)


def test_steam_at_ten_bar_follows_iapws():
    steam = raise_steam(column(1e6), column(353))
    # These are IAPWS-IF97's, which is a fit to the formulation that CoolProp uses.
    assert steam.saturation_temperature == pytest.approx(453.035632, abs=0.01)
    assert steam.enthalpy_rise == pytest.approx(2442.04e3, rel=1e-4)
    assert steam.entropy_rise == pytest.approx(5512.0, rel=1e-4)


def test_boiling_agrees_with_ht_and_never_falls_below_free_convection():
    expected = Cooper(P=1e6, Pc=22.064e6, MW=18.015, q=9e4)
    assert boiling_coefficient(column(1e6), column(9e4, 0)) == pytest.approx([expected, 1000], rel=2e-5)


def test_a_sooty_furnace_has_the_expected_emissivity():
    found = emissivity(column(1444.7), partial_pressure=column(0.224), bore=column(0.7), soot_absorption=column(0.5))
    assert found == pytest.approx(0.3992, rel=1e-3)
