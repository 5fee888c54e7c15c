"""One way to spread work over this process, local processes or a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import contextmanager
from typing import Any, Protocol

from hxlab.core.checks import warn_unused
from hxlab.core.errors import InputError
from hxlab.datasets.labelling.crashes import Item, Result, crash_result
from hxlab.datasets.simulators.guard import end_worker

MOST_WORKERS = 256
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Executor(Protocol):
    """Runs a function over items, `workers` at a time."""

    workers: int = 1

    @abstractmethod
    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        *,
        on_crash: Callable[[Item], Result] | None = None,
    ) -> Iterator[tuple[int, Result]]:
        """Yield each item's position and result as it finishes. Items are drawn only as workers fall free.

        An item whose worker dies is run again. If it keeps killing workers, its result is `on_crash(item)`,
        or without that an error. An error that `function` raises is raised here.
        """

    def close(self) -> None:
        """Stop whatever is still running."""


class SerialExecutor(Executor):
    """Runs everything in this process."""

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        *,
        on_crash: Callable[[Item], Result] | None = None,
    ) -> Iterator[tuple[int, Result]]:
        return ((index, function(item)) for index, item in enumerate(items))

    def close(self) -> None:
        """It holds nothing."""


class ProcessExecutor(Executor):
    """Local processes, started when first needed.

    Each worker is a pool of its own: one death breaks a whole pool, and would waste the calls beside it.
    """

    def __init__(self, workers: int) -> None:
        self.workers = workers
        # loky replaces a worker that has grown, as one does on importing torch. No work is lost by that.
        warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while some jobs", module="loky")
        self._idle: list[Any] = []
        self._busy: dict[Any, Any] = {}
        self._process_ids: dict[Any, Any] = {}

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        *,
        on_crash: Callable[[Item], Result] | None = None,
    ) -> Iterator[tuple[int, Result]]:
        from loky.process_executor import TerminatedWorkerError

        fresh = enumerate(items)
        again: deque[tuple[int, Item]] = deque()
        retried: set[int] = set()
        running: dict[Any, tuple[int, Item]] = {}
        try:
            while True:
                while len(running) < self.workers and (task := again.popleft() if again else next(fresh, None)):
                    running[self._submit(function, task[1])] = task
                if not running:
                    return
                # Windows delivers Ctrl-C only between waits.
                for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                    index, item = running.pop(future)
                    died = isinstance(future.exception(), TerminatedWorkerError)
                    self._release(future, keep=not died)
                    if died and index not in retried:
                        retried.add(index)
                        again.append((index, item))
                    else:
                        yield index, crash_result(item, on_crash) if died else future.result()
        finally:
            for future in running:
                self._release(future, keep=False)

    def _submit(self, function: Callable[[Item], Result], item: Item) -> Any:
        from loky import BrokenProcessPool, ProcessPoolExecutor

        limits = dict.fromkeys(_THREAD_LIMITS, "1")
        while True:
            if not self._idle:
                self._idle.append(ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=limits))
            pool = self._idle.pop()
            try:
                if pool not in self._process_ids:
                    self._process_ids[pool] = pool.submit(os.getpid)
                future = pool.submit(function, item)
            except BrokenProcessPool:  # It died while idle.
                self._process_ids.pop(pool, None)
                pool.shutdown(kill_workers=True)
            else:
                self._busy[future] = pool
                return future

    def _release(self, future: Any, *, keep: bool) -> None:
        if (pool := self._busy.pop(future, None)) is None:
            return
        if keep:
            self._idle.append(pool)
            return
        # The pool would kill the worker's simulators outright, with no time to return their licences.
        process_id = self._process_ids.pop(pool)
        if not future.done() and process_id.done() and process_id.exception() is None:
            end_worker(process_id.result())
            # Until the worker has gone, they are still its children.
            wait([future], timeout=5)
        pool.shutdown(kill_workers=True)

    def close(self) -> None:
        for future in list(self._busy):
            self._release(future, keep=False)
        while self._idle:
            self._idle.pop().shutdown()


def _serve(parent_id: int) -> None:
    """Prepare a worker: Ctrl-C is the parent's to handle, and the parent's death is the worker's end."""
    import psutil

    def leave_with_parent() -> None:
        try:
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
            end_worker(os.getpid())
        finally:
            os._exit(1)

    # A handler, unlike ignoring the signal, is not inherited by the programs that a worker starts.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def open_executor(workers: int | None = 1, scheduler: str | None = None) -> Iterator[Executor]:
    """The Dask cluster at the address `scheduler`, or else `workers` local processes (None: one a core).

    One worker is this process itself.
    """
    if workers is not None and (isinstance(workers, bool) or workers not in range(1, MOST_WORKERS + 1)):
        raise InputError(f"workers must be a whole number from 1 to {MOST_WORKERS}, not {workers!r}.")
    executor: Executor
    if scheduler is not None:
        from hxlab.datasets.labelling.cluster import ClusterExecutor

        warn_unused("the cluster's own workers are used", workers=workers not in (None, 1))
        executor = ClusterExecutor(scheduler)
    else:
        if workers is None:
            from loky import cpu_count

            workers = cpu_count()
        executor = SerialExecutor() if workers == 1 else ProcessExecutor(workers)
    try:
        yield executor
    finally:
        executor.close()
