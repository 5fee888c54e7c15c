import functools
import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from hxlab.core.errors import HxlabError, InputError
from hxlab.core.problem import Problem
from hxlab.core.quantities import Input
from hxlab.core.variables import DesignSpace, Real
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.simulators.command import CommandModel
from hxlab.datasets.simulators.function import FunctionModel, ScriptModel
from tests.simulated import has_ended, lines, wait_until, write

COMMAND = ["{python}", "sim.py", "{input}", "{output}"]
TYPED = ["x", Input("n", kind="integer"), Input("word", kind="text")]
# The same file serves as a function and as a command.
MAIN = """
if __name__ == "__main__":
    json.dump(evaluate(json.load(open(sys.argv[1]))), open(sys.argv[2], "w"))
"""


def simulator(kind, body, inputs=("x",), **options):
    header = "import json, os, pathlib, signal, subprocess, sys, time\nHERE = pathlib.Path(__file__).parent\n"
    write("sim.py", header + "\n    ".join(["def evaluate(design):", "x = design['x']", *body]) + MAIN)
    if kind == "python":
        return ScriptModel("sim.py:evaluate", inputs, ["y"], **options)
    return CommandModel(COMMAND, inputs, ["y"], **options)


both = pytest.mark.parametrize("kind", ["python", "command"])


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda design: 1 / 0, "raised ZeroDivisionError: division by zero"),
        (lambda design: {"y": np.nan}, "returned NaN for y"),
        (lambda design: {"y": np.inf}, "returned inf for y"),
        (lambda design: None, "returned None instead of a dict"),
        (lambda design: {"y": None}, "returned None for y"),
        (lambda design: {"y": "3"}, "returned '3' for y"),
        (lambda design: {"y": np.ones(2)}, "array([1., 1.])"),
        (lambda design: {"y": 1j}, "1j"),
        (lambda design: {"yy": 1}, 'returned no "y". Did you mean "yy"?'),
        (lambda design: sys.exit(3), "called sys.exit(3)"),
    ],
)
def test_a_bad_answer_fails_its_own_row_with_a_reason(function, reason):
    model = FunctionModel(lambda design: function(design) if design["x"] else {"y": np.array([7])}, ["x"], ["y"])
    result = model.evaluate({"x": [0, 1, 0]})
    assert result.ok.tolist() == [True, False, True]
    assert reason in result.reason[1]
    np.testing.assert_array_equal(result.outputs["y"], [7, np.nan, 7])


@both
def test_inputs_keep_their_types_and_extra_outputs_and_warnings_are_kept(kind, capfd):
    body = [
        "assert [type(value) for value in design.values()] == [float, int, str], design",
        "print('chatter'); os.write(1, b'more'); os.write(2, b'still more')",
        "return {**design, 'y': x, 'length': len(design['word']), 'mesh': [1], 'seconds': 5, 'warnings': ['coarse']}",
    ]
    result = simulator(kind, body, TYPED).evaluate({"x": 0.1 + 0.2, "n": 3, "word": '$(é) "{output}"'})
    assert {name: values[0] for name, values in result.outputs.items()} == {"y": 0.1 + 0.2, "length": 15}
    assert result.warnings_of(0) == ["coarse"]
    assert capfd.readouterr() == ("", "")


@both
def test_a_crash_is_recorded_with_what_it_printed(kind):
    body = ["print('residual', x, '\\x1b[31m')", "if x == 1: os.abort()", "if x == 2: os._exit(4)", "return {'y': x}"]
    problem = Problem(simulator(kind, body), DesignSpace([Real("x", 0, 5)]))
    frame = Ledger(problem, "run").label({"x": [0, 1, 2, 3]}, round=0)
    assert frame["status"].tolist() == ["ok", "failed", "failed", "ok"]
    assert frame["reason"][2].startswith("exited with status 4")
    assert frame["reason"][2].endswith("(see failures/call-0003)")
    assert "\x1b" not in frame["reason"][2]
    assert lines("run/failures/call-0002/printed.txt")[0].startswith("residual 1.0")
    assert json.loads(Path("run/failures/call-0003/input.json").read_text()) == {"x": 2}


