"""The shell-and-tube model's options, inputs and outputs. The outputs are in the order of a TEMA sheet."""

from dataclasses import replace
from math import nan

from hxlab.core.quantities import Input, Output
from hxlab.physics.economics import PARTICLE_PRICE, economics_inputs
from hxlab.physics.shell_and_tube.geometry import LAYOUTS
from hxlab.physics.shell_and_tube.tubes import GAUGES
from hxlab.physics.streams import stream_inputs
from hxlab.physics.two_stream import AMBIENT, TWO_STREAM_OUTPUTS


def _words(name: str, description: str, *choices: str) -> Input:
    return Input(name, "", description, default=choices[0], kind="text", choices=choices)


def _optional(name: str, unit: str, description: str) -> Input:
    return Input(name, unit, description, default=nan, above=0)


def _price(name: str, unit: str, description: str, default: float) -> Input:
    return Input(f"economics.{name}", unit, description, default=default, at_least=0)


OPTIONS = (
    _words("shell_method", "Shell-side correlations and the rule for the shell's size", "bell-delaware", "simplified"),
    _words("tube_method", "Tube-side correlations", "gnielinski", "three-regime"),
)

REQUIRED_DUTY = _optional("required_duty", "W", "Duty to check the area against")
HARDWARE = (
    _words("hot_side", "Where the hot stream flows", "shell", "tube"),
    _words("head", "Rear head: fixed tubesheet, U-tubes, or a split-ring floating head", "fixed", "u-tube", "floating"),
    Input("shells", "", "Identical shells in series", default=1, kind="integer", at_least=1),
    Input("tube_count", "", "Tubes in one shell; a U-tube counts as two", kind="integer", at_least=1),
    Input("tube_outer_diameter", "m", "Outside diameter of a tube", above=0),
    _optional("tube_wall", "m", "Wall thickness; if left out, from tube_gauge or the standard tube of this size"),
    Input("tube_gauge", "", "Wall thickness as a Birmingham wire gauge", default=nan, choices=tuple(GAUGES)),
    Input("tube_length", "m", "Length of a tube between the tubesheets", above=0),
    Input("tube_passes", "", "1 (counterflow) or an even number", default=1, kind="integer", at_least=1, at_most=16),
    Input(
        "tube_layout", "", "Angle: 30 or 60 triangular, 45 or 90 square", default=30, kind="integer", choices=LAYOUTS
    ),
    Input("pitch_ratio", "", "Tube pitch over outside diameter", default=1.25, above=1),
    Input("wall_conductivity", "W/(m K)", "Conductivity of the tube metal", default=45.0, above=0),
    Input("roughness", "m", "Roughness inside the tubes (gnielinski only)", default=1.5e-6, at_least=0),
    _optional("shell_diameter", "m", "Inside diameter of the shell; if left out, just enough for the tubes"),
    Input("baffle_spacing", "m", "Distance between central baffles", above=0),
    _optional("end_spacing", "m", "Distance from each tubesheet to its baffle; if left out, baffle_spacing"),
    Input("baffle_cut", "", "Height of the window over the shell diameter", default=0.25, at_least=0.05, at_most=0.5),
    _optional("bundle_clearance", "m", "Shell diameter less bundle diameter; if left out, usual for the head"),
    Input("hole_clearance", "m", "Baffle hole less tube diameter (Bell-Delaware)", default=8e-4, at_least=0),
    _optional("baffle_clearance", "m", "Shell less baffle diameter (Bell-Delaware); if left out, 3.1 mm + 0.4 %"),
    Input("sealing_strips", "", "Pairs of strips for each tube row crossed (Bell-Delaware)", default=0.0, at_least=0),
    _optional("tube_nozzle_diameter", "m", "Bore of the tube-side nozzles; if left out, sized for the flow"),
    _optional("shell_nozzle_diameter", "m", "Bore of the shell-side nozzles; if left out, sized for the flow"),
)
ECONOMICS = (
    *economics_inputs(),
    _price("fixed_cost", "$", "a in the purchase cost a + b (area in m²)^c", 30800.0),
    _price("area_cost", "$", "b in the purchase cost", 890.0),
    _price("area_exponent", "", "c in the purchase cost", 0.8),
    _words("economics.cost_basis", "Whether that law prices each shell, or the unit's whole area", "shell", "unit"),
    _price("pump_fixed_cost", "$", "a in each pump's cost a + b (hydraulic power in W)^c", 2000.0),
    _price("pump_power_cost", "$", "b in the pump cost", 5.0),
    _price("pump_exponent", "", "c in the pump cost", 0.68),
    PARTICLE_PRICE,
)
INPUTS = (
    *stream_inputs("hot"),
    _optional("hot.required_outlet", "K", "Outlet temperature to check the area against"),
    *stream_inputs("cold"),
    _optional("cold.required_outlet", "K", "Outlet temperature to check the area against"),
    REQUIRED_DUTY,
    *HARDWARE,
    AMBIENT,
    *ECONOMICS,
)

