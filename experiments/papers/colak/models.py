"""Model 1 against Model 2 over many seeds: the paper's Table 1, and its claim about needless inputs."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.units import format_number
from hxlab.experiments.cross_validation.statistics import geometric_interval
from hxlab.experiments.papers.colak import published
from hxlab.experiments.papers.colak.costs import not_reproducible
from hxlab.experiments.papers.colak.fits import Fit, Fitted
from hxlab.experiments.papers.colak.published import INPUTS, MODEL_1, MODEL_2, TARGETS
from hxlab.experiments.reproduction import Comparison, Context, compare_claim
from hxlab.surrogates.evaluation.metrics import score

CONTROL = "Model 2 + random"
RANDOM_INPUTS = ("random 1", "random 2")
"""The control's two inputs, which unlike P1 and P2 are needless beyond doubt."""
MODELS = {**INPUTS, CONTROL: (*INPUTS[MODEL_2], *RANDOM_INPUTS)}
Runs: TypeAlias = Mapping[str, Sequence[Fitted]]

_ROWS = published.TRAINING_ROWS + published.VALIDATION_ROWS + published.TEST_ROWS


def paper_split(seed: int, number: int) -> dict[str, Any]:
    """The rows of one random 306/66/66 split."""
    order = np.random.default_rng([seed, number, 1]).permutation(_ROWS)
    parts = np.split(order, [published.TRAINING_ROWS, _ROWS - published.TEST_ROWS])
    return dict(zip(("training", "validation", "test"), parts, strict=True))


def plan_models(seed: int, runs: int) -> list[Fit]:
    """The models of one run share its split and its seed."""
    return [
        Fit(name=name, number=number, inputs=inputs, **paper_split(seed, number))
        for number in range(runs)
        for name, inputs in MODELS.items()
    ]


def score_runs(runs: Runs) -> pd.DataFrame:
    """A row for each model, run and target. As in the paper, all but the test error are over all the rows."""
    return pd.concat(
        pd.DataFrame(
            {
                "model": name,
                "run": fitted.fit.number,
                "target": TARGETS,
                "test_error_percent": fitted.test_error,
                "scaled_mse": (fitted.scaled_errors**2).mean(axis=0),
                "signed_deviation_percent": fitted.scores("signed_deviation"),
                "r": score(fitted.actual, fitted.predicted)["colak_r"],
            }
        )
        for name in MODELS
        for fitted in runs[name]
    )


def add_table_one(context: Context, scores: pd.DataFrame) -> list[Comparison]:
    medians = scores.groupby(["model", "target"]).median()
    worst = scores.groupby(["model", "target"])["test_error_percent"].max()
    table = pd.DataFrame(
        {
            "model": model,
            "target": target,
            "MSE, paper": published.MSE[model][index],
            "MSE, ours": medians["scaled_mse"][model, target],
            "deviation %, paper": published.DEVIATION[model][index],
            "deviation %, ours": medians["signed_deviation_percent"][model, target],
            "R, paper": published.R[model],
            "R, ours": medians["r"][model, target],
            "test error %, median": medians["test_error_percent"][model, target],
            "test error %, worst": worst[model, target],
        }
        for model in INPUTS
        for index, target in enumerate(TARGETS)
    )
    context.save_table("table-1", table)
    context.report.heading("The paper's Table 1 beside ours")
    context.report.text(
        f"Ours are medians of {scores['run'].nunique()} runs. The paper gives no scale for its MSE; ours is on targets "
        "scaled to -1 to 1. Its signed deviation lets errors cancel, so we add the mean absolute error on test rows."
    )
    context.report.table(table.assign(**{name: table[name].map("{:.5f}".format) for name in ("R, paper", "R, ours")}))
    note = "The data differ, so the two need not agree."
    rows = [
        not_reproducible(f"{row['model']}, {row['target']}: {name}", row[f"{name}, paper"], row[f"{name}, ours"], note)
        for row in table.to_dict("records")
        for name in ("MSE", "deviation %")
    ]
    rows += [not_reproducible(f"{model}: R", published.R[model], medians["r"][model].iloc[0], note) for model in INPUTS]
    largest = table["test error %, median"].max()
    claim = f"deviations of at most {published.LARGEST_DEVIATION} %"
    found = f"median absolute test errors of at most {largest:.2g} %"
    holds = largest <= published.LARGEST_DEVIATION
    return [*rows, compare_claim("Accuracy on a random split", claim, found, holds=holds, note="On our data.")]


