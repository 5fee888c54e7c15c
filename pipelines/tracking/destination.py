"""Which experiment a run belongs to and which run is its parent, by MLflow's own conventions."""

import logging
import os
import sys
from itertools import count
from typing import Any

from hxlab.pipelines.tracking.relocation import ARTIFACT_ROOT_TAG, artifact_root
from hxlab.pipelines.tracking.store import database_file, tracking_uri


def callers_run() -> str | None:
    """The run that the calling program has started, or that `mlflow run` started for it."""
    active = sys.modules["mlflow"].active_run() if "mlflow" in sys.modules else None
    return str(active.info.run_id) if active else os.environ.get("MLFLOW_RUN_ID")


def find_destination(client: Any, caller: str | None) -> tuple[str, str | None]:
    """The ids of the experiment and of the parent run. A `caller` from another store is no parent."""
    if caller and (parent := _existing(client.get_run, caller)) and parent.info.lifecycle_stage == "active":
        return str(parent.info.experiment_id), caller
    # `mlflow.set_experiment` sets this variable too.
    if chosen := os.environ.get("MLFLOW_EXPERIMENT_ID"):
        if (found := _existing(client.get_experiment, chosen)) and found.lifecycle_stage == "active":
            return chosen, None
        logging.getLogger("hxlab").warning("The store has no active experiment %s, so the usual one is used.", chosen)
    return _experiment_named(client, os.environ.get("MLFLOW_EXPERIMENT_NAME") or "hxlab"), None


def _existing(get: Any, identifier: str) -> Any:
    from mlflow.exceptions import MlflowException

    try:
        return get(identifier)
    except MlflowException as error:
        if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
            raise
        return None


def _experiment_named(client: Any, wanted: str) -> str:
    # A deleted experiment keeps its name, and restoring it would bring back the runs that the user threw away.
    names = (wanted if number == 1 else f"{wanted}-{number}" for number in count(1))
    experiments = (client.get_experiment_by_name(name) or _create(client, name) for name in names)
    return str(next(found for found in experiments if found.lifecycle_stage == "active").experiment_id)


def _create(client: Any, name: str) -> Any:
    from mlflow.exceptions import MlflowException

    database = database_file(tracking_uri())
    root = database and artifact_root(database).as_uri()
    try:
        client.create_experiment(name, root, {ARTIFACT_ROOT_TAG: root} if root else None)
    except MlflowException as error:
        # Another job may have made it in the meantime.
        if error.error_code != "RESOURCE_ALREADY_EXISTS":
            raise
    return client.get_experiment_by_name(name)
