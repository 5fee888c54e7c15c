"""The `train` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hxlab.cli.console import print_table, say
from hxlab.cli.learning_options import with_learning_options
from hxlab.cli.options import Prior, PriorLacks


@with_learning_options
def train(
    *,
    test: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Test on this table of your own, and never learn from it.")
    ] = None,
    test_fraction: Annotated[
        float | None, typer.Option(help="The share of rows held out for testing.", show_default="0.15, or folds")
    ] = None,
    folds: Annotated[
        int | None, typer.Option(help="Test on every row, by cross-validation in this many folds.")
    ] = None,
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="fitnet: one plain network for all targets, on a 70/15/15 split.")
    ] = None,
    hidden: Annotated[
        list[int] | None, typer.Option(metavar="WIDTH", help="A hidden layer. Repeats.", show_default="chosen")
    ] = None,
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="auto, plain, projected, bayesian or relevance.")
    ] = "auto",
    members: Annotated[int | None, typer.Option(help="Networks in each target's ensemble.", show_default="5")] = None,
    max_epochs: Annotated[int | None, typer.Option(help="The most epochs for each.", show_default="by size")] = None,
    goal: Annotated[float, typer.Option(help="Stop at this scaled mean squared error, such as 1e-5.")] = 0.0,
    tune: Annotated[bool, typer.Option("--tune", help="Search width, depth and regularisation. Resumes.")] = False,
    trials: Annotated[int, typer.Option(help="How many trials --tune makes in all.")] = 20,
    baselines: Annotated[bool, typer.Option(help="Score other kinds of model on the same split.")] = True,
    rows: Annotated[
        int | None,
        typer.Option(
            help="Rows to label from a case, or to draw from a table.",
            show_default="2000, 200 of a simulator, 20 with a prior; all",
        ),
    ] = None,
    prior: Prior = None,
    prior_lacks: PriorLacks = None,
    **shared: Any,
) -> None:
    """Train a surrogate on a table or a case, and report its errors on rows that it did not see."""
    from hxlab.pipelines.training.prior_report import prior_table
    from hxlab.pipelines.training.report import error_table
    from hxlab.pipelines.training.train import train as train_surrogate

    result = train_surrogate(
        test=test,
        preset=preset,
        test_fraction=test_fraction,
        folds=folds,
        hidden=hidden or None,
        algorithm=algorithm,
        members=members,
        max_epochs=max_epochs,
        goal=goal,
        tune=tune,
        trials=trials,
        baselines=baselines,
        rows=rows,
        prior=prior,
        prior_lacks=prior_lacks,
        **shared,
    )
    say(f"Inputs: {', '.join(result.surrogate.inputs_)}")
    errors = error_table(result.errors.to_dict("index"), result.surrogate.stored.units, brief=True)
    print_table(errors, result.summary["split"])
    if result.surrogate.comparison is not None:
        print_table(prior_table(result.surrogate))
        say(result.summary["prior"]["verdict"])
    for verdict in result.summary["verdicts"]:
        say(verdict)
    say(f"Model: {result.folder / 'model'}")
    say(f"Report: {result.report}")
