"""Arguments that several commands share, so that they read and behave alike."""

from pathlib import Path
from typing import Annotated

import typer

from hxlab.core.errors import InputError

CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of a built-in case.")]
Out = Annotated[Path | None, typer.Option("--out", help="The folder to write.", show_default="a folder under runs/")]
Seed = Annotated[int, typer.Option("--seed", min=0, max=2**32 - 1, help="The same seed gives the same result.")]
Force = Annotated[bool, typer.Option("--force", help="Replace earlier results instead of keeping them.")]
Workers = Annotated[int | None, typer.Option("--workers", min=1, help="How many local processes to use.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to send the work to.")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help='Change an input, such as --set "hot.flow=2 kg/s". Repeats.'),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON for scripts.")]


def assignments(pairs: list[str] | None, option: str = "--set") -> dict[str, str]:
    """The NAME=VALUE pairs of a repeated option."""
    values = {}
    for pair in pairs or []:
        name, equals, value = pair.partition("=")
        if not (equals and name.strip() and value.strip()):
            raise InputError(f'{option} "{pair}" needs the form NAME=VALUE.')
        values[name.strip()] = value.strip()
    return values
