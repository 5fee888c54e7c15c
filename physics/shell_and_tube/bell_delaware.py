"""The Bell-Delaware shell side in Taborek's form, as Serth's Process Heat Transfer sets it out.

An ideal tube bank is corrected for the baffle windows, for leakage through the baffles, for bypass round
the bundle, for the end spaces and for laminar flow. The method's tables step at Re = 10, 100, 1000 and
10,000; here each step is bridged over a factor of 1.25 either side, so that results are continuous.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from hxlab.core.arrays import Array, Indices
from hxlab.physics.correlations.ducts import SIEDER_TATE_EXPONENT
from hxlab.physics.shell_and_tube.geometry import Shell
from hxlab.physics.shell_and_tube.passage import Flow, SideRating

_BRIDGE = 1.25
# For each band of Re, from the lowest: (c1, c2) of c1 (1.33 / pitch ratio)^(c3 / (1 + 0.14 Re^c4)) Re^c2.
_COLBURN = {
    30: ([(1.400, -0.667), (1.360, -0.657), (0.593, -0.477), (0.321, -0.388), (0.321, -0.388)], 1.450, 0.519),
    45: ([(1.550, -0.667), (1.498, -0.656), (0.730, -0.500), (0.370, -0.396), (0.370, -0.396)], 1.930, 0.500),
    90: ([(0.970, -0.667), (0.900, -0.631), (0.408, -0.460), (0.107, -0.266), (0.370, -0.395)], 1.187, 0.370),
}
_FRICTION = {
    30: ([(48.0, -1.0), (45.1, -0.973), (4.57, -0.476), (0.486, -0.152), (0.372, -0.123)], 7.00, 0.500),
    45: ([(32.0, -1.0), (26.2, -0.913), (3.50, -0.476), (0.333, -0.136), (0.303, -0.126)], 6.59, 0.520),
    90: ([(35.0, -1.0), (32.1, -0.963), (6.09, -0.602), (0.0815, 0.022), (0.391, -0.148)], 6.30, 0.378),
}
_KNOTS = np.log([1e-9, *(edge * side for edge in (1e1, 1e2, 1e3, 1e4) for side in (1 / _BRIDGE, _BRIDGE)), 1e12])


class _BankTable:
    """One of the ideal bank's tables, as straight lines on log axes. 60 degrees has no data and takes 30's."""

    def __init__(self, table: dict[int, tuple[list[tuple[float, float]], float, float]]) -> None:
        bands, self._scale, self._power = map(np.array, zip(*(table[angle] for angle in (30, 45, 30, 90)), strict=True))
        ends = np.repeat(bands, 2, axis=1)
        self._logs = np.log(ends[..., 0]) + ends[..., 1] * _KNOTS

    def __call__(self, layout: Indices, reynolds: Array, pitch_ratio: Array) -> Array:
        position = np.log(reynolds)
        left = np.clip(np.searchsorted(_KNOTS, position) - 1, 0, len(_KNOTS) - 2)
        share = (position - _KNOTS[left]) / (_KNOTS[left + 1] - _KNOTS[left])
        line = self._logs[layout, left] * (1 - share) + self._logs[layout, left + 1] * share
        exponent = self._scale[layout] / (1 + 0.14 * reynolds ** self._power[layout])
        return np.asarray(np.exp(line) * (1.33 / pitch_ratio) ** exponent)


ideal_colburn = _BankTable(_COLBURN)
ideal_friction = _BankTable(_FRICTION)


@dataclass(frozen=True)
class FlowPaths:
    """The areas that the shell-side flow divides between, and the rows of tubes that it crosses."""

    crossflow: Array
    window: Array
    tube_leak: Array
    shell_leak: Array
    bypass: Array
    crossflow_tubes: Array
    """The share of the tubes that lie between the baffle tips."""
    rows: Array
    window_rows: Array
    window_diameter: Array


def flow_paths(shell: Shell) -> FlowPaths:
    """Work out the paths from the hardware."""
    tubes, outer = shell.tubes, shell.tubes.outer_diameter
    between_tips = shell.diameter * (1 - 2 * shell.cut)
    tube_angle = 2 * np.arccos(np.minimum(between_tips / (shell.bundle_diameter - outer), 1.0))
    shell_angle = 2 * np.arccos(1 - 2 * shell.cut)
    in_window = (tube_angle - np.sin(tube_angle)) / (2 * np.pi)
    window = (
        shell.diameter**2 * (shell_angle - np.sin(shell_angle)) / 8 - tubes.count * in_window * np.pi * outer**2 / 4
    )
    return FlowPaths(
        crossflow=shell.crossflow_area,
        window=window,
        tube_leak=np.pi * outer * shell.hole_clearance / 2 * tubes.count * (1 - in_window),
        shell_leak=shell.diameter * shell.baffle_clearance / 2 * (np.pi - shell_angle / 2),
        bypass=shell.spacing * (shell.diameter - shell.bundle_diameter),
        crossflow_tubes=1 - 2 * in_window,
        rows=between_tips / tubes.row_spacing,
        window_rows=0.8 * shell.cut * shell.diameter / tubes.row_spacing,
        window_diameter=4 * window / (np.pi * outer * tubes.count * in_window + shell.diameter * shell_angle),
    )


def window_factor(paths: FlowPaths) -> Array:
    """Jc: heat transfer in the windows and the crossflow together, over that in crossflow alone."""
    return 0.55 + 0.72 * paths.crossflow_tubes


def leakage_factors(paths: FlowPaths) -> tuple[Array, Array]:
    """Jl and Rl: what leakage through the baffles leaves of the film coefficient and of the pressure drop."""
    leak = paths.tube_leak + paths.shell_leak
    at_shell, ratio = paths.shell_leak / np.where(leak > 0, leak, 1.0), leak / paths.crossflow
    floor = 0.44 * (1 - at_shell)
    drop = np.exp(-1.33 * (1 + at_shell) * ratio ** (0.8 - 0.15 * (1 + at_shell)))
    return floor + (1 - floor) * np.exp(-2.2 * ratio), drop


def bypass_factors(paths: FlowPaths, sealing_strips: Array, laminar: Array) -> tuple[Array, Array]:
    """Jb and Rb: the same for bypass round the bundle. `laminar` runs from 0 (turbulent) to 1."""
    unsealed = paths.bypass / paths.crossflow * np.maximum(1 - np.cbrt(2 * sealing_strips), 0)
    return np.exp(-(1.25 + 0.1 * laminar) * unsealed), np.exp(-(3.7 + 0.8 * laminar) * unsealed)


def laminar_factor(reynolds: Array, rows_crossed: Array) -> Array:
    """Jr: the loss from the boundary layer that builds up from row to row below Re = 100."""
    creeping = (10 / rows_crossed) ** 0.18
    return np.maximum(creeping + (1 - creeping) * np.clip((reynolds - 20) / 80, 0, 1), 0.4)


def _window_drop(shell: Shell, paths: FlowPaths, flow: Flow, laminar: Array) -> Array:
    fluid, tubes = flow.properties, shell.tubes
    flux = flow.rate / np.sqrt(paths.crossflow * paths.window)
    resistance = paths.window_rows / (tubes.pitch - tubes.outer_diameter) + shell.spacing / paths.window_diameter**2
    viscous = 26 * fluid.viscosity * flux * resistance + flux**2
    return (laminar * viscous + (1 - laminar) * (1 + 0.3 * paths.window_rows) * flux**2) / fluid.density


def rate_bell_delaware(shell: Shell, flow: Flow, paths: FlowPaths | None = None) -> SideRating:
    """The shell side of one shell. A solver works out the `paths` once, and passes them in."""
    fluid, tubes, paths = flow.properties, shell.tubes, paths or flow_paths(shell)
    flux = flow.rate / paths.crossflow
    reynolds = flux * tubes.outer_diameter / fluid.viscosity
    laminar = np.clip(0.5 - np.log(reynolds / 100) / (2 * np.log(_BRIDGE)), 0, 1)
    bank = (tubes.layout_index, reynolds, tubes.pitch / tubes.outer_diameter)
    wall = flow.viscosity_ratio**SIEDER_TATE_EXPONENT
    leak_film, leak_drop = leakage_factors(paths)
    bypass_film, bypass_drop = bypass_factors(paths, shell.sealing_strips, laminar)

    corrections = {
        "Jc, baffle windows": window_factor(paths),
        "Jl, leakage": leak_film,
        "Jb, bypass": bypass_film,
        "Js, end spaces": shell.end_zone_factor(0.4 + (2 / 3 - 0.4) * laminar),
        "Jr, laminar flow": laminar_factor(reynolds, (shell.baffles + 1) * (paths.rows + paths.window_rows)),
    }
    ideal = ideal_colburn(*bank) * fluid.heat_capacity * flux * fluid.prandtl ** (-2 / 3) * wall
    film = math.prod(corrections.values(), start=ideal)

    row_drop = 2 * ideal_friction(*bank) * flux**2 / (fluid.density * wall) * bypass_drop
    drops = {
        "crossflow": (shell.baffles - 1) * paths.rows * row_drop * leak_drop,
        "windows": shell.baffles * _window_drop(shell, paths, flow, laminar) * leak_drop,
        "end spaces": 2
        * (paths.rows + paths.window_rows)
        * row_drop
        * (shell.spacing / shell.end_spacing) ** (1.8 - 0.8 * laminar),
    }
    doubts = {
        "shell: Reynolds number is outside the range of Bell-Delaware (1 to 100,000)": (reynolds < 1)
        | (reynolds > 1e5),
        "shell: baffle_cut is outside the range of Bell-Delaware (0.15 to 0.45)": (shell.cut < 0.15)
        | (shell.cut > 0.45),
        "shell: Bell-Delaware has no data for a 60 degree layout, so those for 30 degrees are used": tubes.layout == 60,
    }
    factors = {**corrections, "Rl, leakage": leak_drop, "Rb, bypass": bypass_drop}
    return SideRating(flux / fluid.density, reynolds, film, reduce(np.add, drops.values()), doubts, drops, factors)
