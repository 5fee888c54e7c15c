"""The process that holds a user's function, so that a crash or a hang there cannot take hxlab with it.

It runs as a script and imports nothing of hxlab, which keeps its start quick. Requests and replies are
lines of JSON: first how to load the function, then one design's inputs at a time.
"""

import atexit
import base64
import faulthandler
import json
import os
import signal
import sys
import traceback
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

REPLY_MARK = b"\0hxlab "


def call(function: Callable[..., Any], inputs: dict[str, Any]) -> dict[str, Any]:
    """The function's `outputs` as plain values, or its `error` and `traceback`."""
    try:
        answer = function(inputs)
        if not hasattr(answer, "items"):
            kind = "None" if answer is None else f"a {type(answer).__name__}"
            return {"error": f"returned {kind} instead of a dict of outputs"}
        return {"outputs": {str(name): _plain(value) for name, value in answer.items()}}
    except (Exception, SystemExit) as error:
        return _describe(error)


def _plain(value: Any) -> float | str | list[str] | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        return list(value)
    try:
        number = value.item() if hasattr(value, "item") else value
        # A status of false is a failure, and one of 0 is not.
        return number if isinstance(number, bool) else float(number)
    except (TypeError, ValueError, OverflowError):
        return repr(value)[:60]


def _describe(error: BaseException) -> dict[str, Any]:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals is globals():
        frames = frames.tb_next
    words = f"raised {type(error).__name__}: {error}".removesuffix(": ")
    return {
        "error": f"called sys.exit({error.code!r})" if isinstance(error, SystemExit) else words,
        "traceback": "".join(traceback.format_exception(type(error), error, frames)),
    }


def _load(request: Mapping[str, Any]) -> Callable[..., Any]:
    if "pickled" in request:
        import pickle

        sys.path[:] = request["import_path"]
        function: Callable[..., Any] = pickle.loads(base64.b64decode(request["pickled"]))
        return function
    path = Path(request["file"])
    sys.argv = [str(path)]
    sys.path.insert(0, str(path.parent))
    module = types.ModuleType(path.stem if path.stem not in sys.modules else f"_{path.stem}_simulator")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # Cached bytecode would miss an edit that kept the file's length and was made within the same second.
    exec(compile(path.read_bytes(), path, "exec"), module.__dict__)
    function = getattr(module, request["function"])
    if not callable(function):
        raise TypeError(f"{request['function']} is not a function")
    return function


class _Terminated(BaseException):
    """Unwinds the function on SIGTERM, so that its `finally` blocks and exit handlers run."""


def _unwind(number: int, frame: Any) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    raise _Terminated


def main() -> None:
    terminated = False

    # Registered first, so run last: hxlab tells a kill from a fault by how this process ends.
    @atexit.register
    def pass_on_the_signal() -> None:
        if terminated:
            signal.raise_signal(signal.SIGTERM)

    try:
        _serve()
    except _Terminated:
        terminated = True


def _serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # From here on, whatever the function prints, even from C or Fortran, goes to the log.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()

    def send(reply: Mapping[str, Any]) -> None:
        replies.write(REPLY_MARK + json.dumps(reply).encode() + b"\n")
        replies.flush()

    try:
        function = _load(json.loads(requests.readline()))
    except BaseException as error:
        send(_describe(error))
        return
    if sys.platform != "win32" and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _unwind)
        os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))
    send({})
    for line in requests:
        request = json.loads(line)
        if request["timeout"]:
            # Just before the limit, the log is told where the function is stuck.
            faulthandler.dump_traceback_later(request["timeout"])
        reply = call(function, request["inputs"])
        faulthandler.cancel_dump_traceback_later()
        send(reply)


if __name__ == "__main__":
    main()
