"""Why a call failed, with what it left behind."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from hxlab.core.files import replacing

FAILURES = "failures"
FAILURE_FILES = tuple(
    f"{FAILURES}/{call}/{name}"
    for call in ("call-#", "call-#-scenario-#")
    for name in ("input.json", "output.json", "printed.txt", "*")
)
_LONGEST_REASON = 300
_TERMINAL_CODES = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class Failure(str):
    """A row's reason on one line. Being text, it carries the call's files home from any worker."""

    files: Mapping[str, bytes]

    def __new__(cls, reason: str, files: Mapping[str, bytes] | None = None) -> Self:
        line = " ".join(_TERMINAL_CODES.sub(" ", reason).split())
        failure = super().__new__(cls, line if len(line) <= _LONGEST_REASON else f"{line[: _LONGEST_REASON - 3]}...")
        failure.files = files or {}
        return failure

    def keep(self, folder: Path | None, name: str) -> str:
        """Save the files under a run's `folder`, and return the plain reason with a pointer to them."""
        if folder is None or not self.files:
            return str(self)
        place = f"{FAILURES}/{name}"
        for file, content in self.files.items():
            with replacing(folder / place / Path(file).name) as partial:
                partial.write_bytes(content)
        return f"{self} (see {place})"
