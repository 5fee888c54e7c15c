import pickle

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad

from hxlab.core.errors import InputError
from hxlab.physics.fluids.fluid import ConstantFluid
from hxlab.physics.fluids.library import named_fluid
from hxlab.physics.fluids.pure import PureFluid
from hxlab.physics.fluids.table import TableFluid

TABLE = {"temperature": [350, 300], "density": [800, 900], "heat_capacity": [2200, 1800], "viscosity": [0.01, 1.0]}
TABLE["conductivity"] = 0.14


@pytest.mark.parametrize(
    ("name", "temperatures", "pressures"),
    [
        ("Water", (273.2, 700), (1e4, 1e7)),
        ("Toluene", (200, 600), (1e5, 2e6)),
        ("Air", (150, 1500), (5e4, 1e6)),
        ("CO2", (290, 340), (9e6, 1.2e7)),
        ("CO2", (303, 313), (8e6, 8e6)),
        ("INCOMP::MEG-30%", (259, 373), (1e5, 1e6)),
        ("INCOMP::APG-40%", (260, 373), (1e5, 1e6)),
        ("INCOMP::T66", (274, 630), (1.2e5, 2e5)),
    ],
)
def test_tabulated_properties_stay_within_a_thousandth_of_coolprop(name, temperatures, pressures):
    random = np.random.default_rng(0)
    temperature, pressure = random.uniform(*temperatures, 300), np.exp(random.uniform(*np.log(pressures), 300))
    isobars = named_fluid(name).isobars(temperature, pressure)
    for key, values in zip("DCVL", vars(isobars.properties(temperature)).values(), strict=True):
        assert values == pytest.approx(PropsSI(key, "T", temperature, "P", pressure, name), rel=1e-3), key
    assert isobars.temperature(isobars.enthalpy(temperature)) == pytest.approx(temperature, rel=1e-12)


def test_properties_hold_right_up_to_both_sides_of_the_saturation_line():
    pressure = np.geomspace(1e4, 1e7, 40)
    for offset in (-0.01, 0.01):
        temperature = PropsSI("T", "P", pressure, "Q", 0, "Water") + offset
        density = named_fluid("water").isobars(temperature, pressure).properties(temperature).density
        assert density == pytest.approx(PropsSI("D", "T", temperature, "P", pressure, "Water"), rel=1e-3)


def test_a_row_does_not_depend_on_its_neighbours_or_on_earlier_calls():
    temperature, pressure = np.array([330.0, 500, 330]), np.array([3e5, 3e5, 4e6])
    together = named_fluid("water").isobars(temperature, pressure).properties(temperature).viscosity
    alone = PureFluid("Water").isobars(temperature[:1], pressure[:1]).properties(temperature[:1]).viscosity
    assert together[0] == alone[0]


def test_states_near_the_critical_point_are_flagged_and_states_far_from_it_are_not():
    isobars = named_fluid("co2").isobars(np.array([400.0]), np.array([7.4e6]))
    flagged = [finding.where.tolist() for finding in isobars.review(np.array([300.0, 330]), np.array([400.0, 400]))]
    assert flagged == [[False, False], [True, False]]


def test_states_that_coolprop_cannot_give_are_fatal():
    temperature, pressure = np.linspace(160, 600, 300), np.array([101325.0])
    conductivity = PropsSI("L", "T", temperature, "P", pressure[0], "R14")
    isobars, known = named_fluid("R14").isobars(temperature, pressure), np.isfinite(conductivity)
    missing = next(isobars.review(temperature, temperature))
    assert missing.fatal
    assert missing.where[~known].mean() > 0.5
    trusted = known & ~missing.where
    assert isobars.properties(temperature).conductivity[trusted] == pytest.approx(conductivity[trusted], rel=1e-3)


