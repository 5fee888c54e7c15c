"""What CoolProp has said before. A run that finds all it needs here never spends seconds importing CoolProp."""

from dataclasses import fields
from functools import cache
from pathlib import Path

import numpy as np

from hxlab.core.memory import Arrays, Shelf
from hxlab.physics.fluids.curves import Curves

COOLPROP = Shelf("CoolProp", Path(__file__).parent)


def as_arrays(curves: Curves | None) -> Arrays:
    """Curves in the form that a shelf keeps; nothing for None."""
    return {} if curves is None else {field.name: getattr(curves, field.name) for field in fields(curves)}


def as_curves(arrays: Arrays) -> Curves | None:
    """The inverse of `as_arrays`."""
    return Curves(**{field.name: arrays[field.name] for field in fields(Curves)}) if "position" in arrays else None


@cache
def catalogue() -> dict[str, list[str]]:
    """CoolProp's `version`, `pure` fluids, `liquids` and `mixtures`, and each of `aliases` with the fluid `aliased`."""
    return {key: names.tolist() for key, names in COOLPROP.recall("catalogue", _ask_for_catalogue).items()}


def coolprop_version() -> str:
    """The version that CoolProp reports."""
    return catalogue()["version"][0]


def _ask_for_catalogue() -> Arrays:
    from hxlab.physics.fluids.coolprop import library

    keys = {"pure": "FluidsList", "liquids": "incompressible_list_pure", "mixtures": "incompressible_list_solution"}
    lists = {
        kind: [name for name in library.get_global_param_string(key).split(",") if "Example" not in name]
        for kind, key in {**keys, "version": "version"}.items()
    }
    aliases = {alias: name for name in lists["pure"] for alias in library.get_aliases(name) if alias}
    lists |= {"aliases": list(aliases), "aliased": list(aliases.values())}
    return {key: np.array(names) for key, names in lists.items()}
