"""Starts the processes that hold users' functions, and keeps them between calls so that imports are paid once."""

import atexit
import json
import queue
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from hxlab.core.errors import InputError
from hxlab.datasets.simulators import host
from hxlab.datasets.simulators.processes import Child

_LEAST_IMPORT_SECONDS = 120
_TRACEBACK_SECONDS = 0.1
_EXIT_SECONDS = 2
_SPARE_HOSTS = 1

_idle: list[tuple[str, "Host"]] = []
_lock = threading.RLock()


class Host:
    """One process with the function loaded."""

    def __init__(self, folder: Path) -> None:
        self._child = Child([sys.executable, "-P", host.__file__], folder=folder, talks=True)
        self._replies: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._child.process.stdout,), daemon=True).start()

    def _listen(self, stream: IO[bytes]) -> None:
        with stream:
            for line in stream:
                if line.endswith(b"\n") and (reply := line.partition(host.REPLY_MARK)[2]):
                    self._replies.put(json.loads(reply))

    @property
    def alive(self) -> bool:
        return self._child.process.poll() is None

    def ask(self, request: Mapping[str, Any], timeout: float | None) -> dict[str, Any]:
        """The host's reply, with what it `printed` meanwhile. A crash or a hang is an `error`, and ends the host."""
        reply: dict[str, Any] = {}

        def answered(seconds: float) -> bool:
            with suppress(queue.Empty):
                reply.update(self._replies.get(timeout=seconds))
                return True
            return False

        try:
            if pipe := self._child.process.stdin:
                with suppress(OSError):  # A dead host is reported by the wait.
                    pipe.write(json.dumps(request).encode() + b"\n")
                    pipe.flush()
            if trouble := self._child.wait(timeout, answered):
                answered(_TRACEBACK_SECONDS)
                return {"error": trouble, "killed": self._child.killed, "printed": self._child.stop()}
        except BaseException:
            self._child.stop()
            raise
        return reply | {"printed": self._child.take_output()}

    def close(self) -> None:
        """Let the process leave by itself, so that it closes its files and returns its licences; then make sure."""
        try:
            if pipe := self._child.process.stdin:
                with suppress(OSError):
                    pipe.close()
            self._child.wait(_EXIT_SECONDS)
        finally:
            self._child.stop()


def start_host(name: str, request: Mapping[str, Any], *, folder: Path, timeout: float | None) -> Host:
    """A new host. A function that cannot be loaded is no design's fault, so that is an error, not a failed call."""
    started = Host(folder)
    reply = started.ask(request, timeout and max(timeout, _LEAST_IMPORT_SECONDS))
    if "error" in reply:
        started.close()
        lines = (reply["printed"].decode(errors="replace") + reply.get("traceback", "")).splitlines()[-8:]
        places = "".join(f"\n{line}" for line in lines if not line.startswith("Traceback"))
        raise InputError(f"{name}: cannot be loaded: it {reply['error']}. Mend it, then run the command again.{places}")
    return started


def call_in_host(owner: str, start: Callable[[], Host], inputs: Mapping[str, Any], timeout: float | None) -> Any:
    """Call a function in an idle host of `owner`, or in a new one. Copies of a model share their hosts."""
    found = _take(lambda key: key == owner, most=1)
    if found and not found[0].alive:
        found.pop().close()
    if not found:
        # A cluster's worker outlives many runs, and is never told that one has ended.
        for spare in _take(lambda key: key != owner, spare=_SPARE_HOSTS):
            spare.close()
    chosen = found[0] if found else start()
    reply = chosen.ask({"inputs": inputs, "timeout": timeout}, timeout)
    with _lock:
        _idle.append((owner, chosen))
    return reply


def _take(wanted: Callable[[str], bool], *, most: int | None = None, spare: int = 0) -> list[Host]:
    with _lock:
        entries = [entry for entry in _idle if wanted(entry[0])][:most]
        entries = entries[: max(len(entries) - spare, 0)]
        for entry in entries:
            _idle.remove(entry)
    return [found for _, found in entries]


@atexit.register
def close_hosts(owner: str | None = None) -> None:
    """End the idle hosts of one owner, or of all."""
    for idle in _take(lambda key: owner in (None, key)):
        idle.close()
