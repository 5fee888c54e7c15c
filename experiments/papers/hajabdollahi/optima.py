"""What particles gain at equal effectiveness, as the paper compares them, and at equal duty."""

import numpy as np
import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.experiments.papers.hajabdollahi.cheapest import NORMAL, QUICK, THOROUGH, cheapest_trains, goals_for
from hxlab.experiments.papers.hajabdollahi.setting import (
    FLOWS,
    FLUIDS,
    FULL_FRACTION,
    PAPER_FIT,
    PARTICLES,
    PHYSICAL,
    SHELL_UNKNOWN,
    TABLE_5,
    Preset,
    listed,
)
from hxlab.experiments.reproduction import Basis, Comparison, Context, compare_claim, compare_numbers

EFFECTIVENESS = 0.55
_VOLUME_EFFECTIVENESS = 0.6
_AREA_SAVINGS = {1.0: (17.471, 13.699, 9.522), 1.5: (11.122, 9.347, 4.456)}
_VOLUMES = (0.3317, 0.3054, 0.3181, 0.3247)
_FULL = {"cold.particle_fraction": FULL_FRACTION}
_MEASURES = ("annual_cost", "area", "duty")


def changes_from_water(context: Context, preset: Preset, flows: tuple[float, ...]) -> pd.DataFrame:
    """The cheapest train for each coolant and flow, at equal effectiveness and at the duty of water's train.

    Each `<output>_change` is relative to water's train at that flow.
    """
    effort = QUICK if context.quick else THOROUGH
    goals = goals_for(flows, [EFFECTIVENESS]).assign(**_FULL)
    by_effectiveness = cheapest_trains(preset, goals, effort=effort, seed=context.seed)
    water = by_effectiveness[by_effectiveness["cold.particle"] == "none"].set_index("cold.flow")
    goals = goals[goals["cold.particle"] != "none"].assign(measure="duty", target=goals["cold.flow"].map(water["duty"]))
    trains = pd.concat([by_effectiveness, cheapest_trains(preset, goals, effort=effort, seed=context.seed)])
    changes = {f"{name}_change": trains[name] / trains["cold.flow"].map(water[name]) - 1 for name in _MEASURES}
    return trains.assign(preset=preset.name, **changes).reset_index(drop=True)


def change(trains: pd.DataFrame, output: str, *, measure: str, flow: float) -> list[float]:
    """One output's change from water for each of `PARTICLES`, among the trains that share a `measure`."""
    rows = trains[(trains["measure"] == measure) & (trains["cold.flow"] == flow)].set_index("cold.particle")
    return [rows.at[FLUIDS[name], f"{output}_change"] for name in PARTICLES]


def check_rankings(context: Context, physical: pd.DataFrame) -> list[Comparison]:
    """The order of the coolants by cost, which depends on what is held equal."""
    fitted = changes_from_water(context, PAPER_FIT, FLOWS[:2])
    context.save_table("equal-effectiveness-and-duty", pd.concat([physical, fitted]))
    _show_rankings(context, physical)
    bases: list[tuple[pd.DataFrame, Basis]] = [(physical, "independent check"), (fitted, "calibration")]
    rows = []
    for trains, basis in bases:
        for flow in FLOWS[:2]:
            for measure in ("effectiveness", "duty"):
                costs = change(trains, "annual_cost", measure=measure, flow=flow)
                rows.append(
                    compare_claim(
                        f"Ranking by cost at equal {measure}, {flow:g} kg/s, {trains['preset'][0]}",
                        "CuO is cheapest, then ZrO2, Al2O3 and water",
                        f"Cost against water's: {listed(costs)}",
                        holds=bool(np.all(np.diff([*costs, 0]) > 0)),
                        basis=basis,
                        note=("The paper compares only at equal effectiveness. " if measure == "duty" else "")
                        + ("This preset was fitted to Table 5." if basis == "calibration" else ""),
                    )
                )
    return rows + _check_flows(physical)


def _check_flows(trains: pd.DataFrame) -> list[Comparison]:
    best = {flow: min(change(trains, "annual_cost", measure="effectiveness", flow=flow)) for flow in FLOWS}
    found = "Best change of cost: " + ", ".join(f"{value:+.1%} at {flow:g} kg/s" for flow, value in best.items())
    return [
        compare_claim("Flow with the largest gain", "1.5 kg/s", found, holds=best[1.5] == min(best.values()) < 0),
        compare_claim(
            "Gain at 2 kg/s",
            "Almost none",
            found,
            holds=best[2.0] > -0.02,
            note="At this flow the oil has the smaller capacity rate, so equal effectiveness is equal duty.",
        ),
    ]


