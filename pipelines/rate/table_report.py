"""The report of a rated log: what was measured beside what the case gives, against time if the log has one."""

import numpy as np
import pandas as pd

from hxlab.cases.loading import Case
from hxlab.core.arrays import Array
from hxlab.core.batch import OK, failure_reasons, split_warnings
from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.labels import labels_of
from hxlab.datasets.tables.names import counted, list_rows
from hxlab.engineering.calibration.balance import Balance
from hxlab.engineering.calibration.log import Log
from hxlab.engineering.calibration.screening import Screening
from hxlab.engineering.calibration.validation import rms_error
from hxlab.reports.page import Report

_MOST_POINTS = 2000
_TIME_UNITS = (("days", 86400.0), ("h", 3600.0), ("min", 60.0), ("s", 1.0))


def table_notes(case: Case, log: Log, rated: pd.DataFrame, screening: Screening, balance: Balance | None) -> list[str]:
    """How many rows were rated and how far they are from the measurements, then what is wrong with any."""
    worked, labels = (rated["status"] == OK).to_numpy(), labels_of(case.nominal.model)
    notes = [f"Rated {worked.sum():,} of {counted(len(log), 'row')}."]
    readings = ({} if balance is None else {"duty": balance.duty(screening.readings)}) | screening.readings
    errors = {
        name: rms_error(values, rated[f"rated_{name}"].to_numpy(), case.unit_of(name))
        for name, values in readings.items()
    }
    if found := [
        f"{size:.3g} {unit} in {labels.inline(name)}" for name, (size, unit) in errors.items() if size == size
    ]:
        notes[0] += f" Against the sound readings, the RMS error is {', '.join(found)}."
    if not worked.all() and not screening.readings:
        notes.append(f"Not rated: {list_rows(log.row_numbers[~worked])}. {'; '.join(failure_reasons(rated))}")
    counts: dict[str, int] = {}
    for cell, count in rated["warnings"].value_counts().items():
        for warning in split_warnings(cell):
            counts[warning] = counts.get(warning, 0) + count
    warned = [f"In {counted(count, 'row')}: {warning.rstrip('.')}." for warning, count in counts.items()]
    return [*notes, *screening.sentences, *warned[:10]]


def table_report(case: Case, log: Log, rated: pd.DataFrame, screening: Screening, notes: list[str]) -> Report:
    """The page that goes beside a rated table."""
    report, labels = Report(f"{case.name} on a log", log.table.name, case.units), labels_of(case.nominal.model)
    report.answer(notes[0])
    report.bullets([*log.notes, *notes[1:]])
    shown = np.linspace(0, len(log) - 1, min(len(log), _MOST_POINTS)).astype(int)
    if len(shown) < len(log):
        report.text(f"The charts show {len(shown):,} evenly spaced rows. The table has them all.")
    axis, places = _horizontal(log)
    left_out = {name: np.isfinite(log.measured[name]) & np.isnan(kept) for name, kept in screening.readings.items()}
    # What is worked out from the outlets is as doubtful as they are, whatever a pressure gauge does.
    outlets = left_out.get("hot_outlet", False) | left_out.get("cold_outlet", np.zeros(len(log), dtype=bool))

    def chart(title: str, y: Axis, measured: Array | None, expected: Array | None, caption: str = "") -> Chart:
        series, suspect = [], left_out.get(y.name, outlets)[shown]
        if expected is not None:
            series.append(Series("Rated", places[shown], expected[shown], "open-markers", colour=-1))
        for name, rows, colour in (("Measured", shown[~suspect], 0), ("Suspect", shown[suspect], 1)):
            if measured is not None and len(rows):
                series.append(Series(name, places[rows], measured[rows], "markers", colour=colour))
        return Chart(title, axis, y, series, caption=caption)

    derived = {name.removeprefix("measured_"): rated[name].to_numpy() for name in rated if name.startswith("measured_")}
    measured = derived | {name: log.measured[name] for name in screening.readings}
    charts = []
    for name in measured or [item.name for item in case.nominal.model.outputs][:6]:
        y = Axis(labels[name], case.unit_of(name), name=name)
        charts.append(chart(labels[name], y, measured.get(name), rated[f"rated_{name}"].to_numpy()))
    if "imbalance" in rated:
        caption = "It holds every error of the model too. Calibrate on clean runs first, then read its trend."
        fouling = rated["apparent_fouling"].to_numpy()
        charts.insert(2, chart("Apparent fouling", Axis("Resistance", "m² K/W"), fouling, None, caption))
        if rated["imbalance"].notna().any():
            y = Axis("Hot duty less cold duty (%)")
            charts.insert(3, chart("Imbalance", y, 100 * rated["imbalance"].to_numpy(), None))
    report.charts(*charts)
    return report


def _horizontal(log: Log) -> tuple[Axis, Array]:
    if log.clock is None:
        return Axis("Row"), log.row_numbers.astype(float)
    span = np.nanmax(log.clock.seconds)
    unit, seconds = next((pair for pair in _TIME_UNITS if span >= 3 * pair[1]), _TIME_UNITS[-1])
    return Axis(f"{log.clock.label} ({unit})"), log.clock.seconds / seconds
