"""The main job as a user meets it: a new process, a new MLflow store, the report included."""

import statistics
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.fronts import hypervolume_share
from benchmarks.harness import Results, run_command
from hxlab.pipelines import load_case

REFERENCE_CALLS = 100_000


def main() -> None:
    results = Results("main_job")
    problem = load_case("double-pipe").problem
    runs = {
        "surrogate, 200 calls": [],
        "nsga2, 4,000 calls": ["--method", "nsga2", "--budget", 4000],
        f"nsga2, {REFERENCE_CALLS:,} calls": ["--method", "nsga2", "--budget", REFERENCE_CALLS],
    }
    measured = {}
    for name, options in runs.items():
        with tempfile.TemporaryDirectory() as folder:
            cost = run_command(["run", "double-pipe", *options], folder)
            measured[name] = (*cost, pd.read_csv(Path(folder, "runs", "double-pipe", "front.csv")))
    reference = list(measured.values())[-1][-1]
    rows = [
        (name, seconds, megabytes, len(front), hypervolume_share(problem, front, reference))
        for name, (seconds, megabytes, front) in measured.items()
    ]
    _, seconds, megabytes, designs, share = rows[0]
    results.add("`hxlab run double-pipe`: seconds", seconds, "at most 45", seconds <= 45)
    results.add("Peak memory, MB", megabytes, "at most 1,500", megabytes <= 1500)
    results.add("Designs on the front", designs, "at least 20", designs >= 20)
    results.add("Share of a long direct search's hypervolume", share, "at least 0.98", share >= 0.98)
    answer = statistics.median(run_command(["--help"])[0] for _ in range(7))
    results.add("`hxlab --help`: seconds", answer, "at most 0.4", answer <= 0.4)
    results.table(
        "Beside direct search", pd.DataFrame(rows[1:], columns=["Method", "Seconds", "MB", "Designs", "Share"])
    )
    results.save()


if __name__ == "__main__":
    main()