@both
def test_a_time_limit_ends_a_hang_and_its_children(kind, monkeypatch):
    monkeypatch.setattr("hxlab.datasets.simulators.guard.GRACE_SECONDS", 0.1)
    body = [
        "if not x: return {'y': 1}",
        "signal.signal(signal.SIGTERM, signal.SIG_IGN)",
        "child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'])",
        "(HERE / 'pids').write_text(f'{os.getpid()}\\n{child.pid}')",
        "time.sleep(600)",
    ]
    result = simulator(kind, body, timeout=3).evaluate({"x": [1, 0]})
    assert list(result.reason) == ["did not finish within the time limit of 3 s", ""]
    wait_until(lambda: [has_ended(process) for process in lines("pids")] == [True, True])
    if kind == "python":
        assert b"in evaluate" in result.reason[0].files["printed.txt"]


def test_a_plain_function_can_have_a_time_limit_too():
    model = FunctionModel(lambda design: time.sleep(design["x"]) or {"y": os.getpid()}, ["x"], ["y"], timeout=2)
    result = model.evaluate({"x": [600, 0]})
    assert result.ok.tolist() == [False, True]
    assert result.outputs["y"][1] != os.getpid()


@pytest.mark.parametrize(
    ("retries", "reason"), [(1, "returned None instead of a dict of outputs, on the last of 2 tries"), (5, "")]
)
def test_retries_stop_at_the_first_success(retries, reason):
    answers = [None, None, {"y": 1}, None]
    result = FunctionModel(lambda design: answers.pop(0), ["x"], ["y"], retries=retries).evaluate({"x": 0})
    assert result.reason[0] == reason
    assert len(answers) == (2 if reason else 1)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not tell a kill from an exit")
def test_a_call_killed_from_outside_is_tried_once_more():
    body = [
        "if x or not (HERE / 'killed').exists(): (HERE / 'killed').touch(); os.kill(os.getpid(), signal.SIGKILL)",
        "return {'y': 1}",
    ]
    reasons = simulator("python", body).evaluate({"x": [0, 1]}).reason
    assert list(reasons) == ["", "was killed (SIGKILL), on the last of 2 tries"]


def test_a_script_is_imported_once_works_in_its_folder_and_ends_with_its_model():
    write("case/helper.py", "SCALE = 2")
    script = """
        import os
        from helper import SCALE
        with open("imports", "a") as log:
            print(os.getpid(), file=log)
        def evaluate(design):
            return {"y": SCALE * design["x"]}
    """
    write("case/sim.py", script)
    model = ScriptModel("sim.py:evaluate", ["x"], ["y"], folder="case")
    assert [model.evaluate({"x": x}).outputs["y"][0] for x in (1, 2, 3)] == [2, 4, 6]
    (process,) = lines("case/imports")
    del model
    assert has_ended(process)


def test_a_script_that_cannot_be_imported_is_an_error_and_no_designs_fault():
    write("sim.py", "import no_such_solver\ndef evaluate(design): pass")
    with pytest.raises(InputError, match=r"cannot be loaded: it raised ModuleNotFoundError.*no_such_solver"):
        ScriptModel("sim.py:evaluate", ["x"], ["y"]).evaluate({"x": 1})


def test_each_call_of_a_command_has_a_new_folder_whose_logs_are_kept_if_it_fails():
    body = [
        "assert os.listdir() == ['input.json']",
        "pathlib.Path('solver.log').write_text(os.getcwd()); print('.' * 10**6, 'the end')",
        "if x == 1: sys.exit(0)",
        "if x == 2: open(sys.argv[2], 'w').write('{\"y\": 1,'); sys.exit(0)",
        "if x == 3: open(sys.argv[2], 'w', encoding='utf-16').write('{\"y\": 1}'); sys.exit(0)",
        "return [1]",
    ]
    reasons = simulator("command", body).evaluate({"x": [1, 2, 3, 4]}).reason
    assert [reason[:32] for reason in reasons] == [
        "wrote no output.json, which is t",
        "wrote an output.json that is not",
        "",
        "wrote an output.json with no JSO",
    ]
    assert not Path(reasons[0].files["solver.log"].decode()).exists()
    assert len(printed := reasons[0].files["printed.txt"]) < 300_000
    assert printed.rstrip().endswith(b"the end")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a script that runs by itself")
