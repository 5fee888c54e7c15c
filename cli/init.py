"""The `init` command."""

from pathlib import Path
from typing import Annotated

import typer

from hxlab.cli.console import say
from hxlab.cli.options import (
    Force,
)
from hxlab.core.wording import shell_word


def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A built-in case.")],
    out: Annotated[Path | None, typer.Option(help="The file to write.", show_default="NAME.toml")] = None,
    force: Force = False,
) -> None:
    """Write a commented copy of a built-in case to edit."""
    from hxlab.cases.source import init_case

    path = init_case(name, out=out, force=force)
    say(f"Wrote {path}. Edit it, then: hxlab run {shell_word(path)}")
