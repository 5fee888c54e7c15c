"""The catalogue's double-pipe hairpins."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from hxlab.core.arrays import Value
from hxlab.physics.two_stream.catalogue import Service, Stock, size_text, tube_side_last

_TUBES = (0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4)
_PIPES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_SHEET = {
    "size": ("hairpins", "branches", "area"),
    "construction": (
        *("shape", "flow_direction", "pipe_nominal_diameter", "pipe_bore", "tube_nominal_diameter"),
        *(
            "tube_outside_diameter",
            "tube_gauge",
            "tube_wall",
            "tube_bore",
            "leg_length",
            "total_length",
            "tube_material",
        ),
    ),
    "checks": (),
}


class HairpinStock(Stock):
    """Every standard pipe inside every other, in series and in parallel."""

    limited_as: ClassVar[Mapping[str, str]] = {
        "tube_inner_diameter": "tube_bore",
        "tube_outer_diameter": "tube_outside_diameter",
        "pipe_inner_diameter": "pipe_bore",
    }
    synonyms: ClassVar[Mapping[str, Mapping[str, str]]] = {"hot_side": {"shell": "annulus"}}

    @property
    def identity(self) -> Sequence[str]:
        return "hot_side", "tube_outside_diameter", "pipe_bore", "branches"

    def choices(self) -> dict[str, Sequence[Value]]:
        choices: dict[str, Sequence[Value]] = {"hot_side": ("tube", "annulus")}
        if self.lacks("tube_inner_diameter", "tube_outer_diameter"):
            choices["tube_nominal_diameter"] = [self.series.pipes[size] for size in _TUBES]
        if self.lacks("pipe_inner_diameter"):
            choices["pipe_nominal_diameter"] = [self.series.pipes[size] for size in _PIPES]
        return choices | {"leg_length": self.series.leg_lengths, "hairpins": range(1, 13), "branches": range(1, 9)}

    def sheet(self) -> Mapping[str, Sequence[str]]:
        return _SHEET

    def sheet_sides(self, service: Service) -> tuple[str, str]:
        return tube_side_last(service)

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
