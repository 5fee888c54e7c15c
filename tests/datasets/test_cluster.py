import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

from hxlab.core.errors import HxlabError
from hxlab.datasets.labelling.executors import open_executor
from tests.simulated import HXLAB, hanging_processes, has_ended, lines, running, wait_until, write, write_case

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, started as the manual says."""
    with ExitStack() as stack:

        def dask(*arguments):
            command = (sys.executable, "-P", "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", "dask.json")
            return stack.enter_context(running(*command, stderr=subprocess.DEVNULL))

        scheduler = dask("scheduler", "--port", 0)
        workers = [dask("worker", "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path) for _ in range(2)]
        wait_until(lambda: "".join(lines("dask.json")).endswith("}"))
        yield SimpleNamespace(
            address=json.loads(Path("dask.json").read_text())["address"], scheduler=scheduler, workers=workers
        )


def test_a_cluster_serves_runs_and_datasets_through_the_loss_of_a_worker_a_client_and_its_scheduler(cluster, hxlab):
    case, remote = write_case(), ("--scheduler", cluster.address)

    # The same dataset as a local process makes, and errors come home.
    assert hxlab("generate", case, "--rows", 6, "--out", "far.csv", *remote).status == 0
    assert hxlab("generate", case, "--rows", 6, "--out", "near.csv").status == 0
    assert Path("far.csv").read_bytes() == Path("near.csv").read_bytes()
    with open_executor(scheduler=cluster.address) as executor, pytest.raises(ZeroDivisionError):
        list(executor.map(lambda item: 1 / item, [1, 0]))

    # A killed client leaves no simulator running on the workers.
    write("hang", "1")
    with running(*HXLAB, "generate", case, "--rows", 6, "--out", "never.csv", *remote) as client:
        wait_until(lambda: len(lines("hanging")) == 2)
        client.kill()
        wait_until(lambda: all(map(has_ended, hanging_processes())))
    for name in ("hanging", "calls"):
        Path(name).unlink()

    # A worker is killed in the middle of a search: the other one repeats its call, and nothing is recorded as failed.
    def kill_a_worker_and_the_other_ones_simulator():
        wait_until(lambda: len(lines("hanging")) == 2)
        Path("hang").unlink()
        first, second = (psutil.Process(int(line.split()[0])) for line in lines("hanging"))
        assert {first.ppid(), second.ppid()} == {worker.pid for worker in cluster.workers}
        first.parent().kill()
        second.kill()

    write("hang", "5")
    with ThreadPoolExecutor(1) as background:
        killing = background.submit(kill_a_worker_and_the_other_ones_simulator)
        result = hxlab("run", case, "--budget", 16, "--method", "nsga2", "--out", "run", *remote)
        killing.result()
    assert result.status == 0, result.err
    assert pd.read_csv("run/evaluations.csv")["status"].tolist() == ["ok"] * 16
    assert (len(lines("calls")), len(set(lines("calls")))) == (18, 16)
    wait_until(lambda: all(map(has_ended, hanging_processes())))

    with open_executor(scheduler=cluster.address) as executor:
        assert executor.workers == 1
        cluster.scheduler.kill()
        with pytest.raises(HxlabError, match="was lost"):
            list(executor.map(abs, range(5)))


def test_an_address_where_nothing_listens_is_a_clear_error(hxlab):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = hxlab("generate", write_case(), "--rows", 2, "--out", "data.csv", "--scheduler", address)
    assert result.status == 1
    assert f"No Dask scheduler answers at {address}" in result.err
