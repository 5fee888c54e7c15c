"""Colak et al. (2022), rerun on reconstructed data over many seeds."""

import numpy as np
import pandas as pd

from hxlab.experiments.papers.colak.costs import add_costs, add_leaks
from hxlab.experiments.papers.colak.figures import add_figures, typical_run
from hxlab.experiments.papers.colak.fits import train_all
from hxlab.experiments.papers.colak.models import (
    MODELS,
    RANDOM_INPUTS,
    add_noise_claim,
    add_table_one,
    plan_models,
    score_runs,
)
from hxlab.experiments.papers.colak.published import CITATION, HIDDEN_UNITS, INPUTS
from hxlab.experiments.papers.colak.table import colak_table
from hxlab.experiments.papers.colak.unseen import add_unseen, plan_unseen
from hxlab.experiments.reproduction import Context, Findings

TABLES = ("colak", "runs", "optima", "leaks", "unseen-fluids", "predictions", "table-1", "noise-claim")
WORK_FILES = ("fits.jsonl",)
_RUNS, _QUICK_RUNS = 20, 3
_UNSEEN_RUNS, _QUICK_UNSEEN_RUNS = 3, 1


def study(context: Context) -> Findings:
    """Rebuild the data, train both models many times, and test the claims."""
    table = colak_table(properties=True)
    context.save_table("colak", colak_table())
    table[list(RANDOM_INPUTS)] = np.random.default_rng(context.seed).uniform(-1, 1, (len(table), len(RANDOM_INPUTS)))
    models = plan_models(context.seed, _QUICK_RUNS if context.quick else _RUNS)
    unseen = plan_unseen(table, context.seed, _QUICK_UNSEEN_RUNS if context.quick else _UNSEEN_RUNS)
    fitted = train_all(context, table, [*models, *unseen])
    runs = {name: [result for result in fitted if result.fit.name == name] for name in MODELS}
    scores = score_runs(runs)
    context.save_table("runs", scores)
    _track(context, scores)

    on_costs, cost_rows = add_costs(context, table)
    accuracy_rows = add_table_one(context, scores)
    on_noise, noise_rows = add_noise_claim(context, scores)
    on_leaks = add_leaks(context, table)
    on_unseen, unseen_rows = add_unseen(context, fitted[len(models) :], unseen)
    add_figures(context, {name: typical_run(runs[name]) for name in INPUTS})
    on_data = (
        f"The original data are unpublished. Our {len(table)} rows are a reconstruction from the paper's equations, "
        "with assumed fluids, sizes and prices, so its claims can be tested but its numbers cannot be matched."
    )
    return Findings(
        "Colak et al. (2022): do needless inputs add noise?",
        CITATION,
        [*on_noise, on_data, on_leaks, on_unseen, on_costs],
        [*noise_rows, *unseen_rows, *accuracy_rows, *cost_rows],
    )


def _track(context: Context, scores: pd.DataFrame) -> None:
    """A child run for each model, with a step for each seed."""
    for name, rows in scores.groupby("model", sort=False):
        child = context.run.child(name)
        child.parameters({"inputs": MODELS[name], "hidden": HIDDEN_UNITS, "runs": rows["run"].nunique()})
        for target, own in rows.groupby("target", sort=False):
            child.curve(f"test_error_percent/{target}", own["test_error_percent"])
            child.metrics({f"median_test_error_percent/{target}": own["test_error_percent"].median()})
