"""Reproduce Hajabdollahi and Masoumpour (2019), and ask whether particles help at equal duty too."""

from functools import partial

import pandas as pd

from hxlab.core.progress import task
from hxlab.experiments.papers.hajabdollahi import optima
from hxlab.experiments.papers.hajabdollahi.concentration import check_concentration, gains_by_cause
from hxlab.experiments.papers.hajabdollahi.fronts import check_fronts
from hxlab.experiments.papers.hajabdollahi.setting import (
    FLOWS,
    FULL_FRACTION,
    PAPER_FIT,
    PARTICLES,
    PHYSICAL,
    SHELL_UNKNOWN,
    TABLE_5,
    TABLE_5_COSTS,
    listed,
)
from hxlab.experiments.papers.hajabdollahi.tables import check_table_4, check_table_5
from hxlab.experiments.reproduction import Context, Findings

TABLES = ("fronts", "equal-effectiveness-and-duty", "concentration", "table-4", "table-5")
_CITATION = (
    "Hajabdollahi and Masoumpour (2019), Multi-objective optimization of multi-tube heat exchanger network considering "
    "the effect of different nanoparticles, Modares Mechanical Engineering 19(6), 1507-1518"
)
_SHOWN_FLOW = 1.5


def study(context: Context) -> Findings:
    """Optimise the paper's oil cooler for each coolant, and test its tables and claims."""
    with task("Finding the cheapest trains"):
        trains, gains = optima.changes_from_water(context, PHYSICAL, FLOWS), gains_by_cause()
    checks = (
        partial(optima.check_rankings, physical=trains),
        check_fronts,
        partial(optima.check_sizes, physical=trains),
        partial(check_concentration, gains=gains),
        check_table_5,
        partial(optima.check_optimality, physical=trains),
        check_table_4,
    )
    comparisons = []
    with task("Testing the paper's claims", len(checks)) as advance:
        for check in checks:
            comparisons += check(context)
            advance()
    for measure in ("effectiveness", "duty"):
        costs = optima.change(trains, "annual_cost", measure=measure, flow=_SHOWN_FLOW)
        context.run.metrics(
            {f"cost_change/equal_{measure}/{name}": x for name, x in zip(PARTICLES, costs, strict=True)}
        )
    return Findings("Multi-tube hairpins with nanofluids", _CITATION, _conclusions(trains, gains), comparisons)


def _conclusions(trains: pd.DataFrame, gains: pd.DataFrame) -> list[str]:
    change = partial(optima.change, trains, flow=_SHOWN_FLOW)
    by_effectiveness, by_duty = (change("annual_cost", measure=measure) for measure in ("effectiveness", "duty"))
    physical, fitted = (preset.rate(TABLE_5).outputs for preset in (PHYSICAL, PAPER_FIT))
    errors = [rated["annual_cost"] / TABLE_5_COSTS - 1 for rated in (physical, fitted)]
    drops = physical["pressure_drop_hot"] / 1e6
    saving = "a saving, as the paper says" if max(by_effectiveness) < 0 else "not always the paper's saving"
    return [
        f"At an effectiveness of {optima.EFFECTIVENESS:g} and {_SHOWN_FLOW:g} kg/s, {FULL_FRACTION:.0%} of particles "
        f"changes the lowest annual cost by {listed(by_effectiveness)}: {saving}. "
        f"Those trains' duty changes by {listed(change('duty', measure='effectiveness'))}. "
        f"At equal duty the cost changes by {listed(by_duty)}, "
        f"so plain water is {'the cheapest coolant' if min(by_duty) > 0 else 'not the cheapest coolant'}.",
        "In a fixed train, the nanofluids' lower heat capacity alone moves effectiveness by "
        f"{listed(gains['heat capacity alone'])}, "
        f"and all their other properties by {listed(gains['all but heat capacity'])}.",
        f"{SHELL_UNKNOWN} With engine oil, the costs of its Table 5 differ by {errors[0].min():+.0%} to "
        f"{errors[0].max():+.0%}, and the oil loses {drops.min():.0f} to {drops.max():.0f} MPa. A calibration to that "
        f"table comes within {abs(errors[1]).max():.0%} of its costs, which is no evidence.",
    ]
