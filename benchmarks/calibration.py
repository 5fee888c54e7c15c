"""Calibration: how often the intervals hold planted values, and the time for long logs."""

import logging
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Results, run_command
from hxlab.cases.logs.reading import read_log
from hxlab.engineering.calibration.rater import Rater
from hxlab.engineering.calibration.study import estimate
from hxlab.pipelines import load_case
from tests.logs import BENCH, conditions, planted_log

LOGS = 100
DISTINCT = ("cold.film_multiplier", "flow_meter_factor", "hot.friction_multiplier", "cold.friction_multiplier")


def planted_values(generator: np.random.Generator) -> dict[str, float]:
    """A rig that differs from its drawing in every usual parameter."""
    planted = {"flow_meter_factor": np.exp(generator.normal(0, 0.04))}
    for side in ("hot", "cold"):
        planted |= {
            f"{side}.film_multiplier": np.exp(generator.normal(0, 0.4)),
            f"{side}.reynolds_exponent": generator.normal(0, 0.1),
            f"{side}.early_turbulence": generator.uniform(0, 1),
            f"{side}.fouling": generator.uniform(0, 8e-5),
            f"{side}.heat_loss": generator.uniform(0, 8),
            f"{side}.friction_multiplier": np.exp(generator.normal(0, 0.4)),
            f"{side}.fitting_loss": generator.uniform(0, 10),
        }
    return planted


def coverage(rows: int, names: Sequence[str] = ()) -> pd.Series:
    """By parameter, the share of logs whose 95 % interval holds the planted value: of `names`, or of all."""
    # With the pivots given, the fitted multipliers mean what the planted ones do.
    case = load_case(BENCH, set={"hot.reference_reynolds": 25_000, "cold.reference_reynolds": 7000})
    hits = []
    for seed in range(LOGS):
        generator = np.random.default_rng(seed)
        planted = {name: value for name, value in planted_values(generator).items() if name in names or not names}
        log = read_log(case, planted_log(case, conditions(case, rows, generator), planted, generator), None, None)
        table = estimate(log, Rater(case.nominal.model, log), names).parameters.set_index("parameter")
        hits.append(pd.Series(planted)[table.index].between(table["lower"], table["upper"]))
    return pd.DataFrame(hits).mean()


def main() -> None:
    logging.getLogger("hxlab").setLevel(logging.ERROR)
    results, started = Results("calibration"), time.process_time()
    # Where parameters trade off, their priors set the intervals. A few distinct ones test the likelihood alone.
    sets = {"usual": (), "distinct": DISTINCT}
    shares = pd.DataFrame({f"{key}, {rows} rows": coverage(rows, sets[key]) for key in sets for rows in (4, 12, 100)})
    for name, share in shares.items():
        results.add(f"95 % intervals that hold, {name}", share.mean(), "0.95", bool(share.mean() >= 0.93))
    results.add("CPU seconds for those fits", time.process_time() - started)
    results.table("By parameter", shares.reset_index())
    with tempfile.TemporaryDirectory() as folder:
        for name in (BENCH, "shell-and-tube"):
            case, generator = load_case(name), np.random.default_rng(0)
            log = planted_log(case, conditions(case, 100_000, generator), {"cold.film_multiplier": 1.3}, generator)
            log.to_csv(Path(folder, "long.csv"), index=False)
            log.head(1000).to_csv(Path(folder, "short.csv"), index=False)
            for title, arguments in (
                ("rate 100,000 rows", ["rate", name, "--table", "long.csv"]),
                ("calibrate on 1,000 rows", ["calibrate", name, "short.csv"]),
            ):
                seconds = run_command([*arguments, "--force"], folder)[0]
                results.add(f"Seconds to {title}, {case.nominal.model.name}", seconds, "10", seconds <= 10)
    results.save()


if __name__ == "__main__":
    main()
