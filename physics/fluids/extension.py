"""Filling in a short table of properties: viscosity between its rows, and everything a little beyond its ends."""

import numpy as np

from hxlab.core.arrays import Array, Indices

REACH = 30.0
"""How far beyond a table's ends, in kelvin, its properties are extrapolated."""

TEMPERATURE, DENSITY, HEAT_CAPACITY, VISCOSITY, CONDUCTIVITY = range(5)
_NODE_SPACING, _MOST_NODES = 1.0, 2000
_CENTISTOKES = 1e-6
# Below 2 cSt ASTM D341 adds further terms to its 0.7, and a fluid that thin is seldom an oil.
_THINNEST_OIL, _LIGHTEST_LIQUID = 2.0, 500.0
# A slope from two close, rounded rows must not run away.
_MOST_CHANGE, _MOST_VISCOSITY_CHANGE = 1.25, 100.0


def extended(table: Array) -> Array:
    """The table `[quantity, row]`, with rows about a kelvin apart from `REACH` below it to `REACH` above it."""
    listed = table[TEMPERATURE]
    low, high = max(listed[0] - REACH, listed[0] / 2), listed[-1] + REACH
    even = np.linspace(low, high, min(int((high - low) / _NODE_SPACING) + 2, _MOST_NODES))
    crowded = np.abs(even - listed[np.searchsorted((listed[1:] + listed[:-1]) / 2, even)]) < 1e-3
    temperature = np.union1d(listed, even[~crowded])
    first, second = _rows_around(listed, temperature)
    share = (temperature - listed[first]) / (listed[second] - listed[first])
    nearest = np.where(share < 0.5, table[:, first], table[:, second])
    outside = (share < 0) | (share > 1)
    values = table[:, first] + share * (table[:, second] - table[:, first])
    values = np.where(outside, np.clip(values, nearest / _MOST_CHANGE, nearest * _MOST_CHANGE), values)
    values[TEMPERATURE] = temperature
    with np.errstate(all="ignore"):
        viscosity = _viscosity(table[:, first], table[:, second], temperature, values[DENSITY])
    bounds = nearest[VISCOSITY] / _MOST_VISCOSITY_CHANGE, nearest[VISCOSITY] * _MOST_VISCOSITY_CHANGE
    values[VISCOSITY] = np.where(outside, np.clip(viscosity, *bounds), viscosity)
    return values


def _rows_around(listed: Array, temperature: Array) -> tuple[Indices, Indices]:
    """The two rows that each temperature is read from. Beyond an end they lie 10 K apart, if the table allows."""
    last = len(listed) - 1
    second = np.clip(np.searchsorted(listed, temperature), 1, last)
    first = second - 1
    second[temperature < listed[0]] = min(np.searchsorted(listed, listed[0] + 10), last)
    first[temperature > listed[-1]] = max(np.searchsorted(listed, listed[-1] - 10, side="right") - 1, 0)
    return first, second


def _viscosity(first: Array, second: Array, temperature: Array, density: Array) -> Array:
    """For an oil ASTM D341: log log(cSt + 0.7) is straight against log T. Otherwise log viscosity is, against 1/T.

    That is Andrade's law for a liquid. A gas thickens as it warms, by a power of T.
    """
    colder, hotter = (row[VISCOSITY] / row[DENSITY] / _CENTISTOKES for row in (first, second))
    oil = (colder > hotter) & (hotter >= _THINNEST_OIL) & (second[DENSITY] > _LIGHTEST_LIQUID)
    share = np.log(temperature / first[TEMPERATURE]) / np.log(second[TEMPERATURE] / first[TEMPERATURE])
    walther = np.exp(np.log(colder + 0.7) ** (1 - share) * np.log(hotter + 0.7) ** share) - 0.7
    andrade = (1 / temperature - 1 / first[TEMPERATURE]) / (1 / second[TEMPERATURE] - 1 / first[TEMPERATURE])
    share = np.where(first[VISCOSITY] > second[VISCOSITY], andrade, share)
    plain = first[VISCOSITY] * (second[VISCOSITY] / first[VISCOSITY]) ** share
    return np.where(oil, walther * _CENTISTOKES * density, plain)
