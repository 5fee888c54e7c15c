"""A saved surrogate as an MLflow pyfunc model, with no pickle in it.

Logged models name this module as their loader, so it must never be moved or renamed.
"""

import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.core.files import PathLike
from hxlab.pipelines.tracking.store import import_mlflow
from hxlab.pipelines.tracking.tracker import TrackedRun
from hxlab.surrogates.storage import MODEL_FOLDER
from hxlab.surrogates.surrogate import Surrogate

# Stated outright, because MLflow would otherwise load the model in a second process to find them out.
_REQUIREMENTS = ("numpy", "pandas", "scipy", "safetensors")


def log_model(run: TrackedRun, folder: PathLike) -> None:
    """Log the model saved in `folder`, for `mlflow.pyfunc.load_model("runs:/<run id>/model")`."""

    def send(client: Any, run_id: str) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            path = str(Path(scratch) / MODEL_FOLDER)
            requirements = [f"{name}=={version(name)}" for name in _REQUIREMENTS]
            import_mlflow().pyfunc.save_model(
                path, loader_module=__name__, data_path=str(folder), pip_requirements=requirements
            )
            client.log_artifacts(run_id, path, MODEL_FOLDER)

    run.then(send)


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
