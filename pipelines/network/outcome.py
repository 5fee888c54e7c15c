"""A designed network: its table of units, its costs, and what its reader must be told."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.batch import OK
from hxlab.core.units import format_number
from hxlab.physics.economics import annuity_factor
from hxlab.physics.network.balances import Unit
from hxlab.physics.network.pinch import PinchTargets, pinch_targets
from hxlab.physics.shell_and_tube.model import purchase_cost
from hxlab.physics.shell_and_tube.quantities import HARDWARE
from hxlab.pipelines.network.case import COST, NetworkCase
from hxlab.pipelines.network.designing import Design

_PROCESS_UNITS = {
    **dict.fromkeys(("hot_inlet", "hot_outlet", "cold_inlet", "cold_outlet"), "K"),
    **dict.fromkeys(("hot_flow", "cold_flow"), "kg/s"),
    **dict.fromkeys(("approach", "lmtd"), "ΔK"),
    **dict.fromkeys(("annual_capital", "utility_cost"), "$/yr"),
}
_UNBALANCED = 1e-3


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
        return sum(len(design.evaluations) for design in self.designs.values())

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
        rows = [self._process_row(unit) for unit in self.case.units]
        sized = {
            row["unit"]: self._sized(unit) for row, unit in zip(rows, self.case.units, strict=True) if unit.utility
        }
        quote, by_law = self.case.quoted_utility_capital, sum(each["capital_cost"] for each in sized.values())
        for each in sized.values():
            # A price for all heaters and coolers together is shared out as the cost law would.
            if quote is not None:
                each["capital_cost"] = quote * (each["capital_cost"] / by_law if by_law else 1 / len(sized))
        table = pd.DataFrame(
            [
                self._designed(row["unit"]) | row if row["unit"] in self.designs else row | sized[row["unit"]]
                for row in rows
            ]
        )
        prices = self.case.economics
        annuity = annuity_factor(prices["economics.interest_rate"], prices["economics.life"])
        table["annual_capital"] = annuity * table["capital_cost"]
        table[COST] = table["annual_capital"] + table["operating_cost"] + table["utility_cost"]
        first = [*rows[0], "feasible", "area", COST, "annual_capital", "operating_cost", "utility_cost", "capital_cost"]
        return table[list(dict.fromkeys([*first, *table.columns]))]

    def _process_row(self, unit: Unit) -> dict[str, Any]:
        row = {"unit": unit.name, "kind": unit.kind, "hot": unit.hot.name, "cold": unit.cold.name, "duty": unit.duty}
        for side, course in (("hot", unit.hot), ("cold", unit.cold)):
            row |= {f"{side}_inlet": course.inlet, f"{side}_outlet": course.outlet, f"{side}_flow": course.flow}
        return row | {"approach": unit.approach, "lmtd": unit.log_mean_difference}

    def _sized(self, unit: Unit) -> dict[str, Any]:
        assert unit.utility is not None
        area = unit.duty / (unit.utility.coefficient * unit.log_mean_difference)
        costs = {"capital_cost": float(purchase_cost(self.case.economics, np.array(area))), "operating_cost": 0.0}
        sizing = {"feasible": True, "area": area, "overall_coefficient": unit.utility.coefficient}
        return sizing | costs | {"utility_cost": unit.duty * unit.utility.price}

    def _designed(self, name: str) -> dict[str, Any]:
        design, inputs = self.designs[name], self.inputs_of(name)
        hardware = {item.name: inputs[item.name] for item in HARDWARE if inputs[item.name] == inputs[item.name]}
        outputs = {item.name: design.chosen.get(item.name, np.nan) for item in self.case.model.outputs}
        words = {"warnings": design.chosen.get("warnings", ""), "reason": design.explanation}
        return {"feasible": design.feasible, "utility_cost": 0.0, **hardware, **outputs, **words}

    @cached_property
    def totals(self) -> dict[str, float]:
        """The yearly costs and the utility use. Those that need every exchanger are NaN if one is infeasible."""
        units = self.units
        exchangers, others = (units[(units["kind"] == "exchanger") == wanted] for wanted in (True, False))
        complete = np.nan if self.infeasible else 1.0
        return {
            COST: complete * units[COST].sum(),
            "exchanger_cost": complete * exchangers[COST].sum(),
            "heater_and_cooler_cost": others["annual_capital"].sum(),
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

    def shown(self, columns: list[str], *, kind: str | None = None) -> pd.DataFrame:
        """These columns of the units (of one kind, if given), as text in the case's units."""
        model, shown = self.case.model, self.case.shown
        si = {item.name: item.unit for group in (model.inputs, model.outputs) for item in group} | _PROCESS_UNITS
        rows = self.units if kind is None else self.units[self.units["kind"] == kind]

        def cell(value: Any, name: str) -> str:
            if isinstance(value, bool | np.bool_):
                return "yes" if value else "NO"
            return "" if pd.isna(value) else shown.number(value, si.get(name, ""), name)

        return pd.DataFrame(
            {
                shown.heading(name.replace("_", " "), si.get(name, ""), name): [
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
            notes.append(
                f"Every exchanger is feasible by the case's rules. The network costs {totals[COST]:,.0f} $/yr: "
                f"{totals['exchanger_cost']:,.0f} for exchangers and pumping, {totals['heater_and_cooler_cost']:,.0f} "
                f"for heaters and coolers, and {totals['utility_cost']:,.0f} for utilities."
            )
        notes.append(
            f"It uses {text(totals['heating'], 'W')} of heating and {text(totals['cooling'], 'W')} of cooling; "
            f"the pinch targets are {text(self.targets.heating, 'W')} and {text(self.targets.cooling, 'W')}."
        )
        for stream in self.case.network.streams.values():
            duty = sum(unit.duty for unit in self.case.units if stream.name in (unit.hot.name, unit.cold.name))
            if abs(duty / stream.duty - 1) > _UNBALANCED:
                reached = float(stream.temperature(np.array([duty]))[0])
                notes.append(f"{stream.name} leaves at {text(reached, 'K')}, not quite its {text(stream.outlet, 'K')}.")
        warned: dict[str, list[str]] = {}
        for design in self.designs.values():
            for warning in design.warnings:
                warned.setdefault(warning, []).append(design.name)
        notes += [f"Before you build {', '.join(sorted(names))}: {warning}." for warning, names in warned.items()]
        seconds = format_number(sum(design.physics_seconds for design in self.designs.values()), 2)
        return [*notes, f"The search made {self.physics_calls:,} physics calls, which took {seconds} s."]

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
            "notes": self.notes,
            "caveats": list(self.case.model.caveats),
        }
