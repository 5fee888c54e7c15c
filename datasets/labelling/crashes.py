"""What becomes of a task that kills its worker, on any executor."""

from collections.abc import Callable
from typing import TypeVar

from hxlab.core.errors import HxlabError
from hxlab.core.wording import option

Item = TypeVar("Item")
Result = TypeVar("Result")


def crash_result(item: Item, on_crash: Callable[[Item], Result] | None) -> Result:
    """What stands for an item that keeps killing its worker."""
    if on_crash is None:
        raise HxlabError(
            f"A task keeps killing its worker process, perhaps for lack of memory. Try fewer {option('workers')}."
        )
    return on_crash(item)
