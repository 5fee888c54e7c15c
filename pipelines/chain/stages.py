"""Stages that are done again only when what they depend on has changed."""

import hashlib
import json
import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from hxlab.core.files import to_plain
from hxlab.core.folders import read_summary
from hxlab.core.journal import TaskJournal
from hxlab.core.labels import Labels
from hxlab.pipelines.job import JobOptions

STAGES = "stages.jsonl"


@dataclass(frozen=True)
class Stage:
    """A finished stage. `seconds` is what it took when it was done, now or earlier."""

    name: str
    key: str
    seconds: float
    skipped: bool
    facts: Mapping[str, Any]


class Stages:
    """The record of which inputs each stage was last started with, and whether it then finished."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._journal = TaskJournal(folder / STAGES, {}, lambda record: (record["stage"], record))
        self.done: dict[str, Stage] = {}

    def run(
        self, name: str, depends_on: Any, is_whole: Callable[[], bool], work: Callable[[bool], Mapping[str, Any]]
    ) -> Stage:
        """Skip the stage if its result is whole, and from the same inputs. `work` is told whether to start afresh."""
        key = hashlib.sha256(json.dumps(to_plain(depends_on), sort_keys=True).encode()).hexdigest()[:16]
        last = self._journal.results.get(name, {})
        same = last.get("key") == key
        if same and "facts" in last and is_whole():
            logging.getLogger("hxlab").info("Skipped the %s, whose inputs have not changed.", name)
            self.done[name] = Stage(name, key, last["seconds"], True, last["facts"])
            return self.done[name]
        # A stage that was interrupted resumes.
        resumes = same and "facts" not in last and read_summary(self._folder / name) is None
        self._journal.add({"stage": name, "key": key})
        started = time.perf_counter()
        facts = to_plain(work(not resumes))
        self.done[name] = Stage(name, key, time.perf_counter() - started, False, facts)
        self._journal.add({"stage": name, "key": key, "seconds": self.done[name].seconds, "facts": facts})
        return self.done[name]


class AblationStage(Protocol):
    """The chain's third stage. It is an experiment, and experiments are built on pipelines, so the caller brings it."""

    @property
    def files(self) -> tuple[str, ...]:
        """What it writes in its folder."""

    def run(self, dataset: Path, inputs: list[str], targets: list[str], seed: int, options: JobOptions) -> list[str]:
        """Do the study, and return its conclusions."""

    def conclusions(self, folder: Path, labels: Labels) -> list[str]:
        """Those of a finished study, in the reader's words."""
