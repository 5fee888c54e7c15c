import json
import os
import shutil
import socket
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.pipelines.tracking.destination import find_destination
from hxlab.pipelines.tracking.names import safe_name
from hxlab.pipelines.tracking.postponing import tracking_postponed
from hxlab.pipelines.tracking.store import database_file, import_mlflow
from hxlab.pipelines.tracking.tracker import track
from tests.browser import browser_page
from tests.sample_cases import COMMAND, write_beam


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def own_store(tracking_uri, monkeypatch):
    """A copy of the session's empty tables as the default store of the folder `work`."""
    with track("test", name="first"):
        pass
    Path("work").mkdir()
    shutil.copy(database_file(tracking_uri), "work/mlflow.db")
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "own")
    monkeypatch.chdir("work")


@given(st.text(max_size=300) | st.text("./ a:[", max_size=6))
def test_any_name_becomes_one_that_mlflow_accepts(name):
    import_mlflow().utils.validation._validate_metric_name(safe_name(name))


def test_awkward_names_are_logged_and_kept_distinct():
    names = ["T_in [°C]", "dP (kPa)", "dP [kPa]", "plain/name"]
    with track("test", name="names") as run:
        run.metrics({name: number for number, name in enumerate(names)} | {"missing": float("nan")})
        run.child("inner").curve("loss", range(2000))
    client = import_mlflow().MlflowClient()
    logged = client.get_run(run.run_id)
    assert sorted(logged.data.metrics.values()) == [0, 1, 2, 3]
    assert logged.data.metrics["plain/name"] == 3
    (child,) = client.search_runs([logged.info.experiment_id], f"tags.mlflow.parentRunId = '{run.run_id}'")
    assert child.data.metrics == {"loss": 1999}


def outdate(database):
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = 'acf3f17fdcc7'")


@pytest.mark.parametrize(
    ("harm", "remedy"),
    [(outdate, "mlflow db upgrade"), (lambda path: Path(path).write_text("x" * 999), "move it aside")],
)
def test_results_survive_an_outdated_or_damaged_store(own_store, hxlab, harm, remedy):
    harm("mlflow.db")
    result = hxlab("run", write_beam())
    assert (result.status, Path("runs/beam/summary.json").exists()) == (0, True)
    assert remedy in result.err


def test_results_survive_a_server_that_is_down_and_its_password_is_not_shown(hxlab, monkeypatch):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@127.0.0.1:{silent.getsockname()[1]}")
        result = hxlab("run", write_beam())
    assert (result.status, Path("runs/beam/front.csv").exists()) == (0, True)
    assert "server is running" in result.err
    assert "secret" not in result.err


def test_artifacts_follow_a_working_folder_that_was_moved(own_store, tmp_path, monkeypatch):
    Path("note.txt").write_text("kept")
    with track("test", name="before") as before:
        before.artifacts("note.txt")
    monkeypatch.chdir(tmp_path)
    Path("work").rename("elsewhere")
    monkeypatch.chdir("elsewhere")
    with track("test", name="after") as after:
        after.artifacts("note.txt")
    client = import_mlflow().MlflowClient(f"sqlite:///{Path('mlflow.db').resolve().as_posix()}")
    assert [item.path for run in (before, after) for item in client.list_artifacts(run.run_id)] == ["note.txt"] * 2
    assert not (tmp_path / "work").exists()


def test_a_job_joins_the_callers_experiment_and_run_and_leaves_its_settings_alone(monkeypatch):
    mlflow = import_mlflow()
    # Recorded here, so that what `set_experiment` leaves behind is undone.
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", "0")
    monkeypatch.setattr(mlflow.tracking.fluent, "_active_experiment_id", None)
    monkeypatch.delenv("MLFLOW_DISABLE_TELEMETRY")
    with monkeypatch.context() as quiet:
        quiet.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
        chosen = mlflow.set_experiment("my study").experiment_id
    before = dict(os.environ)
    with track("test", name="alone") as alone:
        pass
    assert dict(os.environ) == before
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    with mlflow.start_run(experiment_id="0") as outer:
        with track("test", name="inner") as inner:
            pass
        assert mlflow.active_run().info.run_id == outer.info.run_id
    assert mlflow.get_run(alone.run_id).info.experiment_id == chosen
    assert mlflow.get_parent_run(inner.run_id).info.run_id == outer.info.run_id
    assert mlflow.get_run(inner.run_id).info.experiment_id == "0"


def test_an_experiment_that_another_job_has_just_made_is_used(monkeypatch):
    class Overtaken(import_mlflow().MlflowClient):
        def create_experiment(self, *arguments):
            super().create_experiment(*arguments)
            return super().create_experiment(*arguments)

    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "contested")
    experiment, _ = find_destination(Overtaken(), None)
    assert experiment == Overtaken().get_experiment_by_name("contested").experiment_id


def test_tracking_goes_on_after_the_store_is_deleted(monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    for _ in range(2):
        with track("test", name="again") as run:
            pass
        with closing(sqlite3.connect("mlflow.db")) as connection:
            assert connection.execute("SELECT run_uuid FROM runs").fetchall() == [(run.run_id,)]
        Path("mlflow.db").unlink()


def test_a_run_that_cannot_be_filled_is_not_left_running(caplog):
    started = []
    with track("test", name="broken") as run:
        run.then(lambda client, run_id: (started.append(run_id), 1 / 0))
    assert (run.run_id, "were not tracked" in caplog.text) == (None, True)
    assert import_mlflow().get_run(started[0]).info.status == "FAILED"


def test_postponed_tracking_starts_once_the_block_has_ended():
    with tracking_postponed():
        with track("test", name="later") as run:
            pass
        assert run.run_id is None
    assert import_mlflow().get_run(run.run_id).info.status == "FINISHED"


def test_a_command_shows_its_result_first_and_still_records_its_run(own_store):
    command = [*COMMAND, "run", write_beam(), "--method", "nsga2"]
    printed = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=True).stdout
    run_id = json.loads(Path("runs/beam/summary.json").read_bytes())["run_id"]
    assert printed.index("Report: ") < printed.index("Logging to MLflow") < printed.index(f"MLflow run: {run_id}")
    client = import_mlflow().MlflowClient(f"sqlite:///{Path('mlflow.db').resolve().as_posix()}")
    assert "front.csv" in [item.path for item in client.list_artifacts(run_id)]


def test_ui_says_when_there_is_nothing_to_show(hxlab, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    result = hxlab("ui", "--no-browser", "--port", free_port())
    assert (result.status, "no runs" in result.err) == (2, True)


def test_ui_lists_the_runs_in_a_browser_and_stops_with_its_command(own_store):
    for name in ("alpha", "beta"):
        with track("run", name=name) as run:
            run.metrics({"hypervolume": 1})
    port = free_port()
    with subprocess.Popen([*COMMAND, "ui", "--no-browser", f"--port={port}"], stderr=subprocess.PIPE, text=True) as ui:
        try:
            address = ui.stderr.readline().split()[3]
            assert address.startswith(f"http://127.0.0.1:{port}/")
            with browser_page() as page:
                page.route(lambda url: not url.startswith(f"http://127.0.0.1:{port}"), lambda route: route.abort())
                page.goto(address)
                for name in ("run alpha", "run beta"):
                    page.get_by_text(name).wait_for()
        finally:
            ui.terminate()
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", port)) != 0
