"""Ending a simulator with all that it started, and a small process that does so for a killed hxlab.

That process reads "+<process id> <mark>" and "-<process id>" lines. The system closes the pipe however hxlab dies.
"""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

GRACE_SECONDS = 5.0
"""How long a program has between SIGTERM and SIGKILL, to return its licence and close its files."""
MARK_PREFIX = "HXLAB_CALL_"
"""Starts the name of a variable that descendants inherit, even those that leave their parent and their session."""
_KILLING_SECONDS = 2.0


def end_families(marks: Mapping[int, str]) -> None:
    """End each of these processes, given by id with its mark, and all its descendants."""
    import psutil

    own = psutil.Process()
    known: set[Any] = set()

    def members() -> list[Any]:
        for process_id in psutil.pids():
            with suppress(psutil.Error, OSError):
                process = psutil.Process(process_id)
                if process != own and _belongs(process, marks):
                    known.add(process)
        for process in _living(known):
            with suppress(psutil.Error):
                known.update(process.children(recursive=True))
        return _living(known)

    _end(members)


def _belongs(process: Any, marks: Mapping[int, str]) -> bool:
    if process.pid in marks or (sys.platform != "win32" and os.getsid(process.pid) in marks):
        return True
    if sys.platform != "win32" and process.uids().real != os.getuid():
        return False
    return not process.environ().keys().isdisjoint(marks.values())


def end_worker(process_id: int) -> None:
    """Kill a worker, and end the programs that it started and that no guard will see to."""
    import psutil

    with suppress(psutil.Error):
        worker = psutil.Process(process_id)
        unguarded = [child for child in worker.children(recursive=True) if not _is_guarded(child)]
        if worker != psutil.Process():
            worker.kill()
        _end(lambda: _living(unguarded))


def _is_guarded(process: Any) -> bool:
    import psutil

    # On Windows the guard is itself among the worker's children.
    with suppress(psutil.Error):
        marks = {name for name in process.environ() if name.startswith(MARK_PREFIX)}
        return sys.platform != "win32" and bool(marks - os.environ.keys())
    return False


def _living(processes: Iterable[Any]) -> list[Any]:
    import psutil

    living = []
    for process in processes:
        with suppress(psutil.Error):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                living.append(process)
    return living


def _end(members: Callable[[], list[Any]]) -> None:
    """What the members start while they tidy up is waited for too. A second Ctrl-C cuts the wait short."""
    import psutil

    living = members()
    try:
        for process in living:
            with suppress(psutil.Error):
                process.terminate()
                if sys.platform != "win32":
                    process.send_signal(signal.SIGCONT)
        deadline = time.monotonic() + GRACE_SECONDS
        while living and time.monotonic() < deadline:
            time.sleep(0.02)
            living = _living(living) or members()
    finally:
        deadline = time.monotonic() + _KILLING_SECONDS
        while living and time.monotonic() < deadline and (living := members()):
            for process in living:
                with suppress(psutil.Error):
                    process.kill()
            time.sleep(0.02)


def main() -> None:
    # Leaving the family keeps the guard alive when a worker is killed together with its children.
    if sys.platform != "win32" and os.fork():
        return
    living = {}
    for line in sys.stdin:
        process_id, _, mark = line[1:].strip().partition(" ")
        if line.startswith("+"):
            living[int(process_id)] = mark
        elif line.startswith("-"):
            living.pop(int(process_id), None)
    if living:
        end_families(living)


if __name__ == "__main__":
    main()
