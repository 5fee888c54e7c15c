"""The errors that hxlab raises on purpose."""

import importlib
from types import ModuleType


class HxlabError(Exception):
    """A job could not be done. The message says why; the command line exits with status 1."""


class InputError(HxlabError, ValueError):
    """The user's file, option or value is wrong. The command line exits with status 2."""

    source: str | None = None
    """The case file that the message already names, if any."""


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which command installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise HxlabError(
            f'{purpose} needs the "{extra}" extra. In your copy of hxlab, run: pip install ".[{extra}]"'
        ) from error
