import numpy as np
import pandas as pd
import pytest

from hxlab.surrogates.surrogate import Surrogate


@pytest.fixture(scope="session")
def pipes():
    """Exact rows with a logged input, a signed input, a category and awkward names."""
    generator = np.random.default_rng(0)
    flow, tilt = 10 ** generator.uniform(0, 2, 120), generator.uniform(-1, 1, 120)
    wall = generator.choice(["smooth", 'ro"ugh\n"""'], 120)
    drop = flow**1.8 * np.where(wall == "smooth", 1, 2) * (1 + tilt / 10)
    return pd.DataFrame({"wall": wall, "flow [kg/s]": flow, "tilt": tilt, "dP (kPa)": drop, "ΔT": tilt * np.log(flow)})


@pytest.fixture(scope="session")
def pipe_surrogate(pipes):
    return Surrogate(quick=True, members=3).fit(pipes, list(pipes)[:3], list(pipes)[3:])
