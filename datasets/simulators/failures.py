"""Why a call failed, with what it left behind."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from hxlab.core.batch import OK
from hxlab.core.files import replacing

FAILURES = "failures"
FAILURE_FILES = tuple(
    f"{FAILURES}/{call}/{name}"
    for call in ("call-#", "call-#-scenario-#")
    for name in ("input.json", "output.json", "printed.txt", "*")
)
_LONGEST_REASON = 300
_TERMINAL_CODES = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_SUCCESSES = {"", OK, "okay", "0", "true", "success", "successful", "succeeded", "converged", "solved", "optimal"}
_SUCCESSES |= {"done", "complete", "completed", "finished", "valid", "pass", "passed", "good", "normal"}
_FLAGS = ("success", "converged")
_EXPLANATIONS = ("reason", "error", "message")


def means_success(status: Any) -> bool:
    """Whether a status says that a call worked. As with a program's exit status, the only such number is 0."""
    if status is None or isinstance(status, bool):
        return status is not False
    return status.strip().casefold() in _SUCCESSES if isinstance(status, str) else bool(status == 0)


def own_verdict(answer: Mapping[str, Any]) -> str:
    """Why a simulator itself calls this answer a failure; empty if it does not."""
    given = {name.casefold(): value for name, value in answer.items()}
    denied = [f"{name} = false" for name in _FLAGS if given.get(name) is False]
    if not means_success(status := given.get("status")):
        shown = f"{status:g}" if isinstance(status, float) else json.dumps(status, ensure_ascii=False)
        denied.insert(0, f'the status {shown}, not "ok"')
    explanations = [given[name] for name in _EXPLANATIONS if given.get(name) and isinstance(given[name], str)]
    return ": ".join([f"returned {denied[0]}", *explanations[:1]]) if denied else ""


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
