"""Writes bench-log.csv: a simulated test of bench.toml, on a rig that differs from its drawing."""

from pathlib import Path

import numpy as np
import pandas as pd

from hxlab.pipelines import load_case

HERE = Path(__file__).parent
RIG = {"cold.film_multiplier": 1.5, "cold.reynolds_exponent": -0.15, "hot.fitting_loss": 12, "flow_meter_factor": 1.04}
RUNS = 24

generator = np.random.default_rng(1)
hot, cold = (grid.ravel() for grid in np.meshgrid([4, 7, 10, 13], [5, 8, 11, 14, 17, 20]))
hot_inlet, cold_inlet = generator.uniform(50, 70, RUNS).round(1), generator.uniform(13, 17, RUNS).round(1)
conditions = {"hot.flow": hot * 0.983 / 60, "cold.flow": cold * 0.999 / 60}
conditions |= {"hot.inlet": hot_inlet + 273.15, "cold.inlet": cold_inlet + 273.15}
rig = load_case(HERE / "bench.toml", set=RIG).evaluate(conditions)
log = pd.DataFrame(
    {
        "time": pd.date_range("2026-03-02 09:00", periods=RUNS, freq="20min").strftime("%Y-%m-%d %H:%M"),
        "hot.flow (L/min)": hot,
        "cold.flow (L/min)": cold,
        "hot.inlet (degC)": hot_inlet,
        "cold.inlet (degC)": cold_inlet,
        "hot_outlet (degC)": (rig["hot_outlet"] - 273.15 + generator.normal(0, 0.15, RUNS)).round(1),
        "cold_outlet (degC)": (rig["cold_outlet"] - 273.15 + generator.normal(0, 0.15, RUNS)).round(1),
        "pressure_drop_hot (kPa)": (rig["pressure_drop_hot"] / 1000 * generator.normal(1, 0.02, RUNS)).round(1),
        "pressure_drop_cold (kPa)": 0.4,  # A dead gauge.
    }
)
log.loc[0, "cold_outlet (degC)"] = round(log.loc[0, "cold_outlet (degC)"] - 7, 1)  # Read before the rig was warm.
log.to_csv(HERE / "bench-log.csv", index=False)
