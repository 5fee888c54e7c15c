"""The `size` command."""

from typing import Annotated

import typer

from hxlab.cli.console import print_rating, say
from hxlab.cli.options import CaseArgument, Json, Set, assignments


def size(
    case: CaseArgument,
    duty: Annotated[str | None, typer.Option(help='The duty to reach, such as "60 kW".')] = None,
    hot_outlet: Annotated[str | None, typer.Option(help='The hot outlet to reach, such as "45 degC".')] = None,
    cold_outlet: Annotated[str | None, typer.Option(help="The cold outlet to reach.")] = None,
    set: Set = None,
    json: Json = False,
) -> None:
    """Find the length that gives a duty or an outlet temperature."""
    from hxlab.pipelines.size.run import size_case

    rating = size_case(case, duty=duty, hot_outlet=hot_outlet, cold_outlet=cold_outlet, set=assignments(set))
    print_rating(rating, json=json)
    if not json:
        sized = next(iter(rating.outputs))
        line = next(line for group in rating.datasheet.groups.values() for line in group if line.name == sized)
        say(f"\nSized: {line.name} = {line.value} {line.unit}")
