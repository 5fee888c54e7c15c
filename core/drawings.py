"""A design's drawing as plain data, so that a report can draw any of its designs to scale and run no user's code."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from hxlab.core.formulas import Formula

Fill = Literal["hot", "cold", "metal"]


@dataclass(frozen=True)
class Box:
    """A rectangle of a `Drawing`. Each size is in metres: a number, an input's or output's name, or a formula.

    Parameters
    ----------
    width, height : float, str or list
        A formula is an operation followed by its arguments, such as ``["*", 2, "gap"]``.
    fill : {"hot", "cold", "metal"}
        What it holds.
    x, y : float, str or list
        Its centre.

    Examples
    --------
    >>> from hxlab.physics import Box
    >>> Box("length", ["*", 2, "gap"], "hot").width
    'length'
    """

    width: Formula
    height: Formula
    fill: Fill
    x: Formula = 0.0
    y: Formula = 0.0


@dataclass(frozen=True)
class Circle:
    """A circle of a `Drawing`, with sizes as for a `Box`.

    Parameters
    ----------
    diameter : float, str or list
        In metres.
    fill : {"hot", "cold", "metal"}
        What it holds.
    x, y : float, str or list
        Its centre.

    Examples
    --------
    >>> from hxlab.physics import Circle
    >>> Circle("bore", "cold").diameter
    'bore'
    """

    diameter: Formula
    fill: Fill
    x: Formula = 0.0
    y: Formula = 0.0


@dataclass(frozen=True)
class Drawing:
    """Two views of an exchanger of your own, which a report draws to scale for each design.

    Parameters
    ----------
    side, section : sequence of Box or Circle
        Later parts are drawn over earlier ones.
    notes : sequence of str
        The inputs and outputs to list beside the views.

    Examples
    --------
    >>> from hxlab.physics import Box, Circle, Drawing
    >>> pipe = Drawing(side=[Box("length", "bore", "hot")], section=[Circle("bore", "hot")], notes=["length"])
    """

    side: Sequence[Box | Circle]
    section: Sequence[Box | Circle]
    notes: Sequence[str] = ()
