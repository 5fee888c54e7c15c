"""The `study` command."""

from typing import Annotated, Any

import typer

from hxlab.cli.console import print_conclusions, say
from hxlab.cli.learning_options import Confidence, Noise, Rows, with_learning_options
from hxlab.cli.options import assignments
from hxlab.core.errors import InputError


@with_learning_options
def study(
    *,
    models: Annotated[
        list[str] | None,
        typer.Option(
            "--model", metavar="NAME=A,B,...", help="A named set of inputs, to compare with the first. Repeats."
        ),
    ] = None,
    neurons: Annotated[
        list[int] | None, typer.Option(metavar="N", help="A width to try. Repeats.", show_default="2 to 20, by size")
    ] = None,
    noise: Noise = None,
    repeats: Annotated[int, typer.Option(help="The number of random 70/15/15 splits.")] = 10,
    algorithm: Annotated[str, typer.Option(metavar="NAME", help="plain, projected, bayesian or relevance.")] = "plain",
    max_epochs: Annotated[
        int | None, typer.Option(help="The most epochs for each network.", show_default="1000")
    ] = None,
    band: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="The band of the parity plots.", show_default="5 to 50")
    ] = None,
    rows: Rows = None,
    confidence: Confidence = 0.95,
    **shared: Any,
) -> None:
    """Do a network study for a paper: neurons, sets of inputs and noise, with its tables, figures and methods."""
    from hxlab.experiments.network_study.run import run_study

    if len(named := assignments(models, "--model")) < len(models or ()):
        raise InputError("Two of the --model options have the same name. Give each its own.")
    result = run_study(
        models=named,
        neurons=neurons or None,
        noise=assignments(noise, "--noise"),
        repeats=repeats,
        algorithm=algorithm,
        max_epochs=max_epochs,
        band=band,
        rows=rows,
        confidence=confidence,
        **shared,
    )
    print_conclusions(result.conclusions, result.warnings, result.folder)
    say(f"For a paper: {result.folder / 'study.tex'}, with tables/, figures/ and methods.txt beside it")
