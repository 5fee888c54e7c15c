"""A kind's catalogue, cut into families: within one, the process and every word are fixed, and only sizes vary."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hxlab.core.arrays import Value
from hxlab.core.batch import Evaluation
from hxlab.core.errors import InputError
from hxlab.core.problem import Bound, Objective, Problem
from hxlab.core.units import DisplayUnits
from hxlab.core.variables import Choice, Variable
from hxlab.physics.streams.changing import ChangingStream
from hxlab.physics.two_stream.catalogue import Service, Stock
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.physics.two_stream.hardware import Hardware
from hxlab.physics.two_stream.process import PROCESS_INPUTS, Process

STEPS_IN_A_RANGE = 7
_MOST_STEPS = 500
_MOST_FAMILIES = 600
_GAS_DROP_SHARE = 0.1


@dataclass(frozen=True)
class Catalogue:
    """The standard units of one kind for one request: a problem whose variables are the standard choices."""

    stock: Stock
    problem: Problem
    units: DisplayUnits
    """For the figures in messages."""

    @property
    def objective(self) -> Objective:
        """What the designs are ranked by."""
        return next(iter(self.problem.objectives), Objective("annual_cost"))


@dataclass(frozen=True)
class Family(Service):
    """A service of one catalogue. `limits` are the case's own, and the usual ones that it does not replace."""

    catalogue: Catalogue


def families_of(catalogue: Catalogue, label: str) -> Iterator[Family]:
    """Every family whose process data hold. If none's do, the first one's fault is raised."""
    problem = catalogue.problem
    values = {variable.name: _values(variable, label) for variable in problem.space}
    process_inputs = {item.name for item in PROCESS_INPUTS}
    outer = [name for name, listed in values.items() if name in process_inputs or isinstance(listed[0], str)]
    axes = {name: np.array(listed, dtype=np.float64) for name, listed in values.items() if name not in outer}
    if math.prod(len(values[name]) for name in outer) > _MOST_FAMILIES:
        raise InputError(f"{label}: {', '.join(outer)} have over {_MOST_FAMILIES} combinations. Fix some of them.")
    assert isinstance(problem.model, TwoStreamExchanger)
    faults, found = [], False
    for combination in itertools.product(*(values[name] for name in outer)):
        fixed = {**problem.fixed, **dict(zip(outer, combination, strict=True))}
        design = fixed | {name: float(axis[0]) for name, axis in axes.items()}
        process, fault = _checked_process(problem.model, design, catalogue.units)
        if process is None:
            faults.append(fault)
            continue
        found = True
        hardware = _hardware(problem.model, design)
        passages = {"hot": hardware.hot.name, "cold": hardware.cold.name}
        limits = _limits(problem.model, design, process, passages, problem.bounds)
        yield Family(problem.model, fixed, axes, process, limits, passages, catalogue)
    if not found:
        raise InputError(f"{label}: {faults[0]}.")


def _hardware(model: TwoStreamExchanger, design: Mapping[str, Value]) -> Hardware:
    with np.errstate(all="ignore"):
        return model.hardware(model.batch(design))


def _values(variable: Variable, label: str) -> list[Any]:
    if _MOST_STEPS < variable.count < math.inf:
        raise InputError(
            f"{label}: {variable.name} has {variable.count:,.0f} values, and at most {_MOST_STEPS} can be compared. "
            "Shorten its list, or give it a narrower range or a longer step."
        )
    if isinstance(variable, Choice):
        return list(variable.choices)
    if math.isinf(variable.count):
        shares = np.linspace(0, 1, STEPS_IN_A_RANGE)
    else:
        shares = np.linspace(0, 1, 50 * int(variable.count))
    return list(dict.fromkeys(variable.decode(shares).tolist()))


def _checked_process(
    model: TwoStreamExchanger, design: Mapping[str, Value], units: DisplayUnits
) -> tuple[Process | None, str]:
    """The streams with their balance closed, or else why no exchanger could serve them."""
    batch, result = model.batch(design), Evaluation.start(1)
    with np.errstate(all="ignore"):
        model.rule_out_process(batch, result)
        if not result.ok[0]:
            return None, result.reason[0]
        process = model.process(batch, result, units)
        result.fail(
            ~process.asked, "has no duty to design for. Give hot.required_outlet, cold.required_outlet or required_duty"
        )
        if result.ok[0]:
            for stream, outlet in ((process.hot, process.hot_outlet), (process.cold, process.cold_outlet)):
                stream.check(result, outlet, pressure_drop=np.zeros(1))
    return (process if result.ok[0] else None), result.reason[0]


def _limits(
    model: TwoStreamExchanger,
    design: Mapping[str, Value],
    process: Process,
    passages: Mapping[str, str],
    own: list[Bound],
) -> list[Bound]:
    usual = [Bound("area_margin", -1, 0.0)]
    for limit in model.usual_limits(model.batch(design), process):
        sides = ((-1, limit.low), (1, limit.high)) if np.all(limit.where) else ()
        usual += [Bound(limit.output, sign, value) for sign, value in sides if math.isfinite(value)]
    for stream in (process.hot, process.cold):
        if not stream.liquid[0]:
            allowed = _GAS_DROP_SHARE * stream.pressure
            if isinstance(stream, ChangingStream):
                allowed = np.minimum(allowed, process.greatest_drop(stream))
            usual.append(Bound(f"pressure_drop_{stream.name}", 1, float(f"{allowed[0]:.3g}")))

    def same_as(name: str) -> set[str]:
        """An output is known by its stream, and by that stream's passage."""
        quantity, _, side = name.rpartition("_")
        groups = (pair for pair in passages.items() if side in pair and quantity in ("velocity", "pressure_drop"))
        return {f"{quantity}_{other}" for pair in groups for other in pair} | {name}

    def replaced(bound: Bound) -> bool:
        rivals = (other for other in own if other.name in same_as(bound.name))
        return any(other.sign == bound.sign or bound.excess(other.value) >= 0 for other in rivals)

    return [*own, *(bound for bound in usual if not replaced(bound))]
