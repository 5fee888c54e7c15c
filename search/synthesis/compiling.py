"""Compiling the inner loop with Numba, and keeping the machine code for the next run."""

import hashlib
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from hxlab.core.cache import cache_folder
from hxlab.core.errors import HxlabError
from hxlab.core.files import replacing

Function = TypeVar("Function", bound=Callable[..., Any])
_CHECKSUM = "checksum"
# Python allocates every array, so compiled code needs no reference counts. They would double its time.
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
widened = cast(Callable[[int], int], np.int64)
"""Numba compiles a function anew for each literal and each width of integer that it is given. This spares it that."""


def compiled(function: Function) -> Function:
    """A function that only other compiled functions call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


class EntryPoint:
    """A compiled function that Python calls. It is stored, with all that it calls, in the cache folder."""

    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        self._compiled: Any = None

    @property
    def is_ready(self) -> bool:
        """Whether this process has called it before."""
        return self._compiled is not None

    def __call__(self, *arguments: Any) -> None:
        if self._compiled is not None:
            self._compiled(*arguments)
            return
        folder = _folder()
        try:
            self._first_call(folder, arguments)
        except Exception:
            # Compiled code raises nothing, so the cache is damaged or its disk is full. That must cost only time.
            if folder is None:
                raise
            shutil.rmtree(folder, ignore_errors=True)
            self._first_call(None, arguments)

    def _first_call(self, folder: Path | None, arguments: tuple[Any, ...]) -> None:
        if folder is not None:
            _drop_unless_whole(folder)
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder or usual)
        try:
            function = numba.njit(cache=folder is not None, **_OPTIONS)(self._function)
        finally:
            numba.config.CACHE_DIR = usual
        function(*arguments)
        self._compiled = function
        if folder is not None and function.stats.cache_misses:
            with suppress(OSError, HxlabError), replacing(folder / _CHECKSUM) as partial:
                partial.write_bytes(_checksum(folder))


def _stored_code(folder: Path) -> list[Path]:
    return sorted(folder.rglob("*.nb[ic]"))


def _checksum(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in _stored_code(folder))).digest()


def _drop_unless_whole(folder: Path) -> None:
    """Numba runs the machine code that it finds, and damaged code ends the process without any error to catch."""
    recorded = folder / _CHECKSUM
    if not recorded.is_file() or recorded.read_bytes() != _checksum(folder):
        for path in _stored_code(folder):
            path.unlink(missing_ok=True)


@cache
def _edition() -> str:
    """A digest of this package's source."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _folder() -> Path | None:
    # Numba notices a change to the entry point's own file only, so each edition has a folder of its own.
    root = cache_folder()
    if root is None:
        return None
    folder = root / "synthesis" / _edition()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
