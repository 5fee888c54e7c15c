"""Synthesis with simple exchangers: cost against print, time and memory."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.harness import Results, run_command
from benchmarks.synthesis_problems import CLASSICS, Classic

SEEDS = 3


def run_text(text: str, *options: object) -> tuple[dict[str, Any], float, float]:
    """The summary, seconds and megabytes of the command on a case, on two cores."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.toml").write_text(text, encoding="utf-8")
        seconds, megabytes = run_command(["run", "case.toml", "--out", "out", "--workers", 2, *options], folder)
        return json.loads(Path(folder, "out", "summary.json").read_text(encoding="utf-8")), seconds, megabytes


def measure(results: Results, problem: Classic) -> dict[str, Any]:
    """Three seeds of the command with its default settings."""
    runs = [run_text(problem.case_text(), "--seed", seed) for seed in range(SEEDS)]
    costs = np.array([summary["best"]["annual_cost"] for summary, _, _ in runs])
    seconds, megabytes = float(np.median([run[1] for run in runs])), max(run[2] for run in runs)
    gap = 100 * (np.median(costs) / (problem.in_print or np.nan) - 1)
    if problem.in_print:
        most_gap, most_seconds = (0.5, 120) if len(problem.streams) <= 10 else (1.5, 300)
        results.add(f"{problem.name}: median above print (%)", gap, f"at most {most_gap}", gap <= most_gap)
        results.add(f"{problem.name}: seconds", seconds, f"at most {most_seconds}", seconds <= most_seconds)
    else:
        results.add(f"{problem.name}: peak memory (MB)", megabytes, "under 2,000", megabytes < 2000)
    return {
        "Problem": problem.name,
        "Streams": len(problem.streams),
        "In print": problem.in_print,
        **{
            name: f"{cost:,.0f}"
            for name, cost in (("Best", costs.min()), ("Median", np.median(costs)), ("Worst", costs.max()))
        },
        "Median against print (%)": gap,
        "Seconds": seconds,
        "MB": megabytes,
    }


def main() -> None:
    """Run the benchmark."""
    results = Results("synthesis")
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, HXLAB_CACHE=cache):
        first, second = (run_text(CLASSICS[0].case_text(), "--budget", 48)[1] for _ in range(2))
        results.add("Compiling, on the first run only (s)", first - second)
        results.table("Annual cost in $/yr", pd.DataFrame(measure(results, problem) for problem in CLASSICS))
    results.save()


if __name__ == "__main__":
    main()
