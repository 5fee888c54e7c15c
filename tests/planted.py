"""Tables whose real inputs are known, for the tests of the input studies."""

import os

import numpy as np
import pandas as pd

CHEAP = {"hidden": 3, "max_epochs": 8, "folds": 3, "repeats": 1, "workers": 1}


def planted(rows=150, noise=0.0, seed=0):
    """y follows from a, b and c; junk has nothing to do with it."""
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame(generator.uniform(-1, 1, (rows, 4)), columns=["a", "b", "c", "junk"])
    clean = np.sin(2 * frame["a"]) + frame["b"] ** 2 + 0.6 * frame["c"]
    return frame.assign(y=clean + noise * clean.std() * generator.standard_normal(rows))


def tracked(folder):
    """The MLflow run that wrote a folder, and its children by name."""
    from mlflow import MlflowClient

    client = MlflowClient(os.environ["MLFLOW_TRACKING_URI"])
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    (parent,) = client.search_runs(experiments, f"tags.`hxlab.folder` = '{folder.resolve()}'")
    children = client.search_runs(experiments, f"tags.mlflow.parentRunId = '{parent.info.run_id}'")
    artifacts = {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
    return parent, {child.info.run_name: child for child in children}, artifacts
