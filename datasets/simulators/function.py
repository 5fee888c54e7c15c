"""A Python function as a model: one in hand, or one in a file."""

import base64
import sys
import uuid
import weakref
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.quantities import Input, Output
from hxlab.datasets.simulators import host
from hxlab.datasets.simulators.fingerprints import WatchedFiles, check_defines, function_digest, local_imports
from hxlab.datasets.simulators.hosting import Host, call_in_host, close_hosts, start_host
from hxlab.datasets.simulators.simulator import Attempt, Simulator


class FunctionModel(Simulator):
    """A function from a dict of inputs to a dict of outputs, all in SI.

    It runs in the calling process, where an exception or `sys.exit` is a failed call. With a `timeout` in
    seconds it runs in a process of its own, where a hang or a hard crash is one too.
    """

    def __init__(
        self,
        function: Callable[[dict[str, Any]], Any],
        inputs: Sequence[Input | str],
        outputs: Sequence[Output | str],
        *,
        name: str = "",
        timeout: float | None = None,
        retries: int = 0,
    ) -> None:
        if not callable(function):
            raise InputError(f"The model must be a function from a dict of inputs to a dict, not {function!r}.")
        name = name or str(getattr(function, "__name__", type(function).__name__))
        super().__init__(name, inputs, outputs, timeout=timeout, retries=retries)
        self.function = function
        self._owner = _own_hosts(self) if timeout else None
        self._digest, self._bytecode_digest = function_digest(function), function_digest(function, bytecode=True)

    def fingerprint(self) -> str:
        return f"function {self._digest}"

    def first_fingerprint(self) -> str:
        return f"function {self._bytecode_digest}"

    def attempt(self, inputs: dict[str, Value]) -> Attempt:
        if self._owner is None:
            return _as_attempt(host.call(self.function, inputs))
        return _as_attempt(call_in_host(self._owner, self._start, inputs, self.timeout))

    def _start(self) -> Host:
        import cloudpickle

        try:
            pickled = base64.b64encode(cloudpickle.dumps(self.function)).decode()
        except Exception as error:  # Objects refuse to be pickled with errors of any kind.
            raise InputError(
                f"{self.name}: cannot be sent to another process ({error}). Open such things inside the function."
            ) from error
        request = {"pickled": pickled, "import_path": [str(entry) for entry in sys.path]}
        return start_host(self.name, request, folder=Path.cwd(), timeout=self.timeout)


class ScriptModel(Simulator):
    """A function in a Python file, named as "simulator.py:evaluate" and relative to `folder`.

    The file is imported once for each worker, in a process of its own that works in `folder`. `files` lists
    whatever else its answers depend on, beside the modules that it imports from its own folder.
    """

    def __init__(
        self,
        target: str,
        inputs: Sequence[Input | str],
        outputs: Sequence[Output | str],
        *,
        folder: PathLike = ".",
        timeout: float | None = None,
        retries: int = 0,
        files: Sequence[str] = (),
    ) -> None:
        file, _, self._function = target.rpartition(":")
        if not file or not self._function.isidentifier():
            raise InputError(f'"{target}" must name a file and a function in it, such as "simulator.py:evaluate".')
        super().__init__(f"{Path(file).name}:{self._function}", inputs, outputs, timeout=timeout, retries=retries)
        self._folder = Path(folder).absolute()
        self._script = self._folder / file
        check_defines(self._script, self._function)
        self._watched = WatchedFiles(self._folder, local_imports(self._script), patterns=files)
        self._owner = _own_hosts(self)

    def fingerprint(self) -> str:
        return f"python {self._function} {self._watched.digest}"

    def first_fingerprint(self) -> str:
        return f"python {self._function} {self._watched.digest_of_bytes}"

    def attempt(self, inputs: dict[str, Value]) -> Attempt:
        return _as_attempt(call_in_host(self._owner, self._start, inputs, self.timeout))

    def _start(self) -> Host:
        self._watched.check()
        request = {"file": str(self._script), "function": self._function}
        return start_host(self.name, request, folder=self._folder, timeout=self.timeout)


def _own_hosts(model: Simulator) -> str:
    """A name under which this model's processes are kept for as long as it lives."""
    owner = uuid.uuid4().hex
    weakref.finalize(model, close_hosts, owner)
    return owner


def _as_attempt(reply: Mapping[str, Any]) -> Attempt:
    printed = reply.get("printed", b"") + reply.get("traceback", "").encode(errors="replace")
    return Attempt(
        reply.get("outputs", {}), reply.get("error", ""), {"printed.txt": printed}, reply.get("killed", False)
    )
