"""Labelling: a million real-fluid rows to Parquet, and what hxlab adds to each call of a user's simulator."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from benchmarks.harness import Results, best_seconds, run_command
from hxlab.core.model import Model
from hxlab.core.problem import Problem
from hxlab.core.variables import DesignSpace, Real
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.datasets.simulators.command import CommandModel
from hxlab.datasets.simulators.function import ScriptModel

MILLION = 1_000_000
PEER_ROWS = 5000
CALLS = 100
SIMULATOR = """
import json, sys

def evaluate(design):
    return {"y": design["x"] ** 2}

if __name__ == "__main__":
    json.dump(evaluate(json.load(open(sys.argv[1]))), open(sys.argv[2], "w"))
"""


def usable_rows(path: Path) -> int:
    """A dataset also keeps the designs that failed."""
    return pq.read_table(path, columns=["status"], filters=[("status", "==", "ok")]).num_rows


def generate(folder: Path, rows: int, name: str = "data.parquet") -> tuple[float, float]:
    """The whole command, imports included: its seconds and peak megabytes."""
    measured = run_command(["generate", "double-pipe", "--rows", rows, "--out", name, "--force"], folder)
    if name.endswith(".parquet") and usable_rows(folder / name) != rows:
        raise RuntimeError(f"{name} does not hold {rows:,} usable rows.")
    return measured


def coolprop_seconds() -> float:
    """What a script would spend on properties alone: one look-up for each of the case's streams, a million times."""
    from CoolProp.CoolProp import PropsSI

    temperatures = np.linspace(300, 350, PEER_ROWS)

    def look_up() -> None:
        for fluid in ("Toluene", "Water"):
            PropsSI(["D", "C", "V", "L"], "T", temperatures, "P", 6e5, fluid)

    return best_seconds(look_up, repeats=3) * MILLION / PEER_ROWS


def call_milliseconds(model: Model, folder: Path) -> float:
    """The time for each call of a simulator that does next to nothing, with its record forced to the disk."""
    ledger = Ledger(Problem(model, DesignSpace([Real("x", -1, 1)])), folder)
    ledger.label({"x": [-1.0]}, round=0)
    started = time.perf_counter()
    ledger.label({"x": np.linspace(0, 1, CALLS)}, round=1)
    return 1000 * (time.perf_counter() - started) / CALLS


def measure_calls(results: Results, folder: Path) -> None:
    (folder / "sim.py").write_text(SIMULATOR)
    (folder / "input.json").write_text('{"x": 1}')
    script = ScriptModel("sim.py:evaluate", ["x"], ["y"], folder=folder)
    command = CommandModel(["{python}", "sim.py", "{input}", "{output}"], ["x"], ["y"], folder=folder)
    bare = [sys.executable, "sim.py", "input.json", "output.json"]
    seconds = best_seconds(lambda: [subprocess.run(bare, cwd=folder, check=True) for _ in range(CALLS)], repeats=1)
    results.add("A trivial `python` simulator, recorded on disk (ms a call)", call_milliseconds(script, folder / "a"))
    results.add("A trivial `command` simulator, recorded on disk (ms a call)", call_milliseconds(command, folder / "b"))
    results.add("The same command from a bare `subprocess.run` loop (ms a call)", 1000 * seconds / CALLS)


def main() -> None:
    results = Results("generate")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seconds, megabytes = generate(folder, MILLION)
        results.add("`generate double-pipe`: a million rows to Parquet (s)", seconds, "at most 20", seconds <= 20)
        results.add("CoolProp alone, one state a stream a row, scaled from 5,000 rows (s)", coolprop_seconds())
        results.add("A million rows to CSV (s)", generate(folder, MILLION, "data.csv")[0])
        results.add("Peak memory for a million rows (MB)", megabytes)
        larger = generate(folder, 3 * MILLION)[1]
        results.add("Peak memory for three million rows (MB)", larger, "within 20 % of that", larger <= 1.2 * megabytes)
        measure_calls(results, folder)
    results.save()


if __name__ == "__main__":
    main()
