"""The errors that hxlab raises on purpose, and helpers that word them."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class HxlabError(Exception):
    """A job could not be done. The message says why; the command line exits with status 1."""


class InputError(HxlabError, ValueError):
    """The user's file, option or value is wrong. The command line exits with status 2."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known spelling, or lists the options if none is near."""
    options = {str(option).casefold(): str(option) for option in known}
    nearest = difflib.get_close_matches(name.strip().casefold(), options, n=1, cutoff=0.6)
    if nearest:
        return f'Did you mean "{options[nearest[0]]}"?'
    if not options:
        return "There is nothing to choose from."
    shown = list(options.values())[:20]
    return f"Choose from: {', '.join(shown)}{', ...' if len(options) > len(shown) else '.'}"


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which command installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise HxlabError(
            f'{purpose} needs the "{extra}" extra. In your copy of hxlab, run: pip install ".[{extra}]"'
        ) from error
