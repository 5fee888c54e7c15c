"""Random condensers, evaporators, aftercoolers and kettles, for the tests and the benchmark."""

import numpy as np

from hxlab.physics.kinds.double_pipe.model import DoublePipe
from hxlab.physics.kinds.shell_and_tube.model import ShellAndTube

WATER = {"fluid": "water", "pressure": 6e5, "fouling": 1e-4}
SERVICES = {
    "condenser": ({"fluid": "ammonia", "inlet": 368.0, "saturation_temperature": 308.0}, WATER | {"inlet": 295.0}),
    "evaporator": (
        WATER | {"inlet": 290.0},
        {"fluid": "R134a", "saturation_temperature": 278.0, "inlet_vapour_fraction": 0.25},
    ),
    "aftercooler": (
        {"fluid": "air", "inlet": 430.0, "pressure": 9e5, "water_content": 0.029},
        WATER | {"inlet": 300.0},
    ),
    "vaporiser": (
        {"fluid": "steam", "pressure": 2e5},
        {"fluid": "propane", "inlet": 290.0, "pressure": 15e5, "phase": "boiling", "fouling": 3e-4},
    ),
}
# For each kg/s of a usual liquid flow.
FLOWS = {"condenser": (0.02, 1.0), "evaporator": (1.0, 0.15), "aftercooler": (0.08, 0.5), "vaporiser": (np.nan, 0.4)}
KINDS = {kind.name: kind for kind in (DoublePipe, ShellAndTube)}


def random_designs(kind, service, rows, seed=0):
    """From units that leave much of a stream unchanged to those that take it well into its other phase."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high), rows))

    boils = service in ("evaporator", "vaporiser")
    if kind == "double-pipe":
        design = {"tube_inner_diameter": 0.025, "pipe_inner_diameter": 0.05, "leg_length": between(1, 6), "hairpins": 2}
        design["hot_side"], scale = "annulus", 0.6
    else:
        design = {"tube_outer_diameter": 0.01905, "tube_gauge": 16, "tube_count": 240, "tube_length": between(1.5, 6)}
        design |= {
            "tube_passes": random.choice([1, 2] if boils else [1, 2, 4], rows),
            "baffle_spacing": between(0.2, 0.4),
        }
        scale = 15.0
    for side, stream, flow in zip(("hot", "cold"), SERVICES[service], FLOWS[service], strict=True):
        design |= {f"{side}.{key}": value for key, value in stream.items()}
        design[f"{side}.flow"] = scale * flow * between(0.6, 1.6)
    # With a state required of neither outlet, each row ends where its area takes it.
    return design | ({"hot.saturation_temperature": np.nan, "hot.pressure": 13.5e5} if service == "condenser" else {})


def bell_design(hot, cold_flow, cold_inlet, area):
    """The cases of Bell et al. (2015): given films on equal areas, with no wall and a passage too wide for friction."""
    design = {"hot.fluid": "water", "hot.flow": 0.1, "hot.inlet": 330.0}
    if hot == "propane":
        design = {"hot.fluid": hot, "hot.flow": 0.01, "hot.inlet": 340.0, "hot.pressure": 1982839.0}
        design["hot.two_phase_film_coefficient"] = 1000
    design |= {"cold.fluid": "propane", "cold.flow": cold_flow, "cold.inlet": cold_inlet, "cold.pressure": 997683.0}
    design |= {"hot.film_coefficient": 100, "cold.film_coefficient": 100, "cold.two_phase_film_coefficient": 1000}
    design |= {"tube_inner_diameter": 0.1, "tube_wall": 0, "pipe_inner_diameter": 0.2, "shape": "straight"}
    return design | {"leg_length": area / (np.pi * 0.1)}
