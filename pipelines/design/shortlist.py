"""The shortlist as tables, and what to do when it is empty."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from hxlab.cases.catalogues import CaseCatalogue
from hxlab.core.batch import BETWEEN_WARNINGS
from hxlab.core.labels import labels_of, listed
from hxlab.core.problem import Bound
from hxlab.core.wording import option
from hxlab.engineering.operating import BASE, CLEAN, MAIN_OUTPUTS, deciding_case, output_of
from hxlab.engineering.selection.goals import Candidate
from hxlab.engineering.selection.selection import Selection
from hxlab.pipelines.design.case_file import describe

_FIRST_COLUMNS = ("rank", "kind", "design", "binding_limit", "binding_slack")
MAIN_FIGURES = ("area", "area_margin", "pressure_drop_hot", "pressure_drop_cold", "annual_cost")


def limit_key(limit: Bound) -> str:
    """Such as "pressure_drop_hot.max"."""
    return f"{limit.name}.{'max' if limit.sign > 0 else 'min'}"


def limit_in_words(design: Candidate, limit: Bound) -> str:
    """Such as "tube-side velocity ≥ 1 m/s, in summer"."""
    case, name = CaseCatalogue.of(design.family).case, output_of(limit)
    label, value = labels_of(design.family.model).inline(name), case.units.text(limit.value, case.unit_of(name), name)
    states = limit.name.removesuffix(name).split(".")[:-1]
    when = "".join(", when clean" if state == CLEAN else f", in {state}" for state in states)
    return f"{label} {'≤' if limit.sign > 0 else '≥'} {value}{when}"


def least_margin(design: Candidate) -> tuple[str, float]:
    """The operating case that decides the area, and the margin in it."""
    case = deciding_case(design.values, design.family.others)
    return case, design.values["area_margin" if case == BASE else f"{case}.area_margin"]


def shortlist_table(designs: Sequence[Candidate]) -> pd.DataFrame:
    """A row for each design, in SI: the inputs that the catalogue chose, then every output."""
    rows = []
    for rank, design in enumerate(designs, 1):
        catalogue, binding, model = CaseCatalogue.of(design.family), design.binding, design.family.model
        chosen = {*catalogue.case.nominal.space.names, *design.chosen}
        first = (
            rank,
            model.name,
            describe(design),
            limit_key(binding),
            -float(binding.excess(design.values[binding.name])),
        )
        row: dict[str, Any] = dict(zip(_FIRST_COLUMNS, first, strict=True))
        row |= {item.name: design.values[item.name] for item in model.inputs if item.name in chosen}
        row |= {item.name: design.values[item.name] for item in model.outputs}
        if others := design.family.others:
            row |= {f"{case}.{name}": design.values[f"{case}.{name}"] for case in others for name in MAIN_OUTPUTS}
            row["deciding_case"] = deciding_case(design.values, others)
        row |= {item.name: design.values[item.name] for item in getattr(catalogue.uncertain, "probabilities", ())}
        rows.append(row | {"warnings": BETWEEN_WARNINGS.join(design.warnings)})
    columns = dict.fromkeys(
        [*_FIRST_COLUMNS, *(name for row in rows for name in row if name != "warnings"), "warnings"]
    )
    return pd.DataFrame(rows, columns=list(columns))


def readable_table(designs: Sequence[Candidate]) -> pd.DataFrame:
    """The main columns, in the case's units."""
    if not designs:
        return pd.DataFrame()
    case, labels = CaseCatalogue.of(designs[0].family).case, labels_of(designs[0].family.model)
    table: dict[str, Any] = {"Rank": range(1, len(designs) + 1), "Design": list(map(describe, designs))}
    for name in dict.fromkeys([*MAIN_FIGURES, designs[0].family.catalogue.objective.name]):
        unit, values = case.unit_of(name), pd.Series([design.values.get(name, math.nan) for design in designs])
        if name == "area_margin" and designs[0].family.others:
            deciding, least = zip(*map(least_margin, designs), strict=True)
            table |= {"Least margin (%)": (100 * pd.Series(least)).round(1), "In": deciding}
        elif name == "area_margin":
            table["Margin (%)"] = (100 * values).round(1)
        else:
            label = {"pressure_drop_hot": "Hot drop", "pressure_drop_cold": "Cold drop"}.get(name, labels[name])
            table[case.units.heading(label, unit, name)] = case.units.values(values, unit, name)
    if designs[0].chance is not None:
        table["Sureness (%)"] = [round(100 * (design.chance or 0), 1) for design in designs]
    return pd.DataFrame(table | {"Nearest limit": [limit_in_words(design, design.binding) for design in designs]})


