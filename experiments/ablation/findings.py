"""An ablation's result, and what it says in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from hxlab.core.wording import option
from hxlab.datasets.tables.names import quoted
from hxlab.experiments.ablation.verdicts import HARMFUL, NEEDED, REDUNDANT, UNCLEAR
from hxlab.pipelines.job import JobResult

ALL_INPUTS = "all inputs"
SMALLEST_SET = "smallest set"


@dataclass(frozen=True)
class Ablation(JobResult):
    """What `ablate` found.

    Attributes
    ----------
    folder : Path
        The folder that holds the results.
    verdicts : DataFrame
        The rows of `ablation.csv`. Each gives the `verdict` for one `variant` and `target`, with the `change` in error
        and its interval, in % of the target's standard deviation.
    conclusions : list of str
        The findings in words.
    stand_ins : list of tuple of str
        Sets of inputs in which one follows from the others, so that each may look redundant alone.
    leaks : list of str
        A warning for each target that follows almost exactly from a few other columns, which may be results themselves.
    smallest_set : list of str or None
        With `eliminate`, the inputs that were kept.
    elimination : DataFrame or None
        With `eliminate`, the figures of each step, as in `elimination.csv`.
    summary : dict
        The settings and main figures, as in the folder's `summary.json`.
    report : Path
        The HTML report, which opens offline.
    run_id : str or None
        The job's MLflow run, or None if the store could not be used.

    Examples
    --------
    This continues the example of `ablate`.

    >>> ablation.verdicts.query("verdict == 'needed'")["variant"].tolist()
    ['without flow']
    """

    verdicts: pd.DataFrame
    conclusions: Sequence[str]
    stand_ins: Sequence[tuple[str, ...]]
    leaks: Sequence[str]
    smallest_set: Sequence[str] | None
    elimination: pd.DataFrame | None

    _displayed = ("conclusions", "leaks", "verdicts", "report")


def label(names: Sequence[str]) -> str:
    """The name of the variant that lacks these inputs."""
    return f"without {','.join(names)}"


def verdict_grid(verdicts: pd.DataFrame) -> pd.DataFrame:
    """The verdicts with a row for each variant and a column for each target."""
    grid = verdicts.pivot(index="variant", columns="target", values="verdict")
    return grid.loc[verdicts["variant"].unique(), verdicts["target"].unique()].rename_axis(columns=None)


def conclusions(
    verdicts: pd.DataFrame, inputs: Sequence[str], stand_ins: Sequence[Sequence[str]], smallest: Sequence[str] | None
) -> list[str]:
    grid = verdict_grid(verdicts)
    alone = grid.loc[[label([name]) for name in inputs]].set_axis(list(inputs))
    sentences = [_about_target(target, alone[target]) for target in grid]
    sentences += [_about_stand_ins(names, grid.loc[label(names)]) for names in stand_ins]
    if smallest is None:
        return [*sentences, *_advice(alone)]
    kept = f"{len(smallest)} of {len(inputs)} inputs: {quoted(smallest)}" if smallest else "no input at all"
    return [*sentences, f"Backward elimination keeps the accuracy with {kept}."]


def _about_target(target: str, verdicts: pd.Series) -> str:
    needed, harmful, unclear = (list(verdicts.index[verdicts == kind]) for kind in (NEEDED, HARMFUL, UNCLEAR))
    sentence = (
        f'"{target}" needs {quoted(needed)}.' if needed else f'No single input is shown to be needed for "{target}".'
    )
    sentence += f" It is predicted better without {quoted(harmful, joiner='or')}." if harmful else ""
    return sentence + (f" The evidence is unclear for {quoted(unclear)}." if unclear else "")


def _about_stand_ins(names: Sequence[str], verdicts: pd.Series) -> str:
    start = f"{quoted(names)} stand in for each other, so each can look redundant alone."
    if needing := list(verdicts.index[verdicts == NEEDED]):
        return f"{start} Keep at least one: without them all, the error of {quoted(needing)} rises."
    if (verdicts == UNCLEAR).any():
        return f"{start} Whether they can all go is unclear."
    return f"{start} The other inputs can do without them all."


def _advice(alone: pd.DataFrame) -> Iterator[str]:
    if alone.isin([REDUNDANT, HARMFUL]).all(axis=1).sum() > 1:
        yield f"Each verdict assumes that other inputs stay. To see which can go together, add {option('eliminate')}."
    if (alone == UNCLEAR).any(axis=None):
        yield "More rows settle an unclear verdict best; more repeats of the study help a little."
