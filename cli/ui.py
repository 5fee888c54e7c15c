"""The `ui` command."""

from contextlib import suppress
from typing import Annotated

import typer


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The loopback port to serve on.")] = 5000,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
) -> None:
    """Compare runs in MLflow's web interface."""
    from hxlab.pipelines.tracking.viewer import serve_ui

    with suppress(KeyboardInterrupt):
        serve_ui(port=port, browser=browser)
