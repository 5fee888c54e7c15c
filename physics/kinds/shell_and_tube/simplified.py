"""The simplified shell-side method of Farzin et al.: one fit for the film coefficient, and Serth's for friction.

It has no leakage or bypass terms of its own, and gives higher film coefficients than Bell-Delaware.
"""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Evaluation
from hxlab.physics.correlations.ranges import in_any_segment
from hxlab.physics.kinds.shell_and_tube.geometry import Shell
from hxlab.physics.kinds.shell_and_tube.passage import ShellSide
from hxlab.physics.two_stream.hardware import Flow


class Simplified(ShellSide):
    """It makes no correction for the wall."""

    corrects_for_wall = False

    def film(self, flow: Flow) -> Array:
        return (
            _nusselt(self.shell, flow.reynolds, flow.properties.prandtl) * flow.properties.conductivity / self.diameter
        )

    def friction(self, flow: Flow) -> dict[str, Array]:
        shell = self.shell
        factor = friction_factor(shell, self.equivalent_reynolds(flow)) * (shell.cut / 0.2) ** cut_exponent(shell.cut)
        return {"bundle": self.train.series * factor * crossing_heads(shell) * 2 * flow.velocity_head}

    def equivalent_reynolds(self, flow: Flow) -> Array:
        """On the `equivalent_diameter`."""
        return flow.reynolds * equivalent_diameter(self.shell) / self.diameter

    def review(self, flow: Flow, result: Evaluation) -> None:
        reynolds = self.equivalent_reynolds(flow)
        result.fail(
            in_any_segment(friction_factor(self.shell, reynolds) <= 0),
            "baffle_spacing is so far from the shell diameter that the shell-side friction fit breaks down",
        )
        doubts = {
            "baffle_cut is outside the range of the simplified method (0.2 to 0.5)": self.shell.cut < 0.2,
            "Reynolds number is below the range of the simplified friction fit (1000 and above)": reynolds < 1000,
            "Reynolds number is above the range of the simplified film fit (up to 250,000)": flow.reynolds > 2.5e5,
        }
        for message, where in doubts.items():
            result.warn(in_any_segment(where), f"shell: {message}")


def _nusselt(shell: Shell, reynolds: Array, prandtl: Array) -> Array:
    creeping = -3.722e-5 * reynolds**2 + 0.03843 * reynolds + 1.104
    bank = np.where(reynolds > 250, 0.08747 * reynolds**0.6633 * shell.cut**-0.5053, creeping)
    layout = np.where(shell.tubes.layout == 90, 0.85, 1.0)
    leakage = np.where(shell.u_tube, 0.85, np.where(shell.floating, 0.8, 0.9))
    return layout * leakage * shell.end_zone_factor(np.where(reynolds < 100, 2 / 3, 2 / 5)) * bank * np.cbrt(prandtl)


def equivalent_diameter(shell: Shell) -> Array:
    """Four times the free area along the tubes, over their perimeter."""
    outer = shell.tubes.outer_diameter
    return 4 * shell.tubes.cell_area / (np.pi * outer) - outer


def friction_factor(shell: Shell, equivalent_reynolds: Array) -> Array:
    """Serth's interpolation between the two `friction_curves`."""
    wide, close = friction_curves(shell, equivalent_reynolds)
    return wide + close


def friction_curves(shell: Shell, equivalent_reynolds: Array) -> tuple[Array, Array]:
    """The weighted friction of baffles a whole diameter apart, and of baffles a fifth of one apart."""
    ratio, large = shell.spacing / shell.diameter, shell.diameter > 0.9
    wide = np.where(large, 0.01166, 0.008190) * equivalent_reynolds**-0.125
    close = np.where(large, 0.002935, 0.004049) * equivalent_reynolds**-0.157
    return 18 * (5 * ratio - 1) * wide, 90 * (1 - ratio) * close


def cut_exponent(cut: Array) -> Array:
    """How friction varies with the baffle cut."""
    return np.where(cut <= 0.3, -0.26765, np.where(cut <= 0.4, -0.36106, -0.58171))


def crossing_heads(shell: Shell) -> Array:
    """The length of the path across the bundle, in equivalent diameters, with the end spaces weighted."""
    crossings = shell.baffles - 1 + 2 * (shell.spacing / shell.end_spacing) ** 1.8
    return crossings * shell.diameter / equivalent_diameter(shell)
