"""The solver's errors and speed, beside the release that rated each unit as one lump."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Results
from benchmarks.release import LUMPED_RELEASE, ask, source_of
from tests.physics.kinds.double_pipe.designs import row_of
from tests.physics.marching import rate_cells
from tests.physics.services import FAMILIES, KINDS, random_designs

CHECKED_ROWS, TIMED_ROWS, CELL_ROWS = 300, 4000, 12
TOLERANCES = {"duty": 0.01, "required_area": 0.01, "pressure_drop_hot": 0.03, "pressure_drop_cold": 0.03}
RELEASED_KINDS = ("double-pipe", "multi-tube", "shell-and-tube")
CONSTANT = {
    "oil": {"density": 850.0, "heat_capacity": 2100.0, "viscosity": 2e-3, "conductivity": 0.13},
    "coolant": {"density": 998.0, "heat_capacity": 4180.0, "viscosity": 1e-3, "conductivity": 0.6},
}
RATE = """
import time
from hxlab.physics.fluids.fluid import ConstantFluid
from hxlab.physics.registry import exchanger_class
kind, designs, constants, repeats = question
model = exchanger_class(kind)(fluids={name: ConstantFluid(**values) for name, values in constants.items()})
outputs, seconds = dict(model.evaluate(designs).outputs), []
for _ in range(repeats):
    started = time.process_time()
    model.evaluate(designs)
    seconds.append(time.process_time() - started)
answer = outputs, min(seconds, default=0)
"""


def _sources(kind: str, release: Path) -> dict[str, Path | None]:
    return {"now": None, **({"lumped": release} if kind in RELEASED_KINDS else {})}


def errors(results: Results, release: Path) -> None:
    """Both defaults against 200 steps, on rows that are asked for 85 % of their duty."""
    rows, within = [], []
    for kind, family in ((kind, family) for kind in KINDS for family in FAMILIES):
        designs = random_designs(kind, family, CHECKED_ROWS, seed=1)
        designs["required_duty"] = 0.85 * np.nan_to_num(KINDS[kind]().evaluate(designs).outputs["duty"], nan=1e3)
        fine = KINDS[kind](segments=200).evaluate(designs)
        row: dict[str, Any] = {"Kind": kind, "Hot fluid": family, "Rows": int(fine.ok.sum())}
        for label, source in _sources(kind, release).items():
            outputs, _ = ask(source, RATE, (kind, designs, {}, 0))
            misses = {name: np.abs(outputs[name] / fine.outputs[name] - 1)[fine.ok] for name in TOLERANCES}
            worst = {name: 100 * np.nanmax(miss) for name, miss in misses.items()}
            row[f"Duty, {label}"], row[f"Area, {label}"] = worst["duty"], worst["required_area"]
            row[f"Drops, {label}"] = max(worst["pressure_drop_hot"], worst["pressure_drop_cold"])
            if source is None:
                within += np.all([misses[name] <= most for name, most in TOLERANCES.items()], axis=0).tolist()
        rows.append(row)
    share = 100 * float(np.mean(within))
    results.add("Rows within 1 % in duty and area and 3 % in drops (%)", share, "100", share == 100)
    results.table("The worst error against 200 steps, in %:", pd.DataFrame(rows).round(1))


def cells(results: Results) -> None:
    """Shells with several tube passes, against a calculation cell by cell, where F is at least 0.75."""
    model = KINDS["shell-and-tube"]()
    for family in FAMILIES:
        designs, misses = random_designs("shell-and-tube", family, 4 * CELL_ROWS, seed=2), []
        # The cells know nothing of pressure, so a gas is spared its friction.
        designs |= {"tube_nozzle_diameter": 100, "shell_nozzle_diameter": 100, "hot.friction_multiplier": 1e-6}
        rated = model.evaluate(designs).outputs
        for row in np.flatnonzero((rated["correction_factor"] >= 0.75) & (designs["tube_passes"] > 1))[:CELL_ROWS]:
            design = row_of(designs, row)
            shape = {"shells": int(design["shells"]), "passes": int(design["tube_passes"])}
            duty, _ = rate_cells(model.performance(design).exchange, **shape, slices=16)
            misses.append(abs(rated["duty"][row] / duty - 1))
        results.add(f"Worst duty against cells, {len(misses)} shells of {family} (%)", 100 * max(misses))


def speed(results: Results, release: Path) -> None:
    """Processor time on one thread, the least of five."""
    rows = []
    for kind, family in ((kind, family) for kind in KINDS for family in ("constant", *FAMILIES)):
        if family == "constant":
            designs = random_designs(kind, "water", 10 * TIMED_ROWS) | {"hot.fluid": "oil", "cold.fluid": "coolant"}
        else:
            designs = random_designs(kind, family, TIMED_ROWS)
        question = (kind, designs, CONSTANT, 5)
        times = {
            label: ask(source, RATE, question)[1] * 1e6 / len(designs["hot.flow"])
            for label, source in _sources(kind, release).items()
        }
        rows.append({"Kind": kind, "Hot fluid": family, **times})
    results.table("Microseconds a design:", pd.DataFrame(rows))


def main() -> None:
    """Measure everything and save the record."""
    results = Results("solver")
    with source_of(LUMPED_RELEASE) as release:
        errors(results, release)
        cells(results)
        speed(results, release)
    results.save()


if __name__ == "__main__":
    main()