def check_sizes(context: Context, physical: pd.DataFrame) -> list[Comparison]:
    """The printed savings of area, and the printed volumes."""
    note = f"{SHELL_UNKNOWN} The cost is nearly flat about its optimum, so the size there is less sure than the cost."
    rows = [
        compare_numbers(
            f"Area saved by {name} at effectiveness {EFFECTIVENESS:g}, {flow:g} kg/s (%)",
            printed,
            -100 * found,
            tolerance=0.25,
            basis="not reproducible",
            note=note,
        )
        for flow, savings in _AREA_SAVINGS.items()
        for name, printed, found in zip(
            PARTICLES, savings, change(physical, "area", measure="effectiveness", flow=flow), strict=True
        )
    ]
    goals = goals_for([1.0], [_VOLUME_EFFECTIVENESS]).assign(**_FULL)
    volumes = cheapest_trains(PHYSICAL, goals, effort=QUICK if context.quick else THOROUGH, seed=context.seed)["volume"]
    label = f"at effectiveness {_VOLUME_EFFECTIVENESS:g}, 1 kg/s (m³)"
    return rows + [
        compare_numbers(f"Volume with {name} {label}", *pair, tolerance=0.25, basis="not reproducible", note=note)
        for name, *pair in zip(FLUIDS, _VOLUMES, volumes, strict=True)
    ]


def check_optimality(context: Context, physical: pd.DataFrame) -> list[Comparison]:
    """Whether the oil is better in the tubes, and whether the designs of Table 5 can be bettered."""
    effort = QUICK if context.quick else NORMAL
    goals = goals_for(FLOWS, [EFFECTIVENESS]).assign(**_FULL, hot_side="tube")
    swapped = cheapest_trains(PHYSICAL, goals, effort=effort, seed=context.seed)["annual_cost"]
    extra = (swapped / physical["annual_cost"][: len(swapped)] - 1).dropna()
    rows = [
        compare_claim(
            "Side of the cold stream",
            "It is best in the tubes",
            f"With the oil in the tubes, the cost changes by {extra.min():+.0%} to {extra.max():+.0%}; "
            f"in {len(swapped) - len(extra)} of {len(swapped)} cases no such train was found within the limits",
            holds=bool(extra.min() > 0),
        )
    ]
    for preset in (PHYSICAL, PAPER_FIT):
        printed = preset.rate(TABLE_5).outputs
        goals = goals_for([1.5], [0.0]).assign(**_FULL, target=printed["effectiveness"])
        saving = (
            1 - cheapest_trains(preset, goals, effort=effort, seed=context.seed)["annual_cost"] / printed["annual_cost"]
        )
        rows.append(
            compare_claim(
                f"Table 5's designs as optima, {preset.name}",
                "No design of the same effectiveness is cheaper (by over 5 %)",
                f"The cheapest found save {saving.min():.1%} to {saving.max():.1%}",
                holds=bool(saving.max() <= 0.05),
                basis="not reproducible" if preset is PHYSICAL else "calibration",
                note=SHELL_UNKNOWN
                if preset is PHYSICAL
                else "This preset was fitted to their costs, not their optimality.",
            )
        )
    return rows


def _show_rankings(context: Context, trains: pd.DataFrame) -> None:
    context.report.heading("Equal effectiveness, or equal duty")
    context.report.text(
        f"Each bar is the cheapest train with {FULL_FRACTION:.0%} of particles, against the cheapest with water. "
        "Effectiveness is duty over the most that the weaker stream could take, so a coolant of lower heat capacity "
        "reaches the same effectiveness with less duty."
    )
    flows = [f"{flow:g} kg/s" for flow in FLOWS]

    def bars(title: str, output: str, measure: str) -> Chart:
        values = 100 * np.array([change(trains, output, measure=measure, flow=flow) for flow in FLOWS])
        series = [Series(name, flows, values[:, at], "bars", colour=at + 1) for at, name in enumerate(PARTICLES)]
        return Chart(title, Axis("Cold flow"), Axis("Change from water (%)"), series)

    context.report.charts(
        bars(f"Annual cost at effectiveness {EFFECTIVENESS:g}", "annual_cost", "effectiveness"),
        bars("Annual cost at water's duty", "annual_cost", "duty"),
        bars(f"Duty at effectiveness {EFFECTIVENESS:g}", "duty", "effectiveness"),
        bars(f"Area at effectiveness {EFFECTIVENESS:g}", "area", "effectiveness"),
    )
