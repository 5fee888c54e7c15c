"""Child processes that end, with all that they started, at a time limit, on Ctrl-C and when hxlab is killed."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from hxlab.core.errors import HxlabError
from hxlab.datasets.simulators import guard

KEPT_BYTES = 256 * 1024
_POLL_SECONDS = 0.1
_SHUTDOWN_GRACE_SECONDS = 0.5

abandoned: ContextVar[Callable[[], bool]] = ContextVar("abandoned", default=lambda: False)
"""Tells a cluster's worker that nobody awaits the call in hand any more."""


def _start_apart(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    """Start a process that the terminal's Ctrl-C does not reach: its death would pass for a failed call."""
    if sys.platform == "win32":
        return subprocess.Popen(arguments, creationflags=subprocess.CREATE_NEW_PROCESS_GROUP, **options)
    return subprocess.Popen(arguments, start_new_session=True, **options)


class _Guard:
    """The line to this process's guard, which is started with the first child."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def tell(self, message: str) -> None:
        with self._lock:
            if self._process is None:
                silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tempfile.gettempdir()}
                arguments = [sys.executable, "-P", guard.__file__]
                # The mark keeps it from being ended with a worker before it has had time to leave the family.
                marked = {**os.environ, f"{guard.MARK_PREFIX}{os.getpid()}": "1"}
                self._process = _start_apart(arguments, stdin=subprocess.PIPE, bufsize=0, env=marked, **silent)
            self._process.poll()
            try:
                if self._process.stdin:
                    self._process.stdin.write(f"{message}\n".encode())
            except OSError:  # The guard was killed, so the next child gets a new one.
                self._process = None


_GUARD = _Guard()


class Child:
    """A running program whose printed text is caught. With `talks`, its standard input and output are pipes."""

    killed = False
    """Whether a signal from outside ended it."""

    def __init__(self, arguments: Sequence[str], *, folder: Path, talks: bool = False) -> None:
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - it lives as long as the child
        self._stopped = False
        self._mark = f"{guard.MARK_PREFIX}{uuid.uuid4().hex.upper()}"
        pipes = (subprocess.PIPE, subprocess.PIPE) if talks else (subprocess.DEVNULL, self._log)
        # Python programs would otherwise lose their last lines when they are ended.
        environment = {**os.environ, "PYTHONUNBUFFERED": "1", self._mark: "1"}
        _GUARD.tell("")  # Woken first, so that the child is unguarded for only an instant.
        try:
            self.process = _start_apart(
                arguments, cwd=folder, env=environment, stdin=pipes[0], stdout=pipes[1], stderr=self._log
            )
        except BaseException:
            self._log.close()
            raise
        _GUARD.tell(f"+{self.process.pid} {self._mark}")

    def wait(self, timeout: float | None, answered: Callable[[float], bool] | None = None) -> str:
        """Wait for a clean exit, or until `answered(seconds)` is true. Otherwise return what went wrong."""
        deadline = time.monotonic() + (timeout or float("inf"))
        while not (answered or self._exited)(_POLL_SECONDS):
            if self.process.poll() is not None:
                return "" if answered and answered(_POLL_SECONDS) else self._ending(expected=answered is None)
            if time.monotonic() > deadline:
                return f"did not finish within the time limit of {timeout:g} s"
            if abandoned.get()():
                raise HxlabError("The call was abandoned.")
        return "" if answered else self._ending(expected=True)

    def _exited(self, seconds: float) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(seconds)
        return self.process.returncode is not None

    def _ending(self, *, expected: bool) -> str:
        status = self.process.returncode
        if status >= 0:
            return "" if expected and status == 0 else f"exited with status {status}"
        name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
        if name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"):
            # A shutdown signals every process in turn. If our turn is coming, this call must not go down as failed.
            time.sleep(_SHUTDOWN_GRACE_SECONDS)
            self.killed = True
            return f"was killed ({name})"
        return f"crashed ({name})"

    def take_output(self) -> bytes:
        """What has been printed since this was last called."""
        printed = read_ends(self._log)
        self._log.seek(0)
        self._log.truncate()
        return printed

    def stop(self) -> bytes:
        """End the program and everything it started, and return what it printed last."""
        if self._stopped:
            return b""
        self._stopped = True
        guard.end_families({self.process.pid: self._mark})
        self.process.wait()
        _GUARD.tell(f"-{self.process.pid}")
        if self.process.stdin:
            with suppress(OSError):
                self.process.stdin.close()
        with self._log:
            return self.take_output()


def read_ends(stream: IO[bytes]) -> bytes:
    """A file's content; of a long one, the start and the end."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    if size <= KEPT_BYTES:
        return stream.read(KEPT_BYTES)
    start = stream.read(KEPT_BYTES // 4)
    stream.seek(size - KEPT_BYTES + len(start))
    return start + f"\n[{size - KEPT_BYTES:,} bytes left out]\n".encode() + stream.read(KEPT_BYTES - len(start))
