"""An append-only file of JSON records that survives a kill, a power cut and a full disk."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hxlab.core.errors import InputError
from hxlab.core.files import check_format_version, write_failure

JOURNAL_FORMAT_VERSION = 1


class Journal:
    """One record a line, after a header. A record counts once its line is whole; a torn last one is cut off."""

    def __init__(self, path: Path, header: Mapping[str, Any]) -> None:
        self.path = path
        self._header = {"format_version": JOURNAL_FORMAT_VERSION, **header}
        self._length = 0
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
            "Choose another --out, or add --force to replace them."
        )

    def restart(self) -> None:
        """Let the next record replace all that is there."""
        self._length, self.changed = 0, []

    def _check_header(self, found: Mapping[str, Any]) -> None:
        check_format_version(found.get("format_version"), newest=JOURNAL_FORMAT_VERSION, source=self.path)
        self.changed = [key for key in self._header if key != "format_version" and found.get(key) != self._header[key]]

    def append(self, record: Mapping[str, Any]) -> None:
        """Return only once the record is on the disk."""
        records = [record] if self._length else [self._header, record]
        data = "".join(json.dumps(item, allow_nan=False, separators=(",", ":")) + "\n" for item in records).encode()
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


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return record if line.endswith(b"\n") and isinstance(record, dict) else None
