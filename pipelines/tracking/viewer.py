"""MLflow's web interface on this project's store."""

import logging
import os
import socket
import subprocess
import sys
import tempfile
import time
import webbrowser
from contextlib import suppress

import psutil

from hxlab.core.errors import HxlabError, InputError
from hxlab.core.wording import option
from hxlab.pipelines.tracking.destination import find_destination
from hxlab.pipelines.tracking.store import database_file, explain_failure, open_store, tracking_uri, without_passwords

_LOOPBACK = "127.0.0.1"
_log = logging.getLogger("hxlab")


def serve_ui(*, port: int = 5000, browser: bool = True) -> None:
    """Serve MLflow's interface to your tracked runs, until you interrupt it.

    Only this computer can reach it. If `MLFLOW_TRACKING_URI` names a tracking server, that server's address is logged
    and nothing is served.

    Parameters
    ----------
    port : int, default 5000
        The port to listen on, at 127.0.0.1.
    browser : bool, default True
        Open the interface in a web browser once it is ready.

    Examples
    --------
    >>> from hxlab.pipelines import serve_ui
    >>> serve_ui(port=5001, browser=False)  # doctest: +SKIP
    """
    uri = tracking_uri()
    if uri.startswith(("http:", "https:")):
        _log.info("Your runs are on a tracking server, which has its own UI: %s", without_passwords(uri))
        return
    if not 0 < port < 2**16:
        raise InputError(f"{option('port')} must be from 1 to 65535, not {port}.")
    if _listening(port):
        raise InputError(f"Port {port} is in use. Choose another with {option('port')}.")
    database = database_file(uri)
    if database is not None and not database.exists():
        raise InputError(f"{database}: no runs are tracked here yet. Run a job in this folder first.")
    try:
        with open_store() as client:
            experiment, _ = find_destination(client, None)
            address = f"http://{_LOOPBACK}:{port}/#/experiments/{experiment}/runs"
    except Exception as error:  # A store can fail in any of its drivers' ways.
        raise HxlabError(explain_failure(error)) from error
    _serve(uri, port, address, browser=browser)


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_LOOPBACK, port)) == 0


def _serve(uri: str, port: int, address: str, *, browser: bool) -> None:
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--host", _LOOPBACK, "--port", str(port), "--workers=1"]
    # The address goes by the environment, where other users cannot read a password in it.
    environment = {**os.environ, "MLFLOW_BACKEND_STORE_URI": uri, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    environment["MLFLOW_DISABLE_TELEMETRY"] = "true"
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as output:
        server = psutil.Popen(command, env=environment, stdout=output, stderr=subprocess.STDOUT)
        try:
            while server.poll() is None and not _listening(port):
                time.sleep(0.2)
            if server.poll() is None:
                _log.info("MLflow is at %s (Ctrl-C stops it).", address)
                if browser:
                    webbrowser.open(address)
            if server.wait():
                output.seek(0)
                raise HxlabError(f"MLflow's server stopped: {without_passwords(output.read()[-600:].strip())}")
        finally:
            with suppress(psutil.NoSuchProcess):
                for process in [*server.children(recursive=True), server]:
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
            # A killed process holds its port for a moment, and the next command may want it.
            deadline = time.monotonic() + 5
            while _listening(port) and time.monotonic() < deadline:
                time.sleep(0.05)
