"""Asking a unit that exists for any one input, and what plugs and deposits do to it."""

from pathlib import Path

import numpy as np
import pytest
from ht import effectiveness_from_NTU
from scipy.optimize import brentq

from hxlab.core.errors import InputError
from hxlab.pipelines import rate_case, size_case
from tests.physics.services import KINDS, random_designs

UNIT = Path(__file__).with_name("files") / "unit.toml"
REQUIRED = {"hot.required_outlet": "48 degC"}
# With given films and constant fluids, UA is a constant, so a textbook gives every answer.
PLAIN = """
[model]
kind = "double-pipe"
[hot]
fluid = { density = 900, heat_capacity = 2000, viscosity = 1e-3, conductivity = 0.13 }
flow = 1.0
inlet = "120 degC"
required_outlet = "70 degC"
film_coefficient = 2000
[cold]
fluid = { density = 1000, heat_capacity = 4000, viscosity = 1e-3, conductivity = 0.6 }
flow = 1.0
inlet = "20 degC"
film_coefficient = 2000
[design]
tube_inner_diameter = "30 mm"
tube_wall = 0
pipe_inner_diameter = "60 mm"
leg_length = "5 m"
hairpins = 2
"""
AREA = np.pi * 0.03 * 20


def textbook_outlet(hot_flow=1.0, cold_flow=1.0, fouling=0.0, cold_inlet=293.15, area=AREA):
    least, most = sorted((2000 * hot_flow, 4000 * cold_flow))
    effectiveness = effectiveness_from_NTU(area / (1e-3 + fouling) / least, least / most, "counterflow")
    return 393.15 - effectiveness * least * (393.15 - cold_inlet) / (2000 * hot_flow)


@pytest.fixture
def plain():
    Path("plain.toml").write_text(PLAIN, encoding="utf-8")
    return "plain.toml"


@pytest.mark.parametrize(
    ("name", "bracket"),
    [("cold.flow", (0.1, 5)), ("hot.flow", (0.1, 5)), ("hot.fouling", (0, 0.01)), ("cold.inlet", (280, 340))],
)
@pytest.mark.parametrize(
    ("target", "area"), [({}, AREA), ({"margin": "5 %"}, AREA / 1.05), ({"hot_outlet": "70 C"}, AREA)]
)
def test_any_input_is_solved_for_as_a_textbook_would(plain, name, bracket, target, area):
    key = name.replace("hot.fouling", "fouling").replace(".", "_")
    expected = brentq(lambda value: textbook_outlet(area=area, **{key: value}) - 343.15, *bracket, xtol=1e-14)
    assert size_case(plain, solve_for=name, **target).outputs[name] == pytest.approx(expected, rel=1e-5)


def test_a_margin_holds_in_the_hardest_operating_case(plain):
    sized = size_case(plain, solve_for="hot.flow", set={"operating.summer.cold.inlet": "35 degC"})
    expected = brentq(lambda flow: textbook_outlet(hot_flow=flow, cold_inlet=308.15) - 343.15, 0.1, 5)
    assert sized.outputs["hot.flow"] == pytest.approx(expected, rel=1e-5)


def test_a_count_is_the_last_that_still_does_the_duty():
    most = size_case(UNIT, solve_for="plugged_tubes", set=REQUIRED).outputs["plugged_tubes"]
    margins = [
        rate_case(UNIT, set=REQUIRED | {"plugged_tubes": int(most) + more}).outputs["area_margin"] for more in (0, 1)
    ]
    assert margins[0] >= 0 > margins[1]
    found = [size_case(UNIT, solve_for=name, set=REQUIRED).outputs[name] for name in ("shells", "tube_passes")]
    assert found == [1, 2]


def test_the_greatest_throughput_keeps_the_water_flow_that_was_designed(plain):
    Path(plain).write_text(PLAIN.replace('flow = 1.0\ninlet = "20', 'required_outlet = "45 degC"\ninlet = "20'))
    expected = brentq(lambda flow: textbook_outlet(hot_flow=flow) - 343.15, 0.1, 5)
    assert size_case(plain, solve_for="hot.flow").outputs["hot.flow"] == pytest.approx(expected, rel=1e-5)
    assert size_case(plain, solve_for="hairpins", duty="120 kW").outputs["cold_flow"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--for", "cold.flow", "--hot-outlet", "31 degC"), "°C, and comes nearest at cold.flow ="),
        (("--for", "economics.life", "--duty", "1 MW"), "whatever economics.life is"),
        (("--for", "cold.flow"), "requires no duty"),
        (("--for", "cold.flwo", "--duty", "1 MW"), 'Did you mean "cold.flow"'),
        (("--for", "head", "--duty", "1 MW"), "is a choice"),
    ],
)
def test_a_question_with_no_answer_says_why(hxlab, arguments, words):
    result = hxlab("size", UNIT, *arguments)
    assert (result.status, words in result.err) == (2, True), result.err


