"""Charts as plain data, so that any layer can describe one and reports draw them all alike."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Axis:
    """An axis. Values in an SI `unit` are shown in the units that the report's reader used."""

    label: str
    unit: str = ""
    _: KW_ONLY
    log: bool = False
    reverse: bool = False
    hidden: bool = False
    name: str = ""
    """The quantity, if it has a unit of its own in the case and its label is not its name."""


@dataclass(frozen=True)
class Series:
    """One set of points. Text in `x` or `y` makes that axis categorical; NaN breaks a line.

    Bars lie flat when `y` is text. `lower` and `upper` bound the numeric value: they are drawn as a
    band around a line, and as error bars otherwise. "circles" are drawn to scale, with `diameter` in
    the axes' unit. Series with the same `colour` number match; -1 is a neutral grey.
    """

    name: str
    x: Any
    y: Any
    style: Literal["line", "dashed", "markers", "open-markers", "line+markers", "star", "bars", "circles"] = "line"
    _: KW_ONLY
    lower: Any = None
    upper: Any = None
    hover: Sequence[str] | None = None
    labels: Sequence[str] | None = None
    diameter: float = 0.0
    colour: int | None = None
    legend: bool = True


@dataclass(frozen=True)
class Heatmap:
    """Values on a grid: `values[row][column]` lies at `y[row]`, `x[column]`."""

    axis: Axis
    x: Any
    y: Any
    values: Any


@dataclass(frozen=True)
class Chart:
    """A titled figure. `wide` gives it a whole row of the page; `equal_axes` keeps shapes true."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    _: KW_ONLY
    caption: str = ""
    heatmap: Heatmap | None = None
    stacked: bool = False
    equal_axes: bool = False
    wide: bool = False
    height: int | None = None
    least_width: int = 0
    """Pixels. On a narrower screen the chart scrolls sideways, rather than letting its labels collide."""
