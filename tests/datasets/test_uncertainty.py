from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hxlab.core.errors import InputError
from hxlab.core.problem import Constraint, Objective
from hxlab.core.variables import Real
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.uncertainty.distributions import Discrete, LogNormal, Normal, Triangular, Uniform
from hxlab.datasets.uncertainty.model import UncertainModel
from hxlab.datasets.uncertainty.problem import nominal_problem, under_uncertainty
from hxlab.datasets.uncertainty.statistics import Mean, Probability, Quantile
from tests.simulated import Pipe, line_problem, pipe_problem

BORES = pipe_problem(Real("bore", 0, 1))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Normal(2), stats.norm(10, 2)),
        (Normal(0.1, mean=30, relative=True), stats.norm(30, 3)),
        (Normal(2, min=9, max=14), stats.truncnorm(-0.5, 2, 10, 2)),
        (LogNormal(1.5), stats.lognorm(np.log(1.5), scale=10)),
        (Uniform(min=1, max=4), stats.uniform(1, 3)),
        (Uniform(spread=0.2, relative=True), stats.uniform(8, 4)),
        (Triangular(min=8, max=16), stats.triang(0.25, 8, 8)),
        (Triangular(min=0, max=5, mode=5), stats.triang(1, 0, 5)),
        (Triangular(spread=3), stats.triang(0.5, 7, 6)),
        (Discrete([1, 5, 9], weights=[1, 2, 5]), stats.rv_discrete(values=([1, 5, 9], [1 / 8, 2 / 8, 5 / 8]))),
    ],
)
def test_distributions_agree_with_scipy(ours, theirs):
    shares = np.linspace(0.001, 0.999, 50)
    np.testing.assert_allclose(ours.values(np.array([[10.0]]), shares).ravel(), theirs.ppf(shares))


def test_means_quantiles_and_probabilities_meet_their_closed_forms():
    statistics = [Mean("stress"), Quantile("stress", 0.975), Probability(Constraint("stress", max=24))]
    model = UncertainModel(Pipe(), {"load": LogNormal(1.3)}, statistics, scenarios=4096)
    outputs = {name: values[0] for name, values in model.evaluate({"bore": 0.5}).outputs.items()}
    exact = stats.lognorm(np.log(1.3), scale=20)
    assert outputs["stress"] == 20
    assert outputs["mean_stress"] == pytest.approx(exact.mean(), rel=1e-3)
    assert outputs["p97_5_stress"] == pytest.approx(exact.ppf(0.975), rel=2e-3)
    assert outputs["probability_stress"] == pytest.approx(exact.cdf(24), abs=1e-3)


def test_every_design_meets_the_same_scenarios_in_any_batch():
    spreads = {"load": Normal(3), "outer": Uniform(spread=0.01)}
    problem = under_uncertainty(BORES, spreads)
    designs = pd.DataFrame({"bore": np.linspace(0, 1.2, 600)})
    together = problem.evaluate(designs)
    reordered = under_uncertainty(BORES, dict(reversed(spreads.items())))
    for row in (0, 300, 599):
        alone = reordered.evaluate(designs.iloc[[row]])
        pd.testing.assert_frame_equal(alone, together.iloc[[row]].reset_index(drop=True))
    assert together["mean_stress"].dropna().is_monotonic_increasing
    assert under_uncertainty(BORES, spreads, seed=1).model.fingerprint() != problem.model.fingerprint()


@given(
    st.sampled_from([0.5, 0.7, 0.9, 0.95, 1]), st.integers(20, 70), st.sampled_from([(15, None), (None, 25), (15, 25)])
)
def test_a_design_is_feasible_only_when_enough_scenarios_keep_the_limit(probability, scenarios, bounds):
    nominal = replace(BORES, constraints=[Constraint("stress", *bounds)])
    spreads = {"load": Discrete([8, 9, 10, 11, 12, 200], weights=[5, 5, 5, 5, 5, 1])}
    problem = under_uncertainty(
        nominal, spreads, probabilities={"stress": probability}, scenarios=scenarios, tolerated_failures=1
    )
    bores = np.linspace(0, 0.9, 61)
    loads = problem.model.scenario_inputs(problem.model.batch({}))["load"][1:]
    stress = loads / (1 - bores[:, None])
    kept = ((stress >= (bounds[0] or 0)) & (stress <= (bounds[1] or np.inf)) & (loads <= 100)).mean(axis=1)
    feasible = problem.feasible(problem.evaluate({"bore": bores}))
    assert (kept[feasible] >= probability).all()
    assert feasible[kept >= min(probability + 2 / scenarios, 1)].all()
    assert nominal_problem(problem).constraints == nominal.constraints


