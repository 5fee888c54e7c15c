"""The executor for a Dask distributed cluster."""

import logging
import queue
import re
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from hxlab.core.errors import HxlabError, InputError, import_extra
from hxlab.core.wording import option
from hxlab.datasets.labelling.executors import Executor, Item, Result, crash_result

_ADDRESS = re.compile(r"(?:(?:tcp|tls|ws|wss)://)?(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})/?")
_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.5


class ClusterExecutor(Executor):
    """Sends work to a running scheduler, which moves the tasks of a lost worker to the others."""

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
        self._count_workers()

    def _count_workers(self) -> None:
        """Follow the cluster as workers join and leave."""
        if self._client.status != "running":
            raise OSError("the connection closed")
        threads = sum(self._client.nthreads().values())
        if not threads and not self._warned:
            self._warned = True
            logging.getLogger("hxlab").warning(
                'The cluster has no workers. Waiting for one: start it with "dask worker %s".', self._address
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
        try:
            while True:
                # One task more than there are threads hides the time that messages take.
                for index, item in islice(fresh, max(self.workers + 1 - len(running), 0)):
                    # Sent as bytes, so that Dask does not search the item for tasks of its own.
                    task = cloudpickle.dumps((function, item))
                    future = self._client.submit(_run, task, key=f"hxlab-{uuid.uuid4().hex}")
                    running[future] = index, item
                    future.add_done_callback(finished.put)
                if not running:
                    return
                future = self._next(finished)
                index, item = running.pop(future)
                yield index, self._result(future, item, on_crash)
        finally:
            for future in running:
                future.release()

    def _next(self, finished: "queue.SimpleQueue[Any]") -> Any:
        while True:
            try:
                self._count_workers()
                return finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            except OSError as error:
                raise self._lost() from error

    def _result(self, future: Any, item: Item, on_crash: Callable[[Item], Result] | None) -> Result:
        try:
            result: Result = future.result()
        except self._dask.KilledWorker:
            return crash_result(item, on_crash)
        except CancelledError as error:
            raise self._lost() from error
        except ImportError as error:
            raise HxlabError(f"A Dask worker lacks a package ({error}). Install the same ones everywhere.") from error
        finally:
            future.release()
        return result

    def _lost(self) -> HxlabError:
        return HxlabError(
            f"The Dask scheduler at {self._address} was lost. Start it again, then run the same command again."
        )

    def close(self) -> None:
        self._client.close(timeout=_CONNECT_SECONDS)


def _run(task: bytes) -> Any:
    """Run one task on a worker, on one thread, ending any simulator that it starts once nobody awaits it."""
    import cloudpickle
    from distributed import get_worker
    from threadpoolctl import threadpool_limits

    from hxlab.datasets.simulators.processes import abandoned

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    function, item = cloudpickle.loads(task)
    token = abandoned.set(lambda: state.state == "cancelled")
    try:
        with threadpool_limits(1):
            return function(item)
    finally:
        abandoned.reset(token)
