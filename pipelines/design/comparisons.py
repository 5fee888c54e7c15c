"""The parts of a sheet that set figures side by side: one unit's operating cases, and a vendor's claims."""

import math

from hxlab.cases.catalogues import CaseCatalogue
from hxlab.cases.offers import Offer
from hxlab.core.labels import labels_of
from hxlab.core.units import TEMPERATURE
from hxlab.engineering.operating import BASE, deciding_case
from hxlab.engineering.selection.goals import Candidate
from hxlab.physics.two_stream.process import SIDES
from hxlab.pipelines.design.sheet import Comparison, Line

_AT_THE_REQUIRED_DUTY = ("duty", "hot_outlet", "cold_outlet")


def _line(design: Candidate, label: str, name: str, values: list[float]) -> Line:
    """In the unit in which the case shows `name`."""
    case = CaseCatalogue.of(design.family).case
    unit = case.unit_of(name)
    shown = ("" if math.isnan(value) else float(case.units.values(value, unit, name)) for value in values)
    return Line(label, case.units.symbol(unit, name), tuple(shown))


def operating_comparison(design: Candidate) -> Comparison:
    """A column for each operating case."""
    family, labels = design.family, labels_of(design.family.model)
    cases, prefixes = family.every_case, ["", *(f"{case}." for case in family.others)]

    def rated(name: str) -> list[float]:
        return [design.values[prefix + name] for prefix in prefixes]

    lines = []
    for side in SIDES:
        streams = [getattr(case.process, side) for case in cases]
        flows = [float(stream.flow[0]) for stream in streams]
        flows = [drawn if math.isnan(flow) else flow for flow, drawn in zip(flows, rated(f"{side}_flow"), strict=True)]
        lines += [
            _line(design, f"{side.capitalize()} flow", f"{side}_flow", flows),
            _line(design, f"{side.capitalize()} inlet", "hot_outlet", [float(stream.inlet[0]) for stream in streams]),
            _line(
                design,
                f"{side.capitalize()} outlet, required",
                "hot_outlet",
                [float(getattr(case.process, f"{side}_outlet")[0]) for case in cases],
            ),
            _line(design, f"{side.capitalize()} outlet, with the whole area", "hot_outlet", rated(f"{side}_outlet")),
            *(_line(design, labels[name], name, rated(name)) for name in (f"velocity_{side}", f"pressure_drop_{side}")),
        ]
    duties = [float(case.process.duty[0]) for case in cases]
    margins = [margin + 0 * duty for margin, duty in zip(rated("area_margin"), duties, strict=True)]
    deciding, names = deciding_case(design.values, family.others), (BASE, *family.others)
    lines += [
        _line(design, "Duty, required", "duty", duties),
        _line(design, "Duty with the whole area", "duty", rated("duty")),
        _line(design, labels["overall_coefficient"], "overall_coefficient", rated("overall_coefficient")),
        _line(
            design,
            "Area margin",
            "area_margin",
            [-1.0 if value == -1 else margin for value, margin in zip(rated("area_margin"), margins, strict=True)],
        ),
    ]
    return Comparison(f"Operating cases: {deciding} decides the area", names, lines)


def vendor_comparison(design: Candidate, offer: Offer) -> Comparison:
    """A vendor states the duty and the outlets that are required, so those are compared where there are any."""
    process, labels, lines = design.family.process, labels_of(design.family.model), []
    for name, claim in offer.claims.items():
        own, label = design.values.get(name, math.nan), labels[name]
        if name in _AT_THE_REQUIRED_DUTY and process.asked[0]:
            lines.append(_line(design, f"{label}, required", name, [claim, float(getattr(process, name)[0])]))
            lines[-1] = lines[-1]._replace(values=(*lines[-1].values, ""))
            label = f"{label}, with the whole area"
        line = _line(design, label, name, [claim, own])
        comparable = claim and not name.endswith("area_margin") and design.family.model.unit_of(name) != TEMPERATURE
        lines.append(line._replace(values=(*line.values, f"{100 * (own / claim - 1):+.1f} %" if comparable else "")))
    return Comparison("The vendor's figures", (offer.name, "hxlab", "Difference"), lines)