def relaxation(design: Candidate, limit: Bound) -> tuple[str, str]:
    """A limit as it is, and the roundest value that would let this design in, in the case's units."""
    case = CaseCatalogue.of(design.family).case
    name = output_of(limit)
    unit = case.unit_of(name)
    needed = float(case.units.values(design.values[limit.name], unit, name))
    place = 10.0 ** (math.floor(math.log10(abs(needed) or 1)) - 2)
    rounded = limit.sign * math.ceil(limit.sign * needed / place) * place
    return case.units.text(limit.value, unit, name), f"{rounded:.6g} {case.units.symbol(unit, name)}".strip()


def exclusion(selection: Selection) -> list[str]:
    """Which rules keep out a better unit, if any do."""
    if (better := selection.excluded) is None:
        return []
    objective, rules = better.family.catalogue.objective, better.broken_rules
    subject = "A unit"
    if selection.designs:
        gain = abs(better.values[objective.name] / selection.designs[0].values[objective.name] - 1)
        subject = f"A unit that is {100 * gain:.2g} % {'cheaper' if objective.is_cost else 'better'}"
    broken = listed(f"the rule {rule}" for rule in rules)
    lifting = listed(f"{rule.name} = false" for rule in rules)
    return [f"{subject} ({describe(better)}) is excluded by {broken}. To allow it, put {lifting} under [rules]."]


def relaxations(design: Candidate) -> dict[str, Bound]:
    """By its key under `[constraints]`, each limit that a design breaks, in the case in which it does so most."""
    found: dict[str, Bound] = {}
    for limit in sorted(design.broken, key=lambda limit: float(limit.excess(design.values[limit.name]))):
        case, own = limit.name.partition(".")[0], CaseCatalogue.of(design.family).tables["constraints"]
        name = f"{case}.{output_of(limit)}"
        found[limit_key(replace(limit, name=name if name in own else output_of(limit)))] = limit
    return found


def advice(selection: Selection) -> list[str]:
    """Why nothing fits, and each change that would let a design in."""
    if selection.by_sureness:
        surest = selection.by_sureness[-1]
        return [
            f"The surest that was found keeps its limits in {100 * (surest.chance or 0):.1f} % of the scenarios: "
            f"{describe(surest)}. Ask for a lower probability, or narrow the [uncertainty]."
        ]
    lines = []
    for design in selection.misses:
        labels = labels_of(design.family.model)
        wording = listed(
            "{} ({}) from {} to {}".format(labels.limit(output_of(limit), limit.sign), key, *relaxation(design, limit))
            for key, limit in relaxations(design).items()
        )
        lines.append(f"Relax {wording}. That admits: {describe(design)}.")
    if not lines:
        reasons = [
            f"Of those tried, {count:,} failed: {reason}." for reason, count in selection.failures.most_common(2)
        ]
        return [
            "No design that can be rated has the area for this duty. Allow larger or more units under [design].",
            *reasons,
        ]
    key, limit = next(iter(relaxations(selection.misses[0]).items()))
    example = f"constraints.{key}={relaxation(selection.misses[0], limit)[1]}"
    return [
        *lines,
        f'Change a limit under [constraints], or with {option("set")} "{example}". Or allow more under [design].',
    ]
