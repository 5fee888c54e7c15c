"""The report of a designed network."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.physics.network.charts import composite_chart, grid_chart
from hxlab.pipelines.network.case import COST
from hxlab.pipelines.network.outcome import NetworkOutcome
from hxlab.pipelines.reports.datasheet import datasheet
from hxlab.pipelines.reports.page import Report

_MOST_LAYOUTS = 20
_PROCESS = [
    "unit",
    "hot",
    "cold",
    "duty",
    "hot_inlet",
    "hot_outlet",
    "cold_inlet",
    "cold_outlet",
    "hot_flow",
    "cold_flow",
]
GEOMETRY = [
    *("unit", "hot_side", "shells", "tube_count", "tube_outer_diameter", "tube_length", "tube_passes", "tube_layout"),
    *("pitch_ratio", "baffle_spacing", "baffle_cut", "shell_bore"),
]
PERFORMANCE = [
    *("unit", "feasible", "area", "area_margin", "overall_coefficient", "velocity_tube", "velocity_shell"),
    *("pressure_drop_tube", "pressure_drop_shell", COST),
]


def network_report(outcome: NetworkOutcome, name: str) -> Report:
    """The grid diagram, the targets, the costs and each exchanger's datasheet."""
    case, totals = outcome.case, outcome.totals
    subtitle = f"Least annual cost. Method {case.search.method}, seed {case.search.seed}."
    report = Report(name, subtitle, case.shown)
    if outcome.infeasible:
        report.answer(
            f"{len(outcome.infeasible)} of the {len(outcome.designs)} exchangers have no design within the limits."
        )
    else:
        report.answer(
            f"All {len(outcome.designs)} exchangers keep their limits.",
            f"The network costs {totals[COST]:,.0f} $ a year.",
        )
    report.facts(
        {
            "Annual cost": "none" if outcome.infeasible else f"{totals[COST]:,.0f} $/yr",
            "Feasible exchangers": f"{len(outcome.designs) - len(outcome.infeasible)} of {len(outcome.designs)}",
            "Heaters and coolers": len(case.units) - len(outcome.designs),
            "Physics calls": outcome.physics_calls,
        }
    )
    for warning in (*outcome.notes[: len(outcome.infeasible)], *case.model.caveats):
        report.warning(warning)
    report.bullets(outcome.notes[len(outcome.infeasible) :])
    report.heading("The network")
    report.charts(grid_chart(case.network, case.units, case.shown))
    report.table(outcome.shown([*_PROCESS, "approach"]), "Duties, temperatures and branch flows")
    _add_energy_and_cost(report, outcome)
    _add_exchangers(report, outcome)
    return report


def _add_energy_and_cost(report: Report, outcome: NetworkOutcome) -> None:
    targets, totals, text = outcome.targets, outcome.totals, outcome.case.shown.text
    report.heading("Energy and cost")
    report.charts(composite_chart(targets, cooling=totals["cooling"]), _cost_chart(outcome))
    where = "there is no pinch, as one utility is enough"
    if targets.pinch:
        where = f"the pinch is at {text(targets.pinch[0], 'K')} (hot) and {text(targets.pinch[1], 'K')} (cold)"
    use = [
        [kind.title(), text(target, "W"), text(totals[kind], "W"), text(max(round(totals[kind] - target), 0), "W")]
        for kind, target in (("heating", targets.heating), ("cooling", targets.cooling))
    ]
    report.table(
        pd.DataFrame(use, columns=["Utility", "Pinch target", "This network", "Above the target"]),
        f"At a minimum approach of {text(outcome.case.network.minimum_approach, 'ΔK')}, {where}",
    )
    costs = ["unit", "kind", "area", "capital_cost", "annual_capital", "operating_cost", "utility_cost", COST]
    report.table(outcome.shown(costs), "Cost of each unit; the operating cost is for pumping")
    if outcome.case.quoted_utility_capital is not None:
        report.text("The case gives one price for all heaters and coolers. It is shared out as the cost law would.")


def _cost_chart(outcome: NetworkOutcome) -> Chart:
    units = outcome.units[(outcome.units["kind"] == "exchanger") & outcome.units["feasible"]]
    names = list(units["unit"])
    series = [
        Series(label, names, units[column].to_numpy(), "bars")
        for label, column in (("Annualised capital", "annual_capital"), ("Pumping", "operating_cost"))
    ]
    caption = "Heaters, coolers and utilities are fixed by the matches; the table below includes them."
    return Chart(
        "Cost of the exchangers", Axis("Exchanger"), Axis("Cost", "$/yr"), series, stacked=True, caption=caption
    )


def _add_exchangers(report: Report, outcome: NetworkOutcome) -> None:
    case = outcome.case
    rated = {name: design for name, design in outcome.designs.items() if design.chosen}
    report.heading("The exchangers")
    report.table(outcome.shown(GEOMETRY, kind="exchanger"), "Geometry")
    report.table(outcome.shown(PERFORMANCE, kind="exchanger"), "Performance")
    warned = defaultdict(list)
    for name, design in rated.items():
        for message in design.warnings:
            warned[message].append(name)
    for message, names in warned.items():
        report.warning(f"{', '.join(names)}: {message}")
    report.heading("Datasheets")
    report.text(
        "A datasheet rates the hardware, so one with an area margin shows a little more than the required duty."
    )
    for name, design in rated.items():
        sheet = datasheet(case.model, {**outcome.inputs_of(name), **design.chosen}, case.shown, design.warnings)
        report.datasheet(sheet, name if design.feasible else f"{name} (infeasible)", folded=True)
    if len(rated) <= _MOST_LAYOUTS:
        report.heading("Tube layouts")
        layouts = [(name, chart) for name in rated for chart in case.model.charts(outcome.inputs_of(name))]
        report.charts(*(replace(chart, title=f"{name}: {chart.title.lower()}") for name, chart in layouts))
