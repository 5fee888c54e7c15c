"""Arrays that are slow to work out and always come out the same, remembered in a store that the caller supplies.

Physics may not touch files, so it asks a `Shelf`, and whoever runs it decides whether a disk stands behind that.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

Arrays: TypeAlias = Mapping[str, NDArray[Any]]


class Store(Protocol):
    """Keeps arrays between runs. It may forget them, but never raises and never gives back other ones."""

    def load(self, shelf: "Shelf", key: str) -> Arrays | None: ...

    def save(self, shelf: "Shelf", key: str, arrays: Arrays) -> None: ...


_store: Store | None = None


def use_store(store: Store | None) -> None:
    """Put this store behind every shelf of this process."""
    global _store
    _store = store


@dataclass(frozen=True)
class Shelf:
    """Results that depend on nothing but their key, the version of one `library` and the files in the folder `code`."""

    library: str
    code: Path

    def recall(self, key: str, work_out: Callable[[], Arrays]) -> Arrays:
        """What was remembered under this key; or else what `work_out` gives, which is then remembered."""
        if _store is None:
            return work_out()
        arrays = _store.load(self, key)
        if arrays is None:
            arrays = work_out()
            _store.save(self, key, arrays)
        return arrays
