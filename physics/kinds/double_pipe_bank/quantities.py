"""The inputs, outputs and options of the double-pipe bank."""

from hxlab.core.quantities import Input, Output
from hxlab.physics.adjustments import adjustment_inputs
from hxlab.physics.economics import economics_inputs
from hxlab.physics.streams.inputs import stream_inputs
from hxlab.physics.two_stream.quantities import AMBIENT, TWO_STREAM_OUTPUTS

OPTIONS = (
    Input(
        "counts",
        description="Leave the numbers of elements fractional, as the paper does, or round them up to whole ones",
        default="fractional",
        kind="text",
        choices=("fractional", "whole"),
        label="Element counts",
    ),
    Input(
        "tube_film",
        description="The tube side's film coefficient: Gnielinski's law, or the paper's short formula for pure water",
        default="gnielinski",
        kind="text",
        choices=("gnielinski", "water"),
        label="Tube-side film law",
    ),
)

INPUTS = (
    # The four temperatures and the cold flow fix the hot flow.
    *(declared for declared in stream_inputs("hot", fouling=1e-4) if declared.name != "hot.flow"),
    Input(
        "hot.outlet",
        "K",
        "Outlet temperature wanted of the fluid in the tubes",
        above=0,
        label="Hot outlet temperature",
        usual=(60, 1500),
    ),
    *adjustment_inputs("hot"),
    *stream_inputs("cold", fouling=1e-4),
    *adjustment_inputs("cold"),
    Input(
        "cold.outlet",
        "K",
        "Outlet temperature wanted of the fluid in the annuli",
        above=0,
        label="Cold outlet temperature",
        usual=(60, 1500),
    ),
    Input(
        "tube_velocity",
        "m/s",
        "Velocity in the tubes, which sets the number of parallel branches",
        above=0,
        label="Tube-side velocity",
        usual=(0.05, 60),
    ),
    Input("tube_inner_diameter", "m", "Bore of the inner tube", above=0, label="Tube bore", usual=(0.002, 0.3)),
    Input("tube_wall", "m", "Wall thickness of the inner tube", above=0, label="Tube wall", usual=(0.0002, 0.025)),
    Input("pipe_inner_diameter", "m", "Bore of the outer pipe", above=0, label="Pipe bore", usual=(0.004, 0.5)),
    Input(
        "element_length",
        "m",
        "Length of one double-pipe element",
        default=6.0,
        above=0,
        label="Element length",
        usual=(0.3, 15),
    ),
    Input(
        "wall_conductivity",
        "W/(m K)",
        "Conductivity of the inner tube",
        default=50.0,
        above=0,
        label="Wall conductivity",
        usual=(0.1, 450),
    ),
    AMBIENT,
    Input("economics.element_price", "$", "Price of one element", default=150.0, at_least=0, label="Element price"),
    *economics_inputs(interest_rate=0.0, life=5.0, electricity_price=0.10),
)


def _side_outputs(side: str) -> tuple[Output, ...]:
    group = f"{side.title()} side"
    return (
        Output(
            f"friction_factor_{side}",
            "",
            "Darcy friction factor",
            group=group,
            label=f"{side.title()}-side friction factor",
            at_least=0,
        ),
        Output(
            f"pumping_power_{side}",
            "W",
            "Electric power to pump this stream",
            group=group,
            label=f"{side.title()}-side pumping power",
            at_least=0,
        ),
    )


OUTPUTS = (
    Output("parallel_branches", "", "Branches side by side", group="Size", label="Parallel branches", at_least=0),
    Output("series_elements", "", "Elements in each branch", group="Size", label="Elements in series", at_least=0),
    *TWO_STREAM_OUTPUTS,
    Output("hot_flow", "kg/s", "Mass flow that the duty needs", group="Hot side", label="Hot-side flow", at_least=0),
    Output(
        "density_hot",
        "kg/m³",
        "Density at the mean temperature",
        group="Hot side",
        label="Hot-side density",
        at_least=0,
    ),
    Output(
        "heat_capacity_hot",
        "J/(kg K)",
        "Heat capacity at the mean temperature",
        group="Hot side",
        label="Hot-side heat capacity",
        at_least=0,
    ),
    Output(
        "viscosity_hot",
        "Pa s",
        "Viscosity at the mean temperature",
        group="Hot side",
        label="Hot-side viscosity",
        at_least=0,
    ),
    Output(
        "conductivity_hot",
        "W/(m K)",
        "Conductivity at the mean temperature",
        group="Hot side",
        label="Hot-side conductivity",
        at_least=0,
    ),
    *_side_outputs("hot"),
    *_side_outputs("cold"),
)
