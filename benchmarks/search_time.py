"""How long a direct search of 4,000 calls takes as a command, beside a bare import of pandas."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import pandas as pd

from benchmarks.harness import Results

REPEATS = 3
SEARCH = ("-m", "hxlab.cli", "run", "double-pipe", "--method", "nsga2", "--budget", "4000", "--force")


def seconds(arguments: tuple[str, ...], folder: str) -> tuple[float, float]:
    """The wall time until a new Python process prints its first line, and until it ends."""
    environment = {**os.environ, "HXLAB_CACHE": f"{folder}/cache", "MLFLOW_TRACKING_URI": "sqlite:///mlflow.db"}
    started = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-P", *arguments], cwd=folder, env=environment, **pipes) as process:
        process.stdout.readline()
        shown = time.perf_counter() - started
        process.stdout.read()
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return shown, time.perf_counter() - started


def main() -> None:
    results = Results("search_time")
    with tempfile.TemporaryDirectory() as folder:
        first = seconds(SEARCH, folder)
        runs = [(*seconds(SEARCH, folder), seconds(("-c", "import pandas"), folder)[1]) for _ in range(REPEATS)]
    shown, ended, peer = map(statistics.median, zip(*runs, strict=True))
    results.add("The search again, in imports of pandas", ended / peer, "at most 10", ended / peer <= 10)
    rows = [("First run, which makes the store", *first), ("Again", shown, ended), ("`import pandas`", None, peer)]
    results.table("Seconds", pd.DataFrame(rows, columns=["Command", "Until the result shows", "Until it ends"]))
    results.save()


if __name__ == "__main__":
    main()
