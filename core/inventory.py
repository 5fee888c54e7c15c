"""The record of which files in a folder hxlab wrote. Only those are ever replaced or deleted."""

import hashlib
import logging
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from hxlab.core.errors import InputError
from hxlab.core.files import copy_file, remove, unused_path
from hxlab.core.journal import SUPERSEDED, Journal
from hxlab.core.wording import option

INVENTORY = ".written.jsonl"
# In the place of a digest: the file is a journal, or is being written, so its content is not known.
_UNKNOWN = ""


class FileNames:
    """The names that a job may write, relative to its folder. `#` stands for a whole number, and `*` for any name."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self.patterns = list(dict.fromkeys(patterns))
        expressions = (re.escape(item).replace(r"\#", r"\d+").replace(r"\*", "[^/]+") for item in self.patterns)
        self._expression = re.compile("|".join(expressions))

    def __contains__(self, name: str) -> bool:
        return self._expression.fullmatch(name) is not None

    def present(self, folder: Path) -> list[str]:
        """The names that something in the folder has. Those with `*` are left out, as a user's file would match."""
        found = []
        for pattern in self.patterns:
            if "#" in pattern and "*" not in pattern:
                names = (path.relative_to(folder).as_posix() for path in folder.glob(pattern.replace("#", "*")))
                found += sorted(name for name in names if name in FileNames([pattern]))
            elif "*" not in pattern and os.path.lexists(folder / pattern):
                found.append(pattern)
        return found


class Inventory:
    """A folder's record, as a job that may write `names` keeps it. It watches every write while the job runs."""

    def __init__(self, folder: Path, names: FileNames) -> None:
        self.folder, self.names = folder, names
        self._root = folder.resolve()
        self._journal = Journal(folder / INVENTORY, {})
        self._digests: dict[str, str] = {}
        for line, record in self._journal.read():
            if not isinstance(record.get("files"), dict):
                raise self._journal.damaged(line)
            self._apply(record["files"])

    @property
    def exists(self) -> bool:
        """False for a folder that is new, or that a release without this record wrote."""
        return self._journal.path.exists()

    def adopt(self, names: Sequence[str]) -> None:
        """Begin the record with these files, which an earlier release wrote."""
        self._record(dict.fromkeys(names, _UNKNOWN))

    def owns(self, name: str) -> bool:
        """Whether hxlab wrote this file. What a link leads to may belong to anyone."""
        path = self._root / name
        return name in self._digests and path.resolve() == path and not path.is_dir()

    def owned(self, names: FileNames) -> list[str]:
        """The files of these names that hxlab wrote and that are still there."""
        return [name for name in self._digests if name in names and self.owns(name) and (self._root / name).exists()]

    def refusal(self, name: str) -> InputError:
        """The error for a user's file that is in the job's way."""
        return InputError(
            f"{self.folder}: already holds {name}, which hxlab did not write and this job would replace. "
            f"Move it, or choose another {option('out')}."
        )

    def discard(self, names: FileNames) -> None:
        """Delete the files of these names that hxlab wrote, and the subfolders that this empties."""
        owned = self.owned(names)
        for name in owned:
            self._keep_if_edited(name)
            remove(self._root / name)
            with suppress(OSError):
                for parent in Path(name).parents[:-1]:
                    (self._root / parent).rmdir()
        if owned:
            self._record(dict.fromkeys(owned))

    def before_write(self, path: Path) -> None:
        if (name := self._name_of(path)) is None:
            return
        if os.path.lexists(path):
            if not self.owns(name):
                raise self.refusal(name)
            self._keep_if_edited(name)
        # The record comes first, so that a kill cannot leave a file of ours that it does not list.
        self._record({name: _UNKNOWN})

    def after_write(self, path: Path) -> None:
        if (name := self._name_of(path)) is not None:
            self._record({name: _digest(path)})

    def _name_of(self, path: Path) -> str | None:
        located = path.parent.resolve() / path.name
        name = located.relative_to(self._root).as_posix() if located.is_relative_to(self._root) else ""
        return name if name and name in self.names else None

    def _keep_if_edited(self, name: str) -> None:
        path = self.folder / name
        if self._digests[name] != _UNKNOWN and self._digests[name] != _digest(path):
            kept = unused_path(self.folder / SUPERSEDED / name)
            copy_file(path, kept)
            logging.getLogger("hxlab").warning("%s was changed after hxlab wrote it, so it is kept as %s.", path, kept)

    def _record(self, files: dict[str, str | None]) -> None:
        self._journal.append({"files": files})
        self._apply(files)

    def _apply(self, files: dict[str, str | None]) -> None:
        for name, digest in files.items():
            if digest is None:
                self._digests.pop(name, None)
            else:
                self._digests[name] = digest


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]
