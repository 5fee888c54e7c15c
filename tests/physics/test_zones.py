"""Condensers, evaporators, kettles, heat curves and wet gases, against published cases and CoolProp."""

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from hxlab.physics.fluids.curve_fluid import CurveFluid
from hxlab.physics.fluids.fluid import ConstantFluid
from hxlab.physics.kinds.double_pipe.model import DoublePipe
from hxlab.physics.kinds.multi_tube.model import MultiTube
from hxlab.physics.kinds.shell_and_tube.model import ShellAndTube
from tests.physics.kinds.double_pipe.designs import row_of
from tests.physics.phase_services import KINDS, SERVICES, bell_design, random_designs

KERN = {"tube_outer_diameter": 0.01905, "tube_wall": 0.00165, "tube_length": 4.877, "pitch_ratio": 25.4 / 19.05}
KERN |= {"tube_passes": 4, "cold.fluid": "water", "cold.pressure": 5e5, "wall_conductivity": 1e9}
KERN |= {"tube_nozzle_diameter": 100, "shell_nozzle_diameter": 100}
PIPE = {"tube_inner_diameter": 0.025, "pipe_inner_diameter": 0.05, "leg_length": 4, "hairpins": 3}
WATER = {"fluid": "water", "pressure": 4e5, "flow": 1.0}
EVAPORATOR = PIPE | {f"hot.{key}": value for key, value in WATER.items()} | {"hot.inlet": 290.0, "hot_side": "annulus"}
EVAPORATOR |= {"cold.fluid": "R134a", "cold.saturation_temperature": 278.0, "cold.inlet_vapour_fraction": 0.25}
COOLED = PIPE | {f"cold.{key}": value for key, value in WATER.items()} | {"cold.inlet": 295.0}
KETTLE = {"hot.fluid": "steam", "hot.pressure": 9e5, "cold.fluid": "toluene", "cold.flow": 3.0, "cold.inlet": 393.15}
KETTLE |= {"cold.pressure": 2e5, "cold.required_vapour_fraction": 0.8, "cold.fouling": 3e-4, "shell_type": "kettle"}
KETTLE |= {"tube_count": 150, "tube_outer_diameter": 0.01905, "tube_length": 2, "tube_passes": 2, "pitch_ratio": 1.4}


def rated(model, design):
    result = model.evaluate(design)
    assert result.ok.all(), result.reason
    return {name: values.item() for name, values in result.outputs.items()}


def enthalpy(fluid, pressure, **state):
    ((key, value),) = state.items()
    return PropsSI("H", "P", pressure, key, value, fluid)


@pytest.mark.parametrize(
    ("hot", "cold_flow", "cold_inlet", "area", "duty"),
    [
        *(("water", 0.01, 275, area, duty) for area, duty in [(0.2, 451.82), (1, 2289.30), (2, 4163.46), (4, 4577.24)]),
        ("propane", 0.004, 285, 3, 1811.92),
        ("propane", 0.01, 285, 3, 4100.52),
        ("propane", 0.01, 285, 0.3, 2152.74),
    ],
)
def test_the_zoned_duties_of_bell_et_al(hot, cold_flow, cold_inlet, area, duty):
    design = bell_design(hot, cold_flow, cold_inlet, area)
    # They take one log mean for each zone, and so leave out the change of the heat capacity within it.
    assert rated(DoublePipe(segments=1), design)["duty"] == pytest.approx(duty, rel=2e-4)
    assert rated(DoublePipe(), design)["duty"] == pytest.approx(duty, rel=3e-3)


