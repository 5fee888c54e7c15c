"""Designs that the double-pipe tests and benchmark share."""

import numpy as np

from hxlab.physics.fluids.fluid import ConstantFluid
from hxlab.physics.kinds.double_pipe.model import DoublePipe

FLUIDS = {
    "solvent": ConstantFluid(density=870, heat_capacity=1817, viscosity=4.1e-4, conductivity=0.1471),
    "coolant": ConstantFluid(density=996, heat_capacity=4180, viscosity=8e-4, conductivity=0.61),
    "syrup": ConstantFluid(density=1200, heat_capacity=3000, viscosity=0.02, conductivity=0.4),
}
CONSTANT = {
    **{"hot.fluid": "solvent", "hot.flow": 2.0, "hot.inlet": 363.15, "hot.fouling": 1.76e-4},
    **{"cold.fluid": "coolant", "cold.flow": 1.5, "cold.inlet": 293.15, "cold.fouling": 9e-5, "hot_side": "tube"},
    **{"tube_inner_diameter": 0.04, "tube_wall": 0.003, "pipe_inner_diameter": 0.08, "leg_length": 5.0, "hairpins": 4},
}
REAL = CONSTANT | {"hot.fluid": "toluene", "hot.pressure": 1e6, "cold.fluid": "water", "cold.pressure": 1e6}
OIL = REAL | {"hot.fluid": "engine-oil", "hot.flow": 0.2, "hot.inlet": 373.15}
GAS_COOLER = {
    **{"hot.fluid": "CO2", "hot.flow": 0.1, "hot.inlet": 383.15, "hot.pressure": 1e7, "roughness": 1.5e-6},
    **{"cold.fluid": "water", "cold.flow": 0.1, "cold.inlet": 288.15, "cold.pressure": 8e5, "wall_conductivity": 16},
    **{"tube_inner_diameter": 0.012, "tube_wall": 0.0015, "pipe_inner_diameter": 0.022, "leg_length": 3, "hairpins": 8},
}


def scattered(base, rows, seed=0):
    """Designs around `base`, with mixed variables, that all fit."""
    random = np.random.default_rng(seed)
    spread = {"tube_inner_diameter": 0.2, "pipe_inner_diameter": 0.08, "leg_length": 0.4, "cold.flow": 0.3}
    columns = {name: base[name] * random.uniform(1 - width, 1 + width, rows) for name, width in spread.items()}
    sides = np.array(["tube", "annulus"], dtype=object)
    return base | columns | {"hairpins": random.integers(1, 13, rows), "hot_side": random.choice(sides, rows)}


def row_of(columns, row):
    return {name: value[row] if np.ndim(value) else value for name, value in columns.items()}


def evaluate(design, *, fluids=FLUIDS, **settings):
    return DoublePipe(fluids=fluids, **settings).evaluate(design)


def rate(design, **settings):
    """The outputs of one design, which must succeed."""
    result = evaluate(design, **settings)
    assert result.ok.all(), result.reason
    return {name: values.item() for name, values in result.outputs.items()}


def profile(design, **settings):
    """The curves of one design's temperature chart."""
    hot, wall, cold = DoublePipe(fluids=FLUIDS, **settings).charts(design)[0].series
    return {"position": hot.x, "hot": hot.y, "wall": wall.y, "cold": cold.y}
