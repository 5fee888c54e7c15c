"""Flows that are given by volume or in moles, and the density that turns them into mass flows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.errors import InputError
from hxlab.core.model import DeclaredModel
from hxlab.core.quantities import Input
from hxlab.core.units import NORMAL_FLOW, VOLUME_FLOW
from hxlab.physics.fluids.fluid import Fluid
from hxlab.physics.fluids.library import find_fluid
from hxlab.physics.fluids.nanofluid import Particles, particle_inputs
from hxlab.physics.optional import is_given
from hxlab.physics.streams.inputs import ATMOSPHERE

_OF_TWO_PHASES = {"saturation_temperature": "K", "inlet_vapour_fraction": "", "water_content": ""}


def state_inputs(stream: str) -> list[Input]:
    """The inputs that decide the density at which a stream enters."""
    return [
        Input(f"{stream}.fluid", kind="text"),
        Input(f"{stream}.inlet", "K", default=np.nan),
        Input(f"{stream}.pressure", "Pa", default=np.nan, above=0),
        Input(f"{stream}.phase", kind="text", default=""),
        *(Input(f"{stream}.{key}", unit, default=np.nan) for key, unit in _OF_TWO_PHASES.items()),
        *particle_inputs(stream, "classical"),
    ]


def stream_density(stream: str, conditions: Mapping[str, Any], fluids: Mapping[str, Fluid], basis: str) -> Array:
    """The kilograms in one m³ at the inlet, one Nm³ or one mole, as `basis` says, for each row of SI `conditions`.

    A row whose conditions are blank gets NaN. Errors read on from the flow's name.
    """
    model = DeclaredModel(stream, state_inputs(stream), ())
    batch = model.batch({item.name: conditions[item.name] for item in model.inputs if item.name in conditions})
    density = np.full(batch.size, np.nan)
    for name, rows in batch.groups(f"{stream}.fluid"):
        part, fluid = batch.take(rows), find_fluid(name, fluids)
        inlet, pressure = part.full(f"{stream}.inlet"), np.nan_to_num(part.full(f"{stream}.pressure"), nan=ATMOSPHERE)
        known = (inlet > 0) & (pressure > 0)
        inlet, pressure = np.where(known, inlet, 300.0), np.where(known, pressure, ATMOSPHERE)
        vapour = part.matches(f"{stream}.phase", "condensing") | (str(name).casefold() == "steam")
        if any(is_given(part[f"{stream}.{key}"]).any() for key in _OF_TWO_PHASES):
            raise InputError(f"is no mass flow, which a stream with any of {', '.join(_OF_TWO_PHASES)} needs")
        liquid = known & fluid.is_liquid(inlet, pressure)
        if basis != VOLUME_FLOW:
            density[rows] = _mass_of_amount(fluid, name, basis, liquid=bool((liquid & ~vapour).any()))
            continue
        if not known.any() or (liquid & vapour).any():
            raise InputError(
                f"is a volume flow, which needs the density at the inlet. Give a mass flow, or a {stream}.inlet "
                "that is clear of saturation"
            )
        base = fluid.isobars(inlet, pressure).properties(inlet)
        density[rows] = np.where(known, Particles.read(part, stream).mix(base, inlet).density, np.nan)
    return density


def _mass_of_amount(fluid: Fluid, name: str, basis: str, *, liquid: bool) -> float:
    what = "a normal volume flow" if basis == NORMAL_FLOW else "a molar flow"
    if np.isnan(fluid.molar_mass):
        raise InputError(
            f'is {what}, but the molar mass of "{name}" is not known. Give a mass flow, or an actual volume flow '
            'such as "2 m3/h"'
        )
    if basis == NORMAL_FLOW and liquid:
        raise InputError(f'is {what}, which is for gases, but "{name}" enters as a liquid. Write "m3/h" or "gpm"')
    return fluid.normal_density if basis == NORMAL_FLOW else fluid.molar_mass
