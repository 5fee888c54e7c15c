"""The page that shows a shortlist."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from hxlab.cases.catalogues import CaseCatalogue
from hxlab.core.batch import carriers_of
from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.labels import labels_of, listed
from hxlab.engineering.operating import CLEAN, output_of
from hxlab.engineering.selection.families import Family
from hxlab.engineering.selection.goals import Candidate
from hxlab.engineering.selection.selection import Selection
from hxlab.engineering.selection.sure import asks_to_be_sure
from hxlab.physics.rules import RULES
from hxlab.pipelines.design.case_file import describe
from hxlab.pipelines.design.explorer import shortlist_content
from hxlab.pipelines.design.sheet import Specification
from hxlab.pipelines.design.shortlist import advice, limit_key, readable_table
from hxlab.reports.page import Report

SHORTLIST, WORKBOOK, DESIGNS = "shortlist.csv", "specifications.xlsx", "designs"


def caveats_of(designs: Sequence[Candidate]) -> list[str]:
    """What holds for all these designs."""
    return list(dict.fromkeys(text for design in designs for text in design.family.model.caveats))


def answer(selection: Selection) -> str:
    """The outcome in a sentence."""
    if not selection.designs:
        return f"None of the {selection.combinations:,} standard combinations keeps every limit."
    best = selection.designs[0]
    case, name = CaseCatalogue.of(best.family).case, best.family.catalogue.objective.name
    score = (
        f"{labels_of(best.family.model).inline(name)} is {case.units.text(best.values[name], case.unit_of(name), name)}"
    )
    sure = "" if best.chance is None else f", and it keeps its limits in {100 * best.chance:.1f} % of the scenarios"
    # The search for a sure design is not exact.
    among = "found among" if asks_to_be_sure(best.family) else "of"
    return f"The best {among} {selection.combinations:,} standard combinations: {describe(best)}. Its {score}{sure}."


def shortlist_report(
    families: Sequence[Family],
    selection: Selection,
    sheets: Sequence[Specification],
    notes: Sequence[str],
    seconds: float,
) -> Report:
    """The answer, the shortlist or the advice, each design's sheet, and the limits that applied."""
    case, designs = CaseCatalogue.of(families[0]).case, selection.designs
    report = Report(case.name, "Exchangers of standard sizes, each rated by the physics", case.units)
    report.answer(answer(selection))
    report.facts(
        {"Combinations": selection.combinations, "Rated in full": selection.rated, "Seconds": round(seconds, 1)}
    )
    report.bullets(notes)
    if designs:
        report.interactive("explorer", shortlist_content(designs, DESIGNS))
        report.links({"The shortlist in full": SHORTLIST, "The sheets as a spreadsheet": WORKBOOK})
        _add_sureness(report, selection)
        report.heading("Specification sheets")
        _add_remarks(report, sheets, notes)
        for rank, (design, sheet) in enumerate(zip(designs, sheets, strict=True), 1):
            add_sheet(report, replace(sheet, remarks=[]), f"Design {rank}", folded=rank > 1)
            if rank == 1:
                report.charts(*design.family.model.charts(design.inputs))
        report.bullets(caveats_of(designs))
    else:
        report.heading("What to relax")
        report.bullets(advice(selection))
        _add_sureness(report, selection)
    report.heading("The limits that applied")
    caption = "Limits. Any can be changed under [constraints]. The upper ones hold for a clean unit too"
    report.table(_limits_table(families), caption, folded=bool(designs))
    rules = [
        (rule.name, rule.demand, rule.reason, rule.source)
        for rule in RULES.values()
        if rule.name not in families[0].model.lifted
    ]
    report.table(
        pd.DataFrame(rules, columns=["Rule", "Demand", "Reason", "Source"]),
        "Rules. Any can be set to false under [rules]",
        folded=True,
    )
    return report


def _add_remarks(report: Report, sheets: Sequence[Specification], notes: Sequence[str]) -> None:
    """Each remark once, with the designs that carry it, unless the page's `notes` have said it already."""
    for remark in with_their_designs([[each for each in sheet.remarks if each not in notes] for sheet in sheets]):
        report.warning(remark)


def with_their_designs(remarks: Sequence[Sequence[str]]) -> Iterator[str]:
    """From each design's remarks, by rank: each remark once, after the designs that carry it."""
    for remark, ranks in carriers_of((str(rank), own) for rank, own in enumerate(remarks, 1)).items():
        which = f"Designs {listed(ranks)}" if len(ranks) > 1 else f"Design {ranks[0]}"
        yield f"{'Every design' if len(ranks) == len(remarks) > 1 else which}: {remark}"


def _add_sureness(report: Report, selection: Selection) -> None:
    if not (ladder := selection.by_sureness):
        return
    catalogue = CaseCatalogue.of(ladder[0].family)
    name = catalogue.objective.name
    series = [
        Series(
            title,
            [100 * (design.chance or 0) for design in designs],
            [design.values[name] for design in designs],
            "line+markers" if designs is ladder else "open-markers",
            hover=list(map(describe, designs)),
        )
        for title, designs in (("The best at each sureness", ladder), ("The shortlist", selection.designs))
    ]
    score = Axis(labels_of(ladder[0].family.model)[name], catalogue.case.unit_of(name), name=name)
    caption = "Sureness is the share of fresh scenarios that keep the least sure of the limits with a probability."
    report.heading("The cost of being surer")
    report.charts(Chart("Cost against sureness", Axis("Sureness (%)"), score, series, caption=caption))
    report.table(readable_table(ladder).drop(columns="Rank"), "Each was rated in every scenario")


def add_sheet(report: Report, sheet: Specification, name: str, *, folded: bool) -> None:
    """One sheet's tables and remarks. `name` tells it from any others on the page."""
    prefix = f"{name}: " if name else ""
    report.sheet(sheet.sections, sheet.sides, prefix + sheet.title, folded=folded)
    for title, columns, lines in sheet.comparisons:
        rows = [(line.label, line.unit, *line.values) for line in lines]
        report.table(
            pd.DataFrame(rows, columns=["Item", "Unit", *columns], dtype=object), prefix + title, folded=folded
        )
    for remark in sheet.remarks:
        report.warning(prefix + remark)


def _limits_table(families: Sequence[Family]) -> pd.DataFrame:
    rows = []
    for family in families:
        case, labels = CaseCatalogue.of(family).case, labels_of(family.model)
        for limit in (limit for limit in family.limits if not family.ruled_out and CLEAN not in limit.name.split(".")):
            name, rule = output_of(limit), family.rule_limits.get(limit)
            value = case.units.text(limit.value, case.unit_of(name), name)
            origin = (
                "the case" if limit in case.nominal.bounds else f"the rule {rule.name}" if rule else "usual practice"
            )
            rows.append(
                (labels[name], f"{'≤' if limit.sign > 0 else '≥'} {value}", family.model.name, origin, limit_key(limit))
            )
    return pd.DataFrame(list(dict.fromkeys(rows)), columns=["Quantity", "Limit", "Kind", "From", "Key to change it"])
