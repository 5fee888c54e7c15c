"""The paper's figures 2 to 7 by Model A, and what its length-diameter correlation really is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.charts import Axis, Chart, Series
from hxlab.experiments.papers.lasode.model_a import ModelA
from hxlab.experiments.reproduction import Comparison, Context, compare_claim, compare_numbers

_AXES = {
    "diameter": Axis("Dimensionless diameter"),
    "length": Axis("Dimensionless length"),
    "pressure_drop": Axis("Pressure drop over ambient pressure"),
    "entropy_number": Axis("Entropy generation number"),
}
_FIGURES = {
    2: ("diameter", "diameter", "pressure_drop", "falls"),
    3: ("diameter", "pressure_drop", "entropy_number", "rises"),
    4: ("diameter", "diameter", "entropy_number", "falls"),
    5: ("length", "length", "pressure_drop", "rises in a straight line"),
    6: ("length", "pressure_drop", "entropy_number", "rises in a straight line"),
    7: ("length", "length", "entropy_number", "rises in a straight line"),
}
"""For each figure: what is swept, its two axes, and what the paper says of the curve."""
_SHORTEST, _LONGEST = 0.5, 5.0
_FACTOR, _EXPONENT = 0.011, 15.60
_CORRELATED = np.linspace(0.25, 0.40, 16)


@dataclass(frozen=True)
class Checked:
    """The rows of one part of the study, and its conclusion."""

    comparisons: list[Comparison]
    conclusion: str


def correlated_length(diameter: Array) -> Array:
    """The paper's L = 0.011 exp(15.60 d)."""
    return _FACTOR * np.exp(_EXPONENT * diameter)


def check_figures(context: Context, model: ModelA) -> Checked:
    """Sweep the diameter and the length as the paper does, and test the trend that it reports of each figure."""
    sweeps = {
        "diameter": _sweep(model, np.linspace(0.25, 0.5, 26), 2.5),
        "length": _sweep(model, 0.35, np.append(np.arange(_SHORTEST, _LONGEST, 0.2), _LONGEST)),
    }
    charts, rows = [], []
    for number, (swept, x, y, trend) in _FIGURES.items():
        points = sweeps[swept].sort_values(x)
        title = f"Figure {number}: {y} against {x}".replace("_", " ")
        curve = Series("Model A", points[x], points[y], "line+markers")
        charts.append(Chart(title, _AXES[x], _AXES[y], [curve], caption=f"The {swept} varies."))
        rows.append(_check_trend(title, trend, points[x].to_numpy(), points[y].to_numpy()))
    both = pd.concat(sweep.assign(swept=name) for name, sweep in sweeps.items())
    context.save_table("model-a-sweeps", both)
    context.report.heading("Figures 2 to 7, by the corrected Model A")
    context.report.text(
        "The paper prints no operating point and no values, so only its trends can be tested; the operating point is "
        "ours. Model A fixes the gas's inlet and outlet temperatures, which leaves friction as geometry's only effect."
    )
    context.report.charts(*charts)
    span = both["entropy_number"].max() / both["entropy_number"].min() - 1
    middle = (np.array([0.35]), np.array([2.5]))
    printed, corrected = model.printed_entropy_number(*middle)[0], model.entropy_number(*middle)[0]
    held = sum(row.verdict == "holds" for row in rows)
    rows += [
        compare_claim(
            "Effect of pressure drop on entropy generation",
            "Significant",
            f"Both sweeps together move the entropy generation number by {span:.4%}",
            holds=span > 0.01,
            note="Taken as over 1 %, at our operating point.",
        ),
        compare_claim(
            "Equation 8 as printed",
            "It gives the entropy generation number, which cannot be negative",
            f"It gives {printed:.2f}, against {corrected:.2f} once corrected",
            holds=printed >= 0,
            note="It has the heat loss's sign reversed, no latent heat, and an ideal-gas term for liquid water.",
        ),
        Comparison(
            "Values in figures 2 to 7",
            "Curves only",
            f"Entropy generation number {both['entropy_number'].min():.6f} to {both['entropy_number'].max():.6f}",
            "not compared",
            "not reproducible",
            "The paper takes its flows, temperatures and tube count from another work, and prints none of them.",
        ),
    ]
    conclusion = (
        f"{held} of the {len(_FIGURES)} trends in figures 2 to 7 hold in the corrected Model A, and the sweeps move "
        f"the entropy generation number by {span:.3%} in all. Equation 8 as printed gives {printed:.2f} for that number"
        f"{', which breaks the second law' * bool(printed < 0)}."
    )
    return Checked(rows, conclusion)


