"""A network that exists: what it delivers, what a change does to it, and which unit to clean or enlarge."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.networks.case import NetworkCase
from hxlab.cases.networks.installed import InstalledCase, read_installed_case
from hxlab.cases.source import CaseSource, read_source
from hxlab.core.batch import BETWEEN_WARNINGS, OK
from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.errors import InputError
from hxlab.engineering.networks.designing import COST, Design, mean_difference
from hxlab.engineering.networks.installed import ENLARGEMENT, Delivery, Plant, Shells, Surface, with_shares
from hxlab.physics.network.balances import Unit, units_at
from hxlab.physics.network.simple import overall_coefficient
from hxlab.pipelines.run.network.outcome import NetworkOutcome
from hxlab.pipelines.run.network.report import add_exchangers, add_network
from hxlab.reports.datasheet import broken_limits
from hxlab.reports.page import Report
from hxlab.search.settings import SearchSettings

_MORE = f"{100 * (ENLARGEMENT - 1):.0f} % more area"
_OFF_TARGET = 0.05
"""In kelvin."""


@dataclass(frozen=True)
class InstalledOutcome(NetworkOutcome):
    """Its `designs` are the shells as they were rated. `before` is the case as its file has it, if it was changed."""

    plant: Plant
    delivery: Delivery
    before: "InstalledOutcome | None" = None

    @cached_property
    def savings(self) -> pd.DataFrame:
        """What cleaning each unit, and enlarging it, would save in a year."""
        return self.plant.savings(self.delivery)

    def inputs_of(self, name: str) -> dict[str, Any]:
        return {item.name: self.designs[name].chosen.get(item.name, item.default) for item in self.case.model.inputs}

    def _sized(self, unit: Unit) -> dict[str, Any]:
        surface = self.plant.equipment.get(unit.name)
        if isinstance(surface, Surface):
            area, coefficient = surface.area, 1 / surface.resistance
        else:
            coefficient = overall_coefficient(self.case.network, unit.hot.name, unit.cold.name) or np.nan
            area = unit.duty / (coefficient * mean_difference(unit)) if unit.approach > 0 else np.nan
        costs = dict.fromkeys(("annual_capital", "capital_cost", "operating_cost"), 0.0)
        return {"feasible": True, "area": area, "overall_coefficient": coefficient, **costs}

    @property
    def front(self) -> pd.DataFrame:
        return pd.DataFrame([{**self.totals, "status": OK}])

    @property
    def highlights(self) -> pd.DataFrame:
        table = self.shown(["unit", "hot", "cold", "duty", "hot_outlet", "cold_outlet"])
        return table.merge(self.ranking.rename(columns={"Unit": "unit"}), how="left", on="unit")

    @property
    def ranking(self) -> pd.DataFrame:
        """The `savings`, for a reader."""
        return self.savings.set_axis(["Unit", "Cleaning saves ($/yr)", f"{_MORE} saves ($/yr)"], axis=1)

    @property
    def effort(self) -> list[str]:
        return []

    @cached_property
    def headline(self) -> list[str]:
        """The running cost, how a change moved it, and the best unit to work on."""
        totals, text = self.totals, self.case.shown.text
        pumping = " and pumping" if self.designs else ""
        lines = [f"As installed, the network costs {totals[COST]:,.0f} $ a year in utilities{pumping}."]
        if self.before:
            earlier = self.before.totals
            lines.append(
                f"That is {totals[COST] - earlier[COST]:+,.0f} $ on the case as written, which uses "
                f"{text(earlier['heating'], 'W')} of heating and {text(earlier['cooling'], 'W')} of cooling."
            )
        for column, words in (("cleaning_saves", "Cleaning {}"), ("enlarging_saves", f"Adding {_MORE} to {{}}")):
            if (most := self.savings[column].max()) > 0:
                best = self.savings["unit"][self.savings[column].idxmax()]
                lines.append(f"{words.format(best)} would save the most: {most:,.0f} $ a year.")
        return lines

    @cached_property
    def cautions(self) -> list[str]:
        """Where the network does not do what the case asks of it."""
        network, text, lines = self.case.network, self.case.shown.text, []
        for stream in network.streams.values():
            passed = sum(self.delivery.duties[name] for name in stream.units)
            allowed = min(max(passed, stream.least_duty), stream.duty)
            reached, target = stream.temperature(np.array([passed, allowed]))
            if abs(reached - target) > _OFF_TARGET or abs(passed - allowed) > 0.01 * stream.duty:
                lines.append(
                    f"{stream.name} leaves at {text(reached, 'K')}, {text(abs(passed - allowed), 'W')} "
                    f"{'short of' if passed < allowed else 'past'} its {text(target, 'K')}. No cost is put on that."
                )
        for unit in self.case.units:
            stated = network.matches[unit.name].duty
            if unit.duty < 0:
                lines.append(f"{unit.name} passes heat backwards, as {unit.cold.name} enters it the hotter.")
            elif stated and unit.duty < (1 - 1e-4) * stated:
                lines.append(f"{unit.name} cannot reach its duty of {text(stated, 'W')}.")
            elif stated and unit.name in self.plant.equipment:
                lines.append(f"{unit.name} is held at its duty, as by a bypass. Leave that out to see all it can do.")
            elif unit.duty > 0 and unit.approach <= 0 and unit.utility:
                lines.append(f"{unit.name} cannot do its duty between the temperatures of {unit.utility.name}.")
        return lines

    @cached_property
    def notes(self) -> list[str]:
        return [*self.headline, self.energy_note, *self.cautions, *self.warnings("In {}")]

    def summary(self) -> dict[str, Any]:
        figures = {"installed": True, "search": {}, "savings": self.savings.to_dict("records")}
        return super().summary() | figures | {"totals_as_written": self.before and self.before.totals}


def rate_installed(source: CaseSource) -> InstalledOutcome:
    """A change to the case leaves it the same plant: its nozzles and its splits stay as they came out without it."""
    case, before = read_installed_case(source), None
    if source.path and (written := read_source(source.path)).text != source.text:
        written.root.remarks.quiet = written.root.remarks.silent = True
        # The changes may be what completes the case.
        with suppress(InputError):
            before = _rate(read_installed_case(written))
            case = replace(case, plant=_as_built(case.plant, before.plant))
    with source.root.blaming():
        return replace(_rate(case), before=before)


def _as_built(plant: Plant, built: Plant) -> Plant:
    equipment, model = dict(plant.equipment), plant.model
    for name, unit in plant.equipment.items():
        if isinstance(unit, Shells) and isinstance(earlier := built.equipment.get(name), Shells):
            left_out = (key for key in model.sized_for_the_duty if model.is_left_out(key, unit.inputs))
            equipment[name] = Shells(
                {**unit.inputs, **{key: earlier.inputs[key] for key in left_out if key in earlier.inputs}}
            )
    known = {
        (name, str(stage.branches)): stage.shares
        for name, stream in built.network.streams.items()
        for stage in stream.stages
    }
    shares = {
        (name, at): found
        for name, stream in plant.network.streams.items()
        for at, stage in enumerate(stream.stages)
        if stage.is_free_split and (found := known.get((name, str(stage.branches))))
    }
    return Plant(with_shares(plant.network, shares), equipment, model)


def _rate(case: InstalledCase) -> InstalledOutcome:
    plant, delivery = case.plant.deliver()
    designs, shown = {}, case.basis.shown
    for name, rated in delivery.rated.items():
        limits = (limit for limit in case.limits[name] if limit.name != "area_margin")
        warnings = [*rated["warnings"], *broken_limits(limits, rated, plant.model, shown)]
        paid_for = {"capital_cost": 0.0, COST: rated["operating_cost"], "area_margin": math.nan}
        chosen = {**rated, **paid_for, "warnings": BETWEEN_WARNINGS.join(warnings)}
        designs[name] = Design(name, True, chosen, "", 0.0, pd.DataFrame([{COST: chosen[COST], "status": OK}]))
    parts: Mapping[str, Any] = vars(case.basis) | {"network": plant.network}
    units = units_at(plant.network, delivery.duties)
    return InstalledOutcome(
        NetworkCase(**parts, units=units, problems={}, catalogues={}, search=SearchSettings()), designs, plant, delivery
    )


def installed_report(outcome: InstalledOutcome, name: str) -> Report:
    """The ranking, then the network as any other is shown."""
    report, totals, savings = (
        Report(name, "A network that exists, rated by its hardware.", outcome.case.shown),
        outcome.totals,
        outcome.savings,
    )
    report.answer(*outcome.headline)
    energy = {kind.title(): outcome.case.shown.text(totals[kind], "W") for kind in ("heating", "cooling")}
    report.facts({"Running cost": f"{totals[COST]:,.0f} $/yr", **energy, "Units": len(outcome.case.units)})
    for caution in outcome.cautions:
        report.warning(caution)
    report.bullets([outcome.energy_note])
    report.heading("Which unit to clean or enlarge")
    series = [
        Series(label, savings[column].to_numpy()[::-1], list(savings["unit"])[::-1], "bars")
        for column, label in (("enlarging_saves", _MORE), ("cleaning_saves", "Cleaning"))
    ]
    caption = (
        "One unit at a time, with the whole network solved again. Cleaning takes away all of its fouling, and more "
        "area is longer tubes. The work itself is not priced. A blank is a change that cannot be rated."
    )
    report.charts(Chart("Saving in a year", Axis("Saving", "$/yr"), Axis("Unit"), series, caption=caption, wide=True))
    report.table(outcome.ranking, "The units, in order of what cleaning them saves", folded=len(savings) > 12)
    add_network(report, outcome)
    add_exchangers(report, outcome)
    return report
