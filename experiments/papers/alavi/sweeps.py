"""Curves through the paper's initial design, and the kinds of claim that can be made about them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.charts import Axis, Chart, Series
from hxlab.experiments.papers.alavi.model import COLD, INITIAL, STANDARD_DUTY, PaperModel, rate_one

RATIOS = (0.75, 1.0, 1.5)
"""Hot flow over cold flow. The text speaks only of ratios below, at and above 1."""

AXES = {
    "cold.flow": Axis("Cold flow", "kg/s"),
    "hot.flow": Axis("Hot flow", "kg/s"),
    "cold.inlet": Axis("Cold inlet", "K"),
    "hot.inlet": Axis("Hot inlet", "K"),
    "tube_inner_diameter": Axis("Tube bore", "m"),
    "pipe_inner_diameter": Axis("Pipe bore", "m"),
    "velocity_cold": Axis("Cold velocity", "m/s"),
    "velocity_hot": Axis("Hot velocity", "m/s"),
    "effectiveness": Axis("Effectiveness"),
    "pumping_power": Axis("Pumping power", "W"),
    "overall_coefficient": Axis("Overall coefficient", "W/(m² K)"),
    "ntu": Axis("NTU"),
    "nusselt_hot": Axis("Hot Nusselt number"),
    "nusselt_cold": Axis("Cold Nusselt number"),
    "reynolds_cold": Axis("Cold Reynolds number"),
    "friction_cold": Axis("Cold Fanning factor"),
    "witte_shamsundar_efficiency": Axis("Witte-Shamsundar efficiency"),
    "performance_index": Axis("Performance index"),
    "cost": Axis("Cost score"),
}
_POINTS = 41
_LEVEL = 0.01


@dataclass(frozen=True)
class Sweep:
    """One input from `low` to `high`, with the initial design's length or its duty held."""

    varied: str
    low: float
    high: float
    held: Literal["length", "duty"]
    by_ratio: bool = False
    against: str | None = None
    """The output to plot against, if not the input itself."""
    keep_gap: bool = False
    """Whether the pipe grows with the tube, so that the annulus keeps its hydraulic diameter."""

    def run(self, *, ratio_through_cold: bool = False) -> pd.DataFrame:
        """Columns `x`, `ratio` (0 if the flows are the initial design's) and every output.

        The ratio is set through the hot flow, unless that is swept or the cold flow is asked for.
        """
        ratios = RATIOS if self.by_ratio else (0.0,)
        values, ratio = np.tile(np.linspace(self.low, self.high, _POINTS), len(ratios)), np.repeat(ratios, _POINTS)
        columns = {name: np.full(len(values), value) for name, value in INITIAL.items()} | {self.varied: values}
        if self.by_ratio and (ratio_through_cold or self.varied == "hot.flow"):
            columns["cold.flow"] = columns["hot.flow"] / ratio
        elif self.by_ratio:
            columns["hot.flow"] = columns["cold.flow"] * ratio
        if self.keep_gap:
            columns["pipe_inner_diameter"] += values - INITIAL["tube_inner_diameter"]
        if self.held == "length":
            columns["length"] = np.array([rate_one(INITIAL)["total_length"]])
        columns["wanted_outlet"] = columns["cold.inlet"] + STANDARD_DUTY / (columns["cold.flow"] * COLD.heat_capacity)
        outputs = PaperModel().evaluate(columns).outputs
        return pd.DataFrame({"x": outputs[self.against] if self.against else values, "ratio": ratio, **outputs})

    def chart(self, title: str, curves: pd.DataFrame, output: str, caption: str) -> Chart:
        """One output of this sweep."""
        series = [
            Series(
                f"Flow ratio {ratio:g}" if ratio else AXES[output].label,
                curve["x"],
                curve[output],
                legend=self.by_ratio,
            )
            for ratio, curve in curves.groupby("ratio")
        ]
        return Chart(
            f"{title}, at fixed {self.held}", AXES[self.against or self.varied], AXES[output], series, caption=caption
        )


