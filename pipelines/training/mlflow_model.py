"""A saved surrogate as an MLflow pyfunc model, with no pickle in it.

Logged models name this module as their loader, so it must never be moved or renamed.
"""

import logging
import tempfile
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.files import PathLike
from hxlab.pipelines.tracking.store import import_mlflow
from hxlab.pipelines.tracking.tracker import TrackedRun
from hxlab.surrogates.storage import MODEL_FOLDER
from hxlab.surrogates.surrogate import Surrogate

# Stated outright, because MLflow would otherwise load the model in a second process to find them out.
_REQUIREMENTS = ("numpy", "pandas", "scipy", "safetensors")


def log_model(run: TrackedRun, folder: PathLike, *, signed: bool = False, register: str | None = None) -> None:
    """Log the model saved in `folder`, for `mlflow.pyfunc.load_model("runs:/<run id>/model")`.

    A `signed` model declares its columns' types, which MLflow then enforces. `register` names it in the registry.
    """

    def send(client: Any, run_id: str) -> None:
        # MLflow asks for an input example beside a signature, and would load the model again to try it.
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore", category=UserWarning):
            path = str(Path(scratch) / MODEL_FOLDER)
            requirements = [f"{name}=={version(name)}" for name in _REQUIREMENTS]
            import_mlflow().pyfunc.save_model(
                path,
                loader_module=__name__,
                data_path=str(folder),
                pip_requirements=requirements,
                signature=_signature(Surrogate.load(folder)) if signed else None,
            )
            client.log_artifacts(run_id, path, MODEL_FOLDER)
        if register is not None:
            _register(client, run_id, register)

    run.then(send)


def _register(client: Any, run_id: str, name: str) -> None:
    from mlflow.exceptions import MlflowException

    try:
        client.create_registered_model(name)
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":
            raise
    source = f"{client.get_run(run_id).info.artifact_uri}/{MODEL_FOLDER}"
    number = client.create_model_version(name, source, run_id).version
    logging.getLogger("hxlab").info("Registered the surrogate as models:/%s/%s", name, number)


def _signature(surrogate: Surrogate) -> Any:
    """The inputs with the types that the dataset has, and the columns of `Surrogate.predict`."""
    from mlflow.models import ModelSignature
    from mlflow.types import ColSpec, Schema

    stored = surrogate.stored
    variables = stored.origin.variables if stored.origin else ()
    whole = {variable.name for variable in variables if variable.decode(np.zeros(1)).dtype.kind == "i"}
    types = dict.fromkeys(stored.domain.ranges, "double") | dict.fromkeys(whole, "long")
    inputs = [ColSpec(types.get(name, "string"), name) for name in stored.inputs]
    outputs = [
        ColSpec("double", f"{side}_{name}") for name in stored.ensembles for side in ("predicted", "lower", "upper")
    ]
    flags = [ColSpec("boolean", "outside_data"), ColSpec("string", "outside_reason")]
    return ModelSignature(Schema(inputs), Schema([*outputs, *flags]))


class _Model:
    def __init__(self, surrogate: Surrogate) -> None:
        self._surrogate = surrogate

    def predict(self, model_input: Any, params: Any = None) -> pd.DataFrame:
        """Columns by name, or a bare array with the inputs in their training order."""
        frame, inputs = pd.DataFrame(model_input), self._surrogate.inputs_
        unnamed = list(frame.columns) == list(range(len(inputs)))
        return self._surrogate.predict(frame.set_axis(inputs, axis=1) if unnamed else frame)


def _load_pyfunc(path: str) -> _Model:
    """MLflow calls this by name."""
    return _Model(Surrogate.load(path))
