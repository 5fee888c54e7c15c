"""Where runs are tracked, and how that store is opened safely."""

import logging
import os
import re
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any

from filelock import FileLock

from hxlab.core.files import replacing

_SQLITE = "sqlite:///"
_ARTIFACT_ROOT_TAG = "hxlab.artifact_root"
_LOCK_SECONDS = 300


def import_mlflow() -> ModuleType:
    """MLflow, with its telemetry off and without the minutes of retries that a dead server would cost."""
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "20")
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    first = "mlflow" not in sys.modules
    import mlflow

    if first:
        logging.getLogger("mlflow").setLevel(logging.ERROR)
    module: ModuleType = mlflow
    return module


def tracking_uri() -> str:
    """`MLFLOW_TRACKING_URI`, or else `mlflow.db` in the working folder."""
    return os.environ.get("MLFLOW_TRACKING_URI") or f"{_SQLITE}mlflow.db"


def without_passwords(text: str) -> str:
    """The text with the credentials of any address in it hidden."""
    return re.sub(r"(?<=://)[^/\s]+@", "***@", text)


def database_file(uri: str) -> Path | None:
    """The file of an SQLite store; None for any other kind."""
    import sqlalchemy

    name = sqlalchemy.make_url(uri).database if uri.startswith(_SQLITE) and "?" not in uri else None
    return Path(name).resolve() if name and name != ":memory:" else None


def _uri_of(database: Path) -> str:
    import sqlalchemy

    return str(sqlalchemy.URL.create("sqlite", database=database.as_posix()))


@contextmanager
def open_store() -> Iterator[tuple[Any, str]]:
    """An MLflow client and the experiment's id. An SQLite store is held alone until the block ends."""
    mlflow = import_mlflow()
    database = database_file(tracking_uri())
    if database is None:
        client = mlflow.MlflowClient(tracking_uri())
        yield client, _experiment(client, None)
        return
    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{database}.lock", timeout=_LOCK_SECONDS):
        if database.exists():
            _check_readable(database)
        else:
            _create(database)
        client = mlflow.MlflowClient(_uri_of(database))
        yield client, _experiment(client, database)


def _check_readable(database: Path) -> None:
    # MLflow would retry a damaged or read-only file for minutes before it gave up.
    with closing(sqlite3.connect(database, timeout=30)) as connection:
        connection.execute("BEGIN IMMEDIATE")
        connection.execute("SELECT count(*) FROM sqlite_master")


def _create(database: Path) -> None:
    """Build the tables in a spare file, because a store whose first migration is cut short never opens again."""
    import sqlalchemy
    from mlflow.store.db.utils import _initialize_tables

    with replacing(database) as partial:
        engine = sqlalchemy.create_engine(_uri_of(partial))
        # The spare file is flushed once at the end, not after each of some hundred schema changes.
        sqlalchemy.event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA synchronous=OFF"))
        try:
            _initialize_tables(engine)
        finally:
            engine.dispose()


def _experiment(client: Any, database: Path | None) -> str:
    wanted = os.environ.get("MLFLOW_EXPERIMENT_NAME") or "hxlab"
    root = database and (database.parent / "mlruns" / "hxlab").as_uri()
    for number in count(1):
        # A deleted experiment keeps its name, and restoring it would bring back the runs that the user threw away.
        name = wanted if number == 1 else f"{wanted}-{number}"
        found = client.get_experiment_by_name(name)
        if found is None:
            return str(client.create_experiment(name, root, {_ARTIFACT_ROOT_TAG: root} if root else None))
        if found.lifecycle_stage == "active":
            break
    earlier = found.tags.get(_ARTIFACT_ROOT_TAG)
    if database and root and earlier and earlier != root and (database.parent / "mlruns" / "hxlab").is_dir():
        _follow_move(database, earlier, root)
        client.set_experiment_tag(found.experiment_id, _ARTIFACT_ROOT_TAG, root)
    return str(found.experiment_id)


def _follow_move(database: Path, earlier: str, root: str) -> None:
    """MLflow stores absolute paths and has no call to change them, so a moved folder would lose its artifacts."""
    with closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
            connection.execute(f"UPDATE {table} SET {column} = replace({column}, ?, ?)", (earlier, root))


def explain_failure(error: Exception) -> str:
    """Why tracking failed, and how to mend the store."""
    uri, detail = tracking_uri(), str(error).strip().split("\n")[0][:200]
    if "out-of-date database schema" in str(error):
        detail, remedy = "its tables are from another MLflow version", f"Back it up, then run: mlflow db upgrade {uri}"
    elif uri.startswith(("http:", "https:")):
        remedy = "Check that the server is running, or unset MLFLOW_TRACKING_URI to use a local store."
    else:
        remedy = "Make it writable, move it aside if it is damaged, or set MLFLOW_TRACKING_URI to another store."
    return without_passwords(f"The MLflow store {uri} could not be used ({detail}). {remedy}")
