"""The `noise` command."""

from typing import Annotated, Any

import typer

from hxlab.cli.console import print_conclusions
from hxlab.cli.learning_options import Confidence, Folds, Hidden, MaxEpochs, Noise, Repeats, Rows, with_learning_options
from hxlab.cli.options import assignments


@with_learning_options
def noise(
    *,
    studies: Annotated[
        list[str] | None,
        typer.Option("--study", metavar="NAME", help="irrelevant, inputs or targets. Repeats.", show_default="all"),
    ] = None,
    added: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="How many irrelevant inputs to add. Repeats.", show_default="1, 2, 4, 8"),
    ] = None,
    noise: Noise = None,
    doses: Annotated[
        list[float] | None,
        typer.Option("--dose", metavar="FACTOR", help="Multiplies the noise. Repeats.", show_default="0.5, 1, 2, 4"),
    ] = None,
    sizes: Annotated[
        list[int] | None,
        typer.Option("--size", metavar="ROWS", help="Train on so many rows. Repeats.", show_default="all"),
    ] = None,
    rows: Rows = None,
    hidden: Hidden = None,
    max_epochs: MaxEpochs = None,
    folds: Folds = 10,
    repeats: Repeats = 1,
    confidence: Confidence = 0.95,
    **shared: Any,
) -> None:
    """Measure what irrelevant inputs, noisy inputs and noisy targets do to the test error."""
    from hxlab.experiments.noise.study import study_noise

    result = study_noise(
        studies=studies,
        added=added,
        noise=assignments(noise, "--noise"),
        doses=doses,
        sizes=sizes,
        rows=rows,
        hidden=hidden or None,
        max_epochs=max_epochs,
        folds=folds,
        repeats=repeats,
        confidence=confidence,
        **shared,
    )
    print_conclusions(result.conclusions, result.leaks, result.folder)
