import runpy

import ht
import pandas as pd
import pytest

from hxlab.cases.loading import load_case
from hxlab.core.errors import InputError
from tests.simulated import EXAMPLES, lines, write, write_case


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ('python = "sim.py"', "must name a file and a function"),
        ('python = "sin.py:evaluate"', 'no such file. Did you mean "sim.py"'),
        ('python = "sim.py:evalute"', 'Did you mean "evaluate"'),
        ('python = "broken.py:evaluate"', "broken.py, line 1: is not valid Python"),
        ('python = "sim.py:evaluate"\ntimout = 5', 'Did you mean "timeout"'),
        ('python = "sim.py:evaluate"\ntimeout = "5 kg"', "but a time is needed"),
        ('python = "sim.py:evaluate"\nretries = -1', "model.retries = -1 must be at least 0"),
        ('python = "sim.py:evaluate"\nfiles = ["*.msh"]', "holds no such file"),
        ('command = "./solve {input}"', "must be a list"),
        ("command = []", "must be a list"),
        ('command = ["./solve"]', 'The program "./solve" is not in'),
        ('command = ["{python}", "solve.py"]', 'The script "solve.py" is not in'),
    ],
)
def test_a_wrong_model_table_names_the_file_and_the_fix(model, message):
    write("broken.py", "def evaluate(:")
    with pytest.raises(InputError, match=r"^case\.toml: .*model\.") as raised:
        load_case(write_case(model=model))
    assert message in str(raised.value)


def test_loading_a_case_reads_its_limits_and_runs_none_of_its_code(tmp_path):
    case = write_case(model='python = "sim.py:evaluate"\ntimeout = "2 min"\nretries = 3')
    write("sim.py", "open('ran', 'w')\ndef evaluate(design): pass")
    model = load_case(case).problem.model
    assert (model.timeout, model.retries) == (120, 3)
    assert not (tmp_path / "ran").exists()


def test_the_tespy_example_runs_and_trades_efficiency_against_area(hxlab):
    result = hxlab("run", EXAMPLES / "tespy" / "case.toml", "--budget", 18, "--out", "run")
    assert result.status == 0, result.err
    calls, front = pd.read_csv("run/evaluations.csv"), pd.read_csv("run/front.csv")
    assert calls["status"].tolist() == ["ok"] * 18
    condensing, evaporating = 333.15 + calls["condenser_approach"], 285.15 - calls["source_cooling"]
    assert calls["cop"].between(0.4 * (carnot := condensing / (condensing - evaporating)), carnot).all()
    ground_heat = calls["source_flow"] * 4197 * calls["source_cooling"]
    assert (ground_heat + calls["compressor_power"]).tolist() == pytest.approx([100e3] * 18, rel=2e-3)
    assert len(front) > 1
    assert front.sort_values("cop")["area"].is_monotonic_increasing


def test_the_command_example_runs_on_two_workers(hxlab):
    result = hxlab("run", EXAMPLES / "command" / "case.toml", "--budget", 6, "--workers", 2, "--out", "run")
    assert result.status == 0, result.err
    calls = pd.read_csv("run/evaluations.csv")
    assert all("not laminar" in reason for reason in calls["reason"].dropna())
    assert len(calls) == 6
    assert pd.read_csv("run/front.csv")["mass"].max() <= 12


@pytest.mark.parametrize("ntu", [0.5, 2, 6])
def test_the_example_solver_meets_the_exact_cross_flow_solution_without_conduction(ntu):
    effectiveness = runpy.run_path(str(EXAMPLES / "command" / "solve.py"))["effectiveness"]
    assert effectiveness(ntu, 0) == pytest.approx(ht.effectiveness_from_NTU(ntu, 1, "crossflow"), rel=1e-3)
    assert effectiveness(ntu, 0.002) < effectiveness(ntu, 0)


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ('[constraints]\n"x * m" = { max = 2 }', "is a formula"),
        ('"x * n" = "min"', "is a formula"),
        ('[constraints]\n"x / n" = { max = "2 m" }', "is a length, but a plain number"),
    ],
)
def test_a_formula_that_cannot_be_worked_out_is_refused_before_any_call(hxlab, goal, message):
    case = write_case()
    case.write_text(f"{case.read_text()}\n{goal}")
    result = hxlab("run", case)
    assert (result.status, message in result.err, lines("calls")) == (2, True, [])
