"""Our versions of the paper's figures 2 to 5, drawn for a typical run of each model."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.charts import Axis, Chart, Series
from hxlab.experiments.papers.colak.fits import Fitted
from hxlab.experiments.papers.colak.published import TARGETS
from hxlab.experiments.reproduction import Context
from hxlab.reports.parity import parity_chart

_UNITS = dict(zip(TARGETS, ("W/(m² K)", "Pa", "Pa", "$/yr"), strict=True))
_PARTS = ("training", "validation", "test")
_BINS = 20


def typical_run(runs: Sequence[Fitted]) -> Fitted:
    """The run with the median validation error: neither the best, nor chosen on its test rows."""
    ranked = sorted(runs, key=lambda fitted: float((fitted.scaled_errors[fitted.fit.validation] ** 2).mean()))
    return ranked[len(ranked) // 2]


def add_figures(context: Context, models: Mapping[str, Fitted]) -> None:
    context.save_table("predictions", pd.concat(_predictions(name, fitted) for name, fitted in models.items()))
    report = context.report
    report.heading("Figure 2: error histograms")
    report.text("Figures 2 to 5 show, for each model, the run with the median validation error.")
    report.charts(*(_histogram(name, fitted) for name, fitted in models.items()))
    report.heading("Figure 3: squared errors, row by row")
    report.charts(*_by_row(models, Axis("squared scaled error", log=True), lambda fitted: fitted.scaled_errors**2))
    report.heading("Figure 4: predictions against targets")
    report.charts(*(_parity(index, target, models) for index, target in enumerate(TARGETS)))
    report.heading("Figure 5: deviations, row by row")
    report.charts(*_by_row(models, Axis("deviation, %"), lambda fitted: 100 * (1 - fitted.predicted / fitted.actual)))


def _predictions(name: str, fitted: Fitted) -> pd.DataFrame:
    parts = np.empty(len(fitted.actual), dtype=object)
    for part in _PARTS:
        parts[getattr(fitted.fit, part)] = part
    about = {"model": name, "run": fitted.fit.number, "row": np.arange(1, len(parts) + 1), "part": parts}
    columns = [*TARGETS, *(f"predicted_{target}" for target in TARGETS)]
    return pd.DataFrame(about | dict(zip(columns, np.hstack([fitted.actual, fitted.predicted]).T, strict=True)))


def _histogram(name: str, fitted: Fitted) -> Chart:
    errors = fitted.scaled_errors
    edges = np.histogram_bin_edges(errors, _BINS)
    series = [
        Series(part, (edges[1:] + edges[:-1]) / 2, np.histogram(errors[getattr(fitted.fit, part)], edges)[0], "bars")
        for part in _PARTS
    ]
    return Chart(name, Axis("target less prediction, on the scale of -1 to 1"), Axis("count"), series, stacked=True)


def _by_row(models: Mapping[str, Fitted], axis: Axis, values: Callable[[Fitted], Array]) -> list[Chart]:
    def series(index: int) -> list[Series]:
        return [
            Series(name, np.arange(1, len(fitted.actual) + 1), values(fitted)[:, index], "markers")
            for name, fitted in models.items()
        ]

    return [Chart(target, Axis("row"), axis, series(index)) for index, target in enumerate(TARGETS)]


def _parity(index: int, target: str, models: Mapping[str, Fitted]) -> Chart:
    series = [Series(name, fit.actual[:, index], fit.predicted[:, index], "markers") for name, fit in models.items()]
    return parity_chart(target, series, actual="target", predicted="prediction", unit=_UNITS[target])
