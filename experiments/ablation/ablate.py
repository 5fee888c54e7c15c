"""The ablation study: retrain without each input, and judge the change in error."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from hxlab.core.checks import check_choice, check_number
from hxlab.core.files import PathLike
from hxlab.datasets.tables.options import ReadOptions
from hxlab.experiments.ablation.elimination import eliminate_inputs, leave_out, needed_inputs
from hxlab.experiments.ablation.findings import ALL_INPUTS, SMALLEST_SET, Ablation, conclusions, label
from hxlab.experiments.ablation.report import ablation_report
from hxlab.experiments.ablation.stand_ins import find_stand_ins
from hxlab.experiments.ablation.verdicts import Rule
from hxlab.experiments.cross_validation.learner import AUTO
from hxlab.experiments.cross_validation.names import listed_inputs
from hxlab.experiments.cross_validation.plan import Plan
from hxlab.experiments.cross_validation.runner import Runner
from hxlab.experiments.cross_validation.study import TRIALS, Study, open_study
from hxlab.experiments.cross_validation.trial import Variant
from hxlab.pipelines.data.source import TableOrCase, open_source
from hxlab.pipelines.job import JobOptions
from hxlab.surrogates.settings import ALGORITHMS

ABLATION = "ablation.csv"
ELIMINATION = "elimination.csv"
ABLATION_FILES = (ABLATION, ELIMINATION)


def ablate(
    table: TableOrCase,
    targets: Sequence[str] | None = None,
    inputs: Sequence[str] | None = None,
    *,
    without: Sequence[str | Sequence[str]] = (),
    eliminate: bool = False,
    group: str | None = None,
    rows: int | None = None,
    algorithm: str = AUTO,
    hidden: int | Sequence[int] | None = None,
    max_epochs: int | None = None,
    folds: int = 10,
    repeats: int = 2,
    confidence: float = 0.95,
    tolerance: float = 0.1,
    floor: float = 0.005,
    seed: int = 0,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    read_options: ReadOptions | None = None,
    set: Mapping[str, Any] | None = None,
) -> Ablation:
    """Find which inputs each target needs, by training networks without each of them in turn.

    Every verdict is "needed", "redundant", "harmful" or "unclear". It rests on an interval for the change in the
    held-out error. An interrupted study resumes when it is started again.

    Parameters
    ----------
    table : path, str, DataFrame or Case
        A table of results. It may also be a case file, a built-in case or a loaded case, whose designs are then sampled
        and rated.
    targets : list of str, optional
        The columns to predict. A case and a dataset that hxlab generated name their own, but any other table needs
        them.
    inputs : list of str, optional
        The columns to predict from. By default they are the inputs that a case or a generated dataset varies. For any
        other table they are all the other columns that describe a run.
    without : list, optional
        Sets of inputs to leave out together, as further variants. Each is a list of names, or a text such as "P1,P2".
    eliminate : bool, default False
        Also drop inputs one at a time, to find a small set that predicts as well as all of them.
    group : str, optional
        A column, such as the fluid or the test day, whose groups of rows are held out whole. The errors are then those
        for a group that was never seen.
    rows : int, optional
        How many designs of a case to rate (by default 300), or how many rows to draw from a table (by default all).
    algorithm : {"auto", "plain", "projected", "bayesian", "relevance"}, default "auto"
        How the networks are trained. "auto" averages two networks that learn to ignore useless inputs. Use "plain" to
        see whether an input hurts training in MATLAB's style.
    hidden : int or list of int, optional
        The width of each hidden layer. By default there is one layer of 4 to 15 units, according to the number of rows.
    max_epochs : int, optional
        The most epochs for each network. The default is 60 for "auto", and otherwise 200.
    folds : int, default 10
        The number of folds of the cross-validation. All the networks that are compared share the same splits.
    repeats : int, default 2
        How many times the cross-validation is repeated, with the rows shuffled anew.
    confidence : float, default 0.95
        The level at which all the verdicts hold together.
    tolerance, floor : float, default 0.1 and 0.005
        A change in error is negligible up to `tolerance` times the error with all inputs, plus `floor` times the
        target's standard deviation.
    seed : int, default 0
        The seed of every random draw. The same seed gives the same result.
    out : path, optional
        The folder to write. By default it is `runs/ablate-<name>`.
    workers : int, optional
        How many local processes to use. By default networks are trained on every core, and a simulator is called in one
        process.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster then does the work in place of local processes.
    force : bool, default False
        Replace earlier results in `out`. Only the files that this job writes are deleted.
    read_options : ReadOptions, optional
        How to read the table, where hxlab should not work it out from the file.
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.

    Returns
    -------
    Ablation
        The verdicts, the conclusions in words, and where they were written.

    Examples
    --------
    >>> from hxlab.experiments import ablate
    >>> import numpy as np
    >>> import pandas as pd
    >>> random = np.random.default_rng(0)
    >>> table = pd.DataFrame({"flow": random.uniform(1, 3, 40), "humidity": random.uniform(30, 70, 40)})
    >>> table["duty"] = 60 * table["flow"] ** 0.6 + random.normal(0, 1, 40)
    >>> ablation = ablate(table, targets=["duty"], folds=5, max_epochs=20, workers=1)
    >>> ablation.verdicts[["variant", "verdict"]]
                variant    verdict
    0      without flow     needed
    1  without humidity  redundant
    """
    check_choice("algorithm", algorithm, (AUTO, *ALGORITHMS))
    check_number("tolerance", tolerance, least=0, below=1)
    check_number("floor", floor, least=0, below=1)
    plan = Plan(hidden=hidden, max_epochs=max_epochs, folds=folds, repeats=repeats, confidence=confidence, seed=seed)
    source = open_source(
        table, targets=targets, inputs=inputs, group=group, rows=rows, seed=seed, read_options=read_options, set=set
    )
    plan.check(source)
    named = [
        listed_inputs(entry, source.inputs, source.units, "without")
        for entry in ([without] if isinstance(without, str) else without)
    ]
    options = {"algorithm": algorithm, "tolerance": tolerance, "floor": floor}
    place = JobOptions.under(f"ablate-{source.name}", out, workers=workers, scheduler=scheduler, force=force)
    with open_study("ablate", source, plan, place, writes=ABLATION_FILES, options=options) as study:
        rule = Rule(test_share=1 / study.folds, confidence=confidence, tolerance=tolerance, floor=floor)
        full = Variant(tuple(source.inputs), algorithm)
        return _ablate(study, full, rule, named, eliminate=eliminate)


def _ablate(study: Study, full: Variant, rule: Rule, named: list[tuple[str, ...]], *, eliminate: bool) -> Ablation:
    # Training on past a twentieth of the floor could not move a verdict.
    runner = study.runner(separate_targets=True, goal=(rule.floor / 20) ** 2)
    stand_ins = find_stand_ins(study.frame[list(full.inputs)])
    distinct: dict[frozenset[str], tuple[str, ...]] = {}
    for names in (*((name,) for name in full.inputs), *named, *stand_ins):
        distinct.setdefault(frozenset(names), names)
    stand_ins = [distinct[frozenset(names)] for names in stand_ins]
    removals = {label(names): names for names in distinct.values()}
    variants = {ALL_INPUTS: full, **{name: leave_out(full, names) for name, names in removals.items()}}
    runner.run(list(variants.values()), "Training without each input")
    verdicts = pd.DataFrame(
        {"variant": name, **row}
        for name in removals
        for row in rule.judge(runner.errors(full), runner.errors(variants[name]), variants=len(removals))
    )
    tables, smallest = {ABLATION: verdicts}, None
    if eliminate:
        left, tables[ELIMINATION] = eliminate_inputs(runner, full, rule, needed=needed_inputs(verdicts, removals))
        variants[SMALLEST_SET], smallest = left, list(left.inputs)
    leaks = [leak.message for leak in study.leaks]
    sentences = conclusions(verdicts, full.inputs, stand_ins, smallest)
    result = Ablation(study.folder, {}, verdicts, sentences, stand_ins, leaks, smallest, tables.get(ELIMINATION))
    return replace(result, summary=_record(study, runner, rule, result, variants, tables))


def _record(
    study: Study,
    runner: Runner,
    rule: Rule,
    result: Ablation,
    variants: dict[str, Variant],
    tables: dict[str, pd.DataFrame],
) -> dict[str, Any]:
    for name, variant in variants.items():
        child = study.run.child(name)
        child.parameters({"variant": name, "inputs": variant.inputs, "algorithm": variant.algorithm})
        child.metrics({f"error/{target}": error for target, error in runner.errors(variant).mean().items()})
        for row in result.verdicts[result.verdicts["variant"] == name].to_dict("records"):
            child.tags({f"verdict/{row['target']}": row["verdict"]})
            child.metrics({f"{key}/{row['target']}": row[key] for key in ("change", "change_lower", "change_upper")})
    counts = result.verdicts["verdict"].value_counts().to_dict()
    study.run.metrics({f"verdicts/{verdict}": count for verdict, count in counts.items()})
    trials = pd.concat({name: runner.tidy(variant) for name, variant in variants.items()}, names=["variant"])
    summary = {"verdicts": counts, "stand_ins": result.stand_ins, "smallest_set": result.smallest_set}
    report = ablation_report(study, runner, rule, result, variants[ALL_INPUTS].algorithm)
    return study.finish(
        {**tables, TRIALS: trials.reset_index("variant")}, report, {**summary, "conclusions": result.conclusions}
    )
