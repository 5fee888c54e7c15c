"""The `design` command."""

import logging

from hxlab.cli.console import print_table, say
from hxlab.cli.options import CaseArgument, Force, Out, Set, assignments


def design(case: CaseArgument, out: Out = None, set: Set = None, force: Force = False) -> None:
    """From process data to a shortlist of standard exchangers, with specification sheets."""
    from hxlab.core.batch import split_warnings
    from hxlab.pipelines.design.report import with_their_designs
    from hxlab.pipelines.design.run import design_case

    result = design_case(case, out=out, set=assignments(set), force=force)
    if result.cases:
        print_table(result.highlights)
    for line in result.notes:
        say(line)
    for warning in with_their_designs(list(map(split_warnings, result.table["warnings"]))):
        logging.getLogger("hxlab").warning("%s", warning)
    if result.cases:
        say(f"Cases: {result.cases[0].parent}")
    say(f"Report: {result.report}")
