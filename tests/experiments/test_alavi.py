import numpy as np
import pandas as pd
import pytest

from hxlab.experiments.papers.alavi import sweeps
from hxlab.experiments.papers.alavi.model import INITIAL, OPTIMAL, OPTIMAL_AS_LABELLED, PaperModel, rate_one
from hxlab.experiments.reproduction import reproduce


@pytest.fixture(scope="module")
def reproduction(tmp_path_factory):
    return reproduce("alavi", out=tmp_path_factory.mktemp("alavi"), quick=True)[0]


def verdicts(reproduction, text):
    table = pd.read_csv(reproduction.folder / "comparison.csv")
    return table["verdict"][table["quantity"].str.contains(text)].tolist()


@pytest.mark.parametrize(
    ("design", "expected"),
    [(INITIAL, (690.32, 23.987, 0.96365, 0.92854, 11.520)), (OPTIMAL, (127.01, 134.47, 1.99443, 0.91952, 5.4017))],
)
def test_the_papers_designs_give_the_check_values(design, expected):
    names = ("overall_coefficient", "total_length", "ntu", "witte_shamsundar_efficiency", "cost")
    outputs = rate_one(design)
    assert [outputs[name] for name in names] == pytest.approx(expected, rel=2e-4)
    assert outputs["cold_outlet"] == pytest.approx(design["wanted_outlet"])


def test_a_temperature_cross_is_named():
    assert "temperature cross" in PaperModel().screen(OPTIMAL_AS_LABELLED | {"cold.flow": 6.0}).reason[0]


def test_the_reference_column_of_table_2_matches_and_two_of_the_authors_values_do_not(reproduction):
    assert verdicts(reproduction, "Table 2, Ref") == ["matches"] * 8
    assert verdicts(reproduction, "Table 2, Current Work").count("differs") == 2


def test_the_printed_pressure_drops_match_only_as_a_calibration(reproduction):
    rows = reproduction.comparison[reproduction.comparison["quantity"].str.match("Table 5, optimal")]
    assert set(zip(rows["basis"], rows["verdict"], strict=True)) == {
        ("independent check", "differs"),
        ("calibration", "matches"),
    }


def test_nsga2_finds_the_fronts_that_a_grid_search_found(reproduction):
    implied, labelled = (
        pd.read_csv(reproduction.folder / f"tables/front-{key}.csv") for key in ("implied", "labelled")
    )
    assert (implied["effectiveness"].max(), implied["cost"].min()) == pytest.approx((0.73977, 5.3971), rel=0.002)
    costs = np.interp([0.85, 0.9, 0.95], labelled["effectiveness"][::-1], labelled["cost"][::-1])
    assert costs == pytest.approx([5.6383, 5.8382, 6.3957], rel=0.005)
    assert verdicts(reproduction, "Figure 2,") == ["does not hold", "holds", "holds", "does not hold"]


def test_every_figure_is_judged(reproduction):
    failing = {number for number in range(3, 21) if set(verdicts(reproduction, f"Figure {number},")) != {"holds"}}
    assert failing == {3, 5, 6, 8, 9, 10, 11, 13, 15, 16, 17, 18, 19}
    assert len(list((reproduction.folder / "tables").glob("figure-*.csv"))) == 18


@pytest.mark.parametrize(
    ("values", "holds"),
    [([1, 2, 3], True), ([3, 2, 1], False), ([1, 0, 3], False), ([1, 1, 1], False), ([1, np.nan, 3], False)],
)
def test_a_trend_holds_only_if_the_whole_curve_follows_it(values, holds):
    curves = pd.DataFrame({"x": [1.0, 2, 3], "ratio": 0.0, "cost": np.array(values, dtype=float)})
    assert sweeps.trend("cost", "rises").test(curves)[0] is holds
