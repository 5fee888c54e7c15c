"""What a training refuses before any work."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from hxlab.core.checks import check_number, warn_unused
from hxlab.core.errors import InputError
from hxlab.core.wording import option
from hxlab.datasets.dataset import Dataset
from hxlab.datasets.tables.reader import read_table
from hxlab.pipelines.data.source import DataSource
from hxlab.pipelines.job import JobOptions
from hxlab.pipelines.training.reading import check_test_columns
from hxlab.pipelines.training.splitting import (
    check_enough_rows,
    refuse_leaks,
)
from hxlab.surrogates.network import check_size
from hxlab.surrogates.settings import Settings
from hxlab.surrogates.transforms.encoding import Encoding

TRIALS = 20


def check_tuning(tune: bool, trials: int, folds: int | None, settings: Settings) -> None:
    check_number("trials", trials, kind=Integral, least=1)
    warn_unused(f"it counts the trials of {option('tune')}", trials=not tune and trials != TRIALS)
    if tune and folds is not None:
        raise InputError(
            f"{option('tune')} would see the rows that {option('folds')} tests on, and flatter the errors. Use one "
            f"of them."
        )
    if tune and settings.preset is not None:
        raise InputError(f"{option('tune')} would replace the network of {option('preset')}. Use one of them.")
    if tune and settings != replace(settings, hidden_layer_sizes=None, algorithm="auto"):
        raise InputError(
            f"{option('tune')} chooses the layers and the algorithm itself. Leave out {option('hidden')} and "
            f"{option('algorithm')}."
        )


def check_source(source: DataSource, settings: Settings, split: Callable[[Dataset], object], test: Any) -> None:
    """Refuse what is sure to fail or to mislead, before a folder is made or a call is paid for."""
    if source.case is None:
        dataset = source.collect(JobOptions(Path()))
        split(dataset)
        refuse_leaks(dataset)
    else:
        check_enough_rows(source.name, len(source.known), "design")
        if test is not None:
            check_test_columns(read_table(test), [*source.inputs, *source.targets])
    if settings.hidden_layer_sizes:
        outputs = len(source.targets) if settings.preset else 1
        check_size((Encoding.fit(source.known, source.known_inputs).width, *settings.hidden_layer_sizes, outputs))
