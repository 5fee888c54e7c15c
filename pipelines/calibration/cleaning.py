"""When to clean: the user's dates and prices, and the outlook in sentences, figures and charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
import pandas as pd

from hxlab.cases.as_built import without_operating
from hxlab.cases.loading import Case
from hxlab.cases.requirement import requires_duty
from hxlab.cases.section import Section
from hxlab.core.arrays import Mask
from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.errors import InputError
from hxlab.core.labels import listed
from hxlab.core.units import format_number, to_si, written_unit
from hxlab.core.wording import option
from hxlab.engineering.calibration.forecast import LEVEL, Deadline, Schedule, deadline, schedule
from hxlab.engineering.calibration.fouling import (
    ASYMPTOTIC,
    CONSTANT,
    DAY,
    FORMS,
    RATE,
    SLOWING,
    FoulingCurve,
    FoulingPlan,
)
from hxlab.engineering.calibration.log import Clock, Log
from hxlab.engineering.calibration.study import Estimate
from hxlab.engineering.sizing import same_unit
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.reports.page import Report

_YEAR, _RESISTANCE = 365.25 * DAY, "m² K/W"
_MOST_LISTED = 8


def read_prices(cost: float | str | None, heat: float | str | None) -> tuple[float, float] | None:
    """That of a cleaning in $, and that of heat in $/J."""
    if cost is None and heat is None:
        return None
    if cost is None or heat is None:
        raise InputError(f"The best interval needs both {option('cleaning-cost')} and {option('heat-price')}.")
    if not written_unit(heat):
        raise InputError(f"The price of heat needs its unit, as in {option('heat-price', '8 $/GJ')}.")
    given = Section({"cleaning_cost": cost, "heat_price": heat}, "calibrate")
    return given.number("cleaning_cost", "$", above=0), given.number("heat_price", "$/kWh", above=0) / 3.6e6


def read_plan(case: Case, log: Log, form: str | None, cleaned: Sequence[str | date], *, priced: bool) -> FoulingPlan:
    """Check what the user says of the fouling against the log."""
    form = form and Section({"fouling": form}, "calibrate").text("fouling", choices=FORMS)
    moments = [moment for moment in cleaned if str(moment).strip().lower() != "none"]
    wanted = bool(moments) or priced or form not in (None, CONSTANT)
    if not wanted:
        return FoulingPlan(form, seek_cleanings=not cleaned)
    if form == CONSTANT:
        raise InputError(f"With {option('fouling', CONSTANT)}, cleanings and their prices have no meaning.")
    if not isinstance(case.nominal.model, TwoStreamExchanger):
        raise InputError(f"{case.name}: only an exchanger of two streams can have a fouling curve.")
    if log.clock is None:
        raise InputError(f'{log.table.name}: a fouling curve needs a column of dates, or one such as "time (day)".')
    return FoulingPlan(form, [_seconds(moment, log.clock) for moment in moments], len(moments) == len(cleaned), wanted)


def _seconds(moment: str | date, clock: Clock) -> float:
    try:
        if clock.dated:
            time = datetime.fromisoformat(str(moment).strip())
            seconds = (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
        else:
            seconds = to_si(str(moment), "s") if written_unit(moment) else math.nan
    except (ValueError, InputError):
        seconds = math.nan
    if math.isnan(seconds):
        example = "a date, such as 2026-03-31" if clock.dated else 'a time on the log\'s own clock, such as "120 day"'
        raise InputError(f'{option("cleaned")}: "{moment}" must be {example}.')
    if seconds - clock.start > np.nanmax(clock.seconds):
        raise InputError(f'{option("cleaned")}: "{moment}" is after the log\'s last row.')
    return seconds - clock.start


@dataclass(frozen=True)
class Outlook:
    """What a fouling curve means for the case's own conditions."""

    case: Case
    curve: FoulingCurve
    clock: Clock
    deadline: Deadline | None
    schedule: Schedule | None
    remarks: Sequence[str]

    @classmethod
    def of(cls, case: Case, found: Estimate, prices: tuple[float, float] | None) -> "Outlook | None":
        """None if no curve was fitted."""
        model, clock, curve = without_operating(case).nominal.model, found.validation.response.log.clock, found.curve
        if curve is None or clock is None or not isinstance(model, TwoStreamExchanger):
            return None
        design, remarks = same_unit(model, case.design()) | found.values, []
        is_required = requires_duty(model, case.design())
        missed = deadline(model, design, curve) if is_required else None
        best = schedule(model, design, curve, *prices) if prices else None
        if not is_required:
            remarks.append(
                "For the date on which the duty is missed, give the case a required_outlet or required_duty."
            )
        if (is_required and not missed) or (prices and not best):
            remarks.append("The calibrated unit cannot be rated at the case's own conditions, so there is no forecast.")
        return cls(case, curve, clock, missed, best, remarks)

    def when(self, seconds: float) -> str:
        """A moment, as the log counts time."""
        if math.isinf(seconds):
            return "never"
        if not self.clock.dated:
            return f"day {format_number((self.clock.start + seconds) / DAY)}"
        return str(pd.Timestamp(self.clock.start + seconds, unit="s").date())

    def _resistance(self, value: float) -> str:
        return self.case.units.text(float(f"{value:.3g}"), _RESISTANCE)

    @property
    def sentences(self) -> list[str]:
        """The curve, the date and the interval."""
        return [self._of_curve(), *self._of_cleanings(), *self.advice, *self.remarks]

    @property
    def advice(self) -> list[str]:
        """The date and the interval."""
        return [*self._of_deadline(), *self._of_schedule()]

    def _of_curve(self) -> str:
        curve, rate = self.curve, self.curve.values[RATE]
        law = f"evenly, by {self._resistance(30 * DAY * rate)} in 30 days"
        if curve.form == ASYMPTOTIC:
            slowing = curve.values[SLOWING]
            law = f"towards {self._resistance(rate / slowing)}, with a time constant of {_days(1 / slowing)}"
        if np.quantile(curve.draws[RATE], (1 - LEVEL) / 2) <= 0:
            law += ", though the log cannot tell that from no growth"
        inputs = " + ".join(name for name, share in curve.cycles.shares.items() if share)
        first = self._resistance(float(curve.cycles.fouling(0.0, curve.values)))
        return (
            f"The fouling, as {inputs}, grows {law}. It went from {first} on {self.when(0)} to "
            f"{self._resistance(curve.latest)} on {self.when(curve.end)}, which the calibrated case has."
        )

    def _of_cleanings(self) -> list[str]:
        found = [self.when(time) for time in self.curve.cycles.cleanings[self.curve.cycles.found]]
        if len(found) > _MOST_LISTED:
            return [f"The log shows {len(found)} cleanings, the last by {found[-1]}."]
        return [f"The log shows that the unit was cleaned by {listed(found)}."] if found else []

    def _of_deadline(self) -> list[str]:
        if (missed := self.deadline) is None:
            return []
        if missed.bearable == 0:
            return ["At the case's conditions the required duty is missed even when the unit is clean."]
        if math.isinf(missed.time):
            doubt = "" if math.isinf(missed.earliest) else f", though it may be from {self.when(missed.earliest)}"
            return [f"At the case's conditions the required duty is not expected to be missed{doubt}."]
        verb = "will be missed from" if missed.time > self.curve.end else "has been missed since"
        interval = f"{100 * LEVEL:g} % interval: {self.when(missed.earliest)} to {self.when(missed.latest)}"
        return [f"At the case's conditions the required duty {verb} {self.when(missed.time)} ({interval})."]

    def _of_schedule(self) -> list[str]:
        if (plan := self.schedule) is None:
            return []
        lines = ["At these prices a cleaning never pays for itself in heat."]
        if math.isfinite(plan.best):
            ends = dict.fromkeys(map(_days, (plan.shortest, plan.longest)))
            interval = f" ({100 * LEVEL:g} % interval: {' to '.join(ends)})" if len(ends) > 1 else ""
            lines = [
                f"The best interval between cleanings is {_days(plan.best)}{interval}. Cleanings and lost heat then "
                f"cost {_YEAR * plan.costs.min():,.0f} $/yr."
            ]
        if self.deadline and 0 < self.deadline.cycle < plan.best:
            lines.append(f"To keep the required duty, though, clean every {_days(self.deadline.cycle)}.")
        return lines

    def figures(self) -> dict[str, Any]:
        """For programs. Resistances are in SI, and spans of time in days. None is never, or not asked for."""
        curve, missed, plan = self.curve, self.deadline, self.schedule

        def moment(seconds: float) -> str | float | None:
            if math.isinf(seconds):
                return None
            return self.when(seconds) if self.clock.dated else (self.clock.start + seconds) / DAY

        def days(seconds: float) -> float | None:
            return seconds / DAY if math.isfinite(seconds) else None

        slowing = curve.values.get(SLOWING, 0.0)
        return {
            "form": curve.form,
            "first": float(curve.cycles.fouling(0.0, curve.values)),
            "latest": curve.latest,
            "daily_rate": DAY * curve.values[RATE],
            "asymptote": curve.values[RATE] / slowing if slowing else None,
            "time_constant": days(1 / slowing) if slowing else None,
            "cleanings": [moment(time) for time in curve.cycles.cleanings],
            "bearable": missed.bearable if missed and math.isfinite(missed.bearable) else None,
            "missed": missed and moment(missed.time),
            "missed_interval": missed and [moment(missed.earliest), moment(missed.latest)],
            "best_interval": plan and days(plan.best),
            "annual_cost": plan and _YEAR * float(plan.costs.min()),
        }

    def add_to(self, report: Report, used: Mask) -> None:
        """The section of the report. `used` marks the rows that steered the fit."""
        report.heading("Fouling, and when to clean")
        report.bullets([self._of_curve(), *self._of_cleanings(), *self.remarks])
        report.charts(self._curve_chart(used), *self._cost_chart())

    def _curve_chart(self, used: Mask) -> Chart:
        curve, missed, seconds = self.curve, self.deadline, self.clock.seconds
        ahead = 1.1 * missed.time if missed and missed.time < 4 * curve.end else 0.0
        times = np.linspace(0, max(ahead, 1.25 * curve.end), 400)
        times = np.union1d(times, np.add.outer(curve.cycles.cleanings, [-1.0, 0.0]).clip(0))
        draws = {name: values[::10, None] for name, values in curve.draws.items()}
        lower, upper = np.quantile(curve.cycles.fouling(times, draws), [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
        series = [
            Series("Each row", seconds[used] / DAY, curve.seen[used], "markers", colour=-1),
            Series(
                f"{curve.form.title()} curve",
                times / DAY,
                curve.cycles.fouling(times, curve.values),
                lower=lower,
                upper=upper,
                colour=0,
            ),
        ]
        if missed and 0 < missed.bearable < 5 * upper.max():
            series.append(
                Series("What the duty allows", times[[0, -1]] / DAY, [missed.bearable] * 2, "dashed", colour=1)
            )
        caption = (
            f"Both sides together, since a log cannot tell them apart. The band is the {100 * LEVEL:g} % interval."
        )
        return Chart(
            "Fouling",
            Axis(f"Days since {self.when(0)}"),
            Axis("Resistance", _RESISTANCE),
            series,
            caption=caption,
            wide=self.schedule is None,
        )

    def _cost_chart(self) -> list[Chart]:
        if (plan := self.schedule) is None:
            return []
        middle = plan.best if math.isfinite(plan.best) else 2 * self.curve.end
        shown = (plan.intervals > middle / 4) & (plan.intervals < 4 * middle)
        series = [Series("Cost", plan.intervals[shown] / DAY, _YEAR * plan.costs[shown], legend=False)]
        caption = "The unit is taken to run all the time, and to lose whatever heat it passes less than when clean."
        return [
            Chart(
                "Cleanings and lost heat", Axis("Days between cleanings"), Axis("Cost", "$/yr"), series, caption=caption
            )
        ]


def _days(seconds: float) -> str:
    return f"{format_number(float(f'{seconds / DAY:.3g}'))} days" if math.isfinite(seconds) else "never"
