"""A surrogate's settings, and the checks that word a bad one."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

from hxlab.core.errors import InputError, suggest

ALGORITHMS = ("plain", "projected", "bayesian")


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f'{name} = "{value}" is not known. {suggest(str(value), choices)}')


def check_number(
    name: str,
    value: Any,
    *,
    kind: Any = Real,
    least: float = -math.inf,
    above: float = -math.inf,
    below: float = math.inf,
) -> None:
    if isinstance(value, kind) and not isinstance(value, bool) and least <= value < below and value > above:
        return
    bounds = {"at least": least, "above": above, "below": below}
    wanted = " and ".join(f"{words} {bound:g}" for words, bound in bounds.items() if math.isfinite(bound))
    raise InputError(f"{name} = {value!r}, but it must be a {'whole ' if kind is Integral else ''}number, {wanted}.")


def layer_sizes(hidden: Any) -> tuple[int, ...]:
    """Hidden widths from one number or several."""
    widths = tuple(hidden) if hasattr(hidden, "__iter__") else (hidden,)
    for width in widths:
        check_number("A hidden layer's width", width, kind=Integral, least=1)
    return tuple(int(width) for width in widths)
