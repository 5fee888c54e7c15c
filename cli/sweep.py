"""The `sweep` command."""

from typing import Annotated

import typer

from hxlab.cli.console import print_table, say
from hxlab.cli.options import CaseArgument, Force, Out, Scheduler, Set, Workers, assignments

_MOST_PRINTED_ROWS = 40


def sweep(
    case: CaseArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=VALUES]",
            help='An input to sweep; give one or two. Alone it takes the case\'s range; or write "length=2:6 m", '
            '"hot.flow=0.1:10 kg/s:log" or "layout=30,45,90".',
        ),
    ] = None,
    points: Annotated[
        int | None, typer.Option(help="Values in each range.", show_default="25, or 21 by 21; fewer for a simulator")
    ] = None,
    hold: Annotated[
        str | None,
        typer.Option(
            metavar="OUTPUT[=VALUE]",
            help='Solve for the length that keeps this output, such as "duty=60 kW". Alone it keeps the case\'s value.',
        ),
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An output to draw. Repeats.", show_default="objectives and constraints"),
    ] = None,
    set: Set = None,
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Draw curves or maps over one or two inputs, at a fixed size or a fixed duty."""
    from hxlab.pipelines.sweep.run import sweep_case

    result = sweep_case(
        case,
        vary=vary or (),
        points=points,
        hold=hold,
        outputs=output or (),
        set=assignments(set),
        out=out,
        workers=workers,
        scheduler=scheduler,
        force=force,
    )
    if len(result.highlights) <= _MOST_PRINTED_ROWS:
        print_table(result.highlights)
    for line in result.notes:
        say(line)
    say(f"Table: {result.folder / 'sweep.csv'} ({len(result.table):,} designs)")
    say(f"Report: {result.report}")
