"""What the catalogue holds of each kind of exchanger."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from hxlab.core.arrays import Array, Value
from hxlab.core.batch import Batch
from hxlab.physics.bounds import Bounds
from hxlab.physics.standards.series import Series

if TYPE_CHECKING:
    from hxlab.pipelines.catalogue.families import Family


@dataclass(frozen=True)
class Stage:
    """Some inputs to combine with those before, the inputs that follow from them, and the bounds that then hold.

    A `lazy` stage takes the rows before it in batches, the most promising first, and may never come to the rest.
    """

    inputs: Sequence[str]
    bounds: Callable[[Batch], Bounds]
    derive: Callable[[Batch], dict[str, Array]] | None = None
    lazy: bool = False


class Stock(ABC):
    """One kind's standard hardware. `given` holds the keys of the case's own `[design]` table."""

    kind: ClassVar[str]
    outside: ClassVar[str]
    """This kind's word for the space around its tubes."""
    identity: ClassVar[tuple[str, ...]]
    """The inputs and outputs in which two designs must differ to count as different."""
    limited_as: ClassVar[Mapping[str, str]]
    """Inputs that the catalogue works out, with the output to which a range on each therefore applies."""
    defaults: ClassVar[Mapping[str, Mapping[str, Value]]]
    """Entries of a case's tables that the catalogue adds unless the case has them."""

    def __init__(self, series: Series, given: Mapping[str, Any]) -> None:
        self.series, self.given = series, given

    @abstractmethod
    def choices(self) -> dict[str, Sequence[Value]]:
        """The standard values of each input, as a case file writes them."""

    @abstractmethod
    def stages(self, family: "Family") -> Sequence[Stage]:
        """The order in which inputs are combined. Any that no stage names belong to the first."""

    @abstractmethod
    def describe(self, values: Mapping[str, Any], written: Mapping[str, Any]) -> str:
        """A design in a few words, from its SI `values` and its `[design]` table."""

    def write(self, name: str, value: float) -> Value | None:
        """An input that a stage derived, as a case file writes it; None to leave it to the model."""
        return value

    def lacks(self, *names: str) -> bool:
        """Whether the case gives none of these keys."""
        return not any(name in self.given for name in names)


def size_text(written: Any, metres: float) -> str:
    """A length as it was written, or else in millimetres."""
    return written if isinstance(written, str) else f"{metres * 1000:.4g} mm"
