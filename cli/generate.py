"""The `generate` command."""

from pathlib import Path
from typing import Annotated

import typer

from hxlab.cli.console import say
from hxlab.cli.options import CaseArgument, Force, Scheduler, Seed, Set, Workers, assignments


def generate(
    case: CaseArgument,
    rows: Annotated[int, typer.Option("--rows", min=1, help="How many usable rows to write.")],
    out: Annotated[Path, typer.Option("--out", help="The file to write: .csv, .tsv or .parquet.")],
    sampling: Annotated[str, typer.Option("--sampling", help="sobol, or lhs for a Latin hypercube.")] = "sobol",
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    set: Set = None,
    force: Force = False,
) -> None:
    """Write a dataset of designs, each labelled by the physics."""
    from hxlab.pipelines.generate.run import generate_dataset

    dataset = generate_dataset(
        case,
        rows=rows,
        out=out,
        sampling=sampling.strip().casefold(),
        seed=seed,
        workers=workers or 1,
        scheduler=scheduler,
        force=force,
        set=assignments(set),
    )
    failed = f", and {dataset.failed:,} that failed" if dataset.failed else ""
    cost = f"{dataset.physics_calls:,} physics calls, {dataset.seconds:.1f} s"
    say(f"{dataset.path}: {dataset.usable:,} usable rows{failed}; {cost}.")
