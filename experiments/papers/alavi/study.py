"""Reproduce the paper: its tables, its front under both readings, and every claim about its sweeps."""

from collections.abc import Sequence

from hxlab.core.charts import Chart
from hxlab.experiments.papers.alavi.figures import FIGURES
from hxlab.experiments.papers.alavi.fronts import READINGS, Front
from hxlab.experiments.papers.alavi.model import DUTY_WEIGHT, INITIAL, OPTIMAL, POWER_WEIGHT, PRINTED_OPTIMAL, rate_one
from hxlab.experiments.papers.alavi.sweeps import AXES, RATIOS, Claim, Sweep
from hxlab.experiments.papers.alavi.tables import stated_gains, table_2, tables_4_and_5
from hxlab.experiments.reproduction import Comparison, Context, Findings, compare_claim

TABLES = ("front-implied", "front-labelled", "figure-#")
_TITLE = "Alavi and Shirbani: a double pipe's effectiveness against its cost"
_CITATION = (
    "S. E. Alavi and M. Moory Shirbani, Multi-objective Optimization of Double pipe Heat Exchangers from the "
    "Point of View of Efficiency and Economics, Iranian Journal of Chemistry and Chemical Engineering."
)
_OTHERWISE = "Set through the cold flow, the claim"


def study(context: Context) -> Findings:
    """Run the whole reproduction."""
    validation, tables, gains = table_2(), tables_4_and_5(), stated_gains()
    fronts = _fronts(context)
    claims = _figures(context)
    comparisons = [*validation, *tables, *gains, *(row for front in fronts for row in front.comparisons()), *claims]
    conclusions = [*_table_conclusions(validation), *map(_front_conclusion, fronts), _figure_conclusion(claims)]
    return Findings(_TITLE, _CITATION, conclusions, comparisons)


def _fronts(context: Context) -> list[Front]:
    budget = 2_000 if context.quick else 20_000
    fronts = [Front.search(reading, budget=budget, seed=context.seed) for reading in READINGS]
    context.report.heading("The front, under two readings")
    context.report.text(
        "Tables 3 and 4 say that the cold flow is searched, but the printed results fit only a search of the hot flow "
        f"with a hotter inlet. Both problems are solved here by NSGA-II, with {budget:,} calls each. The cost is "
        f"{DUTY_WEIGHT:.3f} × 61,832 W / duty + {POWER_WEIGHT:.4f} × pumping power / 100 W + hot flow / cold flow. "
        "The paper gives none of these constants: two are fitted to its two printed costs and the rest are assumed."
    )
    context.report.charts(*(front.chart() for front in fronts))
    for front in fronts:
        context.save_table(f"front-{front.reading.key}", front.designs)
        context.run.metrics(
            {f"{front.reading.key}/span": front.span, f"{front.reading.key}/excess_cost": front.excess_cost}
        )
    return fronts


def _figures(context: Context) -> list[Comparison]:
    rows: list[Comparison] = []
    charts: list[Chart] = []
    for number, (sweep, claims) in FIGURES.items():
        curves, outputs = sweep.run(), list(dict.fromkeys(claim.output for claim in claims))
        varied = sweep.against or sweep.varied
        context.save_table(f"figure-{number:02d}", curves[["x", "ratio", *outputs]].rename(columns={"x": varied}))
        tested = [(claim.output, _comparison(number, sweep, claim, *claim.test(curves))) for claim in claims]
        rows += [row for _, row in tested]
        for output in outputs:
            caption = " ".join(f"“{row.published}”: {row.verdict}." for about, row in tested if about == output)
            charts.append(sweep.chart(f"Figure {number}", curves, output, caption))
    context.report.heading("Figures 3 to 20")
    context.report.text(
        "Each sweep passes through the initial design. The claims come from the paper's text; the ranges and the flow "
        f"ratios ({', '.join(f'{ratio:g}' for ratio in RATIOS)}, hot over cold) are ours."
    )
    context.report.charts(*charts)
    return rows


def _comparison(number: int, sweep: Sweep, claim: Claim, holds: bool, evidence: str) -> Comparison:
    against = AXES[sweep.against or sweep.varied].label.lower()
    note = f"At fixed {sweep.held}, with {sweep.varied} from {sweep.low:g} to {sweep.high:g} {AXES[sweep.varied].unit}."
    if claim.about_ratios and not sweep.varied.endswith(".flow"):
        otherwise = "holds" if claim.test(sweep.run(ratio_through_cold=True))[0] else "does not hold"
        note += f" The ratio is set through the hot flow. {_OTHERWISE} {otherwise}."
    weighted = claim.about_ratios and claim.output == "cost"
    return compare_claim(
        f"Figure {number}, against {against}: {claim.text}",
        claim.text,
        evidence,
        holds=holds,
        basis="calibration" if weighted else "independent check",
        note=note + (" It rests on the fitted cost weights." if weighted else ""),
    )


def _table_conclusions(validation: Sequence[Comparison]) -> list[str]:
    matched = [
        sum(row.verdict == "matches" for row in validation if column in row.quantity) for column in ("Ref", "Current")
    ]
    initial, optimal = rate_one(INITIAL), rate_one(OPTIMAL)
    factor = PRINTED_OPTIMAL["pressure_drop_hot"] / optimal["pressure_drop_hot"]
    return [
        f"The duty rises by {optimal['duty'] / initial['duty'] - 1:.0%} where the paper says 43%. The two designs are "
        f"not like for like: their results imply hot inlets of {INITIAL['hot.inlet']:g} and {OPTIMAL['hot.inlet']:g} "
        f"K. The optimum is also {optimal['total_length'] / initial['total_length']:.1f} times as long, which its "
        "cost ignores.",
        f"Table 2: {matched[0]} of the {len(validation) // 2} reference values match within 0.2 %, and {matched[1]} of "
        "the authors' own within 0.5 %.",
        f"Tables 4 and 5: the printed pressure drops are {factor:.2f} times what the paper's equations give for the "
        "length that the duty needs.",
    ]


def _front_conclusion(front: Front) -> str:
    trade_off, _ = front.comparisons()
    shape = "a real trade-off" if trade_off.verdict == "holds" else "no trade-off, only one best corner"
    return (
        f"Read {front.reading.title}, the problem has {shape}. The paper's optimum costs {front.excess_cost:.1%} more "
        "than a design that is at least as effective."
    )


def _figure_conclusion(claims: Sequence[Comparison]) -> str:
    failed = [row for row in claims if row.verdict != "holds"]
    figures = dict.fromkeys(row.quantity.split(",")[0].removeprefix("Figure ") for row in failed)
    rescued = sum(f"{_OTHERWISE} holds" in row.note for row in failed)
    return (
        f"Figures 3 to 20: {len(claims) - len(failed)} of {len(claims)} claims hold over our ranges. Those that do "
        f"not concern figures {', '.join(figures) or 'none'}; {rescued} of them would hold if the flow ratio were set "
        "through the cold flow instead of the hot."
    )
