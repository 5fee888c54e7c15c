"""Kern's shell side: one equivalent diameter and one mass flux, with no leakage or bypass."""

import numpy as np

from hxlab.physics.correlations.ducts import SIEDER_TATE_EXPONENT
from hxlab.physics.shell_and_tube.geometry import Shell
from hxlab.physics.shell_and_tube.passage import Flow, SideRating
from hxlab.physics.shell_and_tube.simplified import equivalent_diameter


def rate_kern(shell: Shell, flow: Flow) -> SideRating:
    """Nu = 0.36 Re^0.55 Pr^(1/3), and a fit to Kern's friction chart. Both are for baffles cut at 25 %."""
    fluid, tubes, diameter = flow.properties, shell.tubes, equivalent_diameter(shell)
    flux = flow.rate / (shell.diameter * shell.spacing * (1 - tubes.outer_diameter / tubes.pitch))
    reynolds, wall = flux * diameter / fluid.viscosity, flow.viscosity_ratio**SIEDER_TATE_EXPONENT
    film = 0.36 * reynolds**0.55 * np.cbrt(fluid.prandtl) * wall * fluid.conductivity / diameter
    # The usual power law, joined to the chart's laminar end.
    friction = np.cbrt((1.779 * reynolds**-0.19) ** 3 + (60 / reynolds) ** 3)
    drop = friction * flux**2 * shell.diameter * (shell.baffles + 1) / (2 * fluid.density * diameter * wall)
    doubts = {
        "shell: Reynolds number is outside the range of Kern's film law (2,000 to 1,000,000)": (reynolds < 2e3)
        | (reynolds > 1e6),
        "shell: Kern's method is for a baffle_cut of 0.25, and ignores this one": np.abs(shell.cut - 0.25) > 0.051,
    }
    return SideRating(flux / fluid.density, reynolds, film, drop, doubts)
