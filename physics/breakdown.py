"""The working behind one design's results, for whoever checks them."""

from dataclasses import dataclass, field

from hxlab.core.arrays import Array

RESISTANCES = ("Hot film", "Hot fouling", "Tube wall", "Cold fouling", "Cold film")


@dataclass(frozen=True)
class Breakdown:
    """In SI, each an array of length 1. The dictionaries' keys are names for a reader."""

    resistances: tuple[Array, ...]
    """Those of `RESISTANCES`, on the outer tube area."""
    surfaces: tuple[Array, Array]
    """The mean temperatures of the surfaces that the hot and the cold stream wet."""
    metal: Array
    drops: tuple[dict[str, Array], dict[str, Array]]
    """The parts of the pressure drop inside the tubes, and outside them."""
    factors: dict[str, Array] = field(default_factory=dict)
