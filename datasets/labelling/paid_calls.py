"""What a simulator answered, by its whole inputs, so that no job in a folder pays for the same call twice."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hxlab.core.batch import OK
from hxlab.core.columns import design_keys
from hxlab.core.journal import Journal
from hxlab.core.model import Model
from hxlab.datasets.labelling.growing_table import Arrays, as_column, as_lists

PAID_CALLS = "paid-calls.jsonl"


class PaidCalls:
    """One simulator's calls in a folder. They outlast a ledger, which holds only one job's choice of inputs.

    A call is known by its inputs and by its `repeat`, which counts the earlier calls that the job made with them.
    A failed call is answered from here only if `reuse_failures`, and if any call has worked: otherwise the fault may
    have lain outside its inputs, as with a licence.
    """

    def __init__(self, folder: Path, model: Model, *, reuse_failures: bool) -> None:
        self._journal = Journal(folder / PAID_CALLS, {})
        self._model = model
        identity = f"{model.fingerprint()} {model.revision}".encode(errors="replace")
        self._simulator = hashlib.sha256(identity).hexdigest()[:16]
        self._results: dict[Any, Arrays] = {}
        for line, record in self._journal.read():
            try:
                if record["simulator"] != self._simulator:
                    continue
                if record.get("retry_failures"):
                    self._results = self._worked()
                else:
                    results = {name: as_column(values) for name, values in record["results"].items()}
                    self._results[self._key(record["inputs"], record["repeat"])] = results
            except (LookupError, TypeError, ValueError, AttributeError) as error:
                raise self._journal.damaged(line) from error
        worked = self._worked()
        if len(worked) < len(self._results) and not (worked and reuse_failures):
            self._journal.append({"simulator": self._simulator, "retry_failures": True})
            self._results = worked

    def find(self, inputs: Mapping[str, Any], repeat: int) -> Arrays | None:
        """The results of one call, if it has been made."""
        results = self._results.get(self._key(inputs, repeat))
        if results is None or any(output.name not in results for output in self._model.outputs):
            return None
        return {name: values.copy() for name, values in results.items()}

    def add(self, inputs: Mapping[str, Any], repeat: int, results: Arrays) -> None:
        """Keep the results of one call."""
        plain = {name: np.ravel(value)[0] for name, value in inputs.items()}
        plain = {name: str(value) if isinstance(value, str) else float(value) for name, value in plain.items()}
        known = {name: value for name, value in plain.items() if isinstance(value, str) or np.isfinite(value)}
        self._journal.append(
            {"simulator": self._simulator, "inputs": known, "repeat": repeat, "results": as_lists(results)}
        )
        self._results[self._key(inputs, repeat)] = {name: as_column(values) for name, values in results.items()}

    def _worked(self) -> dict[Any, Arrays]:
        return {key: results for key, results in self._results.items() if OK in results["status"]}

    def _key(self, inputs: Mapping[str, Any], repeat: int) -> Any:
        columns = {name: as_column(np.ravel(inputs[name])) for name in sorted(inputs)}
        given = {name: values for name, values in columns.items() if values.dtype == object or np.isfinite(values[0])}
        return tuple(given), design_keys(given.values())[0], repeat
