"""An append-only file of JSON records that survives a kill, a power cut and a full disk."""

import json
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from hxlab.core.errors import InputError
from hxlab.core.files import WATCHERS, check_format_version, copy_file, replacing, unused_path, write_failure
from hxlab.core.progress import task
from hxlab.core.wording import option

JOURNAL_FORMAT_VERSION = 1
SUPERSEDED = "superseded"
"""The folder, beside a journal, that keeps the records that no longer apply."""
# Headers that name no physics revision were written under the first.
_ASSUMED = {"revision": 1}
Task = TypeVar("Task")
Result = TypeVar("Result")


class Journal:
    """One record a line, after a header. A record counts once its line is whole; a torn last one is cut off."""

    def __init__(self, path: Path, header: Mapping[str, Any]) -> None:
        self.path = path
        self._header = {"format_version": JOURNAL_FORMAT_VERSION, **header}
        self._length = 0
        self._announced = False
        self.changed: list[str] = []
        """The keys in which the header that was read differs from ours."""

    def read(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """The records with their line numbers. Read them all before appending."""
        self._length = 0
        if not self.path.exists():
            return
        try:
            with self.path.open("rb") as stream:
                for number, line in enumerate(stream, start=1):
                    record = _parse(line)
                    if record is None:
                        if stream.read(1):
                            raise self.damaged(number)
                        return
                    self._length += len(line)
                    if number == 1:
                        self._check_header(record)
                    else:
                        yield number, record
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read ({error.strerror or error}).") from error

    def damaged(self, line: int) -> InputError:
        """The error for a line that no kill could have left."""
        return InputError(
            f"{self.path}, line {line}: is damaged. Restore the file from a copy, or delete it from that line "
            "to its end; the calls recorded there will be made again."
        )

    def refusal(self) -> InputError:
        """The error for records that were written under another header."""
        what = " and the ".join(key.replace("_", " ") for key in self.changed)
        return InputError(
            f"{self.path.parent}: the {what} changed since this run began, so its calls no longer apply. "
            f"Choose another {option('out')}, or add {option('force')} to replace them."
        )

    def restart(self) -> None:
        """Let the next record replace all that is there."""
        self._length, self.changed, self._announced = 0, [], False

    def supersede(self, records: Sequence[Mapping[str, Any]] = ()) -> Path:
        """Keep a copy of the file under `SUPERSEDED`, return its path, and start again with these records."""
        kept = unused_path(self.path.parent / SUPERSEDED / self.path.name)
        copy_file(self.path, kept)
        data = _encode([self._header, *records])
        with replacing(self.path) as partial:
            partial.write_bytes(data)
        self._length, self.changed, self._announced = len(data), [], False
        return kept

    def _check_header(self, found: Mapping[str, Any]) -> None:
        check_format_version(found.get("format_version"), newest=JOURNAL_FORMAT_VERSION, source=self.path)
        found = {**_ASSUMED, **found}
        self.changed = [key for key in self._header if key != "format_version" and found.get(key) != self._header[key]]

    def append(self, record: Mapping[str, Any]) -> None:
        """Return only once the record is on the disk."""
        data = _encode([record] if self._length else [self._header, record])
        for watcher in () if self._announced else tuple(WATCHERS):
            watcher.before_write(self.path)
        self._announced = True
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as stream:
                stream.truncate(self._length)
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            with suppress(OSError):
                os.truncate(self.path, self._length)
            raise write_failure(self.path, error) from error
        self._length += len(data)


class TaskJournal(Generic[Result]):
    """The results of a job's independent tasks, so that a resumed job does only those that are missing.

    `parse` turns a record into its task's key and result. Results under another `header` are worked out again.
    """

    def __init__(
        self, path: Path, header: Mapping[str, Any], parse: Callable[[dict[str, Any]], tuple[Any, Result]]
    ) -> None:
        self._journal, self._parse = Journal(path, header), parse
        self.results: dict[Any, Result] = {}
        for line, record in self._journal.read():
            if self._journal.changed:
                break
            try:
                self.results.update([parse(record)])
            except (LookupError, TypeError, ValueError) as error:
                raise self._journal.damaged(line) from error
        if self._journal.changed:
            logging.getLogger("hxlab").warning(
                "%s: its results are for other rows, so they are worked out again.", path
            )
            self._journal.restart()

    def add(self, record: dict[str, Any]) -> None:
        """Keep one result."""
        self._journal.append(record)
        self.results.update([self._parse(record)])

    def complete(
        self,
        tasks: Mapping[Any, Task],
        run: Callable[[list[Task]], Iterable[tuple[int, dict[str, Any]]]],
        description: str,
    ) -> None:
        """Do the `tasks`, given by key, that have no result. `run` yields each one's position and record."""
        missing = [item for key, item in tasks.items() if key not in self.results]
        with task(description, len(tasks)) as advance:
            advance(len(tasks) - len(missing))
            for _, record in run(missing):
                self.add(record)
                advance()


def is_journal(path: Path) -> bool:
    """Whether a file begins as one of hxlab's journals does."""
    start = b'{"format_version":'
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(len(start)) == start
    return False


def _encode(records: Iterable[Mapping[str, Any]]) -> bytes:
    return "".join(json.dumps(item, allow_nan=False, separators=(",", ":")) + "\n" for item in records).encode()


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return record if line.endswith(b"\n") and isinstance(record, dict) else None
