"""Figures 3 to 20: what the text says of each, and the sweep that tests it.

The figures themselves were not available, so their ranges are ours. Duty is held where the text says so, and
length otherwise.
"""

from hxlab.experiments.papers.alavi.model import COLD, HOT, INITIAL
from hxlab.experiments.papers.alavi.sweeps import RATIOS, Claim, Sweep, least_rise, levels_off, ranking, trend

_BELOW, _EQUAL, _ABOVE = RATIOS
_BALANCED_COLD_FLOW = INITIAL["hot.flow"] * HOT.heat_capacity / COLD.heat_capacity
_EFFICIENCY, _INDEX = "witte_shamsundar_efficiency", "performance_index"

FIGURES: dict[int, tuple[Sweep, tuple[Claim, ...]]] = {
    3: (
        Sweep("cold.flow", 1, 6, "length"),
        (
            trend(
                "effectiveness", "falls", up_to=_BALANCED_COLD_FLOW, where="while the cold capacity rate is the smaller"
            ),
            trend("effectiveness", "falls", where="over Table 3's range of flow"),
            trend("pumping_power", "rises"),
        ),
    ),
    4: (
        Sweep("tube_inner_diameter", 0.02, 0.045, "length"),
        (trend("overall_coefficient", "rises"), trend("ntu", "rises")),
    ),
    5: (
        Sweep("tube_inner_diameter", 0.02, 0.045, "length"),
        (trend("nusselt_hot", "rises"), trend("nusselt_cold", "falls")),
    ),
    6: (
        Sweep("pipe_inner_diameter", 0.06, 0.11, "length"),
        (trend("reynolds_cold", "rises"), trend("friction_cold", "falls")),
    ),
    7: (
        Sweep("cold.flow", 0.5, 4, "length", against="velocity_cold"),
        (trend("friction_cold", "falls"), trend("nusselt_cold", "rises")),
    ),
    8: (
        Sweep("cold.flow", 0.82, 4, "duty", against="velocity_cold"),
        (
            trend("ntu", "falls"),
            levels_off("ntu", 1.2, "m/s"),
            trend("effectiveness", "falls"),
            levels_off("effectiveness", 1.2, "m/s"),
        ),
    ),
    9: (
        Sweep("hot.flow", 1, 6, "length", against="velocity_hot"),
        (trend("ntu", "rises"), trend("effectiveness", "rises")),
    ),
    10: (
        Sweep("cold.inlet", 290, 310, "duty", by_ratio=True),
        (trend(_EFFICIENCY, "rises"), ranking(_EFFICIENCY, "highest", _EQUAL)),
    ),
    11: (
        Sweep("hot.inlet", 340, 380, "duty", by_ratio=True),
        (trend(_EFFICIENCY, "falls"), ranking(_EFFICIENCY, "lowest", _BELOW)),
    ),
    12: (
        Sweep("hot.flow", 1.5, 3, "duty", by_ratio=True),
        (trend(_EFFICIENCY, "falls"), ranking(_EFFICIENCY, "highest", _ABOVE)),
    ),
    13: (
        Sweep("tube_inner_diameter", 0.02, 0.06, "duty", by_ratio=True, keep_gap=True),
        (trend(_EFFICIENCY, "rises"), ranking(_EFFICIENCY, "highest", _EQUAL)),
    ),
    14: (
        Sweep("hot.inlet", 340, 380, "length", by_ratio=True),
        (trend(_INDEX, "rises"), ranking(_INDEX, "highest", _ABOVE)),
    ),
    15: (
        Sweep("cold.inlet", 290, 310, "length", by_ratio=True),
        (trend(_INDEX, "falls"), ranking(_INDEX, "highest", _BELOW)),
    ),
    16: (
        Sweep("cold.flow", 1, 6, "length", by_ratio=True),
        (trend(_INDEX, "falls"), ranking(_INDEX, "lowest", _ABOVE)),
    ),
    17: (
        Sweep("pipe_inner_diameter", 0.06, 0.11, "duty", by_ratio=True),
        (trend(_INDEX, "rises"), ranking(_INDEX, "highest", _ABOVE)),
    ),
    18: (
        Sweep("hot.inlet", 340, 380, "duty", by_ratio=True),
        (trend("cost", "falls"), ranking("cost", "lowest", _ABOVE)),
    ),
    19: (
        Sweep("cold.inlet", 290, 310, "duty", by_ratio=True),
        (trend("cost", "rises"), ranking("cost", "highest", _BELOW)),
    ),
    20: (Sweep("hot.flow", 1.5, 3, "duty", by_ratio=True), (trend("cost", "rises"), least_rise("cost", _ABOVE))),
}
