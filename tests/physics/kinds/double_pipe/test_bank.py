import math

import ht
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.physics.fluids.fluid import ConstantFluid
from hxlab.physics.kinds.double_pipe_bank.model import DoublePipeBank, water_film_coefficient

FLUIDS = {
    "warm": ConstantFluid(density=985.7, heat_capacity=4183, conductivity=0.646, viscosity=5.036e-4),
    "cool": ConstantFluid(density=997.7, heat_capacity=4182, conductivity=0.6024, viscosity=9.43e-4),
}
PLANT = {
    **{"hot.fluid": "warm", "hot.inlet": 343.15, "hot.outlet": 313.15},
    **{"cold.fluid": "cool", "cold.flow": 20.0, "cold.inlet": 288.15, "cold.outlet": 303.15},
    **{"tube_inner_diameter": 0.0266, "tube_wall": 0.0034, "pipe_inner_diameter": 0.0525, "tube_velocity": 0.975},
}


def evaluate(changes=None, **options):
    return DoublePipeBank(fluids=FLUIDS, **options).evaluate({**PLANT, **(changes or {})})


def rate(changes=None, **options):
    result = evaluate(changes, **options)
    assert result.ok.all(), result.reason
    return {name: values[0] for name, values in result.outputs.items()}


def test_film_coefficient_and_area_agree_with_ht():
    out = rate()
    reynolds = 985.7 * 0.975 * 0.0266 / 5.036e-4
    nusselt = ht.turbulent_Gnielinski(reynolds, 4183 * 5.036e-4 / 0.646, (0.79 * math.log(reynolds) - 1.64) ** -2)
    assert out["film_coefficient_hot"] == pytest.approx(nusselt * 0.646 / 0.0266)
    assert out["duty"] == pytest.approx(1_254_600)
    assert out["area"] == pytest.approx(1_254_600 / (out["overall_coefficient"] * ht.LMTD(70, 40, 15, 30)))


@given(velocity=st.floats(0.01, 5), flow=st.floats(0.1, 100), outlet=st.floats(290, 340))
def test_mass_and_energy_are_conserved(velocity, flow, outlet):
    out = rate({"tube_velocity": velocity, "cold.flow": flow, "hot.outlet": outlet})
    branches = out["parallel_branches"]
    assert out["hot_flow"] * 4183 * (343.15 - outlet) == pytest.approx(flow * 4182 * 15)
    assert branches * 985.7 * velocity * math.pi / 4 * 0.0266**2 == pytest.approx(out["hot_flow"])
    assert branches * 997.7 * out["velocity_cold"] * math.pi / 4 * (0.0525**2 - 0.0334**2) == pytest.approx(flow)
    assert out["entropy_generation"] > 0


def test_laminar_pressure_drop_is_poiseuilles_plus_the_returns():
    out = rate({"tube_velocity": 0.03})
    per_element = 32 * 5.036e-4 * 6 * 0.03 / 0.0266**2 + 2.5 * 985.7 * 0.03**2 / 2
    assert out["pressure_drop_hot"] == pytest.approx(out["series_elements"] * per_element)


def test_cooling_an_oil_thickens_it_at_the_wall_and_raises_the_friction():
    out = rate({"hot.fluid": "engine-oil"})
    heads = out["friction_factor_hot"] * 6 / 0.0266 + 2.5
    isothermal = out["series_elements"] * heads * out["density_hot"] * 0.975**2 / 2
    assert 1.2 < out["pressure_drop_hot"] / isothermal < 2


def test_whole_counts_give_a_bank_that_can_be_built():
    outputs = evaluate({"tube_velocity": np.linspace(0.4, 2.2, 73)}, counts="whole").outputs
    best = outputs["annual_cost"].argmin()
    assert (outputs["parallel_branches"][best], outputs["series_elements"][best]) == (14, 3)
    assert outputs["velocity_hot"][best] == pytest.approx(1.304, abs=5e-4)
    assert outputs["annual_cost"][best] == pytest.approx(1899.17, abs=0.01)
    assert (outputs["area"] * outputs["overall_coefficient"] * ht.LMTD(70, 40, 15, 30) >= outputs["duty"]).all()


def test_the_corrected_water_formula_is_near_gnielinskis_law():
    film = water_film_coefficient(np.ones(3), np.array([20, 55, 80]) + 273.15)
    assert film == pytest.approx([4271, 5911, 6725], rel=0.07)
    assert rate(tube_film="water")["film_coefficient_hot"] == pytest.approx(rate()["film_coefficient_hot"], rel=0.02)


def test_the_water_formula_warns_that_it_cannot_see_another_fluid():
    assert any("only for pure water" in text for text in evaluate(tube_film="water").warnings_of(0))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("hot.outlet", 350),
        ("hot.outlet", 285),
        ("cold.outlet", 285),
        ("cold.outlet", 345),
        ("pipe_inner_diameter", 0.03),
    ],
)
def test_an_impossible_row_names_the_input_at_fault_and_spares_the_others(name, value):
    result = evaluate({name: [PLANT[name], value]})
    assert result.ok.tolist() == [True, False]
    assert result.reason[1].startswith(name)
