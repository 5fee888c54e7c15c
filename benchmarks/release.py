"""An earlier release as a peer: its source is taken from git, and runs in a process of its own."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

LUMPED_RELEASE = "5e46769"
"""The last whose default took one U and one temperature difference for the whole unit."""
ROOT = Path(__file__).parents[1]


@contextmanager
def source_of(commit: str) -> Iterator[Path]:
    """A folder from which that commit's `hxlab` can be imported."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder, ".typing")


def ask(source: Path | None, script: str, question: Any) -> Any:
    """Run a script that turns `question` into `answer`, on that source or on today's."""
    program = f"import pickle, sys\nquestion = pickle.load(sys.stdin.buffer)\n{script}\n"
    program += "pickle.dump(answer, sys.stdout.buffer)"
    environment = os.environ | {"PYTHONPATH": str(source or ROOT / ".typing"), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-c", program]
    done = subprocess.run(command, input=pickle.dumps(question), env=environment, stdout=subprocess.PIPE, check=True)
    return pickle.loads(done.stdout)
