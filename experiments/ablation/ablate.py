"""The ablation study: retrain without each input, and judge the change in error."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from hxlab.core.checks import check_choice, check_number
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike
from hxlab.core.wording import option
from hxlab.datasets.tables.names import matching
from hxlab.datasets.tables.options import ReadOptions
from hxlab.experiments.ablation.elimination import eliminate_inputs, leave_out, needed_inputs
from hxlab.experiments.ablation.findings import ALL_INPUTS, SMALLEST_SET, Ablation, conclusions, label
from hxlab.experiments.ablation.report import ablation_report
from hxlab.experiments.ablation.stand_ins import find_stand_ins
from hxlab.experiments.ablation.verdicts import Rule
from hxlab.experiments.cross_validation.learner import AUTO
from hxlab.experiments.cross_validation.plan import Plan
from hxlab.experiments.cross_validation.runner import Runner
from hxlab.experiments.cross_validation.study import TRIALS, Study, open_study
from hxlab.experiments.cross_validation.trial import Variant
from hxlab.pipelines.data.source import DataSource, TableOrCase, open_source
from hxlab.pipelines.job import JobOptions
from hxlab.surrogates.settings import ALGORITHMS

ABLATION = "ablation.csv"
ELIMINATION = "elimination.csv"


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
    """Find which inputs each target needs, in a table or in designs sampled from a case; `rows` sets how many.

    Each input is left out in turn, and so is each entry of `without` ("P1,P2" or a list of names). A change in
    error counts as negligible up to `tolerance` times the error with all inputs, plus `floor` times the target's
    standard deviation. All the verdicts hold together at the level `confidence`.
    """
    check_choice("algorithm", algorithm, (AUTO, *ALGORITHMS))
    check_number("tolerance", tolerance, least=0, below=1)
    check_number("floor", floor, least=0, below=1)
    plan = Plan(hidden=hidden, max_epochs=max_epochs, folds=folds, repeats=repeats, confidence=confidence, seed=seed)
    source = open_source(
        table, targets=targets, inputs=inputs, group=group, rows=rows, seed=seed, read_options=read_options, set=set
    )
    plan.check(source)
    named = [_named_group(source, entry) for entry in ([without] if isinstance(without, str) else without)]
    options = {"algorithm": algorithm, "tolerance": tolerance, "floor": floor}
    place = JobOptions.under(f"ablate-{source.name}", out, workers=workers, scheduler=scheduler, force=force)
    with open_study("ablate", source, plan, place, writes=[ABLATION, ELIMINATION], options=options) as study:
        rule = Rule(test_share=1 / study.folds, confidence=confidence, tolerance=tolerance, floor=floor)
        full = Variant(tuple(source.inputs), algorithm)
        result = _ablate(study, full, rule, named, eliminate=eliminate)
    return replace(result, run_id=study.run.run_id)


def _named_group(source: DataSource, entry: str | Sequence[str]) -> tuple[str, ...]:
    """The inputs in one `--without`. A name may itself hold commas, so the longest run that fits one is taken."""
    parts, names = entry.split(",") if isinstance(entry, str) else list(entry), []
    while parts:
        runs = range(len(parts), 1, -1) if isinstance(entry, str) else ()
        taken = next((run for run in runs if matching(",".join(parts[:run]), source.inputs, source.units)), 1)
        if (name := ",".join(parts[:taken])).strip():
            names.append(source.resolve(name, source.inputs, option("without")))
        parts = parts[taken:]
    if not names:
        raise InputError(
            f"{option('without')} needs the names of inputs, such as "
            f"{option('without', [','.join(source.inputs[:2])])}."
        )
    return tuple(dict.fromkeys(names))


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
    result = Ablation(study.folder, verdicts, sentences, stand_ins, leaks, smallest, tables.get(ELIMINATION))
    _record(study, runner, rule, result, variants, tables)
    return result


def _record(
    study: Study,
    runner: Runner,
    rule: Rule,
    result: Ablation,
    variants: dict[str, Variant],
    tables: dict[str, pd.DataFrame],
) -> None:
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
    study.finish(
        {**tables, TRIALS: trials.reset_index("variant")}, report, {**summary, "conclusions": result.conclusions}
    )
