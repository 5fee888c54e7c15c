"""The `module` key of `[model]`: a Python file of the user's that registers an exchanger."""

import hashlib
import sys
import traceback
from pathlib import Path
from types import ModuleType

import cloudpickle

from hxlab.cases.section import Section
from hxlab.core.files import read_text

MODULE = "module"
_loaded: dict[str, str] = {}
"""By kind, the digest of the file that last registered it."""


def load_module(section: Section, folder: Path) -> str:
    """Run the file, unless it has been run as it now stands, and return a digest of its text."""
    path = folder / section.text(MODULE)
    with section.blaming(MODULE):
        text = read_text(path)
    digest = hashlib.sha256(text.encode()).hexdigest()[:12]
    if _loaded.get(section.text("kind")) == digest:
        return digest
    module = ModuleType(f"hxlab_exchanger_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # Workers cannot import this file by name, so its classes are sent to them whole.
    cloudpickle.register_pickle_by_value(module)
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except Exception as error:  # The user's code can fail in any way.
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        where = f" at line {lines[-1]}" if lines else ""
        raise section.error(MODULE, f"cannot be loaded{where}: {type(error).__name__}: {error}") from error
    _loaded[section.text("kind")] = digest
    return digest
