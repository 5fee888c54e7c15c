"""Reading and writing a million rows by 20 columns, beside pandas."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Results, best_seconds
from hxlab.datasets.tables.reader import read_table
from hxlab.datasets.tables.writer import write_table

ROWS, COLUMNS = 1_000_000, 20
SLOWEST_RATIO = 2


def compare_reading(path: Path, frame: pd.DataFrame, title: str, **dialect: str) -> dict[str, object]:
    """Time both readers on one file, once ours is seen to give the values that were written."""
    pd.testing.assert_frame_equal(read_table(path).frame, frame, check_exact=True)
    ours = best_seconds(lambda: read_table(path), repeats=2)
    theirs = best_seconds(lambda: pd.read_csv(path, **dialect), repeats=2)
    size = path.stat().st_size / 1e6
    return {"File": title, "MB": size, "hxlab, s": ours, "pandas.read_csv, s": theirs, "Ratio": ours / theirs}


def main() -> None:
    results, random = Results("tables"), np.random.default_rng(0)
    full = pd.DataFrame(random.normal(50, 30, (ROWS, COLUMNS)), columns=[f"x{index}" for index in range(COLUMNS)])
    rounded = full.round(2).assign(x0=np.arange(ROWS, dtype=float), x1=random.choice(["water", "oil"], ROWS))
    with tempfile.TemporaryDirectory() as folder:
        path, lines = Path(folder) / "table.csv", []
        for title, frame in (("17 digits", full), ("2 decimals, an index and a word", rounded)):
            write_table(frame, path)
            lines.append(compare_reading(path, frame, f"Clean, {title}"))
            ratio = float(lines[-1]["Ratio"])
            measure = f"Reading time over pandas.read_csv's, 1,000,000 x 20, {title}"
            results.add(measure, ratio, f"at most {SLOWEST_RATIO}", ratio <= SLOWEST_RATIO)
        path.write_bytes(path.read_bytes().translate(bytes.maketrans(b",.", b";,")))
        lines.append(compare_reading(path, rounded, "Semicolons and decimal commas", sep=";", decimal=","))
        results.table("Reading; pandas is told the dialect, and hxlab finds it", pd.DataFrame(lines))
        results.add("Writing 1,000,000 x 20, 17 digits, s", best_seconds(lambda: write_table(full, path), repeats=1))
        part = full.head(ROWS // 10)
        ours = best_seconds(lambda: write_table(part, path), repeats=2)
        theirs = best_seconds(lambda: part.to_csv(path, index=False), repeats=2)
        results.add("Writing time over DataFrame.to_csv's, 100,000 x 20", ours / theirs)
    results.save()


if __name__ == "__main__":
    main()
