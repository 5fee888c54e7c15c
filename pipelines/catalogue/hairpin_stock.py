"""The catalogue's double-pipe hairpins."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

from hxlab.core.arrays import Value
from hxlab.physics.double_pipe.bounds import hairpin_bounds
from hxlab.pipelines.catalogue.families import Family
from hxlab.pipelines.catalogue.stock import Stage, Stock, size_text

_TUBES = (0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4)
_PIPES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


class HairpinStock(Stock):
    """Every standard pipe inside every other, in series and in parallel."""

    kind = "double-pipe"
    outside = "annulus"
    identity = ("tube_outside_diameter", "pipe_bore", "branches")
    limited_as: ClassVar[Mapping[str, str]] = {
        "tube_inner_diameter": "tube_bore",
        "tube_outer_diameter": "tube_outside_diameter",
        "pipe_inner_diameter": "pipe_bore",
    }
    defaults: ClassVar[Mapping[str, Mapping[str, Value]]] = {"model": {"fidelity": "segmented"}}

    def choices(self) -> dict[str, Sequence[Value]]:
        choices: dict[str, Sequence[Value]] = {"hot_side": ("tube", "annulus")}
        if self.lacks("tube_inner_diameter", "tube_outer_diameter"):
            choices["tube_nominal_diameter"] = [self.series.pipes[size] for size in _TUBES]
        if self.lacks("pipe_inner_diameter"):
            choices["pipe_nominal_diameter"] = [self.series.pipes[size] for size in _PIPES]
        return choices | {"leg_length": self.series.leg_lengths, "hairpins": range(1, 13), "branches": range(1, 9)}

    def stages(self, family: Family) -> Sequence[Stage]:
        return (Stage((), partial(hairpin_bounds, family.model, process=family.process)),)

    def describe(self, values: Mapping[str, Any], written: Mapping[str, Any]) -> str:
        tube = size_text(
            written.get("tube_nominal_diameter", written.get("tube_outer_diameter")), values["tube_outside_diameter"]
        )
        pipe = size_text(written.get("pipe_nominal_diameter"), values["pipe_bore"])
        count, branches = int(values["hairpins"]), int(values["branches"])
        units = f"{count} {'hairpin' if values['shape'] == 'hairpin' else 'straight pipe'}{'' if count == 1 else 's'}"
        words = [f"{units} of {size_text(written.get('leg_length'), values['leg_length'])}", f"{tube} inside {pipe}"]
        words += [f"in each of {branches} branches"] if branches > 1 else []
        return ", ".join([*words, f"hot in {values['hot_side']}"])
