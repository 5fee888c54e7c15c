"""Safe file access: writes that are whole or absent, decoding, versioned JSON."""

import errno
import json
import logging
import math
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count, product
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from hxlab.core.errors import HxlabError, InputError

PathLike: TypeAlias = str | os.PathLike[str]

PARTIAL_PREFIX = ".partial-"

# Access denied, a sharing violation, a lock violation, and a file that is mapped.
_HELD_ON_WINDOWS = (5, 32, 33, 1224)
_PAUSES = (0.02, 0.05, 0.1, 0.25, 0.5, 1.0)

_USUAL_NAMES = {"sloppy-windows-1252": "cp1252", "utf-8-variants": "utf-8"}
_LARGEST_TEXT = 64 * 2**20
_WORDS_SHOWN = 3


class Watcher(Protocol):
    """Is told of every file that is written, and may refuse it."""

    def before_write(self, path: Path) -> None: ...

    def after_write(self, path: Path) -> None: ...


WATCHERS: list[Watcher] = []
"""The records of the folders that jobs hold now, outermost first."""


def write_failure(path: Path, error: OSError) -> HxlabError:
    """The error to raise when the system refuses a write."""
    if _may_be_held(error):
        remedy = "Another program, such as Excel, may have it open. Close it there, or check that it is not read-only"
    elif error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        remedy = "Choose a folder that you may write to"
    else:
        remedy = "Free some space or choose a folder that you may write to"
    return HxlabError(f"{path}: cannot write ({error.strerror or error}). {remedy}, then run the command again.")


def _may_be_held(error: OSError) -> bool:
    return getattr(error, "winerror", None) in _HELD_ON_WINDOWS or error.errno in (errno.EBUSY, errno.ETXTBSY)


def _patiently(action: Callable[..., object], *paths: Path) -> None:
    """Windows cannot replace or delete an open file, and virus scanners open each new one for a moment."""
    for pause in _PAUSES:
        try:
            action(*paths)
        except OSError as error:
            if not _may_be_held(error):
                raise
            time.sleep(pause)
        else:
            return
    action(*paths)


def remove(path: Path) -> None:
    """Delete a file or folder if it is there. A link is removed, never followed."""
    try:
        if path.is_dir() and not path.is_symlink():
            _patiently(shutil.rmtree, path)
        elif os.path.lexists(path):
            _patiently(Path.unlink, path)
    except OSError as error:
        raise write_failure(path, error) from error


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path to fill with a file or folder; on success it takes the place of `path`."""
    target = Path(path)
    partial = target.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:8]}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        files = [target / path.name for path in partial.iterdir()] if partial.is_dir() else [target]
        for watcher, file in product(WATCHERS, files):
            watcher.before_write(file)
        if partial.is_dir():
            _swap_folder(partial, target)
        else:
            with partial.open("rb+") as stream:
                os.fsync(stream.fileno())
            _patiently(Path.replace, partial, target)
        for watcher, file in product(WATCHERS, files):
            watcher.after_write(file)
    except OSError as error:
        raise write_failure(target, error) from error
    finally:
        remove(partial)


def _swap_folder(partial: Path, target: Path) -> None:
    # No system renames over a full folder, so the old one steps aside until the new one is in place.
    previous = partial.with_name(f"{partial.name}-previous")
    if target.is_dir():
        _patiently(Path.replace, target, previous)
    _patiently(Path.replace, partial, target)
    remove(previous)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def copy_file(source: Path, target: Path) -> None:
    """Copy a file atomically."""
    with replacing(target) as partial:
        shutil.copyfile(source, partial)


def unused_path(path: Path) -> Path:
    """`path` with the first number after its stem that nothing has yet, such as `calls-1.jsonl`."""
    return next(free for number in count(1) if not (free := path.with_stem(f"{path.stem}-{number}")).exists())


def to_plain(value: Any) -> Any:
    """Turn NumPy values and paths into what strict JSON can hold; NaN and infinity become None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def write_json(path: PathLike, content: Mapping[str, Any]) -> None:
    """Write strict JSON atomically."""
    write_text(path, json.dumps(to_plain(content), indent=2, ensure_ascii=False) + "\n")


def check_format_version(found: object, *, newest: int, source: PathLike) -> None:
    """Refuse a stored format that this release cannot know."""
    if not isinstance(found, int) or isinstance(found, bool) or found < 1:
        raise InputError(f"{source}: has no valid format_version, so it is damaged or was not written by hxlab.")
    if found > newest:
        raise InputError(
            f"{source}: format version {found} is newer than this hxlab reads (up to {newest}). Upgrade hxlab."
        )


def read_versioned_json(path: PathLike, *, newest: int) -> dict[str, Any]:
    """Read a JSON object that carries a `format_version`, refusing damaged and newer files."""
    raw = _read_bytes(path, _LARGEST_TEXT)
    try:
        # JSON is Unicode by definition, so a logged model loads without the library that `decode` needs.
        content = json.loads(raw)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged ({error}). Restore it from a copy, or make it again.") from error
    version = content.get("format_version") if isinstance(content, dict) else None
    check_format_version(version, newest=newest, source=path)
    return dict(content)


def decode(raw: bytes) -> tuple[str, str]:
    """A file's text and its encoding: UTF-8, marked UTF-16, or else a Western code page. May raise `UnicodeError`."""
    import ftfy

    text, encoding = ftfy.guess_bytes(raw)
    return text.removeprefix("\ufeff"), _USUAL_NAMES.get(encoding, encoding)


def doubt_about(text: str, encoding: str) -> str:
    """For a file that is not Unicode, the start of a message that shows its words as they were read. Else empty."""
    if encoding.startswith("utf"):
        return ""
    first = re.search(r"[^\x00-\x7f]", text)
    start = max(first.start() - 12, 0) if first else 0
    words = re.findall(r'[^\s,;"]{0,12}[^\x00-\x7f][^\s,;"]{0,12}', text[start : start + 4096])
    shown = ", ".join(f'"{word}"' for word in list(dict.fromkeys(words))[:_WORDS_SHOWN])
    return f"The file is not Unicode. Read as {encoding}, it has {shown}. If that is wrong,"


def _read_bytes(path: PathLike, limit: int) -> bytes:
    try:
        with Path(path).open("rb") as stream:
            raw = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from error
    if len(raw) > limit:
        raise InputError(f"{path}: is larger than {limit // 2**20} MB, which is too large for this kind of file.")
    return raw


def read_text(path: PathLike, *, limit: int = _LARGEST_TEXT) -> str:
    """Read a small text file with any line ending."""
    try:
        text, encoding = decode(_read_bytes(path, limit))
    except UnicodeError as error:
        raise InputError(f"{path}: is damaged text ({error}). Save it as UTF-8.") from error
    if "\0" in text.rstrip("\0\x1a") or re.search("[\ud800-\udfff]", text):
        raise InputError(f"{path}: is not text in a known encoding. Save it as UTF-8.")
    if doubt := doubt_about(text, encoding):
        logging.getLogger("hxlab").warning("%s: %s save it as UTF-8.", path, doubt)
    return text.replace("\r\n", "\n").replace("\r", "\n")
