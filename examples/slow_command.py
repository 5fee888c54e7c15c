"""Optimise a slow external program. Press Ctrl-C at any time and run this again: no finished call is repeated."""

import sys
from pathlib import Path

from hxlab.core import HxlabError
from hxlab.pipelines import run_case

case = Path(__file__).parent / "command" / "case.toml"
budget = int(sys.argv[1]) if len(sys.argv) > 1 else 60  # a larger one extends a finished run

try:
    run = run_case(case, out="runs/slow-command", budget=budget, workers=2)
except KeyboardInterrupt:
    sys.exit("Interrupted. Run this again to go on.")
except HxlabError as error:
    sys.exit(str(error))

print(run.highlights.to_string(index=False))
print(*run.notes, sep="\n")
