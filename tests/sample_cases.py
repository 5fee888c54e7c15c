"""Small cases that need no fluid library, for tests of the pipelines."""

import sys
from pathlib import Path

COMMAND = [sys.executable, "-P", "-m", "hxlab.cli"]

COOLER = """
[model]
kind = "double-pipe"

[hot]
fluid = { density = 870, heat_capacity = 1817, viscosity = 4.1e-4, conductivity = 0.1471 }
flow = "2 kg/s"
inlet = "71 °C"
fouling = "1.76e-4 m² K/W"

[cold]
fluid = { density = 880, heat_capacity = 1778, viscosity = 5e-4, conductivity = 0.1574 }
flow = { min = "1 kg/s", max = "3 kg/s" }
inlet = "27 degC"

[design]
hot_side = { choices = ["tube", "annulus"] }
tube_inner_diameter = { min = "20 mm", max = "60 mm" }
tube_wall = "3.9 mm"
pipe_inner_diameter = { min = "70 mm", max = "110 mm" }
leg_length = "6 m"
hairpins = { min = 1, max = 12, integer = true }
wall_conductivity = 54

[objectives]
effectiveness = "max"
annual_cost = "min"

[constraints]
pressure_drop_hot = { max = "70 kPa" }

[search]
budget = 40
"""

BEAM = """
[model]
python = "beam.py:evaluate"

[design]
depth = { min = "10 mm", max = "100 mm" }
span = "2 m"

[objectives]
mass = "min"
sag = "min"

[search]
method = "nsga2"
budget = 12
"""

BEAM_SCRIPT = """
def evaluate(inputs):
    with open(__file__ + ".calls", "a") as calls:
        calls.write("x")
    return {"mass": 100 * inputs["depth"] * inputs["span"], "sag": 1e-8 * inputs["span"] ** 3 / inputs["depth"] ** 3}
"""


def write_cooler(*changes, name="cooler.toml"):
    """The cooler's case file, with each (old, new) pair of texts replaced."""
    return _write(name, COOLER, changes)


def write_beam(*changes, folder="."):
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, "beam.py").write_text(BEAM_SCRIPT)
    return _write(Path(folder, "beam.toml"), BEAM, changes)


def beam_calls(folder="."):
    return len(Path(folder, "beam.py.calls").read_text())


def _write(path, text, changes):
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    Path(path).write_text(text, encoding="utf-8")
    return str(path)
