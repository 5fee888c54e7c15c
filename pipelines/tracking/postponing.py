"""Putting tracking off until a command has shown its result. This module loads nothing heavy."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_waiting: ContextVar[list[Callable[[], object]] | None] = ContextVar("waiting", default=None)


@contextmanager
def tracking_postponed(*, postponed: bool = True) -> Iterator[None]:
    """Track the jobs that finish inside the block only when it ends. Until then they have no `run_id`."""
    steps: list[Callable[[], object]] = []
    token = _waiting.set(steps if postponed else None)
    try:
        yield
    finally:
        _waiting.reset(token)
        if steps:
            with suppress(OSError):  # Whoever read the output may have gone.
                sys.stdout.flush()
        for step in steps:
            step()


def is_postponed() -> bool:
    """Whether tracking is being put off."""
    return _waiting.get() is not None


def when_tracking(step: Callable[[], object]) -> None:
    """Take a step now, or in its turn if tracking is being put off."""
    steps = _waiting.get()
    if steps is None:
        step()
    else:
        steps.append(step)
