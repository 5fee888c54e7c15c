"""The `reproduce` command."""

from typing import Annotated

import typer

from hxlab.cli.console import say
from hxlab.cli.options import Force, Out, Scheduler, Seed, Workers


def reproduce(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help="colak, alavi, hajabdollahi, farzin, lasode or all.")],
    out: Out = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    quick: Annotated[bool, typer.Option("--quick", help="A rough run, with fewer seeds and shorter searches.")] = False,
    force: Force = False,
) -> None:
    """Rerun a published study and test its claims."""
    from hxlab.experiments.reproduction import reproduce as reproduce_paper

    results = reproduce_paper(paper, out=out, seed=seed, workers=workers, scheduler=scheduler, quick=quick, force=force)
    for result in results:
        verdicts = result.comparison["verdict"].value_counts()
        say(f"{result.paper}: " + ", ".join(f"{verdict} {number}" for verdict, number in verdicts.items()))
        for conclusion in result.conclusions:
            say(f"  - {conclusion}")
        say(f"Report: {result.folder / 'report.html'}")
