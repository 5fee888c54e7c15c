"""A small process that outlives a killed hxlab just long enough to end its simulators.

It reads "+<process id>" and "-<process id>" lines. The system closes that pipe however hxlab dies.
"""

import os
import signal
import sys
from contextlib import suppress


def end_family(process_id: int) -> None:
    """Kill a process and all that it started."""
    import psutil

    family = []
    with suppress(psutil.Error):
        parent = psutil.Process(process_id)
        family = [parent, *parent.children(recursive=True)]
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    if sys.platform != "win32":
        # The group also holds those whose parent has already gone.
        with suppress(OSError):
            os.killpg(process_id, signal.SIGKILL)


def main() -> None:
    # Leaving the family keeps the guard alive when a worker is killed together with its children.
    if sys.platform != "win32" and os.fork():
        return
    living = set()
    for line in sys.stdin:
        if line.startswith("+"):
            living.add(int(line[1:]))
        elif line.startswith("-"):
            living.discard(int(line[1:]))
    for process_id in living:
        end_family(process_id)


if __name__ == "__main__":
    main()
