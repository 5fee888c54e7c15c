"""Rating a log's rows, at once for an exchanger and through a ledger for a simulator."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.batch import OK
from hxlab.core.model import Model
from hxlab.core.problem import Problem
from hxlab.core.variables import Choice, DesignSpace, Real
from hxlab.datasets.labelling.executors import Executor
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.engineering.calibration.log import Log, lacking_inputs


class Rater:
    """Rates logs with changes to the inputs named in `changing`. A simulator's calls are kept in `folder`."""

    def __init__(
        self,
        model: Model,
        log: Log,
        changing: Sequence[str] = (),
        folder: Path | None = None,
        executor: Executor | None = None,
        *,
        afresh: bool = False,
    ) -> None:
        self.model = model
        self.ledger: Ledger | None = None
        if not model.vectorised:
            words = {item.name for item in model.inputs if item.kind == "text"}
            self._varied = list(dict.fromkeys([*log.inputs, *changing]))
            # The ledger needs only the variables' names and types, not their ranges.
            variables = [
                Choice(name, list(dict.fromkeys(log.inputs[name]))) if name in words else Real(name, 0, 1)
                for name in self._varied
            ]
            fixed = {name: value for name, value in log.design.items() if name not in self._varied}
            problem = Problem(model, DesignSpace(variables), fixed=fixed)
            self.ledger = Ledger(problem, folder, executor, replace_stale=True, afresh=afresh)

    def table(self, log: Log) -> pd.DataFrame:
        """Every output, `status`, `reason` and `warnings`, for each row."""
        reasons = lacking_inputs(log)
        rows = np.flatnonzero(reasons == "")
        part = log.take(rows)
        rated = pd.DataFrame(self._rate(part.columns, len(part)), index=rows).reindex(range(len(log)))
        return rated.fillna({"status": "failed", "reason": pd.Series(reasons), "warnings": ""})

    def outputs(self, log: Log, changes: Sequence[Mapping[str, Any]]) -> dict[str, Array]:
        """Each output over (change, row); NaN where a row fails."""
        columns, shape = log.columns, (len(changes), len(log))
        stacked = {name: np.tile(values, len(changes)) for name, values in log.inputs.items()}
        for name in {name for change in changes for name in change}:
            stacked[name] = np.concatenate(
                [np.broadcast_to(item.get(name, columns[name]), len(log)) for item in changes]
            )
        rated = self._rate(columns | stacked, shape[0] * shape[1])
        worked = np.asarray(rated["status"] == OK)
        return {item.name: np.where(worked, rated[item.name], np.nan).reshape(shape) for item in self.model.outputs}

    def _rate(self, columns: Mapping[str, Any], size: int) -> Mapping[str, Any]:
        if self.ledger is None:
            return self.model.evaluate(columns).columns()
        designs = pd.DataFrame({name: np.broadcast_to(columns[name], size) for name in self._varied})
        rated = self.ledger.label(designs, round=0).drop(columns=[*self._varied, "round", "seconds"])
        return {name: rated[name].to_numpy() for name in rated}
