"""A user's kind, in one file, is as good as a built-in one."""

import json
import re
from pathlib import Path

import ht
import numpy as np
import pandas as pd
import pytest

from hxlab.experiments import run_pipeline
from hxlab.pipelines import calibrate, design_case, load_case, rate_case
from tests.browser import report_page

MANUAL = (Path(__file__).parents[2] / "docs" / "how-to" / "own-kinds.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r'```\w+ title="(.+?)"\n(.*?)```', MANUAL, re.DOTALL))
CONSTANT = {"density": 1000, "heat_capacity": 4000, "viscosity": 1e-3, "conductivity": 0.6}
ONE = {"gap": "3 mm", "length": "1 m", "channels": 10}


@pytest.fixture(autouse=True)
def _files():
    for name in ("slots.py", "slots.toml"):
        Path(name).write_text(FILES[name], encoding="utf-8")


def test_it_is_rated_as_a_counterflow_exchanger_of_its_own_films():
    out = rate_case("slots.toml", set=ONE | {"hot.fluid": CONSTANT, "cold.fluid": CONSTANT}).outputs
    film = ht.turbulent_Colburn(2 * 8 / (10 * 0.2 * 1e-3), 4000 * 1e-3 / 0.6) * 0.6 / 0.006
    assert out["film_coefficient_hot"] == pytest.approx(film)
    ends = ht.effectiveness_NTU_method(
        8, 10, 4000, 4000, "counterflow", Thi=353.15, Tci=293.15, UA=out["overall_coefficient"] * 4
    )
    assert (out["area"], out["duty"]) == pytest.approx((4, ends["Q"]))


def test_it_is_designed_as_brute_force_would_with_sheets_and_cases_that_rate_the_same():
    Path("duty.toml").write_text(
        FILES["slots.toml"].split("[design]")[0] + '[constraints]\npressure_drop_hot = { max = "0.5 bar" }'
    )
    shortlist, model = design_case("duty.toml", out="out"), load_case("slots.toml").problem.model
    grid = pd.MultiIndex.from_product([[0.002, 0.003, 0.004, 0.006], [0.5, 1, 1.5, 2, 3], range(4, 41, 2)])
    everything = load_case("slots.toml").evaluate(dict(zip(model.standard_sizes, np.array(list(grid)).T, strict=True)))
    cheapest = everything.query("area_margin >= 0 and pressure_drop_hot <= 5e4")["annual_cost"].nsmallest(10)
    assert shortlist.table["annual_cost"].tolist() == pytest.approx(cheapest.tolist())
    assert rate_case(shortlist.cases[0]).outputs["annual_cost"] == pytest.approx(cheapest.iloc[0])
    assert "Heat exchanged" in shortlist.report.read_text(encoding="utf-8")


def test_it_is_calibrated_with_no_word_on_what_to_fit():
    random, case = np.random.default_rng(0), load_case("slots.toml", set=ONE | {"hot.required_outlet": "70 degC"})
    flows = {"hot.flow": random.uniform(4, 12, 24), "cold.flow": random.uniform(5, 14, 24)}
    truth = case.evaluate(
        flows | {"hot.friction_multiplier": 1.5, "hot.film_multiplier": 0.7, "cold.film_multiplier": 0.7}
    )
    readings = ["hot_outlet", "cold_outlet", "pressure_drop_hot"]
    found = calibrate(case, pd.DataFrame(flows | {name: truth[name] for name in readings}), out="out")
    fitted = load_case(found.case).evaluate(flows)
    for name in ("duty", "pressure_drop_hot"):
        assert fitted[name].to_numpy() == pytest.approx(truth[name].to_numpy(), rel=0.01)


def test_it_runs_through_the_chain_and_is_drawn_to_scale():
    result = run_pipeline("slots.toml", rows=120, budget=8, out="out", workers=1)
    assert (result.front["area_margin"] >= 0).all()
    assert json.loads(Path("out/summary.json").read_bytes())["front_size"] == len(result.front) > 0
    with report_page("out/search/report.html") as page:
        card = page.locator(".selected").first
        row = result.front.iloc[int(card.locator("figcaption span").inner_text().split()[1]) - 1]
        plate = card.locator(".drawing [data-part=part]").first
        width, height = (float(plate.get_attribute(side)) for side in ("width", "height"))
        assert width / height == pytest.approx(row["length"] / 0.2)
