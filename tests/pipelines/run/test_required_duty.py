"""A required duty or outlet is a limit in every search, though the case lists no constraint."""

import numpy as np
import pandas as pd
import pytest

from hxlab.core import Constraint, InputError
from hxlab.pipelines import choose_design, load_case, run_case, sweep_case, train
from tests.simulated import write

# With given films, a thin wall and constant properties, the least area is Q / (U LMTD).
FLUID = "{ density = 1000, heat_capacity = 4000, viscosity = 1e-3, conductivity = 0.6 }"
CASE = f"""
    [model]
    kind = "double-pipe"
    [hot]
    fluid = {FLUID}
    flow = "0.5 kg/s"
    inlet = "80 degC"
    required_outlet = "40 degC"
    film_coefficient = 4000
    [cold]
    fluid = {FLUID}
    flow = "1 kg/s"
    inlet = "20 degC"
    film_coefficient = 4000
    [design]
    tube_inner_diameter = "25 mm"
    tube_wall = "0.01 mm"
    pipe_inner_diameter = "50 mm"
    leg_length = {{ min = "1 m", max = "6 m" }}
    hairpins = 3
    [objectives]
    area = "min"
"""
LEAST_AREA = 80e3 / (2000 * (40 - 20) / np.log(40 / 20))
SPREAD = '[uncertainty]\ncold.inlet = { distribution = "normal", std = "1 K" }'


@pytest.fixture
def case():
    return write("case.toml", CASE)


def test_the_best_design_just_meets_the_required_outlet(case):
    best = run_case(case, budget=14, out="run").front.iloc[0]
    assert best["hot_outlet"] <= 313.15 + 1e-6
    assert best["area"] == pytest.approx(LEAST_AREA, rel=0.01)


def test_a_surrogate_learns_what_it_needs_to_keep_the_requirement(case):
    train(case, rows=20, baselines=False, out="trained")
    best = run_case(case, surrogate="trained", budget=6, out="run").front.iloc[0]
    assert best["hot_outlet"] <= 313.15 + 1e-6
    assert best["area"] == pytest.approx(LEAST_AREA, rel=0.02)


def test_the_limit_stands_under_uncertainty_and_yields_only_to_a_least_margin(case):
    assert load_case(write("spread.toml", CASE + SPREAD)).problem.constraints == [Constraint("area_margin", min=0)]
    for own, limit in (({"max": 0.3}, (0, 0.3)), ({"min": 0.1}, (0.1, None)), ({"min": -0.05}, (-0.05, None))):
        loaded = load_case(case, set={"constraints.area_margin": own})
        assert loaded.problem.constraints == [Constraint("area_margin", *limit)]


def test_a_sweep_marks_the_designs_that_miss_even_if_only_its_axis_requires_anything(case):
    table = sweep_case(case, vary="leg_length", points=6, out="a").table
    assert table["feasible"].tolist() == (table["area"] > LEAST_AREA).tolist() == [False] * 2 + [True] * 4
    free = write("free.toml", CASE.replace('required_outlet = "40 degC"', ""))
    assert not load_case(free).problem.constraints
    assert sweep_case(free, vary="required_duty=40,100 kW", out="b").table["feasible"].tolist() == [True, False]


def test_a_design_that_misses_is_never_chosen_from_a_front_that_lacked_the_limit(case):
    lax = {"constraints.area_margin": {"min": -1}, "objectives.duty": "max"}
    folder = run_case(case, method="nsga2", budget=16, out="run", set=lax).folder
    assert choose_design(folder, weights={"area": 1}).outputs["area"] < LEAST_AREA
    write(folder / "case.toml", CASE)
    assert choose_design(folder, weights={"area": 1}).outputs["area"] > LEAST_AREA
    pd.read_csv(folder / "front.csv").query("area_margin < 0").to_csv(folder / "front.csv", index=False)
    with pytest.raises(InputError, match="misses the required duty"):
        choose_design(folder)
