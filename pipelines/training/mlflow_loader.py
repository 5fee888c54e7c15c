"""Loads a surrogate that hxlab logged to MLflow. A copy of this file travels with each model.

It uses the installed hxlab if there is one, and otherwise the part of hxlab that is packed beside it.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any


def _load_pyfunc(path: str) -> Any:
    """MLflow calls this by name."""
    if "hxlab" not in sys.modules and find_spec("hxlab") is None:
        sys.path.append(str(Path(__file__).with_name("hxlab.zip")))
    return import_module("hxlab.pipelines.training.mlflow_model")._load_pyfunc(path)
