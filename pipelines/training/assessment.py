"""Fitting a surrogate and its rivals on the same splits, and scoring them on rows that none of them saw."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hxlab.core.arrays import Indices
from hxlab.core.progress import task
from hxlab.core.units import format_number
from hxlab.datasets.splits import Split
from hxlab.surrogates.evaluation.baselines import BASELINES, predict_with_baseline
from hxlab.surrogates.evaluation.metrics import score, score_intervals
from hxlab.surrogates.surrogate import Surrogate

NETWORK = "network"
_LEAST_TRAINED_SHARE = 0.7


@dataclass(frozen=True)
class Assessment:
    """The final `surrogate`, which has learnt from every row, and what was measured on test rows before it did."""

    surrogate: Surrogate
    trained: Indices
    """The rows that the tested models learnt from."""
    tested: pd.DataFrame
    """The surrogate's columns for each test row, by its position, with the number of its `fold`."""
    errors: dict[str, dict[str, float]]
    """By target: every measure, and the intervals' `coverage`."""
    rivals: dict[str, dict[str, float]]
    """By target: the RMSE of the network and of each baseline."""

    def verdicts(self) -> list[str]:
        """A sentence for each target on which another model did better."""
        sentences = []
        for target, errors in self.rivals.items():
            best = min(errors, key=errors.__getitem__)
            if errors[best] < errors[NETWORK]:
                figures = f"{format_number(errors[best])} against {format_number(errors[NETWORK])}"
                sentences.append(f'The {best} beat the network on "{target}": test RMSE {figures}.')
        return sentences


def assess(
    fit: Callable[[Indices], Surrogate],
    frame: pd.DataFrame,
    splits: Sequence[Split],
    *,
    baselines: bool,
    grouped: bool = False,
    seed: int,
) -> Assessment:
    """Test on each split, then learn from every row.

    The tested surrogate just goes on to the test rows if they are few and like its own. Otherwise one more is fitted.
    """
    parts, rival_parts = [], []
    for fold, (trained, held) in enumerate(splits, 1):
        surrogate, test = fit(trained), frame.iloc[held]
        parts.append(surrogate.predict(test).assign(fold=fold))
        if baselines:
            rival_parts.append(_rival_predictions(surrogate, frame.iloc[trained], test, seed))
    every_row = np.arange(len(frame))
    goes_on = len(splits) == 1 and not grouped and len(trained) >= _LEAST_TRAINED_SHARE * len(frame)
    surrogate = (surrogate.extended(frame) if goes_on else None) or fit(every_row)
    trained = trained if len(splits) == 1 else every_row
    tested = pd.concat(parts).sort_index()
    errors = {target: score_intervals(frame.loc[tested.index, target], tested, target) for target in surrogate.targets_}
    rivals = {}
    if baselines:
        predicted = pd.concat(rival_parts).sort_index()
        for target in surrogate.targets_:
            others = {
                name: score(frame.loc[tested.index, target], predicted[target, name])["rmse"] for name in BASELINES
            }
            rivals[target] = {NETWORK: errors[target]["rmse"], **others}
    return Assessment(surrogate, trained, tested, errors, rivals)


def _rival_predictions(surrogate: Surrogate, train: pd.DataFrame, test: pd.DataFrame, seed: int) -> pd.DataFrame:
    columns, (train, test) = {}, map(surrogate.stored.with_steps, (train, test))
    with task("Fitting other models", len(BASELINES) * len(surrogate.targets_)) as advance:
        for target, ensemble in surrogate.stored.ensembles.items():
            for name in BASELINES:
                columns[target, name] = predict_with_baseline(name, ensemble, train, test, seed=seed)
                advance()
    return pd.DataFrame(columns, index=test.index)
