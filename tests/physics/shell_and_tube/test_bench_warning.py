import pytest

from hxlab.physics.shell_and_tube.model import ShellAndTube

BENCH = {"hot.fluid": "water", "hot.flow": 0.4, "hot.inlet": 330, "cold.fluid": "water", "cold.flow": 0.5}
BENCH |= {"cold.inlet": 293, "tube_count": 12, "tube_outer_diameter": 0.008, "tube_wall": 0.001, "tube_length": 0.3}
BENCH |= {"baffle_spacing": 0.04, "shell_diameter": 0.064}


@pytest.mark.parametrize(
    ("changes", "warned"),
    [({}, True), ({"hole_clearance": 2e-4, "baffle_clearance": 5e-4}, False), ({"shell_diameter": 0.15}, False)],
)
def test_a_bench_size_shell_with_assumed_clearances_is_warned_of(changes, warned):
    rated = ShellAndTube().evaluate(BENCH | changes)
    assert rated.ok[0]
    assert any("40 % too low" in message for message in rated.warnings_of(0)) == warned