def test_the_default_mesh_has_the_duty_of_an_exact_integral_where_bell_et_al_do_not():
    duty = rated(DoublePipe(), bell_design("water", 0.01, 275, 0.2))["duty"]
    propane, water = enthalpy("Propane", 997683, T=275), enthalpy("Water", 101325, T=330)

    def area_for_a_watt(heat):
        hot = PropsSI("T", "P", 101325, "H", water - (duty - heat) / 0.1, "Water")
        return 1 / (50 * (hot - PropsSI("T", "P", 997683, "H", propane + heat / 0.01, "Propane")))

    assert quad(area_for_a_watt, 0, duty)[0] == pytest.approx(0.2, rel=1e-4)


def test_kern_12_3_a_butane_desuperheater_and_condenser():
    liquid, vapour = (550, 2500, 1.4e-4, 0.130), (12.4, 1842, 1e-5, 0.0208)
    columns = {"temperature": np.array([51.7, 54.4, 93.3]) + 273.15, "enthalpy": [0, 323.3e3, 323.3e3 + 1842 * 38.9]}
    for phase, values in (("liquid", liquid), ("vapour", vapour)):
        names = ("density", "heat_capacity", "viscosity", "conductivity")
        columns |= {f"{phase}_{name}": [value] * 3 for name, value in zip(names, values, strict=True)}
    butane = CurveFluid(
        {name: np.array(values) for name, values in (columns | {"vapour_fraction": [0, 1, 1]}).items()}, "abc"
    )
    design = KERN | {"hot.fluid": "butane", "hot.flow": 3.523, "hot.inlet": 366.45, "hot.required_vapour_fraction": 0}
    design |= {
        "cold.flow": 17.07,
        "cold.inlet": 291.45,
        "shell_diameter": 0.5906,
        "tube_count": 352,
        "tubesheet_thickness": 0,
        "baffle_spacing": 0.305,
    }
    model = ShellAndTube(fluids={"butane": butane}, shell_method="kern")
    out, zones = rated(model, design), model.zones(design)
    assert [zone.name for zone in zones] == ["Desuperheating", "Condensing"]
    assert [zone.duty for zone in zones] == pytest.approx([252.4e3, 1138.9e3], rel=0.002)
    assert out["mean_temperature_difference"] == pytest.approx(27.4, rel=0.02)
    assert out["service_coefficient"] == pytest.approx(493, rel=0.02)
    # Kern takes the first zone's wall for dry, though it is below the dew point.
    assert zones[0].hot_film > 2 * 257
    assert zones[1].hot_film == pytest.approx(1175, rel=0.1)
    assert [out["pressure_drop_shell"], out["pressure_drop_tube"]] == pytest.approx([14.8e3, 28.5e3], rel=0.1)


def test_kern_13_3_five_hydrocarbons_by_their_heat_curve():
    given_up = np.array([0, 1.019, 2.131, 2.963, 3.947, 5.099, 6.214]) * 1e6
    ratios = np.array([4.0, 1.567, 0.916, 0.520, 0.226, 0])
    columns = {"temperature": np.array([139.4, 132.2, 121.1, 110.0, 93.3, 71.1, 48.9]) + 273.15}
    columns |= {"enthalpy": -given_up / 12.03, "vapour_fraction": np.r_[1, ratios / (1 + ratios)]}
    ends = {
        "density": (8.44, 600),
        "heat_capacity": (2200, 2500),
        "viscosity": (9e-6, 2.1e-4),
        "conductivity": (0.025, 0.133),
    }
    columns |= {name: np.linspace(*values, 7) for name, values in ends.items()}
    design = KERN | {"hot.fluid": "mixture", "hot.flow": 12.03, "hot.required_outlet": 322.05, "cold.flow": 66.8}
    design |= {"cold.inlet": 299.85, "shell_diameter": 0.838, "tube_count": 774, "baffle_spacing": 0.762}
    model = ShellAndTube(fluids={"mixture": CurveFluid(columns, "abcdefg")}, shell_method="kern")
    out = rated(model, design)
    # Kern weights the difference as in counterflow, though his water makes four passes.
    assert out["mean_temperature_difference"] / out["correction_factor"] == pytest.approx(56.0, rel=0.02)
    assert out["service_coefficient"] * out["correction_factor"] == pytest.approx(491, rel=0.02)
    assert 0.85 < out["correction_factor"] < 0.95
    # His 1,170 has no resistance in the vapour.
    assert 400 < model.zones(design)[0].hot_film < 1170