@pytest.mark.parametrize(("scenarios", "inputs"), [(32, 1), (32, 3), (256, 6)])
def test_a_design_that_just_keeps_its_limit_keeps_it_as_often_as_stated(scenarios, inputs):
    points = np.array([stats.qmc.Sobol(inputs, seed=seed).random(scenarios) for seed in range(100)])
    standard_normal = stats.norm.ppf(points).sum(axis=2) / np.sqrt(inputs)
    true_misses = stats.norm.sf(Quantile("y", 0.95, "high", inputs).of(standard_normal))
    assert np.mean(true_misses > 0.05) <= 0.05
    assert np.median(true_misses) > 0.005


def test_a_few_failed_scenarios_are_misses_and_many_fail_the_design():
    statistics = [Mean("wall"), Probability(Constraint("stress", min=0))]
    model = UncertainModel(Pipe(), {"load": Uniform(spread=16)}, statistics, scenarios=32)
    result = model.evaluate({"load": [16, 85, 92, 101]})
    assert list(result.reason) == ["", "", "8 of 32 scenarios failed, the first because: it bursts", "it bursts"]
    assert result.outputs["failed_scenario_share"][:2].tolist() == [0, 1 / 32]
    assert result.outputs["probability_stress"][:2].tolist() == [1, 31 / 32]
    assert result.outputs["mean_wall"][1] == 1
    assert [any("scenarios failed" in text for text in result.warnings_of(row)) for row in (0, 1)] == [False, True]


def test_a_normal_tail_stops_at_the_inputs_bound_and_warnings_say_where_they_arose():
    result = UncertainModel(Pipe(), {"load": Normal(10)}, [Mean("stress")], scenarios=1024).evaluate({"load": 0})
    assert result.outputs["mean_stress"][0] == pytest.approx(stats.halfnorm(scale=10).mean(), rel=2e-3)
    assert result.warnings_of(0) == ["In some scenarios: the load is high"]


def test_a_simulator_is_called_exactly_as_often_as_is_reported():
    made = []
    nominal = line_problem(lambda design: made.append(design["x"]) or {"y": design["x"] ** 2})
    problem = under_uncertainty(nominal, {"x": Uniform(spread=1)})
    rated = problem.evaluate({"x": [3, 6]})
    assert len(made) == 2 * problem.model.runs_per_design == 66
    assert rated["mean_y"].tolist() == pytest.approx([9 + 1 / 3, 36 + 1 / 3], rel=5e-3)
    assert not problem.model.vectorised


def test_a_simulators_scenarios_are_recorded_singly_so_an_interruption_repeats_only_one():
    made = []

    def model(design):
        made.append(design["x"])
        if len(made) == 14:
            raise KeyboardInterrupt
        return None if design["x"] > 6.75 else {"y": design["x"] ** 2, "extra": 1, "warnings": ["coarse"]}

    def problem():
        return under_uncertainty(line_problem(model), {"x": Uniform(spread=1)}, scenarios=8, tolerated_failures=0.2)

    designs = {"x": [3, 6, 6.5]}
    with pytest.raises(KeyboardInterrupt):
        Ledger(problem(), "run").label(designs, round=0)
    ledger = Ledger(problem(), "run")
    assert ledger.calls == 1
    labelled = ledger.label(designs, round=0)
    assert len(made) == 3 * 9 + 1
    direct = problem().evaluate(designs)
    columns = ["y", "extra", "mean_y", "failed_scenario_share", "status", "warnings"]
    pd.testing.assert_frame_equal(labelled[columns], direct[columns])
    assert labelled["status"].tolist() == ["ok", "ok", "failed"]
    assert Path("run", labelled["reason"][2].split()[-1].rstrip(")"), "input.json").exists()


def test_an_objective_on_a_searched_input_stays_as_it_is():
    nominal = replace(BORES, objectives=[Objective("bore", "max"), Objective("stress"), Objective("wall", "max")])
    problem = under_uncertainty(nominal, {"load": Normal(1)}, statistics={"wall": 0.001})
    assert [objective.name for objective in problem.objectives] == ["bore", "mean_stress", "p0_1_wall"]
    assert problem.model.scenarios == 1024
    assert nominal_problem(problem).objectives == nominal.objectives


@pytest.mark.parametrize(
    ("spreads", "options", "message"),
    [
        ({}, {}, "No input is uncertain"),
        ({"count": Normal(1)}, {}, "list of choices"),
        ({"load": Normal(1)}, {"statistics": {"stress": 0.99}, "scenarios": 32}, "fewer than 100 scenarios"),
        ({"load": Normal(1)}, {"probabilities": {"stress": 0.9}}, "no limit on"),
    ],
)
def test_what_cannot_be_estimated_is_refused(spreads, options, message):
    with pytest.raises(InputError, match=message):
        under_uncertainty(BORES, spreads, **options)
