"""Arguments that several commands share, so that they read and behave alike."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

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
Prior = Annotated[
    str | None,
    typer.Option(
        "--prior", metavar="CASE", help="A cheap model that is roughly right: a case, or a trained surrogate."
    ),
]
PriorLacks = Annotated[
    list[str] | None,
    typer.Option("--prior-lacks", metavar="NAME", help="An input or a result that the prior does not have. Repeats."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON for scripts.")]
Model = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model's folder, a run's, or a runs:/ or models:/ address.")
]
TableArgument = Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV, Excel or Parquet file.")]
Column = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=HEADER", help='The column of an input or output, such as "hot.inlet=T1". Repeats.'),
]


def assignments(pairs: list[str] | None, option: str = "--set") -> dict[str, str]:
    """The NAME=VALUE pairs of a repeated option."""
    values = {}
    for pair in pairs or []:
        name, equals, value = pair.partition("=")
        if not (equals and name.strip() and value.strip()):
            raise InputError(f'{option} "{pair}" needs the form NAME=VALUE.')
        values[name.strip()] = value.strip()
    return values


def keyword_parameter(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    """One of the parameters that `with_parameters` takes."""
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def with_parameters(command: Callable[..., None], parameters: list[inspect.Parameter]) -> Callable[..., None]:
    """Make Typer see these parameters in place of the command's own."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
