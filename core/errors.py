"""The errors that hxlab raises on purpose."""

import importlib
from types import ModuleType


class HxlabError(Exception):
    """The base of every error that hxlab raises on purpose.

    The message says why the job could not be done. The command line prints it and exits with status 1, or with status 2
    if it is an `InputError`.

    Examples
    --------
    >>> from hxlab.core import HxlabError, Real
    >>> try:
    ...     Real("length", 6, 2)
    ... except HxlabError as error:
    ...     print(error)
    length: min (6) is above max (2). Swap them.
    """


class InputError(HxlabError, ValueError):
    """The error for a file, an option or a value that is wrong.

    It is both an `HxlabError` and a `ValueError`. The command line prints its message and exits with status 2.

    Attributes
    ----------
    source : str or None
        The case file that the message already names, if any.

    Examples
    --------
    >>> from hxlab.core import Choice, InputError
    >>> try:
    ...     Choice("metal", [])
    ... except InputError as error:
    ...     print(error)
    metal: choices is empty. List at least one value.
    """

    source: str | None = None


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which command installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise HxlabError(
            f'{purpose} needs the "{extra}" extra. In your copy of hxlab, run: pip install ".[{extra}]"'
        ) from error
