import math

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from hxlab.physics.fluids.table import TableFluid
from tests.physics.kinds.double_pipe.designs import (
    CONSTANT,
    FLUIDS,
    GAS_COOLER,
    OIL,
    evaluate,
    profile,
    rate,
    scattered,
)
from tests.physics.kinds.double_pipe.reference import rate_with_tespy

SEGMENTED = {"fidelity": "segmented"}


@pytest.mark.parametrize("as_tables", [False, True])
def test_constant_properties_give_the_lumped_answer(as_tables):
    # Flat tables go through the whole iteration, which constant fluids skip.
    tables = {name: TableFluid(temperature=[250, 330, 400], **vars(fluid)) for name, fluid in FLUIDS.items()}
    designs = scattered(CONSTANT, 20) | {"flow_direction": ["counterflow", "parallel"] * 10}
    segmented = evaluate(designs, fluids=tables if as_tables else FLUIDS, **SEGMENTED).outputs
    for name, values in evaluate(designs, fidelity="lumped").outputs.items():
        assert segmented[name] == pytest.approx(values, rel=1e-7), name


@pytest.mark.parametrize("design", [OIL, GAS_COOLER])
def test_error_falls_with_the_square_of_the_segments(design):
    *coarse, exact = (rate(design, segments=segments, **SEGMENTED) for segments in (5, 20, 80, 640))
    for name in ("duty", "pressure_drop_hot"):
        errors = [abs(outputs[name] / exact[name] - 1) for outputs in coarse]
        assert errors[1] < min(errors[0] / 5, 0.005)
        assert errors[2] < errors[1] / 5


def test_a_viscous_oil_agrees_with_integrating_along_the_tube():
    oil = TableFluid(temperature=[280, 400], density=860, heat_capacity=2000, viscosity=[1.0, 0.008], conductivity=0.14)
    design = CONSTANT | {"hot.fluid": "oil", "hot.flow": 0.05, "hot.fouling": 0, "flow_direction": "parallel"}
    outputs = rate(design | {"bend_loss": 0}, fluids=FLUIDS | {"oil": oil}, segments=80, **SEGMENTED)
    rest = 1 / outputs["film_coefficient_cold"] + 9e-5 + 0.046 * math.log(0.046 / 0.04) / (2 * 54)

    def viscosity(temperature):
        # ASTM D341 through the table's two rows: log log(cSt + 0.7) is straight against log T.
        ends = np.log(np.log(np.array([1.0, 0.008]) / 860e-6 + 0.7))
        return 860e-6 * (math.exp(math.exp(np.interp(math.log(temperature), np.log([280, 400]), ends))) - 0.7)

    def slopes(_, state):
        hot, cold, _ = state
        reynolds = 4 * 0.05 / (math.pi * 0.04 * viscosity(hot))
        film = ht.laminar_entry_thermal_Hausen(reynolds, 2000 * viscosity(hot) / 0.14, 5.0, 0.04) * 0.14 / 0.046

        def imbalance(wall):
            return film * (viscosity(hot) / viscosity(wall)) ** 0.14 * (hot - wall) - (wall - cold) / rest

        wall = brentq(imbalance, cold, hot)
        heat = (wall - cold) / rest * math.pi * 0.046
        poiseuille = 128 * viscosity(hot) * 0.05 / (860 * math.pi * 0.04**4)
        return -heat / (0.05 * 2000), heat / (1.5 * 4180), poiseuille * (viscosity(wall) / viscosity(hot)) ** 0.25

    hot, _, drop = solve_ivp(slopes, (0, 40), [363.15, 293.15, 0], rtol=1e-8).y[:, -1]
    assert outputs["duty"] == pytest.approx(0.05 * 2000 * (363.15 - hot), rel=2e-4)
    assert outputs["pressure_drop_hot"] == pytest.approx(drop, rel=1e-3)


def test_supercritical_co2_agrees_with_tespy_on_duty_and_pinch():
    # TESPy is given no pressure drop, so only that of acceleration is left here.
    outputs = rate(GAS_COOLER | {"hot.friction_multiplier": 1e-6, "bend_loss": 0}, segments=20)
    duty, pinch = rate_with_tespy(GAS_COOLER, outputs["overall_coefficient"] * outputs["area"], sections=20)
    assert outputs["duty"] == pytest.approx(duty, rel=3e-4)
    assert outputs["minimum_approach"] == pytest.approx(pinch, abs=0.01)
    assert pinch < 0.8 * min(383.15 - outputs["cold_outlet"], outputs["hot_outlet"] - 288.15)


def test_enthalpy_and_entropy_balances_close_across_the_heat_capacity_peak():
    outputs = rate(GAS_COOLER | {"economics.pump_efficiency": 1}, **SEGMENTED)
    entropy = 0.0
    for side, name, sign in (("hot", "CO2", -1), ("cold", "Water", 1)):
        pressures = GAS_COOLER[f"{side}.pressure"] - np.array([0, outputs["pressure_drop_hot"] * (side == "hot")])
        states = ("T", [GAS_COOLER[f"{side}.inlet"], outputs[f"{side}_outlet"]], "P", pressures)
        assert sign * 0.1 * np.diff(PropsSI("H", *states, name)) == pytest.approx(outputs["duty"], rel=1e-4)
        entropy += 0.1 * np.diff(PropsSI("S", *states, name)).item()
    assert outputs["entropy_generation"] == pytest.approx(
        entropy + outputs["pressure_drop_cold"] * 1e-4 / 320, rel=0.002
    )


def test_hard_gas_coolers_converge_without_crossing_the_pinch():
    random, rows = np.random.default_rng(0), 300
    designs = scattered(GAS_COOLER, rows) | {"hot.pressure": 7.7e6, "leg_length": random.uniform(0.5, 30, rows)}
    designs |= {name: random.uniform(0.002, 0.03, rows) for name in ("hot.flow", "cold.flow")}
    result = evaluate(designs | {"flow_direction": random.choice(["counterflow", "parallel"], rows)}, **SEGMENTED)
    assert result.ok.all()
    assert (result.outputs["entropy_generation"] > 0).all()
    assert result.outputs["minimum_approach"].min() < 1e-3


def test_duty_never_falls_as_an_exchanger_grows():
    # Friction would in the end cool the gas by more than the last metres do.
    design = GAS_COOLER | {"leg_length": np.geomspace(0.05, 25, 200), "hairpins": 4, "hot.friction_multiplier": 0.01}
    assert (np.diff(evaluate(design).outputs["duty"]) > 0).all()


def test_a_row_on_a_step_of_its_correlation_stays_on_the_step():
    # Cooling thickens the oil until it drops off Colak's step at Re = 2300, where it cools less and so thins again.
    rated = evaluate(OIL | {"hot.flow": np.linspace(1.2, 1.6, 60)}, correlation="colak", fidelity="lumped")
    assert rated.ok.all()
    assert 0 < np.isclose(rated.outputs["reynolds_hot"], 2300).sum() < 60


def test_the_profile_runs_the_whole_length_and_shows_the_pinch():
    outputs, along = rate(GAS_COOLER, **SEGMENTED), profile(GAS_COOLER, **SEGMENTED)
    assert along["position"][[0, -1]] == pytest.approx([0, 48])
    assert (np.diff(along["position"]) > 0).all()
    assert (along["hot"] - along["cold"]).min() == pytest.approx(outputs["minimum_approach"])
    assert ((along["cold"] < along["wall"]) & (along["wall"] < along["hot"])).all()
