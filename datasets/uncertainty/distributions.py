"""How an uncertain input is spread. Each turns shares in (0, 1) into values, about each design's nominal one."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hxlab.core.arrays import Array, Value
from hxlab.core.errors import InputError


def _require(holds: bool, complaint: str) -> None:
    if not holds:
        raise InputError(complaint)


@dataclass(frozen=True)
class Normal:
    """A normal distribution about `mean`, or else the nominal value, truncated at `min` and `max`.

    With `relative`, `std` is a share of that centre.
    """

    std: float
    _: KW_ONLY
    mean: float | None = None
    relative: bool = False
    min: float = -np.inf
    max: float = np.inf

    def __post_init__(self) -> None:
        _require(self.min < self.max, "min must be below max.")

    def values(self, nominal: Array, shares: Array) -> NDArray[Any]:
        from scipy.special import ndtr, ndtri

        centre = nominal if self.mean is None else self.mean
        std = np.maximum(self.std * np.abs(centre) if self.relative else self.std, np.finfo(float).tiny)
        with np.errstate(over="ignore"):
            below, above = ndtr((self.min - centre) / std), ndtr((self.max - centre) / std)
        return np.asarray(np.clip(centre + std * ndtri(below + shares * (above - below)), self.min, self.max))


@dataclass(frozen=True)
class LogNormal:
    """A log-normal distribution about `median`, or else the nominal value: 68 % lies within a `factor` of it."""

    factor: float
    _: KW_ONLY
    median: float | None = None

    def values(self, nominal: Array, shares: Array) -> NDArray[Any]:
        from scipy.special import ndtri

        return np.asarray((nominal if self.median is None else self.median) * self.factor ** ndtri(shares))


@dataclass(frozen=True, kw_only=True)
class Uniform:
    """Evenly from `min` to `max`, or within `spread` of the nominal value (a share of it, with `relative`)."""

    min: float | None = None
    max: float | None = None
    spread: float | None = None
    relative: bool = False

    def __post_init__(self) -> None:
        if self.min is None or self.max is None or self.spread is not None:
            _require(self.min is self.max is None and self.spread is not None, "give min and max, or else a spread.")
        else:
            _require(self.min < self.max, "min must be below max.")

    def _ends(self, nominal: Array) -> tuple[Any, Any]:
        if self.spread is None:
            return self.min, self.max
        half = self.spread * np.abs(nominal) if self.relative else self.spread
        return nominal - half, nominal + half

    def values(self, nominal: Array, shares: Array) -> NDArray[Any]:
        low, high = self._ends(nominal)
        return np.asarray(low + (high - low) * shares)


@dataclass(frozen=True, kw_only=True)
class Triangular(Uniform):
    """Between the same ends as `Uniform`, and likeliest at `mode`, or else at the nominal value."""

    mode: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mode is not None:
            inside = self.min is not None and self.max is not None and self.min <= self.mode <= self.max
            _require(inside, "mode must lie between min and max.")

    def values(self, nominal: Array, shares: Array) -> NDArray[Any]:
        low, high = self._ends(nominal)
        mode = np.clip(nominal if self.mode is None else self.mode, low, high)
        rising = low + np.sqrt(shares * (high - low) * (mode - low))
        falling = high - np.sqrt((1 - shares) * (high - low) * (high - mode))
        return np.where(rising < mode, rising, falling)


@dataclass(frozen=True)
class Discrete:
    """One of `choices`, numbers or words, in proportion to `weights`, or else equally."""

    choices: Sequence[Value]
    _: KW_ONLY
    weights: Sequence[float] = ()

    def __post_init__(self) -> None:
        _require(len(self.choices) > 1, "choices needs at least two values.")
        _require(len(self.weights) in (0, len(self.choices)), "weights needs one number for each choice.")

    def values(self, nominal: Array, shares: Array) -> NDArray[Any]:
        edges = np.cumsum(self.weights if len(self.weights) else np.ones(len(self.choices)))
        choices = np.array(self.choices, dtype=object if isinstance(self.choices[0], str) else np.float64)
        return np.asarray(choices[np.searchsorted(edges, shares * edges[-1])])


Distribution: TypeAlias = Normal | LogNormal | Uniform | Triangular | Discrete
