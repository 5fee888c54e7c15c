"""The arguments of every command that learns from a table or a case."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from hxlab.cli.options import Force, Out, Scheduler, Seed, Set, Workers, assignments, keyword_parameter, with_parameters
from hxlab.cli.table_options import with_table_options

TableOrCase = Annotated[
    Path, typer.Argument(metavar="TABLE", help="A CSV, Excel or Parquet file, a case file or a built-in case.")
]
Targets = Annotated[
    list[str] | None,
    typer.Option("--target", metavar="COLUMN", help="A column to predict. Repeats.", show_default="from the case"),
]
Inputs = Annotated[
    list[str] | None,
    typer.Option("--input", metavar="COLUMN", help="A column to predict from. Repeats.", show_default="all others"),
]
Group = Annotated[
    str | None, typer.Option("--group", metavar="COLUMN", help="Hold out whole groups of rows, such as fluids.")
]
Rows = Annotated[
    int | None,
    typer.Option(help="Designs to sample from a case, or rows to draw from a table.", show_default="300; all"),
]
Hidden = Annotated[
    list[int] | None, typer.Option(metavar="WIDTH", help="A hidden layer. Repeats.", show_default="4 to 15, by size")
]
MaxEpochs = Annotated[int | None, typer.Option(help="The most epochs for each network.", show_default="by algorithm")]
Noise = Annotated[
    list[str] | None,
    typer.Option(
        "--noise",
        metavar="COLUMN=LEVEL",
        help='A column\'s noise: 0.5 in its own unit, "0.5 K", or 2% of each value. Repeats.',
        show_default="5 % of each column's standard deviation",
    ),
]
Folds = Annotated[int, typer.Option(help="Cross-validation folds.")]
Repeats = Annotated[int, typer.Option(help="How often the folds are drawn afresh.")]
Confidence = Annotated[float, typer.Option(help="The level of the confidence intervals.")]

# The help lists a command's own options between these two groups.
_FIRST = (
    keyword_parameter("table", TableOrCase, inspect.Parameter.empty),
    keyword_parameter("targets", Targets),
    keyword_parameter("inputs", Inputs),
    keyword_parameter("out", Out),
    keyword_parameter("group", Group),
)
_LAST = (
    keyword_parameter("set", Set),
    keyword_parameter("seed", Seed, 0),
    keyword_parameter("workers", Workers),
    keyword_parameter("scheduler", Scheduler),
    keyword_parameter("force", Force, False),
)


def with_learning_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these arguments and the table reader's. Its `**shared` holds them as its function takes them."""

    @functools.wraps(command)
    def with_flags(*, set: list[str] | None, **keywords: Any) -> None:
        command(set=assignments(set), **keywords)

    own = [item for item in inspect.signature(command).parameters.values() if item.kind == item.KEYWORD_ONLY]
    return with_table_options(with_parameters(with_flags, [*_FIRST, *own, *_LAST]))
