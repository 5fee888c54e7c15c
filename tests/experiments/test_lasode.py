import numpy as np
import pandas as pd
import pytest

from hxlab.core.errors import InputError
from hxlab.experiments.papers.lasode.model_a import ModelA
from hxlab.experiments.papers.lasode.model_b import best_boiler
from hxlab.experiments.papers.lasode.sweeps import correlated_length
from hxlab.experiments.reproduction import reproduce
from tests.browser import open_report

DIAMETERS, LENGTHS = np.array([0.35, 0.25, 0.5, 0.35, 0.35]), np.array([2.5, 2.5, 2.5, 0.5, 5.0])


def test_model_a_matches_the_regression_values():
    model = ModelA()
    assert model.capacity_rate / 0.63 == pytest.approx(1313.19, rel=1e-5)
    assert model.heat_loss == pytest.approx(46.36e3, rel=1e-3)
    drops = [1.1609e-4, 6.2435e-4, 1.9511e-5, 2.3217e-5, 2.3217e-4]
    assert model.pressure_drop(DIAMETERS, LENGTHS) == pytest.approx(drops, rel=1e-4)
    numbers = [2.399553, 2.399664, 2.399532, 2.399533, 2.399579]
    found = model.entropy_number(DIAMETERS, LENGTHS)
    assert found == pytest.approx(numbers, abs=1e-4)
    assert np.diff(found) == pytest.approx(np.diff(numbers), abs=2e-6)


def test_the_equation_as_printed_breaks_the_second_law():
    assert ModelA().printed_entropy_number(DIAMETERS, LENGTHS)[0] == pytest.approx(-7.54, abs=0.005)


def test_model_a_refuses_more_steam_than_the_gas_can_raise():
    with pytest.raises(InputError, match="more heat than the gas gives up"):
        ModelA(water_flow=0.6)


def test_the_correlation_gives_the_lengths_worked_by_hand():
    assert correlated_length(np.array([0.25, 0.32, 0.4])) == pytest.approx([0.543, 1.620, 5.641], rel=1e-3)


def test_model_b_finds_optima_that_match_the_regression_values():
    cheapest, least = best_boiler("steam_cost"), best_boiler("entropy_generation")
    assert cheapest["steam_cost"] == pytest.approx(57.04, abs=0.005)
    assert least["entropy_generation"] == pytest.approx(2003.6, abs=0.05)
    assert [cheapest["length"], least["length"], least["tubes"]] == pytest.approx([4.0, 4.3, 360], abs=0.1)


def test_the_trends_hold_but_the_correlation_and_the_advice_do_not():
    (result,) = reproduce("lasode", quick=True)
    rows = pd.read_csv(result.folder / "comparison.csv").set_index("quantity")
    assert rows["verdict"][rows.index.str.startswith("Figure")].tolist() == ["holds"] * 6
    assert rows["verdict"][rows.index.str.startswith("Advice")].tolist() == ["does not hold"] * 2
    assert rows.at["The correlation as a minimum of entropy generation", "verdict"] == "does not hold"
    assert rows.loc["The correlation's exponent", ["verdict", "basis"]].tolist() == ["matches", "calibration"]
    assert float(rows.at["The correlation's exponent", "computed"]) == pytest.approx(15.57, abs=0.01)
    assert rows["note"][rows["basis"] != "independent check"].notna().all()
    assert "not been checked against a real boiler" in open_report(result.folder / "report.html")


def test_verdicts_follow_the_numbers(monkeypatch):
    monkeypatch.setattr(ModelA, "pressure_drop", lambda self, diameter, length: diameter / length)
    (result,) = reproduce("lasode", quick=True)
    assert result.comparison["verdict"][[0, 2, 3, 5]].tolist() == ["does not hold"] * 4