@pytest.mark.parametrize(
    "names",
    [
        ("Water", "WATER", " water ", "H2O", "HEOS::Water"),
        ("co2", "CO₂", "R744", "carbon dioxide"),
        ("r134a", "R-134a"),
        ("INCOMP::MEG-30%", "meg-30%", "MEG[0.3]", "incomp::meg[0.30]", "MEG 30 %"),
        ("t66", "INCOMP::T66"),
        ("engine-oil", "Engine Oil"),
    ],
)
def test_spellings_of_a_name_give_the_same_fluid(names):
    assert len({named_fluid(name).fingerprint() for name in names}) == 1


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("tolune", 'Did you mean "Toluene"'),
        ("MEG", '"MEG-30%"'),
        ("MEG-90%", "from 0 to 60 %"),
        ("ethylene glycol", "MEG-30%"),
        ("neon", "no viscosity or no conductivity model for Neon"),
        ("acetone", "no viscosity or no conductivity"),
        ("FoodIce", "no viscosity or no conductivity"),
        ("Methane[0.9]&Ethane[0.1]", "Mixtures of pure fluids are not supported"),
        ("REFPROP::Water", "Leave out"),
        ("", "Name a CoolProp fluid"),
    ],
)
def test_an_unusable_name_says_what_to_write(name, advice):
    with pytest.raises(InputError, match=advice):
        named_fluid(name)


@pytest.mark.parametrize("name", ["water", "MEG-30%", "engine-oil"])
def test_fluids_pickle(name):
    assert pickle.loads(pickle.dumps(named_fluid(name))).fingerprint() == named_fluid(name).fingerprint()


def test_two_rows_of_a_thin_liquid_give_its_viscosity_between_them():
    temperature = np.array([313.15, 473.15])
    viscosity = PropsSI("V", "T", temperature, "P", 7e5, "n-Dodecane")
    thin = TableFluid(
        temperature=temperature, density=[735, 611], heat_capacity=2500, viscosity=viscosity, conductivity=0.12
    )
    properties = thin.isobars(np.ones(1), np.ones(1)).properties(np.array([393.15]))
    assert properties.density == pytest.approx(673)
    assert properties.viscosity == pytest.approx(PropsSI("V", "T", 393.15, "P", 7e5, "n-Dodecane"), rel=0.02)


def test_enthalpy_and_entropy_integrate_the_heat_capacity_even_beyond_the_table():
    isobars, ends = named_fluid("engine-oil").isobars(np.ones(1), np.ones(1)), np.array([265.0, 447.0])

    def integral(power):
        def integrand(temperature):
            return isobars.properties(np.array([temperature])).heat_capacity[0] / temperature**power

        return quad(integrand, *ends, points=[273, *range(280, 431, 10)])[0]

    assert np.diff(isobars.enthalpy(ends)) == pytest.approx(integral(0), rel=1e-9)
    assert np.diff(isobars.entropy(ends)) == pytest.approx(integral(1), rel=1e-9)
    assert isobars.temperature(isobars.enthalpy(ends)) == pytest.approx(ends, rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"temperature": [300, 300]}, "300 K twice"),
        ({"viscosity": [0.01, -1]}, "viscosity must be above zero"),
        ({"density": [800, np.nan]}, "density must be above zero"),
        ({"density": [1, 2, 3]}, "all of one length"),
        (dict.fromkeys(TABLE, (300,)), "at least two temperatures"),
    ],
)
def test_a_bad_table_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        TableFluid(**TABLE | changes)


@pytest.mark.parametrize("viscosity", [0, -1, np.nan, np.inf, "1 cP", None])
def test_a_bad_constant_is_refused(viscosity):
    with pytest.raises(InputError, match="viscosity"):
        ConstantFluid(density=1, heat_capacity=1, viscosity=viscosity, conductivity=1)


def test_a_fingerprint_follows_the_data():
    assert TableFluid(**TABLE).fingerprint() != TableFluid(**TABLE | {"conductivity": 0.15}).fingerprint()
