"""Keeping a local store's files reachable after its folder has been moved or copied."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

ARTIFACT_ROOT_TAG = "hxlab.artifact_root"
_ADDRESSES = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


def artifact_root(database: Path) -> Path:
    """Where hxlab's experiments keep their files."""
    return database.parent / "mlruns" / "hxlab"


def follow_move(client: Any, database: Path) -> None:
    """Point the addresses that MLflow recorded under an earlier folder to this one."""
    if not artifact_root(database).is_dir():
        return
    from mlflow.entities import ViewType

    root = artifact_root(database).as_uri()
    for experiment in client.search_experiments(
        ViewType.ACTIVE_ONLY, filter_string=f"tags.`{ARTIFACT_ROOT_TAG}` != ''"
    ):
        if (earlier := experiment.tags[ARTIFACT_ROOT_TAG]) != root:
            _rewrite(database, earlier, root)
            client.set_experiment_tag(experiment.experiment_id, ARTIFACT_ROOT_TAG, root)


def _rewrite(database: Path, earlier: str, root: str) -> None:
    """The one thing done behind MLflow's back: it records absolute paths, and has no call that changes them."""
    with closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        for table, column in _ADDRESSES:
            if column in (row[1] for row in connection.execute(f"PRAGMA table_info({table})")):
                connection.execute(
                    f"UPDATE {table} SET {column} = :root || substr({column}, length(:earlier) + 1) "
                    f"WHERE instr({column} || '/', :earlier || '/') = 1",
                    {"earlier": earlier, "root": root},
                )