def _sweep(model: ModelA, diameters: Array | float, lengths: Array | float) -> pd.DataFrame:
    diameter, length = np.broadcast_arrays(diameters, lengths)
    results = {
        "pressure_drop": model.pressure_drop(diameter, length),
        "entropy_number": model.entropy_number(diameter, length),
    }
    return pd.DataFrame({"diameter": diameter, "length": length, **results})


def _check_trend(title: str, trend: str, x: Array, y: Array) -> Comparison:
    steps = np.diff(y) * (-1 if trend == "falls" else 1)
    bow = np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]])).max() / np.ptp(y)
    found = f"From {y[0]:.7g} to {y[-1]:.7g}, leaving a straight line by {bow:.2%} of that range"
    return compare_claim(
        title, f"It {trend}", found, holds=bool((steps > 0).all() and ("straight" not in trend or bow < 0.01))
    )


def check_correlation(context: Context, model: ModelA) -> Checked:
    """Set the printed correlation beside Model A's true minimum, the volume limit and a line of equal pressure drop."""
    diameters, printed = _CORRELATED, correlated_length(_CORRELATED)
    limit, equal_drop = 4 / (np.pi * diameters**2), _SHORTEST * (diameters / _CORRELATED[0]) ** 5
    trials = np.linspace(_SHORTEST, limit, 200)
    best = trials[model.entropy_number(diameters, trials).argmin(axis=0), np.arange(len(diameters))]
    exponent, log_factor = np.polyfit(diameters, np.log(equal_drop), 1)
    drops = model.pressure_drop(diameters, printed)
    scatter, filled = np.ptp(drops) / 2 / drops.mean(), printed / limit
    curves = {
        "printed correlation": printed,
        "equal pressure drop": equal_drop,
        "volume limit": limit,
        "least entropy": best,
    }
    context.save_table("correlation", pd.DataFrame({"diameter": diameters, **curves}))
    context.report.heading("Figure 8: the length-diameter correlation")
    series = [Series(name, diameters, y, "markers" if y is printed else "line") for name, y in curves.items()]
    caption = (
        f"The line of equal pressure drop is L = {_SHORTEST:g} (d / 0.25)^5, through the corner of the paper's ranges."
    )
    context.report.charts(
        Chart(
            "What the correlation follows",
            _AXES["diameter"],
            Axis("Dimensionless length", log=True),
            series,
            caption=caption,
        )
    )
    chosen = (
        "From an exponential fitted to a line of equal pressure drop. We chose that line after seeing the correlation."
    )
    rows = [
        compare_claim(
            "The correlation as a minimum of entropy generation",
            "L = 0.011 exp(15.60 d) gives the least entropy generation at each diameter",
            f"The least is at L = {best.min():.2f} to {best.max():.2f}; "
            f"the correlation gives {printed.min():.2f} to {printed.max():.2f}",
            holds=bool(np.allclose(best, printed, rtol=0.1)),
        ),
        compare_claim(
            "The correlation and the volume equation",
            "The tube has the volume of equation 10",
            f"It has {filled.min():.0%} to {filled.max():.0%} of that volume",
            holds=bool(np.allclose(filled, 1, atol=0.1)),
            note="Read as an upper limit, the equation is met but never binds." if filled.max() < 1 else "",
        ),
        compare_numbers(
            "The correlation's factor", _FACTOR, np.exp(log_factor), tolerance=0.02, basis="calibration", note=chosen
        ),
        compare_numbers(
            "The correlation's exponent", _EXPONENT, exponent, tolerance=0.02, basis="calibration", note=chosen
        ),
    ]
    conclusion = (
        f"The correlation L = 0.011 exp(15.60 d) {'is' if rows[0].verdict == 'holds' else 'is not'} a minimum of "
        f"entropy generation, which Model A puts at L = {best.mean():.2f}; the shortest tube allowed is {_SHORTEST:g}. "
        f"Along the correlation the pressure drop stays within {scatter:.0%} of one value, and a line of equal "
        f"pressure drop fits L = {np.exp(log_factor):.4f} exp({exponent:.2f} d)."
    )
    return Checked(rows, conclusion)
