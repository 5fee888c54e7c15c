"""Calibration against things that hxlab did not compute: a rig written with `ht`, and least squares in closed form."""

from pathlib import Path

import ht
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hxlab.cases.logs.reading import read_log
from hxlab.engineering.calibration.rater import Rater
from hxlab.engineering.calibration.study import estimate
from hxlab.pipelines import calibrate, load_case
from tests.logs import BENCH, conditions, planted_log

HEAT_CAPACITY = 4183.0


def wilson_rig(hot_flow, cold_flow):
    """A counterflow rig whose films are power laws of the flows, and which resembles the case only roughly."""
    conductance = 1 / (1 / (9000 * hot_flow**0.75) + 1 / (2600 * cold_flow**0.65) + 4e-4)
    rated = ht.effectiveness_NTU_method(
        hot_flow, cold_flow, HEAT_CAPACITY, HEAT_CAPACITY, "counterflow", Thi=333.0, Tci=288.0, UA=conductance
    )
    return {"hot.flow": hot_flow, "cold.flow": cold_flow, "hot_outlet": rated["Tho"], "cold_outlet": rated["Tco"]}


def estimated(case, log, fit=()):
    read = read_log(case, log, None, None)
    return estimate(read, Rater(case.nominal.model, read), fit)


def test_a_rig_of_another_form_is_predicted_on_held_out_rows_and_new_flows():
    log = pd.DataFrame(wilson_rig(hot, cold) for hot in (0.07, 0.12, 0.2) for cold in (0.08, 0.16, 0.3)).round(2)
    result = calibrate(BENCH, log, set={"hot.inlet": "333 K", "cold.inlet": "288 K"})
    duty = result.errors[result.errors["quantity"] == "duty"]
    assert list(duty["held_out"]) == ["row", "highest flows"]
    assert duty["calibrated_physics"].max() < 3 < 6 < duty["raw_physics"].min()
    rated = load_case(result.case).evaluate({"hot.flow": [0.16], "cold.flow": [0.11]})
    assert rated["cold_outlet"][0] == pytest.approx(wilson_rig(0.16, 0.11)["cold_outlet"], abs=0.4)


def test_the_intervals_of_a_straight_line_are_those_of_linear_regression():
    Path("line.py").write_text("def f(inputs):\n    return {'y': inputs['a'] + inputs['b'] * inputs['x']}\n")
    Path("line.toml").write_text(
        '[model]\npython = "line.py:f"\n[objectives]\ny = "min"\n[design]\nx = { min = -5.0, max = 5.0 }\n'
        "a = { min = -20.0, max = 20.0 }\nb = { min = -20.0, max = 20.0 }\n"
    )
    x = np.linspace(-4, 4, 40)
    y = 1 + 2 * x + 0.2 * (-1) ** np.arange(40)
    found = calibrate("line.toml", pd.DataFrame({"x": x, "y": y}), fit=["a", "b"]).parameters
    line = stats.linregress(x, y)
    assert found["value"].tolist() == pytest.approx([line.intercept, line.slope], abs=2e-3)
    widths = 2 * stats.t.ppf(0.975, 38) * np.array([line.intercept_stderr, line.stderr])
    assert (found["upper"] - found["lower"]).to_numpy() == pytest.approx(widths, rel=0.05)


def test_intervals_hold_planted_values_and_are_far_narrower_than_the_priors():
    case, tables = load_case(BENCH), []
    for seed in range(25):
        generator = np.random.default_rng(seed)
        names = ["cold.film_multiplier", "hot.friction_multiplier", "cold.friction_multiplier"]
        planted = dict(zip(names, np.exp(generator.normal(0, 0.4, 3)), strict=True))
        log = planted_log(case, conditions(case, 5, generator), planted, generator)
        tables.append(estimated(case, log, names).parameters.assign(planted=list(planted.values())))
    found = pd.concat(tables)
    # True 95 % intervals would hold fewer than 66 of these 75 once in 250 trials.
    assert found["planted"].between(found["lower"], found["upper"]).sum() >= 66
    assert (found["upper"] / found["lower"]).median() < 1.06


def test_a_fit_settles_although_its_noise_estimate_swings_with_each_step():
    case, generator = load_case(BENCH), np.random.default_rng(16)
    columns = conditions(case, 5, generator)
    planted = {"hot.film_multiplier": 4, "cold.film_multiplier": 4 * np.exp(generator.normal(0, 0.3, 5))}
    log = planted_log(case, columns, planted, generator, ("hot_outlet", "cold_outlet"))
    assert estimated(case, log).validation.fitted.converged
