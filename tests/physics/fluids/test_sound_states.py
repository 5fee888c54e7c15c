"""Fluids agree with CoolProp's own enthalpies, and states that no law here covers are refused."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from hxlab.core.errors import InputError
from hxlab.physics.fluids.library import named_fluid
from hxlab.physics.fluids.remembered import catalogue
from hxlab.physics.kinds.double_pipe.model import DoublePipe

HAIRPINS = {
    **{"hot.fluid": "water", "hot.flow": 0.5, "hot.inlet": 350.0},
    **{"cold.fluid": "water", "cold.flow": 0.6, "cold.inlet": 290.0},
    **{"tube_inner_diameter": 0.02, "pipe_inner_diameter": 0.036, "leg_length": 3.0, "hairpins": 3},
}
# These have no viscosity, or stand for another fluid. A slurry's enthalpy holds its melting. Sodium is refused.
UNLISTED = ("Food", "Acetone", "Air", "Ice", "LiqNa")


def heat(name, low, high, pressure):
    isobars = named_fluid(name).isobars(np.array([low]), np.array([pressure]))
    return float((isobars.enthalpy(np.array([high])) - isobars.enthalpy(np.array([low])))[0])


def coolprop_heat(name, low, high, pressure):
    return PropsSI("H", "T", high, "P", pressure, name) - PropsSI("H", "T", low, "P", pressure, name)


def incompressibles():
    yield from (name for name in catalogue()["liquids"] if not name.startswith(UNLISTED) and name != "HFE")
    for base in (name for name in catalogue()["mixtures"] if not name.startswith(UNLISTED)):
        ends = (PropsSI(end, f"INCOMP::{base}") for end in ("fraction_min", "fraction_max"))
        yield f"{base}[{sum(ends) / 2:.3f}]"


def test_every_incompressible_liquid_has_the_enthalpies_of_coolprop():
    misses = {}
    for name in (f"INCOMP::{name}" for name in incompressibles()):
        low, high = (PropsSI(end, name) for end in ("Tmin", "Tmax"))
        span = (low + 0.8 * (high - low), low + 0.9 * (high - low))
        try:
            pressure = max(1.01 * PropsSI("P", "T", span[1], "Q", 0, name), 2e5)
        except ValueError:
            pressure = 2e5
        misses[name] = heat(name, *span, pressure) / coolprop_heat(name, *span, pressure) - 1
    assert len(misses) > 90
    assert {name: miss for name, miss in misses.items() if abs(miss) > 0.01} == {}


def test_a_hot_oil_keeps_its_heat_capacity_at_the_top_of_its_range():
    assert heat("TVP1", 600, 665, 16e5) == pytest.approx(coolprop_heat("INCOMP::TVP1", 600, 665, 16e5), rel=0.01)


@pytest.mark.parametrize(
    ("name", "low", "high", "pressure"),
    [
        ("Water", 280, 440, 10e5),
        ("Water", 460, 800, 10e5),
        ("Toluene", 250, 380, 2e5),
        ("R134a", 230, 290, 8e5),
        ("Air", 200, 900, 5e5),
        ("Hydrogen", 60, 400, 300e5),
        ("CO2", 290, 380, 80e5),
    ],
)
def test_a_pure_fluid_has_the_enthalpies_of_coolprop(name, low, high, pressure):
    assert heat(name, low, high, pressure) == pytest.approx(coolprop_heat(name, low, high, pressure), rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"hot.fluid": "LiqNa", "hot.inlet": 670.0, "cold.fluid": "LiqNa", "cold.inlet": 470.0}, "liquid metal"),
        ({"hot.fluid": "LiBr-65%", "hot.pressure": 2e5, "hairpins": 8}, "would crystallise (LiBr-65%, at 317.7 K)"),
        ({"hot.inlet": 453.0, "cold.pressure": 20e5}, "hot.pressure is missing"),
        ({"cold.fluid": "ammonia"}, "cold.pressure is missing"),
        ({"hot.inlet": 373.3}, "just above the boiling point"),
        ({"cold.fluid": "air", "cold.flow": 0.01, "cold.particle": "cuo", "cold.particle_fraction": 0.01}, "is a gas"),
    ],
)
def test_a_state_that_would_be_rated_wrongly_is_refused(changes, words):
    assert words in DoublePipe().evaluate(HAIRPINS | changes).reason[0]


def test_an_unknown_freezing_point_is_not_a_safe_one():
    # The bulk stays within the brine's data, and only the wall leaves them.
    chiller = {"hot.fluid": "HC10", "hot.inlet": 275.0, "hot.flow": 0.3, "hairpins": 1, "leg_length": 1.0}
    coolant = {"cold.fluid": "ammonia", "cold.inlet": 215.0, "cold.pressure": 5e5, "cold.flow": 2.0}
    reason = DoublePipe().evaluate(HAIRPINS | chiller | coolant).reason[0]
    assert "at the wall" in reason
    assert "may freeze" in reason


def test_lithium_bromide_beyond_its_known_solubility_is_refused():
    with pytest.raises(InputError, match="crystallises"):
        named_fluid("LiBr-72%")
