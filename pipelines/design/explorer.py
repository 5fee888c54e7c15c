"""A shortlist in the explorer of a front, which draws and compares its designs, be they of several kinds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from hxlab.cases.catalogues import CaseCatalogue
from hxlab.core.labels import Labels
from hxlab.core.model import Model
from hxlab.core.quantities import Input, Output
from hxlab.core.units import DisplayUnits
from hxlab.engineering.selection.goals import Candidate
from hxlab.pipelines.design.case_file import describe
from hxlab.pipelines.design.shortlist import MAIN_FIGURES, least_margin, limit_in_words
from hxlab.reports.datasheet import quantities_in_use
from hxlab.reports.explored import drawing_of, sheet_column, warnings_column
from hxlab.reports.payload import Vocabulary

_KIND = Output("kind", "", "The kind of exchanger", group="Choice", label="Kind")
_LEAST_MARGIN = Output("least_margin", "", "Of all the operating cases", group="Choice", label="Least area margin")
_DECIDING = Output(
    "deciding_case", "", "The operating case with the least margin", group="Choice", label="Deciding case"
)
_SURENESS = Output(
    "sureness", "", "Share of the scenarios that keep the least sure limit", group="Choice", label="Sureness"
)


def unit_notes(designs: Sequence[Candidate]) -> list[dict[str, str]]:
    """What the explorer says of each standard unit."""
    return [
        {
            "description": describe(design),
            "nearest": limit_in_words(design, design.binding),
        }
        for design in designs
    ]


def shortlist_content(designs: Sequence[Candidate], folder: str) -> dict[str, Any]:
    """What explorer.js reads. The designs' cases are in `folder`."""
    findings = list(map(_findings, designs))
    rows = [
        {**design.values, **{item.name: value for item, value in own}}
        for design, own in zip(designs, findings, strict=True)
    ]
    quantities: dict[str, tuple[Model, Input | Output]] = {}
    for design, own in zip(designs, findings, strict=True):
        model = design.family.model
        for quantity in (*(item for item, _ in own), *quantities_in_use(model, design.values)):
            quantities.setdefault(quantity.name, (model, quantity))
    vocabulary = Vocabulary(
        Labels({name: quantity.label for name, (_, quantity) in quantities.items()}),
        {name: quantity.unit for name, (_, quantity) in quantities.items()},
        _units_of_every_kind(designs),
    )
    goal = designs[0].family.catalogue.objective.name
    margin = _LEAST_MARGIN.name if _LEAST_MARGIN.name in quantities else "area_margin"
    shown = [goal, *(margin if name == "area_margin" else name for name in MAIN_FIGURES)]
    shown += [name for name in (_KIND.name, _DECIDING.name) if len({row.get(name) for row in rows}) > 1]
    shown += [_SURENESS.name] if _SURENESS.name in quantities else []
    return {
        "count": len(designs),
        "columns": [
            sheet_column(vocabulary, model, quantity, _values(rows, name))
            for name, (model, quantity) in quantities.items()
        ],
        "warnings": warnings_column(design.warnings for design in designs),
        "shown": list(dict.fromkeys(shown)),
        "objectives": [goal, margin],
        "axes": [goal, margin],
        "picks": [{"title": "best", "row": 0}],
        "selected": 0,
        "words": {"title": "The shortlist", "designs": "standard units"},
        "backdrops": [],
        "kinds": [drawing_of(design.family.model) for design in designs],
        "units": [notes | {"file": f"{folder}/{rank}.toml"} for rank, notes in enumerate(unit_notes(designs), 1)],
    }


def _findings(design: Candidate) -> list[tuple[Output, float | str]]:
    """What the selection knows of a design, beside its model's own outputs."""
    found: list[tuple[Output, float | str]] = [(_KIND, design.family.model.name)]
    if design.family.others:
        case, margin = least_margin(design)
        found += [(_LEAST_MARGIN, margin), (_DECIDING, case)]
    return found if design.chance is None else [*found, (_SURENESS, design.chance)]


def _units_of_every_kind(designs: Sequence[Candidate]) -> DisplayUnits:
    every = [CaseCatalogue.of(design.family).case.units for design in designs]
    by_name = {name: unit for units in reversed(every) for name, unit in units.by_name.items()}
    return replace(every[0], by_name=by_name | {_LEAST_MARGIN.name: "%", _SURENESS.name: "%"})


def _values(rows: Sequence[dict[str, Any]], name: str) -> pd.Series:
    """Blank where a design's kind has no such quantity. One kind may give as a word what another gives as a number."""
    values = [row.get(name) for row in rows]
    if not any(isinstance(value, str) for value in values):
        return pd.Series([math.nan if value is None else value for value in values], dtype=float)
    return pd.Series([value if isinstance(value, str) else "" if pd.isna(value) else f"{value:g}" for value in values])
