"""The chain from process data alone, and one surrogate for other prices, pressures and liquids."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from hxlab.cases.data_sheets import load_searchable
from hxlab.core.errors import InputError
from hxlab.datasets.sampling import sample_designs
from hxlab.experiments import run_pipeline
from hxlab.physics.kinds.shell_and_tube.model import ShellAndTube
from hxlab.pipelines import choose_design, design_case, load_case, rate_case, run_case, sweep_case, train
from tests.pipelines.design.cases import write_case
from tests.pipelines.design.test_compact_kinds import AIR_COOLER, BANKS, DISTRICT
from tests.pipelines.design.test_sure import COOLER

SHEET = """
[hot]
fluid = { density = 750, heat_capacity = 2840, viscosity = 3.4e-4, conductivity = 0.19 }
flow = { value = "20 kg/s", min = "17 kg/s", max = "22 kg/s" }
inlet = "95 degC"
required_outlet = "50 degC"
fouling = "2e-4 m2 K/W"
[cold]
fluid = { density = 995, heat_capacity = 4200, viscosity = 8e-4, conductivity = 0.59 }
flow = "45 kg/s"
inlet = "25 degC"
fouling = "3e-4 m2 K/W"
[design]
hot_side = "shell"
head = "fixed"
shells = 1
parallel_shells = 1
tube_outer_diameter = "3/4 in"
tube_layout = 30
pitch_ratio = 1.25
[constraints]
pressure_drop_hot = { max = "50 kPa" }
pressure_drop_cold = { max = "50 kPa" }
"""
SUMMER = '[operating.summer]\ncold.inlet = "31 degC"\n'
LIQUID = {"density": {"min": 650, "max": 1100}, "heat_capacity": {"min": 1700, "max": 4300}}
LIQUID |= {"viscosity": {"min": 2e-4, "max": 1e-3, "log": True}, "conductivity": {"min": 0.1, "max": 0.7}}
QUICK = {"baselines": False, "goal": 1e-4, "members": 2, "hidden": 6, "max_epochs": 30}


def assert_can_be_bought(folder, front):
    """Each design's case rates as the front says, within its limits, and has a sheet."""
    assert len(load_workbook(folder / "specifications.xlsx", read_only=True).sheetnames) == 1 + len(front)
    for number in {1, len(front)}:
        case, row = load_case(folder / "designs" / f"{number}.toml"), front.iloc[number - 1]
        rated = case.problem.evaluate(sample_designs(case.problem, 1))
        assert rated.loc[0, ["annual_cost", "area_margin"]].tolist() == pytest.approx(
            row[["annual_cost", "area_margin"]].tolist(), rel=1e-6
        )
        assert case.problem.feasible(rated).all()


def test_the_pipeline_goes_from_process_data_to_standard_units_and_serves_another_duty():
    case = write_case(SHEET + SUMMER)
    chain = run_pipeline(case, rows=200, budget=8, workers=1, out="chain")
    assert chain.front["annual_cost"].min() == pytest.approx(design_case(case).table["annual_cost"][0])
    assert (chain.front["summer.area_margin"] >= 0).all()
    assert np.allclose(chain.front["baffle_spacing"] / 0.0254 % 1 * (chain.front["baffle_spacing"] / 0.0254 % 1 - 1), 0)
    assert_can_be_bought(Path("chain/search"), chain.front)

    chosen = choose_design("chain", weights={"area_margin": 1}, out="chosen")
    assert rate_case("chosen/case.toml").outputs["area_margin"] == pytest.approx(chosen.outputs["area_margin"])
    assert Path("chosen/specifications.xlsx").is_file()

    # This search has no start from the catalogue's best.
    other = run_case(case, surrogate="chain", set={"hot.flow": 18}, budget=20, out="other")
    best = design_case(case, set={"hot.flow": 18}, out="best").table["annual_cost"][0]
    assert 1 - 1e-9 < other.front["annual_cost"].min() / best < 1.05


@pytest.mark.parametrize(
    ("text", "changes"), [(DISTRICT, {"model.kind": "plate"}), (AIR_COOLER, BANKS)], ids=["plate", "fins"]
)
def test_a_direct_search_takes_process_data_of_any_kind(text, changes):
    found = run_case(write_case(text), set=changes, budget=60, out="out")
    best = design_case(write_case(text), set=changes).table["annual_cost"][0]
    assert (found.front["annual_cost"].min(), len(found.front) > 1) == (pytest.approx(best), True)
    assert_can_be_bought(found.folder, found.front)


