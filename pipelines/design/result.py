"""What every kind of run gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.core.folders import REPORT

EVALUATIONS = "evaluations.csv"
FRONT = "front.csv"
PREDICTED_FRONT = "predicted_front.csv"
MODEL = "model"


@dataclass(frozen=True)
class RunResult:
    """A finished run. `highlights` is a short table in the case's units.

    `front` and `evaluations` are in SI, or in the table's own units for a `data` case.
    """

    folder: Path
    summary: dict[str, Any]
    front: pd.DataFrame = field(repr=False)
    evaluations: pd.DataFrame = field(repr=False)
    highlights: pd.DataFrame = field(repr=False)
    notes: Sequence[str] = ()

    @property
    def run_id(self) -> str | None:
        """The MLflow run; None if the store could not be used."""
        return self.summary.get("run_id")

    @property
    def report(self) -> Path:
        """The path of the HTML report."""
        return self.folder / REPORT
