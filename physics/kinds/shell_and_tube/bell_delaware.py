"""The Bell-Delaware shell side in Taborek's form, as Serth's Process Heat Transfer sets it out.

An ideal tube bank is corrected for the baffle windows, for leakage through the baffles, for bypass round
the bundle, for the end spaces and for laminar flow. The method's tables step at Re = 10, 100, 1000 and
10,000; here each step is bridged over a factor of 1.25 either side, so that results are continuous.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array, Indices
from hxlab.core.batch import Evaluation
from hxlab.physics.correlations.ducts import SIEDER_TATE_EXPONENT
from hxlab.physics.correlations.nusselt import power
from hxlab.physics.correlations.ranges import in_any_segment
from hxlab.physics.kinds.shell_and_tube.geometry import Shell
from hxlab.physics.kinds.shell_and_tube.passage import ShellSide
from hxlab.physics.two_stream.hardware import Flow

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
        logs = np.log(ends[..., 0]) + ends[..., 1] * _KNOTS
        self._slopes = (np.diff(logs) / np.diff(_KNOTS)).ravel()
        self._intercepts = logs[:, :-1].ravel() - self._slopes * np.tile(_KNOTS[:-1], len(logs))

    def __call__(self, layout: Indices, reynolds: Array, pitch_ratio: Array) -> Array:
        position = np.log(reynolds)
        line = np.searchsorted(_KNOTS[1:-1], position) + layout * (len(_KNOTS) - 1)
        exponent = self._scale[layout] / (1 + 0.14 * np.exp(position * self._power[layout]))
        bank = self._intercepts.take(line) + self._slopes.take(line) * position
        return np.asarray(np.exp(bank + exponent * np.log(1.33 / pitch_ratio)))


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


class BellDelaware(ShellSide):
    """What depends on the hardware alone is worked out once, for turbulent and for laminar flow."""

    @cached_property
    def paths(self) -> FlowPaths:
        return flow_paths(self.shell)

    def film(self, flow: Flow) -> Array:
        fluid, laminar = flow.properties, _laminar_share(flow.reynolds)
        ideal = ideal_colburn(*self._bank(flow)) * flow.mass_flux * (fluid.heat_capacity * power(fluid.prandtl, -2 / 3))
        if laminar is None:
            return ideal * self._turbulent_film_factor
        return math.prod(self._film_factors(flow.reynolds, laminar).values(), start=ideal)

    def friction(self, flow: Flow) -> dict[str, Array]:
        laminar = _laminar_share(flow.reynolds)
        crossflow, ends = self._turbulent_rows if laminar is None else self._rows(laminar)
        row = 4 * ideal_friction(*self._bank(flow)) * flow.velocity_head / flow.wall_factor(SIEDER_TATE_EXPONENT)
        return {"crossflow": crossflow * row, "windows": self._window_drop(flow, laminar), "end spaces": ends * row}

    def factors(self, flow: Flow) -> dict[str, Array]:
        laminar = _laminar_share(flow.reynolds)
        laminar = np.zeros(1) if laminar is None else laminar
        bypass = bypass_factors(self.paths, self.shell.sealing_strips, laminar)[1]
        return self._film_factors(flow.reynolds, laminar) | {"Rl, leakage": self._leakage[1], "Rb, bypass": bypass}

    def review(self, flow: Flow, result: Evaluation) -> None:
        shell = self.shell
        result.warn(
            in_any_segment((flow.reynolds < 1) | (flow.reynolds > 1e5)),
            "shell: Reynolds number is outside the range of Bell-Delaware (1 to 100,000)",
        )
        result.warn(
            (shell.cut < 0.15) | (shell.cut > 0.45),
            "shell: baffle_cut is outside the range of Bell-Delaware (0.15 to 0.45)",
        )
        result.warn(
            shell.tubes.layout == 60,
            "shell: Bell-Delaware has no data for a 60 degree layout, so those for 30 degrees are used",
        )

    @cached_property
    def _leakage(self) -> tuple[Array, Array]:
        return leakage_factors(self.paths)

    @cached_property
    def _turbulent_film_factor(self) -> Array:
        return math.prod(self._film_factors(None, np.zeros(1)).values(), start=np.ones(1))

    @cached_property
    def _turbulent_rows(self) -> tuple[Array, Array]:
        return self._rows(np.zeros(1))

    def _bank(self, flow: Flow) -> tuple[Indices, Array, Array]:
        tubes = self.shell.tubes
        return tubes.layout_index, flow.reynolds, tubes.pitch / tubes.outer_diameter

    def _film_factors(self, reynolds: Array | None, laminar: Array) -> dict[str, Array]:
        shell, paths = self.shell, self.paths
        rows = (shell.baffles + 1) * (paths.rows + paths.window_rows)
        return {
            "Jc, baffle windows": window_factor(paths),
            "Jl, leakage": self._leakage[0],
            "Jb, bypass": bypass_factors(paths, shell.sealing_strips, laminar)[0],
            "Js, end spaces": shell.end_zone_factor(0.4 + (2 / 3 - 0.4) * laminar),
            "Jr, laminar flow": np.ones(1) if reynolds is None else laminar_factor(reynolds, rows),
        }

    def _rows(self, laminar: Array) -> tuple[Array, Array]:
        """The rows of an ideal bank that would lose as much as the central spaces, and as the end spaces."""
        shell, paths = self.shell, self.paths
        each = self.train.series * bypass_factors(paths, shell.sealing_strips, laminar)[1]
        ends = 2 * (paths.rows + paths.window_rows) * (shell.spacing / shell.end_spacing) ** (1.8 - 0.8 * laminar)
        return each * (shell.baffles - 1) * paths.rows * self._leakage[1], each * ends

    def _window_drop(self, flow: Flow, laminar: Array | None) -> Array:
        shell, paths, tubes = self.shell, self.paths, self.shell.tubes
        flux = flow.mass_flux * np.sqrt(paths.crossflow / paths.window)
        each = (1 + 0.3 * paths.window_rows) * flux**2
        if laminar is not None:
            friction = (
                paths.window_rows / (tubes.pitch - tubes.outer_diameter) + shell.spacing / paths.window_diameter**2
            )
            each = each + laminar * (26 * flow.properties.viscosity * flux * friction + flux**2 - each)
        return np.asarray(self.train.series * shell.baffles * self._leakage[1] * each / flow.properties.density)


def _laminar_share(reynolds: Array) -> Array | None:
    """From 0 above Re = 100 to 1 below it; None if it is 0 throughout."""
    if not (reynolds < 100 * _BRIDGE).any():
        return None
    return np.clip(0.5 - np.log(reynolds / 100) / (2 * np.log(_BRIDGE)), 0, 1)
