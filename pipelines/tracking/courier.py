"""A second process that loads MLflow while a command works, and then sends its run. Loading takes seconds."""

import gc
import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from logging.handlers import BufferingHandler
from typing import Any, ClassVar

from hxlab.pipelines.tracking.store import prepare_store

_LOADED_AHEAD = ("mlflow.pyfunc", "hxlab.pipelines.tracking.tracker", "hxlab.pipelines.training.mlflow_model")


class Courier:
    """Runs one errand. It leaves as soon as its pipe closes, so it never outlives a killed command."""

    _used: ClassVar[bool] = False

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    @classmethod
    def if_worthwhile(cls) -> "Courier | None":
        """None without a spare core, or where this process has MLflow loaded or will track job after job."""
        if cls._used or "mlflow" in sys.modules or (os.cpu_count() or 1) < 2:
            return None
        cls._used = True
        try:
            return cls()
        except OSError:
            return None

    def run(self, errand: Callable[[], Any]) -> Any:
        """The errand's result. Its messages are logged here, and it is run here if the other process has died."""
        import cloudpickle

        reply, _ = self._process.communicate(cloudpickle.dumps(errand))
        if self._process.returncode:
            return errand()
        result, messages = pickle.loads(reply)
        for level, message in messages:
            logging.getLogger("hxlab").log(level, "%s", message)
        return result

    def dismiss(self) -> None:
        """End the process if it is still there."""
        with self._process:
            self._process.kill()


def _serve() -> None:
    gc.disable()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(Exception):  # The errand meets the same fault, and reports it.
        prepare_store()
        for name in _LOADED_AHEAD:
            import_module(name)
    logger, heard = logging.getLogger("hxlab"), BufferingHandler(sys.maxsize)
    logger.setLevel(logging.INFO)
    logger.addHandler(heard)
    result = pickle.load(sys.stdin.buffer)()
    with replies:
        pickle.dump((result, [(record.levelno, record.getMessage()) for record in heard.buffer]), replies)
    # The command is waiting, and all is written: there is no need to take MLflow's objects apart.
    os._exit(0)


if __name__ == "__main__":
    _serve()
