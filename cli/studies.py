"""The `ablate` and `noise` commands."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hxlab.cli.console import print_table, say
from hxlab.cli.options import Force, Out, Scheduler, Seed, Set, Workers, assignments
from hxlab.cli.surrogate import Group, Inputs, TableOrCase, Targets
from hxlab.cli.table_options import with_table_options

if TYPE_CHECKING:
    from hxlab.datasets.tables.options import ReadOptions

Rows = Annotated[
    int | None,
    typer.Option(help="Designs to sample from a case, or rows to draw from a table.", show_default="300; all"),
]
Hidden = Annotated[
    list[int] | None, typer.Option(metavar="WIDTH", help="A hidden layer. Repeats.", show_default="4 to 15, by size")
]
MaxEpochs = Annotated[int | None, typer.Option(help="The most epochs for each network.", show_default="by algorithm")]
Folds = Annotated[int, typer.Option(help="Cross-validation folds.")]
Repeats = Annotated[int, typer.Option(help="How often the folds are drawn afresh.")]
Confidence = Annotated[float, typer.Option(help="The level of the confidence intervals.")]


@with_table_options
def ablate(
    table: TableOrCase,
    targets: Targets = None,
    inputs: Inputs = None,
    out: Out = None,
    without: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Also leave out these inputs together. Repeats.")
    ] = None,
    eliminate: Annotated[
        bool, typer.Option("--eliminate", help="Also find the smallest set that keeps the accuracy.")
    ] = False,
    group: Group = None,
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
    set: Set = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    *,
    read_options: "ReadOptions",
) -> None:
    """Retrain without each input, and say whether it is needed, redundant, harmful or unclear."""
    from hxlab.experiments.ablation.ablate import ablate as run_ablation
    from hxlab.experiments.ablation.findings import verdict_grid

    result = run_ablation(
        table,
        targets,
        inputs,
        without=without or (),
        eliminate=eliminate,
        group=group,
        rows=rows,
        algorithm=algorithm,
        hidden=hidden or None,
        max_epochs=max_epochs,
        folds=folds,
        repeats=repeats,
        confidence=confidence,
        tolerance=tolerance,
        floor=floor,
        seed=seed,
        out=out,
        workers=workers,
        scheduler=scheduler,
        force=force,
        read_options=read_options,
        set=assignments(set),
    )
    print_table(verdict_grid(result.verdicts).reset_index(allow_duplicates=True))
    _conclude(result.conclusions, result.leaks, result.folder)


@with_table_options
def noise(
    table: TableOrCase,
    targets: Targets = None,
    inputs: Inputs = None,
    out: Out = None,
    studies: Annotated[
        list[str] | None,
        typer.Option("--study", metavar="NAME", help="irrelevant, inputs or targets. Repeats.", show_default="all"),
    ] = None,
    added: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="How many irrelevant inputs to add. Repeats.", show_default="1, 2, 4, 8"),
    ] = None,
    noise: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=LEVEL",
            help='A column\'s noise: 0.5 in its own unit, "0.5 K", or 2% of each value. Repeats.',
            show_default="5 % of each column's standard deviation",
        ),
    ] = None,
    doses: Annotated[
        list[float] | None,
        typer.Option("--dose", metavar="FACTOR", help="Multiplies the noise. Repeats.", show_default="0.5, 1, 2, 4"),
    ] = None,
    sizes: Annotated[
        list[int] | None,
        typer.Option("--size", metavar="ROWS", help="Train on so many rows. Repeats.", show_default="all"),
    ] = None,
    group: Group = None,
    rows: Rows = None,
    hidden: Hidden = None,
    max_epochs: MaxEpochs = None,
    folds: Folds = 10,
    repeats: Repeats = 1,
    confidence: Confidence = 0.95,
    set: Set = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    *,
    read_options: "ReadOptions",
) -> None:
    """Measure what irrelevant inputs, noisy inputs and noisy targets do to the test error."""
    from hxlab.experiments.noise.study import study_noise

    result = study_noise(
        table,
        targets,
        inputs,
        studies=studies,
        added=added,
        noise=assignments(noise, "--noise"),
        doses=doses,
        sizes=sizes,
        group=group,
        rows=rows,
        hidden=hidden or None,
        max_epochs=max_epochs,
        folds=folds,
        repeats=repeats,
        confidence=confidence,
        seed=seed,
        out=out,
        workers=workers,
        scheduler=scheduler,
        force=force,
        read_options=read_options,
        set=assignments(set),
    )
    _conclude(result.conclusions, result.leaks, result.folder)


def _conclude(conclusions: Sequence[str], leaks: Sequence[str], folder: Path) -> None:
    for sentence in (*conclusions, *leaks):
        say(sentence)
    say(f"Report: {folder / 'report.html'}")
