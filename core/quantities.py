"""How a model declares its inputs and outputs."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hxlab.core.arrays import Mask, Value
from hxlab.core.errors import InputError


@dataclass(frozen=True)
class Input:
    """One input. "hot.flow" is the key `flow` of a case file's `[hot]` table; a bare name is in `[design]`.

    `unit` is SI, apart from prices and service times; "K" is a temperature and "ΔK" a difference.
    A `default` of None makes the input required, and NaN leaves it to the model to derive.
    """

    name: str
    unit: str = ""
    description: str = ""
    _: KW_ONLY
    default: Value | None = None
    kind: Literal["real", "integer", "text"] = "real"
    choices: tuple[Value, ...] = ()
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    label: str = ""
    """Its name for a reader, such as "Hot-side flow"."""
    usual: tuple[float, float] | None = None
    """The range in which real values nearly always lie. One far outside it is probably in the wrong unit."""
    used_with: tuple[str, ...] = ()
    """Datasheets leave this input out while all of these other inputs are at their defaults."""

    @property
    def names_a_fluid(self) -> bool:
        """Whether its value is the name of a fluid."""
        return self.name.endswith("fluid") and self.kind == "text" and not self.choices

    def breaches(self, values: NDArray[Any]) -> Iterator[tuple[Mask, str]]:
        """Each rule that this input sets, as the values that break it and the rule in words."""
        if self.choices:
            legal = np.logical_or.reduce([values == choice for choice in self.choices])
            if self.kind != "text" and self.default != self.default:
                legal |= np.isnan(values)
            yield ~legal, f"must be one of {', '.join(map(str, self.choices))}"
        if self.kind == "text":
            return
        may_be_derived = self.default != self.default
        yield np.isinf(values) if may_be_derived else ~np.isfinite(values), "must be a finite number"
        if self.kind == "integer":
            yield np.abs(values - np.rint(values)) > 0, "must be a whole number"
        unit = f" {self.unit}" if self.unit else ""
        if self.above is not None:
            yield values <= self.above, f"must be above {self.above:g}{unit}"
        if self.at_least is not None:
            yield values < self.at_least, f"must be at least {self.at_least:g}{unit}"
        if self.at_most is not None:
            yield values > self.at_most, f"must be at most {self.at_most:g}{unit}"

    def check(self, value: Value) -> None:
        """Raise if one value breaks a rule."""
        if isinstance(value, str) != (self.kind == "text"):
            raise InputError(f"{self.name} must be {'a word' if self.kind == 'text' else 'a number'}, not {value!r}.")
        for broken, rule in self.breaches(np.array([value], dtype=object if self.kind == "text" else np.float64)):
            if broken.any():
                raise InputError(f"{self.name} {rule}, not {value!r}.")


@dataclass(frozen=True)
class Output:
    """One numeric output. Datasheets list outputs in their declared order, under their `group`."""

    name: str
    unit: str = ""
    description: str = ""
    _: KW_ONLY
    group: str = "Results"
    label: str = ""
    """Its name for a reader, such as "Hot-side pressure drop"."""
    at_least: float | None = None
    at_most: float | None = None
    """With `at_least`, what the output can be at all. Predictions are kept within these."""
