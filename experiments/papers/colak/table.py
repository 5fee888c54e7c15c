"""Our stand-in for the paper's unpublished 438 rows: six fluids at 73 velocities each.

The paper fixes the row count, the fouling and the pump efficiency. The fluids, sizes and prices are our assumptions.
"""

import numpy as np
import pandas as pd

from hxlab.physics.fluids.fluid import ConstantFluid
from hxlab.physics.kinds.double_pipe_bank.model import DoublePipeBank

_BASE_FLUIDS = {
    "Water": ConstantFluid(density=985.7, heat_capacity=4183, conductivity=0.646, viscosity=5.036e-4),
    "Ethanol": ConstantFluid(density=758.6, heat_capacity=2696, conductivity=0.158, viscosity=6.33e-4),
    "EG50": ConstantFluid(density=1044, heat_capacity=3480, conductivity=0.411, viscosity=1.52e-3),
}
_COOLANT = ConstantFluid(density=997.7, heat_capacity=4182, conductivity=0.6024, viscosity=9.43e-4)
_PARTICLE_FRACTIONS = {"": 0.0, " + TiO2": 0.02}
_VELOCITIES = np.linspace(0.4, 2.2, 73).round(3)
_PLANT = {
    "hot.inlet": 343.15,
    "hot.outlet": 313.15,
    "hot.particle": "tio2",
    "cold.fluid": "coolant",
    "cold.flow": 20.0,
    "cold.inlet": 288.15,
    "cold.outlet": 303.15,
    "tube_inner_diameter": 0.0266,
    "tube_wall": 0.0034,
    "pipe_inner_diameter": 0.0525,
}
_SYMBOLS = {
    "rho": "density_hot",
    "n_p": "parallel_branches",
    "k1": "conductivity_hot",
    "Re1": "reynolds_hot",
    "f_i": "friction_factor_hot",
    "Re2": "reynolds_cold",
    "f_o": "friction_factor_cold",
    "n_s": "series_elements",
    "P1": "pumping_power_hot",
    "P2": "pumping_power_cold",
    "U_o": "overall_coefficient",
    "dP1": "pressure_drop_hot",
    "dP2": "pressure_drop_cold",
    "C_sum": "annual_cost",
}


def colak_table(*, properties: bool = False) -> pd.DataFrame:
    """The rows under the paper's symbols, in SI. `properties` adds the tube fluid's `cp1` and `mu1`."""
    model = DoublePipeBank(fluids={**_BASE_FLUIDS, "coolant": _COOLANT})
    parts = []
    for base in _BASE_FLUIDS:
        for suffix, fraction in _PARTICLE_FRACTIONS.items():
            varied = {"hot.fluid": base, "hot.particle_fraction": fraction, "tube_velocity": _VELOCITIES}
            outputs = model.evaluate({**_PLANT, **varied}).outputs
            columns = {symbol: outputs[name] for symbol, name in _SYMBOLS.items()}
            if properties:
                columns |= {"cp1": outputs["heat_capacity_hot"], "mu1": outputs["viscosity_hot"]}
            parts.append(pd.DataFrame({"fluid": base + suffix, "w1": _VELOCITIES, **columns}))
    return pd.concat(parts, ignore_index=True)
