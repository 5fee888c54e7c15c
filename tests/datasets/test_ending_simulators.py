import os
import sys
from pathlib import Path

import pytest

from hxlab.datasets.simulators import guard
from hxlab.datasets.simulators.command import CommandModel
from hxlab.datasets.simulators.function import ScriptModel
from tests.simulated import HXLAB, has_ended, lines, running, wait_until, write, write_case

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")

SOLVER = """
    cd "$(dirname "$0")"
    trap 'sleep 0.2; echo $$ >> returned; exit' TERM
    echo $$ >> started
    while true; do sleep 0.05; done
"""


def test_at_the_time_limit_every_descendant_is_asked_to_leave_and_then_killed(monkeypatch):
    monkeypatch.setattr(guard, "GRACE_SECONDS", 1.5)
    write("solver.sh", SOLVER)
    launcher = """
        import os, signal, subprocess, sys, time
        folder = sys.argv[1]
        for _ in range(2):
            if not os.fork():
                os.setsid()
                subprocess.Popen(["sh", f"{folder}/solver.sh"])
                os._exit(0)
        subprocess.Popen(["/bin/sh", f"{folder}/solver.sh"], env={"PATH": os.defpath}, start_new_session=True)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        open(f"{folder}/stubborn", "w").write(str(os.getpid()))
        time.sleep(600)
    """
    write("launch.py", launcher)
    attempt = CommandModel(["{python}", "launch.py", "{folder}"], ["x"], ["y"], timeout=1.5).attempt({"x": 1})
    assert "time limit" in attempt.error
    assert len(lines("started")) == 3
    assert sorted(lines("returned")) == sorted(lines("started"))
    assert all(map(has_ended, lines("started") + lines("stubborn")))


def test_a_function_that_runs_out_of_time_still_tidies_up():
    script = """
        import time
        def evaluate(design):
            try:
                time.sleep(600)
            finally:
                open("returned", "w").close()
    """
    write("sim.py", script)
    assert "time limit" in ScriptModel("sim.py:evaluate", ["x"], ["y"], timeout=0.3).attempt({"x": 1}).error
    assert Path("returned").exists()


@pytest.mark.parametrize("stop", ["terminate", "kill"])
def test_the_solvers_of_workers_return_their_licences_when_the_command_is_stopped(stop):
    write("solver.sh", SOLVER)
    case = write_case(model='command = ["sh", "solver.sh", "{input}", "{output}"]')
    with running(*HXLAB, "generate", case, "--rows", 4, "--out", "never.csv", "--workers", 2) as command:
        wait_until(lambda: len(lines("started")) == 2)
        getattr(command, stop)()
        wait_until(lambda: all(map(has_ended, lines("started"))))
    assert sorted(lines("returned")) == sorted(lines("started"))


def test_a_program_is_started_by_the_path_at_which_it_was_found(monkeypatch):
    write("tools/solve", '#!/bin/sh\necho \'{"y": 2}\' > "$1"\n').chmod(0o755)
    monkeypatch.setenv("PATH", f"tools{os.pathsep}{os.environ['PATH']}")
    assert CommandModel(["solve", "{output}"], ["x"], ["y"]).attempt({"x": 1}).outputs == {"y": 2}
