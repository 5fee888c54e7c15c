"""The double pipe and its fluids, beside a loop over ht and fluids, TESPy and CoolProp itself."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from CoolProp.CoolProp import PropsSI

from benchmarks.harness import Results, best_seconds
from hxlab.physics.fluids.library import named_fluid
from hxlab.physics.kinds.double_pipe.model import DoublePipe
from tests.physics.kinds.double_pipe.designs import CONSTANT, FLUIDS, GAS_COOLER, rate, scattered
from tests.physics.kinds.double_pipe.reference import rate_with_ht, rate_with_tespy

STATES = {
    "Water": ((274, 700), (1e4, 1e7)),
    "Toluene": ((200, 600), (1e5, 2e6)),
    "Air": ((150, 1500), (5e4, 2e6)),
    "CO2": ((290, 400), (8e6, 1.2e7)),
    "INCOMP::MEG-30%": ((259, 373), (1e5, 1e6)),
}
"""The ranges of temperature and pressure in which each fluid is compared with CoolProp."""


def seconds_per_design(model: DoublePipe, designs: dict[str, Any], repeats: int = 5) -> float:
    """The time of a batch over its rows, once the fluids' tables exist."""
    rows = len(model.evaluate(designs))
    return best_seconds(partial(model.evaluate, designs), repeats) / rows


def constant_properties(results: Results) -> None:
    """Both sides compute all the outputs of the same mixed-variable designs."""
    designs, model = scattered(CONSTANT, 100_000), DoublePipe(fluids=FLUIDS)
    rows = pd.DataFrame(designs).head(5000).to_dict("records")
    loop = best_seconds(lambda: [rate_with_ht(row, FLUIDS["solvent"], FLUIDS["coolant"]) for row in rows], 9) / len(
        rows
    )
    batch = seconds_per_design(model, designs, 9)
    results.add("Constant properties, a loop over ht and fluids (µs a design)", loop * 1e6)
    results.add("Constant properties, a batch of 100,000 (µs a design)", batch * 1e6)
    results.add("Batch over loop (times faster)", loop / batch, "at least 30", loop / batch >= 30)


def segmented(results: Results) -> None:
    """A batch of 10,000 CO2 coolers of 20 segments, and one of them in TESPy."""
    time = 1e3 * seconds_per_design(DoublePipe(segments=20), scattered(GAS_COOLER, 10_000), 3)
    results.add("20 segments, supercritical CO2 and water (ms a design)", time, "at most 0.1", time <= 0.1)
    ours = rate(GAS_COOLER | {"hot.friction_multiplier": 1e-6, "bend_loss": 0}, segments=20)
    in_tespy = partial(rate_with_tespy, GAS_COOLER, ours["overall_coefficient"] * ours["area"], sections=20)
    duty, pinch = in_tespy()
    results.add("TESPy, one CO2 design from a cold start, given UA (ms)", 1e3 * best_seconds(in_tespy, 2))
    results.add("CO2 duty against TESPy (% apart)", 100 * abs(ours["duty"] / duty - 1))
    results.add("CO2 pinch against TESPy (K apart)", abs(ours["minimum_approach"] - pinch))


def property_tables(results: Results) -> None:
    """Four properties at random states, each state at its own pressure."""
    random, rows = np.random.default_rng(0), []
    for name, (temperatures, pressures) in STATES.items():
        states = random.uniform(*temperatures, 5000), np.exp(random.uniform(*np.log(pressures), 5000))
        tabulate, direct = (
            partial(named_fluid(name).isobars, *states),
            partial(PropsSI, list("DCVL"), "T", states[0], "P", states[1], name),
        )
        first = best_seconds(tabulate, 1)
        look_up = partial(tabulate().properties, states[0])
        error = np.abs(np.array(list(vars(look_up()).values())).T / direct() - 1).max()
        rows.append((name, 100 * error, first, best_seconds(look_up) * 200, best_seconds(direct, 1) * 200))
    columns = ["Fluid", "Worst error (%)", "Tabulating, once (s)", "Table (µs a state)", "CoolProp (µs a state)"]
    worst = max(row[1] for row in rows)
    results.add("Tabulated properties against CoolProp, worst (%)", worst, "at most 0.1", worst <= 0.1)
    results.table("Property tables, over 5,000 random temperatures and pressures:", pd.DataFrame(rows, columns=columns))


def main() -> None:
    """Measure everything and save the record."""
    results = Results("double_pipe")
    for measure in (constant_properties, property_tables, segmented):
        measure(results)
    results.save()


if __name__ == "__main__":
    main()
