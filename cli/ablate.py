"""The `ablate` command."""

from typing import Annotated, Any

import typer

from hxlab.cli.console import print_conclusions, print_table
from hxlab.cli.learning_options import Confidence, Folds, Hidden, MaxEpochs, Repeats, Rows, with_learning_options


@with_learning_options
def ablate(
    *,
    without: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Also leave out these inputs together. Repeats.")
    ] = None,
    eliminate: Annotated[
        bool, typer.Option("--eliminate", help="Also find the smallest set that keeps the accuracy.")
    ] = False,
    rows: Rows = None,
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="auto, plain, projected, bayesian or relevance.")
    ] = "auto",
    hidden: Hidden = None,
    max_epochs: MaxEpochs = None,
    folds: Folds = 10,
    repeats: Repeats = 2,
    confidence: Confidence = 0.95,
    tolerance: Annotated[float, typer.Option(help="A negligible change, as a share of the error.")] = 0.1,
    floor: Annotated[float, typer.Option(help="Added to that, as a share of the target's spread.")] = 0.005,
    **shared: Any,
) -> None:
    """Retrain without each input, and say whether it is needed, redundant, harmful or unclear."""
    from hxlab.experiments.ablation.ablate import ablate as run_ablation
    from hxlab.experiments.ablation.findings import verdict_grid

    result = run_ablation(
        without=without or (),
        eliminate=eliminate,
        rows=rows,
        algorithm=algorithm,
        hidden=hidden or None,
        max_epochs=max_epochs,
        folds=folds,
        repeats=repeats,
        confidence=confidence,
        tolerance=tolerance,
        floor=floor,
        **shared,
    )
    print_table(verdict_grid(result.verdicts).reset_index(allow_duplicates=True))
    print_conclusions(result.conclusions, result.leaks, result.folder)
