import tomllib
from pathlib import Path

import pandas as pd
import pytest
from distributed import LocalCluster
from mlflow import MlflowClient

from hxlab.core.errors import HxlabError
from hxlab.pipelines import run_case
from hxlab.search.synthesis import rounds
from tests.networks import edited
from tests.synthesis import YEE, YEE_IN_PRINT, compiles, synthesised, yee_cost

pytestmark = compiles


def units_of(run):
    return pd.read_csv(run.folder / "units.csv")


def test_the_winner_is_as_cheap_as_in_print_and_runs_again_as_an_ordinary_case():
    run = synthesised(YEE)
    cost, units = run.summary["best"]["annual_cost"], units_of(run)
    assert cost < YEE_IN_PRINT
    assert cost == pytest.approx(yee_cost(units))
    assert abs(run.summary["synthesis"]["prediction_error"]) < 1e-7
    for name, duty in {"H1": 3300e3, "H2": 1800e3, "C1": 2300e3, "C2": 2400e3}.items():
        assert units.loc[(units["hot"] == name) | (units["cold"] == name), "duty"].sum() == pytest.approx(duty)
    networks = pd.read_csv("out/networks.csv")
    assert networks["annual_cost"].is_monotonic_increasing
    assert networks["units"].min() < len(units)
    for row in networks.iloc[[0, -1]].itertuples():
        again = run_case(Path("out", row.case), out=f"again-{row.rank}")
        assert again.summary["best"]["annual_cost"] == pytest.approx(row.annual_cost, rel=1e-9)
    page = run.report.read_text(encoding="utf-8")
    assert all(title in page for title in ("Grid diagram", "Grand composite curve", "Pinch target", "Runners-up"))
    assert MlflowClient().get_run(run.run_id).data.metrics["best_annual_cost"] == pytest.approx(cost)
    assert not Path("out/progress").exists()


@pytest.mark.parametrize(
    ("rules", "holds"),
    [
        ('forbidden = [["H1", "C2"]]', lambda units, text: units.query("hot == 'H1' and cold == 'C2'").empty),
        ('forbidden = [["water", "H1"]]', lambda units, text: units.query("hot == 'H1' and cold == 'water'").empty),
        ('required = [["steam", "C1"]]', lambda units, text: len(units.query("hot == 'steam' and cold == 'C1'"))),
        (
            'required = [{ hot = "H2", cold = "C2", least_duty = "900 kW" }]',
            lambda units, text: units.query("hot == 'H2' and cold == 'C2'")["duty"].max() > 899.9e3,
        ),
        ("splits = false", lambda units, text: "split" not in text),
        ("most_units = 4", lambda units, text: len(units) <= 4),
    ],
)
def test_a_rule_is_kept_at_a_price(rules, holds):
    run = synthesised(f"{YEE}[synthesis]\n{rules}")
    assert holds(units_of(run), Path("out/network.toml").read_text(encoding="utf-8"))
    assert run.summary["best"]["annual_cost"] > 76_800


def test_a_wide_approach_is_kept_and_no_network_beats_the_pinch_target():
    run = synthesised(edited(YEE, ('"1 K"', '"10 K"')))
    assert units_of(run)["approach"].min() > 10 - 1e-3
    assert run.summary["totals"]["heating"] > 200e3 - 100


def test_the_cheaper_of_two_utilities_does_what_it_can():
    text = edited(YEE, ("[economics]", "low = { inlet = 390, price = 20, film_coefficient = 4800 }\n[economics]"))
    text = "\n".join(line for line in text.splitlines() if not line.startswith(("H1", "H2", "C1")))
    units = units_of(synthesised(text)).set_index("hot")
    assert units.loc["low", "cold_outlet"] == pytest.approx(units.loc["steam", "cold_inlet"])
    assert 385 < units.loc["low", "cold_outlet"] <= 389


def test_a_stream_that_no_utility_can_finish_is_served_by_another_stream():
    units = units_of(synthesised(edited(YEE, ("steam = { inlet = 450", "steam = { inlet = 400"))))
    assert set(units.query("cold == 'C2' and cold_outlet > 400")["hot"]) <= {"H1", "H2"}
    assert units.query("cold == 'C2'")["duty"].sum() == pytest.approx(2400e3)


def test_streams_of_very_different_sizes_all_keep_their_balances():
    text = edited(YEE, ('"30 kW/K"', '"5000 kW/K"'), ('"20 kW/K"', '"0.05 kW/K"'), ('"40 kW/K"', '"4000 kW/K"'))
    run = synthesised(text)
    assert units_of(run).query("cold == 'C1'")["duty"].sum() == pytest.approx(5750, rel=1e-6)
    assert abs(run.summary["synthesis"]["prediction_error"]) < 1e-7


def test_rules_that_no_network_meets_end_in_a_clear_error():
    with pytest.raises(HxlabError, match=r"no network was found .* Raise most_units"):
        synthesised(f"{YEE}[synthesis]\nmost_units = 2", budget=2000)


def test_a_fluid_that_pinches_inside_a_unit_keeps_the_approach_all_along_it():
    text = """
    [model]
    kind = "network"
    exchangers = "simple"
    minimum_approach = "5 K"
    [streams]
    gas = { fluid = "CO2", pressure = "90 bar", flow = 5, inlet = 383, outlet = 303, film_coefficient = 3000 }
    "tap \\"<b>\\"" = { fluid = "water", flow = 3.5, inlet = "15 degC", outlet = "90 degC", film_coefficient = 3000 }
    [utilities]
    steam = { inlet = "150 degC", price = 300, film_coefficient = 5000 }
    water = { inlet = "10 degC", outlet = "15 degC", price = 20, film_coefficient = 3000 }
    [economics]
    unit_cost = { fixed = 5000, coefficient = 50 }
    """
    run = synthesised(text, budget=5000)
    exchanger = units_of(run).query("kind == 'exchanger'").nlargest(1, "duty").iloc[0]
    assert exchanger["approach"] == pytest.approx(5, abs=0.02)
    assert min(exchanger["hot_inlet"] - exchanger["cold_outlet"], exchanger["hot_outlet"] - exchanger["cold_inlet"]) > 6
    assert 'tap "<b>"' in tomllib.loads(Path("out/network.toml").read_text(encoding="utf-8"))["streams"]


def test_the_result_is_the_same_when_resumed_on_two_workers_and_on_a_cluster(monkeypatch):
    plan, planned = rounds._plan, []

    def interrupted(problem, standing, *others, **named):
        planned.append(len(standing.history))
        if len(planned) == 3:
            raise KeyboardInterrupt
        return plan(problem, standing, *others, **named)

    with monkeypatch.context() as patch:
        patch.setattr(rounds, "_plan", interrupted)
        with pytest.raises(KeyboardInterrupt):
            synthesised(YEE, "resumed", budget=3000, seed=3)
        synthesised(YEE, "resumed", budget=3000, seed=3, force=False)
    assert planned == [0, 1, 2, 2, 3, 4, 5]
    synthesised(YEE, "parallel", budget=3000, seed=3, workers=2)
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        synthesised(YEE, "cluster", budget=3000, seed=3, workers=None, scheduler=cluster.scheduler_address)
    for name in ("networks.csv", "network.toml"):
        assert len({Path(folder, name).read_bytes() for folder in ("resumed", "parallel", "cluster")}) == 1
    synthesised(YEE, "other", budget=3000, seed=4)
    assert Path("other/networks.csv").read_bytes() != Path("resumed/networks.csv").read_bytes()
