"""The `cases` command."""

from typing import Annotated

import typer

from hxlab.cli.console import print_table, say


def cases(
    kind: Annotated[str | None, typer.Argument(help="List this kind's inputs, defaults and outputs instead.")] = None,
) -> None:
    """List the built-in cases."""
    if kind is not None:
        from hxlab.cases.reference import describe_kind

        for title, table in describe_kind(kind).items():
            print_table(table, f"\n{title}")
        return
    from hxlab.cases.source import list_cases

    listed = list_cases()
    for name, description in listed.items():
        say(f"{name:<{max(map(len, listed))}}  {description}")
