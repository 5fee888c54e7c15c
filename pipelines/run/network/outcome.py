"""A designed network: its table of units, its costs, and what its reader must be told."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.networks.basis import Basis
from hxlab.cases.networks.case import NetworkCase
from hxlab.core.batch import OK
from hxlab.core.labels import Labels, labels_of
from hxlab.core.units import format_number
from hxlab.engineering.networks.designing import COST, Design, mean_difference
from hxlab.physics.kinds.shell_and_tube.quantities import HARDWARE
from hxlab.physics.network.balances import Unit
from hxlab.physics.network.pinch import PinchTargets, pinch_targets
from hxlab.physics.network.simple import mean_coefficient

_PROCESS_UNITS = {
    **dict.fromkeys(("hot_inlet", "hot_outlet", "cold_inlet", "cold_outlet"), "K"),
    **dict.fromkeys(("hot_flow", "cold_flow"), "kg/s"),
    **dict.fromkeys(("approach", "lmtd"), "ΔK"),
    **dict.fromkeys(("annual_capital", "utility_cost"), "$/yr"),
}
_UNBALANCED = 1e-3


def approach_words(basis: Basis) -> str:
    """The approach at which the targets hold."""
    if basis.network.has_own_contributions:
        return "at the streams' own shares of the approach"
    return f"at a minimum approach of {basis.shown.text(basis.network.minimum_approach, 'ΔK')}"


def pinch_words(basis: Basis, targets: PinchTargets) -> str:
    """Where the pinch lies."""
    if targets.pinch is None:
        return "there is no pinch, as one utility is enough"
    if basis.network.has_own_contributions:
        return f"the pinch is at a shifted temperature of {basis.shown.text(sum(targets.pinch) / 2, 'K')}"
    hot, cold = (basis.shown.text(level, "K") for level in targets.pinch)
    return f"the pinch is at {hot} (hot) and {cold} (cold)"


@dataclass(frozen=True)
class NetworkOutcome:
    """A case with a design for each of its exchangers, in the order of its matches."""

    case: NetworkCase
    designs: Mapping[str, Design]

    @property
    def infeasible(self) -> list[Design]:
        """The exchangers for which no feasible design was found."""
        return [design for design in self.designs.values() if not design.feasible]

    @property
    def physics_calls(self) -> int:
        """The designs that were rated."""
        return sum(len(design.evaluations) + design.unlisted_calls for design in self.designs.values())

    @cached_property
    def targets(self) -> PinchTargets:
        """The least heating and cooling at the case's minimum approach."""
        return pinch_targets(self.case.network)

    def inputs_of(self, name: str) -> dict[str, Any]:
        """Every input of an exchanger's chosen design."""
        given = {**self.case.problems[name].fixed, **self.designs[name].chosen}
        return {item.name: given.get(item.name, item.default) for item in self.case.model.inputs}

    @cached_property
    def units(self) -> pd.DataFrame:
        """A row for each unit, in SI. Duties and temperatures are the network's; an oversized unit could do more."""
        case, annuity = self.case, self.case.annuity
        sized = {unit.name: self._sized(unit) for unit in case.units if unit.name not in self.designs}
        quoted = [sized[unit.name] for unit in case.units if unit.utility and unit.name in sized]
        if case.quoted_utility_capital is not None:
            # A price for all heaters and coolers together is shared out as the cost law would.
            by_law = sum(each["annual_capital"] for each in quoted)
            for each in quoted:
                share = each["annual_capital"] / by_law if by_law else 1 / len(quoted)
                each["annual_capital"] = annuity * case.quoted_utility_capital * share
        rows = []
        for unit in case.units:
            process, own = self._process_row(unit), sized.get(unit.name) or self._designed(unit.name)
            # A utility's flow is known only from its design.
            rows.append(process | own | {key: value for key, value in process.items() if value == value})
            rows[-1]["utility_cost"] = unit.duty * unit.utility.price if unit.utility else 0.0
        first = [*process, "feasible", "area", COST, "annual_capital", "operating_cost", "utility_cost", "capital_cost"]
        others = [*(item.name for group in (HARDWARE, case.model.outputs) for item in group), "warnings", "reason"]
        table = pd.DataFrame(rows, columns=list(dict.fromkeys([*first, *others])))
        table["annual_capital"] = table["annual_capital"].fillna(annuity * table["capital_cost"])
        if not case.priced_by_the_year:
            table["capital_cost"] = table["capital_cost"].fillna(table["annual_capital"] / annuity)
        table[COST] = table["annual_capital"] + table["operating_cost"] + table["utility_cost"]
        return table

    def _process_row(self, unit: Unit) -> dict[str, Any]:
        row = {"unit": unit.name, "kind": unit.kind, "hot": unit.hot.name, "cold": unit.cold.name, "duty": unit.duty}
        for side, course in (("hot", unit.hot), ("cold", unit.cold)):
            row |= {f"{side}_inlet": course.inlet, f"{side}_outlet": course.outlet, f"{side}_flow": course.flow}
        return row | {"approach": unit.approach, "lmtd": mean_difference(unit)}

    def _sized(self, unit: Unit) -> dict[str, Any]:
        coefficient = mean_coefficient(self.case.network, unit)
        area = unit.duty / (coefficient * mean_difference(unit))
        costs = {"annual_capital": self.case.unit_costs[unit.kind].of(area), "operating_cost": 0.0}
        return {"feasible": True, "area": area, "overall_coefficient": coefficient, **costs}

    def _designed(self, name: str) -> dict[str, Any]:
        design, inputs = self.designs[name], self.inputs_of(name)
        hardware = {item.name: inputs[item.name] for item in HARDWARE if inputs[item.name] == inputs[item.name]}
        outputs = {item.name: design.chosen.get(item.name, np.nan) for item in self.case.model.outputs}
        hardware.setdefault("tube_count", outputs["tubes"])
        words = {"warnings": design.chosen.get("warnings", ""), "reason": design.explanation}
        return {"feasible": design.feasible, **hardware, **outputs, **words}

    @cached_property
    def totals(self) -> dict[str, float]:
        """The yearly costs and the utility use. Those that need every exchanger are NaN if one is infeasible."""
        units = self.units
        exchangers, others = (units[(units["kind"] == "exchanger") == wanted] for wanted in (True, False))
        complete = np.nan if self.infeasible else 1.0
        return {
            COST: complete * units[COST].sum(),
            "exchanger_cost": complete * exchangers[COST].sum(),
            "heater_and_cooler_cost": (others["annual_capital"] + others["operating_cost"]).sum(),
            "utility_cost": others["utility_cost"].sum(),
            "area": complete * units["area"].sum(),
            "heating": units.loc[units["kind"] == "heater", "duty"].sum(),
            "cooling": units.loc[units["kind"] == "cooler", "duty"].sum(),
        }

    @property
    def front(self) -> pd.DataFrame:
        """The whole network as one row: its totals, then each exchanger's variables. Empty unless it is feasible."""
        chosen = {
            f"{name}.{variable}": design.chosen.get(variable)
            for name, design in self.designs.items()
            for variable in self.case.problems[name].space.names
        }
        return pd.DataFrame([{**self.totals, **chosen, "status": OK}]).head(0 if self.infeasible else 1)

    def shown(self, columns: list[str], *, designed: bool = False) -> pd.DataFrame:
        """These columns of the units, or of just the `designed` ones, as text in the case's units."""
        model, shown = self.case.model, self.case.shown
        si = {item.name: item.unit for group in (model.inputs, model.outputs) for item in group} | _PROCESS_UNITS
        rows = self.units[self.units["unit"].isin(self.designs)] if designed else self.units

        def cell(value: Any, name: str) -> str:
            if isinstance(value, bool | np.bool_):
                return "yes" if value else "NO"
            return "" if pd.isna(value) else shown.number(value, si.get(name, ""), name)

        labels = labels_of(model) if designed else Labels()
        return pd.DataFrame(
            {
                shown.heading(labels.inline(name).replace("_", " "), si.get(name, ""), name): [
                    cell(value, name) for value in rows[name]
                ]
                for name in columns
            }
        )

    @cached_property
    def notes(self) -> list[str]:
        """The result in sentences."""
        totals, text = self.totals, self.case.shown.text
        notes = [f"{design.name} has no feasible design. {design.explanation}" for design in self.infeasible]
        if notes:
            notes.append("The network therefore has no annual cost, and front.csv is empty.")
        else:
            verdict = "Every exchanger is feasible by the case's rules. " if self.designs else ""
            notes.append(
                f"{verdict}The network costs {totals[COST]:,.0f} $/yr: "
                f"{totals['exchanger_cost']:,.0f} for exchangers{' and pumping' if self.designs else ''}, "
                f"{totals['heater_and_cooler_cost']:,.0f} for heaters and coolers, and {totals['utility_cost']:,.0f} "
                "for utilities."
            )
        notes.append(self.energy_note)
        for stream in self.case.network.streams.values():
            duty = sum(unit.duty for unit in self.case.units if stream.name in (unit.hot.name, unit.cold.name))
            reached = text(float(stream.temperature(np.array([duty]))[0]), "K")
            if stream.nearest_outlet != stream.outlet:
                notes.append(f"{stream.name}, whose target is soft, leaves at {reached}.")
            elif abs(duty / stream.duty - 1) > _UNBALANCED:
                notes.append(f"{stream.name} leaves at {reached}, not quite its {text(stream.outlet, 'K')}.")
        return [*notes, *self.warnings("Before you build {}")]

    @property
    def energy_note(self) -> str:
        """The utilities that it uses, beside the least that any network could."""
        totals, targets, text = self.totals, self.targets, self.case.shown.text
        return (
            f"It uses {text(totals['heating'], 'W')} of heating and {text(totals['cooling'], 'W')} of cooling; "
            f"the pinch targets are {text(targets.heating, 'W')} and {text(targets.cooling, 'W')}, "
            f"{approach_words(self.case)}."
        )

    def warnings(self, opening: str) -> list[str]:
        """Each of the physics' warnings once, after an `opening` that takes the names of its units."""
        warned: dict[str, list[str]] = {}
        for design in self.designs.values():
            for warning in design.warnings:
                warned.setdefault(warning, []).append(design.name)
        return [f"{opening.format(', '.join(sorted(names)))}: {warning}." for warning, names in warned.items()]

    @property
    def effort(self) -> list[str]:
        """A sentence on the physics calls, if there were any."""
        seconds = format_number(sum(design.physics_seconds for design in self.designs.values()), 2)
        return [f"The search made {self.physics_calls:,} physics calls, which took {seconds} s."] * bool(self.designs)

    @property
    def evaluations(self) -> pd.DataFrame:
        """The designs that each exchanger's search kept."""
        calls = {name: design.evaluations for name, design in self.designs.items()}
        if not calls:
            return pd.DataFrame(columns=["unit", COST, "status"])
        return pd.concat(calls, names=["unit"]).reset_index("unit").reset_index(drop=True)

    @property
    def highlights(self) -> pd.DataFrame:
        """The units in brief, for the terminal."""
        return self.shown(["unit", "hot", "cold", "duty", "area", *(["shells", "feasible"] * bool(self.designs)), COST])

    @property
    def caveats(self) -> list[str]:
        """What every report must say of the physics that was used."""
        return list(self.case.model.caveats) if self.designs else []

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`. Numbers are in SI."""
        targets = self.targets
        return {
            "kind": "network",
            "search": self.case.search_record,
            "physics_calls": self.physics_calls,
            "failed_calls": sum(int((design.evaluations["status"] != OK).sum()) for design in self.designs.values()),
            "physics_seconds": sum(design.physics_seconds for design in self.designs.values()),
            "front_size": 0 if self.infeasible else 1,
            "feasible": not self.infeasible,
            "infeasible_units": [design.name for design in self.infeasible],
            "objectives": {COST: "min"},
            "best": {COST: self.totals[COST]},
            "totals": self.totals,
            "pinch_targets": {"heating": targets.heating, "cooling": targets.cooling, "pinch": targets.pinch},
            "notes": [*self.notes, *self.effort],
            "caveats": self.caveats,
        }
