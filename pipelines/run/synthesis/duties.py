"""Duties that a pair of streams might be given, and the record of the best standard unit for each."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.networks.standard_units import catalogue_for
from hxlab.cases.networks.synthesis import Pair, SynthesisCase
from hxlab.core.arrays import Array
from hxlab.core.journal import TaskJournal
from hxlab.datasets.labelling.executors import Executor
from hxlab.engineering.networks.designing import Design, choose_exchanger
from hxlab.engineering.selection.families import Catalogue
from hxlab.physics.network.balances import Course, Unit
from hxlab.physics.network.structure import ProcessStream, Utility

_CLOSEST_SAMPLED = 2.0
_LEAST_SHARE, _LEAST_DUTY = 0.1, 0.05
_ATTEMPTS = 50


def random_unit(case: SynthesisCase, pair: Pair, random: np.random.Generator) -> Unit | None:
    """A unit somewhere along both streams, on all or part of their flows, that keeps the minimum approach."""
    network = case.basis.network
    hot, cold = map(network.side, pair)
    for _ in range(_ATTEMPTS):
        places = [_random_place(side, random, splits=case.splits) for side in (hot, cold)]
        duties = np.linspace(0, min(room for _, _, room in places), 201)
        warm, cool = (
            _temperatures(side, place[0], place[1], duties) for side, place in zip((hot, cold), places, strict=True)
        )
        inlets = [side.inlet if isinstance(side, Utility) else along[0] for side, along in ((hot, warm), (cold, cool))]
        closest = np.minimum(inlets[0] - cool, warm - inlets[1])
        allowed = np.flatnonzero(closest >= max(network.minimum_approach, _CLOSEST_SAMPLED))
        if len(allowed) > 1:
            # The best networks push many of their units to the limit.
            step = max(round(allowed[-1] * min(random.uniform(_LEAST_DUTY, 1.3), 1)), 1)
            courses = [
                Course(side.name, np.array([inlet, along[step]]), share * getattr(side, "flow", np.nan))
                for side, inlet, along, (_, share, _) in zip((hot, cold), inlets, (warm, cool), places, strict=True)
            ]
            utility = next((side for side in (hot, cold) if isinstance(side, Utility)), None)
            return Unit("", float(duties[step]), courses[0], courses[1], utility)
    return None


def _random_place(side: ProcessStream | Utility, random: np.random.Generator, *, splits: bool) -> tuple[float, ...]:
    """The heat that the stream has passed already, the branch's share of it, and the duty that is left for it."""
    if isinstance(side, Utility):
        return 0.0, 1.0, np.inf
    passed = side.duty * max(random.uniform(-0.5, 0.9), 0)
    share = _LEAST_SHARE ** max(random.uniform(-1, 1), 0) if splits else 1.0
    return passed, share, share * (side.duty - passed)


def _temperatures(side: ProcessStream | Utility, passed: float, share: float, duties: Array) -> Array:
    if isinstance(side, Utility):
        return np.full(len(duties), side.outlet)
    return side.temperature(passed + duties / share)


class DesignBook:
    """Every unit that has been designed, kept in a journal so that none is designed twice."""

    def __init__(self, case: SynthesisCase, executor: Executor, path: Path) -> None:
        self._case, self._executor = case, executor
        self._journal = TaskJournal(path, {"case": case.basis.digest, "revision": case.basis.model.revision}, _parse)

    def key(self, unit: Unit) -> str:
        """The unit's process data. Those that agree to seven digits are one duty."""
        inputs = self._case.basis.process_inputs(unit)
        return json.dumps({name: value if isinstance(value, str) else f"{value:.7g}" for name, value in inputs.items()})

    def design(self, units: Sequence[Unit], description: str) -> list[Design]:
        """The best standard exchanger for each unit."""
        basis, catalogue = self._case.basis, self._case.catalogue
        assert catalogue is not None
        keys = [self.key(unit) for unit in units]
        tasks = {
            key: (key, catalogue_for(catalogue, basis.model, basis.process_inputs(unit)))
            for key, unit in zip(keys, units, strict=True)
        }

        def run(missing: list[tuple[str, Catalogue]]) -> Iterator[tuple[int, dict[str, Any]]]:
            return self._executor.map(_design_record, missing)

        self._journal.complete(tasks, run, description)
        return [self._journal.results[key] for key in keys]

    @property
    def designs(self) -> Mapping[str, Design]:
        """All of them, by key."""
        return self._journal.results


def _design_record(task: tuple[str, Catalogue]) -> dict[str, Any]:
    design = choose_exchanger(task, explain=False)
    return asdict(design) | {"evaluations": design.evaluations.to_dict("list")}


def _parse(record: dict[str, Any]) -> tuple[str, Design]:
    return record["name"], Design(**record | {"evaluations": pd.DataFrame(record["evaluations"])})
