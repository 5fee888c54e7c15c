"""Output folders: one writer at a time, resumable, and with nothing of the user's ever replaced."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from hxlab.core.checks import check_apart
from hxlab.core.errors import InputError
from hxlab.core.files import (
    PARTIAL_PREFIX,
    WATCHERS,
    PathLike,
    read_versioned_json,
    remove,
    to_plain,
    write_failure,
    write_json,
)
from hxlab.core.inventory import FileNames, Inventory
from hxlab.core.journal import is_journal
from hxlab.core.wording import how_to_replace, option

FOLDER_FORMAT_VERSION = 1
SUMMARY = "summary.json"
REPORT = "report.html"
_JOB = ".job.json"
_LOCK = ".lock"
_LEFTOVER = re.compile(rf"{re.escape(PARTIAL_PREFIX)}[0-9a-f]{{8}}(\.\w+)?(-previous)?")


@contextmanager
def output_folder(
    path: PathLike,
    *,
    command: str,
    writes: Sequence[str],
    keeps: Sequence[str] = (),
    reads: Sequence[PathLike | None] = (),
    identity: Mapping[str, Any] | None = None,
    force: bool = False,
    extend: bool = False,
) -> Iterator[Path]:
    """Hold a folder for one job, which ends by calling `write_summary`.

    `writes` names the job's files beside the report and the summary, as `FileNames` reads them. `keeps` names those
    that outlast `force`, and `reads` the job's inputs. The job is refused if it would replace one of its inputs, or a
    file that hxlab did not write. An unfinished job resumes if its `identity` is unchanged. A finished one is refused,
    unless `extend` lets it go on or `force` starts it afresh.
    """
    folder = Path(path)
    check_folder(folder, [*writes, *keeps], reads)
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
        inventory = Inventory(folder, FileNames([SUMMARY, REPORT, *writes, *keeps]))
        if not inventory.exists:
            inventory.adopt(_from_earlier_release(folder, inventory.names))
        job = {"command": command, "writes": list(writes), "identity": to_plain(identity or {})}
        _claim(inventory, job, keeps, force=force, extend=extend)
        WATCHERS.append(inventory)
        try:
            yield folder
        finally:
            WATCHERS.remove(inventory)
    finally:
        lock.release()


def check_folder(folder: Path, writes: Sequence[str], reads: Sequence[PathLike | None] = ()) -> None:
    """Refuse a job that would replace one of its inputs, or a file that hxlab did not write. Nothing is changed."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, but a folder is needed. Choose another {option('out')}.")
    inventory = Inventory(folder, FileNames([SUMMARY, REPORT, *writes]))
    earlier = [] if inventory.exists else _from_earlier_release(folder, inventory.names)
    for name in inventory.names.present(folder):
        check_apart(folder / name, reads)
        if not (inventory.owns(name) or name in earlier):
            raise inventory.refusal(name)
    for name in {pattern.split("/")[0] for pattern in writes if "/" in pattern}:
        if (folder / name).is_file():
            raise inventory.refusal(name)


def discard(folder: Path, *patterns: str) -> None:
    """Delete the files of these names that hxlab wrote in a folder which a job holds, or in one of its subfolders."""
    if held := _holders(folder):
        inside = folder.resolve().relative_to(held[-1].folder.resolve())
        held[-1].discard(FileNames((inside / pattern).as_posix() for pattern in patterns))


def outermost_folder(folder: Path) -> Path:
    """The folder that the user named, where this is the folder of one stage of a job."""
    return next((inventory.folder for inventory in _holders(folder)), folder)


def _holders(folder: Path) -> list[Inventory]:
    held = (watcher for watcher in WATCHERS if isinstance(watcher, Inventory))
    return [inventory for inventory in held if folder.resolve().is_relative_to(inventory.folder.resolve())]


def _from_earlier_release(folder: Path, names: FileNames) -> list[str]:
    """In a folder with no inventory: the files with hxlab's own names, among what its last job said it would write."""
    declared: list[str] = []
    if (folder / _JOB).is_file():
        job = read_versioned_json(folder / _JOB, newest=FOLDER_FORMAT_VERSION)
        declared = [SUMMARY, REPORT, "failures", *job.get("writes", [])]
    else:
        # The folder may have been copied without its hidden files. A summary that cannot be read is not ours.
        with suppress(InputError):
            if "command" in (read_summary(folder) or {}):
                declared = [pattern.split("/")[0] for pattern in names.patterns]
    root = folder.resolve()
    plain = (name for name in names.present(folder) if (root / name).resolve() == root / name)
    return [
        name
        for name in plain
        if (root / name).is_file()
        and (name in FileNames(declared) or name.split("/")[0] in declared or is_journal(root / name))
    ]


def _claim(inventory: Inventory, job: dict[str, Any], keeps: Sequence[str], *, force: bool, extend: bool) -> None:
    folder = inventory.folder
    if force:
        inventory.discard(FileNames(name for name in inventory.names.patterns if name not in keeps))
    elif present := inventory.owned(inventory.names):
        _check_resumable(folder, job, present, extend=extend)
    for leftover in folder.glob(f"{PARTIAL_PREFIX}*"):
        if _LEFTOVER.fullmatch(leftover.name):
            remove(leftover)
    write_json(folder / _JOB, {"format_version": FOLDER_FORMAT_VERSION, **job})


def _check_resumable(folder: Path, job: dict[str, Any], present: list[str], *, extend: bool) -> None:
    remedy = how_to_replace()
    if SUMMARY in present and not extend:
        raise InputError(f"{folder}: already holds a finished run. {remedy}")
    if not (folder / _JOB).exists():
        if all(is_journal(folder / name) for name in present):
            return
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