def test_kern_13_5_steam_with_carbon_dioxide_gives_up_his_heats():
    design = COOLED | {
        "hot.fluid": "CO2",
        "hot.flow": 0.7615,
        "hot.water_content": 0.567 / 0.1945,
        "hot.pressure": 308e3,
    }
    stream = DoublePipe().one_design(design | {"hot.inlet": 403.75})[1].hot
    assert stream.dew_point == pytest.approx(403.75, abs=0.7)
    heats = 0.7615 * stream.heat_to(np.array([127.8, 123.9, 107.2, 65.6, 48.9])[:, None] + 273.15).ravel() / 1000
    # Near the dew point half a kelvin is a tenth of the heat, and his dew point is 0.6 K higher.
    assert heats[2:] == pytest.approx(np.cumsum([468, 324, 343, 220, 52])[2:], rel=0.025)


def test_kern_15_3_a_gasoline_kettle():
    fluids = {
        "gas oil": ConstantFluid(density=710, heat_capacity=3224, viscosity=2.69e-4, conductivity=0.099),
        "gasoline": ConstantFluid(density=560, heat_capacity=3000, viscosity=1.5e-4, conductivity=0.1),
    }
    design = {
        "hot.fluid": "gas oil",
        "hot.flow": 4.372,
        "hot.inlet": 574.85,
        "cold.fluid": "gasoline",
        "cold.flow": 3.541,
    }
    design |= {
        "cold.saturation_temperature": 477.55,
        "cold.inlet_vapour_fraction": 0,
        "cold.required_vapour_fraction": 1,
    }
    design |= {"cold.latent_heat": 221e3, "cold.vapour_density": 35, "cold.two_phase_film_coefficient": 1703}
    design |= {"shell_type": "kettle", "tube_count": 68, "tube_outer_diameter": 0.0254, "tube_wall": 0.00211}
    design |= {"tube_length": 3.658, "tube_passes": 6, "tube_nozzle_diameter": 100, "roughness": 4.5e-5}
    model = ShellAndTube(fluids=fluids)
    out, (zone,) = rated(model, design), model.zones(design)
    assert [zone.duty, zone.mean_difference, out["service_coefficient"]] == pytest.approx([782e3, 65.6, 602], rel=0.02)
    assert zone.hot_film * 21.18 / 25.4 == pytest.approx(2124, rel=0.1)
    assert out["pressure_drop_tube"] == pytest.approx(40e3, rel=0.25)


def test_an_ammonia_condensers_zones_have_coolprops_enthalpies():
    design = COOLED | {"hot.fluid": "ammonia", "hot.flow": 0.02, "hot.inlet": 368.15}
    design |= {"hot.saturation_temperature": 308.15, "hot.required_subcooling": 4}
    pressure = PropsSI("P", "T", 308.15, "Q", 1, "Ammonia")
    levels = [enthalpy("Ammonia", pressure, **state) for state in ({"T": 368.15}, {"Q": 1}, {"Q": 0}, {"T": 304.15})]
    zones = DoublePipe().zones(design)
    assert [zone.name for zone in zones] == ["Desuperheating", "Condensing", "Subcooling"]
    assert [zone.duty for zone in zones] == pytest.approx(-0.02 * np.diff(levels), rel=1e-3)
    assert sum(zone.area for zone in zones) == pytest.approx(rated(DoublePipe(), design)["required_area"])


