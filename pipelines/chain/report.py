"""The report of the whole chain: the answer first, then each stage in short, with links to the stages' own reports."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.cases.family import training_problem
from hxlab.cases.loading import Case
from hxlab.core.batch import OK
from hxlab.core.folders import REPORT
from hxlab.core.labels import Labels
from hxlab.core.units import format_number
from hxlab.core.variables import Choice, extremes
from hxlab.datasets.tables.options import ReadOptions
from hxlab.datasets.tables.reader import read_table
from hxlab.pipelines.chain.stages import AblationStage
from hxlab.pipelines.generate.run import DATASET
from hxlab.pipelines.run.designs.compatibility import is_trained_on
from hxlab.pipelines.run.designs.explorer import Explorer
from hxlab.pipelines.run.designs.report import add_zones
from hxlab.pipelines.run.designs.units import Units
from hxlab.pipelines.run.result import EVALUATIONS, FRONT, PREDICTED_FRONT
from hxlab.pipelines.training.report import error_table, model_with_responses
from hxlab.reports.page import Report
from hxlab.surrogates.storage import TRAINING_FOLDER, read_model
from hxlab.surrogates.surrogate import Surrogate

ABLATION = "ablation"
SEARCH = "search"


def chain_report(
    case: Case, folder: Path, summary: Mapping[str, Any], front: pd.DataFrame, ablation: AblationStage
) -> Report:
    """The page, from the stages' facts in `summary`."""
    dataset, search = summary["dataset"], summary[SEARCH]
    report = Report(
        case.name, "Physics labelled a dataset, networks learnt it, and the physics verified their search.", case.units
    )
    evaluations, predicted = (_read(case, folder / SEARCH / name) for name in (EVALUATIONS, PREDICTED_FRONT))
    units = Units.of(case, front)
    explorer = Explorer.of(case, front, evaluations, predicted, units)
    labels = explorer.vocabulary.labels
    report.answer(*explorer.answer())
    report.facts(
        {
            "Rows labelled": dataset["rows"],
            "Predictions in the search": search["surrogate"]["predictions"],
            "Physics calls to verify": search["physics_calls"],
            "Verified designs on the front": search["front_size"],
        }
    )
    for warning in (*summary[TRAINING_FOLDER]["warnings"], *case.warnings, *case.problem.model.caveats):
        report.warning(warning)
    if search["surrogate"]["poor"]:
        report.warning(search["surrogate"].get("verdict", search["notes"][-1]))
    if len(explorer.designs):
        report.interactive("explorer", _explorable(explorer, folder))
    if units:
        units.add_to(report, folder=f"{SEARCH}/")
    report.heading("The designs in short")
    report.table(pd.DataFrame(**search["highlights"]))
    if len(front):
        add_zones(report, case, explorer.leading)

    _add_stage(report, summary, "dataset", "1. The physics labelled a dataset")
    failed = f" Another {dataset['failed']:,} could not be rated." if dataset["failed"] else ""
    report.text(f"It rated {dataset['rows']:,} designs, spread evenly over these ranges.{failed}")
    report.table(_ranges(case, labels), "The ranges", folded=case.standard is not None)
    report.links({"The dataset": DATASET})

    _add_stage(
        report,
        summary,
        TRAINING_FOLDER,
        "2. A model learnt it, with a prior" if summary[TRAINING_FOLDER].get("prior") else "2. Networks learnt it",
    )
    errors = summary[TRAINING_FOLDER]["errors"]
    measured = {
        name: {key: float("nan") if value is None else value for key, value in own.items()}
        for name, own in errors.items()
    }
    report.table(
        error_table(
            measured, {name: case.unit_of(name) for name in errors}, brief=True, names=labels, shown=case.units
        ),
        summary[TRAINING_FOLDER]["split"],
    )
    if prior := summary[TRAINING_FOLDER].get("prior"):
        report.text(prior["verdict"])
    report.links({"The training report": f"{TRAINING_FOLDER}/{REPORT}"})

    _add_stage(report, summary, ABLATION, "3. An ablation asked which inputs matter")
    report.bullets(ablation.conclusions(folder / ABLATION, labels) if labels else summary[ABLATION]["conclusions"])
    report.links({"The ablation report": f"{ABLATION}/{REPORT}"})

    _add_stage(report, summary, SEARCH, "4. The networks were searched, and the physics verified their front")
    report.bullets(search["notes"])
    report.links(
        {
            "The search report, with predicted against verified": f"{SEARCH}/{REPORT}",
            "The verified front": f"{SEARCH}/{FRONT}",
            "The predicted front (unverified)": f"{SEARCH}/{PREDICTED_FRONT}",
        }
    )
    return report


def _add_stage(report: Report, summary: Mapping[str, Any], name: str, title: str) -> None:
    stage = summary["stages"][name]
    report.heading(
        f"{title} ({format_number(stage['seconds'], 2)} s{', in an earlier run' if stage['skipped'] else ''})"
    )


def _ranges(case: Case, labels: Labels) -> pd.DataFrame:
    rows = []
    for variable in training_problem(case).space:
        name, unit = variable.name, case.unit_of(variable.name)
        values = [case.units.number(value, unit, name) for value in extremes(variable)]
        searched = (
            "searched" if name in case.problem.space.names else case.units.number(case.design()[name], unit, name)
        )
        joined = (", " if isinstance(variable, Choice) else " to ").join(values)
        rows.append(
            {
                "Input": case.units.heading(labels[name], unit, name),
                "In the dataset": joined,
                "In this search": searched,
            }
        )
    return pd.DataFrame(rows)


def _read(case: Case, path: Path) -> pd.DataFrame:
    """One of the search's own tables, which may have no rows. A word such as "007" must stay that word."""
    first = pd.read_csv(path, encoding="utf-8-sig", nrows=1)
    words = [item.name for item in case.problem.model.inputs if item.kind == "text" and item.name in first]
    return read_table(path, ReadOptions(as_text=words)).frame if len(first) else first


def _explorable(explorer: Explorer, folder: Path) -> dict[str, Any]:
    """The designs, with the surrogate and the rows that it learnt from."""
    surrogate, rows = Surrogate.of(read_model(folder / TRAINING_FOLDER)), pd.read_parquet(folder / DATASET)
    if not is_trained_on(surrogate, explorer.case):
        return explorer.content(None)
    rated = rows[rows["status"] == OK]
    return explorer.content(model_with_responses(explorer.model(surrogate), surrogate, explorer.vocabulary, rated))
