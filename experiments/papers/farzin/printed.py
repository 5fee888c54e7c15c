"""The paper's fifteen designs and its totals. "2E4" is exchanger 4 of the second network.

Misprints are repaired from the paper's own numbers: 1E4's tube is 12.7 mm; 2E7 has a 50 mm pitch and its hot
stream in the tubes; 2E3's tube-side pressure drop has lost a digit. 1E5 and 2E2 were computed with three passes.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_DESIGNS = {
    # hot side, tube diameter (mm), length, tubes, passes, layout, pitch (mm), baffle spacing, cut, shells
    "1E1": ("shell", 6.35, 1.83, 208, 1, 30, 10.74, 0.3, 0.15, 1),
    "1E2": ("shell", 6.35, 1.83, 123, 1, 45, 12.7, 0.2, 0.15, 1),
    "1E3": ("tube", 6.16, 1.83, 291, 1, 30, 7.7, 0.2, 0.15, 3),
    "1E4": ("tube", 12.7, 2.44, 102, 1, 30, 15.87, 0.2, 0.15, 3),
    "1E5": ("shell", 16, 3, 194, 3, 30, 25.6, 0.2, 0.15, 1),
    "2E1": ("shell", 25, 2.44, 980, 1, 45, 37.5, 0.2, 0.15, 2),
    "2E2": ("tube", 22, 1.83, 242, 3, 45, 44, 0.5, 0.45, 2),
    "2E3": ("shell", 25.4, 1.83, 512, 1, 30, 47.6, 0.2, 0.15, 5),
    "2E4": ("shell", 30, 3, 372, 1, 45, 60, 0.25, 0.17, 7),
    "2E5": ("shell", 16, 2.44, 1246, 1, 30, 30.4, 0.24, 0.2, 5),
    "2E6": ("shell", 19.05, 1.83, 840, 1, 30, 26.28, 0.2, 0.15, 3),
    "2E7": ("tube", 25, 1.83, 120, 1, 45, 50, 0.5, 0.2, 3),
    "2E8": ("shell", 31.75, 1.83, 284, 1, 30, 40.83, 0.2, 0.15, 5),
    "2E9": ("tube", 32, 2.44, 372, 1, 45, 64, 0.45, 0.15, 2),
    "2E10": ("tube", 38, 3.66, 208, 1, 45, 76, 0.45, 0.15, 5),
}
_RESULTS = {
    # tube and shell film coefficients, tube and shell pressure drops, U, area, then capital, pumping, pump capital
    "1E1": (4768.1, 9322.8, 19842, 3538.1, 2593.1, 3.93, 33462, 148.83, 4252.4),
    "1E2": (1440.8, 8847.2, 35194, 1428.5, 1031.6, 4.81, 33931, 202.03, 4291.1),
    "1E3": (11008, 1034.3, 113670, 297470, 912.7, 52.21, 155610, 2903.7, 6063),
    "1E4": (6082.3, 1146.5, 22756, 256770, 921.9, 71.33, 173530, 1959.3, 5467.8),
    "1E5": (2465.9, 5337, 13064, 1409.1, 1362.5, 2.42, 32604, 93.66, 4179.1),
    "2E1": (1507.7, 1552, 10083, 3926, 693.5, 285.02, 2782.7, 2784.8, 0),
    "2E2": (1603.8, 1664, 6810.1, 13105, 730.4, 121.76, 2070.2, 3507.1, 0),
    "2E3": (1474.4, 1727, np.nan, 7043, 752.5, 639.57, 3895.2, 2030.1, 0),
    "2E4": (1516.5, 1744, 17472, 26172, 741.3, 2946.1, 8239.3, 5706, 0),
    "2E5": (2180.4, 1527, 22038, 8815, 788.9, 618.99, 3839, 3858.1, 0),
    "2E6": (1743.3, 1701, 7990, 13149, 805.8, 116.51, 2042.2, 1467.8, 0),
    "2E7": (1496.1, 2235, 2302, 21142, 798.8, 292.33, 2810, 3410.5, 0),
    "2E8": (1605.9, 1584, 10910, 21396, 762.6, 242.67, 2618.7, 2008.4, 0),
    "2E9": (2068.5, 1476, 11168, 11035, 798.8, 684.48, 4015.6, 4640.1, 0),
    "2E10": (1432.4, 1226, 11031, 7025, 619.2, 2784.1, 7997.8, 2438.6, 0),
}
TOLERANCES = {
    "film_coefficient_tube": 0.002,
    "film_coefficient_shell": 0.002,
    "pressure_drop_tube": 0.002,
    "pressure_drop_shell": 0.007,
    "overall_coefficient": 0.002,
    "required_area": 0.002,
}
RESULTS = pd.DataFrame.from_dict(_RESULTS, "index", columns=[*TOLERANCES, "shell_capital", "pumping", "pump_capital"])

_1E4 = "Its printed shell-side coefficient is 3.8 times too low; no cause was found."
FAULTS = {
    **{("1E1", name): "The values printed for 1E1 disagree with each other." for name in TOLERANCES},
    ("1E3", "required_area"): "It was sized with the F factor of four shells, and costed as three.",
    **{("1E4", name): _1E4 for name in TOLERANCES if not name.endswith("tube")},
}
"""Printed values that no reading of the paper's method reproduces."""

INFERRED: dict[str, dict[str, float | str]] = {
    "2E2": {"head": "u-tube", "shell_nozzle_diameter": 0.4},
    "2E7": {"tube_constant": 0.023},
    "2E8": {"tube_constant": 0.024},
    "2E10": {"shell_nozzle_diameter": 0.4, "tube_constant": 0.023},
}
"""What the paper does not state, but its printed results imply."""


@dataclass(frozen=True)
class PrintedNetwork:
    """One of the paper's networks, with the total annual costs that it prints for itself and for earlier work."""

    number: int
    case: str
    total: float
    references: dict[str, float]
    claimed_saving: float


STUDIES = (
    PrintedNetwork(
        1,
        "network-4-streams",
        198_432.45,
        {"Serna-González et al. (2004)": 394_390.52, "Ponce-Ortega et al. (2008)": 182_456.36},
        20.55,
    ),
    PrintedNetwork(
        2,
        "network-10-streams",
        3_587_164.18,
        {
            "Mizutani et al. (2003)": 5_197_132.8,
            "Ponce-Ortega et al. (2008)": 3_614_979.74,
            "Short et al. (2016)": 4_203_057.0,
            "Xiao et al.": 4_040_203.0,
        },
        14.40,
    ),
)


def printed_design(label: str) -> dict[str, float | str]:
    """A printed design as inputs of the shell-and-tube model."""
    side, outer, length, count, passes, layout, pitch, spacing, cut, shells = _DESIGNS[label]
    tubes = {"outer_diameter": outer / 1000, "length": length, "count": count, "passes": passes, "layout": layout}
    rest = {"pitch_ratio": pitch / outer, "baffle_spacing": spacing, "baffle_cut": cut, "shells": shells}
    return {"hot_side": side, **{f"tube_{name}": value for name, value in tubes.items()}, **rest}
