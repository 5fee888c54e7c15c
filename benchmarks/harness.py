"""What the benchmarks share: timing, peak memory, and a Markdown record of the results."""

import os
import platform
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from hxlab.core.files import write_text
from hxlab.reports.page import cell_text

RESULTS = Path(__file__).with_name("results")


def best_seconds(function: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several timings: the one that other processes disturbed least."""
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        timings.append(time.perf_counter() - started)
    return min(timings)


def run_command(
    arguments: Sequence[object], folder: Path | str | None = None, *, source: Path | None = None
) -> tuple[float, float]:
    """Run `hxlab` in `folder`, or in a new one, and return its seconds and the peak megabytes of all its processes."""
    environment = {name: value for name, value in os.environ.items() if name != "MLFLOW_TRACKING_URI"}
    if source is not None:
        environment["PYTHONPATH"] = str(source)
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+") as output:
        command = [sys.executable, "-P", "-m", "hxlab.cli", *map(str, arguments)]
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=folder or scratch, env=environment, stdout=output, stderr=output)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(part.memory_info().rss for part in [process, *process.children(recursive=True)]))
            time.sleep(0.01 if time.perf_counter() - started < 1 else 0.1)
        seconds = time.perf_counter() - started
        if process.returncode:
            output.seek(0)
            raise RuntimeError(f"hxlab {' '.join(command[4:])} failed:\n{output.read()}")
    return seconds, peak / 1e6


def _markdown(header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> str:
    names = list(map(str, header))
    lines = [names, ["---"] * len(names), *([cell_text(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


class Results:
    """One benchmark's figures, printed as they come and saved to `benchmarks/results/<name>.md`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._measures: list[tuple[str, Any, str, str]] = []
        self._tables: list[str] = []

    def add(self, measure: str, measured: Any, target: str = "", met: bool | None = None) -> None:
        """One figure, with its target if it has one."""
        self._measures.append((measure, measured, target, "" if met is None else "met" if met else "**missed**"))
        print(f"{measure}: {cell_text(measured)}", file=sys.stderr)

    def table(self, title: str, frame: pd.DataFrame) -> None:
        """A table of details."""
        self._tables.append(f"{title}\n\n{_markdown(frame.columns, frame.itertuples(index=False))}")

    def save(self) -> None:
        """Print the record and write it."""
        machine = (
            f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, Python {platform.python_version()}"
        )
        measures = _markdown(["Measure", "Measured", "Target", ""], self._measures)
        text = "\n\n".join([f"## {self.name}", machine, measures, *self._tables]) + "\n"
        print(text)
        write_text(RESULTS / f"{self.name}.md", text)
