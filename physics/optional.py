"""Inputs that may be left out. They are then NaN, and the model derives them."""

from collections.abc import Mapping
from math import nan

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Batch
from hxlab.core.quantities import Input


def optional(name: str, unit: str, label: str, description: str, usual: tuple[float, float] | None = None) -> Input:
    """A positive quantity that may be left out."""
    return Input(name, unit, description, default=nan, above=0, label=label, usual=usual)


def word(name: str, label: str, description: str, *choices: str) -> Input:
    """One of a few words, of which the first is the default."""
    return Input(name, "", description, default=choices[0], kind="text", choices=choices, label=label)


def is_given(values: Array) -> Mask:
    """The rows that give an optional input."""
    return np.asarray(~np.isnan(values))


def given_or(given: Array, derived: Array | float) -> Array:
    """An optional input where the user gave it, and the derived value elsewhere."""
    return np.where(np.isnan(given), derived, given)


def changed(batch: Batch, columns: Mapping[str, Array]) -> Batch:
    """The batch with these columns in place of its own."""
    return Batch({**batch.columns, **columns}, batch.size)
