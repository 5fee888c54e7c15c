"""Inputs ranked by the harm that their noise does, each alone, in the rows that a trained network is asked about."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.labels import listed
from hxlab.experiments.cross_validation.statistics import factor_text, geometric_interval

_MOST_NAMED = 3
_LEAST_HARM = 1.01


def rank_inputs(
    clean: pd.DataFrame, noisy: Mapping[str, pd.DataFrame], *, test_share: float, confidence: float
) -> pd.DataFrame:
    """A row for each target and input, the most harmful first. Each frame holds test errors by split and target."""
    rankings = []
    for target in clean:
        options: dict[str, Any] = {"test_share": test_share, "confidence": confidence}
        ratios = {name: errors[target] / clean[target] for name, errors in noisy.items()}
        rows = (
            {"target": target, "input": name} | geometric_interval(own, **options).columns("factor")
            for name, own in ratios.items()
        )
        ranking = pd.DataFrame(rows).sort_values("factor", ascending=False, kind="stable")
        ranking.insert(1, "rank", range(1, len(ranking) + 1))
        rankings.append(ranking)
    return pd.concat(rankings, ignore_index=True)


def ranking_sentences(ranking: pd.DataFrame) -> list[str]:
    """For each target, the inputs whose noise does most harm."""
    sentences = []
    for target, rows in ranking.groupby("target", sort=False):
        harmful = rows[rows["factor"] >= _LEAST_HARM].head(_MOST_NAMED).to_dict("records")
        factors = listed(f'{factor_text(row, "factor")} on "{row["input"]}"' for row in harmful)
        sentences.append(
            f'Noise on one input alone multiplies the error of "{target}" by {factors}.'
            if harmful
            else f'No input\'s noise alone raises the error of "{target}" by 1 %.'
        )
    return sentences


def ranking_chart(rows: pd.DataFrame, title: str) -> Chart:
    """Of the `rows` of one target."""
    axis = Axis("Test error with noise / without", log=True)
    caption = "The factor by which noise on each input alone multiplies the test error, with its confidence interval."
    return ratio_chart(title, axis, list(rows["input"]), rows, "factor", caption)


def ratio_chart(title: str, axis: Axis, names: list[str], rows: pd.DataFrame, column: str, caption: str) -> Chart:
    """Ratios with their intervals, one under another, beside the line of no effect."""
    bounds = {side: rows[f"{column}_{side}"] for side in ("lower", "upper")}
    series = [
        Series("no effect", [1.0] * len(names), names, "dashed", colour=-1, legend=False),
        Series(column, rows[column], names, "markers", colour=0, legend=False, **bounds),
    ]
    return Chart(title, axis, Axis("", reverse=True), series, caption=caption)
