import numpy as np
import pytest

from hxlab.physics.kinds.shell_and_tube.model import ShellAndTube

BENCH = {"hot.fluid": "water", "hot.flow": 0.4, "hot.inlet": 330, "cold.fluid": "water", "cold.flow": 0.5}
BENCH |= {"cold.inlet": 293, "tube_count": 12, "tube_outer_diameter": 0.008, "tube_wall": 0.001, "tube_length": 0.3}
BENCH |= {"baffle_spacing": 0.04}


def test_a_small_shell_with_unknown_gaps_is_rated_by_kerns_method_and_says_so():
    designs = BENCH | {"shell_diameter": [0.064, 0.064, 0.15], "hole_clearance": [np.nan, 2e-4, np.nan]}
    designs["baffle_clearance"] = [np.nan, 5e-4, np.nan]
    rated = ShellAndTube().evaluate(designs)
    kern = ShellAndTube(shell_method="kern").evaluate(designs).outputs
    bell = ShellAndTube(small_shells="scaled-gaps").evaluate(designs).outputs
    for name in ("duty", "pressure_drop_shell"):
        assert rated.outputs[name] == pytest.approx([kern[name][0], *bell[name][1:]])
    assert ["Kern's method, which needs no gaps" in " ".join(rated.warnings_of(row)) for row in range(3)] == [
        True,
        False,
        False,
    ]