@dataclass(frozen=True)
class Claim:
    """What the paper says of one output. `test` gives whether that holds on the curves, and the evidence."""

    output: str
    text: str
    test: Callable[[pd.DataFrame], tuple[bool, str]]
    about_ratios: bool = False


Extreme: TypeAlias = Literal["highest", "lowest"]


def trend(output: str, direction: Literal["rises", "falls"], *, up_to: float = np.inf, where: str = "") -> Claim:
    """The output moves one way along every curve. A move back of under 1 % of its swing is let pass."""

    def test(curves: pd.DataFrame) -> tuple[bool, str]:
        verdicts, evidence = [], []
        for _, curve in curves[curves["x"] <= up_to].groupby("ratio"):
            values = curve[output].to_numpy()
            signed = values if direction == "rises" else -values
            setback = np.max(np.maximum.accumulate(signed) - signed)
            verdicts.append(bool(signed[-1] > signed[0] and setback <= _LEVEL * np.ptp(values)))
            evidence.append(_course(curve["x"].to_numpy(), values))
        return all(verdicts), "; ".join(evidence)

    return Claim(output, f"{AXES[output].label} {direction} {where}".strip(), test)


def levels_off(output: str, beyond: float, unit: str) -> Claim:
    """The output stays within 1 % beyond some point."""

    def test(curves: pd.DataFrame) -> tuple[bool, str]:
        later = curves[curves["x"] >= beyond]
        values = later[output].to_numpy()
        settled = np.abs(values / values[-1] - 1) <= _LEVEL
        return bool(
            settled.all()
        ), f"{_course(later['x'].to_numpy(), values)}; level from {later['x'][settled].min():.3g} {unit}"

    return Claim(output, f"{AXES[output].label} is level above {beyond:g} {unit}", test)


def ranking(output: str, extreme: Extreme, ratio: float) -> Claim:
    """One flow ratio gives the highest, or lowest, value all along the sweep."""

    def test(curves: pd.DataFrame) -> tuple[bool, str]:
        table = curves.pivot(index="x", columns="ratio", values=output)
        winners = table.idxmax(axis=1) if extreme == "highest" else table.idxmin(axis=1)
        ends = (", ".join(f"{value:.4g}" for value in table.iloc[end]) for end in (0, -1))
        share = (winners == ratio).mean()
        return bool(
            share == 1
        ), f"True over {share:.0%} of the sweep; by ratio, {' at the start and '.join(ends)} at the end"

    return Claim(output, f"{AXES[output].label} is {extreme} at a flow ratio {_side_of_one(ratio)}", test, True)


def least_rise(output: str, ratio: float) -> Claim:
    """One flow ratio gives the smallest rise from end to end."""

    def test(curves: pd.DataFrame) -> tuple[bool, str]:
        table = curves.pivot(index="x", columns="ratio", values=output)
        rises = table.iloc[-1] / table.iloc[0] - 1
        return bool(rises.idxmin() == ratio), f"By ratio, {', '.join(f'{rise:+.0%}' for rise in rises)}"

    return Claim(output, f"{AXES[output].label} rises least at a flow ratio {_side_of_one(ratio)}", test, True)


def _side_of_one(ratio: float) -> str:
    return "of 1" if ratio == 1 else "above 1" if ratio > 1 else "below 1"


def _course(positions: Array, values: Array) -> str:
    """A curve in words: its ends, and any turning point that lies clear of both."""
    margin = _LEVEL * np.ptp(values)
    turns = [
        index
        for index in sorted({values.argmin(), values.argmax()})
        if np.abs(values[index] - values[[0, -1]]).min() > margin
    ]
    stops = [
        f"{values[0]:.5g}",
        *(f"{values[index]:.5g} (at {positions[index]:.3g})" for index in turns),
        f"{values[-1]:.5g}",
    ]
    return " to ".join(stops)
