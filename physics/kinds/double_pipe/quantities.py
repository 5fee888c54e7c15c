"""The double pipe's options, inputs and outputs."""

from dataclasses import replace
from math import nan

from hxlab.core.quantities import Input
from hxlab.physics.economics import PARTICLE_PRICE, economics_inputs
from hxlab.physics.kinds.double_pipe.laws import LAWS
from hxlab.physics.optional import optional, word
from hxlab.physics.prices import COST_INDEX, OwnLaw
from hxlab.physics.standards.materials import material_inputs
from hxlab.physics.standards.pipes import SCHEDULES
from hxlab.physics.standards.tubes import TUBE_GAUGE
from hxlab.physics.two_stream.ageing import DEPOSIT_INPUTS
from hxlab.physics.two_stream.design_conditions import DESIGN_INPUTS, DESIGN_OUTPUTS, WALL_OUTPUTS
from hxlab.physics.two_stream.exchanger import FIDELITY_OPTIONS
from hxlab.physics.two_stream.process import PROCESS_INPUTS, PROCESS_OUTPUTS
from hxlab.physics.two_stream.quantities import AMBIENT, PROFILE_OUTPUTS, TWO_STREAM_OUTPUTS, in_groups, positive

STEEL_CONDUCTIVITY = 54.0
_USUAL_TUBE, _USUAL_PIPE = (0.002, 0.3), (0.004, 0.5)


def _standard_pipe(part: str, usual: tuple[float, float]) -> tuple[Input, Input]:
    name = f"{part}_nominal_diameter"
    return (
        optional(name, "m", f"Nominal {part} size", 'Or a standard pipe, such as "2 in", or "50 mm" for DN 50', usual),
        Input(
            f"{part}_schedule",
            "",
            f"Wall of that {part}; if left out, 40",
            default=nan,
            choices=SCHEDULES,
            label=f"{part.title()} schedule",
        ),
    )


OWN_LAW = OwnLaw(
    ("hairpin_price", "$", "Hairpin price", "Bends, closures and supports of one hairpin", 300.0),
    ("tube_price", "$/m²", "Tube price", "Inner tube, by its outer area", 250.0),
    ("pipe_price", "$/m²", "Pipe price", "Outer pipe, by its inner area", 100.0),
)
OPTIONS = (
    *FIDELITY_OPTIONS,
    word("correlation", "Correlations", "The laws of heat transfer and friction", *LAWS),
    word(
        "laminar_flow",
        "Laminar flow",
        "Whether the thermal boundary layer starts afresh in each leg",
        "developing",
        "developed",
    ),
    word(
        "wall_viscosity",
        "Wall viscosity",
        "Whether a liquid's film and friction allow for its viscosity at the wall",
        "corrected",
        "ignored",
    ),
)

INPUTS = (
    *PROCESS_INPUTS,
    *DESIGN_INPUTS,
    *DEPOSIT_INPUTS,
    word("hot_side", "Hot stream's side", "Where the hot stream flows", "tube", "annulus"),
    word("flow_direction", "Flow direction", "How the two streams run along each other", "counterflow", "parallel"),
    word("shape", "Shape", "Each unit is a hairpin of two legs, or one straight leg", "hairpin", "straight"),
    optional("tube_inner_diameter", "m", "Tube bore", "Bore of the inner tube", _USUAL_TUBE),
    optional("tube_outer_diameter", "m", "Tube outside diameter", "Or its outside diameter", _USUAL_TUBE),
    Input(
        "tube_wall",
        "m",
        "Wall thickness of the inner tube; if left out, from its gauge or schedule, or else 2 mm",
        default=nan,
        at_least=0,
        label="Tube wall",
        usual=(0, 0.025),
    ),
    TUBE_GAUGE,
    *_standard_pipe("tube", _USUAL_TUBE),
    optional("pipe_inner_diameter", "m", "Pipe bore", "Bore of the outer pipe", _USUAL_PIPE),
    *_standard_pipe("pipe", _USUAL_PIPE),
    Input("leg_length", "m", "Straight length of each leg", above=0, label="Leg length", usual=(0.1, 50)),
    Input(
        "hairpins",
        "",
        "Units in series in each branch",
        default=1,
        kind="integer",
        at_least=1,
        label="Hairpins in series",
    ),
    Input(
        "branches",
        "",
        "Parallel branches, which share both streams evenly",
        default=1,
        kind="integer",
        at_least=1,
        label="Parallel branches",
    ),
    *material_inputs(STEEL_CONDUCTIVITY),
    Input(
        "bend_loss",
        "",
        "Velocity heads that each stream loses between two legs",
        default=1.5,
        at_least=0,
        label="Bend loss",
        usual=(0, 10),
    ),
    AMBIENT,
    *economics_inputs(),
    COST_INDEX,
    *OWN_LAW.inputs,
    PARTICLE_PRICE,
)

OUTPUTS = in_groups(
    *TWO_STREAM_OUTPUTS,
    positive("total_length", "m", "Total length", "Straight length of all legs in all branches", "Thermal"),
    positive("ntu", "", "Transfer units", "Number of transfer units", "Thermal"),
    positive(
        "capacity_ratio", "", "Capacity ratio", "The smaller mean capacity rate over the larger", "Thermal", at_most=1
    ),
    positive("lmtd", "ΔK", "Delivered mean difference", "Duty/(U A), at the delivered duty", "Thermal"),
    *PROFILE_OUTPUTS,
    *PROCESS_OUTPUTS,
    *DESIGN_OUTPUTS,
    replace(
        positive(
            "pipe_wall_ratio", "", "Needed over given pipe wall", "0 for a pipe that is given by its bore", "Walls"
        ),
        used_with=("pipe_nominal_diameter",),
    ),
    *WALL_OUTPUTS,
    positive("velocity_tube", "m/s", "Tube-side velocity", "Mean velocity in the tube", "Construction"),
    positive("velocity_annulus", "m/s", "Annulus velocity", "Mean velocity in the annulus", "Construction"),
    positive("tube_bore", "m", "Tube bore", "Inside diameter of the inner tube", "Construction"),
    positive(
        "tube_outside_diameter", "m", "Tube outside diameter", "Outside diameter of the inner tube", "Construction"
    ),
    positive("pipe_bore", "m", "Pipe bore", "Inside diameter of the outer pipe", "Construction"),
    positive(
        "diameter_ratio",
        "",
        "Tube over pipe diameter",
        "The tube's outside diameter over the pipe's bore",
        "Construction",
        at_most=1,
    ),
    positive(
        "tube_slenderness",
        "",
        "Leg length over tube diameter",
        "Leg length over the tube's outside diameter",
        "Construction",
    ),
)
