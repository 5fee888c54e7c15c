import re

import numpy as np
import pytest

from hxlab.core.errors import InputError
from hxlab.physics.fluids.identities import identity
from hxlab.physics.fluids.library import named_fluid
from hxlab.physics.fluids.remembered import catalogue
from hxlab.physics.fluids.table import TableFluid
from hxlab.pipelines import rate_case

ONE = np.ones(1)
SLURRY = {
    "hot.fluid": "IceEA-20%",
    "hot.inlet": "-10 C",
    "cold.fluid": "MEG-60%",
    "cold.inlet": "-15 C",
    "cold.flow": 1,
}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("INCOMP::MEA-30%", "ethanol in water, 30 % by mass"),
        ("APG-40%", "propylene glycol in water, 40 % by volume"),
        ("INCOMP::NaK", "sodium nitrate"),
        ("T66", "Therminol 66"),
        ("co2", "CarbonDioxide, CO2"),
        ("engine-oil", "engine oil"),
    ],
)
def test_a_fluid_says_what_it_is(name, words):
    assert words in named_fluid(name).description


def test_every_short_name_of_coolprop_is_explained():
    assert [name for name in (*catalogue()["liquids"], *catalogue()["mixtures"]) if identity(name) == name] == []


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("MEA-30%", "not monoethanolamine"),
        ("NaK", "not the liquid metal"),
    ],
)
def test_a_name_that_engineers_use_for_another_fluid_must_be_confirmed(name, words):
    with pytest.raises(InputError, match=f'{words}.*"INCOMP::{name}"'):
        named_fluid(name)


def test_data_known_to_be_wrong_give_way_to_the_sound_set():
    assert named_fluid("HFE") is named_fluid("HFE2")
    assert named_fluid("INCOMP::Air") is named_fluid("air")
    assert "heat of melting" in rate_case("double-pipe", set=SLURRY).warnings[0]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("MPG20%", "MPG-20%"),
        ("MEG 25", "MEG-25%"),
        ("MEG-0.4", "MEG-40%"),
        ("35% propylene glycol", "MPG-35%"),
        ("glycol 12.5 %", "MEG-12.5%"),
        ("CaCl2 15%", "MCA-15%"),
        ("sea water", "MITSW-3.5%"),
        ("MNA", "MNA-20%"),
        ("Therminol 66", "T66"),
        ("HEOS::T66", "T66"),
        ("R134", "R134a"),
    ],
)
def test_a_hint_loads_and_keeps_the_users_number(typed, offered):
    with pytest.raises(InputError) as refusal:
        named_fluid(typed)
    hints = re.findall(r'"([^"]+)"', str(refusal.value))[1:]
    assert hints[0] == offered
    assert all(map(named_fluid, hints))


@pytest.mark.parametrize("typed", ["Acetone", "acetome", "MPG80%", "T55", "triethylene glycol"])
def test_nothing_is_offered_that_would_be_refused_or_is_another_fluid(typed):
    with pytest.raises(InputError, match="constants or") as refusal:
        named_fluid(typed)
    assert "Did you mean" not in str(refusal.value)
    assert "INCOMP" not in str(refusal.value)


def test_two_points_of_an_oil_give_the_rest_of_its_published_table():
    """Incropera's engine oil at 310 and 370 K; straight logarithms would be 29 % too high in the middle."""
    temperature, density, heat_capacity, viscosity, conductivity = named_fluid("engine-oil").rows
    ends, others = np.isin(temperature, [310, 370]), (temperature >= 290) & (temperature <= 400)
    oil = TableFluid(
        temperature=temperature[ends],
        density=density[ends],
        heat_capacity=heat_capacity[ends],
        viscosity=viscosity[ends],
        conductivity=conductivity[ends],
    )
    found = oil.isobars(ONE, ONE).properties(temperature[others])
    assert found.viscosity == pytest.approx(viscosity[others], rel=0.07)
    assert found.density == pytest.approx(density[others], rel=0.002)
    assert found.heat_capacity == pytest.approx(heat_capacity[others], rel=0.005)


def test_an_oil_lies_on_the_straight_line_of_astm_d341():
    oil = TableFluid(
        temperature=[313.15, 373.15],
        density=850,
        heat_capacity=2000,
        viscosity=[68 * 850e-6, 8.7 * 850e-6],
        conductivity=0.13,
    )
    temperature = np.linspace(290, 400, 12)
    centistokes = oil.isobars(ONE, ONE).properties(temperature).viscosity / 850e-6
    line = np.polyfit(np.log10([313.15, 373.15]), np.log10(np.log10([68.7, 9.4])), 1)
    assert centistokes == pytest.approx(10**10 ** np.polyval(line, np.log10(temperature)) - 0.7, rel=3e-4)


def test_a_table_reaches_thirty_kelvin_with_a_warning_and_no_farther():
    fluid = TableFluid(
        temperature=[320, 340], density=900, heat_capacity=2000, viscosity=[2e-3, 1e-3], conductivity=0.1
    )
    fails, warns = fluid.review(ONE * 330, ONE, np.array([320, 300, 369, 289, 371]), ONE)
    assert (fails.fatal, fails.where.tolist()) == (True, [False, False, False, True, True])
    assert (warns.fatal, warns.where.tolist()) == (False, [False, True, True, True, True])
