"""Synthetic logs: a case run under varied conditions with planted inputs, read by noisy instruments."""

from pathlib import Path

import numpy as np
import pandas as pd

BENCH = Path(__file__).parents[1] / "examples" / "bench.toml"
TWO_STREAM_READINGS = ("hot_outlet", "cold_outlet", "pressure_drop_hot", "pressure_drop_cold")


def conditions(case, rows, generator):
    own = case.evaluate({}).iloc[0]
    design, columns = case.design(), {}
    for side in ("hot", "cold"):
        columns[f"{side}.flow"] = own[f"{side}_flow"] * np.exp(generator.uniform(-0.6, 0.4, rows))
        columns[f"{side}.inlet"] = design[f"{side}.inlet"] + generator.uniform(-4, 2, rows)
    return columns


def planted_log(case, columns, planted, generator, readings=TWO_STREAM_READINGS):
    """Temperatures are read to 0.1 K, and all else to 1 %."""
    unasked = {name: np.nan for name in case.design() if "required" in name}
    rows = len(next(iter(columns.values())))
    rated = case.nominal.model.evaluate(case.design() | unasked | columns | planted).outputs
    noise = {name: generator.normal(size=rows) for name in readings}
    read = {
        name: rated[name] + (0.1 if case.unit_of(name) == "K" else 0.01 * rated[name]) * noise[name]
        for name in readings
    }
    return pd.DataFrame(columns | read)