def test_process_data_that_nothing_fits_or_that_lack_a_duty_are_refused_by_name():
    with pytest.raises(InputError, match="no standard unit keeps every limit"):
        load_searchable(write_case(SHEET), {"constraints.pressure_drop_hot.max": "50 Pa"})
    with pytest.raises(InputError, match="no duty"):
        load_searchable(write_case(SHEET.replace('required_outlet = "50 degC"', "")), None)


@pytest.mark.parametrize(
    "name",
    ["methanol-cooler", "double-pipe", "multi-tube", "plate", "finned-tube", "fire-tube", "condenser", "evaporator"],
)
def test_closed_forms_give_what_the_solver_does(name):
    problem = load_case(name, set={"economics.electricity_price": 0.3}).problem
    columns = problem.columns(sample_designs(problem, 24))
    rated, forms = problem.model.evaluate(columns), problem.model.closed_forms(columns)
    assert "annual_cost" in forms
    for output, form in forms.items():
        ours = np.broadcast_to(form.value(rated.outputs), 24)[rated.ok]
        assert ours == pytest.approx(rated.outputs[output][rated.ok], rel=0.03 if form.needs else 1e-9), output


def test_one_surrogate_serves_other_liquids_prices_and_pressures_and_refuses_what_matters():
    train("shell-and-tube", set={"hot.fluid": LIQUID}, rows=500, out="any", **QUICK)
    changes = {"hot.fluid": "toluene", "hot.pressure": "3 barg", "economics.electricity_price": 0.6}
    found = run_case("shell-and-tube", surrogate="any", set=changes, budget=10, out="toluene")
    errors = found.summary["forecast_errors"]
    assert max(errors[name]["median_percent"] for name in ("annual_cost", "effectiveness")) < 3
    assert '"model": null' in found.report.read_text("utf-8").replace('":n', '": n')
    for change, named in (
        ({"hot.fluid": "engine-oil"}, "hot.fluid.viscosity reaches"),
        (changes | {"hot.fouling": 9e-4}, "hot.fouling is"),
        ({"hot.fluid": "steam", "hot.inlet": "120 degC", "hot.flow": 2}, "changes phase"),
    ):
        with pytest.raises(InputError, match=named):
            run_case("shell-and-tube", surrogate="any", set=change, out="refused")


def test_a_property_as_an_input_rates_as_a_fluid_that_has_it_and_can_be_swept():
    swept = sweep_case("shell-and-tube", vary=["hot.fluid.viscosity=0.3,2 cP"], outputs=["duty"]).table
    for viscosity, duty in zip(swept["hot.fluid.viscosity"], swept["duty"], strict=True):
        assert rate_case("shell-and-tube", set={"hot.fluid.viscosity": viscosity}).outputs["duty"] == pytest.approx(
            duty
        )
    assert "none can be set" in load_case("plate").evaluate({"hot.fluid.density": [900]})["reason"][0]


def test_a_new_price_needs_no_training_and_a_chosen_design_has_its_own_case():
    options = {"rows": 40, "budget": 6, "workers": 1, "out": "chain"}
    run_pipeline("fire-tube", **options)
    dearer = {"economics.fuel_price": 1.5}
    again = run_pipeline("fire-tube", set=dearer, **options)
    assert [name for name, stage in again.summary["stages"].items() if not stage["skipped"]] == ["search"]
    calls = pd.read_csv("chain/search/evaluations.csv").dropna(subset="steam_cost")
    assert calls["predicted_steam_cost"].to_numpy() == pytest.approx(calls["steam_cost"].to_numpy(), rel=0.05)
    chosen = choose_design("chain", out="chosen")
    assert rate_case("chosen/case.toml").outputs["steam_cost"] == pytest.approx(chosen.outputs["steam_cost"])
    with pytest.raises(InputError, match="holds the run itself"):
        choose_design("chain", out="chain", force=True)


def test_a_search_of_process_data_keeps_a_probability():
    case, limit = write_case(COOLER), {"constraints.pressure_drop_cold.max": "1 bar"}
    result = run_case(case, set=limit, budget=12, out="out")
    front = result.front
    assert re.match(r"The cheapest design is [AB]E[LMSU] .* tubes of", result.summary["recommendation"])
    assert front["annual_cost"].min() < 1.02 * design_case(case, set=limit).table["annual_cost"][0]
    assert (front["probability_area_margin"] >= 0.95).all()


def test_a_kettle_has_no_baffles_for_its_surrogate_to_count():
    settled = load_case("shell-and-tube").problem.settled
    assert ShellAndTube().steps(settled | {"shell_type": "kettle", "baffle_spacing": np.nan}) == {}
