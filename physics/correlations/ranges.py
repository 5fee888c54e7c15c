"""The range in which a correlation was fitted, as data that a model can check."""

import math

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Evaluation


def in_any_segment(where: Mask) -> Mask:
    """One flag for each row, from flags that may have leading axes of places along the exchanger."""
    where = np.atleast_1d(where)
    return where if where.ndim == 1 else np.asarray(where.reshape(-1, where.shape[-1]).any(axis=0))


class ValidRange:
    """Limits by quantity, as in `ValidRange("Blasius", reynolds=(4e3, 1e5))`."""

    def __init__(self, name: str, **limits: tuple[float, float]) -> None:
        self.name = name
        self.limits = limits

    def warn(self, result: Evaluation, place: str, *, where: Mask | bool = True, **values: Array) -> None:
        """Warn on the rows of `where` whose values lie outside. Values may have a leading axis of segments."""
        for quantity, (low, high) in self.limits.items():
            outside = (values[quantity] < low) | (values[quantity] > high)
            if outside.any():
                label = f"{quantity.title()} number" if quantity in ("reynolds", "prandtl") else quantity
                span = f"{low:,.7g} to {high:,.7g}" if math.isfinite(high) else f"{low:,.7g} and above"
                message = f"{place}: {label.replace('_', ' ')} is outside the range of {self.name} ({span})"
                result.warn(in_any_segment(outside & where), message)
