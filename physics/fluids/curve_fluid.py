"""A mixture that changes phase, given as a process simulator's table of temperature, enthalpy and vapour fraction."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import fields

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.errors import InputError
from hxlab.physics.fluids.fluid import Fluid, Isobars, Properties
from hxlab.physics.fluids.heat_curve import HeatCurve
from hxlab.physics.fluids.table import TableFluid

PROPERTY_NAMES = tuple(field.name for field in fields(Properties))
_ENTHALPY_TOLERANCE = 0.1
PHASE_PROPERTY_NAMES = tuple(f"{phase}_{name}" for phase in ("liquid", "vapour") for name in PROPERTY_NAMES)


class CurveFluid(Fluid):
    """Columns in SI, in either order: `temperature`, `enthalpy`, `vapour_fraction` by mass, and properties.

    A phase's properties are its own columns, such as `liquid_density`, which may have gaps. Failing those they are the
    plain columns', such as `density`, on the rows that hold only that phase. `rows` name the rows in messages.
    """

    def __init__(self, columns: Mapping[str, Array], rows: Sequence[str]) -> None:
        order = _rising_order(columns, rows)
        table = {name: np.asarray(values, dtype=np.float64)[order] for name, values in sorted(columns.items())}
        enthalpy, temperature, fraction = (table[name] for name in ("enthalpy", "temperature", "vapour_fraction"))
        first, last = max(int((fraction == 0).sum()) - 1, 0), min(int((fraction < 1).sum()), len(fraction) - 1)
        liquid, vapour = (
            Properties(*(_of_phase(table, phase, name, fraction == alone)[:, None] for name in PROPERTY_NAMES))
            for phase, alone in (("liquid", 0), ("vapour", 1))
        )
        latent_heat = (enthalpy[last] - enthalpy[first]) / (fraction[last] - fraction[first])
        self.curve = HeatCurve.through(
            enthalpy[:, None],
            temperature[:, None],
            fraction[:, None],
            liquid,
            vapour,
            two_phase=slice(first, last + 1),
            latent_heat=np.array([latent_heat]),
        )
        self.boiling_range = float(temperature[first]), float(temperature[last])
        self.ends = [
            f"its heat curve's {word} point, {temperature[end] - 273.15:.1f} °C in {rows[order][end]}"
            for word, end in (("coldest", 0), ("hottest", -1))
        ]
        self.description = f"the case's own heat curve, from {temperature[0]:.5g} to {temperature[-1]:.5g} K"

    def fingerprint(self) -> str:
        digest = hashlib.sha256(self.curve.enthalpy.tobytes() + self.curve.columns.tobytes()).hexdigest()
        return f"CurveFluid({digest})"

    def isobars(self, inlet: Array, pressure: Array) -> Isobars:
        raise InputError("is a heat curve, which needs a mass flow and a kind that follows a change of phase")


def tabulated_fluid(columns: Mapping[str, Array], rows: Sequence[str]) -> Fluid:
    """A heat curve if the vapour fraction changes from row to row, and else a fluid of one phase."""
    fraction = columns.get("vapour_fraction", np.full(1, np.nan))
    if np.ptp(fraction) > 0:
        return CurveFluid(columns, rows)
    if 0 < fraction[0] < 1:
        raise InputError("Every row has the same vapour fraction, which is neither 0 nor 1. Give the whole heat curve.")
    listed = {name: columns[name] for name in ("temperature", *PROPERTY_NAMES)}
    fluid = TableFluid(**listed, is_gas=None if np.isnan(fraction[0]) else bool(fraction[0]))  # type: ignore[arg-type]
    steps = np.diff(columns.get("enthalpy", np.full(len(rows), np.nan)))
    sensible = np.diff(listed["temperature"]) * (listed["heat_capacity"][1:] + listed["heat_capacity"][:-1]) / 2
    for step in np.flatnonzero(np.abs(steps / sensible - 1) > _ENTHALPY_TOLERANCE).tolist():
        raise InputError(
            f"{rows[step + 1]}: the enthalpy changes from {rows[step]} by {steps[step] / sensible[step]:.3g} times "
            "what "
            "the heat capacity gives. If the fluid changes phase, add its vapour fraction. If not, check the units."
        )
    return fluid


def _rising_order(columns: Mapping[str, Array], rows: Sequence[str]) -> slice:
    """The order of rising enthalpy, in which nothing else may fall."""
    enthalpy, fraction = columns["enthalpy"], columns["vapour_fraction"]
    for row in np.flatnonzero((fraction < 0) | (fraction > 1)).tolist():
        raise InputError(f"{rows[row]}: the vapour fraction is {fraction[row]:g}, and must lie between 0 and 1.")
    direction = 1 if enthalpy[-1] > enthalpy[0] else -1
    faults = {
        "enthalpy": direction * np.diff(enthalpy) <= 0,
        "temperature": direction * np.diff(columns["temperature"]) < 0,
        "vapour fraction": direction * np.diff(fraction) < 0,
    }
    for name, backward in faults.items():
        for step in np.flatnonzero(backward).tolist():
            raise InputError(
                f"{rows[step + 1]}: the {name} {'does not rise' if direction > 0 else 'does not fall'} from "
                f"{rows[step]}, though the curve as a whole does. A heat curve must run one way, at one pressure."
            )
    for step in np.flatnonzero((np.diff(fraction) == 0) & (np.diff(columns["temperature"]) == 0)).tolist():
        raise InputError(f"{rows[step + 1]}: only the enthalpy differs from {rows[step]}. Give more digits.")
    return slice(None, None, direction)


def _of_phase(table: Mapping[str, Array], phase: str, name: str, alone: Array) -> Array:
    """One phase's property on every row, from the rows that give it."""
    missing = np.full(len(alone), np.nan)
    own = table.get(f"{phase}_{name}", missing)
    values = np.where(own > 0, own, np.where(alone, table.get(name, missing), np.nan))
    if not (known := values > 0).any():
        raise InputError(
            f"The heat curve gives no {name.replace('_', ' ')} for its {phase}. Add {phase}_{name}, or give "
            f"{name} on a row that is all {phase}."
        )
    return np.asarray(np.exp(np.interp(table["enthalpy"], table["enthalpy"][known], np.log(values[known]))))