def test_a_program_beside_the_case_gets_its_arguments_without_a_shell():
    program = write("a folder/solve", '#!/bin/sh\necho "{\\"y\\": ${#1}}" > "${2#--out=}"\n')
    command = ["./solve", "a; echo $HOME", "--out={output}"]
    with pytest.raises(InputError, match="is not executable"):
        CommandModel(command, ["x"], ["y"], folder="a folder")
    program.chmod(0o755)
    assert CommandModel(command, ["x"], ["y"], folder="a folder").evaluate({"x": 0}).outputs["y"][0] == 13


@both
@pytest.mark.parametrize("changed", ["sim.py", "parts/helper.py", "tables/a.csv"])
def test_the_fingerprint_follows_the_files_and_not_their_folder(kind, changed):
    def model(folder):
        kind_of, target = (ScriptModel, "sim.py:evaluate") if kind == "python" else (CommandModel, COMMAND)
        return kind_of(target, ["x"], ["y"], folder=folder, files=["tables/*.csv"])

    write("a/sim.py", "from parts import helper\ndef evaluate(design): pass")
    write("a/parts/helper.py", "")
    write("a/tables/a.csv", "1")
    first = model("a").fingerprint()
    Path("a").rename("b")
    write("b/notes.py", "unused = 1")
    moved = model("b")
    assert moved.fingerprint() == first
    write(f"b/{changed}", Path("b", changed).read_text() + "\n2")
    assert model("b").fingerprint() != first
    with pytest.raises(HxlabError, match="differs from the file that this run began with"):
        moved.evaluate({"x": 1})


def test_a_functions_fingerprint_follows_its_code_and_settings_but_not_its_counters():
    def fingerprint(function):
        return FunctionModel(function, ["x"], ["y"]).fingerprint()

    def scaled(scale, calls=0):
        def function(design, offset=0):
            nonlocal calls
            calls += 1
            return {"y": scale * design["x"] + offset}

        return function

    assert fingerprint(scaled(2)) == fingerprint(scaled(2, calls=9))
    others = [scaled(2), scaled(3), lambda design: {"y": 1}, lambda design: {"y": 2}]
    others += [functools.partial(scaled(2), offset=offset) for offset in (1, 2)]
    assert len(set(map(fingerprint, others))) == 6


@pytest.mark.parametrize(
    ("inputs", "outputs", "message"),
    [(["x"], ["x"], "named twice"), (["x"], ["status"], "column")],
)
def test_names_that_would_collide_in_the_results_are_refused(inputs, outputs, message):
    with pytest.raises(InputError, match=message):
        FunctionModel(dict, inputs, outputs)


@both
def test_a_simulators_own_verdict_is_honoured(kind):
    verdicts = {
        '{"status": "invalid", "message": "mesh folded"}': 'returned the status "invalid", not "ok": mesh folded',
        '{"Status": 2}': 'returned the status 2, not "ok"',
        '{"status": False}': 'returned the status false, not "ok"',
        '{"status": "ok", "converged": False}': "returned converged = false",
        '{"status": "Converged"}': "",
        '{"status": 0, "success": True}': "",
    }
    model = simulator(kind, [f"return {{'y': 0.0}} | [{', '.join(verdicts)}][int(x)]"])
    assert model.evaluate({"x": range(len(verdicts))}).reason.tolist() == list(verdicts.values())


def test_a_folder_may_be_named_like_a_placeholder():
    folder = Path("{output} {input}")
    script = "import json, sys; json.dump({'y': float(open(sys.argv[2]).read())}, open(sys.argv[1], 'w'))"
    write(folder / "sim.py", script)
    write(folder / "seven", "7")
    model = CommandModel(["{python}", "sim.py", "{output}", "{folder}/seven"], ["x"], ["y"], folder=folder)
    assert model.evaluate({"x": 1}).outputs["y"].tolist() == [7]
