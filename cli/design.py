"""The commands that work on a case: run, choose, cases, init, rate and size."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hxlab.cli.console import print_datasheet, print_json, print_table, say
from hxlab.cli.options import CaseArgument, Force, Json, Out, Scheduler, Set, Workers, assignments

if TYPE_CHECKING:
    from hxlab.pipelines.rating.run import Rating

_FROM_CASE = "the case's"


def run(
    case: CaseArgument,
    out: Out = None,
    budget: Annotated[int | None, typer.Option(min=1, help="Designs to rate in all.", show_default=_FROM_CASE)] = None,
    method: Annotated[
        str | None, typer.Option(help="surrogate, nsga2, optuna, whale or differential.", show_default=_FROM_CASE)
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="The same seed gives the same result.")] = None,
    patience: Annotated[
        int | None, typer.Option(min=1, help="Stop early once the front has not moved for this many rounds.")
    ] = None,
    earlier: Annotated[
        Path | None, typer.Option("--import", metavar="TABLE", help="Earlier results to start from, free of charge.")
    ] = None,
    surrogate: Annotated[
        str | None,
        typer.Option(metavar="MODEL", help="Search this trained surrogate: a folder, or a runs:/ or models:/ address."),
    ] = None,
    set: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Search a case for its best designs, each checked by physics."""
    from hxlab.pipelines.design.run import run_case

    result = run_case(
        case,
        out=out,
        budget=budget,
        method=method,
        seed=seed,
        patience=patience,
        earlier=earlier,
        workers=workers,
        scheduler=scheduler,
        force=force,
        surrogate=surrogate,
        set=assignments(set),
    )
    if len(result.highlights):
        print_table(result.highlights)
    for line in result.notes:
        say(line)
    say(f"Report: {result.report}")


def choose(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="A finished run's folder.")],
    weight: Annotated[
        list[str] | None, typer.Option(metavar="NAME=NUMBER", help="How much an objective counts. Repeats.")
    ] = None,
    require: Annotated[
        list[str] | None,
        typer.Option(metavar="LIMIT", help='Take the cheapest design that meets this, such as "duty>=60 kW". Repeats.'),
    ] = None,
    json: Json = False,
) -> None:
    """Pick one design from a run's front: the knee, by weights, or the cheapest that meets limits."""
    from hxlab.pipelines.design.choice import choose_design

    chosen = choose_design(folder, weights=assignments(weight, "--weight"), require=require or ())
    _print_rating(chosen, json=json, inputs=True)


def cases(
    kind: Annotated[str | None, typer.Argument(help="List this kind's inputs, defaults and outputs instead.")] = None,
) -> None:
    """List the built-in cases."""
    if kind is not None:
        from hxlab.pipelines.cases.reference import describe_kind

        for title, table in describe_kind(kind).items():
            print_table(table, f"\n{title}")
        return
    from hxlab.pipelines.cases.source import list_cases

    listed = list_cases()
    for name, description in listed.items():
        say(f"{name:<{max(map(len, listed))}}  {description}")


def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A built-in case.")],
    out: Annotated[Path | None, typer.Option(help="The file to write.", show_default="NAME.toml")] = None,
    force: Force = False,
) -> None:
    """Write a commented copy of a built-in case to edit."""
    from hxlab.pipelines.cases.source import init_case

    path = init_case(name, out=out, force=force)
    say(f'Wrote {path}. Edit it, then: hxlab run "{path}"')


def rate(case: CaseArgument, set: Set = None, json: Json = False) -> None:
    """Print one design's datasheet."""
    from hxlab.pipelines.rating.run import rate_case

    _print_rating(rate_case(case, set=assignments(set)), json=json)


def size(
    case: CaseArgument,
    duty: Annotated[str | None, typer.Option(help='The duty to reach, such as "60 kW".')] = None,
    hot_outlet: Annotated[str | None, typer.Option(help='The hot outlet to reach, such as "45 degC".')] = None,
    cold_outlet: Annotated[str | None, typer.Option(help="The cold outlet to reach.")] = None,
    set: Set = None,
    json: Json = False,
) -> None:
    """Find the length that gives a duty or an outlet temperature."""
    from hxlab.pipelines.rating.run import size_case

    rating = size_case(case, duty=duty, hot_outlet=hot_outlet, cold_outlet=cold_outlet, set=assignments(set))
    _print_rating(rating, json=json)
    if not json:
        sized = next(iter(rating.outputs))
        line = next(line for group in rating.datasheet.groups.values() for line in group if line.name == sized)
        say(f"\nSized: {line.name} = {line.value} {line.unit}")


def _print_rating(rating: "Rating", *, json: bool, inputs: bool = False) -> None:
    if json:
        print_json({**(rating.inputs if inputs else {}), **rating.outputs, "warnings": rating.warnings})
    else:
        print_datasheet(rating.datasheet)
