"""The `design` command."""

import logging

from hxlab.cli.console import print_table, say
from hxlab.cli.options import CaseArgument, Force, Out, Set, assignments


def design(case: CaseArgument, out: Out = None, set: Set = None, force: Force = False) -> None:
    """From process data to a shortlist of standard exchangers, with specification sheets."""
    from hxlab.core.batch import split_warnings
    from hxlab.pipelines.design.run import design_case

    result = design_case(case, out=out, set=assignments(set), force=force)
    if result.cases:
        print_table(result.highlights)
    for line in result.notes:
        say(line)
    ranks: dict[str, list[str]] = {}
    for rank, cell in enumerate(result.table["warnings"], 1):
        for warning in split_warnings(cell):
            ranks.setdefault(warning, []).append(str(rank))
    for warning, affected in ranks.items():
        logging.getLogger("hxlab").warning("design %s: %s", ", ".join(affected), warning)
    if result.cases:
        say(f"Cases: {result.cases[0].parent}")
    say(f"Report: {result.report}")
