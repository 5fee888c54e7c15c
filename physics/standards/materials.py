"""Tube metals: typical values near 100 °C, which a case can override one by one."""

from dataclasses import dataclass
from math import nan
from typing import NamedTuple

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Batch
from hxlab.core.quantities import Input
from hxlab.physics.optional import given_or

UNSPECIFIED = "unspecified"
_COMMERCIAL_STEEL, _DRAWN = 4.5e-5, 1.5e-6


class Material(NamedTuple):
    """In SI. TEMA allows `soft` metals shorter spans."""

    conductivity: float
    roughness: float
    elastic_modulus: float
    density: float
    soft: bool


MATERIALS = {
    "carbon-steel": Material(50, _COMMERCIAL_STEEL, 198e9, 7850, False),
    "stainless-steel": Material(16, 1.5e-5, 189e9, 8000, False),
    "duplex-steel": Material(17, 1.5e-5, 194e9, 7800, False),
    "nickel-copper": Material(24, _DRAWN, 175e9, 8800, False),
    "copper": Material(339, _DRAWN, 114e9, 8940, True),
    "admiralty-brass": Material(111, _DRAWN, 107e9, 8530, True),
    "copper-nickel-90-10": Material(50, _DRAWN, 121e9, 8940, True),
    "copper-nickel-70-30": Material(31, _DRAWN, 148e9, 8940, True),
    "titanium": Material(21, _DRAWN, 103e9, 4510, True),
    "aluminium": Material(175, _DRAWN, 66e9, 2730, True),
}


@dataclass(frozen=True)
class Metal:
    """The tube metal of each row."""

    conductivity: Array
    roughness: Array
    elastic_modulus: Array
    density: Array
    soft: Mask

    def as_inputs(self) -> dict[str, float]:
        """The first row's conductivity and roughness, under the names of their inputs."""
        return {"wall_conductivity": float(self.conductivity[0]), "roughness": float(self.roughness[0])}


def material_inputs(steel_conductivity: float, *, rough: bool = True) -> tuple[Input, ...]:
    """The keys that describe the tube wall. A model whose laws are for smooth tubes is not `rough`."""
    inputs = (
        Input(
            "tube_material",
            "",
            f"Sets the wall's properties; if unspecified, plain steel of {steel_conductivity:g} W/(m K)",
            default=UNSPECIFIED,
            kind="text",
            choices=(UNSPECIFIED, *MATERIALS),
            label="Tube material",
        ),
        Input(
            "wall_conductivity",
            "W/(m K)",
            "Conductivity of the tube wall; if left out, that of tube_material",
            default=nan,
            above=0,
            label="Wall conductivity",
            usual=(0.1, 450),
        ),
        Input(
            "roughness",
            "m",
            "Roughness of the walls; if left out, that of tube_material",
            default=nan,
            at_least=0,
            label="Wall roughness",
            usual=(0, 1e-3),
        ),
    )
    return inputs if rough else inputs[:2]


def read_metal(batch: Batch, steel_conductivity: float) -> Metal:
    """Each row's material, with whatever the row gives in its place."""
    names = batch.columns["tube_material"]
    values = np.tile(MATERIALS["carbon-steel"]._replace(conductivity=steel_conductivity), (len(names), 1))
    for name in MATERIALS.keys() & set(names.tolist()):
        values[names == name] = MATERIALS[name]
    conductivity, roughness, modulus, density, soft = values.T
    return Metal(
        given_or(batch["wall_conductivity"], conductivity),
        given_or(batch.columns.get("roughness", roughness), roughness),
        modulus,
        density,
        soft > 0,
    )
