"""The report of the whole chain: the answer first, then each stage in short, with links to the stages' own reports."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.folders import REPORT
from hxlab.core.units import format_number
from hxlab.core.variables import Choice, extremes
from hxlab.pipelines.cases.family import training_problem
from hxlab.pipelines.cases.loading import Case
from hxlab.pipelines.data.generation import DATASET
from hxlab.pipelines.design.result import FRONT, PREDICTED_FRONT
from hxlab.pipelines.reports.page import Report
from hxlab.pipelines.training.report import error_table
from hxlab.surrogates.storage import TRAINING_FOLDER

ABLATION = "ablation"
SEARCH = "search"


def chain_report(case: Case, folder: Path, summary: Mapping[str, Any], front: pd.DataFrame) -> Report:
    """The page, from the stages' facts in `summary`."""
    dataset, search = summary["dataset"], summary[SEARCH]
    report = Report(
        case.name, "Physics labelled a dataset, networks learnt it, and the physics verified their search.", case.units
    )
    report.text(search["recommendation"])
    report.facts(
        {
            "Rows labelled": dataset["rows"],
            "Predictions in the search": search["surrogate"]["predictions"],
            "Physics calls to verify": search["physics_calls"],
            "Verified designs on the front": search["front_size"],
        }
    )
    for warning in (*summary[TRAINING_FOLDER]["warnings"], *case.problem.model.caveats):
        report.warning(warning)
    if search["surrogate"]["poor"]:
        report.warning(search["notes"][-1])
    if len(front) and len(case.problem.objectives) > 1:
        report.charts(_front_chart(case, front, pd.read_csv(folder / SEARCH / PREDICTED_FRONT, encoding="utf-8-sig")))
    report.table(pd.DataFrame(**search["highlights"]))

    _add_stage(report, summary, "dataset", "1. The physics labelled a dataset")
    failed = f" Another {dataset['failed']:,} could not be rated." if dataset["failed"] else ""
    report.text(f"It rated {dataset['rows']:,} designs, spread evenly over these ranges.{failed}")
    report.table(_ranges(case))
    report.links({"The dataset": DATASET})

    _add_stage(report, summary, TRAINING_FOLDER, "2. Networks learnt it")
    errors = summary[TRAINING_FOLDER]["errors"]
    measured = {
        name: {key: float("nan") if value is None else value for key, value in own.items()}
        for name, own in errors.items()
    }
    report.table(
        error_table(measured, {name: case.unit_of(name) for name in errors}, brief=True),
        summary[TRAINING_FOLDER]["split"],
    )
    report.links({"The training report": f"{TRAINING_FOLDER}/{REPORT}"})

    _add_stage(report, summary, ABLATION, "3. An ablation asked which inputs matter")
    report.bullets(summary[ABLATION]["conclusions"])
    report.links({"The ablation report": f"{ABLATION}/{REPORT}"})

    _add_stage(report, summary, SEARCH, "4. The networks were searched, and the physics verified their front")
    report.bullets(search["notes"])
    report.links(
        {
            "The search report, with a datasheet and predicted against verified": f"{SEARCH}/{REPORT}",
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


def _ranges(case: Case) -> pd.DataFrame:
    rows = []
    for variable in training_problem(case).space:
        name, unit = variable.name, case.unit_of(variable.name)
        values = [case.units.number(value, unit, name) for value in extremes(variable)]
        searched = (
            "searched" if name in case.problem.space.names else case.units.number(case.design()[name], unit, name)
        )
        joined = (", " if isinstance(variable, Choice) else " to ").join(values)
        rows.append(
            {"Input": case.units.heading(name, unit, name), "In the dataset": joined, "In this search": searched}
        )
    return pd.DataFrame(rows)


def _front_chart(case: Case, front: pd.DataFrame, predicted: pd.DataFrame) -> Chart:
    x, y = (objective.name for objective in case.problem.objectives[:2])
    expected = (predicted.get(f"predicted_{name}", predicted.get(name)) for name in (x, y))
    style: Any = "line" if len(case.problem.objectives) == 2 else "open-markers"
    series = [
        Series("predicted by the networks (unverified)", next(expected), next(expected), style, colour=1),
        Series("verified by the physics", front[x], front[y], "markers", colour=0),
    ]
    return Chart("The front", Axis(x, case.unit_of(x)), Axis(y, case.unit_of(y)), series, wide=True)
