import pandas as pd
import pytest

from hxlab.cases.networks.case import read_network_case
from hxlab.cases.source import read_source
from hxlab.experiments.papers.farzin.printed import STUDIES
from hxlab.experiments.papers.farzin.rerating import compare_printed_values, rerate
from hxlab.experiments.reproduction import reproduce


@pytest.fixture(scope="module")
def rerated():
    return pd.concat([rerate(read_network_case(read_source(study.case)), study.number) for study in STUDIES])


def test_the_authors_rules_reproduce_every_self_consistent_printed_value(rerated):
    verdicts = [(row.basis, row.verdict) for row in compare_printed_values(rerated)]
    assert verdicts.count(("calibration", "matches")) == 78
    assert verdicts.count(("not reproducible", "differs")) == len(verdicts) - 78 == 11
    sound = rerated.drop(["1E1", "1E3", "1E4"])
    assert sound["their_annual_cost"].to_numpy() == pytest.approx(sound["printed_cost"].to_numpy(), rel=3e-4)


def test_only_one_printed_design_is_feasible(rerated):
    failures = rerated["fails_on"]
    assert list(failures.index[failures == ""]) == ["1E1"]
    assert failures.str.contains("area").sum() == 11
    assert (failures["1E5"], failures["2E6"]) == ("shell velocity", "tube velocity")
    assert list(rerated.loc["2E10", ["area", "required_area"]]) == pytest.approx([454.4, 2286.6], rel=2e-4)


def test_the_reproduction_accounts_for_every_dollar_between_the_paper_and_us():
    (found,) = reproduce("farzin", out="out", quick=True)
    rows = found.comparison.set_index("quantity")
    assert rows.loc["network 1: cheaper than each reference", "verdict"] == "does not hold"
    assert rows.loc["network 1: mean saving on the references (%)", "computed"] == pytest.approx(20.47, abs=0.01)
    assert rows.loc["network 2: mean saving on the references (%)", "verdict"] == "matches"
    for number, printed in ((1, 110_029), (2, 72_162)):
        assert rows.loc[f"network {number}: total annual cost, from the printed parts", "verdict"] == "matches"
        costs = pd.read_csv(f"out/tables/network_{number}_costs.csv")
        designs = pd.read_csv(f"out/tables/network_{number}_designs.csv").query("kind == 'exchanger' and feasible")
        assert costs["printed"].sum() == pytest.approx(printed, abs=1)
        assert costs["limits"].sum() == pytest.approx(designs["annual_cost"].sum())
