"""Heat transfer and pressure drop inside the tubes of one shell."""

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.physics.correlations.friction import LAMINAR_LIMIT, duct_friction, transition_share
from hxlab.physics.correlations.nusselt import GNIELINSKI_RANGE, tube_nusselt
from hxlab.physics.shell_and_tube.geometry import TubeField
from hxlab.physics.shell_and_tube.passage import Flow, Passage

_STEPPED_LAMINAR_LIMIT = 2100.0


def rate_gnielinski(tubes: TubeField, flow: Flow, roughness: Array) -> Passage:
    """Hausen blended into Gnielinski, with Colebrook's friction and Sieder and Tate's wall correction. No steps."""
    velocity, reynolds = _motion(tubes, flow)
    prandtl, turbulent = flow.properties.prandtl, transition_share(reynolds, 4000)
    nusselt = tube_nusselt(reynolds, prandtl, tubes.inner_diameter / tubes.length) * flow.viscosity_ratio**0.14
    friction = duct_friction(reynolds, roughness / tubes.inner_diameter)
    friction = friction / flow.viscosity_ratio ** (0.25 - 0.11 * turbulent)
    low, high = GNIELINSKI_RANGE.limits["prandtl"]
    doubt = f"tubes: Prandtl number is outside the range of Gnielinski ({low:g} to {high:g})"
    outside = (reynolds > LAMINAR_LIMIT) & ((prandtl < low) | (prandtl > high))
    return _passage(tubes, flow, velocity, reynolds, nusselt, friction, turbulent, {doubt: outside})


def rate_three_regimes(tubes: TubeField, flow: Flow, heated: Mask) -> Passage:
    """As in Farzin et al.: Sieder-Tate to Re = 2100, Hausen to 10,000, then Dittus-Boelter; smooth tubes."""
    velocity, reynolds = _motion(tubes, flow)
    prandtl, slenderness = flow.properties.prandtl, tubes.inner_diameter / tubes.length
    laminar = reynolds <= _STEPPED_LAMINAR_LIMIT
    nusselt = np.select(
        [laminar, reynolds < 1e4],
        [
            1.86 * np.cbrt(reynolds * prandtl * slenderness),
            0.116 * (reynolds ** (2 / 3) - 125) * np.cbrt(prandtl) * (1 + slenderness ** (2 / 3)),
        ],
        np.where(heated, 0.024, 0.023) * reynolds**0.8 * prandtl**0.4,
    )
    friction = np.select(
        [laminar, reynolds < 3000], [64 / reynolds, 4 * 5.36e-6 * reynolds**0.949], 4 * 0.0791 * reynolds**-0.25
    )
    doubts = {
        "tubes: Prandtl number is outside the range of Dittus-Boelter (0.6 to 160)": (
            (reynolds >= 1e4) & ((prandtl < 0.6) | (prandtl > 160))
        ),
        "tubes: the laminar law falls below the fully developed Nusselt number, 3.66": nusselt < 3.66,
    }
    return _passage(tubes, flow, velocity, reynolds, nusselt, friction, np.where(laminar, 0.0, 1.0), doubts)


def _motion(tubes: TubeField, flow: Flow) -> tuple[Array, Array]:
    flux = flow.rate * tubes.passes / (tubes.count * np.pi / 4 * tubes.inner_diameter**2)
    return flux / flow.properties.density, flux * tubes.inner_diameter / flow.properties.viscosity


def _passage(
    tubes: TubeField,
    flow: Flow,
    velocity: Array,
    reynolds: Array,
    nusselt: Array,
    friction: Array,
    turbulent: Array,
    doubts: dict[str, Mask],
) -> Passage:
    # Entering, leaving and turning cost 2 velocity heads a pass, or 3.25 in laminar flow, less 1.5 in all.
    heads = tubes.passes * (friction * tubes.length / tubes.inner_diameter + 3.25 - 1.25 * turbulent) - 1.5
    film = nusselt * flow.properties.conductivity / tubes.inner_diameter
    return Passage(velocity, reynolds, film, heads * flow.properties.density * velocity**2 / 2, doubts)
