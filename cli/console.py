"""Printing: results to standard output, progress and notes to standard error. Users' text is never markup."""

import json
import logging
import re
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hxlab.core.files import to_plain
from hxlab.core.progress import Advance

if TYPE_CHECKING:
    import pandas as pd

    from hxlab.pipelines.rate.run import Rating
    from hxlab.reports.datasheet import Datasheet

_SECONDS_BETWEEN_LINES = 10


def _printable(text: str) -> str:
    """A cell of a user's table must not be able to send commands to the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(text: str = "") -> None:
    """Print a line of the result."""
    print(_printable(text))


def note(text: str) -> None:
    """Print a line that is not part of the result."""
    print(_printable(text), file=sys.stderr)


def print_json(content: Mapping[str, Any]) -> None:
    """Print strict JSON."""
    print(json.dumps(to_plain(content), indent=2))


def print_table(frame: "pd.DataFrame", title: str = "") -> None:
    """Print a table without its index."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from hxlab.reports.page import cell_text, is_numeric

    rows = [[_printable(cell_text(value)) for value in row] for row in frame.itertuples(index=False)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(frame.columns):
        numeric = is_numeric(row[index] for row in rows)
        table.add_column(Text(_printable(str(name))), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    if title:
        say(title)
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def print_datasheet(sheet: "Datasheet") -> None:
    """Print one design's datasheet. Each line ends with the name that case files and options use."""
    lines = [line for group in sheet.groups.values() for line in group]
    labels = max(len(line.label or line.name) for line in lines)
    values, units = max(len(line.value) for line in lines), max(len(line.unit) for line in lines)
    for title, group in sheet.groups.items():
        say(title)
        for line in group:
            label = line.label or line.name
            name = "" if label == line.name else line.name
            say(f"  {label:<{labels}}  {line.value:>{values}}  {line.unit:<{units}}  {name}".rstrip())
            if line.note:
                say(f"    {line.note}")
    for message in sheet.warnings:
        say(f"Warning: {message}")


class NoteHandler(logging.Handler):
    """Shows the library's log messages as notes. Each is shown once, though several stages of a job may log it."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = ("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if text not in self._shown:
            self._shown.add(text)
            note(text)


class ProgressBars:
    """Bars on a terminal; a plain line now and then when standard error is a file."""

    def __init__(self) -> None:
        self._bars: Any = None

    @contextmanager
    def __call__(self, description: str, total: int | None) -> Iterator[Advance]:
        with (self._bar if sys.stderr.isatty() else self._lines)(_printable(description), total) as advance:
            yield advance

    @contextmanager
    def _bar(self, description: str, total: int | None) -> Iterator[Advance]:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        if self._bars is None:
            label = TextColumn("{task.description}", markup=False)
            count = TaskProgressColumn("{task.completed:,.0f}/{task.total:,.0f}")
            columns = (label, BarColumn(), count, TimeElapsedColumn())
            self._bars = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._bars.start()
        bars = self._bars
        task = bars.add_task(description, total=total)
        try:
            yield lambda steps=1, /: bars.advance(task, steps)
        finally:
            bars.remove_task(task)
            if not bars.tasks:
                bars.stop()
                self._bars = None

    @contextmanager
    def _lines(self, description: str, total: int | None) -> Iterator[Advance]:
        done, shown = 0, time.monotonic()

        def advance(steps: int = 1, /) -> None:
            nonlocal done, shown
            done += steps
            if time.monotonic() - shown > _SECONDS_BETWEEN_LINES:
                shown = time.monotonic()
                note(f"{description}: {done:,}" + (f" of {total:,}" if total else ""))

        note(f"{description} ...")
        yield advance


def print_rating(rating: "Rating", *, json: bool, inputs: bool = False) -> None:
    """One design, as a datasheet or for scripts."""
    if json:
        print_json({**(rating.inputs if inputs else {}), **rating.outputs, "warnings": rating.warnings})
    else:
        print_datasheet(rating.datasheet)


def print_conclusions(conclusions: Sequence[str], leaks: Sequence[str], folder: Path) -> None:
    """The end of a study's output."""
    for sentence in (*conclusions, *leaks):
        say(sentence)
    say(f"Report: {folder / 'report.html'}")
