"""Process data for the catalogue's tests."""

from pathlib import Path

METHANOL = """
[hot]
fluid = { density = 750, heat_capacity = 2840, viscosity = 3.4e-4, conductivity = 0.19 }
flow = "100000 kg/h"
inlet = "95 degC"
required_outlet = "40 degC"
fouling = 2e-4
[cold]
fluid = { density = 995, heat_capacity = 4200, viscosity = 8e-4, conductivity = 0.59 }
inlet = "25 degC"
required_outlet = "40 degC"
fouling = 3.33e-4
[constraints]
pressure_drop_hot = { max = "0.7 bar" }
pressure_drop_cold = { max = "0.7 bar" }
"""
# A few thousand combinations, which brute force can rate.
SMALL = {
    "model.kind": "shell-and-tube",
    "head": "floating",
    "shells": {"max": 2},
    "parallel_shells": 1,
    "shell_diameter": {"min": "25 in", "max": "37 in"},
    "tube_outer_diameter": "3/4 in",
    "tube_length": {"min": "12 ft", "max": "20 ft"},
    "tube_passes": {"max": 4},
    "tube_layout": 30,
    "pitch_ratio": 1.25,
    "baffle_spacing": {"min": "8 in", "max": "18 in"},
    "baffle_cut": {"choices": [0.2, 0.3]},
}
OIL = {"hot.fluid": "engine-oil", "hot.required_outlet": "70 degC", "cold.fluid": "water", "cold.pressure": "5 bar"}
OIL |= {"cold.required_outlet": "30 degC"}
AIR = {"hot.fluid": "air", "hot.pressure": "20 bar", "hot.flow": "15 kg/s", "cold.required_outlet": "29 degC"}
AIR |= {"tube_length": {"min": "8 ft", "max": "12 ft"}}
VAPOUR = {"hot.fluid": "methanol", "hot.phase": "condensing", "hot.flow": "4 kg/s", "hot.required_outlet": "95 degC"}
HAIRPINS = {"model.kind": "double-pipe", "hot.flow": "1 kg/s", "hairpins": {"max": 8}, "branches": {"max": 2}}
HAIRPINS |= {"leg_length": {"min": "15 ft"}}
WATER = {"cold.fluid": "water", "cold.pressure": "20 bar"}
THERMINOL = WATER | {
    "hot.fluid": "T66",
    "hot.flow": "20 kg/s",
    "hot.inlet": "200 degC",
    "hot.required_outlet": "60 degC",
}
HEATED_OIL = {
    "hot.fluid": "water",
    "hot.pressure": "20 bar",
    "hot.inlet": "170 degC",
    "hot.required_outlet": "150 degC",
}
HEATED_OIL |= {"cold.fluid": "T66", "cold.pressure": "10 bar", "cold.required_outlet": "110 degC"}
CARBON_DIOXIDE = WATER | {
    "hot.fluid": "CO2",
    "hot.pressure": "90 bar",
    "hot.flow": "25 kg/s",
    "hot.required_outlet": "38 degC",
}
CARBON_DIOXIDE |= {"cold.required_outlet": "35 degC", "baffle_cut": 0.25, "tube_passes": {"max": 2}}

COOLING_WATER = (
    '[cold]\nfluid = "water"\ninlet = "24 C"\nrequired_outlet = "32 C"\npressure = "4 bar"\nfouling = 2e-4\n'
)
FEW = SMALL | {"head": "fixed", "shells": 1, "shell_diameter": {"min": "12 in", "max": "21.25 in"}, "baffle_cut": 0.25}
FEW |= {"tube_length": {"min": "8 ft", "max": "16 ft"}, "baffle_spacing": {"choices": ["6 in", "12 in"]}}
PHASE_CHANGES = {
    "condenser": (
        '[hot]\nfluid = "propane"\nflow = 1.5\ninlet = "80 C"\nsaturation_temperature = "45 C"\n'
        'required_subcooling = "6 K"\n' + COOLING_WATER,
        FEW,
    ),
    "aftercooler": (
        '[hot]\nfluid = "air"\nflow = 2\ninlet = "150 C"\nrequired_outlet = "45 C"\npressure = "8 bar"\n'
        "water_content = 0.02\n" + COOLING_WATER,
        FEW | {"constraints.velocity_tube.min": 0.3, "constraints.velocity_shell.min": 0.1},
    ),
    "evaporator": (
        '[hot]\nfluid = "water"\nflow = 1.2\ninlet = "18 C"\nrequired_outlet = "12 C"\n[cold]\nfluid = "ammonia"\n'
        'saturation_temperature = "3 C"\ninlet_vapour_fraction = 0.15\nrequired_superheat = "4 K"\n',
        {"model.kind": "double-pipe", "hairpins": {"max": 4}, "branches": {"max": 2}, "leg_length": {"min": "15 ft"}},
    ),
    "kettle": (
        '[hot]\nfluid = "T66"\nflow = 12\ninlet = "200 C"\n[cold]\nfluid = "ethanol"\nflow = 1\ninlet = "70 C"\n'
        'pressure = "3 bar"\nrequired_vapour_fraction = 0.7\n',
        {"shell_type": "kettle", "head": "u-tube", "parallel_shells": 1, "tube_outer_diameter": "3/4 in"}
        | {"shell_diameter": {"max": "25 in"}, "tube_layout": 90, "pitch_ratio": 1.333},
    ),
}


def write_case(text=METHANOL):
    Path("cooler.toml").write_text(text, encoding="utf-8")
    return "cooler.toml"
