"""How long `rate` and `size` take with real fluids, first and again, beside a bare import of pandas."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import pandas as pd

from benchmarks.harness import Results

REPEATS = 5
COMMANDS = (
    ("rate", "double-pipe"),
    ("size", "double-pipe", "--duty", "60 kW"),
)


def seconds(*arguments: str, cache: str) -> float:
    """The wall time of one new Python process."""
    started = time.perf_counter()
    environment = {**os.environ, "HXLAB_CACHE": cache}
    subprocess.run([sys.executable, "-P", *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    results, rows = Results("answer_time"), []
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as cache:
            first = seconds("-m", "hxlab.cli", *command, cache=cache)
            # Taking turns shares out whatever else the machine is doing.
            pairs = [
                (seconds("-m", "hxlab.cli", *command, cache=cache), seconds("-c", "import pandas", cache=cache))
                for _ in range(REPEATS)
            ]
        again, peer = map(statistics.median, zip(*pairs, strict=True))
        name = f"`hxlab {' '.join(command[:2])}`"
        results.add(f"{name} again, in imports of pandas", again / peer, "at most 2.5", again / peer <= 2.5)
        rows.append((name, first, again, peer))
    results.table("Seconds", pd.DataFrame(rows, columns=["Command", "First run", "Again", "`import pandas`"]))
    results.save()


if __name__ == "__main__":
    main()
