"""One design's inputs and outputs, grouped and in the reader's units, for the terminal and for reports."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hxlab.cases.fluids import describe_fluid
from hxlab.core.labels import labels_of
from hxlab.core.model import Model
from hxlab.core.problem import Constraint
from hxlab.core.quantities import Input, Output
from hxlab.core.units import DisplayUnits
from hxlab.physics.two_stream.zones import Zone

ZONE_FIGURES = {
    "duty": ("Duty", "W", "duty"),
    "area": ("Area needed", "m²", "area"),
    "mean_difference": ("Mean temperature difference", "ΔK", "mean_temperature_difference"),
    "hot_film": ("Hot-side film coefficient", "W/(m² K)", "film_coefficient_hot"),
    "cold_film": ("Cold-side film coefficient", "W/(m² K)", "film_coefficient_cold"),
}
"""Each with its label, its SI unit, and the output in whose unit it is shown."""


@dataclass(frozen=True)
class DatasheetLine:
    """One quantity, ready to print."""

    name: str
    value: str
    unit: str
    description: str
    label: str = ""
    note: str = ""
    """What the value stands for, such as the composition of a fluid."""


@dataclass(frozen=True)
class Datasheet:
    """Lines under their groups' titles, and the design's warnings."""

    groups: dict[str, list[DatasheetLine]]
    warnings: Sequence[str]


def datasheet(
    model: Model, values: Mapping[str, Any], units: DisplayUnits | None = None, warnings: Sequence[str] = ()
) -> Datasheet:
    """The sheet of the inputs and outputs found in `values` (SI), in the model's declared order."""
    shown, labels = units or DisplayUnits(), labels_of(model)
    groups: dict[str, list[DatasheetLine]] = {}
    for quantity in quantities_in_use(model, values):
        name, unit = quantity.name, quantity.unit
        value = values.get(name)
        if value is not None and value == value:
            number, symbol = shown.number(value, unit, name), shown.symbol(unit, name)
            line = DatasheetLine(
                name, number, symbol, quantity.description, labels[name], note_on(model, quantity, value)
            )
            groups.setdefault(group_of(quantity), []).append(line)
    return Datasheet(groups, list(warnings))


def broken_limits(
    limits: Iterable[Constraint], values: Mapping[str, Any], model: Model, units: DisplayUnits
) -> list[str]:
    """A warning for each of the case's limits that one design's `values` break."""
    labels, warnings = labels_of(model), []
    for bound in (bound for limit in limits for bound in limit.bounds if bound.excess(values[bound.name]) > 0):
        value, limit = (
            units.text(each, model.unit_of(bound.name), bound.name) for each in (values[bound.name], bound.value)
        )
        side = "above" if bound.sign > 0 else "below"
        warnings.append(f"{labels.inline(bound.name)} is {value}, {side} the case's limit of {limit}")
    return warnings


def zone_groups(zones: Sequence[Zone], units: DisplayUnits) -> dict[str, list[DatasheetLine]]:
    """A group for each zone of a change of phase."""
    return {
        f"Zone: {zone.name.lower()}": [
            DatasheetLine("", units.number(getattr(zone, key), unit, like), units.symbol(unit, like), label, label)
            for key, (label, unit, like) in ZONE_FIGURES.items()
        ]
        for zone in zones
    }


def quantities_in_use(model: Model, values: Mapping[str, Any], varied: Sequence[str] = ()) -> list[Input | Output]:
    """A model's inputs and outputs, less those that play no part at these values."""
    given = ((item, values.get(item.name, item.default)) for item in model.inputs)
    # An optional input that is left out is NaN.
    untouched = {item.name for item, value in given if value == item.default or value != value}
    untouched -= set(varied)
    declared: list[Input | Output] = [*model.inputs, *model.outputs]
    return [item for item in declared if not (item.used_with and untouched.issuperset(item.used_with))]


def note_on(model: Model, quantity: Input | Output, value: Any) -> str:
    """What a fluid's name stands for, unless that is just the name again."""
    note = describe_fluid(model, value) if isinstance(quantity, Input) and quantity.names_a_fluid else ""
    return "" if note.casefold() == str(value).casefold() else note


def group_of(quantity: Input | Output) -> str:
    """The title under which a datasheet lists this quantity."""
    if isinstance(quantity, Output):
        return quantity.group
    table, dot, _ = quantity.name.partition(".")
    return f"Inputs: {table if dot else 'design'}"
