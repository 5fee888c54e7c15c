"""Compiling the inner loop with Numba, and keeping the machine code for the next run."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from hxlab.core.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
# Python allocates every array, so compiled code needs no reference counts. They would double its time.
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """A function that only other compiled functions call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """A compiled function that Python calls. It is stored, with all that it calls, in the cache folder."""
    folder = _folder()
    if folder is None:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


@cache
def edition() -> str:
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
    folder = root / "synthesis" / edition()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
