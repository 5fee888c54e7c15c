"""The fronts for water and three particles at three flows, and the designs along them."""

import numpy as np
import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.experiments.papers.hajabdollahi.cheapest import NORMAL, QUICK, cheapest_trains, goals_for
from hxlab.experiments.papers.hajabdollahi.setting import FLOWS, FLUIDS, FULL_FRACTION, PARTICLES, PHYSICAL, listed
from hxlab.experiments.reproduction import Comparison, Context, compare_claim

_LEVELS = (0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7)
_AXES = {
    "effectiveness": Axis("Effectiveness"),
    "duty": Axis("Duty (kW)"),
    "annual_cost": Axis("Annual cost", "$/yr", log=True),
    "area": Axis("Area", "m²"),
    "volume": Axis("Volume", "m³"),
    "tubes": Axis("Tubes"),
    "leg_length": Axis("Leg length", "m"),
    "hairpins": Axis("Hairpins"),
    "pitch_ratio": Axis("Pitch ratio"),
    "tube_inner_diameter": Axis("Tube bore (mm)"),
    "cold.particle_fraction": Axis("Particle fraction"),
}
_SCALES = {"duty": 1e-3, "tube_inner_diameter": 1e3}
_VARIABLES = ("tubes", "leg_length", "hairpins", "pitch_ratio", "tube_inner_diameter", "cold.particle_fraction")


def check_fronts(context: Context) -> list[Comparison]:
    """Draw the paper's graphs 1 to 5, and test what it reads from them."""
    goals = goals_for(FLOWS, _LEVELS[::3] if context.quick else _LEVELS)
    fronts = cheapest_trains(PHYSICAL, goals, effort=QUICK if context.quick else NORMAL, seed=context.seed)
    fronts = fronts.dropna(subset="annual_cost")
    fronts.loc[fronts["cold.particle"] == "none", "cold.particle_fraction"] = 0.0
    context.save_table("fronts", fronts)
    _show(context, fronts)
    gaining = fronts[fronts["cold.flow"] < FLOWS[-1]]
    return [*_against_water(gaining), *_along_the_front(fronts[fronts["cold.flow"] == FLOWS[0]]), *_at_bounds(gaining)]


def _against_water(fronts: pd.DataFrame) -> list[Comparison]:
    def changes(name: str) -> list[float]:
        table = fronts.pivot(index=["cold.flow", "target"], columns="cold.particle", values=name)
        return [float((table[FLUIDS[particle]] / table["none"] - 1).mean()) for particle in PARTICLES]

    claims = {
        "annual_cost": ("Particles lower the cost, CuO most and Al2O3 least", lambda found: np.diff([*found, 0]) > 0),
        "area": ("Particles lower the area, CuO most and Al2O3 least", lambda found: np.diff([*found, 0]) > 0),
        "volume": ("Particles lower the volume, CuO most and Al2O3 least", lambda found: np.diff([*found, 0]) > 0),
        "tubes": ("Particles need fewer tubes", lambda found: np.less(found, 0)),
        "pitch_ratio": ("Particles need a wider pitch", lambda found: np.greater(found, 0)),
        "leg_length": ("Particles hardly change the length (under 5 %)", lambda found: np.abs(found) < 0.05),
    }
    return [
        compare_claim(
            f"Fronts at 1 and 1.5 kg/s: {name} against water's",
            claim,
            f"Mean change at equal effectiveness: {listed(changes(name))}",
            holds=bool(np.all(test(changes(name)))),
        )
        for name, (claim, test) in claims.items()
    ]


def _along_the_front(fronts: pd.DataFrame) -> list[Comparison]:
    rows = []
    for name in ("annual_cost", "area", "volume", "tubes", "hairpins", "leg_length"):
        # The longest legs differ only by the search's last digits, which must not count as a trend.
        ranks = [own[["target", name]].round(2).rank() for _, own in fronts.groupby("cold.particle")]
        correlation = np.mean([own["target"].corr(own[name]) if own[name].nunique() > 1 else 0.0 for own in ranks])
        rows.append(
            compare_claim(
                f"Fronts at 1 kg/s: {name} along the front",
                "It rises with effectiveness",
                f"From {fronts[name].min():.4g} to {fronts[name].max():.4g}; mean rank correlation {correlation:.2f}",
                holds=bool(correlation > 0.5),
            )
        )
    return rows


def _at_bounds(fronts: pd.DataFrame) -> list[Comparison]:
    nanofluids = fronts[fronts["cold.particle"] != "none"]
    bounds = {"cold.particle_fraction": FULL_FRACTION, "tube_inner_diameter": 4.9e-3, "leg_length": 8.0}
    shares = {name: float((abs(nanofluids[name] / bound - 1) < 0.05).mean()) for name, bound in bounds.items()}
    return [
        compare_claim(
            f"Fronts at 1 and 1.5 kg/s: best {name} with particles",
            f"At its limit of {bounds[name]:g}, as in Table 5",
            f"{share:.0%} of {len(nanofluids)} designs are within 5 % of that",
            holds=share > 0.5,
        )
        for name, share in shares.items()
    ]


def _show(context: Context, fronts: pd.DataFrame) -> None:
    def chart(flow: float, x: str, y: str) -> Chart:
        series = []
        for name, particle in FLUIDS.items():
            rows = fronts[(fronts["cold.flow"] == flow) & (fronts["cold.particle"] == particle)]
            series.append(Series(name, rows[x] * _SCALES.get(x, 1), rows[y] * _SCALES.get(y, 1), "line+markers"))
        return Chart(f"{_AXES[y].label} against {x}, {flow:g} kg/s", _AXES[x], _AXES[y], series)

    report = context.report
    report.heading("The fronts (the paper's graph 1)")
    report.text(
        "Each point is the cheapest train found for that effectiveness, by the physical preset, with the coolant in "
        "the tubes and the particle fraction free. Beside each front stand the same designs against their duty."
    )
    for flow in FLOWS:
        report.charts(chart(flow, "effectiveness", "annual_cost"), chart(flow, "duty", "annual_cost"))
    report.heading("Design variables along the front (graphs 2 and 3)")
    report.charts(*(chart(FLOWS[0], "effectiveness", name) for name in _VARIABLES))
    report.heading("Area and volume along the front (graphs 4 and 5)")
    report.charts(*(chart(flow, "effectiveness", name) for flow in FLOWS for name in ("area", "volume")))
