"""Output folders: one writer at a time, resumable, and never overwritten by accident."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from hxlab.core.errors import InputError
from hxlab.core.files import (
    PARTIAL_PREFIX,
    PathLike,
    read_versioned_json,
    remove,
    to_plain,
    write_failure,
    write_json,
)
from hxlab.core.wording import how_to_replace, option

FOLDER_FORMAT_VERSION = 1
SUMMARY = "summary.json"
REPORT = "report.html"
_JOB = ".job.json"
_LOCK = ".lock"


@contextmanager
def output_folder(
    path: PathLike,
    *,
    command: str,
    writes: Sequence[str],
    identity: Mapping[str, Any] | None = None,
    force: bool = False,
    extend: bool = False,
) -> Iterator[Path]:
    """Hold a folder for one job, which ends by calling `write_summary`.

    `writes` names the job's files and folders beside the report and the summary; nothing else is ever
    deleted. An unfinished job resumes if its `identity` is unchanged. A finished one is refused, unless
    `extend` lets it go on or `force` starts it afresh.
    """
    folder = Path(path)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, but a folder is needed. Choose another {option('out')}.")
    # The system drops this lock when its process dies, so a kill leaves nothing stale.
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout as error:
        raise InputError(
            f"{folder}: another hxlab process is using this folder. Wait for it, or choose another {option('out')}."
        ) from error
    except OSError as error:
        raise write_failure(folder, error) from error
    try:
        job = {"command": command, "writes": list(writes), "identity": to_plain(identity or {})}
        _claim(folder, job, force=force, extend=extend)
        yield folder
    finally:
        lock.release()


def _claim(folder: Path, job: dict[str, Any], *, force: bool, extend: bool) -> None:
    present = [name for name in (SUMMARY, REPORT, *job["writes"]) if (folder / name).exists()]
    if force:
        for name in present:
            _discard(folder, name)
    elif present:
        _check_resumable(folder, job, present, extend=extend)
    for leftover in folder.glob(f"{PARTIAL_PREFIX}*"):
        remove(leftover)
    write_json(folder / _JOB, {"format_version": FOLDER_FORMAT_VERSION, **job})


def _discard(folder: Path, name: str) -> None:
    """Delete one thing that a job wrote. A subfolder that holds it goes too, if nothing else is in there."""
    path = folder / name
    if path.parent == folder:
        remove(path)
    elif path.parent.is_symlink():
        # What a link leads to may belong to another job.
        remove(path.parent)
    else:
        remove(path)
        with suppress(OSError):
            path.parent.rmdir()


def _check_resumable(folder: Path, job: dict[str, Any], present: list[str], *, extend: bool) -> None:
    remedy = how_to_replace()
    if SUMMARY in present and not extend:
        raise InputError(f"{folder}: already holds a finished run. {remedy}")
    if not (folder / _JOB).exists():
        raise InputError(f"{folder}: already holds {present[0]}, which this job would overwrite. {remedy}")
    earlier = read_versioned_json(folder / _JOB, newest=FOLDER_FORMAT_VERSION)
    if earlier.get("command") != job["command"]:
        raise InputError(f'{folder}: holds the work of "hxlab {earlier.get("command")}". {remedy}')
    before, now = earlier.get("identity", {}), json.loads(json.dumps(job["identity"]))
    changed = [key.replace("_", " ") for key in now if before.get(key) != now[key]]
    if changed:
        raise InputError(f"{folder}: was started with a different {' and '.join(changed)}. {remedy}")


def write_summary(folder: Path, command: str, content: Mapping[str, Any]) -> dict[str, Any]:
    """Write `summary.json`, which marks the folder as finished, and return what it holds."""
    summary: dict[str, Any] = to_plain({"format_version": FOLDER_FORMAT_VERSION, "command": command, **content})
    write_json(folder / SUMMARY, summary)
    return summary


def read_summary(folder: PathLike) -> dict[str, Any] | None:
    """A finished folder's summary, or None if the folder is not finished."""
    path = Path(folder) / SUMMARY
    return read_versioned_json(path, newest=FOLDER_FORMAT_VERSION) if path.is_file() else None
