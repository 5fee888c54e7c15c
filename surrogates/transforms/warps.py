"""Increasing maps that can make a response easier to learn: logarithms for decades, and for values near a bound."""

from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array


@dataclass(frozen=True)
class Warp:
    """log(y - floor) - log(ceiling - y), leaving out a term whose bound is None; with neither, y itself."""

    floor: float | None = None
    ceiling: float | None = None
    fitted: bool = False
    """Whether the bound was set from the values themselves, rather than being a natural one such as 0."""

    def apply(self, values: Array) -> Array:
        """Warped values; infinite at and beyond a bound."""
        if self.floor is None and self.ceiling is None:
            return values
        with np.errstate(divide="ignore"):
            return np.asarray(sum(sign * np.log(np.maximum(gap, 0)) for sign, gap in self.gaps(values)))

    def invert(self, warped: Array) -> Array:
        if self.floor is None:
            return warped if self.ceiling is None else self.ceiling - np.exp(np.minimum(-warped, 600))
        if self.ceiling is None:
            return self.floor + np.exp(np.minimum(warped, 600))
        return np.asarray(self.floor + (self.ceiling - self.floor) * (1 + np.tanh(warped / 2)) / 2)

    def log_slope(self, values: Array) -> float:
        """The summed log of the map's slope, which makes likelihoods under different warps comparable."""
        gaps = self.gaps(values)
        return float(np.log(sum(1 / gap for _, gap in gaps)).sum()) if gaps else 0.0

    def gaps(self, values: Array) -> list[tuple[int, Array]]:
        """For each bound, its side (1 below, -1 above) and the values' distances from it."""
        bounds = ((1, self.floor), (-1, self.ceiling))
        return [(sign, sign * (values - bound)) for sign, bound in bounds if bound is not None]


def plausible_warps(values: Array) -> list[Warp]:
    """The warps worth comparing for these values, which must not all be equal."""
    low, middle, high = float(values.min()), float(np.median(values)), float(values.max())
    warps = [Warp()]
    if low > 0:
        warps.append(Warp(floor=0.0))
    if high < 0:
        warps.append(Warp(ceiling=0.0))
    if low > 0 and high < 1:
        warps += [Warp(floor=0.0, ceiling=1.0), Warp(ceiling=1.0)]
    # A stress over its limit, less one, is a power law on a shifted scale.
    if low > -1 and low <= 0:
        warps.append(Warp(floor=-1.0))
    if high < 1 and low <= 0 <= high:
        warps.append(Warp(ceiling=1.0))
    for share in (0.3, 2.0):
        warps += [Warp(floor=low - share * (middle - low), fitted=True)]
        warps += [Warp(ceiling=high + share * (high - middle), fitted=True)]
    return [warp for warp in warps if all(_is_usable(gap) for _, gap in warp.gaps(values))]


def _is_usable(gap: Array) -> bool:
    """Values that all but touch a bound would look very likely for it; values far from one would lose their digits."""
    touching = gap.min() <= max(1e-6 * np.median(gap), 1e-14 * gap.max())
    return bool(not touching and np.ptp(gap) > 1e-6 * gap.max())
