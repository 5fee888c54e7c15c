"""The `[model]` table of a case that names the user's own simulator."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hxlab.cases.section import Section
from hxlab.core.model import Model
from hxlab.core.quantities import Input, Output
from hxlab.datasets.simulators.command import CommandModel
from hxlab.datasets.simulators.function import ScriptModel
from hxlab.datasets.simulators.simulator import LONGEST_TIMEOUT, MOST_RETRIES


def read_simulator(section: Section, folder: Path, inputs: Sequence[Input], outputs: Sequence[Output]) -> Model:
    """The model that `python` or `command` names. None of the user's code is run."""
    kind = "python" if "python" in section else "command"
    section.only((kind, "timeout", "retries", "files"))
    options: dict[str, Any] = {
        "folder": folder,
        "retries": section.integer("retries", default=0, at_least=0, at_most=MOST_RETRIES),
        "files": _words(section, "files", '["mesh.msh", "tables/*.csv"]'),
    }
    if "timeout" in section:
        options["timeout"] = section.number("timeout", "s", above=0, at_most=LONGEST_TIMEOUT)
    with section.blaming(kind):
        if kind == "python":
            return ScriptModel(section.text("python"), inputs, outputs, **options)
        command = _words(section, "command", '["./solve", "{input}", "{output}"]')
        return CommandModel(command, inputs, outputs, **options)


def _words(section: Section, key: str, example: str) -> list[str]:
    words = section.raw(key, [])
    if not isinstance(words, list) or any(isinstance(word, bool | list | dict) for word in words):
        raise section.error(key, f"must be a list with one word in each pair of quotes, such as {example}")
    return [str(word) for word in words]
