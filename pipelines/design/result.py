"""What every kind of run is given, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.core.folders import REPORT

CASE = "case.toml"
EVALUATIONS = "evaluations.csv"
FRONT = "front.csv"
MODEL = "model"


@dataclass(frozen=True)
class RunOptions:
    """The caller's options. None leaves a setting to the case file, or else to its default."""

    out: Path
    budget: int | None = None
    method: str | None = None
    seed: int | None = None
    workers: int | None = None
    scheduler: str | None = None
    force: bool = False
    patience: int | None = None

    @property
    def search(self) -> Mapping[str, Any]:
        """The options that override the case's `[search]` table."""
        given = {"budget": self.budget, "method": self.method, "seed": self.seed, "patience": self.patience}
        return {name: value for name, value in given.items() if value is not None}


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
    def report(self) -> Path:
        """The path of the HTML report."""
        return self.folder / REPORT