def effects(scores: pd.DataFrame) -> pd.DataFrame:
    """How each pair of extra inputs changes Model 2's test error, run by run. A ratio above 1 is harm."""
    errors = scores.pivot(index="run", columns=["model", "target"], values="test_error_percent")
    rows = []
    for model, extra in ((MODEL_1, "P1 and P2"), (CONTROL, "two random inputs")):
        for target in TARGETS:
            ratios = errors[model, target] / errors[MODEL_2, target]
            ratio = geometric_interval(ratios, test_share=published.TEST_ROWS / _ROWS, comparisons=len(TARGETS))
            effect = "harm" if ratio.lower > 1 else "help" if ratio.upper < 1 else "none shown"
            counts = {"runs_worse": int((ratios > 1).sum()), "runs": len(ratios)}
            rows.append({"added": extra, "target": target, **ratio.columns("ratio"), **counts, "effect": effect})
    return pd.DataFrame(rows)


def add_noise_claim(context: Context, scores: pd.DataFrame) -> tuple[list[str], list[Comparison]]:
    table = effects(scores)
    context.save_table("noise-claim", table)
    context.report.heading("Do needless inputs add noise?")
    context.report.text(
        "Model 1 is Model 2 with the pumping powers P1 and P2. As a control, we also give Model 2 two columns of "
        "random numbers. The three share each run's split and seed. The 95 % intervals allow for the overlap "
        "between splits, and for the four targets."
    )
    context.report.charts(*_effect_charts(scores, table))
    context.report.table(table, "Test error with the extra inputs, over that of Model 2")
    powers, control = (rows for _, rows in table.groupby("added", sort=False))
    holds = bool((powers["effect"] == "harm").any())
    sentences = [
        f"The claim that the pumping powers add noise {'holds' if holds else 'does not hold'} on our data. "
        f"{_describe(powers)} The paper ran each model once.",
        f"As a control we added inputs that are truly needless. {_describe(control)}",
    ]
    rows = [
        compare_claim(
            f"Noise from P1 and P2: {row.target}",
            "the pumping powers make the prediction worse",
            f"error ratio {row.ratio:.2g} ({row.ratio_lower:.2g} to {row.ratio_upper:.2g})",
            holds=row.effect == "harm",
            note=f"Model 1 over Model 2, on our data; worse in {row.runs_worse} of {row.runs} runs.",
        )
        for row in powers.itertuples()
    ]
    return sentences, rows


def _describe(rows: pd.DataFrame) -> str:
    low, high = (format_number(ratio, 2) for ratio in (rows["ratio"].min(), rows["ratio"].max()))
    shown = [
        f"they clearly {effect} {', '.join(own['target'])}"
        for effect, own in rows.groupby("effect")
        if effect != "none shown"
    ]
    outcome = " and ".join(shown) or "no effect is clear at the 95 % level"
    return (
        f"Adding {rows['added'].iloc[0]} multiplies the test errors by {low} to {high}, and makes them worse in "
        f"{rows['runs_worse'].sum()} of {rows['runs'].sum()} single comparisons; {outcome}."
    )


def _effect_charts(scores: pd.DataFrame, table: pd.DataFrame) -> tuple[Chart, Chart]:
    every_run = [
        Series(model, rows["test_error_percent"], list(rows["target"] + f", {model}"), "open-markers")
        for model, rows in scores.groupby("model", sort=False)
    ]
    names = list(table["target"] + " with " + table["added"])
    limits = {"lower": table["ratio_lower"], "upper": table["ratio_upper"]}
    ratios = [
        Series("no effect", [1.0] * len(names), names, "dashed", colour=-1),
        Series("ratio", table["ratio"], names, "markers", colour=0, **limits),
    ]
    return (
        Chart(
            "The test error of every run", Axis("mean absolute error, %", log=True), Axis("", reverse=True), every_run
        ),
        Chart("The effect of extra inputs", Axis("error over Model 2's", log=True), Axis("", reverse=True), ratios),
    )
