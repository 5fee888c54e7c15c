"""`hxlab reproduce farzin`: which printed designs work, and what feasible ones cost."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.folders import discard
from hxlab.experiments.papers.farzin.printed import STUDIES
from hxlab.experiments.papers.farzin.rerating import compare_printed_values
from hxlab.experiments.papers.farzin.savings import STEPS, Savings, work_out_savings
from hxlab.experiments.reproduction import Comparison, Context, Findings, compare_claim, compare_numbers
from hxlab.pipelines.run.network.report import GEOMETRY, PERFORMANCE

TABLES = ("printed_designs", "network_#_costs", "network_#_designs")
WORK_FILES = [f"#-{step}/#.{ending}" for step in ("search", "rules", "limits") for ending in ("json", "parquet")]
_TITLE = "Farzin et al.: detailed design of exchanger networks"
_CITATION = (
    "A. Farzin, M. Ghazi, A. F. Sotoodeh and M. Nikian, Economic optimization of heat exchangers network based on "
    "accuracy design of equipment using whale algorithm (in Persian)."
)


def study(context: Context) -> Findings:
    """Re-rate the fifteen printed designs, design both networks afresh, and account for the difference."""
    networks = [work_out_savings(each, context) for each in STUDIES]
    rerated = pd.concat([network.rerated for network in networks])
    values = list(compare_printed_values(rerated))
    context.save_table("printed_designs", rerated.rename_axis("unit").reset_index())
    _report_printed_designs(context, rerated)
    for network in networks:
        _report_network(context, network)
    discard(context.work, *WORK_FILES)
    claims = [*_feasibility(rerated), *(claim for network in networks for claim in _totals(network))]
    return Findings(_TITLE, _CITATION, _conclusions(networks, rerated, values), [*claims, *values])


def _feasibility(rerated: pd.DataFrame) -> Iterator[Comparison]:
    for label, row in rerated.iterrows():
        found = (
            f"{row['area']:.1f} m² installed, {row['required_area']:.1f} m² needed; "
            f"{row['velocity_tube']:.2f} m/s in the tubes, {row['velocity_shell']:.2f} m/s in the shell"
        )
        note = f"Fails on {row['fails_on']}." if row["fails_on"] else ""
        yield compare_claim(f"{label} is feasible", "feasible", found, holds=not row["fails_on"], note=note)


def _totals(network: Savings) -> Iterator[Comparison]:
    paper, name = network.study, f"network {network.study.number}"
    fixed = network.outcome.totals["heater_and_cooler_cost"] + network.outcome.totals["utility_cost"]
    yield compare_numbers(
        f"{name}: total annual cost, from the printed parts",
        paper.total,
        network.totals["printed"] + fixed,
        tolerance=1e-5,
        basis="calibration",
        note="The price of the heaters and coolers is what the printed totals leave for them.",
    )
    savings = {source: 100 * (1 - paper.total / total) for source, total in paper.references.items()}
    yield compare_numbers(
        f"{name}: mean saving on the references (%)",
        paper.claimed_saving,
        float(np.mean(list(savings.values()))),
        tolerance=0.001,
    )
    found = "; ".join(f"{saving:+.2f} % on {source}" for source, saving in savings.items())
    yield compare_claim(f"{name}: cheaper than each reference", "a saving", found, holds=min(savings.values()) > 0)
    yield compare_claim(
        f"{name}: the paper's cost is the least",
        f"{paper.total:,.0f} $/yr",
        f"{network.total:,.0f} $/yr with every design feasible" if np.isfinite(network.total) else "none feasible",
        holds=not network.total < paper.total,
    )


def _conclusions(networks: Sequence[Savings], rerated: pd.DataFrame, values: Sequence[Comparison]) -> list[str]:
    sound = [value for value in values if value.basis == "calibration"]
    feasible = list(rerated.index[rerated["fails_on"] == ""])
    lines = [
        f"With the authors' mistakes repeated, {sum(value.verdict == 'matches' for value in sound)} of {len(sound)} "
        "printed coefficients, pressure drops and areas are reproduced to 0.2 % (0.7 % for the shell-side pressure "
        f"drop). Another {len(values) - len(sound)}, in 1E1, 1E3 and 1E4, contradict the paper's own numbers.",
        f"Without the mistakes, {len(feasible)} of the {len(rerated)} designs is feasible ({', '.join(feasible)}). "
        f"{rerated['fails_on'].str.contains('area').sum()} are too small, and "
        f"{(rerated['area'] < rerated['printed_area']).sum()} hold less tube area than the paper says they need.",
    ]
    for network in networks:
        paper, change = network.study, network.totals.diff()
        if not np.isfinite(network.totals).all():
            lines.append(f"Network {paper.number}: a search found no feasible design for some exchanger.")
            continue
        lines.append(
            f"Network {paper.number}: our feasible designs cost {network.total:,.0f} $/yr, against the paper's "
            f"{paper.total:,.0f} and its best reference's {min(paper.references.values()):,.0f}. The exchangers' cost "
            f"changes by {change['arithmetic']:+,.0f} from the paper's slips of arithmetic, "
            f"{change['search']:+,.0f} from better search, {change['rules']:+,.0f} from correct rules and "
            f"{change['limits']:+,.0f} from staying within the correlations' ranges."
        )
    margins = pd.concat([network.bell_delaware_margins for network in networks])
    lines.append(
        "Our designs use the paper's correlations, so that the costs compare. By Bell-Delaware and Gnielinski, "
        f"{(margins < 0).sum()} of the {len(margins)} are too small, with area margins from {margins.min():+.0%} to "
        f"{margins.max():+.0%}: design real equipment with those methods, which are the default."
    )
    return lines


def _report_printed_designs(context: Context, rerated: pd.DataFrame) -> None:
    report, labels = context.report, list(rerated.index)
    report.heading("The printed designs, without the mistakes")
    report.text(
        "The authors price the area that a duty needs, and never compare it with the tubes that they provide. They "
        "also send a stream's whole flow down every branch of a split, which inflates velocities and coefficients."
    )
    areas = [
        Series(name, labels, rerated[column].to_numpy(), "bars")
        for name, column in (("Installed", "area"), ("Needed", "required_area"), ("Printed", "printed_area"))
    ]
    report.charts(Chart("Tube area", Axis("Design"), Axis("Area", "m²", log=True), areas, wide=True))
    columns = {
        "area": "Installed (m²)",
        "required_area": "Needed (m²)",
        "velocity_tube": "Tube velocity (1 to 4 m/s)",
        "velocity_shell": "Shell velocity (0.3 to 1.5 m/s)",
        "fails_on": "Fails on",
    }
    report.table(rerated[list(columns)].rename(columns=columns).rename_axis("Design").reset_index())


def _report_network(context: Context, network: Savings) -> None:
    report, paper, totals = context.report, network.study, network.totals
    context.save_table(f"network_{paper.number}_costs", network.costs.rename_axis("unit").reset_index())
    context.save_table(f"network_{paper.number}_designs", network.outcome.units)
    context.run.metrics({f"network_{paper.number}/annual_cost": network.total})
    report.heading(f"Network {paper.number}: {paper.case}")
    rivals = {**paper.references, "Farzin et al.": paper.total, "hxlab": network.total}
    report.charts(
        _bars("Total annual cost", rivals, "The references are as the paper quotes them; some use other matches."),
        _bars("Cost of the exchangers", dict(totals), "Each step changes one thing; the table below names it."),
    )
    steps = {"Step": list(STEPS), "What it is": list(STEPS.values()), "Exchangers ($/yr)": totals.to_numpy()}
    report.table(pd.DataFrame(steps | {"Change ($/yr)": totals.diff().to_numpy()}), "Where the saving comes from")
    report.table(network.costs.rename_axis("Design").reset_index(), "The same for each exchanger ($/yr)", folded=True)
    report.table(network.outcome.shown(GEOMETRY, designed=True), "Our designs")
    performance = network.outcome.shown(PERFORMANCE, designed=True)
    performance["paper's cost ($/yr)"] = network.costs["printed"].to_numpy()
    report.table(performance, "Their performance")


def _bars(title: str, costs: dict[str, float], caption: str) -> Chart:
    series = Series(
        title, list(costs.values()), list(costs), "bars", labels=[f"{cost:,.0f}" for cost in costs.values()]
    )
    return Chart(title, Axis("Cost", "$/yr"), Axis("", reverse=True), [series], caption=caption)
