"""The `train`, `predict` and `export` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hxlab.cli.console import print_table, say
from hxlab.cli.options import Force, Out, Scheduler, Seed, Set, Workers, assignments
from hxlab.cli.table_options import with_table_options

if TYPE_CHECKING:
    from hxlab.datasets.tables.options import ReadOptions

Model = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model's folder, a run's, or a runs:/ or models:/ address.")
]
TableArgument = Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV, Excel or Parquet file.")]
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


@with_table_options
def train(
    table: TableOrCase,
    targets: Targets = None,
    inputs: Inputs = None,
    out: Out = None,
    group: Group = None,
    test_fraction: Annotated[float, typer.Option(help="The share of rows held out for testing.")] = 0.15,
    folds: Annotated[
        int | None, typer.Option(help="Test on every row, by cross-validation in this many folds.")
    ] = None,
    hidden: Annotated[
        list[int] | None, typer.Option(metavar="WIDTH", help="A hidden layer. Repeats.", show_default="chosen")
    ] = None,
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="auto, plain, projected, bayesian or relevance.")
    ] = "auto",
    members: Annotated[int, typer.Option(help="Networks in each target's ensemble.")] = 5,
    max_epochs: Annotated[int | None, typer.Option(help="The most epochs for each.", show_default="by size")] = None,
    tune: Annotated[bool, typer.Option("--tune", help="Search width, depth and regularisation. Resumes.")] = False,
    trials: Annotated[int, typer.Option(help="How many trials --tune makes in all.")] = 20,
    baselines: Annotated[bool, typer.Option(help="Score three other kinds of model on the same split.")] = True,
    rows: Annotated[
        int | None,
        typer.Option(
            help="Rows to label from a case, or to draw from a table.", show_default="2000, 200 of a simulator; all"
        ),
    ] = None,
    set: Set = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    *,
    read_options: "ReadOptions",
) -> None:
    """Train a surrogate on a table or a case, and report its errors on rows that it did not see."""
    from hxlab.pipelines.training.report import error_table
    from hxlab.pipelines.training.train import train as train_surrogate

    result = train_surrogate(
        table,
        targets,
        inputs,
        out=out,
        group=group,
        test_fraction=test_fraction,
        folds=folds,
        hidden=hidden or None,
        algorithm=algorithm,
        members=members,
        max_epochs=max_epochs,
        tune=tune,
        trials=trials,
        baselines=baselines,
        seed=seed,
        force=force,
        read_options=read_options,
        rows=rows,
        set=assignments(set),
        workers=workers,
        scheduler=scheduler,
    )
    say(f"Inputs: {', '.join(result.surrogate.inputs_)}")
    errors = error_table(result.errors.to_dict("index"), result.surrogate.stored.units, brief=True)
    print_table(errors, result.summary["split"])
    for verdict in result.summary["verdicts"]:
        say(verdict)
    say(f"Model: {result.folder / 'model'}")
    say(f"Report: {result.report}")


@with_table_options
def predict(
    model: Model,
    table: TableArgument,
    out: Annotated[
        Path | None, typer.Option(help="The CSV or Parquet file to write.", show_default="runs/TABLE-predicted.csv")
    ] = None,
    force: Force = False,
    *,
    read_options: "ReadOptions",
) -> None:
    """Add a surrogate's predictions and 90 % intervals to a table, and flag rows outside its data."""
    from hxlab.pipelines.training.predict import predict as predict_table

    out = out or Path("runs", f"{table.stem}-predicted.csv")
    result = predict_table(model, table, out=out, force=force, read_options=read_options)
    if errors := result.attrs["errors"]:
        from hxlab.pipelines.training.report import error_table

        print_table(error_table(errors, {}, brief=True), "Against the table's own values:")
    say(f"Predictions: {out}")


def export(
    model: Model,
    format: Annotated[str, typer.Option(metavar="NAME", help="onnx, or numpy for a stand-alone Python file.")],
    out: Annotated[Path | None, typer.Option(help="The file to write.", show_default="surrogate.onnx or .py")] = None,
    force: Force = False,
) -> None:
    """Write a surrogate in a form that runs without hxlab."""
    from hxlab.pipelines.training.export import export as export_model

    say(f"Exported: {export_model(model, format=format, out=out, force=force)}")
