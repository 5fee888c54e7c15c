"""What every kind of run gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from hxlab.pipelines.job import JobResult

EVALUATIONS = "evaluations.csv"
FRONT = "front.csv"
PREDICTED_FRONT = "predicted_front.csv"
MODEL = "model"


@dataclass(frozen=True)
class RunResult(JobResult):
    """What `run_case` found.

    `front` and `evaluations` are in SI, or in the table's own units for a `data` case.

    Attributes
    ----------
    folder : Path
        The folder that holds the results.
    summary : dict
        The settings and main figures, as in the folder's `summary.json`.
    front : DataFrame
        The designs that keep every limit, and that no other such design beats in every objective.
    evaluations : DataFrame
        Every design that was rated.
    highlights : DataFrame
        A few designs worth a look, such as the ends and the knee of the front, in the case's units.
    notes : list of str
        Sentences on what happened.
    report : Path
        The HTML report, which opens offline.
    run_id : str or None
        The job's MLflow run, or None if the store could not be used.

    Examples
    --------
    This continues the example of `run_case`, whose case limits the pressure drop to 2.5 kPa.

    >>> bool(run.front["pressure_drop"].max() <= 2500)
    True
    >>> run.summary["physics_calls"], run.report.as_posix()
    (60, 'runs/boiler/report.html')
    """

    front: pd.DataFrame = field(repr=False)
    evaluations: pd.DataFrame = field(repr=False)
    highlights: pd.DataFrame = field(repr=False)
    notes: Sequence[str] = ()

    _displayed = ("highlights", "notes", "report")