def test_an_evaporators_flow_follows_its_superheat_and_it_cools_as_it_loses_pressure():
    out = rated(DoublePipe(), EVAPORATOR | {"cold.required_superheat": 5, "hairpins": 2})
    pressure = PropsSI("P", "T", 278, "Q", 1, "R134a")
    leaving = enthalpy("R134a", pressure, T=283)
    assert out["duty"] / out["cold_flow"] == pytest.approx(leaving - enthalpy("R134a", pressure, Q=0.25), rel=1e-3)
    throttled = PropsSI("T", "P", pressure - out["pressure_drop_cold"], "H", leaving, "R134a")
    assert out["cold_outlet"] == pytest.approx(throttled, abs=0.1)
    assert throttled < 282.8


def test_a_blend_boils_along_its_glide():
    design = EVAPORATOR | {"cold.fluid": "R407C", "cold.saturation_temperature": 282.0, "cold.flow": 0.2, "hairpins": 1}
    out = rated(DoublePipe(), design | {"cold.friction_multiplier": 1e-6, "bend_loss": 0})
    pressure = PropsSI("P", "T", 282, "Q", 1, "R407C") - out["pressure_drop_cold"]
    assert out["cold_outlet"] == pytest.approx(
        PropsSI("T", "P", pressure, "Q", out["cold_vapour_fraction"], "R407C"), abs=0.1
    )


def test_superheated_steam_wets_a_cold_wall_and_stays_dry_on_a_hot_one():
    design = COOLED | {"hot.fluid": "water", "hot.pressure": 5e5, "hot.flow": 0.05, "hot.inlet": 623.15, "hairpins": 1}
    design |= {"leg_length": 0.1, "cold.pressure": 3e6, "cold.inlet": np.array([295.0, 430.0])}
    out = DoublePipe().evaluate(design).outputs
    assert out["hottest_wall_hot"][0] < 425 < out["coldest_wall_hot"][1]
    assert out["duty"][0] > 3 * out["duty"][1]


def test_a_feedwater_heater_passes_saturation_only_by_its_superheat():
    design = PIPE | {"hot.fluid": "steam", "hot.pressure": 20e5, "hot.inlet": 673.15, "cold.fluid": "water"}
    design |= {"cold.flow": 0.6, "cold.inlet": 448.15, "cold.pressure": 150e5, "cold.required_outlet": 486.65}
    released = enthalpy("Water", 20e5, T=673.15) - enthalpy("Water", 20e5, Q=0)
    out = rated(DoublePipe(), design)
    assert out["hot_flow"] == pytest.approx(101.71e3 / released, rel=2e-3)
    assert "cross" in DoublePipe().evaluate(design | {"hot.inlet": 490.0}).reason[0]
    shell = {name: value for name, value in design.items() if name not in PIPE} | {"tube_passes": np.array([1, 2])}
    shell |= {"tube_count": 30, "tube_outer_diameter": 0.01905, "tube_length": 3, "baffle_spacing": 0.1}
    assert ["Use one tube pass" in reason for reason in ShellAndTube().evaluate(shell).reason] == [False, True]


@pytest.mark.parametrize(("pressure", "content", "outlet"), [(9e5, 0.029, 313.15), (101325, 0.1, 305.0)])
def test_wet_air_gives_the_heat_and_the_water_of_coolprops_humid_air(pressure, content, outlet):
    design = COOLED | {"hot.fluid": "air", "hot.flow": 0.01, "hot.water_content": content, "hot.pressure": pressure}
    design |= {"hot.inlet": 433.15, "hot.required_outlet": outlet}
    process = DoublePipe().one_design(design)[1]
    left = HAPropsSI("W", "T", outlet, "P", pressure, "R", 1)
    ends = [
        HAPropsSI("H", "T", kelvin, "P", pressure, "W", held) for kelvin, held in ((433.15, content), (outlet, left))
    ]
    heat = ends[0] - ends[1] - (content - left) * 4186 * (outlet - 273.15)
    assert process.duty == pytest.approx(0.01 * heat / (1 + content), rel=0.01)
    condensed = 1 - process.hot.vapour_fraction(process.heat(process.hot))
    assert condensed == pytest.approx((content - left) / (1 + content), rel=0.015)
    assert process.hot.dew_point == pytest.approx(HAPropsSI("D", "T", 433.15, "P", pressure, "W", content), abs=1)


