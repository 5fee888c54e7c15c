"""Tables 2, 4 and 5, and the gains that the paper draws from them."""

import math

from hxlab.experiments.papers.alavi.model import (
    INITIAL,
    OPTIMAL,
    OPTIMAL_AS_LABELLED,
    PRINTED_INITIAL,
    PRINTED_OPTIMAL,
    cost_score,
    rate_one,
    rate_straight_pipe,
)
from hxlab.experiments.reproduction import Basis, Comparison, compare_numbers
from hxlab.physics.fluids.fluid import ConstantFluid

FRICTION_MULTIPLIER = 6 / 3.5
"""Fitted to the printed pressure drops; 3.5 m legs for the area and 6 m legs for the friction would explain it."""

LABELS = {
    "duty": "duty (W)",
    "effectiveness": "effectiveness",
    "cost": "cost score",
    **{f"pressure_drop_{side}": f"{side} pressure drop (Pa)" for side in ("hot", "cold")},
    **{f"film_coefficient_{side}": f"{side} film coefficient (W/m² K)" for side in ("hot", "cold")},
    **{f"power_{side}": f"{side} pumping power (W)" for side in ("hot", "cold")},
    **{f"nusselt_{side}": f"{side} Nusselt number" for side in ("hot", "cold")},
}
# Table 2: its "Ref" column, then its "Current Work" column.
_TABLE_2 = {
    "pressure_drop_hot": (464.5402, 460.1),
    "pressure_drop_cold": (2981.1, 2876.4),
    "film_coefficient_hot": (4912.3, 4911),
    "film_coefficient_cold": (1344.6, 1345),
    "power_hot": (0.8469, 0.84),
    "power_cold": (5.1946, 5),
    "nusselt_hot": (375.3, 375.393),
    "nusselt_cold": (89, 89.06),
}
_HYDRAULIC = ("power_hot", "power_cold", "pressure_drop_hot", "pressure_drop_cold")


def table_2() -> list[Comparison]:
    """Kakac and Liu's water hairpin: sized exactly for the "Ref" column, and one whole hairpin for the other."""
    # The book rounds the hot Prandtl number to 1.28, so the heat capacity is set to give that; it is 0.5 % low.
    hot = ConstantFluid(density=932.53, heat_capacity=1.28 * 0.687 / 2.07e-4, viscosity=2.07e-4, conductivity=0.687)
    cold = ConstantFluid(density=996.4, heat_capacity=4179, viscosity=8.41e-4, conductivity=0.609)
    duty = 5000 / 3600 * 4179 * 15
    inputs = {
        "hot.flow": duty / (4268 * 15),
        "hot.inlet": 413.15,
        "hot.fouling": 1.76e-4,
        "tube_inner_diameter": 0.0525,
    }
    inputs |= {"cold.flow": 5000 / 3600, "cold.inlet": 293.15, "cold.fouling": 3.52e-4, "pipe_inner_diameter": 0.0779}
    fluids = {"hot": hot, "cold": cold}
    hairpin = rate_straight_pipe(fluids, inputs, 7.0).outputs
    sized = rate_straight_pipe(fluids, inputs, 7.0 * duty / (hairpin["overall_coefficient"] * hairpin["area"] * 105))
    note = (
        "The paper prints no inputs; these are the textbook example's, as recalled. "
        "The hot heat capacity is set to give its Prandtl number."
    )
    return [
        compare_numbers(
            f"Table 2, {column}: {LABELS[name]}", printed[index], outputs[name][0], tolerance=tolerance, note=note
        )
        for index, (column, outputs, tolerance) in enumerate(
            [("Ref", sized.outputs, 0.002), ("Current Work", hairpin, 0.005)]
        )
        for name, printed in _TABLE_2.items()
    ]


def with_fitted_friction(design: dict[str, float]) -> dict[str, float]:
    """A design's outputs with its pressure drops scaled up to the paper's."""
    outputs = rate_one(design)
    outputs |= {name: outputs[name] * FRICTION_MULTIPLIER for name in (*_HYDRAULIC, "pumping_power")}
    flow_ratio = design["hot.flow"] / design["cold.flow"]
    return outputs | {"cost": cost_score(outputs["duty"], outputs["pumping_power"], flow_ratio)}


def tables_4_and_5() -> list[Comparison]:
    """The initial and optimal designs, by the paper's equations and again with the fitted friction."""
    rows = []
    for title, design, printed in (("initial", INITIAL, PRINTED_INITIAL), ("optimal", OPTIMAL, PRINTED_OPTIMAL)):
        plain, fitted = rate_one(design), with_fitted_friction(design)
        for name, value in printed.items():
            quantity = f"Table {5 if name.startswith('pressure') else 4}, {title}: {LABELS[name]}"
            basis, note = _basis(title, name)
            if name in _HYDRAULIC:
                plain_note = "By the paper's equations, for the length that the duty needs."
                rows.append(compare_numbers(quantity, value, plain[name], tolerance=0.015, note=plain_note))
                quantity += ", friction times 6/3.5"
            tolerance = 0.015 if name in _HYDRAULIC else 0.002
            rows.append(compare_numbers(quantity, value, fitted[name], tolerance=tolerance, basis=basis, note=note))
    quantity, note = "Table 4, optimal: duty (W) with the cold flow as labelled", "1.0039 kg/s must be the hot flow."
    duty = rate_one(OPTIMAL_AS_LABELLED)["duty"]
    rows.append(compare_numbers(quantity, PRINTED_OPTIMAL["duty"], duty, tolerance=0.002, note=note))
    why = "The geometry and flows of this design are not given."
    for source, cost in (("[36]", 10.0755), ("[43]", 10.1457)):
        rows.append(
            Comparison(
                f"Table 5, reference {source}: cost score", cost, math.nan, "not reproducible", "not reproducible", why
            )
        )
    return rows


def stated_gains() -> list[Comparison]:
    """The percentages of the abstract, each as a change from the initial design."""
    before, after = with_fitted_friction(INITIAL), with_fitted_friction(OPTIMAL)
    change = {name: 100 * (after[name] / before[name] - 1) for name in before if before[name]}
    points, of_final = (
        100 * (after["effectiveness"] - before["effectiveness"]),
        100 * (1 - before["duty"] / after["duty"]),
    )
    stated: list[tuple[str, float, Basis, str]] = [
        ("duty", 43, "independent check", f"The gain is {of_final:.1f} % of the final duty."),
        ("effectiveness", 21, "independent check", f"The gain is {points:.1f} percentage points."),
        ("cost", -58, "calibration", "The weights were fitted to the two costs."),
        ("pressure_drop_hot", -70, "calibration", "The initial hot flow was recovered from this figure."),
        ("pressure_drop_cold", -97, "calibration", "The wall thickness was recovered from the pressure drops."),
    ]
    return [
        compare_numbers(
            f"Change in {LABELS[name].split(' (')[0]} (%)", value, change[name], tolerance=0.02, basis=basis, note=note
        )
        for name, value, basis, note in stated
    ]


def _basis(design: str, name: str) -> tuple[Basis, str]:
    if name in _HYDRAULIC:
        return "calibration", "The multiplier, the wall and the hot flow were fitted to these values."
    if name == "cost":
        return "calibration", "Two of the three weights were solved from the two printed costs."
    if name == "effectiveness":
        return "calibration", "The hot inlet, which the paper leaves out, was recovered from this value."
    if design == "initial":
        return "calibration", "The cold inlet, which the paper leaves out, was recovered from this value."
    return "independent check", "With the initial design's cold flow and cold inlet."
