"""The train's inputs and outputs."""

from math import nan

from hxlab.core.quantities import Input, Output
from hxlab.physics.economics import PARTICLE_PRICE, economics_inputs
from hxlab.physics.streams import stream_inputs
from hxlab.physics.two_stream import AMBIENT, TWO_STREAM_OUTPUTS

INPUTS = (
    *stream_inputs("hot"),
    *stream_inputs("cold"),
    Input("hot_side", "", "Where the hot stream flows", default="shell", kind="text", choices=("shell", "tube")),
    Input("hairpins", "", "Identical hairpin units in series", kind="integer", at_least=1, at_most=5),
    Input("leg_length", "m", "Straight length of each of a hairpin's two legs", above=0),
    Input("tubes", "", "Tubes in parallel in each hairpin", kind="integer", at_least=1),
    Input("tube_inner_diameter", "m", "Bore of a tube", above=0),
    Input("tube_wall", "m", "Wall thickness of a tube; by default an eighth of the bore", default=nan, above=0),
    Input("pitch_ratio", "", "Tube pitch over the tubes' outer diameter", default=1.25, above=1),
    Input("layout", "", "Tube layout angle in degrees", default=30, kind="integer", choices=(30, 45, 60, 90)),
    Input(
        "bend_radius", "m", "Radius of the return bend's centre line; by default the shell's bore", default=nan, above=0
    ),
    Input("wall_conductivity", "W/(m K)", "Conductivity of the tube wall", default=54.0, above=0),
    AMBIENT,
    *economics_inputs(),
    Input(
        "economics.cost_correction", "", "Share added to the price of plain carbon-steel units", default=0.0, above=-1
    ),
    PARTICLE_PRICE,
    Input(
        "economics.loop_volume",
        "m³",
        "Nanofluid held outside the train, in each loop",
        default=0.0,
        at_least=0,
        used_with=PARTICLE_PRICE.used_with,
    ),
)

OUTPUTS = (
    *TWO_STREAM_OUTPUTS,
    Output("shell_diameter", "m", "Bore of the shell", group="Size"),
    Output("volume", "m³", "Volume inside all the shells", group="Size"),
    Output("particle_mass", "kg", "Nanoparticles in the train and its loops", group="Cost"),
    Output("particle_cost", "$", "The particles' part of the purchase cost", group="Cost"),
)
