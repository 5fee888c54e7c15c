"""The user's cache folder, as the store behind `memory`. Whatever goes wrong with it costs time and nothing else."""

import hashlib
import io
import os
import platform
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from hxlab.core.errors import HxlabError
from hxlab.core.files import replacing
from hxlab.core.memory import Arrays, Shelf, use_store

FORMAT_VERSION = 1
_SUFFIX = ".arrays"
_MOST_BYTES = 256 * 2**20
_CHECKSUM_BYTES = 32


def use_cache_folder() -> None:
    """Remember slow results in `HXLAB_CACHE`, or else in the user's cache folder. "off" remembers nothing."""
    folder = cache_folder()
    use_store(FolderStore(folder) if folder else None)


def cache_folder() -> Path | None:
    """`HXLAB_CACHE`, or else the user's cache folder. None if it is "off", or there is none."""
    given = os.environ.get("HXLAB_CACHE", "")
    if given.casefold() == "off":
        return None
    try:
        return Path(given).expanduser().absolute() if given else user_cache_path("hxlab", appauthor=False)
    except (RuntimeError, KeyError, OSError):
        # A service's account may have no home folder.
        return None


@dataclass(frozen=True)
class FolderStore:
    """A file for each entry: a checksum, then NumPy arrays. Files appear whole, so processes need no lock."""

    folder: Path

    def load(self, shelf: Shelf, key: str) -> Arrays | None:
        """The entry, unless it is missing, unreadable or damaged."""
        try:
            path = self._path(shelf, key)
            content = path.read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum != _checksum(path, payload):
                return None
            with np.load(io.BytesIO(payload), allow_pickle=False) as stored:
                return dict(stored)
        except (OSError, ImportError, ValueError):
            return None

    def save(self, shelf: Shelf, key: str, arrays: Arrays) -> None:
        """Keep the entry if the disk allows."""
        payload = io.BytesIO()
        np.savez(payload, **arrays)  # type: ignore[arg-type]
        with suppress(OSError, ImportError, HxlabError):
            path = self._path(shelf, key)
            with replacing(path) as partial:
                partial.write_bytes(_checksum(path, payload.getvalue()) + payload.getvalue())
            self._drop_oldest()

    def _path(self, shelf: Shelf, key: str) -> Path:
        library, code = _edition(shelf)
        return self.folder / f"{library}-{hashlib.sha256(f'{code} {key}'.encode()).hexdigest()[:32]}{_SUFFIX}"

    def _drop_oldest(self) -> None:
        entries = [(path.stat(), path) for path in self.folder.glob(f"*{_SUFFIX}")]
        kept = 0
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            kept += status.st_size
            if kept > _MOST_BYTES:
                path.unlink(missing_ok=True)


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


@cache
def _edition(shelf: Shelf) -> tuple[str, str]:
    """The library with its version, and a digest of everything else that the shelf's results depend on."""
    digest = hashlib.sha256(f"{FORMAT_VERSION} {np.__version__} {platform.machine()}".encode())
    for path in sorted(shelf.code.iterdir()):
        if path.is_file():
            digest.update(path.read_bytes())
    return f"{shelf.library}-{version(shelf.library)}", digest.hexdigest()
