"""Backward elimination: drop inputs one at a time for as long as the accuracy of the full set is kept."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import pandas as pd

from hxlab.experiments.ablation.verdicts import HARMFUL, NEEDED, REDUNDANT, Rule
from hxlab.experiments.cross_validation.runner import Runner
from hxlab.experiments.cross_validation.trial import Variant

_RANKING_SPLITS = 3


def eliminate_inputs(
    runner: Runner, full: Variant, rule: Rule, *, needed: Collection[str]
) -> tuple[Variant, pd.DataFrame]:
    """The variant that is left, and each step's verdicts.

    Every step is judged against the full set, so small losses cannot pile up. An input that could not be dropped
    is not tried again: the fewer inputs are left, the less can stand in for it.
    """
    current, candidates = full, [name for name in full.inputs if name not in needed]
    rows: list[dict[str, Any]] = []
    for step in range(1, len(candidates) + 1):
        options = {name: leave_out(current, [name]) for name in candidates}
        name = _least_missed(runner, full, rule, options, step)
        candidates.remove(name)
        runner.run([options[name]], f"Elimination step {step}: testing")
        judged = rule.judge(runner.errors(full), runner.errors(options[name]), variants=len(full.inputs))
        dropped = all(row["verdict"] in (REDUNDANT, HARMFUL) for row in judged)
        current = options[name] if dropped else current
        head = {"step": step, "input": name, "dropped": dropped, "inputs_left": len(current.inputs)}
        rows += [head | row for row in judged]
    return current, pd.DataFrame(rows, columns=None if rows else ["step", "input", "dropped", "target", "verdict"])


def leave_out(variant: Variant, names: Collection[str]) -> Variant:
    return replace(variant, inputs=tuple(name for name in variant.inputs if name not in names))


def needed_inputs(verdicts: pd.DataFrame, removals: dict[str, tuple[str, ...]]) -> set[str]:
    """The inputs that some target needs even beside all the others."""
    labels = verdicts.loc[verdicts["verdict"] == NEEDED, "variant"]
    return {removals[label][0] for label in labels if len(removals[label]) == 1}


def _least_missed(runner: Runner, full: Variant, rule: Rule, options: dict[str, Variant], step: int) -> str:
    """The input whose loss costs its worst-hit target the fewest margins. A few splits are enough to rank them."""
    runner.run(list(options.values()), f"Elimination step {step}: ranking", splits=_RANKING_SPLITS)
    before = runner.errors(full, splits=_RANKING_SPLITS).mean()
    margins = rule.margin(before).clip(lower=1e-12)
    return min(
        options,
        key=lambda name: ((runner.errors(options[name], splits=_RANKING_SPLITS).mean() - before) / margins).max(),
    )
