"""The double pipe's options, inputs and outputs."""

from hxlab.core.quantities import Input, Output
from hxlab.physics.double_pipe.laws import LAWS
from hxlab.physics.economics import PARTICLE_PRICE, economics_inputs
from hxlab.physics.streams import stream_inputs
from hxlab.physics.two_stream import AMBIENT, TWO_STREAM_OUTPUTS


def _word(name: str, description: str, *choices: str) -> Input:
    return Input(name, "", description, default=choices[0], kind="text", choices=choices)


OPTIONS = (
    _word(
        "fidelity", "Properties at the mean temperatures, or local ones with a wall correction", "lumped", "segmented"
    ),
    Input(
        "segments", "", "Segments of equal duty, when segmented", default=20, kind="integer", at_least=1, at_most=1000
    ),
    _word("correlation", "The laws of heat transfer and friction", *LAWS),
    _word("laminar_flow", "Whether the thermal boundary layer starts afresh in each leg", "developing", "developed"),
)

INPUTS = (
    *stream_inputs("hot"),
    *stream_inputs("cold"),
    _word("hot_side", "Where the hot stream flows", "tube", "annulus"),
    _word("flow_direction", "How the two streams run along each other", "counterflow", "parallel"),
    Input("tube_inner_diameter", "m", "Bore of the inner tube", above=0),
    Input("tube_wall", "m", "Wall thickness of the inner tube", default=0.002, at_least=0),
    Input("pipe_inner_diameter", "m", "Bore of the outer pipe", above=0),
    Input("leg_length", "m", "Straight length of each of a hairpin's two legs", above=0),
    Input("hairpins", "", "Hairpins in series in each branch", default=1, kind="integer", at_least=1),
    Input("branches", "", "Parallel branches, which share both streams evenly", default=1, kind="integer", at_least=1),
    Input("wall_conductivity", "W/(m K)", "Of the inner tube; the default is carbon steel", default=54.0, above=0),
    Input("roughness", "m", "Of all walls; the default is commercial steel", default=4.5e-5, at_least=0),
    Input("bend_loss", "", "Velocity heads that each stream loses between two legs", default=1.5, at_least=0),
    AMBIENT,
    *economics_inputs(),
    Input("economics.hairpin_price", "$", "Bends, closures and supports of one hairpin", default=300.0, at_least=0),
    Input("economics.tube_price", "$/m²", "Inner tube, by its outer area", default=250.0, at_least=0),
    Input("economics.pipe_price", "$/m²", "Outer pipe, by its inner area", default=100.0, at_least=0),
    PARTICLE_PRICE,
)

OUTPUTS = (
    *TWO_STREAM_OUTPUTS[:4],
    Output("total_length", "m", "Straight length of all legs in all branches", group="Thermal"),
    Output("ntu", "", "Number of transfer units", group="Thermal"),
    Output("capacity_ratio", "", "The smaller mean capacity rate over the larger", group="Thermal"),
    Output("lmtd", "ΔK", "Mean temperature difference, duty/(U A): the log mean when lumped", group="Thermal"),
    Output("minimum_approach", "ΔK", "Smallest difference between the streams: the pinch", group="Thermal"),
    Output("hottest_wall", "K", "Highest temperature at the middle of the tube wall", group="Thermal"),
    Output("coldest_wall", "K", "Lowest temperature at the middle of the tube wall", group="Thermal"),
    *TWO_STREAM_OUTPUTS[4:],
)
