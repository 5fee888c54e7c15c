"""Progress of long jobs. The library is silent until a caller, such as the command line, listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Protocol, TypeAlias


class Advance(Protocol):
    """Call it when steps are done."""

    def __call__(self, steps: int = 1, /) -> None: ...


Display: TypeAlias = Callable[[str, int | None], AbstractContextManager[Advance]]


def _silent(description: str, total: int | None) -> AbstractContextManager[Advance]:
    return nullcontext(lambda steps=1, /: None)


_display: ContextVar[Display] = ContextVar("display", default=_silent)


def task(description: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Announce a job of `total` steps: `with task("Training", 5) as advance: ...`."""
    return _display.get()(description, total)


@contextmanager
def showing(display: Display = _silent) -> Iterator[None]:
    """Send the tasks started inside the block to `display`; with no argument, hide them."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
