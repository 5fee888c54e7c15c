import numpy as np
import pytest
from scipy import stats

from hxlab.cases.loading import load_case
from hxlab.core.errors import InputError
from hxlab.datasets.uncertainty.distributions import Discrete, Normal, Uniform
from hxlab.pipelines.run.run import run_case
from tests.browser import open_report
from tests.simulated import lines, write

SPREAD = 'hot.inlet = { distribution = "normal", std = "9 degF" }'


def case(uncertainty=SPREAD, cost='"min"', probability=0.9):
    script = """
        def evaluate(design):
            with open("calls", "a") as log:
                print(design, file=log)
            return {"cost": design["size"], "duty": design["size"] * (design["hot.inlet"] - 300)}
    """
    write("sim.py", script)
    text = f"""
        [model]
        python = "sim.py:evaluate"
        [hot]
        inlet = "350 K"
        fluid = "oil"
        [design]
        size = {{ min = 1.8, max = 2.8 }}
        passes = 2
        [uncertainty]
        {uncertainty}
        [objectives]
        cost = {cost}
        [constraints]
        duty = {{ min = 100, probability = {probability} }}
    """
    return write("case.toml", text)


def test_spreads_are_differences_or_shares_and_keys_may_be_quoted_or_nested():
    more = '\ndesign.size = { distribution = "Uniform", spread = "5 %" }\n"hot.fluid" = { choices = ["oil", "wax"] }'
    loaded = load_case(case(SPREAD + more, '{ direction = "min", quantile = "90 %" }', '"95 %"'))
    assert loaded.problem.model.distributions == {
        "hot.fluid": Discrete(["oil", "wax"], weights=[]),
        "hot.inlet": Normal(5.0),
        "size": Uniform(spread=0.05, relative=True),
    }
    assert loaded.problem.responses == ["p90_cost", "p05_duty"]
    assert loaded.units.symbol("K", "hot.inlet") == "K"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"uncertainty": ""}, "No input is uncertain"),
        ({"uncertainty": SPREAD.replace("inlet", "inlett")}, 'Did you mean "hot.inlet"'),
        ({"uncertainty": SPREAD.replace("normal", "nomal")}, 'Did you mean "normal"'),
        ({"uncertainty": SPREAD.replace("9 degF", "9 kg")}, "is a mass"),
        ({"uncertainty": SPREAD.replace("9 degF", "5 %")}, "absolute temperature"),
        ({"uncertainty": SPREAD.replace("9 degF", "-1 K")}, "must be above 0"),
        ({"uncertainty": 'size = { distribution = "normal" }'}, "uncertainty.size.std is missing"),
        ({"uncertainty": 'size = { distribution = "uniform", min = 3, max = 2 }'}, "size: min must be below max"),
        ({"uncertainty": 'size = { distribution = "uniform", min = 3 }'}, "give min and max, or else a spread"),
        ({"uncertainty": "size = 3"}, "must be a distribution"),
        ({"uncertainty": 'passes = { distribution = "normal", std = 1 }'}, "is a whole number"),
        ({"uncertainty": f"{SPREAD}\nscenarios = 1e9"}, "must be at most"),
        ({"probability": 95}, "constraints.duty.probability = 95 must be at most 1"),
        ({"cost": '{ direction = "min", statistic = "mean", quantile = 0.9 }'}, "Remove one"),
        ({"cost": '{ direction = "min", probability = 0.9 }'}, "objectives.cost.probability"),
    ],
)
def test_a_wrong_table_names_the_file_and_the_fix(options, message):
    with pytest.raises(InputError, match=r"^case\.toml: ") as raised:
        load_case(case(**options))
    assert message in str(raised.value)


def test_a_simulator_is_sized_for_the_probability_with_every_call_counted():
    summary = run_case(case(), budget=16, out="run").summary
    assert summary["physics_calls"] == len(lines("calls")) == 16 * 33
    robust, nominal = summary["robust_optimum"], summary["nominal_optimum"]
    assert robust["design"]["size"] == pytest.approx(100 / stats.norm(50, 5).ppf(0.1), rel=0.03)
    assert stats.norm(50, 5).cdf(100 / robust["design"]["size"]) <= 0.1
    exact = stats.norm(50, 5).cdf(100 / nominal["design"]["size"])
    assert nominal["miss_share"]["duty"] == pytest.approx(exact, abs=1 / 32)


def test_the_built_in_report_shows_how_often_the_nominal_optimum_misses_its_duty():
    result = run_case("double-pipe-uncertain", method="nsga2", budget=300, out="run")
    problem, random, size = load_case("double-pipe-uncertain").nominal, np.random.default_rng(0), 10_000
    misses = {}
    for label in ("nominal", "robust"):
        optimum = result.summary[f"{label}_optimum"]
        inputs = problem.columns(optimum["design"])
        inputs["hot.fouling"] *= random.lognormal(0, np.log(1.5), size)
        inputs["cold.fouling"] *= random.lognormal(0, np.log(1.8), size)
        inputs["hot.inlet"] += random.normal(0, 2, size)
        inputs["cold.inlet"] += random.triangular(-8, 0, 8, size)
        inputs["hot.flow"] *= random.normal(1, 0.04, size)
        inputs["cold.flow"] = inputs["cold.flow"] * random.uniform(0.9, 1.1, size)
        misses[label] = optimum["miss_share"]["duty"]
        assert misses[label] == pytest.approx(np.mean(problem.model.evaluate(inputs).outputs["duty"] < 150e3), abs=0.02)
    assert misses["robust"] < 0.05 < 0.3 < misses["nominal"]
    text = open_report(result.report)
    assert "Nominal optimum misses duty" in text
    assert f"{100 * misses['nominal']:.1f} %" in text