def test_a_kettles_pool_is_at_its_boiling_point_and_its_flux_is_limited():
    model = ShellAndTube()
    out, boiling = rated(model, KETTLE), PropsSI("T", "P", 2e5, "Q", 0, "Toluene")
    (zone,) = model.zones(KETTLE)
    assert zone.duty == pytest.approx(
        3 * (enthalpy("Toluene", 2e5, Q=0.8) - enthalpy("Toluene", 2e5, T=393.15)), rel=1e-3
    )
    assert zone.mean_difference == pytest.approx(PropsSI("T", "P", 9e5, "Q", 0, "Water") - boiling, abs=0.5)
    assert 0.1 < out["critical_flux_ratio"] < 0.7
    unasked = {"tube_length": 6, "cold.required_vapour_fraction": np.nan, "cold.phase": "boiling"}
    assert out["kettle_bore"] > out["bundle_diameter"] + 0.25
    assert rated(model, KETTLE | unasked)["cold_vapour_fraction"] == pytest.approx(1)
    crowded = {"tube_count": 3000, "tube_length": 0.5, "hot.pressure": 4e6, "cold.flow": 200, "cold.fouling": 0}
    assert "critical flux" in model.evaluate(KETTLE | crowded).reason[0]


@pytest.mark.parametrize(
    ("model", "design", "reason"),
    [
        (
            DoublePipe(),
            EVAPORATOR | {"cold.flow": 0.1, "cold.inlet_vapour_fraction": np.nan},
            "how does the cold stream enter?",
        ),
        (
            DoublePipe(),
            COOLED
            | {"hot.fluid": "water", "hot.flow": 1, "hot.inlet": 310.0, "cold.fluid": "R134a", "cold.pressure": 6.08e5},
            "is it a liquid or a vapour?",
        ),
        (DoublePipe(), EVAPORATOR | {"cold.required_outlet": 278.0}, "how much should boil?"),
        (DoublePipe(), EVAPORATOR | {"cold.flow": 0.1, "cold.pressure": 5e5}, "disagrees with cold.pressure"),
        (
            DoublePipe(),
            EVAPORATOR | {"cold.required_superheat": 5, "cold.required_vapour_fraction": 0.9},
            "different outlets",
        ),
        (DoublePipe(), EVAPORATOR | {"cold.required_vapour_fraction": 0.1}, "must be warmer or drier"),
        (DoublePipe(), EVAPORATOR | {"cold.flow": 0.1, "cold.saturation_temperature": 295.0}, "cannot boil"),
        (DoublePipe(), EVAPORATOR | {"cold.flow": 0.1, "cold.saturation_temperature": 245.0}, "would freeze"),
        (DoublePipe(fidelity="lumped"), EVAPORATOR | {"cold.flow": 0.1}, "must be rated by zones"),
        (
            DoublePipe(),
            COOLED | {"hot.fluid": "air", "hot.flow": 0.01, "hot.inlet": 310, "hot.water_content": 0.2},
            "more than the gas",
        ),
        (
            ShellAndTube(),
            KETTLE | {"shell_type": "one-pass", "hot_side": "tube", "baffle_spacing": 0.3},
            'shell_type = "kettle"',
        ),
        (
            ShellAndTube(),
            KETTLE | {"cold.required_vapour_fraction": 1, "cold.required_superheat": 3},
            "cannot superheat",
        ),
        (MultiTube(), KETTLE | {"hairpins": 1, "leg_length": 2, "tubes": 7, "tube_inner_diameter": 0.01}, "has no law"),
    ],
)
def test_a_state_that_is_doubtful_or_impossible_is_refused_with_its_cause(model, design, reason):
    known = {item.name for item in model.inputs}
    assert reason in model.evaluate({name: value for name, value in design.items() if name in known}).reason[0]


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_default_mesh_is_as_good_as_100_steps_and_a_row_stands_alone(kind, service):
    designs = random_designs(kind, service, 8)
    default, fine = KINDS[kind]().evaluate(designs), KINDS[kind](segments=100).evaluate(designs)
    assert default.outputs["duty"] == pytest.approx(fine.outputs["duty"], rel=0.005)
    alone = rated(KINDS[kind](), row_of(designs, 3))
    assert alone == pytest.approx(row_of(default.outputs, 3), rel=1e-6, abs=1e-6)


