"""The executor for a Dask distributed cluster."""

import functools
import hashlib
import logging
import queue
import re
import shlex
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext, suppress
from importlib import metadata, resources
from itertools import islice
from pathlib import Path
from typing import Any

from hxlab.core.errors import HxlabError, InputError, import_extra
from hxlab.core.wording import option
from hxlab.datasets.labelling.crashes import Item, Result, crash_result

_ADDRESS = re.compile(r"(?:(?:tcp|tls|ws|wss)://)?(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})/?")
_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.5
_CONNECTION_LOGS = ("distributed.client", "distributed.batched")


class ClusterExecutor:
    """An `Executor` that sends work to a running scheduler, which moves the tasks of a lost worker to the others."""

    def __init__(self, address: str) -> None:
        match = _ADDRESS.fullmatch(address)
        if not match or not 0 < int(match[1]) < 2**16:
            raise InputError(f'The scheduler "{address}" is not an address. Write one such as tcp://127.0.0.1:8786.')
        self._address, self._warned = address, False
        self._dask = import_extra("distributed", extra="cluster", purpose=option("scheduler"))
        try:
            self._client = self._dask.Client(address.rstrip("/"), timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, TypeError, RuntimeError) as error:
            raise HxlabError(
                f'No Dask scheduler answers at {address} ({error}). Start one with "dask scheduler", '
                f"or leave out {option('scheduler')}."
            ) from error
        for name in _CONNECTION_LOGS:
            logging.getLogger(name).addFilter(self._is_news)
        self._count_workers()

    def _is_news(self, record: logging.LogRecord) -> bool:
        """Dask logs the tracebacks of its tries to reconnect. `_lost` says all that the user needs."""
        is_closing = isinstance(record.exc_info[1] if record.exc_info else None, OSError)
        return self._client.status == "running" and not is_closing

    @contextmanager
    def _connection(self) -> Iterator[None]:
        """Around every exchange with the scheduler. Dask reports its loss by errors of many kinds."""
        try:
            if self._client.status != "running":
                raise OSError("the connection closed")
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise self._lost() from error

    def _count_workers(self) -> None:
        """Follow the cluster as workers join and leave."""
        with self._connection():
            threads = sum(self._client.nthreads().values())
        if not threads and not self._warned:
            self._warned = True
            logging.getLogger("hxlab").warning(
                'The cluster has no workers. Waiting for one: start it with "dask worker %s".',
                shlex.quote(self._address),
            )
        self.workers = max(threads, 1)

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        *,
        on_crash: Callable[[Item], Result] | None = None,
    ) -> Iterator[tuple[int, Result]]:
        import cloudpickle

        fresh = enumerate(items)
        running: dict[Any, tuple[int, Item]] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        # Dask blames a worker's death on every task that was sent to it, started or not. So each is tried alone.
        suspects: deque[tuple[int, Item]] = deque()
        alone = False
        try:
            while True:
                alone = alone if running else bool(suspects)
                if alone or suspects:
                    due = [] if running else [suspects.popleft()]
                else:
                    # One task more than there are threads hides the time that messages take.
                    due = list(islice(fresh, max(self.workers + 1 - len(running), 0)))
                for index, item in due:
                    # Sent as bytes, so that Dask does not search the item for tasks of its own.
                    task = cloudpickle.dumps((function, item))
                    with self._connection():
                        future = self._client.submit(_run, task, _versions(), key=f"hxlab-{uuid.uuid4().hex}")
                        running[future] = index, item
                        future.add_done_callback(finished.put)
                if not running:
                    return
                future = self._next(finished)
                index, item = running.pop(future)
                try:
                    result = self._result(future)
                except self._dask.KilledWorker:
                    if not alone:
                        suspects.append((index, item))
                        continue
                    result = crash_result(item, on_crash)
                yield index, result
        finally:
            for future in running:
                future.release()

    def _next(self, finished: "queue.SimpleQueue[Any]") -> Any:
        while True:
            self._count_workers()
            with suppress(queue.Empty):
                return finished.get(timeout=_POLL_SECONDS)

    def _result(self, future: Any) -> Any:
        try:
            # The task's own error, even an OSError, says nothing of the connection.
            with nullcontext() if future.status == "error" else self._connection():
                return future.result()
        except ImportError as error:
            raise HxlabError(f"A Dask worker lacks a package ({error}). Install the same ones everywhere.") from error
        finally:
            future.release()

    def _lost(self) -> HxlabError:
        return HxlabError(
            f"The Dask scheduler at {self._address} was lost. Start it again, then run the same command again."
        )

    def close(self) -> None:
        """Leave the cluster. A scheduler that is lost by now has cost nothing."""
        with suppress(OSError, CancelledError):
            self._client.close(timeout=_CONNECT_SECONDS)
        for name in _CONNECTION_LOGS:
            logging.getLogger(name).removeFilter(self._is_news)


@functools.cache
def _versions() -> dict[str, str]:
    """What decides a rating. Two checkouts can share a version number, so the physics itself is hashed too."""
    digest, physics = hashlib.sha256(), Path(str(resources.files("hxlab.physics")))
    for path in sorted(physics.rglob("*.py"), key=lambda path: path.parts):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    own = f"{metadata.version('hxlab')} (physics {digest.hexdigest()[:8]})"
    return {"hxlab": own, "CoolProp": metadata.version("CoolProp")}


def _run(task: bytes, versions: dict[str, str]) -> Any:
    """Run one task on a worker, on one thread, ending any simulator that it starts once nobody awaits it."""
    import cloudpickle
    from distributed import get_worker
    from threadpoolctl import threadpool_limits

    from hxlab.datasets.simulators.processes import abandoned

    worker = get_worker()
    for name, wanted in versions.items():
        if (own := _versions()[name]) != wanted:
            raise HxlabError(
                f"The Dask worker at {worker.address} has {name} {own}, but this machine has {wanted}, so their "
                "results could differ. Install the same version everywhere, and restart the worker."
            )
    state = worker.state.tasks[worker.get_current_task()]
    function, item = cloudpickle.loads(task)
    token = abandoned.set(lambda: state.state == "cancelled")
    try:
        with threadpool_limits(1):
            return function(item)
    finally:
        abandoned.reset(token)
