import numpy as np
import pandas as pd
import pytest

from hxlab.experiments.papers.hajabdollahi.cheapest import NORMAL, QUICK, cheapest_trains, goals_for
from hxlab.experiments.papers.hajabdollahi.concentration import gains_by_cause
from hxlab.experiments.papers.hajabdollahi.setting import PAPER_FIT, PHYSICAL, TABLE_5
from hxlab.experiments.papers.hajabdollahi.tables import table_4
from hxlab.experiments.reproduction import reproduce
from tests.browser import open_report


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("effectiveness", [0.5796, 0.5048, 0.4763, 0.5624]),
        ("annual_cost", [4831, 3434, 3483, 3660]),
        ("duty", [214.8e3, 155.1e3, 149.6e3, 187.4e3]),
        ("pressure_drop_cold", [277.5e3, 274.1e3, 279.7e3, 280.7e3]),
        ("pressure_drop_hot", [83.65e3, 31.28e3, 21.55e3, 65.84e3]),
    ],
)
def test_the_calibration_matches_the_regression_values(name, expected):
    assert PAPER_FIT.rate(TABLE_5).outputs[name] == pytest.approx(expected, rel=0.002)


def test_the_textbook_hairpin_matches_the_regression_values():
    table = table_4()
    assert table["book's laws"].tolist() == pytest.approx([4901, 1348, 621.9, 0.00409, 0.00702, 462.2, 2963], rel=0.002)
    # The regression value is for Pr^0.4 in the tube; for a cooled stream the model takes Pr^0.3, and Pr is 1.303.
    expected = [4801 / 1.303**0.1, 1631, 671, 0.00397, 0.00712, 448.2, 3006]
    assert table["multi-tube laws"].tolist() == pytest.approx(expected, rel=0.002)


def test_lower_heat_capacity_is_the_whole_gain():
    gains = gains_by_cause()
    assert gains["heat capacity alone"].tolist() == pytest.approx([0.106, 0.092, 0.055], abs=0.001)
    assert gains["all but heat capacity"].between(-0.003, 0).all()


def test_the_cheapest_trains_keep_their_limits_and_match_the_regression_values():
    goals = goals_for([1.5], [0.55]).assign(**{"cold.particle_fraction": 0.04})
    trains = cheapest_trains(PHYSICAL, goals, effort=NORMAL, seed=0)
    again = PHYSICAL.rate({name: trains[name].to_numpy() for name in TABLE_5}).outputs
    assert again["annual_cost"] == pytest.approx(trains["annual_cost"].to_numpy())
    assert np.all(again["effectiveness"] >= 0.55)
    assert all(np.all((again[name] >= 1) & (again[name] <= 4)) for name in ("velocity_hot", "velocity_cold"))
    assert again["annual_cost"][1:] / again["annual_cost"][0] - 1 == pytest.approx([-0.137, -0.123, -0.078], abs=0.01)


def test_a_goal_beyond_reach_has_no_design():
    trains = cheapest_trains(PHYSICAL, goals_for([1.0], [0.4, 0.99]), effort=QUICK, seed=0)
    assert trains["annual_cost"].isna().tolist() == [False] * 4 + [True] * 4


def test_the_ranking_reverses_at_equal_duty():
    (result,) = reproduce("hajabdollahi", quick=True)
    trains = pd.read_csv(result.folder / "tables" / "equal-effectiveness-and-duty.csv")
    copper = trains.query("preset == 'physical' and `cold.particle` == 'cuo' and `cold.flow` < 2").set_index("measure")
    assert (copper.loc["effectiveness", "annual_cost_change"] < 0).all()
    assert (copper.loc["duty", "annual_cost_change"] > 0).all()
    assert (copper.loc["duty", "duty_change"] >= 0).all()
    rows = result.comparison
    assert rows["quantity"].is_unique
    assert set(rows["basis"][rows["quantity"].str.contains("paper_fit")]) == {"calibration"}
    assert (rows["note"][rows["basis"] != "independent check"] != "").all()
    assert "plain water is the cheapest coolant" in open_report(result.folder / "report.html")