@settings(max_examples=12)
@given(st.sampled_from(list(KINDS)), st.sampled_from(["condenser", "evaporator"]), st.integers(0, 10**6))
def test_a_change_of_phase_keeps_the_first_and_second_laws(kind, service, seed):
    design = row_of(random_designs(kind, service, 1, seed), 0)
    out, entropy = rated(KINDS[kind](), design), 0.0
    for side, sign in (("hot", -1), ("cold", 1)):
        fluid = design[f"{side}.fluid"]
        pressure = design.get(f"{side}.pressure") or PropsSI("P", "T", 278, "Q", 1, fluid)
        state = ("T", design[f"{side}.inlet"]) if f"{side}.inlet" in design else ("Q", 0.25)
        entering = PropsSI("H", "P", pressure, *state, fluid)
        leaving = (
            "P",
            pressure - out[f"pressure_drop_{side}"],
            "H",
            entering + sign * out["duty"] / out[f"{side}_flow"],
        )
        assert out[f"{side}_outlet"] == pytest.approx(PropsSI("T", *leaving, fluid), abs=0.15)
        entropy += out[f"{side}_flow"] * (PropsSI("S", *leaving, fluid) - PropsSI("S", "P", pressure, *state, fluid))
    assert out["entropy_generation"] == pytest.approx(entropy, rel=0.02)


@pytest.mark.parametrize("service", ["condenser", "evaporator"])
def test_outputs_have_no_step_where_a_zone_appears(service):
    design, side = row_of(random_designs("double-pipe", service, 1), 0), "hot" if service == "condenser" else "cold"

    def left(length):
        fraction = rated(DoublePipe(), design | {"leg_length": length})[f"{side}_vapour_fraction"]
        return min(fraction, 1 - fraction) - 1e-9

    lengths = brentq(left, 1, 20, xtol=1e-3) * np.linspace(0.9, 1.1, 81)
    out = DoublePipe().evaluate(design | {"leg_length": lengths}).outputs
    assert np.diff(out["duty"]).min() > 0
    for name in ("duty", "overall_coefficient", f"pressure_drop_{side}"):
        assert np.abs(np.diff(np.log(out[name]))).max() < 0.006, name
    assert np.abs(np.diff(out[f"{side}_outlet"])).max() < 0.5


@pytest.mark.parametrize("service", ["condenser", "aftercooler"])
def test_a_shell_at_the_most_that_its_passes_can_do_keeps_each_zones_area(service):
    designs = random_designs("shell-and-tube", service, 200, seed=3)
    usual, fine = (ShellAndTube(**mesh).evaluate(designs).outputs for mesh in ({}, {"segments": 100}))
    assert usual["pressure_drop_hot"] == pytest.approx(fine["pressure_drop_hot"], rel=0.01, nan_ok=True)
    assert usual["overall_coefficient"] == pytest.approx(fine["overall_coefficient"], rel=0.04, nan_ok=True)
    for row in np.argsort(usual["minimum_approach"])[:10]:
        needed = sum(zone.area for zone in ShellAndTube().zones(row_of(designs, row)))
        assert needed <= 1.005 * usual["area"][row]
