"""What all users' simulators share: one design a call, retries, and checks on what comes back."""

import json
import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.columns import BOOKKEEPING
from hxlab.core.errors import InputError
from hxlab.core.model import Model
from hxlab.core.quantities import Input, Output
from hxlab.core.wording import suggest
from hxlab.datasets.simulators.failures import Failure, own_verdict
from hxlab.datasets.uncertainty.model import UncertainModel

MOST_RETRIES = 10
LONGEST_TIMEOUT = 365 * 86400


@dataclass(frozen=True)
class Attempt:
    """How one call ended: with `outputs`, or an `error`. The `files` are kept if the call counts as failed."""

    outputs: Mapping[str, Any] = field(default_factory=dict)
    error: str = ""
    files: Mapping[str, bytes] = field(default_factory=dict)
    killed: bool = False
    """Whether a signal from outside ended it."""


class Simulator(Model):
    """A model that rates one design at a time, and may fail in any way. Inputs and outputs may be bare names."""

    vectorised = False

    def __init__(
        self,
        name: str,
        inputs: Sequence[Input | str],
        outputs: Sequence[Output | str],
        *,
        timeout: float | None,
        retries: int,
    ) -> None:
        if timeout is not None and not 0 < timeout <= LONGEST_TIMEOUT:
            raise InputError(f"timeout must be above 0 s and at most a year, not {timeout!r}.")
        if isinstance(retries, bool) or retries not in range(MOST_RETRIES + 1):
            raise InputError(f"retries must be a whole number from 0 to {MOST_RETRIES}, not {retries!r}.")
        self.name = name
        self.inputs = tuple(Input(item) if isinstance(item, str) else item for item in inputs)
        self.outputs = tuple(Output(item) if isinstance(item, str) else item for item in outputs)
        self.timeout = timeout
        self.retries = int(retries)
        self._declared = [item.name for item in self.inputs] + [item.name for item in self.outputs]
        for declared in self._declared:
            if declared in BOOKKEEPING:
                raise InputError(f'"{declared}" is a column of the results, so no input or output may be so named.')
            if self._declared.count(declared) > 1:
                raise InputError(f'"{declared}" is named twice among the inputs and outputs. Rename one.')

    @abstractmethod
    def attempt(self, inputs: dict[str, Value]) -> Attempt:
        """Call the simulator once."""

    def first_fingerprint(self) -> str:
        """The fingerprint in its first form, which hashed bytes and bytecode. Stored ledgers may hold it."""
        return self.fingerprint()

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        outputs = {output.name: np.full(batch.size, np.nan) for output in self.outputs}
        columns = [(declared, batch.full(declared.name).tolist()) for declared in self.inputs]
        for row in range(batch.size):
            answer = self._call({declared.name: _typed(declared, values[row]) for declared, values in columns})
            if isinstance(answer, Failure):
                result.ok[row], result.reason[row] = False, answer
                continue
            for name, value in answer.items():
                if name in outputs or self._is_extra(name, value):
                    column = outputs[name] if name in outputs else outputs.setdefault(name, np.full(batch.size, np.nan))
                    column[row] = value if _is_finite(value) else np.nan
            notes = answer.get("warnings")
            for note in notes if isinstance(notes, list) else [notes]:
                if note and isinstance(note, str):
                    result.warn(np.arange(batch.size) == row, str(Failure(note)))
        return outputs

    def _is_extra(self, name: str, value: Any) -> bool:
        taken = name in BOOKKEEPING or name in self._declared or name.startswith("predicted_")
        return bool(name) and name.isprintable() and not taken and _is_finite(value)

    def _call(self, inputs: dict[str, Value]) -> Mapping[str, Any] | Failure:
        tries, error, killed = 0, "", False
        # A kill from outside, as when memory runs short, says little about the design: it earns one more try.
        while tries <= self.retries + killed:
            tries += 1
            attempt = self.attempt(dict(inputs))
            killed = attempt.killed
            if not (error := attempt.error or self.fault(attempt.outputs)):
                return attempt.outputs
        files = {**attempt.files, "input.json": json.dumps(inputs, indent=2).encode()}
        reason = f"{error}, on the last of {tries} tries" if tries > 1 else error
        return Failure(reason, {name: content for name, content in files.items() if content})

    def fault(self, outputs: Mapping[str, Any]) -> str:
        """What is wrong with these outputs, if anything."""
        if verdict := own_verdict({name: value for name, value in outputs.items() if name not in self._declared}):
            return verdict
        for name in (output.name for output in self.outputs):
            if name not in outputs:
                others = [other for other in outputs if other not in self._declared] or list(outputs)
                return f'returned no "{name}". {suggest(name, others) if others else "It returned no outputs."}'
            if not _is_finite(value := outputs[name]):
                return f"returned {'NaN' if value != value else repr(value)} for {name}, which is not a finite number"
        return ""


def first_fingerprint(model: Model) -> str:
    """Any model's fingerprint in its first form."""
    inner = model.model if isinstance(model, UncertainModel) else model
    first = inner.first_fingerprint() if isinstance(inner, Simulator) else inner.fingerprint()
    return model.fingerprint().replace(inner.fingerprint(), first, 1)


def _is_finite(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e308 and math.isfinite(value)


def _typed(declared: Input, value: Any) -> Value:
    if declared.kind == "text":
        return str(value)
    return int(value) if declared.kind == "integer" else float(value)
