"""The flags that name and tag an MLflow run, shared by every command that makes one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from hxlab.cli.options import assignments, keyword_parameter, with_parameters
from hxlab.pipelines.tracking.labels import tracked_as

_FLAGS = {
    "run_name": Annotated[str | None, typer.Option("--run-name", metavar="NAME", help="The name of the MLflow run.")],
    "tag": Annotated[
        list[str] | None, typer.Option("--tag", metavar="NAME=VALUE", help="A tag for the MLflow run. Repeats.")
    ],
}


def with_run_options(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def with_flags(*arguments: Any, run_name: str | None, tag: list[str] | None, **keywords: Any) -> None:
        with tracked_as(run_name, assignments(tag, "--tag")):
            command(*arguments, **keywords)

    added = (keyword_parameter(name, kind) for name, kind in _FLAGS.items())
    return with_parameters(with_flags, [*inspect.signature(command).parameters.values(), *added])
