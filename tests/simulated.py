"""Small models and process helpers for the tests of sampling, labelling and simulators."""

import signal
import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from hxlab.core.model import Model
from hxlab.core.problem import Objective, Problem
from hxlab.core.quantities import Input, Output
from hxlab.core.variables import DesignSpace, Real
from hxlab.datasets.simulators.function import FunctionModel

EXAMPLES = Path(__file__).parents[1] / "examples"
HXLAB = [sys.executable, "-P", "-m", "hxlab.cli"]


class Pipe(Model):
    """A vectorised model in which the bore must be below the outer diameter, and a load above 100 bursts it."""

    name = "pipe"
    inputs = (
        Input("bore", default=0.0),
        Input("outer", default=1.0),
        Input("load", default=10.0, at_least=0),
        Input("count", default=1, kind="integer"),
        Input("metal", default="steel", kind="text"),
    )
    outputs = (Output("wall"), Output("stress"))

    def rule_out(self, batch, result):
        result.fail(batch["bore"] >= batch["outer"], "bore must be below outer")

    def compute(self, batch, result):
        result.fail(batch.full("load") > 100, "it bursts")
        result.warn(batch.full("load") > 12, "the load is high")
        wall = batch["outer"] - batch["bore"]
        return {"wall": wall, "stress": batch["load"] / wall}


def pipe_problem(*variables):
    return Problem(Pipe(), DesignSpace(variables), [Objective("stress")])


def line_problem(function, **options):
    """`function` takes x from 0 to 10 and returns y."""
    return Problem(FunctionModel(function, ["x"], ["y"], **options), DesignSpace([Real("x", 0, 10)]), [Objective("y")])


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text), encoding="utf-8")
    return path


def lines(name):
    return Path(name).read_text().splitlines() if Path(name).exists() else []


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def has_ended(process_id):
    try:
        return psutil.Process(int(process_id)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def running(*arguments, stderr=subprocess.PIPE):
    """A process in a group of its own, as a shell would start it. It does not outlast the test."""
    command = [str(argument) for argument in arguments]
    # A test run that was started in the background ignores Ctrl-C, and its children would inherit that.
    heed_ctrl_c = None if sys.platform == "win32" else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with psutil.Popen(command, stderr=stderr, text=True, start_new_session=True, preexec_fn=heed_ctrl_c) as process:
        try:
            yield process
        finally:
            with suppress(psutil.Error):
                process.kill()


def write_case(*, model="", folder="."):
    """A case whose simulator logs each call to `calls`, and hangs with a child on the call that `hang` numbers."""
    script = """
        import os, pathlib, subprocess, sys, time

        def evaluate(design):
            with open("calls", "a") as log:
                print(design["x"], design["n"], file=log)
            hang = pathlib.Path("hang")
            if hang.exists() and len(pathlib.Path("calls").read_text().splitlines()) >= int(hang.read_text()):
                sleeper = [sys.executable, "-c", "import time; time.sleep(600)"]
                # As a launcher script does, this starts a solver and leaves it running.
                launch = f"import subprocess; print(subprocess.Popen({sleeper!r}, stdout=2).pid)"
                solver = int(subprocess.check_output([sys.executable, "-c", launch]))
                with open("hanging", "a") as log:
                    print(os.getpid(), solver, file=log)
                time.sleep(600)
            print("solver chatter")
            return {"cost": design["x"] + design["n"], "loss": (1 - design["x"]) ** 2 + 1 / design["n"]}
    """
    write(Path(folder, "sim.py"), script)
    case = f"""
        [model]
        {model or 'python = "sim.py:evaluate"'}
        [design]
        x = {{ min = 0, max = 1 }}
        n = {{ min = 1, max = 4, integer = true }}
        [objectives]
        cost = "min"
        loss = "min"
    """
    return write(Path(folder, "case.toml"), case)


def hanging_processes():
    return [int(process) for line in lines("hanging") for process in line.split()]
