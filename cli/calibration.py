"""The commands that take a log of measurements: calibrate, and rate with a table."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hxlab.cli import design
from hxlab.cli.console import print_table, say
from hxlab.cli.options import CaseArgument, Force, Json, Out, Scheduler, Set, Workers, assignments
from hxlab.cli.table_options import with_table_options
from hxlab.core.errors import InputError

Column = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=HEADER", help='The column of an input or output, such as "hot.inlet=T1". Repeats.'),
]


@with_table_options
def calibrate(
    case: CaseArgument,
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A table with a row for each steady run.")],
    out: Out = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An input to fit. Repeats.", show_default="films, fouling and losses"),
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Also hold out each of this column's values, such as a unit.")
    ] = None,
    column: Column = None,
    set: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    read_options: Any = None,
) -> None:
    """Fit a case to measured outlets, duties and pressure drops, and write the calibrated case."""
    from hxlab.pipelines.calibration import run

    result = run.calibrate(
        case,
        log,
        out=out,
        fit=fit or (),
        group=group,
        columns=assignments(column, "--column"),
        set=assignments(set),
        read_options=read_options,
        workers=workers,
        scheduler=scheduler,
        force=force,
    )
    for table in result.highlights:
        print_table(table)
        say("")
    for line in result.notes:
        say(line)
    say(f"Calibrated case: {result.case}")
    say(f"Report: {result.report}")


@with_table_options
def rate(
    case: CaseArgument,
    set: Set = None,
    json: Json = False,
    table: Annotated[
        Path | None, typer.Option(metavar="LOG", help="Rate every row of this table, whose columns override the case.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The rated table to write.", show_default="LOG-rated.csv")] = None,
    column: Column = None,
    workers: Workers = None,
    force: Force = False,
    read_options: Any = None,
) -> None:
    """Print one design's datasheet, or rate every row of a table."""
    if table is None:
        if out or column:
            raise InputError("--out and --column go with --table. To save one design's results, use --json.")
        from hxlab.core.checks import warn_unused

        warn_unused("it goes with --table", workers=workers, force=force, **vars(read_options))
        design.rate(case, set, json)
        return
    if json:
        raise InputError("--json is for one design. With --table, the results go to the file that --out names.")
    from hxlab.pipelines.calibration.table import rate_table, report_beside

    out = out or Path(f"{table.stem}-rated.csv")
    rated = rate_table(
        case,
        table,
        out=out,
        columns=assignments(column, "--column"),
        set=assignments(set),
        read_options=read_options,
        workers=workers,
        force=force,
    )
    for line in rated.attrs["notes"]:
        say(line)
    say(f"Table: {out}")
    say(f"Report: {report_beside(out)}")
