"""A network case file, checked and turned into one search problem for each exchanger."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hxlab.core.arrays import Value
from hxlab.core.checks import warn_unused
from hxlab.core.problem import Constraint, Objective, Problem
from hxlab.core.quantities import Input, Output
from hxlab.core.units import DisplayUnits
from hxlab.core.variables import Choice, DesignSpace, Variable
from hxlab.datasets.sampling import sample_designs
from hxlab.physics.network.balances import Unit, solve_network
from hxlab.physics.network.structure import Flowsheet
from hxlab.physics.shell_and_tube.model import ShellAndTube
from hxlab.physics.shell_and_tube.quantities import ECONOMICS, HARDWARE, OPTIONS
from hxlab.physics.two_stream import AMBIENT
from hxlab.pipelines.cases.display import display_units
from hxlab.pipelines.cases.fluids import FluidReader
from hxlab.pipelines.cases.goals import read_constraints, read_objectives, read_search
from hxlab.pipelines.cases.inputs import place_of, read_inputs
from hxlab.pipelines.cases.section import Section
from hxlab.pipelines.cases.source import CaseSource
from hxlab.pipelines.network.flowsheet import read_network
from hxlab.search.settings import SearchSettings

COST = "annual_cost"
DEFAULT_METHOD = "differential"
CALLS_FOR_EACH = {"surrogate": 200, "optuna": 200}
DIRECT_CALLS_FOR_EACH = 20_000
"""The default budget of one exchanger, for the methods that `CALLS_FOR_EACH` does not list."""

_TABLES = ("model", "streams", "utilities", "matches", "design", "economics", "objectives", "constraints", "search")
_DESIGN = (*HARDWARE, AMBIENT)
_QUOTE = "heater_and_cooler_cost"
_QUANTITIES: list[Input | Output] = [*ShellAndTube.inputs, *ShellAndTube.outputs]


@dataclass(frozen=True)
class NetworkCase:
    """A network with its temperatures worked out. With the matches fixed, the `problems` are independent."""

    network: Flowsheet
    units: Sequence[Unit]
    model: ShellAndTube
    problems: Mapping[str, Problem]
    economics: Mapping[str, Any]
    quoted_utility_capital: float | None
    """The price of all heaters and coolers together, if the case gives one in place of the cost law's."""
    search: SearchSettings
    """The search of one exchanger, with its share of the budget."""
    shown: DisplayUnits

    @property
    def search_record(self) -> dict[str, Any]:
        """The settings as the user gives them, with the budget of the whole network."""
        return self.search.recorded() | {"budget": self.search.budget * len(self.problems)}


def read_network_case(source: CaseSource, search: Mapping[str, Any] | None = None) -> NetworkCase:
    """Check a parsed network case. `search` overrides keys of its `[search]` table."""
    root = source.root
    root.only(_TABLES)
    section, prices = root.table("model"), root.table("economics")
    section.only(["kind", "minimum_approach", *(option.name for option in OPTIONS)])
    prices.only([_QUOTE, *(place_of(item.name)[1] for item in ECONOMICS)])
    economics = {item.name: prices.value(place_of(item.name)[1], item) for item in ECONOMICS}
    quote = prices.number(_QUOTE, "$", at_least=0) if _QUOTE in prices else None
    if any(goal != Objective(COST) for goal in read_objectives(root, {COST: "$/yr"})):
        raise root.error("objectives", f'can only be {COST} = "min" for a network')
    reader = FluidReader(source.folder)
    network = read_network(root, reader, operating_hours=float(economics["economics.operating_hours"]))
    with root.blaming():
        units = solve_network(network, _display_units(root))
    model = ShellAndTube(
        fluids=reader.fluids, **{option.name: section.value(option.name, option) for option in OPTIONS}
    )
    problems = {
        unit.name: _problem(root, model, unit, {**economics, **_process_inputs(network, unit)})
        for unit in units
        if unit.utility is None
    }
    if not problems:
        raise root.error("matches", "has no exchanger between two process streams, so there is nothing to design")
    settings = _settings(root, search or {}, exchangers=len(problems))
    return NetworkCase(network, units, model, problems, economics, quote, settings, _display_units(root))


def _display_units(root: Section) -> DisplayUnits:
    return display_units(root.spelt_units, {quantity.name: quantity.unit for quantity in _QUANTITIES})


def _process_inputs(network: Flowsheet, unit: Unit) -> dict[str, Value]:
    inputs: dict[str, Value] = {"required_duty": unit.duty, "hot.phase": "single"}
    for side, course in (("hot", unit.hot), ("cold", unit.cold)):
        own = {"flow": course.flow, "inlet": course.inlet, "required_outlet": course.outlet}
        inputs |= {f"{side}.{key}": value for key, value in (network.streams[course.name].inputs | own).items()}
    return inputs


def _problem(root: Section, model: ShellAndTube, unit: Unit, fixed: Mapping[str, Value]) -> Problem:
    """The shared `[design]` and `[constraints]`, with the unit's own tables laid over them key by key."""
    own = root.table("matches").table(unit.name)
    for holder in (root, own):
        holder.table("design").only(item.name for item in _DESIGN)
    overridden = [item for item in _DESIGN if item.name in own.table("design")]
    shared_fixed, shared_variables = read_inputs(root, [item for item in _DESIGN if item not in overridden])
    own_fixed, own_variables = read_inputs(own, overridden)
    fixed = {**fixed, **shared_fixed, **own_fixed}
    variables: list[Variable] = [*shared_variables, *own_variables]
    if not variables:
        # An exchanger that exists already is a search of one design, which checks it like any other.
        variables = [Choice("tube_count", [fixed.pop("tube_count")])]
    limitable = {item.name: item.unit for item in model.outputs}
    limits = {limit.name: limit for holder in (root, own) for limit in read_constraints(holder, limitable)}
    # Whatever else is asked, an exchanger must do its duty, with enough shells for its F factor.
    for name in ("area_margin", "spare_shells"):
        given = limits.get(name, Constraint(name, 0.0))
        with root.blaming("constraints"):
            limits[name] = replace(given, min=max(given.min or 0.0, 0.0))
    problem = Problem(model, DesignSpace(variables), [Objective(COST)], list(limits.values()), fixed)
    # A quick look nearly always finds a design that can exist; if not, a thorough one does, or says why not.
    if not problem.screen(problem.space.decode(np.random.default_rng(0).random((64, len(variables))))).ok.any():
        with root.blaming(f"matches.{unit.name}"):
            sample_designs(problem, 1)
    return problem


def _settings(root: Section, overrides: Mapping[str, Any], *, exchangers: int) -> SearchSettings:
    settings = replace(read_search(root, SearchSettings(method=DEFAULT_METHOD)), **overrides)
    warn_unused("a network's models are exact", noisy=settings.noisy or None)
    settings = replace(settings, noisy=False)
    if "budget" not in overrides and "budget" not in root.table("search"):
        return replace(settings, budget=CALLS_FOR_EACH.get(settings.method, DIRECT_CALLS_FOR_EACH))
    if settings.budget < exchangers:
        raise root.error("budget", f"is shared by {exchangers} exchangers, so it must be at least {exchangers}")
    return replace(settings, budget=settings.budget // exchangers)