_COMMON = {output.name: output for output in TWO_STREAM_OUTPUTS}


def _group(title: str, *members: str | tuple[str, str, str]) -> list[Output]:
    """A bare name is one of the common two-stream outputs."""
    return [replace(_COMMON[item] if isinstance(item, str) else Output(*item), group=title) for item in members]


def _stream(side: str) -> list[Output]:
    names = ("velocity", "pressure_drop", "reynolds", "film_coefficient")
    return _group(f"Performance: {side} stream", f"{side}_outlet", *(f"{name}_{side}" for name in names))


_SHEET = (
    *_group("Size", "area", ("area_per_shell", "m²", "Outer tube area of one shell")),
    *_stream("hot"),
    *_stream("cold"),
    *_group(
        "Performance: shell side and tube side",
        ("velocity_shell", "m/s", "Crossflow velocity at the middle of the shell"),
        ("velocity_tube", "m/s", "Velocity in the tubes"),
        ("pressure_drop_shell", "Pa", "All shells, with nozzles"),
        ("pressure_drop_tube", "Pa", "All shells, with returns and nozzles"),
    ),
    *_group(
        "Performance: heat exchanged",
        "duty",
        "effectiveness",
        ("mean_temperature_difference", "ΔK", "F × LMTD, at the required duty if there is one"),
        ("correction_factor", "", "F, at the required duty if there is one"),
        ("service_coefficient", "W/(m² K)", "Overall coefficient that the required duty needs from this area"),
        "overall_coefficient",
        ("clean_coefficient", "W/(m² K)", "Overall coefficient before fouling"),
        ("required_area", "m²", "Area that the required duty needs"),
        ("area_margin", "", "Installed over required area, less 1; 0 if no duty is required"),
        ("least_shells", "", "Fewest shells in series for a safe F factor"),
        ("spare_shells", "", "Shells beyond that number"),
    ),
    *_group(
        "Construction of one shell",
        ("shell_nozzle_bore", "m", "Shell-side inlet and outlet"),
        ("tube_nozzle_bore", "m", "Tube-side inlet and outlet"),
        ("tube_bore", "m", "Inside diameter of a tube"),
        ("tube_pitch", "m", "Distance between tube centres"),
        ("shell_bore", "m", "Inside diameter of the shell"),
        ("bundle_diameter", "m", "Outer tube limit"),
        ("length_ratio", "", "Tube length over shell diameter"),
        ("baffles", "", "Single-segmental baffles"),
        ("baffle_ratio", "", "Baffle spacing over shell diameter"),
        ("span_ratio", "", "Longest unsupported tube length over TEMA's limit for steel"),
        ("nozzle_momentum", "Pa", "Density × velocity² at the shell inlet"),
    ),
)
_ON_SHEET = {output.name for output in _SHEET}
OUTPUTS = (*_SHEET, *(output for output in TWO_STREAM_OUTPUTS if output.name not in _ON_SHEET))