@pytest.mark.parametrize(("kind", "tubes"), [("shell-and-tube", 240), ("multi-tube", 19), ("finned-tube", None)])
def test_plugged_tubes_take_area_and_leave_the_other_side_and_the_price(kind, tubes):
    design = random_designs(kind, "water", 4) | {"hot_side": "tube", "hot.fouling": 0.0}
    share = 1 - 4 / (tubes or 12 * design["tube_rows"])
    whole, plugged = (KINDS[kind]().evaluate(design | {"plugged_tubes": count}).outputs for count in (0, 4))
    for name, ratio in {"area": share, "velocity_hot": 1 / share, "velocity_cold": 1, "capital_cost": 1}.items():
        np.testing.assert_allclose(plugged[name] / whole[name], ratio, rtol=3e-3)


def test_sixty_plugged_tubes_leave_the_shell_side_as_it_was():
    whole, plugged = (rate_case(UNIT, set={"plugged_tubes": count}).outputs for count in (0, 60))
    assert plugged["pressure_drop_shell"] == pytest.approx(whole["pressure_drop_shell"], rel=0.01)
    with pytest.raises(InputError, match="must leave a tube open"):
        rate_case(UNIT, set={"plugged_tubes": 400})


def test_a_millimetre_of_deposit_doubles_the_friction_of_the_tubes():
    fouled = {"cold.fouling": 2e-3, "tube_nozzle_diameter": "1 m"}
    bare, coated = (rate_case(UNIT, set=fouled | more).outputs for more in ({}, {"cold.deposit_conductivity": 0.5}))
    narrowing = bare["tube_bore"] / (bare["tube_bore"] - 2e-3)
    assert coated["velocity_tube"] / bare["velocity_tube"] == pytest.approx(narrowing**2, rel=1e-3)
    # The returns go as the fourth power of the bore, and the straight tubes as nearly the fifth.
    assert narrowing**4 < coated["pressure_drop_tube"] / bare["pressure_drop_tube"] < narrowing**5
    assert 1 / coated["overall_coefficient"] - 1 / coated["clean_coefficient"] == pytest.approx(
        1 / bare["overall_coefficient"] - 1 / bare["clean_coefficient"]
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("side", "other"), [("hot", "cold"), ("cold", "hot")])
def test_a_deposit_narrows_its_own_passage_until_it_closes(kind, side, other):
    design = random_designs(kind, "water", 6) | {f"{side}.fouling": 2e-4}
    bare, coated, closed = (
        KINDS[kind]().evaluate(design | {f"{side}.deposit_conductivity": k}) for k in (np.nan, 1, 100)
    )
    assert (coated.outputs[f"pressure_drop_{side}"] > 1.01 * bare.outputs[f"pressure_drop_{side}"]).all()
    np.testing.assert_allclose(coated.outputs[f"velocity_{other}"], bare.outputs[f"velocity_{other}"], rtol=5e-3)
    assert all("would close" in reason for reason in closed.reason)


@pytest.mark.parametrize("inlet", [65, 75])
def test_a_duty_that_new_conditions_put_out_of_reach_is_still_asked_in_the_other_cases(plain, inlet):
    Path(plain).write_text(PLAIN + '[operating.winter]\ncold.inlet = "5 degC"\n', encoding="utf-8")
    slow = {"cold.flow": 0.3, "cold.inlet": f"{inlet} degC"}
    outputs = rate_case(plain, set=slow).outputs
    assert outputs["area_margin"] == -1
    assert outputs["hot_outlet"] == pytest.approx(textbook_outlet(cold_flow=0.3, cold_inlet=273.15 + inlet))
    needed = brentq(lambda area: textbook_outlet(cold_flow=0.3, cold_inlet=278.15, area=area) - 343.15, 0.1, 100)
    assert outputs["winter.area_margin"] == pytest.approx(AREA / needed - 1, rel=1e-6)


def test_a_broken_limit_is_named_in_words_beside_its_value(plain):
    warnings = rate_case(plain, set={"constraints.hot_outlet.max": "60 degC"}).warnings
    outlet = textbook_outlet() - 273.15
    assert f"hot outlet temperature is {outlet:.4g} °C, above the case's limit of 60 °C" in warnings


def test_a_cross_is_blamed_on_what_the_case_asked_for(plain):
    Path(plain).write_text(PLAIN.replace('flow = 1.0\ninlet = "20', 'flow = 0.2\ninlet = "20'), encoding="utf-8")
    with pytest.raises(InputError, match="the required outlet needs a temperature cross"):
        rate_case(plain)
    steam = '[hot]\nfluid = "steam"\npressure = "2 bar"\nflow = 1.0\n'
    Path(plain).write_text(PLAIN[: PLAIN.index("[hot]")] + steam + PLAIN[PLAIN.index("[cold]") :], encoding="utf-8")
    with pytest.raises(InputError, match=r"to condense all of hot\.flow needs a temperature cross"):
        rate_case(plain)
