import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import dask
import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

from hxlab.core.errors import HxlabError
from hxlab.datasets.labelling.cluster import _versions
from hxlab.datasets.labelling.executors import open_executor
from tests.simulated import HXLAB, hanging_processes, has_ended, lines, running, wait_until, write, write_case

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, started as the manual says."""
    with ExitStack() as stack:

        def start(*arguments):
            command = (sys.executable, "-P", "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", "dask.json")
            return stack.enter_context(running(*command, stderr=subprocess.DEVNULL))

        scheduler = start("scheduler", "--port", 0)
        workers = [start("worker", "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path) for _ in range(2)]
        wait_until(lambda: "".join(lines("dask.json")).endswith("}"))
        yield SimpleNamespace(
            address=json.loads(Path("dask.json").read_text())["address"], scheduler=scheduler, workers=workers
        )


def test_a_cluster_serves_runs_and_datasets_through_the_loss_of_a_worker_a_client_and_its_scheduler(
    cluster, hxlab, caplog
):
    case, remote = write_case(), ("--scheduler", cluster.address)

    # The same dataset as a local process makes, and errors come home.
    far = hxlab("generate", case, "--rows", 6, "--out", "far.csv", "--workers", 3, *remote)
    assert (far.status, "--workers has no effect" in far.err) == (0, True)
    assert hxlab("generate", case, "--rows", 6, "--out", "near.csv").status == 0
    assert Path("far.csv").read_bytes() == Path("near.csv").read_bytes()
    with open_executor(scheduler=cluster.address) as executor, pytest.raises(FileNotFoundError):
        list(executor.map(os.stat, [".", "absent"]))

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
        # By now the client knows of the loss, as it would after a long pause between two batches.
        with pytest.raises(HxlabError, match="was lost"):
            list(executor.map(abs, range(5)))
    assert not [record for record in caplog.records if record.exc_info]


def test_only_the_task_that_kills_a_worker_is_blamed_and_a_worker_of_another_version_is_refused(monkeypatch):
    def work(item):
        if item == 0:
            time.sleep(0.3)
            os._exit(1)
        return item

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(
            n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
        ) as local,
        open_executor(scheduler=local.scheduler_address) as executor,
    ):
        assert dict(executor.map(work, range(3), on_crash=lambda item: "killer")) == {0: "killer", 1: 1, 2: 2}
        monkeypatch.setitem(_versions(), "CoolProp", "6.4.1")
        with pytest.raises(HxlabError, match=r"has CoolProp \d.*but this machine has 6\.4\.1"):
            list(executor.map(abs, [1]))


def test_an_address_where_nothing_listens_is_a_clear_error(hxlab):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = hxlab("generate", write_case(), "--rows", 2, "--out", "data.csv", "--scheduler", address)
    assert result.status == 1
    assert f"No Dask scheduler answers at {address}" in result.err
